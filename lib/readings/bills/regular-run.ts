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
  /** Gets each bill that is to be sent, which by then counts as sent. */
  take(result: BillResult): void;
  stopped(): boolean;
}

/** An account that still waits when its month is no longer the last one must not be forgotten. */
export function withPeriod(open: readonly OpenPeriod[], period: Span, accounts: string[]): OpenPeriod[] {
  const earlier = open.filter(({ start, end }) => start !== period.start || end !== period.end);
  const kept = earlier.map((one) => ({ ...one, accounts: one.accounts.filter((name) => accounts.includes(name)) }));
  return [...kept, { ...period, accounts }].filter((one) => one.accounts.length > 0).slice(-MOST_OPEN_PERIODS);
}

/** Returns the accounts that wait. */
export async function runOnce(
  biller: Biller,
  { accounts, ...period }: OpenPeriod,
  { node, pdf, take, stopped }: RunOptions,
): Promise<Waiting[]> {
  const waiting: Waiting[] = [];
  for (const name of accounts) {
    const account = biller.account(name);
    const outlook = await biller.outlook(account, period, node);
    if (stopped()) break;
    if (outlook.is === "waiting") waiting.push({ ...period, account: name, reason: outlook.reason });
    if (outlook.is === "ready" || (outlook.is === "issued" && !outlook.sent)) {
      const result = await biller.issue(account, period, { pdf, accept: false, node });
      if (result) take(result);
    }
  }
  return waiting;
}
