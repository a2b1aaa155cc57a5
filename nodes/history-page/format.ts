// Numbers and times as the visitor reads them. Times are in the site's zone, wherever the visitor is.
import { MINUTE } from "../../lib/base/time";
import type { Bar, Days, Figure, Period, PeriodKind } from "../../lib/readings/history/view";
import { locale, say } from "./language";

export const NOTHING = "–";
const MOST_NAMED = 5;

const numberFormats = new Map<string, Intl.NumberFormat>();
const timeFormats = new Map<string, Intl.DateTimeFormat>();

export function number(value: number, options: Intl.NumberFormatOptions): string {
  const key = JSON.stringify(options);
  const format = numberFormats.get(key) ?? new Intl.NumberFormat(locale, options);
  numberFormats.set(key, format);
  return format
    .format(value)
    .replace(/^-(?=[^1-9]*$)/, "")
    .replace("-", "−");
}

function timeFormat(timeZone: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
  const key = timeZone + JSON.stringify(options);
  const format = timeFormats.get(key) ?? new Intl.DateTimeFormat(locale, { ...options, timeZone });
  timeFormats.set(key, format);
  return format;
}

export const time = (at: number, zone: string, options: Intl.DateTimeFormatOptions): string =>
  timeFormat(zone, options).format(at);

export const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
export const SHORT_DAY = { weekday: "short", day: "numeric", month: "short" } as const;

export const fixed = (value: number, decimals: number): string =>
  number(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

/** Three or four digits that matter. Litres matter in a day's m³. */
export function digits(value: number, unit: string): string {
  const size = Math.abs(value);
  if (size === 0 || unit === "W" || unit === "var" || unit === "VA") return fixed(value, 0);
  return fixed(value, size >= 1000 ? 0 : (size >= 10 ? 1 : 2) + (unit.startsWith("m³") ? 1 : 0));
}

/** Power is in W below a kilowatt, and in kW from there on. */
export function scaledFor(value: number, unit: string): [value: number, unit: string] {
  if (/^(W|var|VA)$/.test(unit) && Math.abs(value) >= 1000) return [value / 1000, `k${unit}`];
  return unit === "kW" && Math.abs(value) < 1 ? [value * 1000, "W"] : [value, unit];
}

export function amount(given: number, givenUnit: string): string {
  const [value, unit] = scaledFor(given, givenUnit);
  return `${digits(value, unit)}\u00a0${unit}`.trim();
}

/** The sign that stands before a figure that was not measured whole. */
export const markOf = ({ quality }: Figure): string => (quality === "estimated" ? "≈\u00a0" : "");

export const figureText = (figure: Figure | undefined, unit: string): string =>
  figure && figure.value !== null ? markOf(figure) + amount(figure.value, unit) : NOTHING;

export const money = (cost: Figure, currency = "EUR"): string =>
  cost.value === null ? NOTHING : markOf(cost) + number(cost.value, { style: "currency", currency });

export const percent = (share: number): string => number(share, { style: "percent", maximumFractionDigits: 0 });

export function periodName(kind: PeriodKind, { first, last }: Days, short = false): string {
  const [from, to] = [Date.parse(first), Date.parse(last)];
  const year = short ? undefined : "numeric";
  if (kind === "year") return first.slice(0, 4);
  if (kind === "month") return time(from, "UTC", { month: "long", year });
  if (kind === "day") return time(from, "UTC", { ...SHORT_DAY, year });
  return timeFormat("UTC", { day: "numeric", month: "short", year }).formatRange(from, to);
}

export const clockRange = (start: number, end: number, zone: string): string =>
  `${time(start, zone, SHORT_DAY)}, ${time(start, zone, CLOCK)}–${time(end, zone, CLOCK)}`;

/** As much of the period before as a total is compared with. */
export function comparedName({ kind, before }: Period, zone: string): string {
  const { start, until, end } = before;
  if (until >= end) return periodName(kind, before, true);
  if (kind === "day")
    return `${time(start, zone, { weekday: "short" })} ${time(start, zone, CLOCK)}–${time(until, zone, CLOCK)}`;
  const year = kind === "year" ? "numeric" : undefined;
  return timeFormat(zone, { day: "numeric", month: "short", year }).formatRange(start, until);
}

export function barName({ step }: Period, bar: Bar, zone: string): string {
  if (step === "hour") return clockRange(bar.start, bar.end, zone);
  return periodName(step, { first: bar.date, last: bar.date });
}

export function tickName({ step, bars, kind }: Period, { start }: Bar, zone: string): string {
  if (step === "hour") return time(start, zone, CLOCK);
  if (step === "year") return time(start, zone, { year: "numeric" });
  if (step === "month") return time(start, zone, { month: "short", year: bars.length > 12 ? "2-digit" : undefined });
  if (kind === "month") return time(start, zone, { day: "numeric" });
  return time(start, zone, kind === "week" ? { weekday: "short" } : { day: "numeric", month: "short" });
}

export function ago(then: number, now: number): string {
  const minutes = Math.max(1, Math.round((now - then) / MINUTE));
  const format = new Intl.RelativeTimeFormat(locale);
  if (minutes < 90) return format.format(-minutes, "minute");
  return minutes < 48 * 60
    ? format.format(-Math.round(minutes / 60), "hour")
    : format.format(-Math.round(minutes / 1440), "day");
}

export function names(all: readonly string[]): string {
  const some =
    all.length > MOST_NAMED + 1
      ? [...all.slice(0, MOST_NAMED), say("andMore", { count: all.length - MOST_NAMED })]
      : all;
  return new Intl.ListFormat(locale).format(some);
}
