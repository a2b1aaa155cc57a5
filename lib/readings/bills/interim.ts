import type { Records } from "../consumption/ledger";
import type { Series } from "../consumption/series";
import { UsageReader } from "../consumption/usage";
import { QUARTER, type Span } from "./calendar";
import { type MeterReadings, qualities } from "./source";

export function quartersOf(series: Series, span: Span, now: number): { used: Float64Array; quality: Uint8Array } {
  const count = (span.end - span.start) / QUARTER;
  const quarters = { used: new Float64Array(count), quality: new Uint8Array(count) };
  const reader = new UsageReader(series, span, now);
  for (let index = 0; index < count; index++) {
    const start = span.start + index * QUARTER;
    const { consumption, quality } = reader.of({ start, end: start + QUARTER });
    quarters.used[index] = consumption ?? 0;
    quarters.quality[index] = qualities.indexOf(quality);
  }
  return quarters;
}

export function metersInPlace(series: Series, { start, end }: Span): MeterReadings[] {
  const { opening, closing } = new UsageReader(series, { start, end }, Date.now()).of({ start, end });
  return [{ serial: null, start, end, opening, closing }];
}

export const counterWithId = (records: Records, id: number): Series | undefined =>
  [...records.series.values()].find(({ row }) => row.id === id);
