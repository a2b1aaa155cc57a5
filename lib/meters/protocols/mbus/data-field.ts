// The data of one record: its length, and the number or text in it.
import { fromFloat32, hexBytes, shiftDecimal, tidy } from "../../../base/numbers";
import { type Cursor, unreadable } from "./cursor";

export type Coding = "none" | "integer" | "real" | "bcd" | "negativeBcd" | "text" | "binary";

export interface DataField {
  coding: Coding;
  /** Least significant byte first. */
  bytes: Buffer;
}

/** The value is (raw × 10^exponent + offset) × factor ÷ divisor. */
export interface Scale {
  exponent: number;
  offset?: number;
  factor?: number;
  divisor?: number;
}

const VARIABLE_LENGTH = 0x0d;
const WIDEST_INTEGER = 8;
const EXACT_DIGITS = 15;

// prettier-ignore
const fixedLengths: Readonly<Record<number, [Coding, number]>> = {
  0x1: ["integer", 1], 0x2: ["integer", 2], 0x3: ["integer", 3], 0x4: ["integer", 4], 0x5: ["real", 4],
  0x6: ["integer", 6], 0x7: ["integer", 8],
  0x9: ["bcd", 1], 0xa: ["bcd", 2], 0xb: ["bcd", 3], 0xc: ["bcd", 4], 0xe: ["bcd", 6],
};

function variableLength(code: number): [Coding, number] {
  const low = code & 0x0f;
  if (code < 0xc0) return ["text", code];
  if (code < 0xe0) return [low === 0 ? "none" : code < 0xd0 ? "bcd" : "negativeBcd", low];
  if (code < 0xf0) return [low === 0 ? "none" : low <= WIDEST_INTEGER ? "integer" : "binary", low];
  if (code <= 0xf4) return ["binary", 4 * (code - 0xec)];
  if (code <= 0xf6) return ["binary", code === 0xf5 ? 48 : 64];
  throw unreadable("a record has a reserved length code");
}

export function reversed(bytes: Buffer): Buffer {
  return Buffer.from(bytes).reverse();
}

export function takeDataField(cursor: Cursor, dif: number, highFirst: boolean): DataField {
  const code = dif & 0x0f;
  const [coding, length] =
    code === VARIABLE_LENGTH ? variableLength(cursor.byte()) : (fixedLengths[code] ?? ["none", 0]);
  const bytes = cursor.take(length);
  return { coding, bytes: highFirst ? reversed(bytes) : bytes };
}

/** The bytes as hex digits, most significant first. */
export function digitsOf(bytes: Buffer): string {
  return reversed(bytes).toString("hex").toUpperCase();
}

export function unsignedOf(bytes: Buffer): bigint {
  return BigInt(`0x0${digitsOf(bytes)}`);
}

/** Text is sent last character first. */
export function textOf(bytes: Buffer): string {
  return reversed(bytes).toString("latin1");
}

export function isPrintable(bytes: Buffer): boolean {
  return bytes.every((byte) => (byte >= 0x20 && byte < 0x7f) || byte >= 0xa0);
}

/** A leading F is a minus sign. Any other digit above 9 is how a display shows an error. */
function fromBcdDigits(bytes: Buffer): bigint | null {
  const [, minus, digits] = /^(F?)(\d+)$/.exec(digitsOf(bytes)) ?? [];
  return digits === undefined ? null : BigInt(minus ? `-${digits}` : digits);
}

/** The shortest decimal that is this float, so that a counter keeps its last digit. */
function fromReal(bytes: Buffer): number | null {
  const real = bytes.readFloatLE();
  const short = fromFloat32(real);
  if (short === null) return null;
  return [short, tidy(real, 8)].find((decimal) => Math.fround(decimal) === real) ?? tidy(real, 9);
}

/** `raw` × 10^`exponent`: a number where one holds it exactly, else its decimal digits. */
function exactly(raw: bigint, exponent: number): number | string {
  const digits = String(raw < 0n ? -raw : raw);
  const number = Number(`${raw}e${exponent}`);
  if (digits.replace(/0+$/, "").length <= EXACT_DIGITS || (exponent >= 0 && Number.isSafeInteger(number)))
    return number;
  const sign = raw < 0n ? "-" : "";
  if (exponent >= 0) return sign + digits + "0".repeat(exponent);
  const padded = digits.padStart(1 - exponent, "0");
  return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

function scaled(raw: bigint | number | null, scale: Scale): number | string | null {
  if (raw === null) return null;
  const { exponent, offset = 0, factor = 1, divisor = 1 } = scale;
  const whole = offset === 0 && divisor === 1 && Number.isInteger(factor);
  if (typeof raw === "bigint" && whole) return exactly(raw * BigInt(factor), exponent);
  return tidy(((shiftDecimal(Number(raw), exponent) + offset) * factor) / divisor);
}

/** The most negative integer of each width stands for "invalid". */
export function isInvalidInteger({ coding, bytes }: DataField): boolean {
  return coding === "integer" && unsignedOf(bytes) === 1n << BigInt(8 * bytes.length - 1);
}

export function valueOf({ coding, bytes }: DataField, scale: Scale, unsigned = false): number | string | null {
  switch (coding) {
    case "none":
      return null;
    case "text":
      return textOf(bytes);
    case "binary":
      return hexBytes(reversed(bytes));
    case "real":
      return scaled(fromReal(bytes), scale);
    case "integer":
      return scaled(unsigned ? unsignedOf(bytes) : BigInt.asIntN(8 * bytes.length, unsignedOf(bytes)), scale);
    case "bcd":
      return scaled(fromBcdDigits(bytes), scale);
    case "negativeBcd": {
      const amount = fromBcdDigits(bytes);
      return scaled(amount === null || amount < 0n ? null : -amount, scale);
    }
  }
}
