import { NOTHING } from "../channel";
import type { Request } from "../link";

interface Pending {
  device: string;
  request: Request;
  expires: number;
  /** Where in the backlog its reply may start: what came before the request failed cannot be it. */
  from: number;
}

export interface LateReply {
  device: string;
  request: Request;
  frame: Buffer;
}

const LONGEST_BACKLOG = 1024;
/** A reply that was given up on is still known as ours for this many ms, though no request waits for it. */
const LAPSED_FOR = 30_000;
const MOST_LAPSED = 256;

/**
 * The requests whose replies may still come. A Modbus reply does not say which registers it holds, so while one is
 * pending its device is asked nothing else: only the same request again, which either reply answers rightly.
 */
export class PendingReplies {
  private pending: Pending[] = [];
  private lapsed: Pending[] = [];
  private backlog: Buffer = NOTHING;
  private newlyLapsed = false;

  get empty(): boolean {
    this.dropExpired();
    return this.pending.length === 0;
  }

  /** Whether a reply was given up on since this was last asked. */
  takeLapse(): boolean {
    this.dropExpired();
    const { newlyLapsed } = this;
    this.newlyLapsed = false;
    return newlyLapsed;
  }

  /** Whether this answers a request that was given up on, which it then does once only. */
  answersLapsed(frame: Buffer): boolean {
    const since = performance.now() - LAPSED_FOR;
    const place = this.lapsed.findIndex(({ request, expires }) => expires > since && request.find?.(frame));
    return place >= 0 && this.lapsed.splice(place, 1).length > 0;
  }

  add(device: string, request: Request, expires: number): void {
    this.pending.push({ device, request, expires, from: this.backlog.length });
  }

  /** Removes the newest entry of a request that turns out to have been answered. */
  remove(request: Request): void {
    const place = this.pending.findLastIndex((entry) => entry.request === request);
    if (place >= 0) this.pending.splice(place, 1);
  }

  /** Milliseconds until this request can be sent, unless the pending replies come sooner. */
  delayFor(device: string, request: Request): number {
    if (this.empty) return 0;
    const now = performance.now();
    const inTheWay = this.pending.filter((one) => one.device === device && !one.request.bytes.equals(request.bytes));
    return Math.max(0, ...inTheWay.map(({ expires }) => expires - now));
  }

  /** Takes bytes from the line, and returns the late replies that they complete. After a possible duplicate, the true one stays pending. */
  collect(bytes: Buffer, mayBeDuplicate: (reply: LateReply) => boolean): LateReply[] {
    if (this.empty) return [];
    this.backlog = Buffer.concat([this.backlog, bytes]);
    const replies = [];
    // Oldest first: that leaves the latest expiry standing, as it is unknown which attempt was answered.
    for (const entry of [...this.pending]) {
      const unclaimed = this.backlog.subarray(entry.from);
      const span = entry.request.find?.(unclaimed);
      if (!span) continue;
      const frame = Buffer.from(unclaimed.subarray(span.start, span.end));
      unclaimed.fill(0, span.start, span.end);
      // A reply that could be the echo of a retry proves nothing; its entry expires instead.
      if (frame.equals(entry.request.bytes)) continue;
      const reply = { device: entry.device, request: entry.request, frame };
      if (!mayBeDuplicate(reply)) this.pending.splice(this.pending.indexOf(entry), 1);
      replies.push(reply);
    }
    const excess = Math.max(0, this.backlog.length - LONGEST_BACKLOG);
    this.backlog = this.backlog.subarray(excess);
    for (const entry of this.pending) entry.from = Math.max(0, entry.from - excess);
    return replies;
  }

  /** Stops the clock, since a serial server may keep a reply for as long as we are away. Returns its restart. */
  suspend(): () => void {
    this.dropExpired();
    const since = performance.now();
    const kept = this.pending.splice(0).map((entry) => ({ ...entry, from: 0 }));
    this.backlog = NOTHING;
    return () =>
      this.pending.unshift(...kept.map((entry) => ({ ...entry, expires: entry.expires + performance.now() - since })));
  }

  private dropExpired(): void {
    if (this.pending.length === 0) return;
    const now = performance.now();
    const expired = this.pending.filter(({ expires }) => expires <= now);
    if (expired.length === 0) return;
    this.newlyLapsed = true;
    this.lapsed = [...this.lapsed, ...expired].slice(-MOST_LAPSED);
    this.pending = this.pending.filter(({ expires }) => expires > now);
    if (this.pending.length === 0) this.backlog = NOTHING;
  }
}
