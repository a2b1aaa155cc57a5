// The file's counters by meter, and which of them a query for a period means.
import { DAY } from "../../base/time";
import { meterKey } from "../../base/identity";
import { billingCandidates, type Medium, type MeterFacts } from "../counters/billing";
import { byLabel } from "../overview/words";
import type { Records } from "./ledger";
import type { Series } from "./series";
import type { Span } from "./span";

export interface RecordedMeter {
  /** Empty where there is none. */
  site: string;
  meter: string;
  series: Series[];
}

/** In ms. A counter that was last read this long before its meter's others has ended. */
const STILL_READ_WITHIN = DAY;

/** Sorted by site, meter and field, with Flat 2 before Flat 10. Without a `site`, those of all sites. */
export function recordedMeters(records: Pick<Records, "series">, site?: string): RecordedMeter[] {
  const meters = new Map<string, RecordedMeter>();
  for (const series of records.series.values()) {
    const { row } = series;
    if (site !== undefined && row.site !== site) continue;
    const key = meterKey(row);
    const meter = meters.get(key) ?? { site: row.site, meter: row.meter, series: [] };
    meters.set(key, meter);
    meter.series.push(series);
  }
  for (const { series } of meters.values()) series.sort((a, b) => byLabel(a.row.field, b.row.field));
  return [...meters.values()].sort((a, b) => byLabel(a.site, b.site) || byLabel(a.meter, b.meter));
}

/** The times of its first and its last reading. Undefined while it has none. */
export function lifeOf(series: Series): { first: number; last: number } | undefined {
  const { last } = series;
  return last && { first: series.after(0)?.time ?? last.time, last: last.time };
}

/**
 * Of counters that stand for the same thing, best first, those that count for a span: the best one that was read in it,
 * and any other that was read only before or after that one, as when the meter was exchanged for another model.
 * Without a span, or where none was read in it, the best of those that were read last.
 */
export function inService(ranked: readonly Series[], span?: Span): Series[] {
  if (ranked.length < 2) return [...ranked];
  const lives = ranked.flatMap((series) => {
    const life = lifeOf(series);
    return life ? [{ series, ...life }] : [];
  });
  const chosen: typeof lives = [];
  for (const life of lives) {
    const wasRead = span !== undefined && life.first < span.end && life.last > span.start;
    if (wasRead && chosen.every(({ first, last }) => life.last <= first || life.first >= last)) chosen.push(life);
  }
  if (chosen.length > 0) return chosen.sort((a, b) => a.first - b.first).map(({ series }) => series);
  const latest = Math.max(...lives.map(({ last }) => last));
  return [lives.find(({ last }) => latest - last <= STILL_READ_WITHIN)?.series ?? (ranked[0] as Series)];
}

export function factsOf({ series }: RecordedMeter): MeterFacts {
  return { summed: series.some(({ row }) => row.summed), medium: series.find(({ row }) => row.medium)?.row.medium };
}

/** The counters that go on the meter's bill for that span, or at present. */
export function billingSeries(meter: RecordedMeter, span?: Span): { series: Series; medium: Medium }[] {
  const counters = meter.series.map((series) => ({ field: series.row.field, unit: series.row.unit, series }));
  return billingCandidates(counters, factsOf(meter)).flatMap(({ medium, ranked }) =>
    inService(
      ranked.map(({ series }) => series),
      span,
    ).map((series) => ({ series, medium })),
  );
}
