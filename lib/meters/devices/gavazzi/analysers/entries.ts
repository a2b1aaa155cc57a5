// The kinds of setting. Each reads from an image of the memory, and stores into one.
import { invalid, quote } from "../../../../base/errors";
import { upTo } from "../../../../base/numbers";
import { oneOf, type Rule, type Value, wholeNumber } from "../../../../base/parse";
import type { Block } from "../../../protocols/modbus/planner";
import type { Setting, Values } from "../../../model/definition";
import { settingField, type SettingWording } from "../../../model/fields";
import {
  bits,
  choice,
  type Codec,
  divided,
  flag,
  type NumberCodec,
  uint16,
  uint32,
} from "../../../model/registers/codecs";
import { type Image, type Item, words } from "./memory";

export interface Entry extends Item, Setting {
  /** The words that writing it may change. */
  own: Block;
  /** It fills its words, so it can be written without reading them. */
  whole?: boolean;
  /** Once it is written, the meter answers only at its new value. */
  moves?: boolean;
  /** It decides what a sample of the meter's log holds. */
  reshapesLog?: boolean;
  /** The value in the spelling in which it reads back. Throws `INVALID`. */
  normalise?(value: Value): Value;
  /** `values` are all that are being written, and `before` is the memory without any of them. Throws `INVALID`. */
  store(value: Value, image: Image, values: Values, before: Image): void;
  /** What the user must know once it has been changed, in a sentence. */
  caution?(after: Image): string | undefined;
  /** Judges the whole write, once every value is stored. Throws `INVALID`. */
  review?(before: Image, after: Image, values: Values): void;
}

/** The top bits that a word must have, or the meter falls back to its defaults. */
export interface CheckBits {
  mask: number;
  pattern: number;
}

export const CHECK_0101: CheckBits = { mask: 0xf000, pattern: 0x5000 };
export const CHECK_0100: CheckBits = { mask: 0xf000, pattern: 0x4000 };
export const CHECK_01: CheckBits = { mask: 0xc000, pattern: 0x4000 };

export type Extras = SettingWording &
  Pick<Entry, "moves" | "reshapesLog" | "whole"> & { check?: CheckBits; rule?: Rule };

export function entry(name: string, address: number, codec: Codec, extras: Extras): Entry {
  const { check, moves, reshapesLog, whole, rule = codec.rule } = extras;
  if (!rule) throw new Error(`${name} needs a rule`);
  const own = words(address, codec.words);
  const bytesIn = (image: Image): Buffer => image.subarray(address, address + 2 * codec.words);
  return {
    ...settingField(name, rule, extras),
    own,
    needs: [own],
    whole,
    moves,
    reshapesLog,
    value: (image) => codec.decode(bytesIn(image)),
    store(value, image) {
      codec.encode?.(value, bytesIn(image));
      if (check) image.writeUInt16BE((image.readUInt16BE(address) & ~check.mask) | check.pattern, address);
    },
  };
}

function belowCheckBits({ check }: Extras): NumberCodec {
  return check ? bits(uint16, 0, Math.log2(0x10000 - check.mask)) : uint16;
}

/** A whole number that has a word to itself. */
export function count(name: string, address: number, min: number, max: number, extras: Extras): Entry {
  return entry(name, address, belowCheckBits(extras), { ...extras, whole: true, rule: wholeNumber(min, max) });
}

/** A number of tenths that has a word to itself. */
export function tenths(name: string, address: number, min: number, max: number, extras: Extras = {}): Entry {
  const rule: Rule = { type: "number", min, max, step: 0.1 };
  return entry(name, address, divided(uint16, 10), { ...extras, whole: true, rule });
}

/** Codes from 0 up, in the lowest bits of a word that holds nothing else. */
export function option(name: string, address: number, meanings: readonly (string | number)[], extras: Extras): Entry {
  const width = Math.ceil(Math.log2(meanings.length));
  return part(name, address, [0, width], meanings, { ...extras, whole: true });
}

/** Codes from 0 up, in some bits of a word. */
export function part(
  name: string,
  address: number,
  [lowest, width]: readonly [number, number],
  meanings: readonly (string | number)[],
  extras: Extras,
): Entry {
  const codec = choice(bits(uint16, lowest, width), Object.fromEntries(meanings.entries()));
  return entry(name, address, codec, { ...extras, rule: oneOf(...meanings) });
}

export function bit(name: string, address: number, position: number, extras: Extras): Entry {
  return entry(name, address, flag(bits(uint16, position)), extras);
}

/** Two words, the high one first, whose bits choose among `members`. It reads as their names with commas. */
export function list(name: string, address: number, members: readonly string[], most: number, extras: Extras): Entry {
  const spell = (mask: number): string => members.filter((_, index) => (mask >>> index) & 1).join(",") || "none";
  const maskOf = (value: Value): number => {
    const given = String(value).split(/[\s,;]+/);
    const named = new Set(given.filter((word) => word !== "" && word.toLowerCase() !== "none"));
    let mask = 0;
    for (const word of named) {
      const index = members.findIndex((member) => member.toLowerCase() === word.toLowerCase());
      if (index < 0) throw invalid(`${name} cannot hold ${quote(word)}. It takes none, or ${members.join(", ")}.`);
      mask |= 1 << index;
    }
    if (named.size > most) throw invalid(`${name} takes at most ${most} names, but has ${named.size}.`);
    return mask >>> 0;
  };
  const codec: Codec = {
    words: 2,
    decode: (bytes) => spell(bytes.readUInt32BE()),
    encode: (value, bytes) => uint32.encode(maskOf(value), bytes),
  };
  const rule: Rule = { type: "text", maxLength: 1000, pattern: "\\S", form: "names with commas between them, or none" };
  return { ...entry(name, address, codec, { ...extras, whole: true, rule }), normalise: (v) => spell(maskOf(v)) };
}

/** Something for each of the four outputs, which count from 1. */
export function perOutput(make: (n: number, index: number) => Entry | Entry[]): Entry[] {
  return upTo(4).flatMap((index) => make(index + 1, index));
}
