// What a document may hold. It is decoded in one go, so its bytes alone would not bound the time and the memory.
import { MeterError } from "../../../base/errors";

export const LARGEST_DOCUMENT = 4_000_000;
export const MOST_REGISTERS = 1000;
export const MOST_ROWS = 50_000;
/** Elements, attributes and entities of XML, cells of CSV, or members of JSON. */
export const MOST_ITEMS = 160_000;

/** Counts the marks that each begin an item, before a parser builds anything of them. */
export function checkItemCount(text: string, marks: RegExp): void {
  const everyMark = new RegExp(marks, "g");
  for (let count = 0; everyMark.test(text);) {
    if (++count <= MOST_ITEMS) continue;
    throw new MeterError(
      "CORRUPT",
      `The document has over ${MOST_ITEMS} values, which is too many at once. Split it, or lower max in the eGauge's push options.`,
    );
  }
}
