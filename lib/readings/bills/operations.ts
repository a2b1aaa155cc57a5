// All work on bills, as the file's process runs it. Each operation is about one account, so that readings get in between.
import { hasCode, invalid, quote } from "../../base/errors";
import type { Records } from "../consumption/ledger";
import { changing, reading } from "../consumption/operation";
import { billedSpanOf, type Order } from "./bill";
import { IssuedBills } from "./issued";
import { calculated, issue as issueNew, reasonToWait, resultOf, standingOf, wasCorrected } from "./issuing";
import { pricesIn } from "./price-message";
import { storePrices } from "./prices";
import type { Settings, Tariff } from "./settings";
import type { Bill, BillResult, IssuedBill, StoredPrices } from "./types";

const issuedIn = ({ tables }: Records): IssuedBills => new IssuedBills(tables.db);

/** Undefined for an account that has no day in the period. */
export const preview = reading((records, { order, pdf }: { order: Order; pdf: boolean }) => {
  const span = billedSpanOf(order);
  return span && resultOf(calculated(records, order, span), pdf);
});

export type Outlook =
  /** It has no day in the period, or other bills have all its days. */
  | { is: "nothing"; reason?: string }
  | { is: "issued"; bill: Bill; sent: boolean }
  | { is: "ready"; bill: Bill }
  /** With a `bill`, the owner can still issue it. */
  | { is: "waiting"; reason: string; bill?: Bill };

/** What issuing would come to. `sent` says whether `node` has sent the bill. */
export const outlook = reading((records, { order, node = "" }: { order: Order; node?: string }): Outlook => {
  const standing = standingOf(records, order);
  if (standing.is === "absent") return { is: "nothing" };
  if (standing.is === "overlapping") return { is: standing.wholly ? "nothing" : "waiting", reason: standing.reason };
  if (standing.is === "issued") {
    const issued = issuedIn(records);
    return { is: "issued", bill: issued.get(standing.number, false).bill, sent: issued.wasSent(standing.number, node) };
  }
  try {
    const calculation = calculated(records, order, standing.span);
    const [{ bill }, reason] = [calculation, reasonToWait(calculation, standing.cancelled)];
    return reason ? { is: "waiting", reason, bill } : { is: "ready", bill };
  } catch (error) {
    if (hasCode(error, "INVALID")) return { is: "waiting", reason: error.message.replace(/^Account ".*?": /, "") };
    throw error;
  }
});

/** A bill that was issued before is given again. It is noted as sent by `node` in the same transaction. */
export const issue = changing(
  (records, { order, pdf, accept, node }: { order: Order; pdf: boolean; accept: boolean; node?: string }) => {
    const standing = standingOf(records, order);
    const account = `Account ${quote(order.account.name)}`;
    if (standing.is === "absent") return undefined;
    if (standing.is === "overlapping") throw invalid(`${account}: ${standing.reason}`);
    let result: BillResult;
    if (standing.is === "issued") result = issuedIn(records).get(standing.number, pdf);
    else {
      const calculation = calculated(records, order, standing.span);
      const { problems } = calculation.bill;
      if (problems.length > 0 && !accept)
        throw invalid(`${account}: ${problems.join(" ")} To issue it as it is, set accept to true.`);
      const { bill, letter, ...printed } = issueNew(records, calculation);
      result = { bill, letter, ...(pdf && printed) };
    }
    if (node) issuedIn(records).markSent(result.bill.number as number, node, true);
    return result;
  },
);

export const markSent = changing(
  (records, { numbers, node, sent }: { numbers: number[]; node: string; sent: boolean }) => {
    for (const number of numbers) issuedIn(records).markSent(number, node, sent);
  },
);

export const list = reading(
  async (
    records,
    { before, limit, account, now }: { before: number; limit: number; account?: string; now: number },
    { pause },
  ) => {
    const bills: IssuedBill[] = [];
    for (const entry of issuedIn(records).before(before, limit, account)) {
      const { number, account, start, end, issued, cancelled } = entry;
      const { currency, total } = JSON.parse(entry.bill) as Bill;
      const corrected = cancelled === null && wasCorrected(records, entry, now);
      bills.push({ number, account, start, end, currency, total, issued, cancelled, corrected });
      await pause();
    }
    return bills;
  },
);

export const get = reading((records, { number }: { number: number }) => issuedIn(records).get(number, true));

export const cancel = changing((records, { number, now, user }: { number: number; now: number; user?: string }) =>
  issuedIn(records).cancel(number, now, user),
);

/** `message` is JSON. It is taken apart here, since a long list of times is slow to read. */
export const prices = changing(
  (
    { tables },
    { message, tariff, currency, zone }: { message: string; tariff: Tariff } & Pick<Settings, "currency" | "zone">,
  ): StoredPrices => {
    const found = pricesIn(JSON.parse(message) as Record<string, unknown>, tariff, { currency, zone });
    const { entries } = found;
    if (entries.length > 0) storePrices(tables.db, tariff.name, currency, found);
    return { count: entries.length, start: entries[0]?.start ?? null, end: entries.at(-1)?.end ?? null };
  },
);
