// Words in a remark, a heading or a footnote that may be about a scale.

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"), "iu");

/** Such as `in 0.1 V` or `x10`, but not the end of a range. */
const READABLE = anyOf(
  /(?<![\w.,~–-]|(?:to|bis|[~–-]) )(?:0[.,]0*1(?!\d)|1\/10+\b|(?<=\b(?:in|of) |[(=:] ?)10+(?= ?[a-z]))(?: ?[\p{L}°℃%]+)?/u,
  /(?:(?<![\d\p{L}])x|[×*÷/]) ?(?:10+|0[.,]0*1)\b/u,
);

const UNREADABLE = anyOf(
  /divide|multipl(y|ied|iz)|dividier|geteilt|tenths|hundredths|zehntel|hundertstel|decimal places?|nachkomma/,
  /(scal\w+|gain|faktor)[ :=]+\d|10 ?\^|[x#][.,][x#]/,
  // An example, as in 2301 = 230.1 V.
  /\d ?(<-+>|↔)|\d\d ?(=|->|means|entspricht) ?-?\d/,
);

/** These change a value even if it has a scale of its own. */
const BEYOND_A_SCALE = anyOf(
  /[x×*] ?\(?([cpv]t|k?t[av]|[iu]rat?)\b|\b([cpv]t|k?t[av]) ?[x×*]/,
  /offset[ :=]*[+-]?\d|\b(msb|(highest|top) bit|bit ?\d\d)\b.{0,20}(sign|vorzeichen)/,
);

/** A whole number cannot have the range 0 to 655.35. */
const FRACTION = /(?<![\d.,])\d+[.,]\d+(?![.,]?\d)|\.\.\d+[.,]\d/;

export const changesScaledValue = (text: string): boolean => BEYOND_A_SCALE.test(text);
export const isUnreadableHint = (text: string): boolean => UNREADABLE.test(text) || changesScaledValue(text);
export const hintsAtScale = (text: string): boolean => READABLE.test(text) || isUnreadableHint(text);
export const hasFraction = (text: string): boolean => FRACTION.test(text);

/** The words that give the scale, if nothing else in the text may. */
export function readableHint(text: string): string | undefined {
  const [hint, second] = text.match(new RegExp(READABLE, "giu")) ?? [];
  return second === undefined && !isUnreadableHint(text) ? hint : undefined;
}
