// From a file's bytes, or what was pasted, to rows of cells.
import { parse } from "csv-parse/browser/esm/sync";
import { invalid } from "../../../../lib/base/errors";

export const LARGEST_SHEET = 2_000_000;
const MOST_LINES = 25_000;
const MOST_COLUMNS = 500;
const LONGEST_CELL = 255;
const DELIMITERS = ["\t", ";", "|", ","];

export interface Line {
  /** As a spreadsheet numbers it. */
  number: number;
  cells: string[];
}

/** `guessed` says that the file is not Unicode, so its letters beyond ASCII may be wrong. */
export function textOf(bytes: Uint8Array): { text: string; guessed: boolean } {
  if (bytes.length > LARGEST_SHEET) throw invalid("The file is larger than 2 MB. Enter it in parts.");
  const start = String.fromCharCode(...bytes.subarray(0, 200));
  if (["PK\x03\x04", "\xd0\xcf\x11\xe0", "%PDF"].some((mark) => start.startsWith(mark))) {
    throw invalid("This is a workbook or a PDF file. Open it, copy the table, and paste that.");
  }
  // Without a mark, UTF-16 shows by the zero in every Latin letter.
  const hasZerosAt = (parity: number): boolean =>
    [...start].filter((letter, at) => letter === "\0" && at % 2 === parity).length > start.length / 4;
  const little = start.startsWith("\xff\xfe") || hasZerosAt(1);
  const encoding = little ? "utf-16le" : start.startsWith("\xfe\xff") || hasZerosAt(0) ? "utf-16be" : "utf-8";
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), guessed: false };
  } catch {
    return { text: new TextDecoder("windows-1252").decode(bytes), guessed: true };
  }
}

/** The first that parts most lines with a digit. A comma comes last, since numbers have it too. */
function delimiterOf(text: string): string {
  const lines = text.replace(/"[^"]*"/g, "0").split("\n");
  const numbered = lines.filter((line) => /\d/.test(line));
  const partsMost = (delimiter: string): boolean =>
    2 * numbered.filter((line) => line.includes(delimiter)).length > numbered.length;
  return DELIMITERS.find(partsMost) ?? "\t";
}

/** Spreadsheets guard text with `="…"` or an apostrophe. */
const tidyCell = (cell: string): string =>
  cell
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(/^="(.*)"$|^'(?=[\d=+-])/, "$1");

/** Without the empty ones. */
export function linesOf(given: string): Line[] {
  if (given.length > LARGEST_SHEET) throw invalid("The table is larger than 2 MB. Enter it in parts.");
  const text = given
    .normalize("NFC")
    .replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, "")
    .replaceAll("\u2212", "-")
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/\r{1,2}\n|\r/g, "\n")
    .replace(/^"?sep=.?"?$/im, "");
  let rows: string[][];
  try {
    const lenient = { relax_column_count: true, relax_quotes: true, ltrim: true };
    rows = parse(text, { ...lenient, delimiter: delimiterOf(text), record_delimiter: "\n", to: MOST_LINES + 1 });
  } catch {
    throw invalid("The table has a quotation mark that is not closed.");
  }
  if (rows.length > MOST_LINES) throw invalid(`The table has over ${MOST_LINES} lines. Enter it in parts.`);
  const lines = rows
    .map((cells, index) => ({ number: index + 1, cells: cells.map(tidyCell) }))
    .map(({ number, cells }) => ({ number, cells: cells.slice(0, cells.findLastIndex(Boolean) + 1) }))
    .filter(({ cells }) => cells.some((cell) => /[^-:= ]/.test(cell)));
  if (lines.some(({ cells }) => cells.length > MOST_COLUMNS))
    throw invalid(`The table has over ${MOST_COLUMNS} columns.`);
  return lines.map(({ number, cells }) => ({ number, cells: cells.map((cell) => cell.slice(0, LONGEST_CELL)) }));
}
