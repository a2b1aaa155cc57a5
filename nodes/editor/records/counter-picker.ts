// Which counter of which meter a hand reading belongs to. The meter may be a new one.
import { converter } from "../../../lib/base/units";
import type { MeterSummary } from "../../../lib/readings/consumption/query-operations";
import { element, fill } from "../browser/dom";
import { type RecordsContext, select, textInput, titleOf } from "./context";
import { counterLabel } from "./words";

export interface Target {
  site?: string;
  meter: string;
  field: string;
  unit: string;
}

export const METER_LIST = "metering-recorded-meters";

const NEW_COUNTERS: [label: string, field: string, units: string[]][] = [
  ["Electricity", "activeEnergyImport", ["kWh"]],
  ["Electricity fed in", "activeEnergyExport", ["kWh"]],
  ["Water", "waterVolume", ["m³"]],
  ["Gas", "gasVolume", ["m³"]],
  ["Heat", "heatEnergy", ["kWh", "MWh", "GJ"]],
  ["Cooling", "coolingEnergy", ["kWh", "MWh", "GJ"]],
];

const valueOf = (field: string, unit: string): string => JSON.stringify([field, unit]);

export class CounterPicker {
  readonly meter: HTMLInputElement;
  readonly counter = select("Counter", []);
  readonly note = element("span.metering-faint");

  /** `unit` is that of the readings, if they have one. Only counters that it can be converted to are offered. */
  constructor(
    private readonly records: RecordsContext,
    name: string,
    changed: () => void,
    private readonly unit?: string,
  ) {
    this.meter = textInput("Meter", name);
    this.meter.placeholder = "Choose one, or type a new name";
    this.meter.setAttribute("list", METER_LIST);
    this.meter.addEventListener("input", () => (this.offer(), changed()));
    this.counter.addEventListener("change", changed);
    this.offer();
  }

  get target(): Target | undefined {
    const typed = this.meter.value.trim();
    if (!typed || !this.counter.value) return undefined;
    const [field, unit] = JSON.parse(this.counter.value) as [string, string];
    const known = this.known();
    return { site: known?.site, meter: known?.meter ?? typed, field, unit };
  }

  /** Chooses the same kind of counter as another, unless it has one or that does not fit. */
  follow({ counter: { value } }: CounterPicker): void {
    if (!this.counter.value && [...this.counter.options].some((option) => option.value === value))
      this.counter.value = value;
  }

  /** Only a meter's one billing counter is chosen for the user. */
  offer(): void {
    const known = this.known();
    const fits = (unit: string): boolean => !this.unit || converter(this.unit, unit) !== undefined;
    const own = known?.counters.filter(({ unit }) => fits(unit)) ?? [];
    const billed = own.filter(({ medium }) => medium);
    const recorded = own.map(
      ({ field, unit }) => new Option(`${counterLabel(field)}${unit && ` (${unit})`}`, valueOf(field, unit)),
    );
    const fresh = NEW_COUNTERS.filter(([, name]) => !own.some(({ field }) => field === name)).flatMap(
      ([label, field, units]) =>
        units.filter(fits).map((unit) => new Option(`${label} (${unit})`, valueOf(field, unit))),
    );
    const [only] = billed.length === 1 ? billed : own.length === 1 ? own : [];
    const before = this.counter.value;
    const added = known ? [Object.assign(element("optgroup", ...fresh), { label: "Add a counter" })] : fresh;
    fill(this.counter, new Option("Choose what it counts", ""), ...recorded, ...added);
    const kept = (known ? recorded : fresh).some(({ value }) => value === before);
    this.counter.value = kept ? before : only ? valueOf(only.field, only.unit) : "";
    this.note.textContent = known || this.meter.value.trim() === "" ? "" : "A new meter";
  }

  private known(): MeterSummary | undefined {
    const typed = this.meter.value.trim();
    const alike = this.records.meters.filter((meter) => titleOf(meter).toLowerCase() === typed.toLowerCase());
    return alike.find((meter) => titleOf(meter) === typed) ?? (alike.length === 1 ? alike[0] : undefined);
  }
}
