// Days, months and quarter hours in a bill's time zone. Looking a zone up is slow, and all accounts ask the same, so
// the answers are remembered.
import { DateTime } from "luxon";
import { setBounded } from "../../base/bounded";
import { DAY, MINUTE, QUARTER } from "../../base/time";
import { fromWallClock, zoneNamed } from "../../base/wall-clock";
import type { Span } from "../consumption/span";
import type { Account, Tariff, Version } from "./settings";
import { addDays, addMonths } from "./typed";
import { QUARTERS_A_DAY } from "./week";

export type { Span };

function remembered<T>(most: number): (key: string, make: () => T) => T {
  const known = new Map<string, T>();
  return (key, make) => {
    if (!known.has(key)) setBounded(known, key, make(), most);
    return known.get(key) as T;
  };
}

const midnights = remembered<number>(5000);
const days = remembered<string>(5000);
const slots = remembered<Uint16Array>(20);

const daysBetween = (first: string, next: string): number => (Date.parse(next) - Date.parse(first)) / DAY;

export function startOfDay(date: string, zone: string): number {
  const [year, month, day] = date.split("-").map(Number) as [number, number, number];
  return midnights(`${zone} ${date}`, () => fromWallClock({ year, month, day }, zone) as number);
}

export function dayOf(time: number, zone: string): string {
  return days(`${zone} ${time}`, () => DateTime.fromMillis(time, { zone }).toISODate() as string);
}

/** Undefined if they have no time in common. */
export function overlapOf(a: Span, b: Span): Span | undefined {
  const [start, end] = [Math.max(a.start, b.start), Math.min(a.end, b.end)];
  return start < end ? { start, end } : undefined;
}

/** The parts of `span` that lie in none of `others`, oldest first. */
export function without({ start, end }: Span, others: readonly Span[]): Span[] {
  const parts: Span[] = [];
  for (const other of [...others].sort((a, b) => a.start - b.start)) {
    parts.push({ start, end: Math.min(end, other.start) });
    start = Math.max(start, other.end);
  }
  return [...parts, { start, end }].filter((part) => part.start < part.end);
}

export function spanOfAccount({ from, until }: Pick<Account, "from" | "until">, zone: string): Span {
  return {
    start: from ? startOfDay(from, zone) : 0,
    end: until ? startOfDay(addDays(until, 1), zone) : Number.MAX_SAFE_INTEGER,
  };
}

/** The versions that hold in `span`, each with its part of it. */
export function versionsIn({ versions }: Tariff, span: Span, zone: string): (Span & { version: Version })[] {
  return versions.flatMap((version, index) => {
    const next = versions[index + 1];
    const end = next ? startOfDay(next.from, zone) : Infinity;
    const part = overlapOf(span, { start: startOfDay(version.from, zone), end });
    return part ? [{ ...part, version }] : [];
  });
}

export function spanOfMonth(first: string, zone: string): Span {
  return { start: startOfDay(first, zone), end: startOfDay(addMonths(first, 1), zone) };
}

export interface MonthPart {
  /** The month's first day. */
  month: string;
  days: number;
  /** How many days the month has. */
  of: number;
}

/** A day belongs to the span in which it begins, so two spans that meet never both pay for it. */
export function monthsIn({ start, end }: Span, zone: string): MonthPart[] {
  const [first, next] = [start, end].map((time) => addDays(dayOf(time - 1, zone), 1)) as [string, string];
  const parts = [];
  for (let month = addMonths(first, 0); month < next; month = addMonths(month, 1)) {
    const following = addMonths(month, 1);
    const days = daysBetween(first > month ? first : month, next < following ? next : following);
    if (days > 0) parts.push({ month, days, of: daysBetween(month, following) });
  }
  return parts;
}

/** `2026-11` for that whole month, and otherwise the first and the last day. */
export function nameOfPeriod(span: Span, zone: string): string {
  const [month, another] = monthsIn(span, zone);
  if (month && !another && month.days === month.of) return month.month.slice(0, 7);
  return `${dayOf(span.start, zone)}_${dayOf(span.end - 1, zone)}`;
}

/** 1 January 1970 was a Thursday. */
const FIRST_SLOT = 3 * QUARTERS_A_DAY;

/** For each quarter hour of the span, its place in the week by its own weekday and clock. 0 is Monday 00:00. */
export function weekSlotsOf({ start, end }: Span, zoneName: string): Uint16Array {
  return slots(`${zoneName} ${start} ${end}`, () => {
    const zone = zoneNamed(zoneName);
    return new Uint16Array((end - start) / QUARTER).map((_, index) => {
      const time = start + index * QUARTER;
      const shown = time + zone.offset(time) * MINUTE;
      return (FIRST_SLOT + Math.floor(shown / QUARTER)) % (7 * QUARTERS_A_DAY);
    });
  });
}
