// A row's scale, which a manual may put in a column of its own, in the unit or in the type.
import { invalid, quote } from "../../../base/errors";
import { tidy } from "../../../base/numbers";
import type { Interview } from "../interview";
import { isNothing, measureOf, unitOf } from "../units";
import { isUnreadableHint } from "./hints";
import { isNumber, NUMBER, type NumberReader, numberReader } from "./numbers";

export const SCALE_ROLES = ["factor", "resolution", "divisor", "decimals", "exponent"] as const;
export type ScaleRole = (typeof SCALE_ROLES)[number];

export interface ScaleColumn {
  role: ScaleRole;
  title: string;
  cells: readonly string[];
}

/** How a number stands in a cell: `0.1 V` is a step, `V/10` a part, and `V*10` may mean either. */
interface Quantity {
  form: "step" | "part" | "times" | "bare";
  number: string;
  unit?: string;
}

const UNIT = String.raw`[\p{L}°º℃%][\p{L}°%³/ ]{0,20}?3?`;
const FORMS = (
  [
    ["bare", `(?<number>${NUMBER})`],
    ["part", `(?:1 ?/|[/÷:]) ?(?<number>${NUMBER}) ?(?<unit>${UNIT})?`],
    ["times", `[x×*] ?(?<number>${NUMBER}) ?(?<unit>${UNIT})?`],
    ["times", `(?<number>${NUMBER}) ?[x×*](?: ?(?<unit>${UNIT}))?`],
    ["step", `(?<number>${NUMBER}) ?(?<unit>${UNIT})`],
    ["part", `(?<unit>${UNIT}) ?[/÷] ?(?<number>${NUMBER})`],
    ["times", `(?<unit>${UNIT}) ?\\(?[x×*] ?(?<number>${NUMBER})\\)?`],
  ] as const
).map(([form, pattern]) => [form, new RegExp(`^${pattern}$`, "iu")] as const);

export function quantityIn(cell: string): Quantity | undefined {
  if (cell.length > 60) return undefined;
  const text = cell
    .replace(
      /^(1 ?lsb ?(=|corresponds? to|entspricht)|value weight:?|in) ?|^[[(](?=.*[\])]$)|(?<=^[[(].*)[\])]$| ?\/ ?(bit|lsb|digit)$/gi,
      "",
    )
    .replace(/10(⁻?)([⁰¹²³⁴⁵⁶])/, (_, minus: string, digit: string) => `10^${minus && "-"}${digit.normalize("NFKC")}`);
  for (const [form, pattern] of FORMS) {
    const { number, unit } = pattern.exec(text)?.groups ?? {};
    if (number) return { form, number, unit: unit?.trim().replace(/^(value|wert|raw|x)$/i, "") || undefined };
  }
  return undefined;
}

export interface Scaled {
  scale: number;
  unit?: string;
  /** The cell that names another row as its scale. */
  reference?: string;
}

export interface ScaleSources {
  unit: string;
  /** From the type's words. */
  typeScale?: number;
  isFloat: boolean;
}

export class ScaleReader {
  readonly numberOf: NumberReader;
  private readonly columns: ScaleColumn[];
  private firstForm?: Quantity["form"];

  constructor(
    columns: readonly ScaleColumn[],
    otherCells: readonly string[],
    private readonly interview: Interview,
  ) {
    this.numberOf = numberReader([...columns.flatMap(({ cells }) => cells), ...otherCells], interview);
    this.columns = columns.map((column) => ({ ...column, role: this.roleOf(column) }));
  }

  scaleOf(index: number, { unit: unitCell, typeScale, isFloat }: ScaleSources): Scaled {
    const parts = [this.fromUnit(unitCell), ...this.columns.map((column) => this.fromColumn(column, index, isFloat))];
    const scales = [typeScale ?? 1, ...parts.map(({ scale }) => scale)].filter((scale) => scale !== 1);
    const units = new Set(parts.flatMap(({ unit }) => unit ?? []));
    if (units.size > 1) throw invalid(`It has two units: ${[...units].map(quote).join(" and ")}.`);
    const [[unit], [scale = 1]] = [units, scales];
    if (scales.length > 1) this.checkRepeated(scales);
    const reference = parts.find((part) => part.reference)?.reference;
    return { scale, unit, reference };
  }

  private checkRepeated(scales: readonly number[]): void {
    const text = "Some rows give their scale twice, as in a factor of 0.1 and a unit of 0.1 V. Is it the same scale?";
    const once =
      new Set(scales.map((scale) => tidy(scale))).size === 1 &&
      this.interview.ask("scaleTwice", text, { once: "Yes, apply it once", skip: "No, leave these rows out" }) ===
        "once";
    if (!once) throw invalid(`It has two scales: ${scales.map((scale) => tidy(scale)).join(" and ")}.`);
  }

  /**
   * A title is believed only where the numbers bear it out. Small whole numbers are often powers of ten or decimal places,
   * and lists put 10 under Resolution and 0.1 under Divisor for tenths too. As a factor, such a number is asked about.
   */
  private roleOf({ role, title, cells }: ScaleColumn): ScaleRole {
    const numbers = cells.filter(isNumber);
    const odd = numbers.find((cell) => cell !== (role === "exponent" ? "0" : "1"));
    if (!odd || role === "decimals" || (role === "exponent" && numbers.some((cell) => cell.startsWith("-"))))
      return role;
    const isFraction = (cell: string): boolean => /^0?[.,]|^1\/|[e^]\(?-/i.test(cell);
    if (role === "divisor")
      return numbers.some((cell) => /^10+$/.test(cell)) || !numbers.some(isFraction) ? role : "factor";
    if (!numbers.every((cell) => /^[+-]?\d$/.test(cell)))
      return role === "resolution" && !cells.some(isFraction) ? "factor" : role;
    return this.interview.ask("factorKind", `What is a number such as ${odd} under ${quote(title)}?`, {
      exponent: "A power of ten: -1 is tenths, and 3 is thousands",
      decimals: "The decimal places: 1 is tenths",
      factor: "A plain factor",
    });
  }

  valueOf({ form, number }: Quantity, cell: string, role: ScaleRole): number {
    const value = this.numberOf(number) ?? NaN;
    if (role === "exponent" || role === "decimals") {
      if (form === "bare" && /^[+-]?\d\d?$/.test(number)) return Number(`1e${role === "exponent" ? value : -value}`);
      if (!number.includes("^")) throw invalid(`Its scale ${quote(cell)} is not a small whole number.`);
    }
    if (!value) throw invalid("Its scale is 0.");
    if (form === "part" || role === "divisor") return 1 / value;
    if (value === 1 || form === "step" || (role !== "factor" && form === "bare")) return value;
    const text = `The list has factors such as ${quote(cell)}. How does the meter's raw number become the real value?`;
    const answers = {
      multiply: `Multiply it by ${value}`,
      divide: `Divide it by ${value}`,
    };
    // In one list, V*10 may mean tenths beside a factor of 0.1.
    const id = (this.firstForm ??= form) === form ? "scale" : `scale:${form}`;
    return this.interview.ask(id, text, answers, value > 1 ? "divide" : "multiply") === "divide" ? 1 / value : value;
  }

  private fromUnit(cell: string): Scaled {
    const quantity = quantityIn(cell);
    if (quantity) {
      // Alone in the place of a unit, 0.001 is a step; 1000 may be a step or a divisor.
      const role = /^0[.,]/.test(quantity.number) ? "resolution" : "factor";
      if (quantity.form === "step" && !measureOf(quantity.unit ?? "") && !/^1$|^0[.,]|^10+$/.test(quantity.number)) {
        throw invalid(`Its unit ${quote(cell)} may hold a scale that cannot be read.`);
      }
      return { scale: this.valueOf(quantity, cell, role), unit: unitOf(quantity.unit) };
    }
    // A range or a list of codes stands where there is no unit.
    if (/^[\p{L} ]{0,12}-?[\d.,]+ ?(\p{Pd}|~|\.\.+|…|to|bis) ?[+-]?[\d.,]+[¹²³]?$|^\d+ ?[=:] ?\p{L}/u.test(cell))
      return { scale: 1 };
    const unit = unitOf(cell);
    if (/\d/.test(unit?.replace(/m[23]/, "") ?? "") || isUnreadableHint(cell)) {
      throw invalid(`Its unit ${quote(cell)} may hold a scale that cannot be read.`);
    }
    return { scale: 1, unit };
  }

  private fromColumn({ role, title, cells }: ScaleColumn, index: number, isFloat: boolean): Scaled {
    const cell = cells[index] ?? "";
    if (isNothing(cell)) return { scale: 1 };
    if (measureOf(cell)) return { scale: 1, unit: unitOf(cell) };
    const quantity = quantityIn(cell);
    if (!quantity) return { scale: 1, reference: cell };
    const unit = measureOf(quantity.unit ?? "")?.unit;
    if (quantity.unit && !unit) throw invalid(`Its scale ${quote(cell)} cannot be read.`);
    const scale = this.valueOf(quantity, cell, role);
    if (!isFloat || scale === 1 || (role !== "resolution" && role !== "decimals")) return { scale, unit };
    const text = `Floating-point values have a ${quote(title)} such as ${quote(cell)}. What does it mean for them?`;
    const answers = { ignore: "Only how exact they are", apply: "It scales them" };
    return { scale: this.interview.ask("floatScale", text, answers) === "apply" ? scale : 1, unit };
  }
}
