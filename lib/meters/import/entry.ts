// One value of somebody's list, in the terms of our own table.
import { invalid, quote } from "../../base/errors";
import { parseType, type Table } from "../model/user-table/cells";

export interface Entry {
  /** Where it stands in the list. */
  row: number;
  name: string;
  description?: string;
  /** The other words that the list has about it. */
  remarks?: readonly string[];
  /** Where its other half stands, if two rows were joined. */
  secondRow?: number;
  /** What the list says, where that is more than the one row. */
  source?: string;
  /** What the user should check about it, in a sentence. */
  warning?: string;
  /** Of the section that it stands in. */
  heading?: string;
  table: Table;
  /** As it is sent. */
  address: number;
  /** As our table spells it. */
  type: string;
  scale: number;
  offset?: number;
  unit?: string;
  invalid?: string;
  exponentRow?: Entry;
  factorRow?: Entry;
}

export interface ByteOrder {
  lowWordFirst?: boolean;
  lowByteFirst?: boolean;
}

export const wordsOf = (type: string): number => parseType(type).words;
export const isNumeric = (type: string): boolean => !/^(text|bool|bit)/.test(type);

/** `type` is a plain one, such as `int32`. */
export function inOrder(type: string, { lowWordFirst, lowByteFirst }: ByteOrder): string {
  const wide = isNumeric(type) && wordsOf(type) > 1;
  return `${type}${wide && lowWordFirst ? "-swapped" : ""}${lowByteFirst ? "-byteswapped" : ""}`;
}

/** A number in a program's settings. One with a leading zero is refused if it would be another in octal, as 010 is. */
export function plainNumber(what: string, text: string | undefined, otherwise?: number): number {
  if (!text && otherwise !== undefined) return otherwise;
  if (!text) throw invalid(`It has no ${what}.`);
  const sound = /^(0x[\da-f]{1,8}|[+-]?((0|[1-9]\d{0,15})(\.\d{0,20})?|\.\d{1,20})(e[+-]?\d\d?)?)$/i.test(text);
  if (sound || /^(0{1,9}\d|0\d{0,9}[89]\d{0,9})$/.test(text)) return Number(text);
  throw invalid(`Its ${what} ${quote(text)} is not a plain number.`);
}

/** SunSpec marks a value that the device does not have like this, and scaled it would pass for a reading. */
export function withExponent(entry: Entry, exponentRow: Entry): void {
  entry.exponentRow = exponentRow;
  for (const each of [entry, exponentRow]) {
    if (each.type === "int16") each.invalid ??= "0x8000";
    if (each.type === "uint16") each.invalid ??= "0xFFFF";
  }
}
