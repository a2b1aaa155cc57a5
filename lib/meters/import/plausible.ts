// What a row's live value can be, given its unit. The preview marks any other, since a wrong answer is the likely cause.
import { tidy } from "../../base/numbers";
import { type Entry, isNumeric, wordsOf } from "./entry";
import { measureOf } from "./units";

/** Of the value without its sign. 0 is always plausible. */
export interface Plausible {
  least: number;
  most: number;
  mayBeNegative: boolean;
}

/** Floating point in the wrong order gives numbers such as 1e-23, and 1e27. */
const ANY: Plausible = { least: 1e-9, most: 1e15, mayBeNegative: true };

/** For a building's installation, by the unit without its prefix. */
const BY_UNIT: readonly (readonly [RegExp, Partial<Plausible>])[] = [
  [/^V$/, { most: 1500 }],
  [/^A$/, { most: 6300 }],
  [/^(W|VA|var)$/, { most: 1e7 }],
  [/^(Wh|VAh|varh)$/, { most: 1e10 }],
  [/^Hz$/, { least: 15, most: 450, mayBeNegative: false }],
  [/^°C$/, { most: 200 }],
  [/^°$/, { most: 360 }],
  [/^%$/, { most: 500 }],
];

/** A common name says more than its unit. */
const BY_NAME: readonly (readonly [RegExp, Partial<Plausible>])[] = [
  [/^voltageL/, { least: 40, mayBeNegative: false }],
  [/^powerFactor(L\d)?$/, { most: 1 }],
  [/^\w+Energy(Import|Export)/, { mayBeNegative: false }],
];

export function plausibleFor({ name, unit = "", type }: Entry): Plausible | undefined {
  if (!isNumeric(type)) return undefined;
  const { base = "", multiple = 1 } = measureOf(unit) ?? {};
  const ofUnit = BY_UNIT.find(([pattern]) => pattern.test(base))?.[1];
  // A serial number or a word of flags may be anything.
  if (!unit && !type.startsWith("float") && !name.startsWith("powerFactor")) return undefined;
  const { least, most, mayBeNegative } = { ...ANY, ...ofUnit, ...BY_NAME.find(([pattern]) => pattern.test(name))?.[1] };
  return { least: tidy(least / multiple), most: tidy(most / multiple), mayBeNegative };
}

/** An energy in one register may be the low word of a counter, even if the list does not say so. */
export function shortCounterWarning({
  name,
  type,
  unit = "",
  scale,
  exponentRow,
  factorRow,
}: Entry): string | undefined {
  const isEnergy = /^(Wh|VAh|varh)$/.test(measureOf(unit)?.base ?? "");
  if (!isEnergy || !isNumeric(type) || wordsOf(type) > 1 || exponentRow || factorRow || /da(il)?y|tag/i.test(name))
    return undefined;
  const end = tidy(Math.abs(scale) * (type.startsWith("int") ? 0x7fff : 0xffff));
  return `It fills one register, which ends at ${end} ${unit}. Check that it is not half of a counter.`;
}
