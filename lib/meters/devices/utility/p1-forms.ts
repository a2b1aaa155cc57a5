// How P1 writes times and ids.
import { fromWallClock, HOUR } from "../../../base/time";
import { LONGEST_SERIAL } from "./electricity";

const TIME = /^(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)([SW]?)$/;
/** Hours ahead of UTC, by the flag for summer or winter. */
const OFFSETS: Readonly<Record<string, number>> = { S: 2, W: 1 };

/** As the clock shows it, such as `2026-03-01T08:00:00`. Null for a time that does not exist. */
export function localTimeOf(text = ""): string | null {
  const [whole, year, month, day, hour, minute, second] = TIME.exec(text) ?? [];
  if (!whole) return null;
  const shown = `20${year}-${month}-${day}T${hour}:${minute}:${second}`;
  return new Date(`${shown}Z`).getUTCDate() === Number(day) ? shown : null;
}

/** In ms since 1970. DSMR 2.2 and 3 have no flag, so their times are taken to be in `zone`. */
export function timeOf(text: string, zone: string): number | null {
  const shown = localTimeOf(text);
  if (shown === null) return null;
  const offset = OFFSETS[text.slice(-1)];
  if (offset) return Date.parse(`${shown}Z`) - offset * HOUR;
  const [year = 0, month = 0, day = 0, hour, minute, second] = shown.split(/\D/).map(Number);
  return fromWallClock({ year, month, day, hour, minute, second }, zone, Date.now() - HOUR);
}

/** Undefined for an id that is empty or cannot be printed. */
export function printableId(text = ""): string | undefined {
  const id = text.trim();
  return id.length <= LONGEST_SERIAL && /^[ -~]+$/.test(id) ? id : undefined;
}

/** P1 mostly sends an id as the hex of its characters. */
export function p1Id(text = ""): string | undefined {
  const spelt = /^(?:[2-7][\dA-F])+$/i.test(text) && !/^(?:..)*7F/i.test(text);
  return printableId(spelt ? Buffer.from(text, "hex").toString("latin1") : text);
}
