// A row's scale and range, on the number formats of the built-in models. A write refuses what it would have to round.
import { invalid, quote } from "../../../base/errors";
import { tidy } from "../../../base/numbers";
import type { Rule, Value } from "../../../base/parse";
import { bits, type Codec, flag, lowFirst, text, uint16 } from "../registers/codecs";
import { type IntegerFormat, integerFormat, type IntegerKind, readBits } from "../registers/integers";
import { type Decimal, decimalText, divide, isLess, parseDecimal, plus, times, toNumber } from "./decimal";
import { floatFormat } from "./floats";
import type { Row } from "./table";

/** A number where one holds it exactly, and else its digits. */
function numberOrDigits(value: Decimal): number | string {
  const [number, digits] = [toNumber(value), decimalText(value)];
  const back = Math.abs(number) <= Number.MAX_SAFE_INTEGER ? parseDecimal(String(tidy(number))) : undefined;
  return back && decimalText(back) === digits ? number : digits;
}

/** In decimal, since 293.25 − 273.15 leaves more noise in binary than tidying takes out. */
export function sumOf(value: number, added: number): number {
  const [a, b] = added === 0 ? [] : [value, added].map((each) => parseDecimal(String(each)));
  return a && b ? tidy(toNumber(plus(a, b))) : value + added;
}

function byteFormat(signed: boolean, at: number): IntegerFormat {
  return {
    words: 1,
    lowest: signed ? -128n : 0n,
    highest: signed ? 127n : 255n,
    read: (bytes) => BigInt(signed ? bytes.readInt8(at) : bytes.readUInt8(at)),
    write: (raw, bytes) => void bytes.writeUInt8(Number(BigInt.asUintN(8, raw)), at),
  };
}

function integer(kind: IntegerKind, { name, type, scale, offset, min, max }: Row): Codec {
  const width = 16 * type.words;
  const half = "half" in type ? type.half : undefined;
  const format = half ? byteFormat(kind === "int", half === "high" ? 0 : 1) : integerFormat(kind, type.words);
  const scaled = (raw: bigint): Decimal => (offset ? plus(times(raw, scale), offset) : times(raw, scale));
  const ends = [format.lowest, format.highest].map(scaled);
  const [bottom, top] = (scale.digits < 0n ? ends.reverse() : ends) as [Decimal, Decimal];
  const [from, to] = [min && isLess(bottom, min) ? min : bottom, max && isLess(max, top) ? max : top];
  const range = `a number from ${decimalText(from)} to ${decimalText(to)}`;
  // A number has lost its last digits by the time that it is checked, so the widest values come as text.
  const rule: Rule =
    width === 64
      ? { type: "text", maxLength: 80, form: `${range}, as text if it has over 15 digits` }
      : { type: "number", min: toNumber(from), max: toNumber(to) };
  return {
    words: type.words,
    rule,
    partial: half !== undefined,
    decode(bytes) {
      const raw = format.read(bytes);
      if (raw === null) return null;
      const value = scaled(raw);
      return width === 64 ? numberOrDigits(value) : tidy(toNumber(value));
    },
    encode(given, bytes) {
      const value = parseDecimal(typeof given === "number" ? String(tidy(given)) : String(given).trim());
      if (!value || isLess(value, from) || isLess(to, value)) {
        throw invalid(`${name} must be ${range}, but is ${quote(given)}.`);
      }
      const steps = offset ? plus(value, times(-1n, offset)) : value;
      const { quotient, exact } = divide(steps, scale);
      // A long scale, such as 1/3600, gives values that are read with 15 digits. Those can be written back.
      const readsAsGiven = (raw: bigint): boolean => width < 64 && tidy(toNumber(scaled(raw))) === toNumber(value);
      const beyond = quotient + (steps.digits < 0n === scale.digits < 0n ? 1n : -1n);
      const raw = exact ? quotient : [quotient, beyond].find(readsAsGiven);
      if (raw === undefined) {
        const near = [quotient, beyond].map((step) => decimalText(scaled(step))).join(" or ");
        throw invalid(`${name} cannot hold ${decimalText(value)} without rounding. Write ${near}.`);
      }
      format.write(raw, bytes);
    },
  };
}

function float({ name, type, scale, offset, min, max }: Row): Codec {
  const { codec: format, largest: largestRaw } = floatFormat(type.words);
  const [factor, added] = [toNumber(scale), offset ? toNumber(offset) : 0];
  const largest = Math.min(tidy(largestRaw * Math.abs(factor)), 1e300);
  const decode = (bytes: Buffer): number | null => {
    const raw = format.decode(bytes);
    return raw !== null && Number.isFinite(raw * factor) ? sumOf(tidy(raw * factor), added) : null;
  };
  return {
    words: type.words,
    rule: { type: "number", min: min ? toNumber(min) : -largest, max: max ? toNumber(max) : largest },
    decode,
    encode(given, bytes) {
      const raw = factor === 1 && !offset ? Number(given) : tidy(sumOf(Number(given), -added) / factor);
      format.encode(raw, bytes);
      const held = decode(bytes);
      const isExact = type.words === 4 || (type.words === 2 && Math.fround(raw) === raw);
      if (held !== null && (isExact || held === tidy(Number(given)))) return;
      throw invalid(`${name} cannot hold ${given} without rounding.${held === null ? "" : ` Write ${held}.`}`);
    },
  };
}

function characters(length: number): Codec {
  const plain = text(Math.ceil(length / 2));
  return {
    words: plain.words,
    rule: { type: "text", maxLength: length, pattern: "^[ -~]*$", form: `at most ${length} ASCII characters` },
    decode: (bytes) => plain.decode(bytes.subarray(0, length)),
    // With an odd length the last byte is not its own.
    partial: length % 2 === 1,
    encode: (value, bytes) => bytes.fill(0, 0, length).write(String(value), "latin1"),
  };
}

function unlessMarked(codec: Codec, { name, marker }: Row): Codec {
  if (marker === undefined) return codec;
  return {
    ...codec,
    decode: (bytes) => (readBits(bytes) === marker ? null : codec.decode(bytes)),
    encode(value: Value, bytes) {
      codec.encode?.(value, bytes);
      if (readBits(bytes) === marker)
        throw invalid(`${name} cannot be ${value}: the map has that as its invalid value.`);
    },
  };
}

function lowByteFirst(codec: Codec): Codec {
  return {
    ...codec,
    decode: (bytes) => codec.decode(Buffer.from(bytes).swap16()),
    encode(value, bytes) {
      codec.encode?.(value, bytes.swap16());
      bytes.swap16();
    },
  };
}

export function codecOf(row: Row): Codec {
  return row.type.byteSwapped ? lowByteFirst(plainCodec(row)) : plainCodec(row);
}

function plainCodec(row: Row): Codec {
  const { type } = row;
  if (type.is === "bool") return flag(uint16);
  if (type.is === "bit") return flag(bits(uint16, type.bit));
  if (type.is === "text") return { ...characters(type.characters), ...(!row.readable && { partial: false }) };
  const codec = unlessMarked(type.is === "float" ? float(row) : integer(type.is, row), row);
  return type.swapped ? lowFirst(codec) : codec;
}
