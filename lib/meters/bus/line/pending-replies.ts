import type { Request } from "../link";

interface Pending {
  /** The device's key. */
  device: string;
  request: Request;
  expires: number;
}

export interface LateReply extends Pending {
  frame: Buffer;
}

/** A reply has lapsed once nothing waits for it. For this many ms more, it is not taken for a second master's. */
const LAPSED_FOR = 30_000;
const MOST_LAPSED = 256;

/**
 * The requests whose replies may still come. A Modbus reply does not say which registers it holds, so while one is
 * pending its device is asked nothing else: only the same request again, which either reply answers rightly.
 */
export class PendingReplies {
  /** How many replies have been given up on so far. */
  private lapses = 0;
  private pending: Pending[] = [];
  private lapsed: Pending[] = [];

  get empty(): boolean {
    this.dropExpired();
    return this.pending.length === 0;
  }

  get lapseCount(): number {
    this.dropExpired();
    return this.lapses;
  }

  /** Oldest first. */
  all(): Pending[] {
    return [...this.pending];
  }

  add(device: string, request: Request, expires: number): void {
    this.pending.push({ device, request, expires });
  }

  remove(entry: Pending | undefined): void {
    this.pending = this.pending.filter((other) => other !== entry);
  }

  /** Removes the newest entry of a request that turns out to have been answered. */
  answered(request: Request): void {
    this.remove(this.pending.findLast((entry) => entry.request === request));
  }

  /** Whether this answers a request that was given up on, which it then does once only. */
  takeLapsed(frame: Buffer): boolean {
    const since = performance.now() - LAPSED_FOR;
    const place = this.lapsed.findIndex(({ request, expires }) => expires > since && request.find?.(frame));
    return place >= 0 && this.lapsed.splice(place, 1).length > 0;
  }

  /** Milliseconds until this request can be sent, unless the pending replies come sooner. */
  delayFor(device: string, request: Request): number {
    if (this.empty) return 0;
    const now = performance.now();
    const inTheWay = this.pending.filter((one) => one.device === device && !one.request.bytes.equals(request.bytes));
    return Math.max(0, ...inTheWay.map(({ expires }) => expires - now));
  }

  /** Stops the clock, since a serial server may keep a reply for as long as we are away. Returns its restart. */
  suspend(): () => void {
    this.dropExpired();
    const since = performance.now();
    const kept = this.pending.splice(0);
    return () =>
      this.pending.unshift(...kept.map((entry) => ({ ...entry, expires: entry.expires + performance.now() - since })));
  }

  private dropExpired(): void {
    if (this.pending.length === 0) return;
    const now = performance.now();
    const expired = this.pending.filter(({ expires }) => expires <= now);
    if (expired.length === 0) return;
    this.lapses += expired.length;
    this.lapsed = [...this.lapsed, ...expired].slice(-MOST_LAPSED);
    this.pending = this.pending.filter(({ expires }) => expires > now);
  }
}
