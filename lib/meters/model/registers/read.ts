import { MeterError } from "../../../base/errors";
import type { Value } from "../../../base/parse";
import { listed } from "../../../base/text";
import { unlessAbsent } from "../../protocols/modbus/absence";
import type { Group, Options, Result, Session, Values } from "../definition";
import { joinNotices } from "../fields";
import { readAvailable } from "./fall-back";
import { fetchBlock, type ListeningSession, type RegisterMap } from "./map";
import { distribute, endOf, plans, readableIn, spanOf, tableOf } from "./plan";
import { ENTER_RATIOS } from "./ratios";
import { type Derived, type Part, partsOf, type Place, type Register, type Row } from "./register";

export const NAMES_SHOWN = 6;
const ILLEGAL_ADDRESS = 2;

/**
 * The bytes of each wanted place, in the least wire time. `known` are all the places that exist and may be spanned.
 * Any refusal is an error, as it must be before a write.
 */
export async function readPlaces(
  session: Session,
  map: RegisterMap,
  wanted: readonly Place[],
  known: readonly Place[] = wanted,
): Promise<Buffer[]> {
  const { overheard }: ListeningSession = session;
  if (overheard) return overheard.readPlaces(map, wanted);
  const bytes: Buffer[] = [];
  for (const read of plans.get(session, map, wanted, known)) {
    distribute(map, read, await fetchBlock(session, map, read), bytes);
  }
  return bytes;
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

/** Where a part's bytes lie: in which of the places that are read, and from which byte on. */
type Source = { part: Part; place: number; offset: number };

interface Layout {
  places: Place[];
  sources: Source[][];
  /** The scales that cannot share a request with their value. */
  distantScales: Part[];
  /** Every name with null. Filling a copy is several times faster than building an object name by name. */
  nulls: Values;
}

/** The one place that holds all parts of a value, if the meter can be asked for that. */
function commonPlace(map: RegisterMap, { parts }: Derived, mayRead: (place: Place) => boolean): Place | undefined {
  const table = tableOf(map, parts[0]);
  if (parts.some((part) => part.alone || tableOf(map, part) !== table)) return undefined;
  const place = { ...spanOf(map, parts), table };
  return mayRead(place) ? place : undefined;
}

function layOut(map: RegisterMap, wanted: readonly Row[], known: readonly Place[]): Layout {
  const places: Place[] = [];
  const distantScales = new Set<Part>();
  const readable = { holding: readableIn(map, "holding", known), input: readableIn(map, "input", known) };
  const mayRead = (place: Place): boolean => readable[tableOf(map, place)](place.start, endOf(map, place));
  const sources = wanted.map((row) => {
    const together = "parts" in row && row.together === true;
    const common = together && commonPlace(map, row, mayRead);
    if (common) {
      const place = places.push(common) - 1;
      return row.parts.map((part) => ({ part, place, offset: (2 * (part.start - common.start)) / (map.stride ?? 1) }));
    }
    if (together) for (const scale of row.parts.slice(1)) distantScales.add(scale);
    return partsOf(row).map((part) => ({ part, place: places.push(part) - 1, offset: 0 }));
  });
  return {
    places,
    sources,
    distantScales: [...distantScales],
    nulls: Object.fromEntries(wanted.map(({ name }) => [name, null])),
  };
}

const layouts = new WeakMap<readonly Row[], Layout>();

function decode({ part, place, offset }: Source, bytes: (Buffer | undefined)[]): Value | undefined {
  const all = bytes[place];
  return all && part.codec.decode(all.length === 2 * part.count ? all : all.subarray(offset, offset + 2 * part.count));
}

const NO_RATIO = Symbol("no ratio");

/** Undefined if a part was refused. */
function valueOf(
  row: Row,
  sources: Source[],
  bytes: (Buffer | undefined)[],
  options: Options,
): Value | undefined | typeof NO_RATIO {
  if (!("parts" in row)) return decode(sources[0] as Source, bytes);
  const parts = sources.map((source) => {
    const [own, { standIn }] = [decode(source, bytes), source.part];
    return standIn === undefined ? own : (own ?? options[standIn] ?? NO_RATIO);
  });
  if (parts.includes(undefined)) return undefined;
  if (parts.includes(NO_RATIO)) return NO_RATIO;
  return parts.includes(null) ? null : row.compute(...parts.map(Number));
}

/** What to say of the values that the meter has refused. If those are all that were wanted, it is `REFUSED`. */
export function refusalNotice(refused: readonly string[], wanted: number): string | undefined {
  if (refused.length === 0) return undefined;
  if (refused.length < wanted)
    return `The meter refuses the registers of these values, which are null: ${listed(refused, NAMES_SHOWN)}.`;
  const message = `It refuses the registers of all that was asked for: ${listed(refused, NAMES_SHOWN)}. Check the model.`;
  throw new MeterError("REFUSED", message, { exception: ILLEGAL_ADDRESS });
}

/** Reads the scales before and after the rest, and returns those that moved meanwhile. */
async function betweenScales(
  scales: Part[],
  read: (places: readonly Place[]) => Promise<(Buffer | undefined)[]>,
  places: Place[],
): Promise<[(Buffer | undefined)[], Part[]]> {
  const before = await unlessAbsent(read(scales));
  const bytes = await read(places);
  const after = await unlessAbsent(read(scales));
  const steady = (scale: Part, index: number): boolean =>
    [after?.[index], bytes[places.indexOf(scale)]].every((other) => !other || before?.[index]?.equals(other));
  return [bytes, scales.filter((scale, index) => !steady(scale, index))];
}

/**
 * The values of the wanted rows. One that the meter refuses is null, with a notice.
 * `wanted` should be the same array each time, since the plan is kept under it.
 */
export async function readRows(
  session: Session,
  map: RegisterMap,
  wanted: readonly Row[],
  known: readonly Place[],
): Promise<Result> {
  const { overheard }: ListeningSession = session;
  if (overheard) return overheard.readRows(map, wanted);
  let layout = layouts.get(wanted);
  if (!layout) layouts.set(wanted, (layout = layOut(map, wanted, known)));
  const { places, sources, distantScales } = layout;
  const read = (some: readonly Place[]): Promise<(Buffer | undefined)[]> => readAvailable(session, map, some, known);
  const [bytes, moved] =
    distantScales.length === 0 ? [await read(places), []] : await betweenScales(distantScales, read, places);
  const refused: string[] = [];
  const unsteady: string[] = [];
  const unscaled: string[] = [];
  const values = { ...layout.nulls };
  wanted.forEach((row, index) => {
    const value = valueOf(row, sources[index] as Source[], bytes, session.options);
    if (value === undefined) refused.push(row.name);
    else if (value === NO_RATIO) unscaled.push(row.name);
    else if ("parts" in row && row.parts.some((part) => moved.includes(part))) unsteady.push(row.name);
    else values[row.name] = value;
  });
  const notice = joinNotices(
    refusalNotice(refused, wanted.length),
    unscaled.length > 0 &&
      `The meter does not give the ratios of these values, which are null: ${listed(unscaled, NAMES_SHOWN)}. ${ENTER_RATIOS}`,
    unsteady.length > 0 &&
      `The scale of these values changed while they were read, so they are null: ${listed(unsteady, NAMES_SHOWN)}.`,
  );
  return { values, notice };
}

/** A group that is a table, from which a virtual meter can be made. */
export interface RegisterGroup extends Group {
  map: RegisterMap;
  rows: readonly Row[];
}

/** `others` are further places that exist, and so may be spanned. */
export function registerGroup(
  map: RegisterMap,
  rows: readonly Row[],
  description?: string,
  others: readonly Place[] = [],
): RegisterGroup {
  const known = [...rows.flatMap(partsOf), ...others];
  return {
    description,
    fields: rows,
    map,
    rows,
    read: (session, wanted) => readRows(session, map, wanted as Row[], known),
  };
}
