// The WM3 and the PQT-90 show their memory as it is: addresses count bytes, and a value may need several places.
import type { Value } from "../../../parse";
import type { Block } from "../../../protocols/modbus/planner";
import type { Field, Group, Result, Session } from "../../../model/definition";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { readPlaces } from "../../../model/registers/read";

/** What was read of the meter's memory, each byte at its own address. */
export type Image = Buffer;

export interface Item extends Field {
  needs: readonly Block[];
  /** Undefined leaves it out of the reading. */
  value(image: Image): Value | undefined;
  /** For a value whose unit depends on a setting. */
  unitIn?(image: Image): string | undefined;
}

export const words = (start: number, count = 1): Block => ({ start, count });
/** The word that holds this byte. */
export const wordAround = (address: number): Block => words(address & ~1);

export function analyserMap(maxRead: number, refusal?: RegisterMap["refusal"]): RegisterMap {
  return {
    table: "input",
    stride: 2,
    maxRead,
    turnaround: 100,
    refusal,
    probe: (client) => client.read("input", 0, 2),
  };
}

/** Kept because read plans are cached by their list of places. */
const placeLists = new WeakMap<object, Block[]>();

/** `areas` are documented as contiguous, so a read may span what is not needed there. */
export async function readImage(
  session: Session,
  map: RegisterMap,
  items: readonly Pick<Item, "needs">[],
  areas: readonly Block[] = [],
): Promise<Image> {
  let places = placeLists.get(items);
  if (!places) {
    const distinct = new Map(items.flatMap(({ needs }) => needs).map((at) => [`${at.start} ${at.count}`, at]));
    placeLists.set(items, (places = [...distinct.values()]));
  }
  const contents = await readPlaces(session, map, places, [...places, ...areas]);
  const image = Buffer.alloc(Math.max(0, ...places.map(({ start, count }) => start + 2 * count)));
  places.forEach(({ start }, index) => contents[index]?.copy(image, start));
  return image;
}

export function resultOf(items: readonly Item[], image: Image): Result {
  const result = { values: {} as Result["values"], units: {} as Record<string, string> };
  for (const item of items) {
    const value = item.value(image);
    if (value === undefined) continue;
    result.values[item.name] = value;
    const unit = item.unitIn?.(image);
    if (unit) result.units[item.name] = unit;
  }
  return result;
}

export function itemGroup(map: RegisterMap, items: readonly Item[], areas: readonly Block[] = []): Group {
  const known = [...areas, ...items.flatMap(({ needs }) => needs)];
  return {
    fields: items,
    read: async (session, wanted) => resultOf(wanted as Item[], await readImage(session, map, wanted as Item[], known)),
  };
}

export function readBlock(session: Session, map: RegisterMap, { start, count }: Block): Promise<Buffer> {
  return clientFor(session, map).read("input", start, count);
}
