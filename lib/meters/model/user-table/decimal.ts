// Exact decimal numbers, so that neither a scale nor a 64-bit value is ever rounded on the way.
import { POWERS_OF_TEN } from "../../../base/numbers";

/** `digits` × 10^`exponent`. */
export interface Decimal {
  digits: bigint;
  exponent: number;
}

/** From a number as JavaScript writes it. */
export function parseDecimal(text: string): Decimal | undefined {
  const parts = text.length <= 80 ? /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text) : null;
  if (!parts) return undefined;
  const [, sign = "", whole = "", fraction = "", exponent = "0"] = parts;
  return { digits: BigInt(sign + whole + fraction), exponent: Number(exponent) - fraction.length };
}

/** In plain digits, with no exponent and no trailing zero after the point. */
export function decimalText({ digits, exponent }: Decimal): string {
  if (exponent >= 0) return String(digits * 10n ** BigInt(exponent));
  const all = String(digits < 0n ? -digits : digits).padStart(1 - exponent, "0");
  const fraction = all.slice(exponent).replace(/0+$/, "");
  return `${digits < 0n ? "-" : ""}${all.slice(0, exponent)}${fraction && "."}${fraction}`;
}

export function toNumber({ digits, exponent }: Decimal): number {
  const [whole, power] = [Number(digits), POWERS_OF_TEN[Math.abs(exponent)]];
  // One operation on two exact numbers rounds just as reading the text would.
  if (power !== undefined && Number.isSafeInteger(whole)) return exponent < 0 ? whole / power : whole * power;
  return Number(`${digits}e${exponent}`);
}

export function times(raw: bigint, scale: Decimal): Decimal {
  return { digits: raw * scale.digits, exponent: scale.exponent };
}

export function plus(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a.exponent, b.exponent);
  const digitsOf = (each: Decimal): bigint => each.digits * 10n ** BigInt(each.exponent - exponent);
  return { digits: digitsOf(a) + digitsOf(b), exponent };
}

/** How many whole `unit`s are in `value`, towards zero, and whether nothing is left over. */
export function divide(value: Decimal, unit: Decimal): { quotient: bigint; exact: boolean } {
  const shift = 10n ** BigInt(Math.abs(value.exponent - unit.exponent));
  const [top, bottom] =
    value.exponent > unit.exponent ? [value.digits * shift, unit.digits] : [value.digits, unit.digits * shift];
  return { quotient: top / bottom, exact: top % bottom === 0n };
}

export function isLess(a: Decimal, b: Decimal): boolean {
  const exponent = Math.min(a.exponent, b.exponent);
  return a.digits * 10n ** BigInt(a.exponent - exponent) < b.digits * 10n ** BigInt(b.exponent - exponent);
}
