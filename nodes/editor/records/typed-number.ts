import { numberIn } from "./sheet/numbers";

/** A lone point or comma is the decimal mark, so whoever takes it shows the number again before it is used. */
export function typedNumber(text: string): number | undefined {
  const number = numberIn(text.trim());
  if (!number || number.unit) return undefined;
  const [first, second] = text.includes(".") ? ([".", ","] as const) : ([",", "."] as const);
  return number[first] ?? number[second];
}
