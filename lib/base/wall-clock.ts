// Dates and times of day in a time zone.
import { DateTime, IANAZone, Info, type Zone } from "luxon";
import { setBounded } from "./bounded";
import { invalid, quote } from "./errors";
import { DAY } from "./time";

const MOST_ZONES = 100;
const MOST_DAYS = 100;

/** What a meter's clock shows. Months and days count from 1. */
export interface WallClock {
  year: number;
  month: number;
  day: number;
  hour?: number;
  minute?: number;
  second?: number;
}

/** Intl is slow to ask, and Node.js looks the zone up again only when TZ is set. */
let host: { TZ?: string; zone?: string } | undefined;

export function hostTimeZone(): string {
  const { TZ } = process.env;
  if (!host || host.TZ !== TZ) host = { TZ, zone: Intl.DateTimeFormat().resolvedOptions().timeZone };
  const { zone } = host;
  // With TZ empty or misspelt there is none, or one called Etc/Unknown, and the host's clock then shows UTC.
  return zone && zone !== "Etc/Unknown" ? zone : "UTC";
}

export function checkTimeZone(zone: unknown): string {
  const name = typeof zone === "string" && zone.length <= 64 ? zone.trim() : "";
  if (IANAZone.isValidZone(name)) return name;
  throw invalid(`timeZone must be a name such as Europe/Rome, but is ${quote(zone)}.`);
}

/** A log has thousands of times of each day, and the zone's rules need be asked only about its two ends. */
class ZoneByDay extends IANAZone {
  private readonly offsets = new Map<number, number>();

  override offset(time: number): number {
    const day = Math.floor(time / DAY);
    const atStart = this.offsetAtStartOf(day);
    return atStart === this.offsetAtStartOf(day + 1) ? atStart : super.offset(time);
  }

  private offsetAtStartOf(day: number): number {
    return this.offsets.get(day) ?? setBounded(this.offsets, day, super.offset(day * DAY), MOST_DAYS);
  }
}

const zones = new Map<string, Zone>();

/** Its offsets are remembered by the day. */
export function zoneNamed(name: string): Zone {
  const known = zones.get(name);
  if (known) return known;
  const zone = Info.normalizeZone(name);
  return zone.type === "iana" ? setBounded(zones, name, new ZoneByDay(name), MOST_ZONES) : zone;
}

/**
 * Milliseconds since 1970, or null for a date that does not exist.
 * The hour before the clocks go back comes twice: the first reading of it is taken, unless that would put the
 * time before `notBefore`, the time of the preceding record.
 */
export function fromWallClock(clock: WallClock, zone: string, notBefore = -Infinity): number | null {
  const { year, month, day, hour = 0, minute = 0, second = 0 } = clock;
  if (![year, month, day, hour, minute, second].every(Number.isInteger)) return null;
  const time = DateTime.fromObject({ year, month, day, hour, minute, second }, { zone: zoneNamed(zone) });
  if (!time.isValid) return null;
  const readings = time
    .getPossibleOffsets()
    .map((reading) => reading.toMillis())
    .sort((a, b) => a - b);
  return readings.find((reading) => reading >= notBefore) ?? readings[0] ?? null;
}

/** `weekday` runs from 1 (Monday) to 7. */
export function toWallClock(time: number, zone: string): Required<WallClock> & { weekday: number } {
  const { year, month, day, hour, minute, second, weekday } = DateTime.fromMillis(time, { zone: zoneNamed(zone) });
  return { year, month, day, hour, minute, second, weekday };
}

const LATEST_TIME = Date.UTC(9999, 0);

/** Of a time that the clocks show twice, the first. */
function fromIso(text: string, zone: string): number {
  const time = DateTime.fromISO(text.replace(" ", "T"), { zone, setZone: true });
  return time.isValid ? Math.min(...time.getPossibleOffsets().map((reading) => reading.toMillis())) : NaN;
}

/** A user's time: milliseconds since 1970, a Date, or ISO 8601, which is in `zone` unless it has an offset. */
export function checkTime(name: string, value: unknown, zone: string): number {
  let time = NaN;
  if (typeof value === "number") time = value;
  // Not instanceof: a function node's Date comes from another realm.
  else if (Object.prototype.toString.call(value) === "[object Date]") time = (value as Date).getTime();
  else if (typeof value === "string" && value.length <= 64) {
    const text = value.trim();
    time = /^\d{10,}$/.test(text) ? Number(text) : fromIso(text, zone);
  }
  if (time >= 0 && time <= LATEST_TIME) return time;
  throw invalid(`${name} must be milliseconds since 1970 or a time such as 2026-03-01T08:00, but is ${quote(value)}.`);
}

/** Today's time in seconds is a time in 1970 in milliseconds. `time` is what `checkTime` gave. */
export function noticeOfSeconds(name: string, time: number | undefined): string | undefined {
  if (time === undefined || time < 1e8 || time >= 1e10) return undefined;
  const month = DateTime.fromMillis(time, { zone: "UTC", locale: "en" }).toFormat("LLLL y");
  return `${name} is ${time}, which is in ${month}. Times are in milliseconds: if this is seconds, multiply it by 1000.`;
}

/** ISO 8601 as a clock in `zone` shows it, with its offset. */
export function toIsoTime(time: number, zone: string): string | null {
  return DateTime.fromMillis(time, { zone }).toISO({ suppressMilliseconds: true });
}
