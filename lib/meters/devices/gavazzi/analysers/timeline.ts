// The times of an archive's records, and the positions from which a download resumes.
import { isRecord } from "../../../../base/parse";
import { DAY } from "../../../../base/time";
import { fromWallClock, type WallClock } from "../../../../base/wall-clock";
import { alteredCursor, isCount } from "../../../model/cursors";

/** Turns the meter's wall-clock times into instants. A full log has too many to ask the zone's rules about each. */
export class Timeline {
  private date = NaN;
  /** When that date began; null if it does not exist, and undefined if the clocks change on it. */
  private midnight?: number | null;

  constructor(private readonly zone: string) {}

  /** In the hour that comes twice, the first reading that is not before `notBefore`. */
  instant(clock: Required<WallClock>, notBefore?: number): number | null {
    const { year, month, day, hour, minute, second } = clock;
    if (hour > 23 || minute > 59 || second > 59) return null;
    const date = (year * 100 + month) * 100 + day;
    if (date !== this.date) {
      const start = fromWallClock({ year, month, day }, this.zone);
      const next = new Date(Date.UTC(year, month - 1, day + 1));
      const morrow = { year: next.getUTCFullYear(), month: next.getUTCMonth() + 1, day: next.getUTCDate() };
      this.date = date;
      this.midnight = start === null || fromWallClock(morrow, this.zone) === start + DAY ? start : undefined;
    }
    if (this.midnight === undefined) return fromWallClock(clock, this.zone, notBefore);
    return this.midnight === null ? null : this.midnight + 1000 * (3600 * hour + 60 * minute + second);
  }
}

/** Users store this, so its form can never change. */
export interface Position {
  /** Where the last record delivered lies in its ring. */
  slot: number;
  /** The latest time so far, which settles the repeated hour for the records after it. */
  time: number | null;
  /** The record's fingerprint, which shows whether it is still there. */
  check: number;
}

/** FNV-1a, 32 bits. */
export function fingerprint(bytes: Buffer): number {
  let hash = 0x811c9dc5;
  for (const byte of bytes) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash >>> 0;
}

export function checkPosition(after: unknown): Position | undefined {
  if (after === undefined) return undefined;
  if (isRecord(after) && isCount(after.slot) && isCount(after.check) && (after.time === null || isCount(after.time))) {
    return after as unknown as Position;
  }
  throw alteredCursor();
}
