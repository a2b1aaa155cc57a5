// Settings come in blocks: one command reads a block, and another writes all of it.
import { hasCode, MeterError } from "../../../base/errors";
import { oneOf, type Rule, type Value, yesOrNo } from "../../../base/parse";
import { NO_VALUE, numberOf } from "../../protocols/wattsup/packets";
import type { Field, Group, Session, Setting, Values, Writer } from "../../model/definition";
import { type SettingWording, settingField } from "../../model/fields";

/** A setting as one argument of a packet. */
export interface Slot extends Setting {
  decode(arg: string | undefined): Value;
  encode(value: Value): string;
}

export interface Block {
  slots: readonly Slot[];
  /** The arguments, in the order of the slots. */
  read(session: Session): Promise<string[]>;
  write(session: Session, args: string[]): Promise<unknown>;
  /** Throws `INVALID` if the block as a whole would make no sense. */
  check?(values: Values): void;
  /** Sent even if the meter shows these values already, as it may not have saved them. */
  always?: boolean;
}

export function numberSlot(name: string, rule: Rule, wording: SettingWording, divisor = 1): Slot {
  return {
    ...settingField(name, rule, wording),
    decode(arg) {
      const raw = numberOf(arg);
      return raw === null ? null : raw / divisor;
    },
    encode: (value) => String(Math.round(Number(value) * divisor)),
  };
}

/** The meter counts the choices from 0. */
export function choiceSlot(name: string, choices: readonly string[], wording: SettingWording): Slot {
  return {
    ...settingField(name, oneOf(...choices), wording),
    decode: (arg) => choices[numberOf(arg) ?? -1] ?? null,
    encode: (value) => String(choices.indexOf(String(value))),
  };
}

export function flagSlot(name: string, wording: SettingWording): Slot {
  return {
    ...settingField(name, yesOrNo, wording),
    decode: (arg) => [false, true][numberOf(arg) ?? -1] ?? null,
    encode: (value) => (value ? "1" : "0"),
  };
}

export function textSlot(name: string, rule: Rule, wording: SettingWording): Slot {
  return {
    ...settingField(name, rule, wording),
    decode: (arg) => (arg && arg !== NO_VALUE ? arg : null),
    encode: String,
  };
}

export function valuesOf({ slots }: Block, args: readonly string[]): Values {
  return Object.fromEntries(slots.map(({ name, decode }, index) => [name, decode(args[index])]));
}

export function blockGroup(description: string, blocks: readonly Block[]): Group {
  return {
    description,
    fields: blocks.flatMap(({ slots }) => slots),
    async read(session, wanted: readonly Field[]) {
      const values: Values = {};
      for (const block of blocks) {
        if (!block.slots.some((slot) => wanted.includes(slot))) continue;
        Object.assign(values, valuesOf(block, await block.read(session)));
      }
      return { values };
    },
  };
}

/** Most commands have no reply, so what follows one is its only confirmation. */
export async function confirming<T>(reading: Promise<T>): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    if (!hasCode(error, "TIMEOUT", "CORRUPT", "PORT", "OFFLINE", "CANCELLED")) throw error;
    throw new MeterError(
      "UNCONFIRMED",
      "The change was sent, but the meter did not answer afterwards, so it may or may not have taken effect. Read the meter before you repeat it.",
    );
  }
}

export function blockWriter(blocks: readonly Block[]): Writer {
  return {
    settings: blocks.flatMap(({ slots }) => slots),
    async run(session, values, written) {
      const given = ({ name }: Slot): boolean => Object.hasOwn(values, name);
      const touched = blocks.filter(({ slots }) => slots.some(given));
      const merged = (block: Block, current: string[]): string[] =>
        block.slots.map((slot, index) =>
          given(slot) ? slot.encode(values[slot.name] ?? null) : current[index] || NO_VALUE,
        );
      // All are read first, so that a meter that lacks one block is not left with half of the change.
      for (const block of touched) {
        const current = await block.read(session);
        block.check?.(valuesOf(block, merged(block, current)));
      }
      const readBack: Values = {};
      for (const block of touched) {
        let current = await block.read(session);
        const wanted = merged(block, current);
        // Some blocks erase the log even when they are written unchanged.
        if (block.always || wanted.some((arg, index) => arg !== current[index])) {
          await block.write(session, wanted);
          current = await confirming(block.read(session));
        }
        const now = valuesOf(block, current);
        for (const slot of block.slots.filter(given)) readBack[slot.name] = now[slot.name] ?? null;
        const names = block.slots.filter(given).map(({ name }) => name);
        written(...names.filter((name) => now[name] === values[name]));
      }
      return { values: readBack };
    },
  };
}
