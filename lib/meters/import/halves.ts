// Lists may spread one number over rows, such as `Pac H` and `Pac L`. They are joined or left out, since half a
// counter agrees with the meter's display until it first overflows.
import { invalid, quote } from "../../base/errors";
import { unknownWordsIn } from "./common-names";
import { type Entry, inOrder, wordsOf } from "./entry";
import type { Interview } from "./interview";
import { measureOf } from "./units";

interface Mark {
  pattern: RegExp;
  /** What a row is if it has these words and no partner. */
  alone: "part" | "doubtful" | "whole";
  /** Whether two such rows can be the words of one binary number. */
  joins: boolean;
}

const SIDE = "hi(?:gh(?:er)?)?|upper|most significant|obere[sr]?|lo(?:w(?:er)?)?|least significant|untere[sr]?";
const between = (source: string): RegExp => new RegExp(`(?<!\\p{L})(?:${source})(?![\\p{L}\\d]| first)`, "iu");

/** The first that fits counts. */
const MARKS: readonly Mark[] = [
  {
    pattern: between(
      `(?:${SIDE})[ -]?(?:order )?(?:16[ -]?bits?(?: word)?|wor[dt]|reg(?:ister)?|half|(?:2|two) bytes)|[ml]sw|[hl] ?word|` +
        "(?:höher|nieder)wertig\\p{L}*(?: wort)?|bits? ?(?:0\\D{1,4}15|15\\D{1,4}0|16\\D{1,4}31|31\\D{1,4}16)",
    ),
    alone: "part",
    joins: true,
  },
  {
    pattern: between(
      `(?:${SIDE}|mid(?:dle)?)[ -]?(?:\\d\\d?[ -]?(?:bits?|digits)|bytes?|part|d?word)|(?:wor[dt]|part|teil) ?[0-4]|` +
        "(?:1st|2nd|first|second) (?:word|half|part)|(?:integer|decimal|fraction(?:al)?) part|(?:vor|nach)komma\\p{L}*|[1-4] of [2-4]|(?<![/\\d])[12]/2(?!/)|cont(?:inued|\\.)",
    ),
    alone: "part",
    joins: false,
  },
  {
    pattern:
      /(?<![\p{L}/]|\b[LN][ -]|\b1 ?)(?:H|L|[Hh][Ii](?:gh|GH)?|[Ll][Oo][Ww]?|[MLml][Ss][Bb]|[HL]W)(?=\)?(?: ?[([,].*)?$)/u,
    alone: "doubtful",
    joins: true,
  },
  { pattern: between("overflows?|überl(?:auf|äufe)"), alone: "doubtful", joins: false },
  { pattern: between(`${SIDE}|h|l|[ml]sb`), alone: "whole", joins: true },
  { pattern: /(?:h|l|hi|lo|high|low)$/i, alone: "whole", joins: true },
];
const IS_HIGH = /^(h|upper|m[os]|ober)|31/i;
/** The high and the low limit are two values, as are the high and the low tariff. */
const IS_OWN_VALUE = /limit|alarm|threshold|warning|set ?point|tarif|\brate\b|grenz/i;

interface Half extends Mark {
  words: string;
  isHigh: boolean;
  /** The name before and after the words. */
  before: string;
  after: string;
}

/** `TotalH` and `total_h` become `Total H` and `total h`, but `kVArH` stays. */
const spaced = (text: string): string =>
  text
    .slice(0, 200)
    .replaceAll("_", " ")
    .replace(/(?<=[\p{Ll}\d])(?<![Vv][Aa]r)(?=\p{Lu})/gu, " ");
const keyOf = (text: string): string => text.toLowerCase().replace(/[^\p{L}\d]/gu, "");
const trimmed = (text: string): string =>
  text
    .replace(/\(\s*\)/, "")
    .replace(/ +/g, " ")
    .replace(/^[ ),:-]+|[ (,:-]{1,9}$/g, "");

function halfOf({ name, description = "", remarks = [], type }: Entry): Half | undefined {
  if (!/^(u?int(16|32)|bcd|float32)/.test(type)) return undefined;
  // The remarks on a wide value speak of its own words.
  const texts = (wordsOf(type) === 1 ? [name, description, ...remarks] : [name]).map(spaced);
  for (const mark of MARKS) {
    if (mark.alone !== "part" && IS_OWN_VALUE.test(name)) return undefined;
    for (const [at, text] of texts.entries()) {
      const found = at === 0 || mark.alone !== "whole" ? mark.pattern.exec(text) : null;
      if (!found) continue;
      const [words] = found;
      const [before, after] = [text.slice(0, found.index), text.slice(found.index + words.length)];
      // "High byte: hour, low byte: minute" is about two things in one register.
      if (mark.alone === "part" && mark.pattern.test(after)) return undefined;
      return {
        ...mark,
        words,
        isHigh: IS_HIGH.test(words),
        ...(at === 0 ? { before, after } : { before: name, after: "" }),
      };
    }
  }
  return undefined;
}

function arePartners(one: Half, other: Half): boolean {
  const [short = "", long = ""] = [keyOf(one.after), keyOf(other.after)].sort((a, b) => a.length - b.length);
  const stem = keyOf(one.before);
  const isSameValue = stem === keyOf(other.before) && long.startsWith(short) && stem + short !== "";
  return isSameValue && one.isHigh !== other.isHigh && one.joins && other.joins;
}

/** Whether a row is the rest of the stray part beside it, as `Energy` or `Energy M` is of `Energy H`, or of `High word` under it. */
function completes(entry: Entry, part: Entry, { before, after }: Half): boolean {
  const [name, stem] = [keyOf(entry.name), keyOf(before)];
  if (stem === "") return keyOf(after) === "" && part.address > entry.address;
  return name.startsWith(stem) && /^(m|mid|middle)?$/.test(name.slice(stem.length));
}

/** Whether the second of two one-register rows has the first one's name, or none, as under a merged cell. */
function repeats(one: Entry, other: Entry): boolean {
  const [first, second] = one.address < other.address ? [one, other] : [other, one];
  const isRepeated = [first.name, ""].includes(second.name) && [first.description, ""].includes(second.description);
  return isRepeated && /^u?int16$/.test(first.type) && first.name !== "" && first.unit !== undefined;
}

/**
 * Whether two rows of one power or energy may be its parts, in whatever language: they have one name and count in MWh
 * and kWh, or they fill one register each, and their names part only at words that are not understood.
 */
function mayBeParts(one: Entry, other: Entry): boolean {
  const [first, second] = [one, other].map(({ unit = "" }) => measureOf(unit));
  if (!first || first.base !== second?.base || !/^(W|VA|var)h?$/.test(first.base) || !/^u?int/.test(one.type))
    return false;
  const [a = "", b = ""] = [one, other].map(({ name, unit = "" }) => name.slice(0, 200).replace(unit, ""));
  if (first.unit !== second.unit) return keyOf(a) === keyOf(b);
  const shared = [...a].findIndex((letter, at) => letter !== b[at]);
  const start = a.slice(0, shared).replace(/\p{Script=Latin}+$/u, "").length;
  const isUnknown = (name: string): boolean => unknownWordsIn(name.slice(start)).length > 0 && !IS_OWN_VALUE.test(name);
  return wordsOf(one.type) === 1 && shared > 0 && start >= Math.min(a.length, b.length) / 2 && [a, b].every(isUnknown);
}

function joined<Row extends Entry>([first, one]: [Row, Half], [second, other]: [Row, Half]): Row {
  const [high, low] = one.isHigh ? [first, second] : [second, first];
  if ([high, low].some(({ type }) => !/^u?int16$/.test(type)))
    throw invalid("It is part of a value, and only two whole numbers of one register each can be joined.");
  const [scaled = low, alsoScaled = scaled] = [low, high].filter(({ scale, unit }) => scale !== 1 || unit);
  const scalings = [scaled, alsoScaled].map(({ scale, unit }) => `${scale} ${unit}`);
  if (scalings[0] !== scalings[1] || high.offset || low.offset || high.exponentRow !== low.exponentRow)
    throw invalid(`Rows ${first.row} and ${second.row} are halves of one value, but differ in scale or unit.`);
  const { before, after } = one.after.length < other.after.length ? other : one;
  return {
    ...scaled,
    row: first.row,
    secondRow: second.row,
    address: first.address,
    name: trimmed(before + after),
    description: trimmed(spaced(first.description ?? "").replace(one.alone === "whole" ? "" : one.pattern, "")),
    type: inOrder(high.type.replace("16", "32"), { lowWordFirst: !one.isHigh }),
    invalid: undefined,
    warning: first.warning ?? second.warning,
  };
}

export function joinHalves<Row extends Entry>(entries: readonly Row[], interview: Interview): Row[] {
  const halves = new Map(entries.map((entry) => [entry, halfOf(entry)]));
  const starts = new Map(entries.map((entry) => [`${entry.table} ${entry.address}`, entry]));
  const next = (entry: Row): Row | undefined => starts.get(`${entry.table} ${entry.address + wordsOf(entry.type)}`);
  const previous = (entry: Row): Row | undefined => starts.get(`${entry.table} ${entry.address - wordsOf(entry.type)}`);
  const pairs = new Map<Row, [[Row, Half], [Row, Half]]>();
  for (const first of entries.toSorted((a, b) => a.address - b.address)) {
    const second = next(first);
    const [one, other] = [halves.get(first), second && halves.get(second)];
    if (!second || !one || !other || pairs.has(first) || pairs.has(second) || !arePartners(one, other)) continue;
    for (const each of [first, second])
      pairs.set(each, [
        [first, one],
        [second, other],
      ]);
  }

  // Each wording has its own question, since `Pac H` may be a half where `Temperature high` is not.
  let firstWording: string | undefined;
  const readPair = (entry: Row, [start, end]: [[Row, Half], [Row, Half]]): Row | Row[] => {
    const isCertain = start[1].alone === "part";
    const wording = isCertain ? "words" : keyOf((start[1].isHigh ? start : end)[1].words);
    const answer = interview.ask(
      (firstWording ??= wording) === wording ? "halves" : `halves:${wording}`,
      `Are ${quote(start[0].name)} and ${quote(end[0].name)}, and the like, the two halves of one number?`,
      { join: "Yes, join them", separate: isCertain ? "No, leave them out" : "No, they are two values" },
    );
    if (answer === "separate" && isCertain) throw invalid("It is half of a value.");
    if (answer === "separate") return entry;
    const whole = joined(start, end);
    return entry === start[0] ? whole : [];
  };

  const evidenceFrom = (entry: Row, beside: Row | undefined): Mark["alone"] => {
    if (!beside || beside.type.replace("u", "") !== entry.type.replace("u", "") || pairs.has(beside)) return "whole";
    const half = halves.get(beside);
    if (half && half.alone !== "whole") return completes(entry, beside, half) ? half.alone : "whole";
    return repeats(entry, beside) || mayBeParts(entry, beside) ? "doubtful" : "whole";
  };

  return interview.each(entries, (entry) => {
    const pair = pairs.get(entry);
    if (pair) return readPair(entry, pair);
    const signs = [halves.get(entry)?.alone, evidenceFrom(entry, next(entry)), evidenceFrom(entry, previous(entry))];
    const text = `Rows such as ${quote(entry.name)} may hold only part of a number. Do they?`;
    const answers = { skip: "Yes: leave these rows out", keep: "No, each is a whole value" };
    if (signs.includes("part") || (signs.includes("doubtful") && interview.ask("parts", text, answers) === "skip"))
      throw invalid(
        "It is part of a value, and the rest cannot be joined to it. Give the value in one row of its full size.",
      );
    if (signs.includes("doubtful")) entry.warning ??= "It may be only part of a number.";
    return entry;
  });
}
