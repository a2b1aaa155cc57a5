// How P1 writes times and ids.
import { HOUR } from "../../../base/time";
import { fromWallClock, type WallClock } from "../../../base/wall-clock";
import { LONGEST_SERIAL } from "./electricity";

const TIME = /^\d{6}(?:[01]\d|2[0-3])(?:[0-5]\d){2}[SW]?$/;
/** Hours ahead of UTC, by the flag for summer or winter. */
const OFFSETS: Readonly<Record<string, number>> = { S: 2, W: 1 };
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Null for a time that does not exist. */
function clockOf(text: string): Required<WallClock> | null {
  if (!TIME.test(text)) return null;
  const pair = (at: number): number => Number(text.slice(at, at + 2));
  const [year, month, day] = [2000 + pair(0), pair(2), pair(4)];
  const days = month === 2 && year % 4 === 0 ? 29 : (MONTH_DAYS[month - 1] ?? 0);
  return day < 1 || day > days ? null : { year, month, day, hour: pair(6), minute: pair(8), second: pair(10) };
}

/** As the clock shows it, such as `2026-03-01T08:00:00`. */
export function localTimeOf(text = ""): string | null {
  const pair = (at: number): string => text.slice(at, at + 2);
  return clockOf(text) && `20${pair(0)}-${pair(2)}-${pair(4)}T${pair(6)}:${pair(8)}:${pair(10)}`;
}

/** In ms since 1970. DSMR 2.2 and 3 have no flag, so their times are taken to be in `zone`. */
export function timeOf(text: string, zone: string): number | null {
  const clock = clockOf(text);
  if (!clock) return null;
  const offset = OFFSETS[text.slice(-1)];
  if (!offset) return fromWallClock(clock, zone, Date.now() - HOUR);
  return Date.UTC(clock.year, clock.month - 1, clock.day, clock.hour - offset, clock.minute, clock.second);
}

/** Undefined for an id that is empty or cannot be printed. */
export function printableId(text = ""): string | undefined {
  const id = text.trim();
  return id.length <= LONGEST_SERIAL && /^[ -~]+$/.test(id) ? id : undefined;
}

/** P1 mostly sends an id as the hex of its characters. */
export function p1Id(text = ""): string | undefined {
  const spelt = /^(?:[2-6][\dA-F]|7[\dA-E])+$/i.test(text);
  return printableId(spelt ? Buffer.from(text, "hex").toString("latin1") : text);
}
