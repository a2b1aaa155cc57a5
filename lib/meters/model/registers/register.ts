// One line says all about a register: name, address, type, scale.
import { sum, tidy, upTo } from "../../../base/numbers";
import type { Block } from "../../protocols/modbus/planner";
import type { RegisterTable } from "../../protocols/modbus/client";
import type { Rule, Value } from "../../../base/parse";
import type { Field, Setting } from "../driver";
import { field, phases, settingField, type SettingWording, type Wording } from "../fields";
import { type Codec, divided, multiplied, type NumberCodec } from "./codecs";

export interface Place extends Block {
  /** Where it differs from the map's. */
  table?: RegisterTable;
  /** It must be read in a request of its own. */
  alone?: boolean;
}

/** Registers, and how a value lies in them. */
export interface Part extends Place {
  codec: Codec;
  /** What a virtual meter holds there, where the value's name does not tell. */
  sample?: Value;
  /** The option that takes its place in a derived value where the meter does not give it. */
  standIn?: string;
}

export interface Register extends Field, Part {}

/** A value that is worked out from others. It is null if one of them is. */
export interface Derived extends Field {
  parts: readonly [Part, ...Part[]];
  /** The later parts scale the first and may move with it, so all must be of one moment. */
  together?: boolean;
  compute(...values: number[]): Value;
}

/** One line of a model's table. */
export type Row = Register | Derived;

export const partsOf = (row: Row): readonly Part[] => ("parts" in row ? row.parts : [row]);

export type SettingRegister = Register & Setting;

export interface Layout extends Pick<Part, "table" | "alone" | "sample"> {
  /** The raw number counts so many parts of the unit. */
  divisor?: number;
  /** The raw number counts so many units. */
  multiplier?: number;
}

/** Registers that are read for the sake of something else, and so need no name. */
export function part(address: number, codec: Codec, layout: Layout = {}): Part {
  const { table, alone, sample, divisor, multiplier } = layout;
  const number = codec as NumberCodec;
  const scaled = divisor ? divided(number, divisor) : multiplier ? multiplied(number, multiplier) : codec;
  return { start: address, count: codec.words, codec: scaled, table, alone, sample };
}

export function register(name: string, address: number, codec: Codec, extras: Wording & Layout = {}): Register {
  return { ...field(name, extras), ...part(address, codec, extras) };
}

export function derived(
  name: string,
  parts: Derived["parts"],
  compute: Derived["compute"],
  extras: Wording & Pick<Derived, "together"> = {},
): Derived {
  return { ...field(name, extras), parts, compute, together: extras.together };
}

/** The total of registers such as a counter's tariffs. */
export function sumOf(name: string, parts: Derived["parts"], wording?: Wording): Derived {
  return derived(name, parts, (...terms) => tidy(sum(terms)), wording);
}

/** A register that can be written. Its rule is the codec's, unless one is given. */
export function setting(
  name: string,
  address: number,
  codec: Codec,
  extras: SettingWording & Layout & { rule?: Rule } = {},
): SettingRegister {
  const rule = extras.rule ?? codec.rule;
  if (!rule || !codec.encode) throw new Error(`${name} needs a rule and a codec that can write`);
  return { ...register(name, address, codec, extras), ...settingField(name, rule, extras) };
}

export function isSetting(register: Register): register is SettingRegister {
  return "rule" in register;
}

/** Three registers in a row, for L1, L2 and L3 unless `of` says otherwise. `step` is from one address to the next. */
export function perPhase(
  quantity: string,
  address: number,
  codec: Codec,
  extras: Wording & Layout & { of?: readonly string[]; step?: number } = {},
): Register[] {
  const { of = phases, step = codec.words } = extras;
  return of.map((phase, index) => register(quantity + phase, address + index * step, codec, extras));
}

/** The system's value, followed by those of L1, L2 and L3. */
export function totalAndPhases(
  quantity: string,
  address: number,
  codec: Codec,
  extras: Wording & Layout = {},
): Register[] {
  return perPhase(quantity, address, codec, { ...extras, of: ["", ...phases] });
}

/** L1, L2 and L3, followed by the system's value. */
export function phasesAndTotal(
  quantity: string,
  address: number,
  codec: Codec,
  extras: Wording & Layout = {},
): Register[] {
  return perPhase(quantity, address, codec, { ...extras, of: [...phases, ""] });
}

/** The rows whose names match, for a model that has part of a sibling's table. */
export const only = <R extends Row>(rows: readonly R[], names: RegExp): R[] =>
  rows.filter(({ name }) => names.test(name));
export const without = <R extends Row>(rows: readonly R[], names: RegExp): R[] =>
  rows.filter(({ name }) => !names.test(name));

// The usual scales, by what the raw number counts.
export const tenths = { divisor: 10 };
export const hundredths = { divisor: 100 };
export const thousandths = { divisor: 1000 };
export const thousands = { multiplier: 1000 };

/** Tariffs 1 to `count` in a row, for `perPhase`. */
export const tariffs = (count: number): { of: string[] } => ({ of: upTo(count, 1).map((tariff) => `T${tariff}`) });
