// What the three logs share: each is a ring in paged memory, with a pointer to its newest record.
import { MeterError } from "../../../base/errors";
import { shiftDecimal } from "../../../base/numbers";
import { isRecord } from "../../../base/parse";
import { PAGE_SIZE, type PentametricClient } from "../../protocols/pentametric/client";
import { alteredCursor, staleCursor } from "../../model/cursors";

const MOST_STARTS = 3;

/** A stored format: where the record last delivered lies in memory, and its first bytes in hex. */
export interface Position {
  at: number;
  mark: string;
}

export function positionOf(at: number, marking: Buffer): Position {
  return { at, mark: marking.toString("hex") };
}

export function checkPosition(after: unknown): Position | undefined {
  if (after === undefined || after === null) return undefined;
  if (!isRecord(after) || typeof after.at !== "number" || typeof after.mark !== "string") throw alteredCursor();
  return { at: after.at, mark: after.mark };
}

/** The monitor's memory, fetched as it is needed. */
export class Memory {
  private readonly pages = new Map<number, Buffer>();

  constructor(private readonly client: PentametricClient) {}

  /** No record and no section lies across two pages. */
  async read(address: number, length: number): Promise<Buffer> {
    const number = Math.floor(address / PAGE_SIZE);
    const page = this.pages.get(number) ?? (await this.client.readPage(number));
    this.pages.set(number, page);
    return page.subarray(address % PAGE_SIZE, (address % PAGE_SIZE) + length);
  }
}

/**
 * Walks a log. A record that is logged between reading the pointer and reading the oldest records takes their
 * place and would pass for one of them, so the walk starts again if the pointer has moved by then.
 */
export async function* steadily<T>(
  client: PentametricClient,
  readPointer: () => Promise<number>,
  walk: (pointer: number, memory: Memory) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  let pointer = await readPointer();
  for (let start = 1; start <= MOST_STARTS; start++) {
    const items = walk(pointer, new Memory(client));
    const first = await items.next();
    if (first.done) return;
    const before = pointer;
    if ((pointer = await readPointer()) !== before) continue;
    yield first.value;
    return yield* items;
  }
  throw new MeterError("CORRUPT", "Its log's pointer changes at every reading. Check the cable, and try again.");
}

/** A ring of equal records, of which so many fit each block of 64 bytes. */
export interface SlotRing {
  base: number;
  slots: number;
  size: number;
}

export interface Slot {
  bytes: Buffer;
  position: Position;
  progress: { done: number; total: number };
}

export function slotAddresses({ base, slots, size }: SlotRing): number[] {
  const perBlock = Math.floor(64 / size);
  return Array.from({ length: slots }, (_, slot) => base + 64 * Math.floor(slot / perBlock) + size * (slot % perBlock));
}

/**
 * The slots in use, oldest first; or, given a position, that slot and those after it.
 * `newest` is the index of a slot, and the first slot stays unused until the ring has `filled`.
 */
export async function* walkSlots(
  memory: Memory,
  ring: SlotRing,
  { newest, filled }: { newest: number; filled: boolean },
  from?: Position,
): AsyncGenerator<Slot> {
  const all = slotAddresses(ring);
  const upToNewest = all.slice(filled ? 0 : 1, newest + 1);
  const inUse = all[newest] === undefined ? [] : [...(filled ? all.slice(newest + 1) : []), ...upToNewest];
  if (from && !inUse.includes(from.at)) throw staleCursor();
  const wanted = inUse.slice(from ? inUse.indexOf(from.at) : 0);
  for (const [index, at] of wanted.entries()) {
    const bytes = await memory.read(at, ring.size);
    const position = positionOf(at, bytes);
    if (at === from?.at && position.mark !== from.mark) throw staleCursor();
    yield { bytes, position, progress: { done: index + 1, total: wanted.length } };
  }
}

/** Ten bits of magnitude, three of exponent, and a sign. `shift` moves the decimal point further. */
export function packedDecimal(bytes: Buffer, shift = 0): number {
  const raw = bytes.readUInt16LE();
  return shiftDecimal(raw & 0x8000 ? -(raw & 0x3ff) : raw & 0x3ff, ((raw >> 12) & 7) - 3 + shift);
}
