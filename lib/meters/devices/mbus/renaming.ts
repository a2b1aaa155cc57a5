// The option `rename`: the user's own names for values, with a factor and a unit where the meter's scale is not ours.
import { invalid, quote } from "../../../base/errors";
import { shiftDecimal, tidy } from "../../../base/numbers";
import { isRecord } from "../../../base/parse";
import { payloadText } from "../../protocols/payload";
import { meaningOf, quantities } from "../../../base/quantities";
import type { Named } from "./dialect";

export interface NewName {
  name: string;
  factor?: number;
  /** Of the value once it is multiplied. */
  unit?: string;
}

export type Renaming = ReadonlyMap<string, NewName>;

const LONGEST_RENAMING = 20_000;
const LONGEST_LINE = 400;
const MOST_RENAMED = 500;

const SEPARATORS = /^[ =:;,>"'-]*$/;
const NAMES = /^[ =:;,>"'-]*([A-Za-z]\w{0,99})[ =:;,>"'-]+([A-Za-z]\w{0,99})(?!\w)(.*)$/;
const SCALE =
  /^[ ,;]*(?:([*x×/÷])? ?(-?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?))?[ ,;]*([\p{L}%°][\p{L}\p{N}%°/·]{0,15})?[ ,;]*$/u;
/** A thousand to some, and one to others. */
const AMBIGUOUS = /^-?[1-9]\d{0,2},\d{3}$/;

const PREFIXES = { "": 0, m: -3, k: 3, M: 6, G: 9 };
/** Each unit that takes a prefix, with its base and its power of ten. */
const prefixed = new Map(
  ["W", "var", "VA", "Wh", "varh", "VAh", "V", "A", "Hz", "bar"].flatMap((base) =>
    Object.entries(PREFIXES).map(([prefix, exponent]) => [prefix + base, { base, exponent }] as const),
  ),
);

/** Makers send reactive and apparent values under the codes of the active ones. */
const ALIKE = [
  ["W", "var", "VA"],
  ["kWh", "kvarh", "kVAh"],
];

function isKnownUnit(unit: string): boolean {
  return prefixed.has(unit) || Object.values(quantities).some((meaning) => meaning.unit === unit);
}

/** One of our names is always in its own unit, so a value that is given in another is converted. */
function inOwnUnit(wanted: NewName, place: string): NewName {
  const { name, factor = 1, unit } = wanted;
  const meaning = meaningOf(name);
  if (!meaning || unit === undefined) return wanted;
  if (unit === meaning.unit) return { name, factor };
  const [from, to] = [prefixed.get(unit), prefixed.get(meaning.unit ?? "")];
  if (from && from.base === to?.base) return { name, factor: shiftDecimal(factor, from.exponent - to.exponent) };
  const always = meaning.unit ? `is always in ${meaning.unit}` : "has no unit";
  throw invalid(`rename, ${place}: ${name} ${always}, not ${quote(unit)}. Give the factor that leads there.`);
}

function parseLine(line: string, place: string): [string, NewName] {
  const [, old, name, rest = ""] = (line.length <= LONGEST_LINE && NAMES.exec(line)) || [];
  if (old && name && SEPARATORS.test(rest)) return [old, { name }];
  const [scale, operator = "*", digits, unit] = SCALE.exec(rest.replace(/["']/g, "")) ?? [];
  // Without a factor, a second word is more likely the rest of a name than a unit.
  if (!old || !name || !scale || (digits === undefined && !isKnownUnit(unit ?? ""))) {
    throw invalid(
      `rename, ${place}: write oldName = newName, each of letters and digits, or oldName = newName * 0.01 kWh, not ${quote(line)}.`,
    );
  }
  if (digits === undefined) return [old, inOwnUnit({ name, unit }, place)];
  if (AMBIGUOUS.test(digits))
    throw invalid(`rename, ${place}: write ${digits} as ${digits.replace(",", "")} or ${digits.replace(",", ".")}.`);
  const number = Number(digits.replace(",", "."));
  const factor = "/÷".includes(operator) ? 1 / number : number;
  if (!(Math.abs(factor) >= 1e-15 && Math.abs(factor) <= 1e15))
    throw invalid(
      `rename, ${place}: the factor must be from 1e-15 to 1e15, with either sign, but is ${quote(digits)}.`,
    );
  return [old, inOwnUnit({ name, factor, unit }, place)];
}

function linesIn(given: unknown): { place: string; line: string }[] {
  const lines = isRecord(given)
    ? Object.entries(given).map(([old, wanted]) => [
        quote(old),
        `${old} = ${typeof wanted === "string" ? wanted : "?"}`,
      ])
    : payloadText(given, LONGEST_RENAMING, "rename")
        .split(/\r\n|[\r\n]/)
        .map((line, at) => [`line ${at + 1}`, line]);
  return lines
    .map(([place = "", line = ""]) => ({ place, line: line.replace(/\s+/g, " ") }))
    .filter(({ line }) => !SEPARATORS.test(line));
}

export function parseRenaming(given: unknown): Renaming {
  const renaming = new Map<string, NewName>();
  for (const { place, line } of linesIn(given)) {
    const [old, wanted] = parseLine(line, place);
    if (renaming.has(old)) throw invalid(`rename, ${place}: ${old} is renamed twice.`);
    if ([...renaming.values()].some(({ name }) => name === wanted.name))
      throw invalid(`rename, ${place}: two values would be ${wanted.name}.`);
    if (renaming.set(old, wanted).size > MOST_RENAMED) throw invalid(`rename holds more than ${MOST_RENAMED} names.`);
  }
  return renaming;
}

function multiplied({ name, value }: Named, factor: number): number | null {
  if (value === null) return null;
  const isNumber = typeof value === "number" || (typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value));
  if (!isNumber) throw invalid(`rename has a factor for ${name}, which is ${quote(value)} and not a number.`);
  const product = Number(value) * factor;
  return Number.isFinite(product) ? tidy(product) : null;
}

function underNewName(named: Named, { name, factor, unit }: NewName): Named {
  const meaning = meaningOf(name);
  if (factor !== undefined)
    return { name, value: multiplied(named, factor), unit: meaning ? (meaning.unit ?? "") : (unit ?? named.unit) };
  const own = meaning?.unit ?? named.unit;
  const alike = ALIKE.some((units) => units.includes(own) && units.includes(named.unit));
  if (named.unit === "" || own === named.unit || alike) return { name, value: named.value, unit: unit ?? own };
  throw invalid(
    `rename turns ${named.name}, in ${named.unit}, into ${name}, which is always in ${own}. If that is meant, add the factor, as in ${named.name} = ${name} * 1.`,
  );
}

/** The user's name wins over one that a maker's table added, since the flow may be older than the table. */
export function renamed(all: readonly Named[], renaming: Renaming): { all: Named[]; notice?: string } {
  const kept = new Map(all.filter(({ name }) => !renaming.has(name)).map((named) => [named.name, named]));
  const unscaled: string[] = [];
  const changed = new Map<Named, Named>();
  for (const named of all) {
    const wanted = renaming.get(named.name);
    if (!wanted) continue;
    const rival = kept.get(wanted.name);
    if (rival && rival.standing === undefined)
      throw invalid(`rename turns ${named.name} into ${wanted.name}, which another value has. Rename that one too.`);
    kept.delete(wanted.name);
    const plain = wanted.factor === undefined && wanted.unit === undefined;
    // The table knows this very record's scale, which the user has not given.
    const known = plain && rival?.record !== undefined && rival.record === named.record;
    const result = known ? rival : underNewName(named, wanted);
    if (plain && !known && named.unit === "" && result.unit !== "") unscaled.push(`${named.name} = ${wanted.name}`);
    changed.set(named, result);
  }
  return {
    all: all.flatMap((named) => changed.get(named) ?? (kept.get(named.name) === named ? named : [])),
    notice:
      unscaled[0] &&
      `The meter does not say the unit of ${unscaled.length > 1 ? "some renamed values" : "a renamed value"}. Compare with its display and add the factor, even if it is 1, as in ${unscaled[0]} * 0.01.`,
  };
}
