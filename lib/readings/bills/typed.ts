// Numbers, days, times and names as people type them. Each function throws INVALID, and the editor uses them too.
import { invalid, quote } from "../../base/errors";
import { tidy } from "../../base/numbers";
import { isBlank, isRecord } from "../../base/parse";

export type Properties = Readonly<Record<string, unknown>>;

export const LONGEST_NAME = 100;

/** A comma is a decimal comma. No sign may group thousands, since 1.234 would then have two meanings. */
export function toDecimal(value: unknown): number {
  if (typeof value === "number") return Number.isFinite(value) ? tidy(value) : NaN;
  const text = typeof value === "string" && value.length < 32 ? value.trim().replace("−", "-").replace(",", ".") : "";
  return /^[+-]?(\d+(\.\d*)?|\.\d+)$/.test(text) ? Number(text) + 0 : NaN;
}

export function checkDecimal(name: string, value: unknown, min = -1e9, max = 1e9): number {
  const number = toDecimal(value);
  if (number >= min && number <= max) return number;
  if (isBlank(value)) throw invalid(`${name} is missing.`);
  const wanted = Number.isNaN(number) ? "such as 0.32 or 1250,50" : `from ${min} to ${max}`;
  throw invalid(`${name} must be a number ${wanted}, but is ${quote(value)}.`);
}

/** Days stay in this form, in which they can be compared as text. */
export function checkDay(name: string, value: unknown): string {
  const day = typeof value === "string" ? value.trim() : "";
  const time = /^(19[7-9]|2\d\d)\d-\d\d-\d\d$/.test(day) ? Date.parse(day) : NaN;
  if (time >= 0 && new Date(time).toISOString().startsWith(day)) return day;
  throw invalid(
    isBlank(value) ? `${name} is missing.` : `${name} must be a day such as 2026-01-31, but is ${quote(value)}.`,
  );
}

export const addDays = (day: string, count: number): string =>
  new Date(new Date(day).setUTCDate(Number(day.slice(8)) + count)).toISOString().slice(0, 10);

/** The first day of the month that is `count` months after that of `day`. */
export const addMonths = (day: string, count: number): string =>
  new Date(Date.UTC(Number(day.slice(0, 4)), Number(day.slice(5, 7)) - 1 + count)).toISOString().slice(0, 10);

/** In quarter hours since midnight. */
export function checkClock(name: string, value: unknown): number {
  const [, hour, minute] = /^(\d\d?):(00|15|30|45)$/.exec(typeof value === "string" ? value.trim() : "") ?? [];
  const quarters = 4 * Number(hour) + Number(minute) / 15;
  if (quarters <= 96) return quarters;
  throw invalid(`${name} must be a time on a quarter hour, such as 22:00 or 06:15, but is ${quote(value)}.`);
}

/** Blank gives "". */
export function checkText(name: string, value: unknown, longest: number, mostLines = 1): string {
  if (isBlank(value)) return "";
  if (typeof value !== "string" && typeof value !== "number") {
    throw invalid(`${name} must be text, but is ${quote(value)}.`);
  }
  const text = String(value).trim();
  if (text.length > longest) throw invalid(`${name} has more than ${longest} characters.`);
  const lines = text.split(/\r\n|[\r\n\u2028\u2029]/);
  if (lines.length > mostLines)
    throw invalid(`${name} has more than ${mostLines === 1 ? "one line" : `${mostLines} lines`}.`);
  return lines.join("\n");
}

export function checkName(name: string, value: unknown, longest = LONGEST_NAME): string {
  if (isBlank(value)) throw invalid(`${name} is missing.`);
  return checkText(name, value, longest);
}

export function checkList(name: string, value: unknown, most: number): Properties[] {
  if (isBlank(value)) return [];
  if (!Array.isArray(value) || !value.every(isRecord)) throw invalid(`${name} must be a list of objects.`);
  if (value.length > most) throw invalid(`There are ${value.length} ${name}, and at most ${most} are allowed.`);
  return value;
}
