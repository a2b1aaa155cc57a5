// The monitor has no calendar. It counts three-hour periods, and the minutes within one.
import { DateTime } from "luxon";
import { asMeterError, MeterError } from "../../../base/errors";
import type { PentametricClient } from "../../protocols/pentametric/client";
import { MINUTE } from "../../../base/time";
import { setClockCommand } from "../../model/clock";
import type { Group, Result, Session } from "../../model/definition";
import { field } from "../../model/fields";
import { formatTimeOfDay } from "../../model/structures/codecs";
import { clientOf } from "./locations";

export const MINUTES_PER_PERIOD = 180;
const MINUTES_PER_DAY = 1440;
const PERIODS = 0xf9;
const MINUTES = 0x24;
const DAYS_KEPT = 32;
const LAST_DAY = 0x10000 / 8 - 1;

/** Null for minutes that no period has. */
export function minutesOf(periods: number, minutes: number): number | null {
  return minutes < MINUTES_PER_PERIOD ? periods * MINUTES_PER_PERIOD + minutes : null;
}

async function readMinutes(client: PentametricClient): Promise<number | null> {
  const before = await client.read(PERIODS, 2);
  const minutes = (await client.read(MINUTES, 1)).readUInt8();
  const after = await client.read(PERIODS, 2);
  // A period that began between the reads is still in its first minute.
  return minutesOf(after.readUInt16LE(), after.equals(before) ? minutes : 0);
}

/** Gives the time of a record from the monitor's minutes, of which the record keeps only so many periods. */
export type Timeline = (minutes: number | null, periodsKept?: number) => number | null;

export async function readTimeline(session: Session): Promise<Timeline> {
  const present = await readMinutes(clientOf(session));
  const now = Math.floor(Date.now() / MINUTE) * MINUTE;
  return (minutes, periodsKept = 0x10000) => {
    // A record from the future was made before the clock was set back.
    if (present === null || minutes === null || minutes > present) return null;
    return now - ((present - minutes) % (periodsKept * MINUTES_PER_PERIOD)) * MINUTE;
  };
}

/**
 * The times of records, oldest first, that keep only the clock's day modulo `DAYS_KEPT`. Each is put on the latest
 * such day that is not after the next record's, and gets the start of the date on which that day's noon falls.
 */
export async function readDates(session: Session, dayNumbers: readonly number[]): Promise<(number | null)[]> {
  const present = await readMinutes(clientOf(session));
  if (present === null) return dayNumbers.map(() => null);
  const now = DateTime.now().setZone(session.timeZone);
  let day = Math.floor(present / MINUTES_PER_DAY);
  const dateOf = (dayNumber: number): number | null => {
    day -= (day - dayNumber) & (DAYS_KEPT - 1);
    // A record from before the clock's first day was made before the clock was set back.
    if (day < 0) return null;
    const minutes = Math.max(0, present - (day + 0.5) * MINUTES_PER_DAY);
    return now.minus({ minutes }).startOf("day").toMillis();
  };
  return [...dayNumbers].reverse().map(dateOf).reverse();
}

async function readClock(session: Session): Promise<Result> {
  const minutes = await readMinutes(clientOf(session));
  if (minutes === null) return { values: { dayNumber: null, timeOfDay: null } };
  const dayNumber = Math.floor(minutes / MINUTES_PER_DAY);
  return { values: { dayNumber, timeOfDay: formatTimeOfDay(minutes % MINUTES_PER_DAY) } };
}

export const clock: Group = {
  description: "The monitor counts days, and has no calendar.",
  fields: [field("dayNumber", { label: "The monitor's count of days" }), field("timeOfDay", { label: "Time of day" })],
  read: readClock,
};

async function setTimeOfDay(session: Session, timeOfDay: number): Promise<Result> {
  const client = clientOf(session);
  const present = await readMinutes(client);
  if (present === null) throw new MeterError("CORRUPT", "Its clock reads no time. Set it on its display unit.");
  const day = Math.min(LAST_DAY, Math.max(0, Math.round((present - timeOfDay) / MINUTES_PER_DAY)));
  const periods = Math.floor((day * MINUTES_PER_DAY + timeOfDay) / MINUTES_PER_PERIOD);
  // With the minutes at zero, no period can end between the writes.
  await client.write(MINUTES, Buffer.of(0));
  try {
    await client.write(PERIODS, Buffer.of(periods & 0xff, periods >> 8));
    await client.write(MINUTES, Buffer.of(timeOfDay % MINUTES_PER_PERIOD));
  } catch (thrown) {
    const error = asMeterError(thrown);
    throw error.reworded(`${error.message} The clock may be half set: set it again.`);
  }
  return readClock(session);
}

export const setClock = {
  ...setClockCommand([1970, 9999], (session, { hour, minute }) => setTimeOfDay(session, 60 * hour + minute)),
  description:
    "Sets the monitor's time of day, in the node's time zone. The times of records that are already logged shift by as much.",
};
