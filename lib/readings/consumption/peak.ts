// The highest power of a measured quarter hour.
import { tidy } from "../../base/numbers";
import { HOUR } from "../../base/time";
import { converter } from "../../base/units";
import { lifeOf } from "./meters";
import type { Pause } from "./operation";
import { LONGEST_SPACING, QUARTER } from "./points";
import type { Series } from "./series";
import { type Span, UsageReader } from "./usage";

export interface Peak {
  /** In kW. Null where no whole quarter hour was measured, and for a counter that is not one of energy. */
  peak: number | null;
  /** When that quarter hour began. Of several that are as high, the first. */
  peakTime: number | null;
}

export const NO_PEAK: Peak = { peak: null, peakTime: null };

/** The first and the last quarter hour of a gap are near a reading, but show only the gap's average. */
function isInGap(series: Series, time: number): boolean {
  return (series.after(time)?.time ?? Infinity) - (series.atOrBefore(time)?.time ?? -Infinity) > LONGEST_SPACING;
}

export async function peakOf(series: Series, span: Span, now: number, pause: Pause): Promise<Peak> {
  const inKilowattHours = converter(series.row.unit, "kWh");
  const life = inKilowattHours && lifeOf(series);
  if (!life) return NO_PEAK;
  const first = Math.ceil(Math.max(span.start, life.first) / QUARTER) * QUARTER;
  const whole = { start: first, end: Math.min(span.end, life.last) };
  let highest: { used: number; start: number } | undefined;
  let reader: UsageReader | undefined;
  for (let start = first; start + QUARTER <= whole.end; start += QUARTER) {
    reader ??= new UsageReader(series, whole, now);
    const { consumption: used, quality } = reader.of({ start, end: start + QUARTER });
    const isHigher = quality === "measured" && used !== null && used > (highest?.used ?? -Infinity);
    if (isHigher && !isInGap(series, start) && !isInGap(series, start + QUARTER - 1)) highest = { used, start };
    const paused = pause();
    if (paused) reader = await paused.then(() => undefined);
  }
  if (!highest) return NO_PEAK;
  return { peak: tidy((inKilowattHours(highest.used) * HOUR) / QUARTER, 12), peakTime: highest.start };
}
