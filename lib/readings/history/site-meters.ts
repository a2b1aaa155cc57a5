// A site's recorded meters with their roles: which counters stand for what each one takes and gives.
import { billingSeries, factsOf, inService, type RecordedMeter } from "../consumption/meters";
import type { Series } from "../consumption/series";
import type { Span } from "../consumption/span";
import type { Medium } from "../counters/billing";
import { type Quantity, scaled } from "./figures";
import { type Reader, shownUnit } from "./reader";
import type { Role } from "./roles";
import type { Rank } from "./view";

/** What one meter measures of one medium. */
export interface Metered {
  name: string;
  medium: Medium;
  unit: string;
  tag?: Rank["tag"];
  /** The counters behind `use`, and behind `back`. */
  series: Series[];
  backSeries: Series[];
  /** What is used or bought, what a solar meter yields, or what a battery is charged with. */
  use: Quantity;
  /** What flows the other way, if the meter counts that. */
  back?: Quantity;
  /** Both directions come from one net counter. */
  netted?: boolean;
}

type Directions = Pick<Metered, "series" | "backSeries" | "back" | "netted"> & { use?: Quantity };

const negated = (quantity: Quantity): Quantity => ({
  ...quantity,
  of: async (span) => scaled(await quantity.of(span), -1),
});

/** `activeEnergyExportCh1` for `activeEnergyImportCh1`. */
function exportsBeside(meter: RecordedMeter, billed: readonly Series[], span: Span): Series[] {
  const fields = billed.map(({ row }) => row.field.replace(/activeEnergy(Import)?/, "activeEnergyExport"));
  const wanted = billed.length > 0 ? fields : ["activeEnergyExport"];
  const exports = meter.series.filter((one) => wanted.includes(one.row.field) && !billed.includes(one));
  return inService(exports, span);
}

function electricity(meter: RecordedMeter, series: Series[], reader: Reader, span: Span, role?: Role): Directions {
  // A net counter has its export taken off already, and so has a sum.
  const isNet = series.length > 0 && series.every(({ row }) => row.net);
  const backSeries = isNet ? [] : exportsBeside(meter, series, span);
  const [use, back] = [reader.quantityOf(series), reader.quantityOf(backSeries)];
  const growth = (all: Series[]): number => all.reduce((sum, one) => sum + reader.growthOf(one), 0);

  if (role?.role === "solar") {
    // A solar meter is wired either way round, and a plant yields far more than its inverter takes at night.
    if (back && (!use || growth(backSeries) > growth(series))) return { series: backSeries, backSeries: [], use: back };
    return { series, backSeries: [], use: use && isNet && growth(series) < 0 ? negated(use) : use };
  }
  if (role?.role !== "grid" && role?.role !== "battery") return { series, backSeries, use, back };
  if (use && isNet) {
    const [rises, falls] = reader.split(role.reversed ? negated(use) : use);
    return { series, backSeries: [], use: rises, back: falls, netted: true };
  }
  return role.reversed
    ? { series: backSeries, backSeries: series, use: back, back: use }
    : { series, backSeries, use, back };
}

export function tagOf(meter: RecordedMeter, role?: Role): Rank["tag"] {
  if (role && role.role !== "part") return role.role;
  return factsOf(meter).summed ? "sum" : undefined;
}

/** One for each medium that the meter measures within `span`. */
export function meteredBy(meter: RecordedMeter, role: Role | undefined, reader: Reader, span: Span): Metered[] {
  const byMedium = new Map<Medium, Series[]>();
  for (const { series, medium } of billingSeries(meter, span))
    byMedium.set(medium, [...(byMedium.get(medium) ?? []), series]);
  const tag = tagOf(meter, role);
  // An inverter may count nothing but its export, which is no counter to bill.
  if (byMedium.size === 0 && tag === "solar") byMedium.set("electricity", []);
  return [...byMedium].flatMap(([medium, series]) => {
    const { use, ...directions }: Directions =
      medium === "electricity"
        ? electricity(meter, series, reader, span, role)
        : { series, backSeries: [], use: reader.quantityOf(series) };
    const unit = shownUnit(series[0]?.row.unit ?? "kWh");
    return use ? [{ name: meter.meter, medium, unit, tag, use, ...directions }] : [];
  });
}
