// Words in a remark, a heading or a footnote that may bear on a value.

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"), "iu");

/** Such as `in 0.1 V` or `x10`, but not the end of a range. */
const READABLE = anyOf(
  /(?<![\w.,~–-]|(?:to|bis|[~–-]) )(?:0[.,]0*1(?!\d)|1\/10+\b|(?<=\b(?:in|of) |[(=:] ?)10+(?= ?[a-z]))(?: ?[\p{L}°℃%]+)?/u,
  /(?:(?<![\d\p{L}])x|[×*÷/]) ?(?:10+|0[.,]0*1)\b/u,
);

const UNREADABLE = anyOf(
  /divide|multipl(y|ied|iz)|dividier|geteilt|tenths|hundredths|zehntel|hundertstel|decimal places?|decimals|digits? after|nachkomma/,
  /(scal\w+|gain|faktor)[ :=]+\d|10 ?\^|[x#][.,][x#]/,
  // An example, as in 2301 = 230.1 V.
  /\d ?(<-+>|↔)|[\da-f]\d ?(=|->|means|entspricht) ?-?\d/,
);

/** These change a value even if it has a scale of its own. */
const BEYOND_A_SCALE = anyOf(
  /[x×*] ?\(?([cpv]t|k?t[av]|[iu]rat?)\b|\b([cpv]t|k?t[av]) ?[x×*]/,
  /offset[ :=]*[+-]?\d|\b(msb|(highest|top) bit|bit ?\d\d)\b.{0,20}(sign|vorzeichen)/,
);

/** Words for a step between the register and the value that the list's columns do not give. */
const CONVERSION = anyOf(
  /\bratios?\b|secondary|\bscal(ed|ing)\b|\boffset\b|\bbias|subtract|\bminus\b|exponent|fixed.?point|festkomma|mantissa|per ?mill|‰|\btens of|thousand/,
  /\b(plus|times|twice|hundreds?|half(?= (?!hour)\p{L})|steps? of)\b|\b(units?|weight|resolution|einheit)\b.{0,20}(depend|regist|abhäng)/u,
  /sekundär|übersetzung|wandler(fak|verh)|skalier|abziehen|promille|tausend/,
  /\b(value|raw|wert) ?[+*/-] ?\d|\b(see|siehe) (the )?(note|table|formula|anm|hinweis|tabelle|fu(ß|ss)note)/,
);

/** A whole number cannot have the range 0 to 655.35. */
const FRACTION = /(?<![\d.,])\d+[.,]\d+(?![.,]?\d)|\.\.\d+[.,]\d/;
/** A hyphen with spaces around it may be a minus, unless the range starts at 0 or 1. */
const RANGE =
  /(?<![\w.,])(?:[+-]?\d{1,20}(?:[.,]\d{1,9})? ?(?:%|\p{L}{1,4} )? ?(?:to|bis|\.{2,3}|[~…–])|[+-]?\d{1,20}(?:[.,]\d{1,9})?-|[01](?:[.,]0+)? - ) ?[+-]?\d{1,20}(?:[.,]\d{1,9})?/giu;
/** Two or more of `0: off`. */
const CODES = /(?<![\d.,])\d{1,2} ?[:=].{1,60}[ ,;]\d{1,2} ?[:=]/;
/** `*`, `¹`, `(1)` or `1)`, but not the end of m³ or of **bold** text. */
const FOOTNOTE_MARK = /(^[^*]+\*+|(?<!m)[¹²³⁴⁵]\)?|(^|[ (])\d\))$/;
/** Not the digits in a label such as L1, RS485, 1.8.0 or "phase 2". */
const FREE_NUMBER =
  /(?<![\d.,]|(?!(?<!\p{L})x)\p{L}|(?:phase|line|tariff?|quadrant|channel|kanal|bit) )(?:0x[\da-f]+|\d+(?:[.,]\d+)?)(?![.,]?\d)/giu;

export const changesScaledValue = (text: string): boolean => BEYOND_A_SCALE.test(text);
export const isUnreadableHint = (text: string): boolean => UNREADABLE.test(text) || changesScaledValue(text);
export const hintsAtScale = (text: string): boolean => READABLE.test(text) || isUnreadableHint(text);
export const namesConversion = (text: string): boolean => CONVERSION.test(text);
export const hasFootnoteMark = (text: string): boolean => FOOTNOTE_MARK.test(text);
export const hasArithmetic = (text: string): boolean => /(\bx|[+*×÷]|(?<!\d)\/) ?\d|\b1\/\d\d/i.test(text);
export const hasFraction = (text: string): boolean => FRACTION.test(text);
export const withoutRanges = (text: string): string => text.replace(RANGE, " ");

/** The numbers in a text that may be factors, offsets or examples. */
export function freeNumbers(text: string): number[] {
  if (CODES.test(text) && !hasFraction(text)) return [];
  const numbers = (text.match(FREE_NUMBER) ?? []).map((number) => Number(number.replace(",", ".")));
  return numbers.filter((number) => number !== 0 && number !== 1);
}

/** Whether the words describe another kind of number than the type, as our table spells it. */
export function contradictsType(text: string, type: string): boolean {
  const isNegative =
    /\bsigned|complement|negativ|mit vorzeichen|vorzeichenbehaftet|±|(^|[ (:[])-\d[\d.,]* ?\S{0,4} ?(to|bis|\.\.|[~…–-])/i;
  return (
    (type.startsWith("uint") && isNegative.test(text)) ||
    (type.startsWith("int") && /\bunsigned|ohne vorzeichen|vorzeichenlos/i.test(text)) ||
    (!type.includes("signbit") && /sign.{0,5}(bit|magnitude)|vorzeichenbit/i.test(text)) ||
    (!type.startsWith("bcd") && /\bbcd\b/i.test(text)) ||
    /swap|endian|\b(cdab|badc|dcba)\b|(word|byte|[lm]s[wb]) first|vertauscht/i.test(text)
  );
}

/** The words that give the scale, if nothing else in the text may. */
export function readableHint(text: string): string | undefined {
  const [hint, second] = text.match(new RegExp(READABLE, "giu")) ?? [];
  return second === undefined && !isUnreadableHint(text) ? hint : undefined;
}
