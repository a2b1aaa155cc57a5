// A row's type, from its type words, its size and its range of addresses. What they leave open is asked.
import { invalid, quote } from "../../../base/errors";
import { isBitTable } from "../../model/user-table/cells";
import { type ByteOrder, inOrder, isNumeric, wordsOf } from "../entry";
import type { Interview } from "../interview";
import type { Place } from "./addresses";
import { readTypeWords, type TypeWords } from "./type-words";

export interface Shape extends Place {
  /** The cells, as they stand. */
  typeText: string;
  /** The maker's own code for its type, which `typeText` does not include. */
  code?: string;
  size: string;
  /** Addresses from it to the next row. */
  room?: number;
}

const TYPE_LABELS: Readonly<Record<string, string>> = {
  float32: "Floating point, 2 registers",
  uint16: "Whole number without a sign, 1 register",
  int16: "Whole number with a sign, 1 register",
  uint32: "Whole number without a sign, 2 registers",
  int32: "Whole number with a sign, 2 registers",
  uint48: "Whole number without a sign, 3 registers",
  int48: "Whole number with a sign, 3 registers",
  uint64: "Whole number without a sign, 4 registers",
  int64: "Whole number with a sign, 4 registers",
  float64: "Floating point, 4 registers",
};
/** Spellings that only our own table has, and that say all. */
const OWN_TYPE = /^(bit\d\d?|text\d+|u?int8-(high|low)|[a-z]+\d\d(-signbit|-mod10000)?(-swapped|-byteswapped){1,2})$/i;
const BITS_IN = { registers: 16, bytes: 8, bits: 1 };
type SizeUnit = keyof typeof BITS_IN;
const SIZE_UNITS = Object.keys(BITS_IN) as SizeUnit[];

function unitNamedIn(text: string): SizeUnit | undefined {
  const named = [/reg|wor[dt]|wörter/i, /byte/i, /bit/i].map((pattern) => pattern.test(text));
  return named[0] !== named[1] || (named[2] && !named[0]) ? SIZE_UNITS[named.indexOf(true)] : undefined;
}

export const sizeIn = (cell: string): number | undefined =>
  Number(/^(\d{1,3})(?:[.,]0+)?(?: ?(?:reg\w*|wor[dt]\w*|bytes?|bits?))?$/i.exec(cell)?.[1]) || undefined;

const wordingOf = ({ typeText, code = "" }: Shape): string => `${typeText} ${code}`.trim();

/** The one candidate that most rows bear out, and hardly any contradicts. */
function borneOut<Candidate>(
  candidates: readonly Candidate[],
  fits: (candidate: Candidate) => number,
): Candidate | undefined {
  const [best, next] = candidates.map((each) => ({ each, count: fits(each) })).sort((a, b) => b.count - a.count);
  return best && best.count > 4 * (next?.count ?? 0) ? best.each : undefined;
}

export class TypeReader {
  private readonly known = new Map<string, TypeWords | undefined>();
  private sizeUnit?: SizeUnit;
  private textUnit?: "registers" | "characters";
  /** SunSpec fixes the order of the words. */
  private readonly isSunSpec: boolean;
  private readonly hasNeighbours: boolean;

  constructor(
    private readonly shapes: readonly Shape[],
    private readonly sizeTitle: string,
    private readonly interview: Interview,
  ) {
    this.isSunSpec = shapes.some((shape) => this.wordsIn(shape)?.isExponent);
    this.hasNeighbours = shapes.some(({ room }) => room === 1);
  }

  wordsIn({ typeText }: Shape): TypeWords | undefined {
    if (!this.known.has(typeText)) this.known.set(typeText, typeText ? readTypeWords(typeText) : {});
    return this.known.get(typeText);
  }

  /** As our table spells it. */
  typeOf(shape: Shape): string {
    if (isBitTable(shape.table) && (this.wordsIn(shape)?.bits ?? 8) === 8 && this.wordsIn(shape)?.kind !== "float")
      return "bool";
    if (OWN_TYPE.test(shape.typeText)) return shape.typeText.toLowerCase();
    const said = this.wordsIn(shape);
    if (!said) throw invalid(`Its type ${quote(shape.typeText)} is not known.`);
    const words = this.registersOf(shape);
    if (said.kind === "text") return `text${words ? 2 * words : this.charactersOf(shape, said)}`;
    if (said.bits === 8) return this.byteOf(shape, said);
    if (shape.half) throw invalid("It is half of a register, but its type is not a byte.");
    const type = said.kind === "bool" ? "bool" : this.numberOf(shape, said, said.bits ?? (words && 16 * words));
    if (words && words !== wordsOf(type))
      throw invalid(`It fills ${words} registers, but a ${type} fills ${wordsOf(type)}.`);
    const coded = said.coding ? `${type}-${said.coding}` : type;
    return isNumeric(type) ? inOrder(coded, this.orderOf(shape, said, type)) : type;
  }

  /** A maker's code for a type may stand for its decimals too. For whole numbers that have no other scale. */
  scaleOfCode(shape: Shape): number {
    if (shape.code === undefined && !this.wordsIn(shape)?.isContradictory) return 1;
    const wording = wordingOf(shape);
    const text = `How many decimals has a value of the type ${quote(wording)}?`;
    const answer = this.interview.ask<string>(`decimals:${wording.toLowerCase()}`, text, {
      0: "None: 215 is 215",
      1: "One: 215 is 21.5",
      2: "Two: 215 is 2.15",
      3: "Three: 215 is 0.215",
      skip: "It is scaled in another way: leave these rows out",
    });
    if (answer === "skip") throw invalid(`The scale of its type ${quote(wording)} is not known.`);
    return Number(`1e-${answer}`);
  }

  private registersOf({ size, words }: Shape): number | undefined {
    const count = sizeIn(size);
    if (!count) return words;
    const registers = Math.ceil((count * BITS_IN[unitNamedIn(size) ?? (this.sizeUnit ??= this.findSizeUnit())]) / 16);
    if (words && words !== registers) throw invalid("Its size does not fit its range of addresses.");
    return registers;
  }

  private findSizeUnit(): SizeUnit {
    const fitting = (bitsOf: (shape: Shape) => number | undefined): SizeUnit | undefined =>
      borneOut(
        SIZE_UNITS,
        (unit) => this.shapes.filter((it) => (sizeIn(it.size) ?? NaN) * BITS_IN[unit] === bitsOf(it)).length,
      );
    return (
      fitting((shape) => this.wordsIn(shape)?.bits ?? 16 * (shape.words ?? 0)) ??
      unitNamedIn(this.sizeTitle) ??
      (this.shapes.length > 2 ? fitting(({ room = 0 }) => 16 * room) : undefined) ??
      this.interview.ask("size", `What does the column ${quote(this.sizeTitle)} count?`, {
        registers: "Registers",
        bytes: "Bytes, two to a register",
        bits: "Bits, 16 to a register",
      })
    );
  }

  private charactersOf({ typeText }: Shape, { length }: TypeWords): number {
    if (!length) throw invalid("It is text, and the list does not say how long.");
    const fits = (unit: string): number =>
      this.shapes.filter((shape) => {
        const stated = this.wordsIn(shape)?.length ?? NaN;
        return shape.room === (unit === "registers" ? stated : Math.ceil(stated / 2));
      }).length;
    this.textUnit ??=
      borneOut(["registers", "characters"] as const, fits) ??
      this.interview.ask("textLength", `What does the number in ${quote(typeText)} count?`, {
        characters: "Characters, two to a register",
        registers: "Registers",
      });
    return this.textUnit === "registers" ? 2 * length : length;
  }

  private byteOf({ half, typeText }: Shape, { kind }: TypeWords): string {
    const where =
      half ??
      this.interview.ask("byte", `Which half of its register does a ${quote(typeText)} fill?`, {
        low: "The low byte",
        high: "The high byte",
      });
    return `${kind === "int" ? "int" : "uint"}8-${where}`;
  }

  private numberOf(
    shape: Shape,
    { kind, coding, isHalfPrecision, isContradictory }: TypeWords,
    stated: number | undefined,
  ): string {
    // A code means the same in every row, whether or not a gap follows.
    const [typeText, goesByRoom] = [wordingOf(shape), shape.code === undefined];
    const bits = stated ?? (goesByRoom && shape.room === 1 && kind !== "float" ? 16 : undefined);
    if (kind === "float" && bits === 16 && !isHalfPrecision)
      throw invalid("It is floating point, but fills only one register.");
    // A float is a float32 unless it is said to be wider.
    if (kind === "float") return `float${bits ?? 32}`;
    if (bits && kind && kind !== "integer") return `${kind}${bits}`;
    const start = kind === "integer" || coding ? "u?int" : (kind ?? "[a-z]+");
    const pattern = new RegExp(`^${start}${bits ?? "(16|32|64)"}$`);
    const fitting = Object.entries(TYPE_LABELS).filter(([type]) => pattern.test(type));
    if (fitting.length === 0) throw invalid("Its type and size make no number that can be read.");
    const size = bits ? ` of ${bits / 16} ${bits === 16 ? "register" : "registers"}` : "";
    const others = !bits && goesByRoom && this.hasNeighbours ? " that a gap follows" : "";
    const text = typeText
      ? `What kind of number is a ${quote(typeText)}${size}${others}?`
      : `The list gives no type for the values${size}${others}. What kind of number are they?`;
    const likely = !bits && this.hasNeighbours && !kind ? "uint16" : undefined;
    const id = ["type", typeText.toLowerCase(), bits].filter(Boolean).join(":");
    const type = this.interview.ask<string>(
      id,
      text,
      { ...Object.fromEntries(fitting), skip: "Leave these rows out" },
      isContradictory ? fitting.find(([each]) => each.startsWith("int"))?.[0] : likely,
    );
    if (type === "skip") throw invalid("Its type is not known.");
    return type;
  }

  private orderOf({ typeText }: Shape, { order }: TypeWords, type: string): ByteOrder {
    if (typeof order === "object") return order;
    if (!order && (wordsOf(type) === 1 || this.isSunSpec)) return {};
    const answer = this.interview.ask(
      order ? `wordOrder:${typeText.toLowerCase()}` : "wordOrder",
      `Which register comes first in ${order ? `a ${quote(typeText)}` : "a value that fills several"}? ` +
        "The wrong answer gives huge or tiny numbers.",
      {
        "high-first": "The high word, as in most meters",
        "low-first": "The low word",
        reversed: order !== undefined && "The low word, and in each register the low byte",
      },
    );
    return { lowWordFirst: answer !== "high-first", lowByteFirst: answer === "reversed" };
  }
}
