// What each column of a table holds. These are first guesses, which the preview shows and the user can change.
import type { Line } from "./cells";
import { clockIn, dateIn } from "./dates";
import { numberIn, unitIn } from "./numbers";

export const roles = {
  date: "Date",
  time: "Time of day",
  meter: "Meter's name",
  reading: "Readings",
  unit: "Unit",
  ignored: "Leave out",
};
export type Role = keyof typeof roles;

export interface Column {
  title: string;
  /** Its first cell under the title. */
  sample: string;
  role: Role;
}

export interface Layout {
  columns: Column[];
  /** The lines under the titles. */
  body: Line[];
  /** The titles of the readings' columns are their dates, and each line is a meter. */
  datesAcross: boolean;
}

const METER =
  /^(meter|name|flat|apartment|z[äa]e?hler|wohnung|compteur|nom[e]?|contatore|contador|nombre|naam)([ _-]?name)?$/i;
export const READING = /reading|value|stand|wert|index|relev[ée]|valeur|lettura|valore|lectura|valor|waarde/i;
/** Figures that stand beside readings in a spreadsheet, and are none. */
const NO_READING =
  /consum|consomm|usage|\bused?\b|verbra?uch|verbruik|diff|delta|cost|kosten|co[uû]t|price|preis|prix|pre[zc]|prijs|amount|betrag|serial|serien|number|nummer|num[eé]ro|^(nr|no|id|#)\.?$|[€$£]/i;
const REMARK = /comment|remark|note|notiz|bemerk|kommentar|opmerk|remarque|nota|\bby\b/i;

const hasDate = ({ cells }: Line): boolean => cells.some((cell) => dateIn(cell));
const hasNumber = ({ cells }: Line): boolean => cells.some((cell) => numberIn(cell));

function roleOf(title: string, cells: readonly string[], datesAcross: boolean): Role {
  const mostly = (test: (cell: string) => unknown): boolean => 2 * cells.filter(test).length > cells.length;
  if (cells.length === 0) return "ignored";
  if (datesAcross && dateIn(title)) return "reading";
  if (METER.test(title)) return "meter";
  if (mostly(dateIn)) return "date";
  if (mostly(clockIn)) return "time";
  if (mostly(unitIn)) return "unit";
  if (mostly(numberIn)) return datesAcross || NO_READING.test(title) ? "ignored" : "reading";
  return REMARK.test(title) ? "ignored" : "meter";
}

/** Only one column names the meter. Beside it, a column that is called a reading is the only one. */
function narrowed(columns: Column[], datesAcross: boolean): Column[] {
  const withRole = (wanted: Role): Column[] => columns.filter(({ role }) => role === wanted);
  const meter = withRole("meter").find(({ title }) => METER.test(title)) ?? withRole("meter")[0];
  const called = meter && !datesAcross ? withRole("reading").filter(({ title }) => READING.test(title)) : [];
  const isSpare = (column: Column): boolean =>
    column.role === "meter"
      ? column !== meter
      : column.role === "reading" && called.length > 0 && !called.includes(column);
  return columns.map((column) => (isSpare(column) ? { ...column, role: "ignored" } : column));
}

/** The index of the line of titles, or -1. `first` is that of the first line with a date and a number. */
function titlesAbove(lines: readonly Line[], first: number): number {
  const dateColumn = lines[first]?.cells.findIndex((cell) => dateIn(cell)) ?? -1;
  // A line with figures where the date belongs is a reading with a fault. One with a single cell is a heading.
  const mayBeTitles = ({ cells }: Line): boolean => cells.length > 1 && !/\d\D+\d/.test(cells[dateColumn] ?? "");
  return lines.slice(0, first).findLastIndex(mayBeTitles);
}

/** Units may have a line of their own under the titles. */
function titlesOf(lines: readonly Line[], head: number): string[] {
  const [above, own = []] = [lines[head - 1]?.cells, lines[head]?.cells];
  const bare = own.map((cell) => cell.replace(/^[([](.*)[)\]]$/, "$1"));
  if (!above || !bare.some(unitIn) || above.length < own.length) return own;
  const withUnit = (title: string, unit = ""): string =>
    unitIn(unit) && !title.includes(unit) ? `${title} (${unit})` : title;
  return above.map((title, index) => withUnit(title, bare[index]));
}

/** Undefined for a table without a date and a number. */
export function layoutOf(lines: readonly Line[]): Layout | undefined {
  const first = lines.findIndex((line) => hasDate(line) && hasNumber(line));
  const datesAcross = first < 0;
  const head = datesAcross
    ? lines.findLastIndex((line, at) => hasDate(line) && lines.slice(at, at + 3).some(hasNumber))
    : titlesAbove(lines, first);
  if (datesAcross && head < 0) return undefined;
  const titles = titlesOf(lines, head);
  const body = lines.slice(head + 1);
  const width = body.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const typical = body.filter((line) => hasNumber(line) && (datesAcross || hasDate(line))).slice(0, 200);
  const columns = Array.from({ length: width }, (_, index): Column => {
    const title = titles[index] ?? "";
    const cells = typical.map(({ cells }) => cells[index] ?? "").filter(Boolean);
    return { title, sample: cells[0] ?? "", role: roleOf(title, cells, datesAcross) };
  });
  return { columns: narrowed(columns, datesAcross), body, datesAcross };
}
