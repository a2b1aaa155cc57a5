import { MINUTE } from "./time";

const REMEMBERED = 4;
/** Readings that are closer than this many ms belong to one round. */
const SAME_ROUND = 250;
/** A meter is stale once this many of its readings are missing. */
const STALE_AFTER_READINGS = 3;
/** Taken until the spacing is known, in ms: the slowest of the usual polls. */
const ASSUMED = 15 * MINUTE;

/** In seconds; 0 is never. */
export const staleAfterRule = { type: "number", min: 0, max: 2_000_000 } as const;

/** How far apart a meter's readings come. Times are in ms, on any steady clock. */
export class Spacing {
  lastAt = -Infinity;
  private roundAt = -Infinity;
  private readonly gaps: { length: number; outage: boolean }[] = [];
  private interval = 0;

  /** For a meter that is known from before, and has `staleAfter` from now to be heard again. */
  static expecting(staleAfter: number, now: number): Spacing {
    const spacing = new Spacing();
    spacing.heard(now, staleAfter / STALE_AFTER_READINGS);
    return spacing;
  }

  /** How many gaps between readings it goes by. */
  get gapsSeen(): number {
    return this.gaps.length;
  }

  /** `interval` is that of the node that polls the meter, where it is known. */
  heard(now: number, interval = 0): void {
    const length = now - this.roundAt;
    this.lastAt = now;
    this.interval = interval;
    if (length < SAME_ROUND) return;
    this.roundAt = now;
    if (length === Infinity) return;
    const known = this.usual;
    this.gaps.push({ length, outage: known > 0 && length > STALE_AFTER_READINGS * known });
    if (this.gaps.length > REMEMBERED) this.gaps.shift();
  }

  /** The ms of silence after which the meter's last reading no longer stands for the present. */
  get staleAfter(): number {
    return STALE_AFTER_READINGS * (this.usual || ASSUMED);
  }

  /** The longest recent gap; 0 if there is none. One outage does not count, but two are the new spacing. */
  private get usual(): number {
    const [, outage = 0] = this.gaps.flatMap(({ length, outage }) => (outage ? length : [])).sort((a, b) => b - a);
    return this.gaps.reduce(
      (most, gap) => (gap.outage ? most : Math.max(most, gap.length)),
      Math.max(outage, this.interval),
    );
  }
}
