// A register table as people paste it, down to rows of named cells. What the cells mean is decided elsewhere.
import { parse } from "csv-parse/sync";
import { invalid, type MeterError, quote } from "../../errors";
import { isRecord } from "../../parse";
import { payloadText } from "../../payload";

export const MOST_ROWS = 5000;
const LARGEST_TEXT = 2_000_000;
/** Empty ones included. */
const MOST_LINES = 4 * MOST_ROWS;
const MOST_COLUMNS = 100;
const DELIMITERS = ["\t", ";", ","];
/** Enough of a type to tell that a line is a register. */
const TYPE = "(u?int\\d|float\\d|bool(ean)?\\b(?! +\\w)|text\\W?\\d|bit\\d)";

const REQUIRED = ["name", "address", "type"] as const;
const COLUMNS = [...REQUIRED, "scale", "unit", "table", "access", "min", "max", "invalid"] as const;
/** These never mean anything. Any other column might hold a factor or a byte order, so it must be empty. */
const REMARKS = new RegExp(
  "^#|\\b(description|label|comment|note|remark|meaning|explanation)s?\\b|" +
    "^(no\\.?|nr\\.?|desc\\.?|info|group|category|section|page|source|example|default( value)?)$",
);

export type Column = (typeof COLUMNS)[number];
/** A number comes from JSON, so there is no doubt about its decimal mark. */
export type Cell = string | number;

export interface SheetRow {
  /** Such as `row 7`, as a spreadsheet numbers it, or `entry 7` of a JSON list. */
  place: string;
  /** Without the empty ones. */
  cells: Partial<Record<Column, Cell>>;
}

export function mapError(place: string, cause: string): MeterError {
  return invalid(`map, ${place}: ${cause}`);
}

function tooLong(): MeterError {
  return invalid(`map has over ${MOST_ROWS} rows. Keep only the registers that you need.`);
}

/** Text copied from a manual brings invisible characters along. */
function clean(text: string): string {
  return text.replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, "").trim();
}

function cellOf(value: unknown, place: string): Cell {
  if (value === undefined || value === null) return "";
  if (typeof value === "number") return value;
  if (typeof value !== "string") throw mapError(place, `a cell must be text or a number, but is ${quote(value)}.`);
  return clean(value);
}

const titleOf = (cell: unknown): string => (typeof cell === "string" ? clean(cell).toLowerCase() : "");
const isColumn = (title: string): title is Column => (COLUMNS as readonly string[]).includes(title);
const likenessToHeader = (titles: string[]): number => REQUIRED.filter((name) => titles.includes(name)).length;

function checkTitles(titles: readonly string[], place: string): void {
  const twice = titles.find((title, index) => isColumn(title) && titles.indexOf(title) < index);
  if (twice) throw mapError(place, `the column ${twice} is there twice.`);
}

function unknownColumn(title: string, index: number, cell: Cell): string {
  if (title === "") {
    const advice = "Between commas, a decimal comma or text with a comma needs quotes around it.";
    return `${quote(cell)} is in column ${index + 1}, which has no title. ${advice}`;
  }
  const advice = /^(length|size|count|registers|words|bytes|characters)$/.test(title)
    ? "The type gives the size, as in text16 for 16 characters"
    : `The columns are ${COLUMNS.join(", ")} and description`;
  return `the column ${quote(title)} is not known. ${advice}. To have it ignored, put # before its title.`;
}

/** Nothing for a row that is empty, or holds only remarks. */
function rowOf(titles: readonly string[], values: readonly unknown[], place: string): SheetRow[] {
  const cells: SheetRow["cells"] = {};
  for (const [index, value] of values.entries()) {
    const title = titles[index] ?? "";
    const cell = REMARKS.test(title) ? "" : cellOf(value, place);
    if (cell === "") continue;
    if (!isColumn(title)) throw mapError(place, unknownColumn(title, index, cell));
    // Manuals print a dash for "none".
    if ((title === "scale" || title === "unit") && /^\p{Pd}+$/u.test(String(cell))) continue;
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
  const likeness = titled.map(likenessToHeader);
  const top = likeness.indexOf(Math.max(1, ...likeness));
  const titles = titled[top];
  if (!titles) throw invalid(`map has no header. A row above the registers must hold ${REQUIRED.join(", ")}.`);
  const missing = REQUIRED.filter((name) => !titles.includes(name));
  if (missing.length > 0) throw mapError(placeOf(top), `the header lacks the column ${missing.join(" and ")}.`);
  checkTitles(titles, placeOf(top));
  const looksLikeType = new RegExp(`^${TYPE}`);
  const stray = titled.slice(0, top).findIndex((row) => looksLikeType.test(row[titles.indexOf("type")] ?? ""));
  if (stray >= 0) throw mapError(placeOf(stray), `this register is above the header, which is in ${placeOf(top)}.`);
  return grid.flatMap((values, index) => {
    if (index <= top) return [];
    if (likeness[index] !== REQUIRED.length) return rowOf(titles, values, placeOf(index));
    // A table copied from several pages repeats its header.
    if (titles.every((title, at) => title === (titled[index]?.[at] ?? ""))) return [];
    throw mapError(placeOf(index), `this header differs from the one in ${placeOf(top)}.`);
  });
}

function fromList(list: readonly unknown[]): SheetRow[] {
  if (list.length > MOST_LINES) throw tooLong();
  if (Array.isArray(list[0]) && Array.from(list).every(Array.isArray)) return fromGrid(list as unknown[][]);
  return Array.from(list).flatMap((entry, index) => {
    const place = `entry ${index + 1}`;
    if (!isRecord(entry)) throw mapError(place, `it must be an object with a name, but is ${quote(entry)}.`);
    const titles = Object.keys(entry).map(titleOf);
    if (titles.length > MOST_COLUMNS) throw mapError(place, `it has over ${MOST_COLUMNS} columns.`);
    checkTitles(titles, place);
    return rowOf(titles, Object.values(entry), place);
  });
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
  let best = { delimiter: ",", likeness: 0 };
  for (const line of lines) {
    for (const delimiter of DELIMITERS) {
      const likeness = likenessToHeader(line.replaceAll('"', "").split(delimiter, MOST_COLUMNS).map(titleOf));
      if (likeness === REQUIRED.length) return delimiter;
      if (likeness > best.likeness) best = { delimiter, likeness };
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

function fromCsv(text: string): SheetRow[] {
  // Excel's hint at the delimiter is not a row of the sheet.
  const lines = text.replace(/^"?sep=.?"?(\r\n|\n|\r)/i, "").split(/\r\n|\n|\r/);
  lines.length = lines.findLastIndex((line) => /[^\s,;]/.test(line)) + 1;
  if (lines.length > MOST_LINES) throw tooLong();
  const delimiter = delimiterOf(lines);
  const options = { delimiter, record_delimiter: "\n", relax_column_count: true, relax_quotes: true };
  let grid: string[][];
  try {
    grid = parse(withoutSpaceAroundQuotes(lines.join("\n"), delimiter), options);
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
