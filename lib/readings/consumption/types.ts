// What the class Consumption takes and gives. These types are public, and import nothing of the file's side.
import type { MeterError } from "../../base/errors";

/** Milliseconds since 1970, a Date, or text such as `2026-11-01` or `2026-11-01T08:00`, in the time zone. */
export type Time = number | string | Date;

export type Period =
  | "today"
  | "yesterday"
  | "thisWeek"
  | "thisMonth"
  | "lastMonth"
  | "thisYear"
  | "lastYear"
  | "last30Days"
  | "last12Months";
export type Step = "15min" | "hour" | "day" | "week" | "month" | "year" | "total";
export type Quality = "measured" | "estimated" | "partial" | "missing";

export interface ConsumptionOptions {
  file: string;
  /** Where days and months begin, such as `Europe/Rome`. By default the host's. */
  timeZone?: string;
  /** Hears of a commit that fails, which no call is waiting for. */
  onError?(error: MeterError): void;
}

/** A meter's reading, or a batch of its archive. */
export interface Recordable {
  payload: object;
  /** It needs a `label` or a `name`. */
  meter: object;
  units?: Record<string, string>;
  timestamp?: Time | null;
  site?: string;
}

/** Null for a period that has no reading. */
export type RunningConsumption = Record<"today" | "yesterday" | "thisMonth" | "lastMonth" | "thisYear", number | null>;

export interface RecordResult {
  /** By the counter's name. */
  consumption: Record<string, RunningConsumption>;
  /** How many of this meter's events are not settled. */
  openEvents?: number;
  /** How many events this reading has raised. */
  newEvents?: number;
  notice?: string;
}

export interface ConsumptionQuery {
  /** A list, or names with commas. By default all. */
  meters?: string | readonly string[];
  fields?: string | readonly string[];
  /** Each meter gives only the first of `fields` that it has. */
  firstField?: boolean;
  /** In place of `fields`: each meter gives the counters that go on its bill, one for each medium. */
  billing?: boolean;
  /** Adds `peak` and `peakTime` to every row. */
  peak?: boolean;
  site?: string;
  period?: Period;
  /** In place of `period`. `until` is not included, and is by default now. */
  since?: Time;
  until?: Time;
  step?: Step;
  /** For each unit. It adds `cost` to every row. */
  price?: number;
  format?: "rows" | "csv" | "csv-semicolon";
}

export interface ConsumptionRow {
  /** Only for readings that had one. */
  site?: string;
  meter: string;
  /** Null for a meter that has never been recorded, or has no counter to bill. */
  field: string | null;
  unit: string | null;
  /** A name to show, such as `2026-11`. */
  period: string;
  start: number;
  end: number;
  opening: number | null;
  closing: number | null;
  consumption: number | null;
  quality: Quality;
  cost?: number | null;
  /** The highest power of a measured quarter hour, in kW, and when that began. */
  peak?: number | null;
  peakTime?: number | null;
}

export interface ConsumptionResult<Payload = ConsumptionRow[] | string> {
  payload: Payload;
  /** How many rows it has. */
  count: number;
  /** A name for the CSV, such as `consumption-2026-11.csv`. */
  filename: string;
  notice?: string;
}

export interface Backup {
  path: string;
  /** In bytes. */
  size: number;
}
