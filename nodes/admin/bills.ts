// What the billing dialog asks.
import { existsSync } from "node:fs";
import type { NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { hostTimeZone } from "../../lib/base/wall-clock";
import { Biller, issuedBills, settingsOf } from "../../lib/readings/bills/biller";
import type { Outlook } from "../../lib/readings/bills/operations";
import type { Bill, BillResult, IssuedBill } from "../../lib/readings/bills/types";
import { recordsPath, withRecords } from "../helpers/records";
import { asProperties, type Properties } from "./routes";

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

/** The settings come from the dialog, so they need not be deployed. */
function withBiller<T>(RED: NodeAPI, { billing }: Properties, work: (biller: Biller) => Promise<T>): Promise<T> {
  const properties = asProperties(billing);
  const settings = settingsOf(properties);
  return withRecords(RED, properties.file, (file) => work(new Biller(settings, file)));
}

export function outlooks(RED: NodeAPI, body: Properties, gone: AbortSignal): Promise<Outlooks> {
  return withBiller(RED, body, async (biller) => {
    const period = biller.spanOf(body);
    const accounts = [];
    for (const account of biller.settings.accounts) {
      if (!gone.aborted) accounts.push({ account: account.name, outlook: await biller.outlook(account, period) });
    }
    return { zone: biller.settings.zone, accounts };
  });
}

export function preview(RED: NodeAPI, body: Properties): Promise<BillFile> {
  return withBiller(RED, body, async (biller) =>
    fileOf(await biller.preview(biller.account(body.account), biller.spanOf(body), true)),
  );
}

export function issue(RED: NodeAPI, body: Properties): Promise<BillFile> {
  return withBiller(RED, body, async (biller) => {
    const how = { pdf: true, accept: body.accept === true };
    return fileOf(await biller.issue(biller.account(body.account), biller.spanOf(body), how));
  });
}

export async function listIssued(RED: NodeAPI, body: Properties): Promise<IssuedList> {
  if (!existsSync(recordsPath(RED, body.file))) return { bills: [], hostZone: hostTimeZone() };
  return {
    bills: await withRecords(RED, body.file, (file) => issuedBills.list(file, body)),
    hostZone: hostTimeZone(),
  };
}

export function issuedAgain(RED: NodeAPI, body: Properties): Promise<BillFile> {
  return withRecords(RED, body.file, async (file) => fileOf(await issuedBills.get(file, body.number)));
}

export async function cancel(RED: NodeAPI, body: Properties, user?: string): Promise<object> {
  await withRecords(RED, body.file, (file) => issuedBills.cancel(file, body.number, user));
  return {};
}
