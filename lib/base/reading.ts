// What the two wings share: `meters` makes readings, and `readings` uses them.
import type { Direction } from "./counter-names";
import type { Value } from "./parse";

export type Values = Record<string, Value>;
export type Address = number | string;

/** A message of a flow. Any node may have changed it, so nothing in it is trusted. */
export type Message = Readonly<Record<string, unknown>>;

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
  /** Where the model knows better than a value's name: which kind of counter it is, or false if it is none. */
  counters?: Record<string, Direction | false>;
  /** When it was read, in ms since 1970. */
  timestamp: number;
  /** Something the user must know, such as what to change in the flow after a new address. */
  notice?: string;
  /** What a family adds, such as `records`. */
  [more: string]: unknown;
}

export function namesIn(rows: readonly Values[]): Set<string> {
  const names = new Set<string>();
  for (const row of rows) for (const name in row) names.add(name);
  return names;
}
