// The CALOR 40 keeps a slot of 64 bytes for each day and each month of the year.
import { DateTime } from "luxon";
import { MeterError } from "../../../base/errors";
import { hexBytes } from "../../../base/numbers";
import { markOf } from "../../protocols/mbus/fresh-start";
import { openLink, requestTelegram, wakeUp } from "../../protocols/mbus/readout";
import { DATA, dataRequest, userData } from "../../protocols/mbus/requests";
import type { Telegram } from "../../protocols/mbus/telegram";
import { clockFields } from "../../model/clock";
import { alteredCursor, staleCursor } from "../../model/cursors";
import type { Archive, ArchiveQuery, Group, Session } from "../../model/definition";
import { field } from "../../model/fields";
import { FACTORY_ADDRESS } from "./groups";
import { readoutOptions } from "./options";

/** For so many ms after it was pointed at a slot, the meter sends that in place of its live values. */
export const ARCHIVE_LASTS = 4000;
const SLOT_LENGTH = 64;
const MANUFACTURER_DATA = 0x0f;
const ATTEMPTS = 2;
const LAST_SLOT = "calor40 last slot";

interface Slots {
  unit: "day" | "month";
  /** How many are fetched by default, and how many before the present one are sure not to be overwritten. */
  usual: number;
  kept: number;
  numberOf(date: DateTime): number;
}

export const dailySlots: Slots = {
  unit: "day",
  usual: 31,
  kept: 364,
  numberOf: ({ month, day }) => 32 * (month - 1) + day,
};
export const monthlySlots: Slots = { unit: "month", usual: 12, kept: 12, numberOf: ({ month }) => 432 + (month % 12) };

export function isArchiveFrame({ records, manufacturerData }: Telegram): boolean {
  return records.length === 0 && manufacturerData.length === SLOT_LENGTH;
}

async function readSlot(session: Session, slot: number): Promise<Buffer> {
  const { address = FACTORY_ADDRESS, options, memory } = session;
  const place = slot * SLOT_LENGTH;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const telegram = await session.transaction(async (link) => {
      await wakeUp(link, readoutOptions(options).wakeUp);
      await openLink(link, address);
      await link.exchange(userData(address, { content: DATA, data: [MANUFACTURER_DATA, place & 0xff, place >> 8] }));
      const reply = await requestTelegram(link, dataRequest(address, false));
      // The document does not say which frame count bit is due, and a repeated slot would get the wrong date.
      const fresh = isArchiveFrame(reply) && markOf(reply) !== memory.get(LAST_SLOT);
      return fresh ? reply : requestTelegram(link, dataRequest(address, true));
    });
    memory.set(LAST_SLOT, markOf(telegram));
    if (isArchiveFrame(telegram)) return telegram.manufacturerData;
  }
  throw new MeterError("REFUSED", "It sent live values in place of its archive. Check for a second master.");
}

function resumeAfter(position: unknown, { unit }: Slots, zone: string): DateTime {
  const last =
    typeof position === "string" && /^\d{4}-\d\d-\d\d$/.test(position) && DateTime.fromISO(position, { zone });
  if (last && last.isValid) return last.plus({ [unit]: 1 }).startOf(unit);
  throw alteredCursor();
}

/** The starts of the periods to fetch, oldest first. */
function periods(slots: Slots, present: DateTime, query: ArchiveQuery, zone: string): DateTime[] {
  const { unit, usual, kept } = slots;
  const { after, since, until = Infinity } = query;
  const all = Array.from({ length: kept }, (_, at) => present.minus({ [unit]: kept - at }).startOf(unit));
  const next = after === undefined ? undefined : resumeAfter(after, slots, zone).toMillis();
  const from = Math.max(next ?? -Infinity, since ?? -Infinity);
  const overwritten = present.minus({ [unit]: kept + 1 }).startOf(unit);
  if (next !== undefined && from <= overwritten.toMillis()) {
    throw staleCursor("The records after the cursor have been overwritten.");
  }
  const wanted = all.filter((start) => start.toMillis() >= from && start.toMillis() <= until);
  return from === -Infinity ? wanted.slice(-usual) : wanted;
}

export function archiveOf(description: string, slots: Slots, clock: Group): Archive {
  return {
    description,
    fields: [
      field("date", { label: "Date", description: "The day, or the first of the month, as 2026-03-01." }),
      field("data", { label: "Record", description: "Its 64 bytes, as hex." }),
    ],
    async *fetch(session, query) {
      const zone = session.timeZone;
      // This also proves the model: to another meter, the pointer would be an unknown command of its own maker.
      const { values, meter } = await clock.read(session, clockFields);
      const present = DateTime.fromMillis(Number(values.time ?? Date.now()), { zone }).startOf(slots.unit);
      const starts = periods(slots, present, query, zone);
      for (const [done, start] of starts.entries()) {
        const date = start.toISODate();
        const data = hexBytes(await readSlot(session, slots.numberOf(start))).replaceAll(" ", "");
        yield {
          entries: [{ record: { timestamp: start.toMillis(), date, data }, position: date }],
          progress: { done: done + 1, total: starts.length },
          meter: { serial: meter?.serial },
        };
      }
    },
  };
}
