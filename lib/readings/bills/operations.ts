// All work on bills, as the file's process runs it. Each operation is about one account, or pauses, so that readings get
// in between.
import { hasCode, invalid, quote } from "../../base/errors";
import type { Records } from "../consumption/ledger";
import { changing, reading } from "../consumption/operation";
import { billedSpanOf, type Order } from "./bill";
import { overlapOf, type Span, without } from "./calendar";
import { type Entry, IssuedBills } from "./issued";
import { calculated, issue as issueNew, reasonToWait, resultOf, standingOf, totalNow, wasCorrected } from "./issuing";
import { pricesIn } from "./price-message";
import { storePrices } from "./prices";
import type { Account, Settings, Tariff } from "./settings";
import type { Bill, BillResult, IssuedBill, StoredPrices } from "./types";
import { BilledDays } from "./unbilled";

const issuedIn = ({ tables }: Records): IssuedBills => new IssuedBills(tables.db);

/** Undefined for an account that has no day in the period. */
export const preview = reading((records, { order, pdf }: { order: Order; pdf: boolean }) => {
  const span = billedSpanOf(order);
  return span && resultOf(calculated(records, order, span), pdf);
});

export type Outlook =
  /** It has no day in the period that needs a bill. With a `bill`, the owner can still issue it. */
  | { is: "nothing"; reason?: string; bill?: Bill }
  | { is: "issued"; bill: Bill; sent: boolean; totalNow?: number }
  | { is: "ready"; bill: Bill }
  /** With a `bill`, the owner can still issue it. */
  | { is: "waiting"; reason: string; bill?: Bill };

function newBill(records: Records, order: Order, span: Span, cancelled?: Entry): Outlook {
  try {
    const calculation = calculated(records, order, span);
    const [{ bill }, reason] = [calculation, reasonToWait(calculation, cancelled)];
    return reason ? { is: "waiting", reason, bill } : { is: "ready", bill };
  } catch (error) {
    if (hasCode(error, "INVALID")) return { is: "waiting", reason: error.message.replace(/^Account ".*?": /, "") };
    throw error;
  }
}

/** What issuing would come to. Of an issued bill, a `node` learns whether it has sent it, and the owner its `totalNow`. */
export const outlook = reading((records, { order, node }: { order: Order; node?: string }): Outlook => {
  const standing = standingOf(records, order);
  if (standing.is === "absent") return { is: "nothing" };
  if (standing.is === "issued") {
    const issued = issuedIn(records);
    const { bill } = issued.get(standing.number, false);
    if (node) return { is: "issued", bill, sent: issued.wasSent(standing.number, node) === true };
    return { is: "issued", bill, sent: false, totalNow: totalNow(records, order, bill) };
  }
  const { span } = standing;
  const names = order.tenancies.map(({ name }) => name);
  const { billed, left } = new BilledDays(records, names, order.zone, span).of(order.account);
  if (without(span, billed).length === 0) {
    const name = quote(billed.find((bill) => overlapOf(bill, span))?.account);
    return { is: "nothing", reason: standing.is === "open" ? `It was billed as ${name}.` : standing.reason };
  }
  const found: Outlook =
    standing.is === "open"
      ? newBill(records, order, span, standing.cancelled)
      : { is: "waiting", reason: standing.reason };
  if (!left.some((days) => overlapOf(days, span))) return found;
  const { bill } = found;
  const reason = ["You chose to leave days of this period unbilled.", ...(bill?.problems ?? [])].join(" ");
  return { is: without(span, [...billed, ...left]).length === 0 ? "nothing" : "waiting", reason, bill };
});

/** Each account's days before `until` that have no bill. `names` are those of all accounts. */
export const unbilled = reading(
  async (
    records,
    { accounts, names, zone, until }: { accounts: Account[]; names: string[]; zone: string; until: number },
    { pause },
  ) => {
    const days = new BilledDays(records, names, zone);
    const found: (Span & { account: string })[] = [];
    for (const account of accounts) {
      found.push(...days.unbilled(account, until).map((span) => ({ ...span, account: account.name })));
      await pause();
    }
    return found;
  },
);

export const leaveUnbilled = changing(
  (records, { account, span, now, user }: { account: string; span: Span; now: number; user?: string }) =>
    issuedIn(records).leaveUnbilled(account, span, now, user),
);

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

/** A bill, and the nodes that send its account's bills. */
export interface Mailing {
  number: number;
  nodes: string[];
}

const yetToAsk = (issued: IssuedBills, { number, nodes }: Mailing): string[] =>
  nodes.filter((node) => issued.wasSent(number, node) === undefined);

/** The numbers of those that one of their nodes has neither sent nor been asked to. */
export const notSent = reading((records, { mailings }: { mailings: Mailing[] }) =>
  mailings.filter((mailing) => yetToAsk(issuedIn(records), mailing).length > 0).map(({ number }) => number),
);

/** A node that has sent it does not send it again. */
export const askToSend = changing((records, mailing: Mailing) => {
  const issued = issuedIn(records);
  for (const node of yetToAsk(issued, mailing)) issued.markSent(mailing.number, node, false);
});

export const toSend = reading((records, { node, unsent }: { node: string; unsent: number[] }) =>
  issuedIn(records).toSend(node, unsent),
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

export const get = reading((records, { number, pdf }: { number: number; pdf: boolean }) =>
  issuedIn(records).get(number, pdf),
);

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
