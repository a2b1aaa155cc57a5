// What is found in another node's message, and the means by which each maker's table finds it.
import { MeterError } from "../../base/errors";
import { tidy } from "../../base/numbers";
import { isRecord, own } from "../../base/parse";

export type Fields = Readonly<Record<string, unknown>>;

/** In our names and units. `null` is a value that the message names, but gives no number for. */
export type Numbers = Record<string, number | null>;

export interface FoundMeter {
  /** Which of its device's meters it is, such as `2` or `gas`. The main meter has none. */
  part?: string;
  values: Numbers;
  /** Only where it is not the device's. Several such meters may then have the same `part`. */
  serial?: string;
  /** For a meter whose values the device passes on: text that changes whenever they were measured anew. */
  stamp?: string;
  medium?: string;
  /** Its `activeEnergyImport` counts both directions, so the export must be taken off. */
  includesExport?: boolean;
}

export interface Found {
  /** What tells the device from others of its kind. */
  id?: string;
  /** What a person calls it, if that is not its id. */
  called?: string;
  /** In ms since 1970. Only a time that states its zone is given. */
  time?: number;
  /** `some`: other messages bring the other values. `changes`: what it leaves out has not changed. */
  holds?: "some" | "changes";
  /** For a device that sends in bursts: the seconds within which it usually sends again. */
  interval?: number;
  /** It counts its energy itself, though perhaps in other messages than this. */
  counts?: boolean;
  /** What was assumed, as a sentence. */
  assumed?: string;
  meters: FoundMeter[];
}

export interface Maker {
  /** Becomes `msg.meter.model`. */
  id: string;
  /** A meter whose node has no name is recorded under this word, so it must never change. */
  label: string;
  /** Undefined for a message of another shape. */
  read(payload: Fields, topic: string): Found | undefined;
}

/** A message that gives no reading. `status` names the cure in few enough words for a node's status. */
export class Unusable extends MeterError {
  constructor(
    readonly status: string,
    message: string,
  ) {
    super("INVALID", message);
  }
}

/** By the maker's key: our name, with the factor to our unit if that is not 1. */
export type Table = Readonly<Record<string, string | readonly [name: string, factor: number]>>;

export const MOST_PARTS = 16;
export const PHASES = ["L1", "L2", "L3"] as const;
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const LONGEST_NUMBER = 64;

export const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});
export const listOf = (value: unknown): Fields[] =>
  Array.isArray(value) ? value.slice(0, MOST_PARTS).map(fieldsOf) : [];

/** Blank text, `null` and `false` are not 0. */
export function numberIn(value: unknown, factor = 1): number | null {
  const isText = typeof value === "string" && value.length <= LONGEST_NUMBER && DECIMAL.test(value);
  const number = typeof value === "number" || isText ? Number(value) * factor : NaN;
  return Number.isFinite(number) ? tidy(number, 14) : null;
}

/** The values of a table that these fields have. `keyOf` and `suffix` choose a phase or a tariff. */
export function valuesIn(fields: Fields, table: Table, keyOf = (key: string): string => key, suffix = ""): Numbers {
  const values: Numbers = {};
  for (const [key, entry] of Object.entries(table)) {
    const given = own(fields, keyOf(key));
    if (given === undefined) continue;
    const [name, factor] = typeof entry === "string" ? [entry, 1] : entry;
    const value = numberIn(given, factor);
    values[name + suffix] ??= name === "powerFactor" && value !== null ? Math.abs(value) : value;
  }
  return values;
}

/** The values of all three phases, each as `read` gives them. */
export function byPhase(read: (index: number, phase: string) => Numbers): Numbers {
  return Object.assign({}, ...PHASES.map((phase, index) => read(index, phase))) as Numbers;
}

export const hasNumbers = ({ values }: FoundMeter): boolean => Object.values(values).some((value) => value !== null);

export const fromSeconds = (value: unknown): number | undefined => numberIn(value, 1000) ?? undefined;

/** Undefined for a time without a zone, which may be any. */
export function zonedTime(value: unknown): number | undefined {
  if (typeof value !== "string" || !/^[\d-]{10}T[\d:.]{8,18}(Z|[+-]\d\d:?\d\d)$/.test(value)) return undefined;
  return Date.parse(value.replace(/([+-]\d\d)(\d\d)$/, "$1:$2")) || undefined;
}
