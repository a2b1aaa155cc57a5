// One line says all about a register: name, address, type, scale.
import type { Block } from "../../protocols/modbus/planner";
import type { RegisterTable } from "../../protocols/modbus/client";
import type { Rule } from "../../parse";
import type { Field, Setting } from "../definition";
import { field, phases, settingField, type SettingWording, type Wording } from "../fields";
import { type Codec, divided, type NumberCodec } from "./codecs";

export interface Place extends Block {
  /** Where it differs from the map's. */
  table?: RegisterTable;
  /** It must be read in a request of its own. */
  alone?: boolean;
}

export interface Register extends Field, Place {
  codec: Codec;
}

export type SettingRegister = Register & Setting;

export interface Layout extends Pick<Place, "table" | "alone"> {
  /** The raw number counts so many parts of the unit. */
  divisor?: number;
}

export function register(name: string, address: number, codec: Codec, extras: Wording & Layout = {}): Register {
  const { table, alone, divisor } = extras;
  return {
    ...field(name, extras),
    start: address,
    count: codec.words,
    codec: divisor ? divided(codec as NumberCodec, divisor) : codec,
    table,
    alone,
  };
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
