// The file of records as the source of a bill.
import { QUARTER } from "../../base/time";
import { metersInPlace } from "../consumption/events";
import type { Records } from "../consumption/ledger";
import { billingSeries, inService, type RecordedMeter, recordedMeters } from "../consumption/meters";
import type { Series } from "../consumption/series";
import { QUALITIES, quartersOf, UsageReader } from "../consumption/usage";
import type { Span } from "./calendar";
import { countersOf, fits, meterOf } from "./item-counters";
import { readPrices } from "./prices";
import type { Counter, Source } from "./source";

/** In a period that is still running, the quarter hours that are yet to be read are not missing. */
function quartersSoFar(series: Series, span: Span, now: number): ReturnType<Counter["quarters"]> {
  const quarters = quartersOf(series, span, now);
  const { end, quality } = new UsageReader(series, span, now).of(span);
  if (end !== undefined && quality !== "partial") {
    quarters.quality.fill(QUALITIES.indexOf("measured"), Math.floor((end - span.start) / QUARTER));
  }
  return quarters;
}

function counterOf(series: Series, meter: RecordedMeter, now: number): Counter {
  const { id, field, unit } = series.row;
  return {
    id,
    field,
    unit,
    lastRead: series.last?.time ?? -Infinity,
    usage: (part) => new UsageReader(series, part, now).of(part),
    quarters: (part) => quartersSoFar(series, part, now),
    readings: (part) => metersInPlace(series, part, now),
    exported() {
      const name = field.includes("Import") && field.replace("Import", "Export");
      const named = meter.series.filter(({ row }) => row.field === name && fits(row, unit));
      const found = named.find(({ row }) => row.unit === unit) ?? named[0];
      return found && counterOf(found, meter, now);
    },
  };
}

export function sourceOf(records: Records, currency: string, now: number): Source {
  return {
    counters(item, tariff, span) {
      const named = new Map([...records.series].filter(([, { row }]) => row.meter === item.meter));
      const meter = meterOf(item, recordedMeters({ series: named }));
      if (!meter) return [];
      const candidates = item.field
        ? inService(
            meter.series.filter(({ row }) => row.field === item.field),
            span,
          ).map((series) => ({ series }))
        : billingSeries(meter, span);
      const described = candidates.map((one) => ({ field: one.series.row.field, unit: one.series.row.unit, ...one }));
      return countersOf(item, tariff, described).map(({ series }) => counterOf(series, meter, now));
    },
    prices: (tariff, span) => readPrices(records.tables.db, tariff, currency, span),
  };
}
