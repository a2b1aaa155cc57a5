// The billing dialog's routes. Bills are personal, so all of them need the right to deploy.
import { existsSync } from "node:fs";
import type { NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { hostTimeZone } from "../../lib/base/time";
import { Biller, issuedBills, settingsOf } from "../../lib/readings/bills/biller";
import type { Outlook } from "../../lib/readings/bills/operations";
import type { Bill, BillResult, IssuedBill } from "../../lib/readings/bills/types";
import { recordsPath, withRecords } from "../helpers/records";
import { addRoute, asProperties, type Properties } from "./routes";

export interface Outlooks {
  zone: string;
  accounts: { account: string; outlook: Outlook }[];
}

export interface BillFile {
  bill: Bill;
  filename: string;
  /** In base64. */
  pdf: string;
  notice?: string;
}

export interface IssuedList {
  bills: IssuedBill[];
  /** For settings that name no time zone. */
  hostZone: string;
}

function fileOf(result: BillResult | undefined): BillFile {
  if (!result) throw invalid("This account has no day in that period.");
  const { bill, letter, pdf = [], notice } = result;
  return { bill, filename: letter.filename, pdf: Buffer.from(pdf).toString("base64"), notice };
}

export function registerBillRoutes(RED: NodeAPI): void {
  /** The settings come from the dialog, so they need not be deployed. */
  const withBiller = <T>({ billing }: Properties, work: (biller: Biller) => Promise<T>): Promise<T> => {
    const properties = asProperties(billing);
    const settings = settingsOf(properties);
    return withRecords(RED, properties.file, (file) => work(new Biller(settings, file)));
  };

  addRoute(RED, "bill-outlooks", "flows.write", (body, gone) =>
    withBiller(body, async (biller): Promise<Outlooks> => {
      const period = biller.spanOf(body);
      const accounts = [];
      for (const account of biller.settings.accounts) {
        if (!gone.aborted) accounts.push({ account: account.name, outlook: await biller.outlook(account, period) });
      }
      return { zone: biller.settings.zone, accounts };
    }),
  );
  addRoute(RED, "bill-preview", "flows.write", (body) =>
    withBiller(body, async (biller) =>
      fileOf(await biller.preview(biller.account(body.account), biller.spanOf(body), true)),
    ),
  );
  addRoute(RED, "bill-issue", "flows.write", (body) =>
    withBiller(body, async (biller) => {
      const how = { pdf: true, accept: body.accept === true };
      return fileOf(await biller.issue(biller.account(body.account), biller.spanOf(body), how));
    }),
  );
  addRoute(RED, "bills-issued", "flows.write", async (body): Promise<IssuedList> => {
    if (!existsSync(recordsPath(RED, body.file))) return { bills: [], hostZone: hostTimeZone() };
    return {
      bills: await withRecords(RED, body.file, (file) => issuedBills.list(file, body)),
      hostZone: hostTimeZone(),
    };
  });
  addRoute(RED, "bill-again", "flows.write", (body) =>
    withRecords(RED, body.file, async (file) => fileOf(await issuedBills.get(file, body.number))),
  );
  addRoute(RED, "bill-cancel", "flows.write", async (body, _gone, user) => {
    await withRecords(RED, body.file, (file) => issuedBills.cancel(file, body.number, user));
    return {};
  });
}
