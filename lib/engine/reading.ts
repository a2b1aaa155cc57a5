import type { Address, Field, Result, Values } from "../model/definition";
import { own, type Value } from "../parse";
import { meaningOf } from "../quantities";

export interface MeterInfo {
  family: string;
  model: string;
  address?: Address;
  name?: string;
  serial?: string;
  [more: string]: Value | undefined;
}

/** The fields that a node sets on its message. */
export interface Reading<Payload = Values> {
  payload: Payload;
  units: Record<string, string>;
  meter: MeterInfo;
  /** When it was read, in ms since 1970. */
  timestamp: number;
  /** Something the user must know, such as what to change in the flow after a new address. */
  notice?: string;
  /** What a family adds, such as `records`. */
  [more: string]: unknown;
}

const unitTables = new WeakMap<readonly Field[], Map<string, string | undefined>>();

export function unitsOf(
  names: Iterable<string>,
  fields: readonly Field[],
  given?: Result["units"],
): Record<string, string> {
  let table = unitTables.get(fields);
  if (!table) unitTables.set(fields, (table = new Map(fields.map(({ name, unit }) => [name, unit]))));
  const units: [string, string][] = [];
  for (const name of names) {
    const unit = own(given, name) ?? (table.has(name) ? table.get(name) : meaningOf(name)?.unit);
    if (unit) units.push([name, unit]);
  }
  return Object.fromEntries(units);
}

/** By a group's fields: the units of its last reading, which the next mostly has too. */
const lastUnits = new WeakMap<readonly Field[], { names: string[]; units: Record<string, string> }>();

function unitsOfValues(values: Values, fields: readonly Field[], given?: Result["units"]): Record<string, string> {
  const names = Object.keys(values);
  if (given) return unitsOf(names, fields, given);
  let last = lastUnits.get(fields);
  if (last?.names.length !== names.length || last.names.some((name, index) => name !== names[index])) {
    lastUnits.set(fields, (last = { names, units: unitsOf(names, fields) }));
  }
  return { ...last.units };
}

/** A copy in which what is not a finite number is null. */
export function cleaned<T extends Values>(values: T): T {
  const copy: Values = { ...values };
  for (const name in copy) {
    const value = copy[name];
    if (value === undefined || (typeof value === "number" && !Number.isFinite(value))) copy[name] = null;
  }
  return copy as T;
}

export function namesIn(rows: readonly Values[]): Set<string> {
  const names = new Set<string>();
  for (const row of rows) for (const name in row) names.add(name);
  return names;
}

/** Nothing in it is shared with the result, which other callers may have been given too. */
export function toReading(result: Result, fields: readonly Field[], meter: MeterInfo): Reading<Values | Values[]> {
  const { values, rows, extra, notice } = result;
  const reading: Reading<Values | Values[]> = {
    payload: rows ? rows.map(cleaned) : cleaned(values),
    units: rows ? unitsOf(namesIn(rows), fields, result.units) : unitsOfValues(values, fields, result.units),
    meter: result.meter ? { ...meter, ...result.meter } : meter,
    timestamp: result.timestamp ?? Date.now(),
  };
  if (notice) reading.notice = notice;
  return extra ? { ...copyOf(extra), ...reading } : reading;
}

/** Like structuredClone, which would turn a Buffer into a bare byte array. */
function copyOf<T>(value: T): T {
  if (Buffer.isBuffer(value)) return Buffer.from(value) as T;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copyOf(item)])) as T;
}
