// Numbers as people write them, with a unit or without.
import { countedSpelling, isCountedUnit } from "../../../../lib/base/counter-names";

export const decimalMarks = { ".": "A point: 1,234.5", ",": "A comma: 1.234,5" };
export type DecimalMark = keyof typeof decimalMarks;

const WITH_UNIT = /^(?<figures>[+-]?[\d.,][\d.,'’ ]*?) ?(?<unit>\p{L}+[3³]?)?$/u;
const FORMS: Record<DecimalMark, RegExp> = {
  ".": /^[+-]?(\d*|[1-9]\d{0,2}(?:[,'’ ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d+))?$/,
  ",": /^[+-]?(\d*|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,(\d+))?$/,
};

/** A spreadsheet shows a number like this when it has cut digits off, so it is no reading. */
export const hasExponent = (cell: string): boolean => /^[+-]?\d([.,]\d+)?E[+-]?\d+$/i.test(cell);

export function unitIn(text: string): string | undefined {
  return isCountedUnit(text) ? countedSpelling(text) : undefined;
}

/** Undefined for a cell that is no number. Otherwise its value with each decimal mark that fits it. */
export function numberIn(cell: string): (Partial<Record<DecimalMark, number>> & { unit?: string }) | undefined {
  if (hasExponent(cell)) return {};
  const { figures, unit } = WITH_UNIT.exec(cell)?.groups ?? {};
  if (!figures || (unit && !unitIn(unit))) return undefined;
  const valueWith = (mark: DecimalMark): number | undefined => {
    const [whole, digits = "", decimals = "0"] = FORMS[mark].exec(figures) ?? [];
    return whole && /\d/.test(whole)
      ? Number(`${whole[0] === "-" ? "-" : ""}0${digits.replace(/\D/g, "")}.${decimals}`)
      : undefined;
  };
  const [point, comma] = [valueWith("."), valueWith(",")];
  return (point ?? comma) === undefined ? undefined : { ".": point, ",": comma, unit: unit && unitIn(unit) };
}

/** The mark that the numbers themselves show. `example` is one that would be another number with the other mark. */
export function decimalMarkOf(cells: readonly string[]): { mark?: DecimalMark; example?: string } {
  const numbers = cells.flatMap((cell) => {
    const number = numberIn(cell);
    return number && !hasExponent(cell) ? [{ cell, point: number["."], comma: number[","] }] : [];
  });
  const example = numbers.find(
    ({ point, comma }) => point !== undefined && comma !== undefined && point !== comma,
  )?.cell;
  const [points, commas] = [
    numbers.some(({ comma }) => comma === undefined),
    numbers.some(({ point }) => point === undefined),
  ];
  return { mark: points === commas ? undefined : points ? "." : ",", example };
}
