// Which requests fetch the wanted registers in the least time.
import { upTo } from "../../../base/numbers";
import type { RegisterTable } from "../../protocols/modbus/client";
import { type Block, costsOf, planReads } from "../../protocols/modbus/planner";
import type { Session } from "../definition";
import type { RegisterMap } from "./map";
import type { Place } from "./register";

/** A wanted place, and its position in the list of wanted places. */
export interface Slot {
  place: Place;
  index: number;
}

export interface Read extends Block {
  table: RegisterTable;
  /** What its reply holds, in the order of the addresses. */
  slots: Slot[];
}

/** What one meter has shown that it does not take, although its model's map allows it. */
export interface Restrictions {
  maxRead: number;
  /** No request spans one of these addresses, other than by starting there. */
  breaks: readonly { table: RegisterTable; start: number }[];
  leavesOut(place: Place): boolean;
}

export const tableOf = (map: RegisterMap, place: Place): RegisterTable => place.table ?? map.table;

export const endOf = ({ stride = 1 }: RegisterMap, { start, count }: Block): number => start + count * stride;

/** The block from the first address of these to their last. */
export function spanOf(map: RegisterMap, blocks: readonly Block[]): Block {
  const start = Math.min(...blocks.map((block) => block.start));
  const end = Math.max(...blocks.map((block) => endOf(map, block)));
  return { start, count: Math.ceil((end - start) / (map.stride ?? 1)) };
}

/** Returns the test of whether the addresses from `from` up to `to` may be read although nothing there is wanted. */
export function readableIn(
  map: RegisterMap,
  table: RegisterTable,
  known: readonly Place[],
): (from: number, to: number) => boolean {
  const { stride = 1 } = map;
  const addresses = (alone: boolean): Set<number> =>
    new Set(
      known
        .filter((place) => tableOf(map, place) === table && Boolean(place.alone) === alone)
        .flatMap(({ start, count }) => upTo(count * stride, start)),
    );
  const [defined, barred] = [addresses(false), addresses(true)];
  return (from, to) => {
    if (to - from > map.maxRead * stride) return false;
    for (let at = from; at < to; at++) if (map.readsGaps ? barred.has(at) : !defined.has(at)) return false;
    return true;
  };
}

function groupBy(slots: readonly Slot[], keyOf: (place: Place) => string): [Slot, ...Slot[]][] {
  const groups = new Map<string, [Slot, ...Slot[]]>();
  for (const slot of slots) {
    const key = keyOf(slot.place);
    if (!groups.get(key)?.push(slot)) groups.set(key, [slot]);
  }
  return [...groups.values()];
}

/** Gives each slot to a request that holds it whole. Both lists are in the order of the addresses. */
function fill(map: RegisterMap, reads: Read[], slots: readonly Slot[]): Read[] {
  let first = 0;
  for (const slot of slots) {
    const { start } = slot.place;
    while (endOf(map, reads[first] as Read) <= start) first++;
    let holder = first;
    while (endOf(map, reads[holder] as Read) < endOf(map, slot.place)) holder++;
    reads[holder]?.slots.push(slot);
  }
  return reads.filter((read) => read.slots.length > 0);
}

export function plan(
  session: Session,
  map: RegisterMap,
  wanted: readonly Place[],
  known: readonly Place[],
  restrictions?: Restrictions,
): Read[] {
  const { stride = 1 } = map;
  const { maxRead = map.maxRead, breaks = [], leavesOut } = restrictions ?? {};
  const costs = costsOf(session.line, map.turnaround, session.pause);
  const slots = wanted.map((place, index) => ({ place, index })).filter(({ place }) => !leavesOut?.(place));

  const spanning = groupBy(
    slots.filter(({ place }) => !place.alone),
    (place) => tableOf(map, place),
  ).flatMap((ofTable) => {
    const table = tableOf(map, ofTable[0].place);
    const limits = { maxRead, stride, mayRead: readableIn(map, table, known) };
    const starts = breaks.filter((at) => at.table === table).map(({ start }) => start);
    ofTable.sort((a, b) => a.place.start - b.place.start);
    return groupBy(ofTable, (place) => String(starts.filter((start) => start <= place.start).length)).flatMap((run) => {
      const blocks = planReads(
        run.map(({ place }) => place),
        limits,
        costs,
      );
      return fill(
        map,
        blocks.map((block) => ({ ...block, table, slots: [] })),
        run,
      );
    });
  });
  const single = groupBy(
    slots.filter(({ place }) => place.alone),
    (place) => `${tableOf(map, place)} ${place.start} ${place.count}`,
  ).map((same) => {
    const [{ place }] = same;
    return { table: tableOf(map, place), start: place.start, count: place.count, slots: same };
  });
  return [...spanning, ...single];
}

/** Keeps plans by the list of wanted places, which stays the same array for as long as it is asked for. */
export class PlanCache {
  private readonly plans = new WeakMap<readonly Place[], { map: RegisterMap; byLine: Map<string, Read[]> }>();

  constructor(private readonly restrictions?: Restrictions) {}

  get(session: Session, map: RegisterMap, wanted: readonly Place[], known: readonly Place[]): Read[] {
    let cached = this.plans.get(wanted);
    if (cached?.map !== map) this.plans.set(wanted, (cached = { map, byLine: new Map() }));
    const key = `${session.line.baudRate} ${session.pause}`;
    let found = cached.byLine.get(key);
    if (!found) cached.byLine.set(key, (found = plan(session, map, wanted, known, this.restrictions)));
    return found;
  }
}

/** For every meter that takes all that its map allows. */
export const plans = new PlanCache();

/** Puts each slot's bytes in its position. */
export function distribute(map: RegisterMap, read: Read, reply: Buffer, into: (Buffer | undefined)[]): void {
  for (const { place, index } of read.slots) {
    const offset = ((place.start - read.start) * 2) / (map.stride ?? 1);
    into[index] = reply.subarray(offset, offset + 2 * place.count);
  }
}
