// What a value's name and unit say about whether it is a running counter, and whether it may fall.
import { type Kind, type Meaning, meaningOf } from "./quantities";

/** A net counter may fall as well as rise. */
export type Direction = "rising" | "net";

const COUNTED_UNIT = /^([kMG]?(Wh|varh|VAh)|[kMG]?J|m³|L)$/;
/** Counters that fall only when they are reset. The rest may be net values. */
const ONE_WAY =
  /import|export|inductive|capacitive|^(heat|cooling|charge|load|apparent)Energy|^(gasVolume|operatingTime|onTime|pulses)/i;
/** A total that is frozen or starts over each period, whose differences are not consumption. */
const NOT_RUNNING =
  /storage\d|today|yesterday|daily|week|month|year|previous|\blast\b|\b(max|min|average|peak|demand)($| subunit)/i;

/** An m may be milli or mega, so units that begin with one must be written rightly. */
const spellings = new Map([
  ...["Wh", "kWh", "varh", "kvarh", "VAh", "kVAh", "GJ", "L"].map((unit) => [unit.toLowerCase(), unit] as const),
  ["m3", "m³"],
]);

const wordsOf = (name: string): string => name.replace(/_|(?<=[a-z\d])(?=[A-Z])/g, " ");

/** A user's register table may have `KWH` and `m3`. */
export function countedSpelling(unit: string): string {
  return spellings.get(unit.toLowerCase()) ?? unit;
}

export function isCountedUnit(unit = ""): boolean {
  return COUNTED_UNIT.test(countedSpelling(unit));
}

/** An eGauge puts a register's name before the quantity. */
export function vocabularyOf(name: string): { quantity: string; meaning?: Meaning } {
  const cut = name.lastIndexOf(" ") + 1;
  const meaning = meaningOf(name.slice(cut));
  if (!meaning || cut === 0) return { quantity: name, meaning };
  const label = name.slice(0, cut) + meaning.label.replace(/^\p{Lu}(?=\p{Ll})/u, (first) => first.toLowerCase());
  return { quantity: name.slice(cut), meaning: { ...meaning, label } };
}

/** A name of a user's own has no `kind`, and is a counter if its unit is one of energy or volume. */
export function directionOf(quantity: string, unit?: string, kind?: Kind): Direction | undefined {
  if (kind === undefined ? !isCountedUnit(unit) : kind !== "counter") return undefined;
  const words = wordsOf(quantity);
  if (NOT_RUNNING.test(words)) return undefined;
  return ONE_WAY.test(quantity) && !/\bnet\b/i.test(words) ? "rising" : "net";
}

/** What a value is taken for where its reading says nothing about it. */
export function directionByName(name: string, unit?: string): Direction | undefined {
  const { quantity, meaning } = vocabularyOf(name);
  return directionOf(quantity, unit ?? meaning?.unit, meaning?.kind);
}
