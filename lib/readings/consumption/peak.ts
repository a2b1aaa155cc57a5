// The highest power of a measured quarter hour.
import { tidy } from "../../base/numbers";
import { DAY, HOUR, QUARTER } from "../../base/time";
import { converter } from "../../base/units";
import { lifeOf } from "./meters";
import type { Pause } from "./operation";
import type { Series } from "./series";
import { QUALITIES, quartersOf } from "./usage";
import type { Span } from "./span";

export interface Peak {
  /** In kW. Null where no whole quarter hour was measured, and for a counter that is not one of energy. */
  peak: number | null;
  /** When that quarter hour began. Of several that are as high, the first. */
  peakTime: number | null;
}

export const NO_PEAK: Peak = { peak: null, peakTime: null };

const MEASURED = QUALITIES.indexOf("measured");
/** In ms: the time whose quarter hours are read between two pauses. */
const AT_ONCE = 16 * DAY;

export async function peakOf(series: Series, span: Span, now: number, pause: Pause): Promise<Peak> {
  const inKilowattHours = converter(series.row.unit, "kWh");
  const life = inKilowattHours && lifeOf(series);
  if (!life) return NO_PEAK;
  const first = Math.ceil(Math.max(span.start, life.first) / QUARTER) * QUARTER;
  const end = Math.floor(Math.min(span.end, life.last) / QUARTER) * QUARTER;
  let highest: { used: number; start: number } | undefined;
  for (let from = first; from < end; from += AT_ONCE) {
    const quarters = quartersOf(series, { start: from, end: Math.min(from + AT_ONCE, end) }, now);
    for (const [index, used] of quarters.used.entries()) {
      const start = from + index * QUARTER;
      const isHigher = quarters.quality[index] === MEASURED && used > (highest?.used ?? -Infinity);
      if (isHigher) highest = { used, start };
    }
    await pause();
  }
  if (!highest) return NO_PEAK;
  return { peak: tidy((inKilowattHours(highest.used) * HOUR) / QUARTER, 12), peakTime: highest.start };
}
