import { characterTime, type LineSettings } from "../../transports/transport";

/** A run of registers. `start` is an address and `count` a number of registers. */
export interface Block {
  start: number;
  count: number;
}

export interface ReadLimits {
  /** The most registers in one request. */
  maxRead: number;
  /** How far the address moves per register: 2 where addresses count bytes. */
  stride?: number;
  /** Whether the addresses from `from` up to `to` may be read although nothing there is wanted. */
  mayRead(from: number, to: number): boolean;
}

export interface Costs {
  /** Milliseconds that a request takes whatever its length. */
  request: number;
  register: number;
}

/** A read's 8 bytes, 5 of its reply, and the silent interval. */
const FRAMING_CHARACTERS = 13;
const SILENT_CHARACTERS = 3.5;

export function costsOf(line: LineSettings, turnaround: number, pause: number): Costs {
  const character = characterTime(line);
  return {
    request: FRAMING_CHARACTERS * character + turnaround + Math.max(SILENT_CHARACTERS * character, pause),
    register: 2 * character,
  };
}

/** The requests that cover all wanted blocks in the least time. No block is cut in two, so no value is torn. */
export function planReads(wanted: readonly Block[], limits: ReadLimits, costs: Costs): Block[] {
  const stride = limits.stride ?? 1;
  const endOf = (block: Block): number => block.start + block.count * stride;
  const blocks = [...wanted].sort((a, b) => a.start - b.start || b.count - a.count);

  // best[n] is the cheapest way to read the first n blocks: its last request, and where that one begins.
  const best: { cost: number; first: number; request?: Block }[] = [{ cost: 0, first: 0 }];
  for (const [first, opening] of blocks.entries()) {
    const before = best[first]?.cost ?? Infinity;
    let end = opening.start;
    for (let last = first, block; (block = blocks[last]); last++) {
      if (block.start > end && !limits.mayRead(end, block.start)) break;
      end = Math.max(end, endOf(block));
      const count = Math.ceil((end - opening.start) / stride);
      if (count > limits.maxRead && last > first) break;
      const cost = before + costs.request + count * costs.register;
      // On a tie the later start wins, which fills the earlier requests first.
      if (cost <= (best[last + 1]?.cost ?? Infinity) + 1e-9) {
        best[last + 1] = { cost, first, request: { start: opening.start, count } };
      }
    }
  }

  const plan: Block[] = [];
  for (let step = best[blocks.length]; step?.request; step = best[step.first]) plan.unshift(step.request);
  return plan;
}
