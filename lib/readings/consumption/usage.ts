// What one counter used in each of several periods.
import type { SpacedState } from "../counters/spacing";
import { DAY, HOUR, QUARTER } from "../../base/time";
import { QUALITIES, qualityOf, shiftOf, worse } from "./booking";
import { LONGEST_SPACING, rounded, valueBetween } from "./points";
import type { Series } from "./series";
import type { Span } from "./span";
import { DEEPEST_SUM } from "./sums";
import type { Point } from "./tables";
import type { Quality } from "./types";

export { QUALITIES, type Quality };

export interface Usage {
  opening: number | null;
  closing: number | null;
  consumption: number | null;
  quality: Quality;
  /** Only for a period that is still running: the time of its last reading. */
  end?: number;
}

export const MISSING: Usage = { opening: null, closing: null, consumption: null, quality: "missing" };

/** A meter is dead once it has missed so many readings, and has been silent for at least so long. */
const DEAD_AFTER = { readings: 3, time: HOUR };

export function isDead({ last, judge }: Series, now: number): boolean {
  const { spacing = DAY }: SpacedState = judge.state;
  return now - (last?.time ?? 0) > Math.max(DEAD_AFTER.time, DEAD_AFTER.readings * spacing);
}

/** The counter's value at one end of a period, between two points. Outside its history, its first or its last value. */
interface Mark {
  time: number;
  before?: Point;
  /** It is not looked up where `before` is at that very time. */
  after?: Point;
  /** On the scale of `before`, so it goes past the register's range while a wrap is under way. */
  value: number;
  /** What the meter's display showed. */
  shown: number;
  quality: Quality;
}

/** A step between two points that books something else than their difference, or has a quality of its own. */
interface Irregular {
  since: number;
  time: number;
  /** What is added to the difference. */
  shift: number;
  quality: Quality;
  /** The step was left out, so a period that lies wholly within it is `missing`. */
  lost?: boolean;
}

type Points = Pick<Series, "atOrBefore" | "after">;

/** The index of the first that is later than `time`. */
function firstAfter(list: readonly { time: number }[], time: number): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((list[middle]?.time ?? 0) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Looks up little more than the periods' ends, so the length of the history does not matter. */
export class UsageReader {
  /** The ends of the period that was asked for last. */
  private from?: Mark;
  private mark?: Mark;
  private readonly steps: Irregular[];
  /** A sum may go on for a while with the last reading of a term that has fallen silent. */
  private readonly termSteps: Omit<Irregular, "shift">[];
  private terms?: { reader: UsageReader; span: Span }[];

  /** `whole` holds all the periods that will be asked for. With `inBulk`, all its points are read at once. */
  constructor(
    private readonly series: Series,
    private readonly whole: Span,
    private readonly now: number,
    private readonly inBulk = false,
    private readonly points: Points = inBulk ? loaded(series.points(whole.start, whole.end)) : series,
  ) {
    const wraps = series.wraps.map(({ time, wrap = 0 }): Irregular => ({
      since: time,
      time,
      shift: wrap,
      quality: "measured",
    }));
    // A sum may hear of a term's step long after it has ended.
    const upTo = series.hasEvents && !series.row.terms ? points.after(whole.end)?.time : undefined;
    const rows = series.events(whole.start, upTo);
    this.termSteps = rows.flatMap((event) =>
      event.term && event.kind !== "cleared" ? [{ ...event.term, quality: qualityOf(event) }] : [],
    );
    const events = rows.map((event): Irregular => {
      const quality = qualityOf(event);
      return {
        since: event.since,
        time: event.time,
        shift: shiftOf(event),
        quality,
        lost: quality === "partial" && !event.term,
      };
    });
    this.steps = [...wraps, ...events].sort((a, b) => a.time - b.time);
  }

  /** A sum is no better than its worst term. */
  of(span: Span, depth = 0): Usage {
    const usage = this.ownUsage(span);
    if (!this.series.row.terms || usage.consumption === null || depth >= DEEPEST_SUM) return usage;
    for (const term of (this.terms ??= this.recordedTerms())) {
      const shared = {
        start: Math.max(span.start, term.span.start),
        end: Math.min(usage.end ?? span.end, term.span.end),
      };
      if (shared.end <= shared.start) continue;
      const { quality } = term.reader.of(shared, depth + 1);
      usage.quality = worse(usage.quality, quality === "missing" ? "partial" : quality);
    }
    return usage;
  }

  /** As `of`, but a quarter hour at the edge of a gap is `estimated`: a reading is near, but its use is the gap's average. */
  ofQuarter(span: Span): Usage {
    const usage = this.of(span);
    if (usage.quality !== "measured") return usage;
    const before = this.from?.before;
    const after =
      this.from?.after ?? (this.mark?.before?.time === span.end ? this.mark.before : this.points.after(span.start));
    const inGap = before && after && after.time >= span.end && after.time - before.time > LONGEST_SPACING;
    return inGap ? { ...usage, quality: "estimated" } : usage;
  }

  /** As `of`, but a sum's terms are not asked for their quality. */
  ownUsage({ start, end }: Span): Usage {
    const { last, judge, row } = this.series;
    if (!last || last.time < start) return MISSING;
    const from = (this.from = this.markAt(start, this.mark));
    const to = (this.mark = this.markAt(end, from));
    const running = end >= this.now && last.time < end;
    let quality = worse(from.quality, !running ? to.quality : isDead(this.series, this.now) ? "partial" : "measured");
    let [used, lost] = [to.value - from.value, false];
    for (let index = firstAfter(this.steps, start); index < this.steps.length; index++) {
      const step = this.steps[index] as Irregular;
      if (step.time <= end) used += step.shift;
      else if (step.time > (to.after?.time ?? 0)) break;
      if (step.since < end) quality = worse(quality, step.quality);
      lost ||= step.lost === true && step.since < start;
    }
    for (const { since, time, quality: ofStep } of this.termSteps) {
      const isInside = (moment: number): boolean => moment > since + QUARTER && moment < time - QUARTER;
      if (since < end && time > start) quality = worse(quality, ofStep);
      if (isInside(start) || isInside(end)) quality = worse(quality, "estimated");
    }
    const noReading = (from.after?.time ?? start) >= end;
    if (noReading && (!from.before || lost)) return MISSING;
    // What is held back is not booked yet. A zero that stands still, as an inverter's at night, has counted nothing.
    if (end > last.time && judge.state.held.some(({ time, value }) => time <= end && value !== 0)) quality = "partial";
    if (start < (row.estimatedUntil ?? -Infinity)) quality = worse(quality, "estimated");
    const consumption = rounded(used, Math.max(Math.abs(from.value), Math.abs(to.value)));
    const usage = { opening: from.shown, closing: to.shown, consumption, quality };
    return running ? { ...usage, end: last.time } : usage;
  }

  /** A reader for each of a sum's terms, with the time in which it was both a term and recorded. */
  private recordedTerms(): NonNullable<UsageReader["terms"]> {
    return (this.series.row.terms ?? []).flatMap((term) => {
      const series = this.series.term(term);
      const start = Math.max(this.whole.start, term.since, series?.first?.time ?? Infinity);
      const span = { start, end: Math.min(this.whole.end, term.until ?? Infinity, series?.last?.time ?? 0) };
      return series && span.end > start ? [{ span, reader: new UsageReader(series, span, this.now, this.inBulk) }] : [];
    });
  }

  private markAt(time: number, near?: Mark): Mark {
    if (near?.time === time) return near;
    const sameGap = near !== undefined && near.time < time && time < (near.after?.time ?? -Infinity);
    const before = sameGap ? near.before : this.points.atOrBefore(time);
    if (before?.time === time)
      return {
        time,
        before,
        value: before.value,
        shown: before.value,
        quality: before.stale ? "estimated" : "measured",
      };
    const after = sameGap ? near.after : this.points.after(time);
    const value =
      before && after ? valueBetween(before, after, time, this.shiftAt(after.time)) : ((before ?? after)?.value ?? NaN);
    const isNear = (point?: Point): boolean =>
      point !== undefined && Math.abs(point.time - time) <= QUARTER && !point.stale;
    const quality = isNear(before) || isNear(after) ? "measured" : before && after ? "estimated" : "partial";
    const shown = after?.wrap && value >= after.wrap ? rounded(value - after.wrap) : value;
    return { time, before, after, value, shown, quality };
  }

  private shiftAt(time: number): number {
    const steps = this.steps.slice(firstAfter(this.steps, time - 1), firstAfter(this.steps, time));
    return steps.reduce((sum, { shift }) => sum + shift, 0);
  }
}

function loaded(points: readonly Point[]): Points {
  return {
    atOrBefore: (time) => points[firstAfter(points, time) - 1],
    after: (time) => points[firstAfter(points, time)],
  };
}

/**
 * What was used in each quarter hour that the span touches, with the first and the last cut to it. They add up to the
 * span's own usage. `quality` holds indexes of `QUALITIES`.
 */
export function quartersOf(series: Series, span: Span, now: number): { used: Float64Array; quality: Uint8Array } {
  const first = Math.floor(span.start / QUARTER);
  const count = Math.ceil(span.end / QUARTER) - first;
  const quarters = { used: new Float64Array(count), quality: new Uint8Array(count) };
  const reader = new UsageReader(series, span, now, true);
  for (let index = 0; index < count; index++) {
    const start = (first + index) * QUARTER;
    const usage = reader.ofQuarter({ start: Math.max(start, span.start), end: Math.min(start + QUARTER, span.end) });
    quarters.used[index] = usage.consumption ?? 0;
    quarters.quality[index] = QUALITIES.indexOf(usage.quality);
  }
  return quarters;
}
