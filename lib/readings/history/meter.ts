// One meter in one period.
import { inService, type RecordedMeter } from "../consumption/meters";
import type { Series } from "../consumption/series";
import type { Span } from "../consumption/span";
import { figuresOf } from "./figures";
import { loadOf } from "./load";
import { type Reader, shownUnit } from "./reader";
import { metersAbove } from "./roles";
import type { Site } from "./site";
import { type Metered, tagOf } from "./site-meters";
import { branchesOf, breakdownOf, exceeded } from "./tree";
import type { MeterView } from "./view";

const MOST_FIELDS = 500;

/** The counter that the visitor chose, or else the one that stands for the meter on the site's page. */
export function chosenCounter(
  meter: RecordedMeter,
  own: readonly Metered[],
  field: string | undefined,
  reader: Reader,
  span: Span,
): Metered | undefined {
  const usual = own.find(({ series }) => field === undefined || series.some(({ row }) => row.field === field));
  if (usual) return usual;
  const read = meter.series.filter(({ last }) => last);
  const wanted = (read.find(({ row }) => row.field === field) ?? read[0])?.row;
  if (!wanted) return undefined;
  const unit = shownUnit(wanted.unit);
  const alike = read.filter(({ row }) => row.field === wanted.field && shownUnit(row.unit) === unit);
  const series = inService(alike, span);
  const use = reader.quantityOf(series);
  return use && { name: meter.meter, medium: "other", unit, series, backSeries: [], use };
}

export async function meterView(meter: RecordedMeter, chosen: Metered, site: Site, zone: string): Promise<MeterView> {
  const { calendar, roles } = site;
  const name = meter.meter;
  const isPart = (other: Metered): boolean =>
    other.medium === chosen.medium && other.unit === chosen.unit && metersAbove(other.name, roles).includes(name);
  // Behind a grid meter there may be a solar plant too, so its import is not the whole of its parts.
  const hasParts = chosen.medium !== "other" && (chosen.tag ?? "sum") === "sum";
  const parts = await branchesOf(hasParts ? site.metered.filter(isPart) : [], roles, calendar, site.costOf);
  const use = await figuresOf(chosen.use, calendar.spans);
  site.notify("partsExceed", exceeded(name, use[0], parts, calendar.period));
  if (chosen.netted) site.notify("netted", [name]);

  const exported = chosen.back && calendar.amounts(await figuresOf(chosen.back, calendar.spans));
  const exports = Boolean(exported?.total.value);
  const own = site.metered.filter((each) => each.name === name);
  const mediumOf = (field: string): Metered["medium"] | undefined =>
    own.find(({ series }) => series.some(({ row }) => row.field === field))?.medium;
  const fields = [...new Set(meter.series.map(({ row }) => row.field))].slice(0, MOST_FIELDS);
  const { row, last } = chosen.series.at(-1) as Series;
  return {
    name,
    tag: chosen.medium === "other" ? undefined : tagOf(meter, roles.get(name)),
    partOf: roles.get(name)?.of,
    fields: fields.map((field) => ({ field, medium: mediumOf(field) })),
    field: row.field,
    medium: chosen.medium,
    unit: chosen.unit,
    use: calendar.amounts(use),
    exported: exports ? exported : undefined,
    reading: { value: Number(last?.value), unit: row.unit, time: Number(last?.time) },
    load: await loadOf({ ...chosen, back: exports ? chosen.back : undefined }, calendar.period, zone, site),
    cost: await site.costOf(chosen),
    ...breakdownOf(parts, calendar, use),
  };
}
