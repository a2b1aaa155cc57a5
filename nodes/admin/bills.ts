// What the billing dialog asks.
import { existsSync } from "node:fs";
import type { NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { hostTimeZone } from "../../lib/base/wall-clock";
import { Biller, issuedBills, settingsOf, type UnbilledDays } from "../../lib/readings/bills/biller";
import type { Outlook } from "../../lib/readings/bills/operations";
import { endedPeriods } from "../../lib/readings/bills/settings";
import type { Bill, BillResult, IssuedBill } from "../../lib/readings/bills/types";
import { periodOf, sendersOf } from "../helpers/bill-nodes";
import { recordsPath, withRecords } from "../helpers/records";
import { asProperties, type Properties } from "./routes";

const MOST_UNBILLED_SHOWN = 100;

export interface AccountOutlook {
  account: string;
  outlook: Outlook;
  /** Its days, if a bill is due for them. */
  due?: UnbilledDays;
}

export interface Outlooks {
  zone: string;
  /** For the period that was asked for. */
  accounts: AccountOutlook[];
  /** The oldest of the other days that have no bill, and how many more there are. */
  unbilled: AccountOutlook[];
  more: number;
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
  /** The numbers of those that a running node could be asked to send. */
  notSent: number[];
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

/** Oldest first. */
async function unbilledDays(biller: Biller, path: string): Promise<UnbilledDays[]> {
  const found = endedPeriods.map((period) => {
    const accounts = biller.settings.accounts.filter(({ name }) => periodOf(path, name) === period);
    return accounts.length > 0 ? biller.unbilled(accounts, period) : Promise.resolve([]);
  });
  return (await Promise.all(found)).flat().sort((a, b) => a.start - b.start);
}

export function outlooks(RED: NodeAPI, body: Properties, gone: AbortSignal): Promise<Outlooks> {
  return withBiller(RED, body, async (biller) => {
    const period = biller.spanOf(body);
    const others = await unbilledDays(biller, recordsPath(RED, asProperties(body.billing).file));
    const accounts: AccountOutlook[] = [];
    for (const account of biller.settings.accounts) {
      if (gone.aborted) break;
      const outlook = await biller.outlook(account, period);
      const { start, end } = outlook.bill ?? {};
      const index = others.findIndex(
        (days) => days.start === start && days.end === end && days.account === account.name,
      );
      accounts.push({ account: account.name, outlook, due: index < 0 ? undefined : others.splice(index, 1)[0] });
    }
    const unbilled: AccountOutlook[] = [];
    for (const due of others.splice(0, MOST_UNBILLED_SHOWN)) {
      if (gone.aborted) break;
      const { account, ...span } = due;
      unbilled.push({ account, outlook: await biller.outlook(biller.account(account), span), due });
    }
    return { zone: biller.settings.zone, accounts, unbilled, more: others.length };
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

export async function leaveUnbilled(RED: NodeAPI, body: Properties, user?: string): Promise<object> {
  await withBiller(RED, body, (biller) =>
    biller.leaveUnbilled(biller.account(body.account), biller.spanOf(body), user),
  );
  return {};
}

export async function listIssued(RED: NodeAPI, body: Properties): Promise<IssuedList> {
  const [path, hostZone] = [recordsPath(RED, body.file), hostTimeZone()];
  if (!existsSync(path)) return { bills: [], notSent: [], hostZone };
  return withRecords(RED, body.file, async (file) => {
    const bills = await issuedBills.list(file, body);
    const mailings = bills.map(({ number, account }) => ({ number, nodes: sendersOf(path, account) }));
    return { bills, notSent: await issuedBills.notSent(file, mailings), hostZone };
  });
}

export function askToSend(RED: NodeAPI, body: Properties): Promise<object> {
  return withRecords(RED, body.file, async (file) => {
    const { number, account } = (await issuedBills.get(file, body.number, false)).bill;
    const nodes = sendersOf(recordsPath(RED, body.file), account);
    if (nodes.length === 0) throw invalid("No running bill node sends this account's bills by itself.");
    await issuedBills.askToSend(file, { number: number as number, nodes });
    return {};
  });
}

export function issuedAgain(RED: NodeAPI, body: Properties): Promise<BillFile> {
  return withRecords(RED, body.file, async (file) => fileOf(await issuedBills.get(file, body.number)));
}

export async function cancel(RED: NodeAPI, body: Properties, user?: string): Promise<object> {
  await withRecords(RED, body.file, (file) => issuedBills.cancel(file, body.number, user));
  return {};
}
