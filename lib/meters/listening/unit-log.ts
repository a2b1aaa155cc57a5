// What was overheard of one address.
import { setNewest } from "../../base/bounded";
import { HOUR } from "../../base/time";
import { keyOf, type Query } from "./frames";
import type { Reply } from "./pairing";

/** Of one address, so many different requests are kept: those that were heard last. */
export const MOST_POLLS = 256;
/** A meter that was away for so many ms may have been swapped or set up anew: unheard, or asked in vain. */
const UNHEARD_LIMIT = HOUR;
const UNANSWERED_LIMIT = 30_000;

export const tableNames = { 1: "coil", 2: "discrete", 3: "holding", 4: "input" } as const;

/** One request that the other master makes. */
export interface PollFigures {
  table: (typeof tableNames)[keyof typeof tableNames];
  start: number;
  count: number;
  requests: number;
  /** Those that could be given to it for certain. */
  replies: number;
  /** The ms between its last two requests. */
  interval: number | null;
  /** In ms since 1970. */
  lastAsked: number;
  /** If its last reply was a refusal. */
  exception?: number;
}

/** A reply, or without `data` a write, after which older replies no longer tell what those registers hold. */
export type Entry = Query & { data?: Buffer };

function putLast<T>(table: Map<string, T>, key: string, item: T): void {
  setNewest(table, key, item, MOST_POLLS);
}

export class UnitLog {
  private readonly polls = new Map<string, PollFigures>();
  private readonly entries = new Map<string, Entry>();
  private answeredAt = -Infinity;
  private unansweredSince = Infinity;
  private unansweredAt = -Infinity;

  get figures(): PollFigures[] {
    const order = (a: PollFigures, b: PollFigures): number => a.table.localeCompare(b.table) || a.start - b.start;
    return [...this.polls.values()].map((poll) => ({ ...poll })).sort(order);
  }

  /** The last reply to each request, and the writes. The newest comes first. */
  get history(): Entry[] {
    return [...this.entries.values()].reverse();
  }

  asked(query: Query): void {
    const { code, start, count } = query;
    const [key, lastAsked] = [keyOf(query), Date.now()];
    const before = this.polls.get(key);
    const { requests = 0, replies = 0, exception } = before ?? {};
    const interval = before ? lastAsked - before.lastAsked : null;
    const table = tableNames[code as keyof typeof tableNames];
    putLast(this.polls, key, { table, start, count, requests: requests + 1, replies, interval, lastAsked, exception });
  }

  answered(reply: Reply): void {
    const away = reply.at - this.answeredAt > UNHEARD_LIMIT;
    if (away || this.unansweredAt - this.unansweredSince > UNANSWERED_LIMIT) this.entries.clear();
    [this.answeredAt, this.unansweredSince] = [reply.at, Infinity];
    putLast(this.entries, keyOf(reply), reply);
    const poll = this.polls.get(keyOf(reply));
    if (poll) Object.assign(poll, { replies: poll.replies + 1, exception: undefined });
  }

  refused(query: Query, exception: number): void {
    const poll = this.polls.get(keyOf(query));
    if (poll) poll.exception = exception;
  }

  unanswered(now: number): void {
    this.unansweredSince = Math.min(this.unansweredSince, (this.unansweredAt = now));
  }

  written(query: Query): void {
    putLast(this.entries, keyOf(query), query);
  }
}
