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
  const addressesOf = ({ start, count }: Block): number[] =>
    Array.from({ length: count * stride }, (_, at) => start + at);
  const costs = costsOf(session.line, map.turnaround, session.pause);

  const reads: Read[] = [...new Set(wanted.map(tableOf))].flatMap((table) => {
    const among = (places: readonly Place[], alone: boolean): Place[] =>
      places.filter((place) => tableOf(place) === table && Boolean(place.alone) === alone);
    const defined = new Set(among(known, false).flatMap(addressesOf));
    const barred = new Set(among(known, true).flatMap(addressesOf));
    const mayRead = (from: number, to: number): boolean => {
      if (to - from > maxRead * stride) return false;
      for (let at = from; at < to; at++) if (map.readsGaps ? barred.has(at) : !defined.has(at)) return false;
      return true;
    };
    return planReads(among(wanted, false), { maxRead, stride, mayRead }, costs).map((block) => ({ ...block, table }));
  });

  // Where reads overlap, the one that reaches furthest holds whatever starts in both.
  const endOf = ({ start, count }: Block): number => start + count * stride;
  const byReach = [...reads.entries()].sort(([, a], [, b]) => endOf(a) - endOf(b));
  const holders = new Map(
    byReach.flatMap(([index, read]) => addressesOf(read).map((at) => [`${read.table} ${at}`, index])),
  );
  const slots = wanted.map((place) => {
    const { start, count } = place;
    const table = tableOf(place);
    const key = place.alone ? `${table} ${start} alone ${count}` : `${table} ${start}`;
    const read = holders.get(key) ?? reads.push({ table, start, count }) - 1;
    holders.set(key, read);
    return { read, offset: ((start - (reads[read] as Read).start) * 2) / stride };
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
