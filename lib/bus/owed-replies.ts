import type { Request } from "./link";

interface Debt {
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
const NOTHING = Buffer.alloc(0);

/**
 * The requests whose replies may still come. A Modbus reply does not say which registers it holds, so while a
 * device owes one it is asked nothing else: only the same request again, which either reply answers rightly.
 */
export class OwedReplies {
  private debts: Debt[] = [];
  private backlog: Buffer = NOTHING;
  private lapsed = false;
  private readonly watchers = new Set<() => void>();

  get empty(): boolean {
    this.dropExpired();
    return this.debts.length === 0;
  }

  /** Whether a reply was given up on since this was last asked. */
  takeLapse(): boolean {
    this.dropExpired();
    const { lapsed } = this;
    this.lapsed = false;
    return lapsed;
  }

  add(device: string, request: Request, expires: number): void {
    this.debts.push({ device, request, expires, from: this.backlog.length });
  }

  /** Strikes out the newest debt of a request that turns out to have been answered. */
  strike(request: Request): void {
    const place = this.debts.findLastIndex((debt) => debt.request === request);
    if (place >= 0) this.debts.splice(place, 1);
  }

  /** Milliseconds until this request can be sent, unless the owed replies come sooner. */
  delayFor(device: string, request: Request): number {
    if (this.empty) return 0;
    const now = performance.now();
    const inTheWay = this.debts.filter((debt) => debt.device === device && !debt.request.bytes.equals(request.bytes));
    return Math.max(0, ...inTheWay.map((debt) => debt.expires - now));
  }

  /** Takes bytes from the line, and returns the late replies that they complete. One that may be a copy pays nothing. */
  collect(bytes: Buffer, mayBeCopy: (reply: LateReply) => boolean): LateReply[] {
    if (this.empty) return [];
    this.backlog = Buffer.concat([this.backlog, bytes]);
    const paid = [];
    // Oldest first: that leaves the latest expiry standing, as it is unknown which attempt was answered.
    for (const debt of [...this.debts]) {
      const unclaimed = this.backlog.subarray(debt.from);
      const span = debt.request.find?.(unclaimed);
      if (!span) continue;
      const frame = Buffer.from(unclaimed.subarray(span.start, span.end));
      unclaimed.fill(0, span.start, span.end);
      // A reply that could be the echo of a retry proves nothing; its debt runs out instead.
      if (frame.equals(debt.request.bytes)) continue;
      const reply = { device: debt.device, request: debt.request, frame };
      if (!mayBeCopy(reply)) this.debts.splice(this.debts.indexOf(debt), 1);
      paid.push(reply);
    }
    const excess = Math.max(0, this.backlog.length - LONGEST_BACKLOG);
    this.backlog = this.backlog.subarray(excess);
    for (const debt of this.debts) debt.from = Math.max(0, debt.from - excess);
    if (paid.length > 0) this.watchers.forEach((wake) => wake());
    return paid;
  }

  /** Stops the clock, since a serial server may keep a reply for as long as we are away. Returns its restart. */
  suspend(): () => void {
    this.dropExpired();
    const since = performance.now();
    const kept = this.debts.splice(0).map((debt) => ({ ...debt, from: 0 }));
    this.backlog = NOTHING;
    return () =>
      this.debts.unshift(...kept.map((debt) => ({ ...debt, expires: debt.expires + performance.now() - since })));
  }

  /** Calls `wake` whenever a reply is paid, until the returned function is called. */
  watch(wake: () => void): () => void {
    this.watchers.add(wake);
    return () => this.watchers.delete(wake);
  }

  private dropExpired(): void {
    if (this.debts.length === 0) return;
    const now = performance.now();
    const standing = this.debts.filter((debt) => debt.expires > now);
    this.lapsed ||= standing.length < this.debts.length;
    this.debts = standing;
    if (this.debts.length === 0) this.backlog = NOTHING;
  }
}
