// What a document may hold. It is decoded in one go, so its bytes alone would not bound the time and the memory.
import { MeterError } from "../../../base/errors";

export const LARGEST_DOCUMENT = 4_000_000;
export const MOST_REGISTERS = 1000;
export const MOST_ROWS = 50_000;
/** Elements, attributes and entities of XML beside its rows, or members of JSON. */
const MOST_ITEMS = 160_000;
/** Cells of CSV. No more fit into the largest XML document, at eight bytes each. */
export const MOST_CELLS = LARGEST_DOCUMENT / 8;

export function checkValueCount(count: number, most: number): void {
  if (count <= most) return;
  throw new MeterError(
    "CORRUPT",
    `The document has over ${most} values, which is too many at once. Split it, or lower max in the eGauge's push options.`,
  );
}

/** Counts the marks that each begin an item, before a parser builds anything of them. */
export function checkItemCount(text: string, marks: RegExp, most = MOST_ITEMS): void {
  const everyMark = new RegExp(marks, "g");
  for (let count = 1; everyMark.test(text); count++) checkValueCount(count, most);
}
