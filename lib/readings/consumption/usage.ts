// What one counter used in each of several periods.
import { LOST } from "../counters/judge";
import { QUARTER, rounded, shiftOf, valueBetween } from "./points";
import type { Series } from "./series";
import type { Point } from "./tables";

export type Quality = "measured" | "estimated" | "partial" | "missing";

export interface Usage {
  opening: number | null;
  closing: number | null;
  consumption: number | null;
  quality: Quality;
}

export interface Span {
  start: number;
  end: number;
}

export const MISSING: Usage = { opening: null, closing: null, consumption: null, quality: "missing" };

/** The counter at one moment. Outside its history, that is its first or its last value. */
interface Mark {
  time: number;
  before?: Point;
  /** It is not looked up where `before` is at that very time. */
  after?: Point;
  /** It goes past the register's range while a wrap is under way. */
  value: number;
  shown: number;
  quality: Quality;
}

function markAt(series: Series, time: number, near?: Mark): Mark {
  if (near?.time === time) return near;
  const sameGap = near !== undefined && near.time < time && time < (near.after?.time ?? -Infinity);
  const before = sameGap ? near.before : series.atOrBefore(time);
  if (before?.time === time) return { time, before, value: before.value, shown: before.value, quality: "measured" };
  const after = sameGap ? near.after : series.after(time);
  const value = before && after ? valueBetween(before, after, time) : ((before ?? after)?.value ?? NaN);
  const distance = Math.min(time - (before?.time ?? -Infinity), (after?.time ?? Infinity) - time);
  const quality = distance <= QUARTER ? "measured" : before && after ? "estimated" : "partial";
  const shown = after?.seam && value >= after.seam ? rounded(value - after.seam) : value;
  return { time, before, after, value, shown, quality };
}

const isInLostGap = ({ after }: Mark): boolean => after?.seam === LOST;

/** Looks up little more than the periods' ends, so the length of the history does not matter. */
export class UsageReader {
  private mark?: Mark;
  private readonly seams: { time: number; lost: boolean; shift: number }[];

  /** `whole` holds all the periods that will be asked for. */
  constructor(
    private readonly series: Series,
    whole: Span,
    private readonly now: number,
  ) {
    this.seams = series.seams(whole.start, whole.end).map((point) => ({
      time: point.time,
      lost: point.seam === LOST,
      shift: shiftOf(series.atOrBefore(point.time - 1) ?? point, point),
    }));
  }

  of({ start, end }: Span): Usage {
    const { last } = this.series;
    if (!last || last.time < start) return MISSING;
    const from = markAt(this.series, start, this.mark);
    const to = (this.mark = markAt(this.series, end, from));
    const noReading = (from.after?.time ?? start) >= end;
    if (noReading && (!from.before || isInLostGap(from))) return MISSING;

    const seams = this.seams.filter(({ time }) => time > start && time <= end);
    const used = seams.reduce((sum, { shift }) => sum + shift, to.value - from.value);
    const running = end >= this.now && last.time < end;
    const ends = [from.quality, running ? "measured" : to.quality];
    const lost = seams.some((seam) => seam.lost) || (isInLostGap(to) && to.before?.time !== end);
    // What is held back is not booked yet. A zero that stands still, as an inverter's at night, has counted nothing.
    const withheld = this.series.judge.state.held.some(({ time, value }) => time <= end && value !== 0);
    return {
      opening: from.shown,
      closing: to.shown,
      consumption: rounded(used, Math.max(Math.abs(from.value), Math.abs(to.value))),
      quality:
        lost || withheld || ends.includes("partial")
          ? "partial"
          : ends.includes("estimated")
            ? "estimated"
            : "measured",
    };
  }
}
