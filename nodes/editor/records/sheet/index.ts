// Readings from a pasted table: a line for each reading, a column for each meter, or a column for each date.
import { invalid, quote } from "../../../../lib/base/errors";
import { type Line, linesOf } from "./cells";
import { type Column, type Layout, layoutOf, READING, type Role } from "./columns";
import { clockIn, dateIn, type DateOrder, dateOrderOf } from "./dates";
import { type DecimalMark, decimalMarkOf, hasExponent, numberIn, unitIn } from "./numbers";

export const MOST_READINGS = 20_000;

export interface Choices {
  /** By the column's index, in place of the guess. */
  roles?: Record<number, Role>;
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
}

export interface SheetReading {
  line: number;
  /** What the table calls its meter; empty where it names none. */
  meter: string;
  /** Its column's title, where one meter has several columns. */
  column?: string;
  /** ISO 8601, and only the day where the table has no time. */
  time: string;
  value: number;
  unit?: string;
}

/** `example` can be read in two ways. Without an `answer`, from the other cells or the user, there are no readings. */
export interface Doubt<Answer> {
  example: string;
  answer?: Answer;
}

export interface Sheet {
  columns: Column[];
  dateOrder?: Doubt<DateOrder>;
  decimalMark?: Doubt<DecimalMark>;
  /** What the user must put right among the columns before there are readings. */
  problem?: string;
  readings: SheetReading[];
  unread: { line: number; reason: string }[];
}

/** A reading's cells, not yet understood. */
interface Written {
  line: number;
  meter: string;
  column?: string;
  date: string;
  clock: string;
  number: string;
  unit?: string;
}

/** `Flat 1 (kWh)` is the meter `Flat 1`. */
function nameAndUnit(title: string): { name: string; unit?: string } {
  const [, name = "", written = ""] =
    /^(.*?)(?:^|[ _]in |[ _([/,]+)(\p{L}+[3³]?)[)\]]?$/u.exec(title.replace(/\b([kMG]) (?=Wh|J)/i, "$1")) ?? [];
  const unit = unitIn(written);
  // `Flat L` is more likely a name than litres.
  return unit && (unit.length > 1 || /[)\]]$/.test(title)) ? { name, unit } : { name: title };
}

function writtenIn({ columns, body, datesAcross }: Layout, unread: Sheet["unread"]): Written[] {
  const indexOf = (wanted: Role): number => columns.findIndex(({ role }) => role === wanted);
  const [dateAt, clockAt, meterAt, unitAt] = (["date", "time", "meter", "unit"] as const).map(indexOf);
  const readings = columns.flatMap(({ role, title }, index) =>
    role === "reading" ? [{ index, title, ...nameAndUnit(title) }] : [],
  );
  const ofLine = ({ number: line, cells }: Line): Written[] => {
    const cell = (index = -1): string => cells[index] ?? "";
    const filled = readings.filter(({ index }) => cell(index) !== "");
    const named = nameAndUnit(cell(meterAt));
    const reason =
      (filled.length === 0 && "It has no reading.") ||
      (meterAt !== -1 && cell(meterAt) === "" && "It names no meter.") ||
      (cell(unitAt) !== "" && !unitIn(cell(unitAt)) && `${quote(cell(unitAt))} is not a unit of energy or volume.`);
    if (reason) return (unread.push({ line, reason }), []);
    return filled.map(({ index, title, name, unit }) => {
      const several = readings.length > 1 && !datesAcross;
      const heading = name || (several ? `Column ${index + 1}` : "");
      return {
        line,
        ...(meterAt === -1
          ? { meter: datesAcross || (!several && READING.test(heading)) ? "" : heading }
          : { meter: named.name, ...(several && { column: heading }) }),
        date: datesAcross ? title : cell(dateAt),
        clock: cell(clockAt),
        number: cell(index),
        unit: unitIn(cell(unitAt)) ?? unit ?? named.unit,
      };
    });
  };
  return body.flatMap(ofLine);
}

function problemOf({ columns, datesAcross }: Layout): string | undefined {
  const count = (wanted: Role): number => columns.filter(({ role }) => role === wanted).length;
  if (count("reading") === 0) return "Choose the column that holds the readings.";
  if (!datesAcross && count("date") !== 1) return "Choose the one column that holds the readings' dates.";
  const twice = (["time", "meter", "unit"] as const).find((role) => count(role) > 1);
  return twice && `Only one column can hold the ${twice}.`;
}

/** A reading, or why there is none. */
function understood(written: Written, order: DateOrder, mark: DecimalMark): SheetReading | string {
  const { date, clock, number: figures, unit, ...rest } = written;
  const day = dateIn(date)?.[order];
  if (!day) return date === "" ? "It has no date." : `${quote(date)} is not a date.`;
  if (clock !== "" && !clockIn(clock)) return `${quote(clock)} is not a time of day.`;
  if (hasExponent(figures)) return `${quote(figures)} may have lost digits. Format the cell as a number.`;
  const number = numberIn(figures);
  const value = number?.[mark] ?? number?.["."] ?? number?.[","];
  if (value === undefined) return `${quote(figures)} is not a number.`;
  const time = clock === "" ? day : `${day.slice(0, 10)}T${clockIn(clock)}`;
  return { ...rest, time, value, unit: number?.unit ?? unit };
}

/** Throws `INVALID` for text that is no table of readings. */
export function readSheet(text: string, choices: Choices = {}): Sheet {
  const guessed = layoutOf(linesOf(text));
  if (!guessed) {
    throw invalid(
      "No reading was found. Each needs a date, written as one such as 2026-11-03, and a number in a column of its own.",
    );
  }
  const columns = guessed.columns.map((column, index) => ({ ...column, role: choices.roles?.[index] ?? column.role }));
  const layout = { ...guessed, columns };
  const sheet: Sheet = { columns, problem: problemOf(layout), readings: [], unread: [] };
  if (sheet.problem) return sheet;
  const written = writtenIn(layout, sheet.unread);
  if (written.length > MOST_READINGS) throw invalid(`The table has over ${MOST_READINGS} readings. Enter it in parts.`);

  const dates = dateOrderOf([...new Set(written.map(({ date }) => date))]);
  const numbers = decimalMarkOf(written.map(({ number }) => number));
  if (dates.example) sheet.dateOrder = { example: dates.example, answer: choices.dateOrder ?? dates.order };
  if (numbers.example) sheet.decimalMark = { example: numbers.example, answer: choices.decimalMark ?? numbers.mark };
  if ([sheet.dateOrder, sheet.decimalMark].some((doubt) => doubt && !doubt.answer)) return sheet;

  for (const cells of written) {
    const reading = understood(cells, sheet.dateOrder?.answer ?? "dmy", sheet.decimalMark?.answer ?? ".");
    if (typeof reading === "string") sheet.unread.push({ line: cells.line, reason: reading });
    else sheet.readings.push(reading);
  }
  sheet.unread.sort((a, b) => a.line - b.line);
  return sheet;
}
