// The run that issues and sends each bill once by itself, however often it is made.
import type { Biller } from "./biller";
import type { Span } from "./calendar";
import type { BillResult } from "./types";

/** A bill that waits is tried for this many periods. Older ones can still be issued in the editor. */
const MOST_OPEN_PERIODS = 36;

/** The accounts whose bills for a period have not been issued yet. A node keeps this across restarts. */
export interface OpenPeriod extends Span {
  accounts: string[];
}

export interface Waiting extends Span {
  account: string;
  reason: string;
}

export interface RunOptions {
  /** The id under which the file notes what was sent. */
  node: string;
  pdf: boolean;
  /** All of the period's bills leave in one message. */
  together: boolean;
  /** The numbers that the file may have noted as sent, though they never left. The caller keeps it from run to run. */
  unsent: Set<number>;
  send(results: BillResult[], period: Span): void;
  stopped(): boolean;
}

/** An account that still waits when its month is no longer the last one must not be forgotten. */
export function withPeriod(open: readonly OpenPeriod[], period: Span, accounts: string[]): OpenPeriod[] {
  const earlier = open.filter(({ start, end }) => start !== period.start || end !== period.end);
  const kept = earlier.map((one) => ({ ...one, accounts: one.accounts.filter((name) => accounts.includes(name)) }));
  return [...kept, { ...period, accounts }].filter((one) => one.accounts.length > 0).slice(-MOST_OPEN_PERIODS);
}

/** The bills that waited under a name which no account has now. No run can issue them any more. */
export function abandoned(open: readonly OpenPeriod[], period: Span, accounts: string[]): Waiting[] {
  const reason = "No account has that name now. If you renamed it, issue this bill by hand.";
  return open
    .filter(({ start }) => start !== period.start)
    .flatMap(({ accounts: names, ...span }) =>
      names.filter((name) => !accounts.includes(name)).map((account) => ({ ...span, account, reason })),
    );
}

/** Bills are noted as sent at the last moment, so that a run which is cut short before then loses none. */
async function deliver(biller: Biller, results: BillResult[], period: Span, options: RunOptions): Promise<void> {
  const { node, unsent, send, stopped } = options;
  if (results.length === 0 || stopped()) return;
  const numbers = results.map(({ bill }) => bill.number as number);
  for (const number of numbers) unsent.add(number);
  await biller.markSent(numbers, node, true);
  // During a deploy, the nodes that would get the bills may have closed already.
  if (stopped()) return biller.markSent(numbers, node, false);
  for (const number of numbers) unsent.delete(number);
  send(results, period);
}

/** Returns the accounts that wait. */
export async function runOnce(
  biller: Biller,
  { accounts, ...period }: OpenPeriod,
  options: RunOptions,
): Promise<Waiting[]> {
  const { node, pdf, together, unsent, stopped } = options;
  const waiting: Waiting[] = [];
  const due: BillResult[] = [];
  for (const name of accounts) {
    const account = biller.account(name);
    const outlook = await biller.outlook(account, period, node);
    if (stopped()) break;
    if (outlook.is === "waiting") waiting.push({ ...period, account: name, reason: outlook.reason });
    const isOwed = outlook.is === "issued" && (!outlook.sent || unsent.has(outlook.bill.number as number));
    const result = (outlook.is === "ready" || isOwed) && (await biller.issue(account, period, { pdf, accept: false }));
    if (result) due.push(result);
    if (!together) await deliver(biller, due.splice(0), period, options);
  }
  await deliver(biller, due, period, options);
  return waiting;
}

/** Sends the bills that the owner asked this node to send, whatever their period. */
export async function sendAsked(biller: Biller, options: RunOptions): Promise<void> {
  for (const number of await biller.toSend(options.node, options.unsent)) {
    if (options.stopped()) return;
    const result = await biller.issued(number, options.pdf);
    await deliver(biller, [result], result.bill, options);
  }
}
