// Turns a driver's result into the reading that callers get, with its units.
import { type MeterInfo, namesIn, type Reading } from "../../base/reading";
import type { Field, Result, Values } from "../model/definition";
import { own } from "../../base/parse";
import { meaningOf } from "../../base/quantities";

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

/** A cache of the units of each group's last reading, since the next mostly has the same names. */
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
