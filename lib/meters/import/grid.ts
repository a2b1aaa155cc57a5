// From lines to cells, for whatever parts them with a tab, a semicolon, a comma or a bar, and for JSON.
import { invalid } from "../../base/errors";
import { splitCells } from "../model/user-table/sheet";
import { isRecord } from "../../base/parse";

const MOST_COLUMNS = 100;
const MOST_CELLS = 200_000;
const LONGEST_CELL = 1000;

export interface Line {
  row: number;
  cells: string[];
}

export interface Grid {
  /** Without the empty ones. */
  lines: Line[];
  delimiter?: string;
}

/** Spreadsheets guard text with `="…"` or an apostrophe. */
const tidyCell = (cell: string): string =>
  cell
    .slice(0, LONGEST_CELL)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(/^="(.*)"$|^'(?=[\d=+-])/, "$1");

export function gridOf(rows: readonly (readonly string[])[], delimiter?: string): Grid {
  const lines = rows
    .map((cells, index) => ({ row: index + 1, cells: cells.slice(0, cells.findLastIndex(Boolean) + 1).map(tidyCell) }))
    .filter(({ cells }) => cells.some((cell) => /[^-:= ]/.test(cell)));
  const width = Math.max(0, ...lines.map(({ cells }) => cells.length));
  if (width > MOST_COLUMNS) throw invalid(`The list has over ${MOST_COLUMNS} columns.`);
  if (width * lines.length > MOST_CELLS) throw invalid("The list has too many cells. Keep only those that you need.");
  return { lines, delimiter };
}

/** A list of objects. Their keys become the titles, in row 0, so that a row's number is that of its entry. */
function fromJson(text: string): Grid {
  let list: unknown;
  try {
    list = JSON.parse(text);
  } catch {
    throw invalid("The list is not valid JSON. Look for a comment, or a stray or missing comma, quote or bracket.");
  }
  const entries = list as unknown[];
  if (!entries.every(isRecord)) throw invalid("As JSON, the list must hold one object for each register.");
  const titles = [...new Set(entries.flatMap(Object.keys))];
  if (titles.length > MOST_COLUMNS || entries.length > MOST_CELLS / 20) throw invalid("The list has too many cells.");
  const cellOf = (value: unknown): string => (typeof value === "object" ? (value ? "(nested)" : "") : `${value ?? ""}`);
  const rows = entries.map((entry) => titles.map((title) => (Object.hasOwn(entry, title) ? cellOf(entry[title]) : "")));
  return { lines: gridOf([titles, ...rows]).lines.map(({ row, cells }) => ({ row: row - 1, cells })) };
}

/** The one that parts the most lines, if it parts half of those that may be registers. */
function delimiterOf(lines: readonly string[]): string | undefined {
  const numbered = lines.filter((line) => /\d/.test(line));
  const parted = (delimiter: string): number =>
    numbered.filter((line) => line.split(delimiter, 3).length > (delimiter === "," && / \d|\d /.test(line) ? 2 : 1))
      .length;
  const counts = ["\t", ";", "|", ","].map((delimiter) => ({ delimiter, count: parted(delimiter) }));
  const most = Math.max(1, numbered.length / 2, ...counts.map(({ count }) => 0.8 * count));
  return counts.find(({ count }) => count >= most)?.delimiter;
}

/** Undefined for text that has only spaces between its cells. */
export function splitGrid(given: readonly string[]): Grid | undefined {
  const text = given.join("\n").trimStart();
  if (/^\[\s*\{/.test(text)) return fromJson(text);
  const lines = /^"?sep=.?"?$/i.test(given[0] ?? "") ? given.slice(1) : given;
  const delimiter = delimiterOf(lines);
  if (!delimiter) return undefined;
  // Markdown has a bar before the first cell, and marks for bold text and code.
  const bare = delimiter === "|" ? lines.map((line) => line.replace(/^\s*\||\*\*|`/g, "")) : lines;
  const unquoted = (): string[][] => bare.map((line) => line.split(delimiter));
  let rows: string[][];
  try {
    rows = splitCells(bare, delimiter);
  } catch {
    rows = unquoted();
  }
  // A ditto mark or an inch sign opens a quote that takes in the next rows.
  const swallows = (cell: string): boolean =>
    cell.split("\n").some((part, at) => at > 0 && part.split(delimiter).length > 3);
  return gridOf(rows.some((cells) => cells.some(swallows)) ? unquoted() : rows, delimiter);
}
