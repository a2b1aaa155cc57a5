// Our common name for a row, where its words and its unit leave no doubt. One word that is not understood is a doubt.
import { meaningOf } from "../../base/quantities";
import { type Entry, isNumeric, wordsOf } from "./entry";
import { measureOf } from "./units";

/** By the unit without its prefix: the quantity, and the words that may describe it. */
const QUANTITIES: Readonly<Record<string, readonly [name: string, words: RegExp]>> = {
  V: ["voltage", /^(voltages?|volts?|spannung|[uv])$/],
  A: ["current", /^(currents?|amps?|ampere|strom|stromstärke|i)$/],
  W: ["activePower", /^(active|real|wirk|power|leistung|watts?|[pw])$/],
  var: ["reactivePower", /^(reactive|blind|power|leistung|volt|amps|var|q)$/],
  VA: ["apparentPower", /^(apparent|schein|power|leistung|volt|amps|va|s)$/],
  Wh: ["activeEnergy", /^(active|real|wirk|energy|energie|arbeit|k?wh)$/],
  varh: ["reactiveEnergy", /^(reactive|blind|energy|energie|arbeit|k?varh)$/],
  VAh: ["apparentEnergy", /^(apparent|schein|energy|energie|arbeit|k?vah)$/],
  Hz: ["frequency", /^(frequency|freq|frequenz|supply|voltages|f)$/],
  "°C": ["temperature", /^(temperature|temperatur|temp)$/],
  "": ["powerFactor", /^pf$/],
  "THD V": ["voltageThd", /^(thd|harmonic|voltage|volts|spannung|[uv])$/],
  "THD A": ["currentThd", /^(thd|harmonic|current|strom|i)$/],
};

/** Phrases become single words, in this order. */
const PHRASES: readonly (readonly [RegExp, string])[] = [
  [/\b(gesamt|netz)(?=\p{L}{4})/gu, "$1 "],
  [/\b(wirk|blind|schein|phasen)(?=\p{L})/gu, "$1 "],
  [/power ?factor|leistungsfaktor/g, "pf"],
  [/since last reset|cannot be reset|non resett?able/g, ""],
  [/from (net|grid)|imported|bezug|bezogene?|forward/g, "import"],
  [/to (net|grid)|exported|einspeisung|abgabe|reverse/g, "export"],
  [/\b(?:line|phase|l) ?([123])\b/g, "l$1"],
  [/\bphase ([abc])\b|\b([abc]) phase\b/g, "l$1$2"],
  [/\bla\b/g, "l1"],
  [/\blb\b/g, "l2"],
  [/\blc\b/g, "l3"],
  [/\bl1 (\.\.|…) l3\b|\b(three|3) phase\b/g, "total"],
  [/\b(l[123]) (?:to |zu )?(l[123])\b/g, "$1$2"],
  [/\b(line to neutral|l n)\b/g, "ln"],
  [/\b(line (to|zu) line|l l)\b/g, "ll"],
  [/\b(l[123])( \p{L}+)? (ln|n)\b/gu, "$1$2"],
  [/\b(?:tariff?|t) ([1-4])\b/g, "t$1"],
];

const QUALIFIERS: readonly (readonly [RegExp, (word: string) => string])[] = [
  [/^(import|export|inductive|capacitive)$/, (word) => word.charAt(0).toUpperCase() + word.slice(1)],
  [
    /^(l[123]|l1l2|l2l3|l3l1|ll|ln|n|neutral|neutralleiter)$/,
    (word) => (word.startsWith("n") ? "N" : word.toUpperCase()),
  ],
  [/^t[1-4]$/, (word) => word.toUpperCase()],
  [/^(partial|resett?able|rücksetzbar)$/, () => "Partial"],
];

const FILLER =
  /^(total|gesamt|system|sum|summe|of|the|ac|grid|netz|meter|rms|phase|phasen|line|instantaneous|value|net|netto)$/;
/** Anywhere about a row, these show that it is not the plain quantity. */
const DOUBT =
  /\b(max|min|peak|demand|limit|alarm|threshold|set|nominal|rated|daily|day|today|yesterday|week|month|year|reset|partial|tarif|dc|pv|batter|harmonic|fundamental|last|prev|secondary|tag|heute|monat|jahr|grenz|soll|nenn|mittel|sekundär)/;

function wordsIn(text: string): string[] {
  const spaced = text
    .slice(0, 200)
    .replace(/\b(k?)(Wh|VA[Rr]?h?)\b/g, (unit) => unit.toLowerCase())
    .replace(/(\p{Ll})(\p{Lu})|(\p{L})(\d)|(\d)(\p{L})/gu, "$1$3$5 $2$4$6")
    .toLowerCase()
    .replace(/\.{2,3}|…/g, " … ")
    .replace(/[^\p{L}\d+…]+/gu, " ");
  return PHRASES.reduce((all, [pattern, word]) => all.replace(pattern, word), spaced)
    .split(" ")
    .filter(Boolean);
}

const KNOWN_WORDS = [
  FILLER,
  DOUBT,
  /^(avg|average|mean)$/,
  ...Object.values(QUANTITIES).map(([, words]) => words),
  ...QUALIFIERS.map(([words]) => words),
];
const hasMeaning = (word: string): boolean => KNOWN_WORDS.some((pattern) => pattern.test(word));

/** The words that are not among those by which we name values. Short Latin ones are articles, units and the like. */
export const unknownWordsIn = (text: string): string[] =>
  wordsIn(text).filter((word) => /\p{L}{4}|(?!\p{Script=Latin})\p{L}/u.test(word) && !hasMeaning(word));

function nameFrom(words: readonly string[], unit: string): string | undefined {
  const distorted = words.some((word) => /^(current|strom|i)$/.test(word)) ? "THD A" : "THD V";
  const base =
    unit === "" && words.includes("thd") && words.some((word) => /^(volt|spann|current|strom|[uvi]$)/.test(word))
      ? distorted
      : unit;
  const [quantity, describes] = QUANTITIES[base] ?? [];
  if (!quantity || !describes || !words.some((word) => describes.test(word))) return undefined;
  const found = QUALIFIERS.map(([pattern, spell]) => [
    ...new Set(words.filter((word) => pattern.test(word)).map(spell)),
  ]);
  const [direction = "", phase = "", tariff = "", partial = ""] = found.map(([first]) => first);
  const isMean = phase === "LN" || phase === "LL";
  const understood = (word: string): boolean =>
    describes.test(word) ||
    FILLER.test(word) ||
    QUALIFIERS.some(([pattern]) => pattern.test(word)) ||
    (isMean && /^(average|avg|durchschnitt)$/.test(word));
  if (!words.every(understood) || found.some((each) => each.length > 1)) return undefined;
  if ((direction || tariff || partial) && !quantity.endsWith("Energy")) return undefined;
  if ((phase.length > 2 || isMean) && base !== "V") return undefined;
  // The sum of three voltages is no voltage.
  if (base === "V" && words.some((word) => /^(sum|summe|total|gesamt)$/.test(word))) return undefined;
  return quantity + direction + phase + tariff + partial;
}

function candidateOf({
  name,
  description = "",
  heading = "",
  remarks = [],
  unit,
  type,
  scale,
  exponentRow,
}: Entry): string | undefined {
  const isFraction = type.startsWith("float") || Math.abs(scale) < 1 || exponentRow !== undefined;
  const base = unit === undefined || unit === "%" ? (isFraction || unit ? "" : undefined) : measureOf(unit)?.base;
  if (base === undefined || !isNumeric(type)) return undefined;
  const words = wordsIn(
    name.replace(/[([]([^()[\]]{1,12})[)\]]$/, (all, inner: string) =>
      unit && inner.endsWith(unit) && inner !== "A" ? "" : all,
    ),
  );
  const [described, above] = [wordsIn(description), wordsIn(heading)];
  const [byName, byDescription] = [nameFrom(words, base), nameFrom(described, base)];
  // A name such as Vac1 is a code, which the description explains.
  const isCode = /^\w{1,6}$/.test(name) && !DOUBT.test(words.join(" "));
  const common =
    byName && byDescription?.startsWith(byName) ? byDescription : (byName ?? (isCode ? byDescription : undefined));
  if (!common || (common.includes("Thd") && unit !== "%") || (byDescription && !common.startsWith(byDescription)))
    return undefined;
  const context = [...(byDescription ? [] : described), ...above].filter(
    (word) => !common.toLowerCase().includes(word),
  );
  const narrows = context.some(
    (word) => word !== "n" && word !== "ln" && QUALIFIERS.some(([pattern]) => pattern.test(word)),
  );
  // A remark with a number gives a limit or a range, as in "max. 9999".
  const remarked = remarks.filter((remark) => !/\d/.test(remark)).flatMap(wordsIn);
  return narrows ||
    DOUBT.test([...context, ...remarked.filter((word) => !common.toLowerCase().includes(word))].join(" "))
    ? undefined
    : common;
}

/** The device's name, with which programs start every value's, as in `abb_ev3_voltage`. */
function devicePrefix(names: readonly string[]): string {
  const parts = /^([a-z\d]{1,20}_){1,4}/i.exec(names[0] ?? "")?.[0].match(/[^_]+_/g) ?? [];
  let prefix = "";
  for (const part of parts) {
    // The letters in a model's name, as in a43, mean nothing.
    const words = /^[a-z]+\d\d/i.test(part) ? [] : wordsIn(part);
    if (words.some(hasMeaning) || !names.every((name) => name.startsWith(prefix + part))) break;
    prefix += part;
  }
  return prefix;
}

/** No name is given twice. Where a list repeats a value in a wider type, the wider one gets it. */
export function commonNames(entries: readonly Entry[]): Map<Entry, string> {
  const claims = new Map<string, Entry[]>();
  const prefix = devicePrefix(entries.map(({ name }) => name));
  const candidates = entries
    .map((entry) => ({ entry, name: candidateOf({ ...entry, name: entry.name.slice(prefix.length) }) }))
    .filter(({ name }) => name);
  // An inverter's list may hold a meter's values beside its own, and the two must not be mixed.
  const ofMeter = candidates.filter(({ entry }) => wordsIn(entry.name).includes("meter"));
  for (const { entry, name } of ofMeter.length > 2 ? ofMeter : candidates) {
    if (name) void (claims.get(name)?.push(entry) ?? claims.set(name, [entry]));
  }
  const names = new Map<Entry, string>();
  for (const [name, claimants] of claims) {
    const [widest, next] = claimants.toSorted((a, b) => wordsOf(b.type) - wordsOf(a.type)) as [Entry, Entry?];
    const isRepeated = claimants.every((other) => other.name === widest.name && other.heading === widest.heading);
    if (next && !(isRepeated && wordsOf(next.type) < wordsOf(widest.type))) continue;
    // Beside import and export, a total may be their sum or their difference.
    const [total] = /^\w+Energy(?!Import|Export|Inductive|Capacitive)/.exec(name) ?? [];
    if (
      !total ||
      ![...claims.keys()].some((other) => other.startsWith(`${total}Import`)) ||
      /\bnet(to)?\b/i.test(widest.name)
    )
      names.set(widest, name);
  }
  return names;
}

/** What brings a value into the unit of a common name. Undefined if the name is none, or the units do not match. */
export function conversionTo(name: string, unit: string | undefined): { factor: number; unit?: string } | undefined {
  const meaning = meaningOf(name);
  if (!meaning) return undefined;
  if (meaning.unit === unit) return { factor: 1, unit };
  if (name.startsWith("powerFactor") && unit === "%") return { factor: 0.01 };
  const [from, to] = [measureOf(unit ?? ""), measureOf(meaning.unit ?? "")];
  return from && from.base === to?.base ? { factor: from.multiple / to.multiple, unit: to.unit } : undefined;
}
