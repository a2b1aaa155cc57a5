// Codecs for packed structures, whose members may be single bytes or have their low byte first.
import type { Rule, Value } from "../../../base/parse";
import { MINUTE } from "../../../base/time";
import { bits, type Codec, flag, mapped, type NumberCodec } from "../registers/codecs";

function integer(size: number, signed: boolean): NumberCodec {
  return {
    words: size / 2,
    decode: (bytes) => (signed ? bytes.readIntLE(0, size) : bytes.readUIntLE(0, size)),
    encode: (value, bytes) => (signed ? bytes.writeIntLE(value, 0, size) : bytes.writeUIntLE(value, 0, size)),
  };
}

export const uint8 = integer(1, false);
export const int8 = integer(1, true);
export const uint16LE = integer(2, false);
export const int16LE = integer(2, true);
export const int24LE = integer(3, true);
export const int32LE = integer(4, true);

export function trueIfSet(codec: NumberCodec, bit: number): Codec {
  return flag(bits(codec, bit));
}

export function trueIfClear(codec: NumberCodec, bit: number): Codec {
  const opposite = (value: number): number => 1 - value;
  return flag(mapped(bits(codec, bit), opposite, opposite) as NumberCodec);
}

/** A value that is worked out from `size` bytes. */
export function derived(size: number, decode: (bytes: Buffer) => Value): Codec {
  return { words: size / 2, decode };
}

const timeOfDayRule: Rule = {
  type: "text",
  maxLength: 5,
  pattern: "^([01]\\d|2[0-3]):[0-5]\\d$",
  form: "a time of day such as 06:30",
};

export function formatTimeOfDay(minutes: number): string {
  return new Date(minutes * MINUTE).toISOString().slice(11, 16);
}

/** Minutes after midnight, as `06:30`. */
export function timeOfDay(minutes: NumberCodec): Codec {
  const parse = (text: Value): number => 60 * Number(String(text).slice(0, 2)) + Number(String(text).slice(3));
  return { ...mapped<Value>(minutes, (raw) => (raw < 1440 ? formatTimeOfDay(raw) : null), parse), rule: timeOfDayRule };
}

export function inTenths(min: number, max: number): Rule {
  return { type: "number", min, max, step: 0.1 };
}
