// The one writer of CSV. Whatever a name holds, it stays one cell, and a spreadsheet takes it for text.

/** `csv-semicolon` has decimal commas, as spreadsheets expect in much of Europe. */
export type CsvFormat = "csv" | "csv-semicolon";

/** Put before a whole file, it makes Excel read m³ and ü as UTF-8. */
export const BYTE_ORDER_MARK = "\uFEFF";

/** A spreadsheet runs a cell that begins like this, even when it is quoted. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;

function cell(value: unknown, format: CsvFormat): string {
  if (value === null || value === undefined) return "";
  if (typeof value === "number") {
    if (!Number.isFinite(value)) return "";
    return format === "csv" ? String(value) : String(value).replace(".", ",");
  }
  const text = String(value);
  const inert = FORMULA.test(text) ? `'${text}` : text;
  // Both separators are quoted, since the spreadsheet may be set to split at the other.
  return /[",;\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** One line, with its ending. */
export function csvLine(cells: readonly unknown[], format: CsvFormat = "csv"): string {
  return `${cells.map((value) => cell(value, format)).join(format === "csv" ? "," : ";")}\r\n`;
}

/** A line for each row, after a line of the columns' names unless `header` is false. */
export function csvTable(
  columns: readonly string[],
  rows: readonly object[],
  { format = "csv", header = true }: { format?: CsvFormat; header?: boolean } = {},
): string {
  const cellsOf = (row: object): unknown[] =>
    columns.map((name) => (Object.hasOwn(row, name) ? (row as Record<string, unknown>)[name] : null));
  return (header ? csvLine(columns, format) : "") + rows.map((row) => csvLine(cellsOf(row), format)).join("");
}
