// An account's meters: for each the counter, a tariff that fits its unit, and the share.
import { tidy } from "../../../lib/base/numbers";
import { type KnownMeter, labelOf } from "../../../lib/readings/bills/coverage";
import { type Candidate, fits } from "../../../lib/readings/bills/item-counters";
import { toDecimal } from "../../../lib/readings/bills/typed";
import type { Properties } from "../../admin/routes";
import type { Choices } from "../browser/form";
import { field, input, line, removeButton, select } from "./controls";
import type { Draft } from "./draft";

export function recordedAs({ site, meter }: Properties, { meters = [] }: Draft): KnownMeter | undefined {
  const named = meters.filter((one) => one.meter === meter);
  return named.find((one) => one.site === (site ?? "")) ?? (!site && named.length === 1 ? named[0] : undefined);
}

export const billingCountersOf = (meter?: KnownMeter): Candidate[] =>
  meter?.counters.filter(({ medium }) => medium) ?? [];

export function tariffsFor(counters: readonly Candidate[], { tariffs }: Draft): string[] {
  const fitting = tariffs.filter(({ name, unit }) => name && counters.some((counter) => fits(counter, String(unit))));
  return fitting.map(({ name }) => String(name));
}

/** In percent, or as a fraction such as 1/3. What is no number stays as it was typed, and is reported. */
function shareFrom(typed: unknown): unknown {
  const [above, below = "100", ...rest] = String(typed).replace("%", "").split("/");
  const share = toDecimal(above) / toDecimal(below);
  return Number.isFinite(share) && rest.length === 0 ? Number(share.toFixed(8)) : typed;
}

export function itemLine(item: Properties, items: Properties[], draft: Draft, again: () => void): HTMLElement {
  const { meters = [] } = draft;
  const meter = recordedAs(item, draft);
  const meant = (): Candidate[] => {
    const now = recordedAs(item, draft);
    return item.field ? (now?.counters.filter(({ field }) => field === item.field) ?? []) : billingCountersOf(now);
  };
  /** A tariff that no longer fits goes, and where only one fits, that is chosen. */
  const chosen = (): void => {
    const fitting = tariffsFor(meant(), draft);
    if (!fitting.includes(String(item.tariff)))
      draft.setTariff(item, fitting.length === 1 ? (fitting[0] as string) : "");
    again();
  };
  const chooseMeter = (index: string): void => {
    const picked = meters[Number(index)];
    if (index === "" || !picked) return;
    for (const key of ["site", "field"]) delete item[key];
    Object.assign(item, { meter: picked.meter }, picked.site && { site: picked.site });
    chosen();
  };
  const chooseField = (name: string): void => {
    if (name) item.field = name;
    else delete item.field;
    chosen();
  };
  const chooseTariff = (name: string): void => {
    draft.setTariff(item, name);
    again();
  };
  const usual = billingCountersOf(meter);
  const counters: Choices = [
    ["", usual.length === 1 ? `${usual[0]?.medium} (${usual[0]?.unit})` : meter ? "Choose…" : "The usual one"],
    ...(meter?.counters ?? []).map(({ field, unit }) => [field, unit ? `${field} (${unit})` : field] as const),
  ];
  const offered = meter
    ? tariffsFor(meant(), draft)
    : draft.tariffs.map(({ name }) => String(name ?? "")).filter(Boolean);
  const tariff = String(item.tariff ?? "");
  const noTariff = tariff ? `${tariff} (does not fit)` : offered.length > 0 ? "Choose…" : "No tariff fits";
  const percent = { share: typeof item.share === "number" ? tidy(100 * item.share) : item.share };
  const shareTyped = (): void => {
    if (percent.share === undefined) delete item.share;
    else item.share = shareFrom(percent.share);
    draft.changed();
  };
  const meterChoices: Choices = meters.map((one, index) => [String(index), labelOf(one)]);
  const noMeter = item.meter ? `${labelOf(item)} (not recorded)` : "Choose…";
  const made = line(
    field("Meter", select("meter", meterChoices, meter ? String(meters.indexOf(meter)) : "", chooseMeter, noMeter), 2),
    field("Counter", select("field", counters, String(item.field ?? ""), chooseField), 2),
    field(
      "Tariff",
      select(
        "tariff",
        offered.map((name) => [name, name]),
        tariff,
        chooseTariff,
        noTariff,
      ),
      2,
    ),
    field("Share in %", input(percent, "share", shareTyped, { blank: "100" })),
    removeButton("this meter", items, item, again),
  );
  made.classList.add("metering-item");
  return made;
}
