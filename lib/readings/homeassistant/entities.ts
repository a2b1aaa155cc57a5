// What kind of Home Assistant entity a value is.
import { directionOf, isCountedUnit, vocabularyOf } from "../../base/counter-names";
import { declaredDirection } from "../counters/kinds";
import { own, type Value } from "../../base/parse";
import type { Kind, Meaning } from "../../base/quantities";
import { shortText } from "../../base/identity/topic-ids";

export interface Entity {
  /** What its states are. */
  form: "number" | "text" | "flag" | "time";
  /** A setting or a fact about the device, which stays true without being read again. */
  lasting: boolean;
  /** Its part of the discovery message. */
  config: {
    name: string;
    unit_of_measurement?: string;
    device_class?: string;
    state_class?: "measurement" | "total" | "total_increasing";
    entity_category?: "diagnostic";
  };
}

export interface MeterKind {
  family: string;
  model?: string;
  /** What an M-Bus meter says that it measures. */
  medium?: string;
  /** A sum that subtracts a meter: any of its counters may fall. */
  net?: boolean;
  /** As in `msg.counters`. */
  counters?: unknown;
}

/** What the package knows of its models. Without it, names and ids stand in. */
export interface Catalogue {
  labelsOf(meter: MeterKind): { family?: string; model?: string };
  /** The field as its model defines it, and the groups that hold it. */
  definedField(meter: MeterKind, name: string): { field?: Meaning; groups: string[] };
}

/** Home Assistant's word for "unknown". */
const NO_VALUE = "None";
const LASTING_GROUPS = ["settings", "info"];

/** Home Assistant refuses a class with a unit that it does not list for it. K is a difference here, so it has none. */
const unitsByClass = {
  voltage: ["V", "mV"],
  current: ["A", "mA"],
  power: ["W", "kW"],
  reactive_power: ["var"],
  apparent_power: ["VA"],
  energy: ["Wh", "kWh", "MWh", "MJ", "GJ"],
  frequency: ["Hz"],
  temperature: ["°C", "°F"],
  pressure: ["bar", "mbar", "Pa", "hPa", "kPa"],
  volume: ["m³", "L"],
  volume_flow_rate: ["m³/h", "L/min"],
  weight: ["kg"],
  duration: ["d", "h", "min", "s"],
};
const classByUnit = Object.fromEntries(
  Object.entries(unitsByClass).flatMap(([deviceClass, units]) => units.map((unit) => [unit, deviceClass])),
);

/** An m may be milli or mega, so those units must be written rightly. */
const spellings = new Map([
  ...[...Object.keys(classByUnit), "kvar", "kVA", "kvarh", "kVAh"]
    .filter((unit) => !/^m[vawj]|^[dhs]$/i.test(unit))
    .map((unit): [string, string] => [unit.toLowerCase(), unit]),
  ["m3", "m³"],
  ["m3/h", "m³/h"],
]);

/** Home Assistant knows `kWh` and `m³`, but a user's register table may have `KWH` and `m3`. */
export function knownSpelling(unit: string): string {
  return spellings.get(unit.toLowerCase()) ?? unit;
}

function deviceClassOf(quantity: string, unit: string | undefined, medium = ""): string | undefined {
  if (!unit) return /^(powerFactor|cosPhi)/.test(quantity) ? "power_factor" : undefined;
  if (unit === "%" && quantity.startsWith("stateOfCharge")) return "battery";
  if (unit === "%" && quantity.startsWith("humidity")) return "humidity";
  const byUnit = own(classByUnit, unit);
  if (byUnit !== "volume") return byUnit;
  const substance = `${quantity} ${medium}`;
  if (unit === "m³" && /gas/i.test(substance)) return "gas";
  return /water/i.test(substance) ? "water" : byUnit;
}

function stateClassOf(meter: MeterKind, name: string, unit?: string, kind?: Kind): Entity["config"]["state_class"] {
  const direction = declaredDirection(meter.counters, name) ?? directionOf(vocabularyOf(name).quantity, unit, kind);
  if (direction) return direction === "rising" && !meter.net ? "total_increasing" : "total";
  const measured = kind === undefined ? Boolean(unit) : kind === "instantaneous";
  return measured && !isCountedUnit(unit) ? "measurement" : undefined;
}

/** Undefined while nothing tells what the value is: it is null, and has neither a unit nor a known meaning. */
export function entityFor(
  meter: MeterKind,
  name: string,
  value: Value,
  unit?: string,
  catalogue?: Catalogue,
): Entity | undefined {
  const { field, groups = [] } = catalogue?.definedField(meter, name) ?? {};
  const lasting = field !== undefined && groups.every((group) => LASTING_GROUPS.includes(group));
  const { quantity, meaning } = vocabularyOf(name);
  const known = field ?? meaning;
  const kind = lasting ? "state" : known?.kind;
  const label = shortText(known?.label ?? name).trim() || "Value";
  const entity = (form: Entity["form"], config: Partial<Entity["config"]> = {}): Entity => ({
    form,
    lasting,
    config: { name: label, ...config, entity_category: lasting ? "diagnostic" : undefined },
  });

  if (name === "time" && typeof value === "number") return entity("time", { device_class: "timestamp" });
  if (typeof value === "boolean") return entity("flag");
  if (typeof value === "string") return entity("text");
  if (value === null && !unit && (!kind || kind === "state")) return undefined;
  return entity("number", {
    unit_of_measurement: unit,
    device_class: deviceClassOf(quantity, unit, meter.medium),
    state_class: stateClassOf(meter, name, unit, kind),
  });
}

/** The value as a state of this entity. One that does not fit is unknown, so that it cannot spoil a statistic. */
export function stateOf({ form, config }: Entity, value: Value): string {
  if (form === "flag") return typeof value === "boolean" ? (value ? "ON" : "OFF") : NO_VALUE;
  if (form === "text") return typeof value === "string" && value !== "" ? shortText(value) : NO_VALUE;
  if (typeof value !== "number" || !Number.isFinite(value)) return NO_VALUE;
  if (form === "time") return new Date(value).toJSON() ?? NO_VALUE;
  return value < 0 && config.state_class === "total_increasing" ? NO_VALUE : String(value);
}
