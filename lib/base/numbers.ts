/** All those that a number holds exactly. */
export const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** What rounding through text gives, many times faster; undefined where the arithmetic's own error could decide it. */
function rounded(size: number, digits: number): number | undefined {
  const scale = POWERS_OF_TEN[digits - 1 - Math.floor(Math.log10(size))];
  if (scale === undefined || digits > 15) return undefined;
  const scaled = size * scale;
  const whole = Math.round(scaled);
  const inRange = scaled > (POWERS_OF_TEN[digits - 1] as number) && scaled < (POWERS_OF_TEN[digits] as number);
  return inRange && Math.abs(scaled - whole) < 0.4 ? whole / scale : undefined;
}

/** Drops the binary noise of arithmetic: 230.10000000000002 becomes 230.1, and −0 becomes 0. */
export function tidy(value: number, digits = 15): number {
  if (value === 0 || (digits >= 15 && Number.isSafeInteger(value))) return value + 0;
  const size = rounded(Math.abs(value), digits);
  return size === undefined ? Number(value.toPrecision(digits)) : Math.sign(value) * size;
}

/** Adding 0 turns −0 into 0. */
export function toDecimals(value: number, decimals: number): number {
  return Number(value.toFixed(decimals)) + 0;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** A 32-bit float holds seven decimal digits; the rest is noise. NaN and the infinities are not readings. */
export function fromFloat32(value: number): number | null {
  return Number.isFinite(value) ? tidy(value, 7) : null;
}

/** `raw` × 10^`exponent`, without noise. */
export function shiftDecimal(raw: number, exponent: number): number {
  return tidy(exponent < 0 ? raw / 10 ** -exponent : raw * 10 ** exponent);
}

/** One byte of two decimal digits, or null if it is not BCD. */
export function fromBcd(byte: number): number | null {
  return byte >> 4 > 9 || (byte & 0x0f) > 9 ? null : (byte >> 4) * 10 + (byte & 0x0f);
}

export function toBcd(value: number): number {
  return (Math.floor(value / 10) << 4) | (value % 10);
}

/** An address or a code as the documents print it: `000Bh`. */
export function hexWord(value: number): string {
  return `${value.toString(16).toUpperCase().padStart(4, "0")}h`;
}

/** Bytes as a trace prints them: `01 04 00 00`. */
export function hexBytes(bytes: Buffer): string {
  return bytes
    .toString("hex")
    .toUpperCase()
    .replace(/..(?!$)/g, "$& ");
}

/** `count` whole numbers, from `first` on. */
export function upTo(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}
