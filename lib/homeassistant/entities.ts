// What kind of Home Assistant entity a value is.
import { families } from "../devices";
import type { Field } from "../model/definition";
import { own, type Value } from "../parse";
import { type Kind, type Meaning, meaningOf } from "../quantities";
import { shortText } from "./identity";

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

const COUNTED_UNIT = /^([kM]?(Wh|varh|VAh)|[kMG]?J|m³|L)$/;
/** Counters that fall only when they are reset. The rest may be net values. */
const ONE_WAY =
  /import|export|inductive|capacitive|^(heat|cooling|charge|load|apparent)Energy|^(gasVolume|operatingTime|onTime|pulses)/i;
/** A total that is frozen or starts over each period, whose differences are not consumption. */
const NOT_RUNNING =
  /storage\d|today|yesterday|daily|week|month|year|previous|\blast\b|\b(max|min|average|peak|demand)($| subunit)/i;

const wordsOf = (name: string): string => name.replace(/_|(?<=[a-z\d])(?=[A-Z])/g, " ");

function definedField({ family, model }: MeterKind, name: string): { field?: Field; lasting: boolean } {
  const models = families.find(({ id }) => id === family)?.models ?? [];
  const likeliestFirst = [...models.filter(({ id }) => id === model), ...models];
  for (const { groups } of likeliestFirst) {
    const holders = Object.keys(groups).filter((group) => groups[group]?.fields.some((field) => field.name === name));
    const field = groups[holders[0] ?? ""]?.fields.find((field) => field.name === name);
    if (field) return { field, lasting: holders.every((group) => LASTING_GROUPS.includes(group)) };
  }
  return { lasting: false };
}

/** An eGauge puts a register's name before the quantity. */
function vocabularyOf(name: string): { quantity: string; meaning?: Meaning } {
  const cut = name.lastIndexOf(" ") + 1;
  const meaning = meaningOf(name.slice(cut));
  if (!meaning || cut === 0) return { quantity: name, meaning };
  const label = name.slice(0, cut) + meaning.label.replace(/^\p{Lu}(?=\p{Ll})/u, (first) => first.toLowerCase());
  return { quantity: name.slice(cut), meaning: { ...meaning, label } };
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

function stateClassOf(quantity: string, unit = "", kind?: Kind): Entity["config"]["state_class"] {
  const counted = COUNTED_UNIT.test(unit);
  if (kind === "state") return undefined;
  if (kind === "instantaneous") return counted ? undefined : "measurement";
  if (kind === undefined && !counted) return unit ? "measurement" : undefined;
  if (NOT_RUNNING.test(wordsOf(quantity))) return undefined;
  return ONE_WAY.test(quantity) && !/\bnet\b/i.test(wordsOf(quantity)) ? "total_increasing" : "total";
}

/** Undefined while nothing tells what the value is: it is null, and has neither a unit nor a known meaning. */
export function entityFor(meter: MeterKind, name: string, value: Value, unit?: string): Entity | undefined {
  const { field, lasting } = definedField(meter, name);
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
    state_class: stateClassOf(quantity, unit, kind),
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
