// The periodic log: a ring of sections, each with its own choice of items.
import { upTo } from "../../../base/numbers";
import { staleCursor } from "../../model/cursors";
import type { Archive, ArchiveChunk, Values } from "../../model/definition";
import { bits } from "../../model/registers/codecs";
import { type Register, register } from "../../model/registers/register";
import { derived, trueIfSet, uint8 } from "../../model/structures/codecs";
import { unpack } from "../../model/structures/structure";
import { minutesOf, readTimeline, type Timeline } from "./clock";
import { ampHours, percentFull, temperature, volts } from "./display";
import { batteries, channels, clientOf } from "./locations";
import { checkPosition, type Memory, packedDecimal, type Position, positionOf, steadily } from "./ring";

const POINTER = 0xd2;
const BASE = 0x0300;
const SECTIONS = 116;
const SECTION_SIZE = 64;
/** The offset of the last record of the preceding section, and this section's items. */
const SECTION_HEAD = 3;
const TIME_SIZE = 3;
const ITEM_SIZE = 2;

const packed = derived(ITEM_SIZE, packedDecimal);
const packedWattHours = derived(ITEM_SIZE, (bytes) => packedDecimal(bytes, -3));

/** By their bit in a section's mask. */
const items: Register[][] = [
  ...channels.map((n) => [register(`ampHoursCh${n}`, 0, packed, ampHours(n))]),
  ...batteries.map((n) => [register(`activeEnergyCh${n}`, 0, packedWattHours)]),
  [register("batteryTemperatureMin", 0, temperature), register("batteryTemperatureMax", 1, temperature)],
  [register("batteryVoltage1Average", 0, volts)],
  [register("currentCh1Average", 0, packed)],
  [register("batteryVoltage2Average", 0, volts)],
  batteries.flatMap((n) => [
    register(`stateOfCharge${n}`, n - 1, percentFull(bits(uint8, 0, 7))),
    register(`batteryCharged${n}`, n - 1, trueIfSet(uint8, 7), { label: `Battery ${n} is charged` }),
  ]),
];

interface Logged {
  position: Position;
  minutes: number | null;
  values: Values;
}

interface Section {
  records: Logged[];
  /** A record would have crossed its end. */
  damaged: boolean;
}

/** `last` is the offset of its last record. */
export function parseSection(bytes: Buffer, address: number, last: number): Section {
  const mask = bytes.readUInt16LE(1);
  const chosen = upTo(16).filter((bit) => (mask >> bit) & 1);
  const size = TIME_SIZE + ITEM_SIZE * chosen.length;
  const records: Logged[] = [];
  for (let offset = SECTION_HEAD; offset + size <= SECTION_SIZE; offset += size) {
    const time = bytes.subarray(offset, offset + TIME_SIZE);
    const values: Values = {};
    for (const [index, bit] of chosen.entries()) {
      Object.assign(values, unpack(items[bit] ?? [], bytes.subarray(offset + TIME_SIZE + ITEM_SIZE * index)));
    }
    const minutes = minutesOf(time.readUInt16LE(), time.readUInt8(2));
    records.push({ position: positionOf(address + offset, time), minutes, values });
    if (offset >= last) return { records, damaged: false };
  }
  return { records, damaged: true };
}

const addressOf = (section: number): number => BASE + SECTION_SIZE * (section % SECTIONS);
const sectionOf = (address: number): number => Math.floor((address - BASE) / SECTION_SIZE);

/** The numbers of the sections in use, oldest first. */
async function sectionsInUse(memory: Memory, pointer: number): Promise<number[]> {
  const newest = sectionOf(pointer);
  const lastSection = addressOf(SECTIONS - 1);
  if (newest < 0 || newest >= SECTIONS || pointer === lastSection) return [];
  const filled = (await memory.read(lastSection, 1)).readUInt8() !== 0;
  const count = filled ? SECTIONS : newest + 1;
  return Array.from({ length: count }, (_, index) => (newest + 1 - count + index + SECTIONS) % SECTIONS);
}

async function* walk(
  pointer: number,
  memory: Memory,
  after?: Position,
): AsyncGenerator<Section & Pick<ArchiveChunk, "progress">> {
  const inUse = await sectionsInUse(memory, pointer);
  const first = after ? inUse.indexOf(sectionOf(after.at)) : 0;
  if (first < 0) throw staleCursor();
  const wanted = inUse.slice(first);
  for (const [index, number] of wanted.entries()) {
    const address = addressOf(number);
    const bytes = await memory.read(address, SECTION_SIZE);
    const isNewest = number === sectionOf(pointer);
    const last = isNewest ? pointer - address : (await memory.read(addressOf(number + 1), 1)).readUInt8();
    const section = parseSection(bytes, address, last);
    if (after && index === 0) {
      const known = section.records.findIndex(
        ({ position }) => position.at === after.at && position.mark === after.mark,
      );
      if (known < 0) throw staleCursor();
      section.records.splice(0, known + 1);
    }
    yield { ...section, progress: { done: index + 1, total: wanted.length } };
  }
}

export const periodicLog: Archive = {
  description: "The records that it takes at set times. Each holds the items that were chosen for logging then.",
  fields: items.flat(),
  async *fetch(session, query) {
    const client = clientOf(session);
    const after = checkPosition(query.after);
    const readPointer = async (): Promise<number> => (await client.read(POINTER, 4)).readUInt16LE(2) & 0x3fff;
    let timeline: Timeline | undefined;
    for await (const section of steadily(client, readPointer, (pointer, memory) => walk(pointer, memory, after))) {
      // The clock is read after the pointer, so that no record is newer than it.
      const timeOf = (timeline ??= await readTimeline(session));
      yield {
        entries: section.records.map(({ position, minutes, values }) => ({
          position,
          record: { timestamp: timeOf(minutes), ...values },
        })),
        progress: section.progress,
        notice: section.damaged ? "A record that runs past the end of its section was left out." : undefined,
      };
    }
  },
};
