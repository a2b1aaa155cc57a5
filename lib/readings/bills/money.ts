// Decimal arithmetic. A number becomes a decimal by its shortest spelling, so 0.1 is exactly a tenth.
import Big from "big.js";

export type Decimal = Big;

/** A constructor of our own, whose settings no other package can change. */
export const decimal = Big();
decimal.DP = 30;

/** Half away from zero. */
export function roundTo(decimals: number, value: Decimal): number {
  return value.round(decimals, Big.roundHalfUp).toNumber() + 0;
}

export function sumOf(values: readonly (number | Decimal)[]): Decimal {
  return values.reduce<Decimal>((sum, value) => sum.plus(value), decimal(0));
}

const knownDecimals = new Map<string, number>();

/** 2 for EUR, 0 for JPY and 3 for KWD. */
export function decimalsOf(currency: string): number {
  if (!knownDecimals.has(currency)) {
    const { maximumFractionDigits = 2 } = new Intl.NumberFormat("en", {
      style: "currency",
      currency,
    }).resolvedOptions();
    knownDecimals.set(currency, maximumFractionDigits);
  }
  return knownDecimals.get(currency) as number;
}

export interface TaxShare {
  /** In percent. */
  rate: number;
  base: number;
  amount: number;
}

/** Tax is rounded once for each rate. The lines have been rounded, so all that is printed adds up. */
export function totalsOf(
  lines: readonly { amount: number; tax: number }[],
  currency: string,
): { net: number; tax: number; total: number; taxes: TaxShare[] } {
  const rates = [...new Set(lines.map(({ tax }) => tax))].filter((rate) => rate > 0).sort((a, b) => b - a);
  const taxes = rates.map((rate) => {
    const base = sumOf(lines.filter(({ tax }) => tax === rate).map(({ amount }) => amount));
    return { rate, base: base.toNumber() + 0, amount: roundTo(decimalsOf(currency), base.times(rate).div(100)) };
  });
  const [net, tax] = [sumOf(lines.map(({ amount }) => amount)), sumOf(taxes.map(({ amount }) => amount))];
  return { net: net.toNumber() + 0, tax: tax.toNumber() + 0, total: net.plus(tax).toNumber() + 0, taxes };
}
