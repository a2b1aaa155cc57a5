// Numbers as people print them, with a decimal point or a decimal comma.
import { quote } from "../../../base/errors";
import { commonMark, DOUBTFUL } from "../../model/user-table/cells";
import type { Interview } from "../interview";

/** The source of a regular expression. */
export const NUMBER = String.raw`[+-]?(?:10 ?\^ ?\(?[+-]?\d\d?\)?|\d{1,3}(?:[ ']\d{3}){1,3}(?!\d)|(?:\d{1,12}(?:[.,]\d{1,20})?|[.,]\d{1,20})(?:e[+-]?\d\d?)?)`;
const WHOLE_CELL = new RegExp(`^${NUMBER}$`, "i");

export type NumberReader = (text: string) => number | undefined;

export const isNumber = (text: string): boolean => WHOLE_CELL.test(text);

/** `cells` are those whose clear fractions show the list's decimal mark. */
export function numberReader(cells: readonly string[], interview: Interview): NumberReader {
  const mark = commonMark(cells.flatMap((cell) => cell.match(/\d{1,12}[.,]\d+/) ?? []));
  const isFraction = (text: string): boolean => {
    if (mark) return text.includes(mark === "point" ? "." : ",");
    const answer = interview.ask("thousands", `What does ${quote(text)} mean in this list?`, {
      thousands: `${text.replace(/[.,]/, "")}: the mark parts thousands`,
      fraction: `${Number(text.replace(",", "."))}: it is a decimal mark`,
    });
    return answer === "fraction";
  };
  return (text) => {
    if (!isNumber(text)) return undefined;
    const power = /^([+-]?)10 ?\^ ?\(?([+-]?\d+)/.exec(text);
    if (power) return Number(`${power[1]}1e${power[2]}`);
    const digits = DOUBTFUL.test(text) && !isFraction(text) ? text.replace(/[.,]/, "") : text;
    return Number(digits.replace(",", ".").replace(/[ ']/g, ""));
  };
}
