// Some gateways answer reads from a cache. A change that took an old value from it would undo the change before.
import { MeterError } from "../../../base/errors";
import { MINUTE } from "../../../base/time";
import type { Link, RecentWrite, RecentWrites } from "../../bus/link";

/** For so many ms after a write, a read is repeated until it shows the new value. */
const WAIT_FOR_CACHE = 2500;
const LOOK_EVERY = 350;
/** No cache is expected to keep a value for longer. Until then, no write is built on a read that shows the old one. */
const LONGEST_CACHE = 5 * MINUTE;
/** Coils are noted above the registers. */
export const COILS = 0x20000;

/** Words from an address on. `step` is from one address to the next. */
export interface Run {
  start: number;
  step: number;
  words: readonly number[];
}

/** The latest read of each device's changes, which tells what a register held before it was written. */
const latestReads = new WeakMap<RecentWrites, Run & { at: number }>();

export function wordsOf(data: Buffer): number[] {
  return Array.from({ length: data.length >> 1 }, (_, index) => data.readUInt16BE(2 * index));
}

export function noteWritten({ recentWrites }: Link, { start, step, words }: Run): void {
  if (!recentWrites) return;
  const at = performance.now();
  const read = latestReads.get(recentWrites);
  for (const [address, write] of recentWrites) if (at - write.at > LONGEST_CACHE) recentWrites.delete(address);
  words.forEach((value, index) => {
    const address = start + index * step;
    const before = read && at - read.at < WAIT_FOR_CACHE ? read.words[(address - read.start) / read.step] : undefined;
    recentWrites.set(address, { value, at, before });
  });
}

/** Throws if this change has read an old value of a register that it is about to write. */
export function refuseIfStale({ recentWrites }: Link, { start, step, words }: Run): void {
  words.forEach((value, index) => {
    const write = recentWrites?.get(start + index * step);
    // Writing the same again undoes nothing.
    if (write?.laterChange !== "misled" || write.value === value) return;
    const minutes = Math.ceil((write.at + LONGEST_CACHE - performance.now()) / MINUTE);
    throw new MeterError(
      "REFUSED",
      "The register does not yet show what was last written to it, so this write could undo that one, and was not " +
        `sent. A gateway may be answering from a cache. Try again later; the register is free in ${minutes} min at most.`,
    );
  });
}

/** Reads until what was just written shows, or for as long as a usual cache could hide it. */
export async function readPastCache<T>(link: Link, read: () => Promise<T>, runOf: (result: T) => Run): Promise<T> {
  const { recentWrites } = link;
  if (!recentWrites) return read();
  for (;;) {
    const askedAt = performance.now();
    const result = await read();
    const run = runOf(result);
    const hidden = hiddenWrites(recentWrites, run);
    if (hidden.some(({ write }) => askedAt - write.at < WAIT_FOR_CACHE)) {
      await link.wait(LOOK_EVERY);
      continue;
    }
    for (const { write, stale } of hidden) {
      if (stale && write.laterChange && askedAt - write.at < LONGEST_CACHE) write.laterChange = "misled";
    }
    latestReads.set(recentWrites, { ...run, at: performance.now() });
    return result;
  }
}

/** The writes that a read does not show. It is not `stale` if the register has changed in some other way. */
function hiddenWrites(writes: RecentWrites, { start, step, words }: Run): { write: RecentWrite; stale: boolean }[] {
  // A cache may keep the reply to each request by itself.
  const request = `${start} ${words.length}`;
  return words.flatMap((value, index) => {
    const write = writes.get(start + index * step);
    if (!write) return [];
    if (write.value === value) (write.shownTo ??= new Set()).add(request);
    if (write.value === value) return [];
    return [{ write, stale: !write.shownTo?.has(request) && value === (write.before ?? value) }];
  });
}
