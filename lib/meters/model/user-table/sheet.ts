// A register table as people paste it, down to rows of named cells. What the cells mean is decided elsewhere.
import type * as Csv from "csv-parse/sync";
import { invalid, type MeterError, quote } from "../../../base/errors";
import { isRecord } from "../../../base/parse";
import { payloadText } from "../../protocols/payload";
import { type Cell, USE_IMPORTER } from "./cells";
import {
  checkTitles,
  checkUnknown,
  clean,
  type Column,
  isColumn,
  isUnknown,
  requiredTitlesIn,
  mapError,
  REMARKS,
  REQUIRED,
  SCALING,
  titleOf,
} from "./titles";

export const MOST_ROWS = 5000;
const LARGEST_TEXT = 2_000_000;
/** Empty ones included. */
const MOST_LINES = 4 * MOST_ROWS;
const MOST_COLUMNS = 100;
const DELIMITERS = ["\t", ";", ","];
/** Enough of a type to tell that a line is a register. */
const TYPE = "(u?int\\d|float\\d|bool(ean)?\\b(?! +\\w)|text\\W?\\d|bit\\d)";

export interface SheetRow {
  /** Such as `row 7`, as a spreadsheet numbers it, or `entry 7` of a JSON list. */
  place: string;
  /** Without the empty ones. */
  cells: Partial<Record<Column, Cell>>;
}

function tooLong(): MeterError {
  return invalid(`map has over ${MOST_ROWS} rows. Keep only the registers that you need.`);
}

function cellOf(value: unknown, place: string): Cell {
  if (value === undefined || value === null) return "";
  if (typeof value === "number") return value;
  if (typeof value !== "string") throw mapError(place, `a cell must be text or a number, but is ${quote(value)}.`);
  return clean(value);
}

function untitled(index: number, cell: Cell): string {
  const advice = "Between commas, a decimal comma or text with a comma needs quotes around it.";
  return `${quote(cell)} is in column ${index + 1}, which has no title. ${advice}`;
}

/** Nothing for a row that is empty, or holds only remarks. */
function rowOf(titles: readonly string[], values: readonly unknown[], place: string): SheetRow[] {
  const cells: SheetRow["cells"] = {};
  for (const [index, value] of values.entries()) {
    const title = titles[index] ?? "";
    const cell = REMARKS.test(title) ? "" : cellOf(value, place);
    if (cell === "") continue;
    if (!isColumn(title)) throw mapError(place, untitled(index, cell));
    // Manuals print a dash for "none".
    if ((title === "unit" || (SCALING as readonly string[]).includes(title)) && /^\p{Pd}+$/u.test(String(cell)))
      continue;
    if (String(cell).includes("\ufffd")) {
      throw mapError(place, `${quote(cell)} has a character that was lost. Save the table as UTF-8, or paste it.`);
    }
    cells[title] = cell;
  }
  const [first, second] = Object.values(cells);
  return first === undefined || (second === undefined && String(first).startsWith("#")) ? [] : [{ place, cells }];
}

function fromGrid(grid: readonly (readonly unknown[])[]): SheetRow[] {
  const placeOf = (index: number): string => `row ${index + 1}`;
  const wide = grid.findIndex((row) => row.some((cell, at) => at >= MOST_COLUMNS && cell !== ""));
  if (wide >= 0) throw mapError(placeOf(wide), `it has over ${MOST_COLUMNS} columns.`);
  const titled = grid.map((row) => Array.from(row.slice(0, MOST_COLUMNS), titleOf));
  const titleCount = titled.map(requiredTitlesIn);
  const top = titleCount.indexOf(Math.max(1, ...titleCount));
  const titles = titled[top];
  if (!titles)
    throw invalid(`map has no header. A row above the registers must hold ${REQUIRED.join(", ")}. ${USE_IMPORTER}`);
  const missing = REQUIRED.filter((name) => !titles.includes(name));
  if (missing.length > 0)
    throw mapError(placeOf(top), `the header lacks the column ${missing.join(" and ")}. ${USE_IMPORTER}`);
  checkTitles(titles, placeOf(top));
  const looksLikeType = new RegExp(`^${TYPE}`);
  const stray = titled.slice(0, top).findIndex((row) => looksLikeType.test(row[titles.indexOf("type")] ?? ""));
  if (stray >= 0) throw mapError(placeOf(stray), `this register is above the header, which is in ${placeOf(top)}.`);
  const unknown = [...titles.entries()].filter(([, title]) => isUnknown(title));
  const body = grid.flatMap((values, index) =>
    index > top && titleCount[index] !== REQUIRED.length
      ? unknown.map(([at, title]) => ({ title, value: values[at], place: placeOf(index) }))
      : [],
  );
  checkUnknown(body);
  return grid.flatMap((values, index) => {
    if (index <= top) return [];
    if (titleCount[index] !== REQUIRED.length) return rowOf(titles, values, placeOf(index));
    // A table copied from several pages repeats its header.
    if (titles.every((title, at) => title === (titled[index]?.[at] ?? ""))) return [];
    throw mapError(placeOf(index), `this header differs from the one in ${placeOf(top)}.`);
  });
}

function fromList(list: readonly unknown[]): SheetRow[] {
  if (list.length > MOST_LINES) throw tooLong();
  if (Array.isArray(list[0]) && Array.from(list).every(Array.isArray)) return fromGrid(list as unknown[][]);
  const entries = Array.from(list, (entry, index) => {
    const place = `entry ${index + 1}`;
    if (!isRecord(entry)) throw mapError(place, `it must be an object with a name, but is ${quote(entry)}.`);
    const titles = Object.keys(entry).map(titleOf);
    if (titles.length > MOST_COLUMNS) throw mapError(place, `it has over ${MOST_COLUMNS} columns.`);
    checkTitles(titles, place);
    return { titles, values: Object.values(entry), place };
  });
  checkUnknown(
    entries.flatMap(({ titles, values, place }) =>
      titles.flatMap((title, at) => (isUnknown(title) ? { title, value: values[at], place } : [])),
    ),
  );
  return entries.flatMap(({ titles, values, place }) => rowOf(titles, values, place));
}

/** JSON.parse would let the second of two equal keys win in silence, and round a long number. */
function guardJson(text: string): string {
  let keys = new Set<string>();
  let entries = 0;
  return text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|\{/g, (token, key?: string, colon?: string) => {
    if (token === "{") [keys, entries] = [new Set(), entries + 1];
    if (key && colon && keys.size === keys.add(key).size)
      throw mapError(`entry ${entries}`, `${quote(key.slice(1, -1))} is there twice.`);
    return /^-?\d{16,}$/.test(token) ? `"${token}"` : token;
  });
}

function fromJson(text: string): SheetRow[] {
  let list: unknown;
  try {
    list = JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const place = position ? `line ${text.slice(0, Number(position)).split("\n").length}` : "as JSON";
    throw mapError(place, "this is not valid JSON. Look for a comment, or a stray or missing comma, quote or bracket.");
  }
  if (Array.isArray(list)) return fromList(JSON.parse(guardJson(text)));
  throw invalid('map, as JSON, must be a list such as [{ "name": "voltage", "address": 0, "type": "float32" }].');
}

/** The one under which a line looks most like a header. */
function delimiterOf(lines: readonly string[]): string {
  let best = { delimiter: ",", titleCount: 0 };
  for (const line of lines) {
    for (const delimiter of DELIMITERS) {
      const titleCount = requiredTitlesIn(line.replaceAll('"', "").split(delimiter, MOST_COLUMNS).map(titleOf));
      if (titleCount === REQUIRED.length) return delimiter;
      if (titleCount > best.titleCount) best = { delimiter, titleCount };
    }
  }
  return best.delimiter;
}

/** The parser's own trimming trips over a no-break space, and over a cell such as `"Net" energy`. */
function withoutSpaceAroundQuotes(text: string, delimiter: string): string {
  const space = `[^\\S\\n${delimiter}]*`;
  const quoted = `(?<=^|[\\n${delimiter}])${space}("[^"]*(?:""[^"]*){0,100}")${space}(?=$|[\\n${delimiter}])`;
  return text.replace(new RegExp(quoted, "g"), "$1");
}

/** Throws the parser's own error for a quote that is not closed. */
export function splitCells(lines: readonly string[], delimiter: string): string[][] {
  const { parse } = require("csv-parse/sync") as typeof Csv;
  const options = { delimiter, record_delimiter: "\n", relax_column_count: true, relax_quotes: true };
  return parse(withoutSpaceAroundQuotes(lines.join("\n"), delimiter), options);
}

function fromCsv(text: string): SheetRow[] {
  // Excel's hint at the delimiter is not a row of the sheet.
  const lines = text.replace(/^"?sep=.?"?(\r\n|\n|\r)/i, "").split(/\r\n|\n|\r/);
  lines.length = lines.findLastIndex((line) => /[^\s,;]/.test(line)) + 1;
  if (lines.length > MOST_LINES) throw tooLong();
  const delimiter = delimiterOf(lines);
  let grid: string[][];
  try {
    grid = splitCells(lines, delimiter);
  } catch (error) {
    const { records = 0 } = error as { records?: number };
    throw mapError(`row ${records + 1}`, "a quote is not closed.");
  }
  // Two stray quotes in remarks would swallow the registers between them.
  const swallowed = new RegExp(`\\n.*${delimiter} *${TYPE}[^ ${delimiter}\\n]* *(${delimiter}|$)`, "im");
  const greedy = grid.findIndex((row) => row.some((cell) => swallowed.test(cell)));
  if (greedy >= 0) throw mapError(`row ${greedy + 1}`, "a quote is not closed, and takes in the next rows.");
  return fromGrid(grid);
}

function fromText(given: unknown): SheetRow[] {
  const text = payloadText(given, LARGEST_TEXT, "map");
  if (text.includes("\0")) throw invalid("map is not plain text. Paste the cells, or save the table as CSV in UTF-8.");
  // JSON with a comment in it, or a line before it, is to be refused as JSON.
  const isJson = /^\s*(\[\s*[[\]{]|\{(?![\w ]+\}))/.test(text) || /"address" ?:/i.test(text);
  return isJson ? fromJson(text) : fromCsv(text);
}

/** CSV or JSON text, or a list that is already parsed. Throws `INVALID`. */
export function parseSheet(given: unknown): SheetRow[] {
  const rows = Array.isArray(given) ? fromList(given) : fromText(given);
  if (rows.length > MOST_ROWS) throw tooLong();
  if (rows.length === 0) throw invalid("map has no registers. Add a row with a name, an address and a type.");
  return rows;
}
