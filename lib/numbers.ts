/** Drops the binary noise of arithmetic: 230.10000000000002 becomes 230.1, and −0 becomes 0. */
export function tidy(value: number, digits = 15): number {
  return (Number.isSafeInteger(value) && digits >= 15 ? value : Number(value.toPrecision(digits))) + 0;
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
