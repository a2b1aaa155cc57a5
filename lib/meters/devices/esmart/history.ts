// The energy history: one slot for each day of the month and one for each month, used over and over.
import { DateTime } from "luxon";
import { MeterError } from "../../../base/errors";
import { isRecord } from "../../../base/parse";
import { alteredCursor, staleCursor } from "../../model/cursors";
import type { Archive, ArchiveChunk, Session } from "../../model/definition";
import { field } from "../../model/fields";
import { clientOf, ENERGY_HISTORY, items, long, readItem } from "./items";
import { monthAndDay, TODAY_AT } from "./state";

interface Table {
  unit: "day" | "month";
  format: string;
  slots: number;
  /** The word at which the charged energies start. Those of the load follow them. */
  offset: number;
}

/** A stored format: the period last delivered, and the Wh that its two slots then held. */
interface Position {
  period: string;
  wh: number;
}

/** Dates are kept in UTC, where every day has 24 hours. */
interface Today {
  date: DateTime;
  notice?: string;
}

/** Among them is a leap year. */
const YEARS_TRIED = [1, 0, -1, -2];

/** The controller's own date, in the year that brings it nearest to ours. */
async function controllerDate(session: Session): Promise<Today> {
  const own = monthAndDay((await readItem(session, items.runLog)).subarray(2 * TODAY_AT));
  const ours = DateTime.now().setZone(session.timeZone).setZone("utc", { keepLocalTime: true }).startOf("day");
  const daysOff = (date: DateTime): number => Math.abs(date.diff(ours, "days").days);
  const [date] = (own ? YEARS_TRIED.map((apart) => DateTime.utc(ours.year + apart, own.month, own.day)) : [])
    .filter(({ isValid }) => isValid)
    .sort((a, b) => daysOff(a) - daysOff(b));
  if (!date) {
    return {
      date: ours,
      notice: "The controller reports no date, so the records' dates hold only if its clock is right.",
    };
  }
  if (daysOff(date) <= 1) return { date };
  return { date, notice: `The controller's date is ${date.toISODate()}, and the records follow it. Set its clock.` };
}

/** The slots, with the date on which they were all read. */
async function readSlots(session: Session, { offset, slots }: Table): Promise<Today & { bytes: Buffer }> {
  let before = await controllerDate(session);
  for (let attempt = 1; attempt <= 2; attempt++) {
    const bytes = await clientOf(session).readAll(ENERGY_HISTORY, offset, 2 * 4 * slots);
    const after = await controllerDate(session);
    if (after.date.equals(before.date)) return { ...after, bytes };
    before = after;
  }
  throw new MeterError("CORRUPT", "Its date keeps changing while its history is read. Check its clock.");
}

/** The finished periods whose slots have not been used again, oldest first. */
function finishedPeriods({ unit }: Table, running: DateTime): DateTime[] {
  const periods = [];
  const taken = new Set([running[unit]]);
  for (let period = running.minus({ [unit]: 1 }); !taken.has(period[unit]); period = period.minus({ [unit]: 1 })) {
    taken.add(period[unit]);
    periods.unshift(period);
  }
  return periods;
}

function checkPosition({ format }: Table, after: unknown): { period: DateTime; wh: number } {
  if (isRecord(after) && typeof after.period === "string" && typeof after.wh === "number") {
    const period = DateTime.fromFormat(after.period, format, { zone: "utc" });
    if (period.isValid) return { period, wh: after.wh };
  }
  throw alteredCursor();
}

async function fetchHistory(session: Session, table: Table, after: unknown): Promise<ArchiveChunk> {
  const { unit, format, slots } = table;
  const last = after === undefined ? undefined : checkPosition(table, after);
  const { date, notice, bytes } = await readSlots(session, table);
  const running = date.startOf(unit);
  const slot = (index: number): number | null => long.decode(bytes.subarray(4 * index, 4 * index + 4));
  const held = finishedPeriods(table, running).map((period) => {
    const [charged, used] = [slot(period[unit] - 1), slot(slots + period[unit] - 1)];
    return { period, charged, used, wh: (charged ?? 0) + (used ?? 0) };
  });

  // Slots from before the controller was installed are empty.
  let fresh = held.filter((_, index) => held.slice(0, index + 1).some(({ wh }) => wh > 0));
  if (last) {
    const name = last.period.toFormat(format);
    const next = last.period.plus({ [unit]: 1 });
    if (last.period > running) throw staleCursor(`Its clock has been set back to before ${name}.`);
    if (held.every(({ period }) => period > next)) throw staleCursor(`It no longer holds the ${unit} after ${name}.`);
    if (held.some(({ period, wh }) => period.equals(last.period) && wh < last.wh)) {
      throw staleCursor(`Its history has been erased since ${name} was fetched.`);
    }
    fresh = held.filter(({ period }) => period >= next);
  }

  const entries = fresh.map(({ period, charged, used, wh }) => ({
    record: {
      timestamp: period.setZone(session.timeZone, { keepLocalTime: true }).toMillis(),
      period: period.toFormat(format),
      chargeEnergy: charged && charged / 1000,
      loadEnergy: used && used / 1000,
    },
    position: { period: period.toFormat(format), wh } satisfies Position,
  }));
  return { entries, notice };
}

function history(table: Table, description: string): Archive {
  const during = { description: `During that ${table.unit}.` };
  return {
    description,
    fields: [
      field("period", { label: `The ${table.unit}`, description: `As ${table.format.toUpperCase()}.` }),
      field("chargeEnergy", during),
      field("loadEnergy", during),
    ],
    async *fetch(session, { after }) {
      yield await fetchHistory(session, table, after);
    },
  };
}

export const archives = {
  daily: history(
    { unit: "day", format: "yyyy-MM-dd", slots: 31, offset: 0x31 },
    "The energy of each finished day, for about a month back.",
  ),
  monthly: history(
    { unit: "month", format: "yyyy-MM", slots: 12, offset: 0x01 },
    "The energy of each of the last eleven finished months.",
  ),
};
