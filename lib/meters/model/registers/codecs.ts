// How a value lies in registers. The plain types come first; the rest build on them.
import { invalid } from "../../../base/errors";
import { fromBcd, fromFloat32, tidy, toBcd } from "../../../base/numbers";
import { oneOf, type Rule, type Value, wholeNumber, yesOrNo } from "../../../base/parse";
import { integerFormat, type IntegerFormat } from "./integers";

export interface Codec<T extends Value = Value> {
  words: number;
  /** Gets exactly its own registers. Null stands for a value that is unset, overflowed or malformed. */
  decode(bytes: Buffer): T | null;
  /** Puts the value into its registers, leaving alone any bits that are not its own. */
  encode?(value: T, bytes: Buffer): void;
  /** It shares its registers with other values, so they must be read before it is written. */
  partial?: boolean;
  /** The values that it can hold, where the codec itself decides that. */
  rule?: Rule;
}

export type NumberCodec = Codec<number> & Required<Pick<Codec<number>, "encode">>;

/** An integer of any width. As a number it keeps 15 digits; `format` has them all. */
export function integer(format: IntegerFormat): NumberCodec {
  return {
    words: format.words,
    decode(bytes) {
      const raw = format.read(bytes);
      return raw === null ? null : Number(raw);
    },
    encode: (value, bytes) => format.write(BigInt(Math.round(value)), bytes),
  };
}

// Nearly every value is one of these four, so they do without the detour through a bigint.
export const int16: NumberCodec = { words: 1, decode: (b) => b.readInt16BE(), encode: (v, b) => b.writeInt16BE(v) };
export const uint16: NumberCodec = { words: 1, decode: (b) => b.readUInt16BE(), encode: (v, b) => b.writeUInt16BE(v) };
export const int32: NumberCodec = { words: 2, decode: (b) => b.readInt32BE(), encode: (v, b) => b.writeInt32BE(v) };
export const uint32: NumberCodec = { words: 2, decode: (b) => b.readUInt32BE(), encode: (v, b) => b.writeUInt32BE(v) };
export const int64 = integer(integerFormat("int", 4));
export const uint64 = integer(integerFormat("uint", 4));
export const float64: NumberCodec = {
  words: 4,
  decode: (bytes) => (Number.isFinite(bytes.readDoubleBE()) ? tidy(bytes.readDoubleBE()) : null),
  encode: (value, bytes) => bytes.writeDoubleBE(value),
};
export const float32: NumberCodec = {
  words: 2,
  decode: (bytes) => fromFloat32(bytes.readFloatBE()),
  encode: (value, bytes) => bytes.writeFloatBE(value),
};

function reversedWords(bytes: Buffer): Buffer {
  const reversed = Buffer.allocUnsafe(bytes.length);
  for (let at = 0; at < bytes.length; at += 2) reversed.writeUInt16BE(bytes.readUInt16BE(at), bytes.length - 2 - at);
  return reversed;
}

/** The same type with its low word first. */
export function lowFirst<C extends Codec<never> | Codec<Value> | NumberCodec>(codec: C): C {
  const { decode, encode } = codec as Codec;
  return {
    ...codec,
    decode: (bytes: Buffer) => decode(reversedWords(bytes)),
    encode:
      encode &&
      ((value: Value, bytes: Buffer) => {
        const highFirst = reversedWords(bytes);
        encode(value, highFirst);
        reversedWords(highFirst).copy(bytes);
      }),
  };
}

export const int32LowFirst = lowFirst(int32);
export const uint32LowFirst = lowFirst(uint32);
export const int64LowFirst = lowFirst(int64);
export const float32LowFirst = lowFirst(float32);

/** Reads the raw number as something else; `back` makes it writable. */
export function mapped<T extends Value>(
  codec: NumberCodec,
  forth: (raw: number) => T | null,
  back?: (value: T) => number,
): Codec<T> {
  return {
    words: codec.words,
    partial: codec.partial,
    decode(bytes) {
      const raw = codec.decode(bytes);
      return raw === null ? null : forth(raw);
    },
    encode: back && ((value, bytes) => codec.encode(back(value), bytes)),
  };
}

/** An integer that counts 1/`divisor` of the unit. */
export function divided(codec: NumberCodec, divisor: number): NumberCodec {
  // Whole numbers divide to the nearest double of the decimal, which needs no tidying.
  const forth = (raw: number): number =>
    Number.isInteger(divisor) && Number.isInteger(raw) ? raw / divisor + 0 : tidy(raw / divisor);
  return mapped(codec, forth, (value) => Math.round(value * divisor)) as NumberCodec;
}

/** A number that counts `factor` units, as kilowatts count 1000 W. */
export function multiplied(codec: NumberCodec, factor: number): NumberCodec {
  return mapped<number>(
    codec,
    (raw) => tidy(raw * factor),
    (value) => tidy(value / factor),
  ) as NumberCodec;
}

/** Without its sign. */
export function magnitude(codec: NumberCodec): NumberCodec {
  return mapped<number>(codec, Math.abs, Number) as NumberCodec;
}

/** A counter that only rises, so that a negative number is no reading. */
export function oneWay(codec: NumberCodec): NumberCodec {
  return unless(codec, (raw) => raw < 0);
}

/** A number that names something, such as a serial number. */
export function digits(codec: NumberCodec, least = 1): Codec<string> {
  return mapped(codec, (raw) => String(raw).padStart(least, "0"), Number);
}

/** Null where the registers hold one of these patterns, given in hex as they are sent. */
export function unlessBytes<C extends Codec<never> | Codec<Value> | NumberCodec>(codec: C, ...patterns: string[]): C {
  const markers = patterns.map((pattern) => Buffer.from(pattern, "hex"));
  return {
    ...codec,
    decode: (bytes: Buffer) => (markers.some((marker) => marker.equals(bytes)) ? null : codec.decode(bytes)),
  };
}

/** A value from register `index` on, of a block of `words` that must be read whole. */
export function within<T extends Value>(words: number, index: number, codec: Codec<T>): Codec<T> {
  const own = (bytes: Buffer): Buffer => bytes.subarray(2 * index, 2 * (index + codec.words));
  return {
    ...codec,
    words,
    partial: true,
    decode: (bytes) => codec.decode(own(bytes)),
    encode: codec.encode && ((value, bytes) => codec.encode?.(value, own(bytes))),
  };
}

/** Null for the raw values that the meter uses as markers. */
export function unless(codec: NumberCodec, isMarker: (raw: number) => boolean): NumberCodec {
  return mapped<number>(codec, (raw) => (isMarker(raw) ? null : raw), Number) as NumberCodec;
}

/** Codes that stand for words or numbers. A code that is not listed reads as null. */
export function choice(codec: NumberCodec, meanings: Readonly<Record<number, string | number>>): Codec {
  const entries = Object.entries(meanings);
  const codeOf = (value: Value): number => {
    const entry = entries.find(([, meaning]) => meaning === value);
    if (!entry) throw invalid(`${value} is not among the choices.`);
    return Number(entry[0]);
  };
  return {
    ...mapped<Value>(codec, (raw) => meanings[raw] ?? null, codeOf),
    rule: oneOf(...new Set(Object.values(meanings))),
  };
}

/** Zero is false and anything else true. */
export function flag(codec: NumberCodec): Codec {
  return { ...mapped<Value>(codec, (raw) => raw !== 0, Number), rule: yesOrNo };
}

/** `width` bits of an unsigned integer, from bit `lowest` up. */
export function bits(codec: NumberCodec, lowest: number, width = 1): NumberCodec {
  const part = (whole: number): number => Math.floor(whole / 2 ** lowest) % 2 ** width;
  return {
    ...mapped(codec, part),
    partial: true,
    encode(value, bytes) {
      const whole = codec.decode(bytes) ?? 0;
      codec.encode(whole + (value - part(whole)) * 2 ** lowest, bytes);
    },
  };
}

/** Four decimal digits a register. */
export const bcd = (words: number): NumberCodec => integer(integerFormat("bcd", words));

/** One byte of `words` registers, as two decimal digits. */
export function bcdByte(index: number, words: number): NumberCodec {
  return {
    words,
    partial: true,
    rule: wholeNumber(0, 99),
    decode: (bytes) => fromBcd(bytes.readUInt8(index)),
    encode: (value, bytes) => bytes.writeUInt8(toBcd(value), index),
  };
}

/** ASCII, up to the first NUL and without the padding. */
export function text(words: number): Codec {
  return {
    words,
    decode: (bytes) => (bytes.toString("latin1").split("\0")[0] ?? "").trim(),
    encode: (value, bytes) => bytes.fill(0).write(String(value), "latin1"),
  };
}

/** ASCII without its NULs, for text that may come with one character in each register. */
export function sparseText(words: number): Codec {
  return { ...text(words), decode: (bytes) => bytes.toString("latin1").replaceAll("\0", "").trim() };
}
