// The discharge profile, and each battery's log of cycles from one full charge to the next.
import { MeterError } from "../../../base/errors";
import { hexWord, toDecimals } from "../../../base/numbers";
import { isRecord } from "../../../base/parse";
import { alteredCursor } from "../../model/cursors";
import type { Archive, ArchiveRecord, Session, Values } from "../../model/definition";
import { field } from "../../model/fields";
import { bits, mapped } from "../../model/registers/codecs";
import { register } from "../../model/registers/register";
import { derived, uint16LE, uint8 } from "../../model/structures/codecs";
import { unpack } from "../../model/structures/structure";
import { MINUTES_PER_PERIOD, minutesOf, readDates, readTimeline } from "./clock";
import { volts } from "./display";
import { batteries, clientOf } from "./locations";
import {
  checkPosition,
  Memory,
  packedDecimal,
  type Position,
  type Slot,
  slotAddresses,
  type SlotRing,
  steadily,
  walkSlots,
} from "./ring";

const FILLED = 0x8000;
const PROFILE_POINTER = 0xd1;
const PROFILE_END = 0x2fc0;
const profileRing: SlotRing = { base: 0x2000, slots: 756, size: 5 };

// prettier-ignore
const profileHead = [
  register("battery", 0, mapped(bits(uint8, 7), (second) => second + 1), { label: "Battery" }),
  register("profileDay", 1, bits(uint16LE, 11, 5), { label: "Number of the day", description: "It counts from 0 to 31, and starts again." }),
];

// prettier-ignore
const profileValues = batteries.map((n) => [
  register(`stateOfCharge${n}`, 0, mapped(bits(uint8, 0, 5), (steps) => (steps <= 20 ? 5 * steps : null))),
  register(`batteryVoltage${n}Average`, 1, volts),
  register(`currentCh${n}Average`, 3, derived(2, packedDecimal)),
]);

function profilePoint(bytes: Buffer): Values {
  const head = unpack(profileHead, bytes);
  return { ...head, ...unpack(profileValues[Number(head.battery) - 1] ?? [], bytes) };
}

function newestProfileSlot(pointer: number): number {
  const address = pointer & 0x3fff;
  const slot = slotAddresses(profileRing).indexOf(address);
  if (slot >= 0 || address < profileRing.base || address >= PROFILE_END) return slot;
  throw new MeterError("CORRUPT", `The pointer of its discharge profile, ${hexWord(address)}, is at no record.`);
}

export const dischargeProfile: Archive = {
  description: "Voltage and current at each step of 5 or 10 % of discharge. A record has a date, but no time of day.",
  fields: [...profileHead, ...profileValues.flat()],
  async *fetch(session, query) {
    const client = clientOf(session);
    const after = checkPosition(query.after);
    const slots = steadily(
      client,
      async () => (await client.read(PROFILE_POINTER, 3)).readUInt16LE(1),
      (pointer, memory) =>
        walkSlots(memory, profileRing, { newest: newestProfileSlot(pointer), filled: pointer >= FILLED }, after),
    );
    // Dates are counted back from the newest record, so none is known until all have been read.
    const points: { position: Position; values: Values }[] = [];
    for await (const { bytes, position, progress } of slots) {
      if (position.at !== after?.at) points.push({ position, values: profilePoint(bytes) });
      yield { entries: [], progress };
    }
    if (points.length === 0) return;
    const dayNumbers = points.map(({ values }) => Number(values.profileDay));
    const dates = await readDates(session, dayNumbers);
    yield {
      entries: points.map(({ position, values }, index) => ({
        position,
        record: { timestamp: dates[index] ?? null, ...values },
      })),
    };
  },
};

const CYCLE_POINTERS = 0x2ffc;
/** A cycle's record keeps 15 bits of the clock's periods. */
const PERIODS_KEPT = 0x8000;
const COUNTER_RANGE = 2 ** 24;

const endOf = (slot: Buffer): number | null => minutesOf(slot.readUInt16LE(1) % PERIODS_KEPT, slot.readUInt8(0));
const wrapped = (difference: number, range: number): number => (difference + range) % range;

export function cycleBetween(previous: Buffer, slot: Buffer): Values {
  const [start, end] = [endOf(previous), endOf(slot)];
  if (slot.readUInt16LE(1) < PERIODS_KEPT) {
    const unknown = cycleFields.slice(2).map(({ name }) => [name, null]);
    return { cycleValid: false, ...Object.fromEntries(unknown) };
  }
  const minutes = start === null || end === null ? null : wrapped(end - start, PERIODS_KEPT * MINUTES_PER_PERIOD);
  // In hundredths of an Ah. The counter of the charge counts down.
  const charged = wrapped(previous.readUIntLE(3, 3) - slot.readUIntLE(3, 3), COUNTER_RANGE);
  const discharged = wrapped(slot.readUIntLE(6, 3) - previous.readUIntLE(6, 3), COUNTER_RANGE);
  return {
    cycleValid: true,
    cycleDuration: minutes && toDecimals(minutes / 60, 3),
    ampHoursCharged: charged / 100,
    ampHoursDischarged: discharged / 100,
    ampHoursNet: (charged - discharged) / 100,
    cycleEfficiency: charged > 0 ? toDecimals((100 * discharged) / charged, 2) : null,
    selfDischarge: minutes ? toDecimals((0.6 * (charged - discharged)) / minutes, 4) : null,
  };
}

const measured = (unit: string): { unit: string; kind: "instantaneous" } => ({ unit, kind: "instantaneous" });

const cycleFields = [
  field("battery", { label: "Battery" }),
  field("cycleValid", { label: "The monitor vouches for the cycle", description: "If not, its values are null." }),
  field("cycleDuration", { label: "Length of the cycle", ...measured("h") }),
  field("ampHoursCharged", { label: "Charged", ...measured("Ah") }),
  field("ampHoursDischarged", { label: "Discharged", ...measured("Ah") }),
  field("ampHoursNet", { label: "Charged less discharged", ...measured("Ah") }),
  field("cycleEfficiency", { label: "Discharged as a share of charged", ...measured("%") }),
  field("selfDischarge", { label: "Net charge over the cycle's length", ...measured("A") }),
];

/** The first slot is only what the second is measured from. */
async function cycleSlots(session: Session, battery: number, after?: Position): Promise<Slot[]> {
  const client = clientOf(session);
  const ring = { base: 0x3000 + 0x800 * (battery - 1), slots: 224, size: 9 };
  const walk = steadily(
    client,
    async () => (await new Memory(client).read(CYCLE_POINTERS + 2 * (battery - 1), 2)).readUInt16LE(),
    (pointer, memory) => walkSlots(memory, ring, { newest: pointer % FILLED, filled: pointer >= FILLED }, after),
  );
  const slots = [];
  for await (const slot of walk) slots.push(slot);
  return slots;
}

interface Cycle {
  key: string;
  position: Position;
  record: ArchiveRecord;
}

/** By time, but each battery's cycles keep their own order, which its position relies on. */
function interleave(first: Cycle[], second: Cycle[]): Cycle[] {
  const nextTime = ([cycle]: Cycle[]): number => (cycle ? (cycle.record.timestamp ?? 0) : Infinity);
  const count = first.length + second.length;
  return Array.from({ length: count }, () => (nextTime(first) <= nextTime(second) ? first : second).shift() as Cycle);
}

export const efficiencyLog: Archive = {
  description: "One record for each cycle of either battery, from a full charge to the next.",
  fields: cycleFields,
  async *fetch(session, { after = {} }) {
    if (!isRecord(after)) throw alteredCursor();
    // A stored format: a position for each battery that has had a cycle.
    let position: Record<string, Position> = {};
    for (const [key, given] of Object.entries(after)) {
      const checked = checkPosition(given);
      if (!checked || !/^battery[12]$/.test(key)) throw alteredCursor();
      position[key] = checked;
    }
    const logs = [];
    for (const battery of batteries) {
      logs.push(await cycleSlots(session, battery, position[`battery${battery}`]));
      yield { entries: [], progress: { done: battery, total: batteries.length } };
    }
    const timeOf = await readTimeline(session);
    const [first = [], second = []] = logs.map((slots, log) =>
      slots.slice(1).map(({ bytes, position }, index) => ({
        key: `battery${log + 1}`,
        position,
        record: {
          timestamp: timeOf(endOf(bytes), PERIODS_KEPT),
          battery: log + 1,
          ...cycleBetween((slots[index] as Slot).bytes, bytes),
        },
      })),
    );
    yield {
      entries: interleave(first, second).map((cycle) => ({
        record: cycle.record,
        position: (position = { ...position, [cycle.key]: cycle.position }),
      })),
    };
  },
};
