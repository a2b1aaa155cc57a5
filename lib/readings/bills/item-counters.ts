// Which of a meter's recorded counters an item means. The editor asks the same of what it lists.
import { invalid, quote } from "../../base/errors";
import { converter } from "../../base/units";
import type { Item, Tariff } from "./settings";

export interface Candidate {
  field: string;
  unit: string;
  /** Only a billing counter has one. */
  medium?: string;
}

/** A blank site means the meter that has none, or else the only meter of that name. */
export function meterOf<Meter extends { site: string; meter: string }>(
  { site, meter }: Pick<Item, "site" | "meter">,
  meters: readonly Meter[],
): Meter | undefined {
  const named = meters.filter((one) => one.meter === meter);
  const exact = named.find((one) => one.site === site);
  if (exact || site !== "") return exact;
  if (named.length > 1) throw invalid(`${named.length} sites have a meter ${quote(meter)}. Give its site.`);
  return named[0];
}

export const fits = ({ unit }: Candidate, tariffUnit: string): boolean => converter(unit, tariffUnit) !== undefined;

/** Empty if the item names a counter that is not recorded. Throws `INVALID` if none fits, or if it cannot be told which. */
export function countersOf<Counter extends Candidate>(
  { meter, field }: Pick<Item, "meter" | "field">,
  tariff: Pick<Tariff, "name" | "unit">,
  counters: readonly Counter[],
): Counter[] {
  const meant = counters.filter((counter) => (field ? counter.field === field : counter.medium !== undefined));
  const fitting = meant.filter((counter) => fits(counter, tariff.unit));
  const subject = `The meter ${quote(meter)}`;
  if (meant.length === 0 && !field)
    throw invalid(`${subject} has no counter that is plainly the one to bill. Choose one.`);
  if (meant.length > 0 && fitting.length === 0) {
    const units = [...new Set(meant.map(({ unit }) => unit || "no unit"))].join(" and ");
    throw invalid(`${subject} counts in ${units}, but the tariff ${quote(tariff.name)} is for ${tariff.unit}.`);
  }
  if (!field && new Set(fitting.map(({ medium }) => medium)).size > 1) {
    throw invalid(
      `${subject} has the counters ${fitting.map(({ field }) => field).join(" and ")}. Choose the one to bill.`,
    );
  }
  return fitting;
}
