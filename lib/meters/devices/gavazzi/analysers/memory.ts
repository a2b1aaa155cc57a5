// The WM3 and the PQT-90 show their memory as it is: addresses count bytes, and a value may need several places.
import type { Value } from "../../../../base/parse";
import type { Block } from "../../../protocols/modbus/planner";
import type { Field, Group, Result, Session } from "../../../model/definition";
import { readAvailable } from "../../../model/registers/fall-back";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { readPlaces, refusalNotice } from "../../../model/registers/read";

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

const keyOf = ({ start, count }: Block): string => `${start} ${count}`;

function placesOf(items: readonly Pick<Item, "needs">[]): Block[] {
  let places = placeLists.get(items);
  if (!places) {
    const distinct = new Map(items.flatMap(({ needs }) => needs).map((at) => [keyOf(at), at]));
    placeLists.set(items, (places = [...distinct.values()]));
  }
  return places;
}

function imageOf(places: readonly Block[], contents: readonly (Buffer | undefined)[]): Image {
  const image = Buffer.alloc(Math.max(0, ...places.map(({ start, count }) => start + 2 * count)));
  places.forEach(({ start }, index) => contents[index]?.copy(image, start));
  return image;
}

/** Any refusal is an error. `areas` are documented as contiguous, so a read may span what is not needed there. */
export async function readImage(
  session: Session,
  map: RegisterMap,
  items: readonly Pick<Item, "needs">[],
  areas: readonly Block[] = [],
): Promise<Image> {
  const places = placesOf(items);
  return imageOf(places, await readPlaces(session, map, places, [...places, ...areas]));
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

/** An item that needs a place which the meter refuses is null, with a notice. */
export function itemGroup(map: RegisterMap, items: readonly Item[], areas: readonly Block[] = []): Group {
  const known = [...areas, ...items.flatMap(({ needs }) => needs)];
  return {
    fields: items,
    async read(session, fields) {
      const wanted = fields as Item[];
      const places = placesOf(wanted);
      const contents = await readAvailable(session, map, places, known);
      const missing = new Set(places.filter((_, index) => !contents[index]).map(keyOf));
      const isRefused = ({ needs }: Item): boolean => missing.size > 0 && needs.some((at) => missing.has(keyOf(at)));
      const refused = wanted.filter(isRefused).map(({ name }) => name);
      const result = resultOf(
        wanted.filter((item) => !isRefused(item)),
        imageOf(places, contents),
      );
      for (const name of refused) result.values[name] = null;
      return { ...result, notice: refusalNotice(refused, wanted.length) };
    },
  };
}

export function readBlock(session: Session, map: RegisterMap, { start, count }: Block): Promise<Buffer> {
  return clientFor(session, map).read("input", start, count);
}
