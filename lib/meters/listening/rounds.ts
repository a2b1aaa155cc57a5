// Gathers one meter's replies into the master's rounds. A round ends when a request repeats, or the master rests.
import { keyOf, type Query } from "./frames";
import { QUIET, type Reply } from "./pairing";
import type { Follower } from "./tap";
import { MOST_POLLS } from "./unit-log";

const GAPS_KEPT = 32;
/** The silence that ends a round, in ms: its bounds, and what is taken until the master's pace is known. */
const SHORTEST_REST = 1.5 * QUIET;
const LONGEST_REST = 2500;
const FIRST_REST = 1000;
/** How long a request keeps the round open for its reply. */
const REPLY_WAIT = 1500;
/** No reading holds values that are further apart than this many ms. */
const LONGEST_ROUND = 10_000;

export class Rounds implements Follower {
  private readonly round = new Map<string, Reply>();
  /** From a reply to the next request. `moved` is set where that asked for something else. */
  private readonly gaps: { length: number; moved: boolean }[] = [];
  private last?: Reply;
  private timer?: NodeJS.Timeout;

  /** `onRound` gets the replies, the newest first. */
  constructor(private readonly onRound: (replies: Reply[]) => void) {}

  asked(query: Query, at: number): void {
    const { last, gaps } = this;
    this.last = undefined;
    if (last) {
      const length = at - last.at;
      if (gaps.push({ length, moved: keyOf(query) !== keyOf(last) }) > GAPS_KEPT) gaps.shift();
      if (length > this.rest) this.end();
    }
    if (this.round.has(keyOf(query))) this.end();
    // Requests that go unanswered must not keep putting the end off.
    if (last) this.endIn(REPLY_WAIT + this.rest);
  }

  answered(reply: Reply): void {
    const [first] = this.round.values();
    if (first && (reply.at - first.at > LONGEST_ROUND || this.round.size >= MOST_POLLS)) this.end();
    this.round.set(keyOf(reply), (this.last = reply));
    this.endIn(reply.at + this.rest - performance.now());
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  /** Longer than the gaps within a round. A master that spaces all its requests evenly never rests. */
  private get rest(): number {
    const { gaps } = this;
    if (gaps.length === 0) return FIRST_REST;
    const steps = gaps.flatMap(({ length, moved }) => (moved ? length : [])).sort((a, b) => a - b);
    // The very longest may be outages.
    const longest = gaps.map(({ length }) => length).sort((a, b) => b - a)[Math.min(2, gaps.length >> 2)] ?? 0;
    const inner = steps.filter((length) => length < Math.min(longest / 2, FIRST_REST)).at(-1) ?? 0;
    const short = steps[steps.length >> 2] ?? 0;
    return Math.min(LONGEST_REST, Math.max(SHORTEST_REST, 2 * inner, 2.5 * short));
  }

  private endIn(ms: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.end(), Math.max(0, ms));
  }

  private end(): void {
    const replies = [...this.round.values()].reverse();
    this.round.clear();
    if (replies.length > 0) this.onRound(replies);
  }
}
