// Weighs all that a list says in words about a row against what its columns say. What they do not explain is asked.
import { invalid, quote } from "../../../base/errors";
import { tidy } from "../../../base/numbers";
import { unknownWordsIn } from "../common-names";
import type { Interview } from "../interview";
import { measureOf } from "../units";
import {
  changesScaledValue,
  contradictsType,
  freeNumbers,
  hasArithmetic,
  hasFootnoteMark,
  hasFraction,
  hintsAtScale,
  namesConversion,
  readableHint,
  withoutRanges,
} from "./hints";
import { quantityIn, type Scaled, type ScaleReader } from "./scales";

/** Where words stand. `context` is a heading or a column's title, and `range` a cell of limits, defaults or examples. */
export interface Words {
  place: "name" | "description" | "remark" | "range" | "context" | "footnote";
  text: string;
}

export interface Remarked extends Scaled {
  warning?: string;
}

/** What a text has in it, whichever row it is about. */
interface Contents {
  isBeyondScale: boolean;
  isConversion: boolean;
  isHint: boolean;
  numbers: number[];
  units: { unit: string; base: string }[];
}

/** A single letter is a unit only after "in" or a bracket, since A is also a phase. */
const UNIT_WORD = /(?<!\p{L})\p{L}{2,5}(?!\p{L})|(?<=in |[([])[WVA]\b/gu;

/** Beside the words by which we name values, these are known to give no scale. */
const HARMLESS =
  /^(mains|phases|present|actual|measured|output|input|read|only|write|(un)?signed|byte|high|hour|minute|with|from|aktuelle?r?|momentan\p{L}*)$/u;

function contentsOf(text: string): Contents {
  const rest = withoutRanges(text);
  return {
    isBeyondScale: changesScaledValue(text),
    isConversion: namesConversion(text),
    isHint: hintsAtScale(rest),
    numbers: freeNumbers(rest),
    units: (text.match(UNIT_WORD) ?? []).flatMap((word) => measureOf(word) ?? []),
  };
}

/** In a name, or about a value without a unit, smaller whole numbers mostly count things. */
const looksLikeScaling = (number: number): boolean => number === 10 || number >= 100 || !Number.isInteger(number);

/** Gives the row's warning, unless the user has it left out. */
export function doubtOf(text: string, interview: Interview): string {
  const warning = `${quote(text)} may change its value.`;
  const answer = interview.ask(
    "doubts",
    `Words such as ${quote(text)} may change a value in a way that cannot be read from them. Do they?`,
    { skip: "Yes: leave out the rows that they may concern", ignore: "No: import these rows, each with a mark" },
  );
  if (answer === "skip") throw invalid(`${warning} Give its scale in a column Resolution, and delete these words.`);
  return warning;
}

export class RemarkReader {
  /** Titles and footnotes come up again for every row. */
  private readonly known = new Map<string, Contents>();

  constructor(
    private readonly scales: ScaleReader,
    private readonly interview: Interview,
  ) {}

  /** `stated` is what the row's columns say. */
  weigh(stated: Scaled, type: string, given: readonly Words[]): Remarked {
    const mayGiveScale = ({ place, text }: Words): boolean => place !== "footnote" && this.contents(text).isHint;
    const hinting = stated.scale === 1 && stated.reference === undefined ? given.find(mayGiveScale) : undefined;
    const hinted = hinting && this.scaleIn(hinting.text);
    const scaled = hinted ? { scale: hinted.scale, unit: hinted.unit ?? stated.unit } : stated;
    // By its text, since a heading is among the footnotes too.
    const said = given.map((words) =>
      hinted && words.text === hinting.text ? { ...words, text: hinted.rest } : words,
    );
    const doubtful = given[said.findIndex((words) => this.isUnexplained(words, scaled, type))];
    const warning = doubtful && doubtOf(doubtful.text, this.interview);
    return { ...scaled, unit: this.settleUnit(said, scaled), warning };
  }

  /** The row's first text of this place that has a word which is neither understood nor in its name. */
  unreadIn(given: readonly Words[], wanted: Words["place"]): string | undefined {
    const named = given.flatMap(({ place, text }) => (place === "name" ? unknownWordsIn(text) : []));
    const isUnread = (text: string): boolean =>
      !this.contents(text).isHint && unknownWordsIn(text).some((word) => !named.includes(word) && !HARMLESS.test(word));
    return given.find(({ place, text }) => place === wanted && isUnread(text))?.text;
  }

  private contents(text: string): Contents {
    const contents = this.known.get(text) ?? contentsOf(text);
    this.known.set(text, contents);
    return contents;
  }

  /** The scale that a remark gives to a row which has none, and the remark without the words that gave it. */
  private scaleIn(text: string): (Scaled & { rest: string }) | undefined {
    const hint = readableHint(text);
    const quantity = hint ? quantityIn(hint) : undefined;
    const unit = measureOf(quantity?.unit ?? "")?.unit;
    if (!hint || !quantity || (quantity.unit && !unit)) return undefined;
    const answers = { scale: "Yes, apply it", ignore: "No, they are only remarks" };
    const answer = this.interview.ask("remarks", `Do remarks such as ${quote(text)} give the scale?`, answers);
    const rest = text.replace(hint, " ");
    return answer === "scale"
      ? { scale: this.scales.valueOf(quantity, hint, "factor"), unit, rest }
      : { scale: 1, rest };
  }

  private isUnexplained({ place, text }: Words, { scale, unit, reference }: Scaled, type: string): boolean {
    const { isBeyondScale, isConversion, isHint, numbers } = this.contents(text);
    const isRowsOwn = place !== "context" && place !== "footnote";
    const describes = isRowsOwn && place !== "name";
    const isWhole = scale === 1 && reference === undefined && !type.startsWith("float");
    if (isBeyondScale || (describes && contradictsType(text, type))) return true;
    // A row without a unit that is called "CT ratio" is that ratio, and needs none.
    if (isConversion && (unit || place === "remark")) return true;
    if (unit && ((isRowsOwn && hasFootnoteMark(text)) || (describes && isWhole && hasFraction(text)))) return true;
    if (place === "range" && !isWhole) return false;

    const isSentence = place === "remark" || place === "description" || (place === "name" && hasArithmetic(text));
    const telling = unit && isSentence ? numbers : numbers.filter(looksLikeScaling);
    const repeatsScale = (number: number): boolean => tidy(scale) === number || tidy(1 / scale) === number;
    if (telling.length > 0 && telling.every(repeatsScale)) return false;
    return isHint || (telling.length > 0 && isSentence);
  }

  /** Where the words name the row's unit with another prefix, the scale may lead from one to the other. */
  private settleUnit(said: readonly Words[], { scale, unit }: Scaled): string | undefined {
    const own = unit === undefined ? undefined : measureOf(unit);
    if (!own) return unit;
    const other = said
      .flatMap(({ place, text }) => (place === "range" || place === "footnote" ? [] : this.contents(text).units))
      .find((each) => each.base === own.base && each.unit !== own.unit);
    if (!other) return unit;
    const after = scale === 1 ? "" : ` once it is multiplied by ${tidy(scale)}`;
    const answer = this.interview.ask(
      `unit:${own.unit}:${other.unit}:${tidy(scale)}`,
      `Some rows have the unit ${own.unit}, but their words say ${other.unit}. What does the number count${after}?`,
      { unit: own.unit, words: other.unit, skip: "Leave these rows out" },
    );
    if (answer === "skip") throw invalid(`It has two units: ${quote(own.unit)} and ${quote(other.unit)}.`);
    return answer === "unit" ? unit : other.unit;
  }
}
