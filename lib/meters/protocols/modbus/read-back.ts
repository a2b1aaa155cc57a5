// Some gateways answer reads from a cache. A change that took an old value from it would undo the change before.
import type { Link } from "../../bus/link";

/** No cache is expected to keep a value for longer than this many ms. */
const CACHE_LASTS = 2500;
const LOOK_EVERY = 350;
/** Coils are noted above the registers. */
export const COILS = 0x20000;

/** Words from an address on. `step` is from one address to the next. */
export interface Run {
  start: number;
  step: number;
  words: readonly number[];
}

export function wordsOf(data: Buffer): number[] {
  return Array.from({ length: data.length >> 1 }, (_, index) => data.readUInt16BE(2 * index));
}

export function noteWritten({ recentWrites }: Link, { start, step, words }: Run): void {
  const at = performance.now();
  for (const [address, write] of recentWrites ?? []) if (at - write.at > CACHE_LASTS) recentWrites?.delete(address);
  words.forEach((value, index) => recentWrites?.set(start + index * step, { value, at }));
}

/** Reads until what was just written shows, or until no cache could still be hiding it. */
export async function readPastCache<T>(link: Link, read: () => Promise<T>, runOf: (result: T) => Run): Promise<T> {
  for (;;) {
    const askedAt = performance.now();
    const result = await read();
    const { start, step, words } = runOf(result);
    const hidden = words.some((value, index) => {
      const write = link.recentWrites?.get(start + index * step);
      return write !== undefined && write.value !== value && askedAt - write.at < CACHE_LASTS;
    });
    if (!hidden) return result;
    await link.wait(LOOK_EVERY);
  }
}
