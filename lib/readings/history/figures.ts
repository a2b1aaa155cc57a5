// Arithmetic on figures that may be doubtful or missing. A result is no better than its worst term.
import { tidy } from "../../base/numbers";
import { DAY } from "../../base/time";
import type { Quality } from "../consumption/usage";
import type { Span } from "../consumption/span";
import type { Figure } from "./view";

export const NO_FIGURE: Figure = { value: null, quality: "missing" };

/** A meter that has been silent for so long is taken to be out of service, and no longer makes totals partial. */
export const RETIRED_AFTER = 92 * DAY;

/** Meters of different make disagree by a few percent, and coarse counters by their last digit. */
const TOLERANCE = { share: 0.05, amount: 1 };

/** Something that is counted, such as a meter's import. */
export interface Quantity {
  /** The times of its first and its last reading. */
  first: number;
  last: number;
  /** Its next reading is long overdue. */
  dead: boolean;
  of(span: Span): Promise<Figure>;
}

/** Whether a total over this span is incomplete without it. */
export function isInService({ first, last }: Pick<Quantity, "first" | "last">, { start, end }: Span): boolean {
  return first < end && last + RETIRED_AFTER > start;
}

export function worstOf(figures: readonly Pick<Figure, "quality">[]): Quality {
  if (figures.some(({ quality }) => quality === "partial" || quality === "missing")) return "partial";
  return figures.some(({ quality }) => quality === "estimated") ? "estimated" : "measured";
}

export function figureOf(value: number, quality: Quality): Figure {
  return { value: Math.round(value * 1e6) / 1e6 + 0, quality };
}

/** It is missing if all its terms are, and partial if some are. */
export function sumOf(terms: readonly Figure[]): Figure {
  if (terms.every(({ value }) => value === null)) return NO_FIGURE;
  return figureOf(
    terms.reduce((sum, { value }) => sum + (value ?? 0), 0),
    worstOf(terms),
  );
}

export function scaled(figure: Figure, factor: number): Figure {
  return figure.value === null || factor === 1 ? figure : { ...figure, value: tidy(figure.value * factor, 12) + 0 };
}

export function asPartial(figure: Figure): Figure {
  return figure.value === null ? figure : { ...figure, quality: "partial" };
}

/** Whether a part is larger than its whole by more than meters can disagree. Partial wholes prove nothing. */
export function exceeds(part: Figure, whole: Figure): boolean {
  if (part.value === null || whole.value === null || whole.quality === "partial") return false;
  return part.value > whole.value + TOLERANCE.share * Math.abs(whole.value) + TOLERANCE.amount;
}

export async function figuresOf(quantity: Pick<Quantity, "of">, spans: readonly Span[]): Promise<Figure[]> {
  const figures = [];
  for (const span of spans) figures.push(await quantity.of(span));
  return figures;
}
