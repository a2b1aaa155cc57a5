// The data types G (date), F (date and time), I (with seconds) and J (time of day). None has a time zone.
import type { WallClock } from "../../../base/wall-clock";

export interface TimePoint {
  /** ISO 8601; null if it is unset, invalid or no single point in time. */
  text: string | null;
  clock?: WallClock;
  /** For a date that comes every year, as `--12-31`. */
  recurring?: string;
  /** The meter's summer-time bit, in the types that have one. */
  summerTime?: boolean;
}

const INVALID_BIT = 0x80;
/** They count the centuries from 1900, but some meters say 2 for 1. */
const CENTURY_BITS = 0x60;
const EVERY_YEAR = 127;
/** Without a century, years up to this one count from 2000. */
const LAST_SHORT_YEAR = 80;
export const CLOCK_YEARS = [2000, 2000 + LAST_SHORT_YEAR] as const;
const NO_TIME: TimePoint = { text: null };

type TimeOfDay = [hour: number, minute: number, second: number];

function timeText(time: TimeOfDay): string | null {
  const [hour, minute, second] = time;
  if (hour > 23 || minute > 59 || second > 59) return null;
  return time.map((part) => String(part).padStart(2, "0")).join(":");
}

function dateText(year: number, month: number, day: number): string | null {
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() === month - 1 ? date.toISOString().slice(0, 10) : null;
}

function timePoint(low: number, high: number, time?: TimeOfDay, laterCentury = false): TimePoint {
  const [day, month, digits] = [low & 0x1f, high & 0x0f, (low >> 5) | ((high >> 4) << 3)];
  const yearly = digits === EVERY_YEAR;
  const year = yearly ? 2000 : (laterCentury || digits <= LAST_SHORT_YEAR ? 2000 : 1900) + digits;
  const pieces = [dateText(year, month, day), ...(time ? [timeText(time)] : [])];
  if (pieces.includes(null) || (digits > 99 && !yearly)) return NO_TIME;
  const text = pieces.join("T");
  if (yearly) return { text: null, recurring: `-${text.slice(4)}` };
  const [hour, minute, second] = time ?? [];
  return { text, clock: { year, month, day, hour, minute, second } };
}

/** The length says which type it is; undefined if it is none of them. */
export function decodeTimePoint(bytes: Buffer): TimePoint | undefined {
  const [a = 0, b = 0, c = 0, d = 0, e = 0] = bytes;
  switch (bytes.length) {
    case 2:
      return timePoint(a, b);
    case 3:
      return { text: timeText([c & 0x1f, b & 0x3f, a & 0x3f]) };
    case 4:
      return a & INVALID_BIT
        ? NO_TIME
        : { ...timePoint(c, d, [b & 0x1f, a & 0x3f, 0], (b & CENTURY_BITS) > 0), summerTime: (b & 0x80) > 0 };
    case 6:
      return b & INVALID_BIT
        ? NO_TIME
        : { ...timePoint(d, e, [c & 0x1f, b & 0x3f, a & 0x3f]), summerTime: (a & 0x40) > 0 };
    default:
      return undefined;
  }
}

/** Twelve digits from the year to the second. It is no type of the standard's. */
export function decodeBcdTimePoint(digits: string): TimePoint {
  const pairs = /^\d{12}$/.test(digits) ? digits.match(/../g) : null;
  const [years = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = pairs?.map(Number) ?? [];
  const year = 2000 + years;
  const pieces = [dateText(year, month, day), timeText([hour, minute, second])];
  return pieces.includes(null)
    ? NO_TIME
    : { text: pieces.join("T"), clock: { year, month, day, hour, minute, second } };
}

/** Type F, with no century, which older meters do not know. */
export function encodeDateTime({ year, month, day, hour = 0, minute = 0 }: WallClock): number[] {
  const digits = year % 100;
  return [minute, hour, day | ((digits & 7) << 5), month | ((digits >> 3) << 4)];
}
