// What a maker adds to the standard: how to tell its meters, and what their records mean.
import type { Value } from "../../../base/parse";
import type { Header } from "../../protocols/mbus/header";
import type { Telegrams } from "../../protocols/mbus/readout";
import type { DataRecord } from "../../protocols/mbus/records";
import { shiftDecimal } from "../../../base/numbers";
import type { Field, Values } from "../../model/definition";
import { field } from "../../model/fields";

export interface Named {
  name: string;
  value: Value;
  unit: string;
  /** A maker's table adds a name beside the generic one, or replaces that, which is then wrong. */
  standing?: "addition" | "replacement" | "wrong";
  /** Its record's place in the readout. */
  record?: number;
}

export type Verdict = "same" | "doubtful" | "other";

export interface Dialect {
  id: string;
  label: string;
  /** Every name that it gives. */
  fields: readonly Field[];
  /** Those of `fields` that the groups `info` and `status` repeat. */
  info?: readonly Field[];
  status?: readonly Field[];
  /** Whether the telegrams show this model, show another or that it cannot be this one, or leave that open. */
  judge(telegrams: Telegrams): Verdict;
  /** Corrects what the standard's reading of a record gets wrong, under every name that it has. */
  mend?(record: DataRecord, header: Header): DataRecord;
  /** A present value under its names, the main one first, in their units. Tariff and statistic are added later. */
  name?(record: DataRecord, header: Header): Values | undefined;
  /** For each record, a further name from a maker's table. */
  addNames?(records: readonly DataRecord[], header: Header): (Named | undefined)[];
  /** Values from outside the records. */
  more?(telegrams: Telegrams): Values;
  statusInWords?(status: number): string;
  /** If these are not the live values: after how many ms the meter returns to them. */
  divertedFor?(telegrams: Telegrams): number | undefined;
}

export const GAVAZZI = "GAV";
export const KMB = "KMB";
export const COMAC = "SJC";
export const ELECTRICITY = 0x02;

/** For models whose manufacturer code is not documented. */
export function isOfKnownMaker({ manufacturer = "" }: Header): boolean {
  return [GAVAZZI, KMB, COMAC].includes(manufacturer);
}

export function numberIn({ value }: DataRecord): number | null {
  return value === null || Number.isNaN(Number(value)) ? null : Number(value);
}

export function shifted(record: DataRecord, exponent: number): number | null {
  const value = numberIn(record);
  return value === null ? null : shiftDecimal(value, exponent);
}

/** The contract's power factor has no sign. */
export function magnitude(value: number | null): number | null {
  return value === null ? null : Math.abs(value);
}

export function asText(value: Value): string | null {
  return value === null ? null : String(value);
}

/** One field for each bit, from bit 0 on. */
export function flagFields(labels: Readonly<Record<string, string>>): Field[] {
  return Object.entries(labels).map(([name, label]) => field(name, { label }));
}

export function flagValues(flags: readonly Field[], bits: number | null): Values {
  return Object.fromEntries(flags.map(({ name }, bit) => [name, bits === null ? null : ((bits >> bit) & 1) === 1]));
}

export const errorFlags = field("errorFlags", { label: "Error flags", description: "As a number; 0 is no error." });

export function fieldsNamed(stem: string, suffixes: readonly string[]): Field[] {
  return suffixes.map((suffix) => field(stem + suffix));
}
