import type { RegisterTable } from "../../protocols/modbus/client";
import { type Block, costsOf, planReads } from "../../protocols/modbus/planner";
import type { Group, Session, Values } from "../definition";
import { clientFor, type RegisterMap } from "./map";
import type { Place, Register } from "./register";

type Read = Block & { table: RegisterTable };

/** A plan, and for each wanted place the read that holds it and the byte at which it starts there. */
interface Plan {
  reads: Read[];
  slots: { read: number; offset: number }[];
}

function plan(session: Session, map: RegisterMap, wanted: readonly Place[], known: readonly Place[]): Plan {
  const { maxRead, stride = 1 } = map;
  const tableOf = (place: Place): RegisterTable => place.table ?? map.table;
  const endOf = (block: Block): number => block.start + block.count * stride;
  const costs = costsOf(session.line, map.turnaround, session.pause);

  const together = [...new Set(wanted.map(tableOf))].flatMap((table) => {
    const defined = new Set<number>();
    const barred = known.filter((place) => tableOf(place) === table && place.alone);
    for (const place of known) {
      if (tableOf(place) !== table || place.alone) continue;
      for (let address = place.start; address < endOf(place); address++) defined.add(address);
    }
    const mayRead = (from: number, to: number): boolean => {
      if (to - from > maxRead * stride) return false;
      if (map.readsGaps) return !barred.some(({ start }) => start >= from && start < to);
      for (let address = from; address < to; address++) if (!defined.has(address)) return false;
      return true;
    };
    const blocks = wanted.filter((place) => tableOf(place) === table && !place.alone);
    return planReads(blocks, { maxRead, stride, mayRead }, costs).map((block) => ({ ...block, table }));
  });

  const reads: Read[] = [...together];
  const slots = wanted.map((place) => {
    const table = tableOf(place);
    const { start, count } = place;
    const fits = (read: Read, index: number): boolean =>
      read.table === table &&
      (place.alone
        ? index >= together.length && read.start === start && read.count === count
        : read.start <= start && endOf(place) <= endOf(read));
    let index = reads.findIndex(fits);
    if (index < 0) index = reads.push({ table, start, count }) - 1;
    return { read: index, offset: ((start - (reads[index]?.start ?? start)) * 2) / stride };
  });
  return { reads, slots };
}

/** By the list of wanted places, which the engine keeps for as long as it is asked for, and then by the line. */
const plans = new WeakMap<readonly Place[], { map: RegisterMap; byLine: Map<string, Plan> }>();

function planFor(session: Session, map: RegisterMap, wanted: readonly Place[], known: readonly Place[]): Plan {
  let cached = plans.get(wanted);
  if (cached?.map !== map) plans.set(wanted, (cached = { map, byLine: new Map() }));
  const key = `${session.line.baudRate} ${session.pause}`;
  let found = cached.byLine.get(key);
  if (!found) cached.byLine.set(key, (found = plan(session, map, wanted, known)));
  return found;
}

/** The bytes of each wanted place, in the least wire time. `known` are all the places that exist and may be spanned. */
export async function readPlaces(
  session: Session,
  map: RegisterMap,
  wanted: readonly Place[],
  known: readonly Place[] = wanted,
): Promise<Buffer[]> {
  const { reads, slots } = planFor(session, map, wanted, known);
  const client = clientFor(session, map);
  const replies: Buffer[] = [];
  for (const read of reads) {
    replies.push(await (map.fetch?.(session, read.table, read) ?? client.read(read.table, read.start, read.count)));
  }
  return slots.map(({ read, offset }, index) =>
    (replies[read] as Buffer).subarray(offset, offset + 2 * (wanted[index] as Place).count),
  );
}

export async function readRegisters(
  session: Session,
  map: RegisterMap,
  wanted: readonly Register[],
  known: readonly Place[] = wanted,
): Promise<Values> {
  const bytes = await readPlaces(session, map, wanted, known);
  return Object.fromEntries(wanted.map(({ name, codec }, index) => [name, codec.decode(bytes[index] as Buffer)]));
}

export function registerGroup(map: RegisterMap, registers: readonly Register[], description?: string): Group {
  return {
    description,
    fields: registers,
    read: async (session, wanted) => ({ values: await readRegisters(session, map, wanted as Register[], registers) }),
  };
}
