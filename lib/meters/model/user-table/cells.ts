// What one cell of a register table means. Saved tables must mean the same for ever, so a doubt is an error.
import { invalid, quote } from "../../../base/errors";
import { own } from "../../../base/parse";
import type { BitTable, RegisterTable } from "../../protocols/modbus/client";
import type { IntegerKind } from "../registers/integers";
import { type Decimal, parseDecimal } from "./decimal";

const LONGEST_TEXT = 240;
export const USE_IMPORTER = '"Import a list" reads lists of other forms as they are.';

/** A number comes from JSON, so there is no doubt about its decimal mark. */
export type Cell = string | number;
export type Table = RegisterTable | BitTable;
export type AddressStyle = "zero-based" | "one-based" | "modicon";
export type DecimalMark = "point" | "comma";

export type DataType = { words: number; byteSwapped?: boolean } & (
  | { is: IntegerKind | "float"; swapped: boolean; half?: "high" | "low" }
  | { is: "bool" }
  | { is: "bit"; bit: number }
  | { is: "text"; characters: number }
);

export const isBitTable = (table: Table): table is BitTable => table === "coil" || table === "discrete";

/** Letter case, spaces and dashes do not count. */
const wordOf = (cell: Cell): string =>
  String(cell)
    .toLowerCase()
    .replace(/[\s_\p{Pd}]/gu, "");

const KINDS: Readonly<Record<string, IntegerKind | "float">> = {
  int: "int",
  uint: "uint",
  float: "float",
  bcd: "bcd",
  intsignbit: "signMagnitude",
  intmod10000: "modulo10000",
  uintmod10000: "modulo10000",
};

function numberType(word: string): DataType | undefined {
  const [, sign, half] = /^(u?int)8(high|low)$/.exec(word) ?? [];
  if (sign) return { is: sign as IntegerKind, words: 1, swapped: false, half: half as "high" | "low" };
  const [, stem = "", bits, coding = "", swapped] =
    /^([a-z]+)(16|32|48|64)(signbit|mod10000)?(swapped)?$/.exec(word) ?? [];
  const [is, words] = [own(KINDS, stem + coding), Number(bits) / 16];
  if (!is || !/^(u?int|float|bcd)$/.test(stem) || (is === "float" && words === 3)) return undefined;
  return swapped && words === 1 ? undefined : { is, words, swapped: swapped !== undefined };
}

export function parseType(cell: Cell): DataType {
  const word = wordOf(cell);
  const plain = word.replace(/byteswapped$/, "");
  return plain === word ? plainType(word, cell) : { ...plainType(plain, cell), byteSwapped: true };
}

function plainType(word: string, cell: Cell): DataType {
  const number = numberType(word);
  if (number) return number;
  if (word === "bool" || word === "boolean") return { is: "bool", words: 1 };
  const bit = /^bit(\d|1[0-5])$/.exec(word)?.[1];
  if (bit) return { is: "bit", bit: Number(bit), words: 1 };
  if (/^(text|str|char|ascii)/.test(word)) {
    const characters = Number(/^(?:text|str|string|char|ascii)[:([]?(\d{1,3})[)\]]?$/.exec(word)?.[1]);
    if (characters >= 1 && characters <= LONGEST_TEXT) {
      return { is: "text", characters, words: Math.ceil(characters / 2) };
    }
    throw invalid(
      `the type ${quote(cell)} needs its length, 1 to ${LONGEST_TEXT} characters: text16 fills 8 registers.`,
    );
  }
  throw invalid(
    `the type ${quote(cell)} is not known. Use int16, uint16, int32, uint32, int64, uint64, float32 or float64 ` +
      "(from 32 bits on with -swapped if the low word comes first), bool, bit0 to bit15, or text with a length, as in text16. " +
      `docs/register-tables.md has the rarer ones. ${USE_IMPORTER}`,
  );
}

export function parseTable(cell: Cell): Table {
  const table = /^(?:(holding|input)(?:registers?)?|(coil)s?|(discrete)(?:inputs?)?)$/.exec(wordOf(cell));
  if (table) return (table[1] ?? table[2] ?? table[3]) as Table;
  throw invalid(`the table must be holding, input, coil or discrete, but is ${quote(cell)}.`);
}

export interface Access {
  readable: boolean;
  writable: boolean;
}

export function parseAccess(cell: Cell = "r"): Access {
  const word = wordOf(cell);
  if (/^(r|ro|r\/o|read|readonly)$/.test(word)) return { readable: true, writable: false };
  if (/^(r\/?w|read\/?write)$/.test(word)) return { readable: true, writable: true };
  if (/^(w|wo|w\/o|write|writeonly)$/.test(word)) return { readable: false, writable: true };
  throw invalid(`the access must be r (read), rw (read and write) or w (write only), but is ${quote(cell)}.`);
}

export function parseHex(cell: Cell): bigint | undefined {
  const parts = /^(?:0x([\da-f]{1,16})|([\da-f]{1,17}) ?h)$/i.exec(String(cell));
  return parts ? BigInt(`0x${parts[1] ?? parts[2]}`) : undefined;
}

const MODICON_TABLES: Readonly<Record<string, Table>> = { 0: "coil", 1: "discrete", 3: "input", 4: "holding" };

/** Five or six digits, of which the first names the table and the rest count from 1. */
export function modiconNumber(digits: string): { table: Table; address: number } | undefined {
  const table = own(MODICON_TABLES, digits.charAt(0));
  const address = Number(digits.slice(1)) - 1;
  return table && /^\d{5,6}$/.test(digits) && address >= 0 && address <= 0xffff ? { table, address } : undefined;
}

/** The address as it is sent, and the table. `table` is what the row says, and `isBool` whether it could be a coil. */
export function parseAddress(
  cell: Cell,
  { table, isBool, style }: { table?: Table; isBool: boolean; style?: AddressStyle },
): { table: Table; address: number } {
  const hex = parseHex(cell);
  // A spreadsheet that takes the column for fractions writes 32.0 or 32,00.
  const digits = hex === undefined ? /^(\d{1,9})(?:[.,]00?)?$/.exec(String(cell))?.[1] : undefined;
  if (/^\d{1,3}[.,'\s]\d{3}$/.test(String(cell))) {
    throw invalid(`the address ${quote(cell)} has a separator in it. Write it as digits alone.`);
  }
  if (hex === undefined && digits === undefined) {
    throw invalid(`the address ${quote(cell)} is not a whole number. Write it like 32, or in hex like 0x20 or 20h.`);
  }
  if (style === "modicon") {
    // A spreadsheet drops the zeros before a coil's number.
    const modicon = modiconNumber(table === "coil" ? (digits?.padStart(5, "0") ?? "") : (digits ?? ""));
    if (!modicon) {
      throw invalid(`the address ${quote(cell)} is not a Modicon number such as 40001, which addressStyle asks for.`);
    }
    if ((table ?? modicon.table) === modicon.table) return modicon;
    throw invalid(`the Modicon number ${digits} is in the table ${modicon.table}, but the row says ${table}.`);
  }
  const modicon = digits && !style ? modiconNumber(digits) : undefined;
  const couldBeBit = table ? isBitTable(table) : isBool;
  if (modicon && (couldBeBit || !isBitTable(modicon.table))) {
    throw invalid(
      `the address ${digits} is ambiguous. It is ${modicon.table} address ${modicon.address} as a Modicon number, ` +
        `${Number(digits) - 1} if the list counts from 1, or else the address itself. ` +
        'Set "Addresses are" (addressStyle) to modicon, one-based or zero-based.',
    );
  }
  if (digits?.startsWith("0") && Number(digits) > 9) {
    throw invalid(`the address ${digits} may be hex or decimal. Write 0x${digits} or ${Number(digits)}.`);
  }
  const lowest = style === "one-based" ? 1 : 0;
  const address = Number(hex ?? digits) - lowest;
  if (address >= 0 && address <= 0xffff) return { table: table ?? "holding", address };
  throw invalid(`the address must be from ${lowest} to ${0xffff + lowest}, but is ${quote(cell)}.`);
}

/** Such as 1,000 or 2.500, where the mark may part thousands. */
export const DOUBTFUL = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

const markOf = (text: string): DecimalMark | undefined =>
  text.includes(",") ? "comma" : text.includes(".") ? "point" : undefined;

const numberText = (cell: Cell): string => String(cell).replace(/^\u2212/, "-");

/** The decimal mark, where all of a table's clear fractions have the same. */
export function commonMark(cells: readonly (Cell | undefined)[]): DecimalMark | undefined {
  const clear = cells.filter((cell) => typeof cell === "string" && !DOUBTFUL.test(numberText(cell)));
  const [mark, other] = new Set(clear.flatMap((cell) => markOf(String(cell)) ?? []));
  return other ? undefined : mark;
}

/** `mark` is the decimal mark, where it is known. Nothing may part thousands. */
export function parseNumber(column: string, cell: Cell, mark?: DecimalMark): Decimal {
  const text = numberText(cell);
  if (typeof cell === "string" && DOUBTFUL.test(text) && markOf(text) !== mark) {
    const [thousands, fraction] = [text.replace(/[.,]/, ""), `${text}0`];
    throw invalid(`the ${column} ${text} is ambiguous. Write ${thousands}, or ${fraction} if it is a fraction.`);
  }
  const number = parseDecimal(text.replace(",", "."));
  if (number && Math.abs(number.exponent) <= 40) return number;
  throw invalid(`the ${column} ${quote(cell)} is not a number. Write it like 100, 0.1 or 0,1, with no other signs.`);
}
