import { Spacing } from "../../base/spacing";

/** In seconds. An expiry that follows the polls is a multiple of it, so that their jitter calls for no announcement. */
export const SHORTEST_EXPIRY = 900;

/** When a value that is not read again stops standing for the present. `now` is any steady clock, in ms. */
export class Expiry {
  /** In seconds; 0 is never. */
  after: number;
  private readonly spacing = new Spacing();
  private firstAt?: number;
  private interval?: number;

  /** Without a `fixed` number of seconds, it is three of the value's polls. */
  constructor(private readonly fixed?: number) {
    this.after = fixed ?? SHORTEST_EXPIRY;
  }

  get at(): number {
    return this.spacing.lastAt + 1000 * (this.after || Infinity);
  }

  /** `interval` is in ms, where the reading tells it. Returns whether `after` has changed. */
  heard(now: number, interval?: number): boolean {
    const before = this.after;
    this.firstAt ??= now;
    this.interval = interval ?? this.interval;
    this.spacing.heard(now, this.interval);
    if (this.fixed === undefined && (this.interval || now - this.firstAt >= 1000)) {
      this.after = SHORTEST_EXPIRY * Math.max(1, Math.round(this.spacing.staleAfter / 1000 / SHORTEST_EXPIRY));
    }
    return this.after !== before;
  }
}
