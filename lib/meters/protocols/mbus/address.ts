// A primary address is a number. A secondary one is 16 hex digits: the id as it is printed on the meter, then the
// manufacturer's two bytes, the version and the medium as they are sent. Eight digits are an id alone.

export type Address = number | string;

export const LAST_PRIMARY = 250;
/** Whichever meter was selected by its secondary address. */
export const SELECTED = 0xfd;
/** Every meter obeys and answers, so it serves where there is only one. */
export const POINT_TO_POINT = 0xfe;
/** Every meter obeys and none answers. */
export const BROADCAST = 0xff;

export const ID_DIGITS = 8;
export const ANY_METER = "F".repeat(16);
export const SECONDARY_PATTERN = "^[0-9A-F]{8}([0-9A-F]{8})?$";

/** The parts that can be wildcards, each as its first digit and its number of digits. */
export type Part = readonly [at: number, digits: number];
export const idParts: readonly Part[] = Array.from({ length: ID_DIGITS }, (_, at) => [at, 1]);
export const VERSION_PART: Part = [12, 2];
export const MEDIUM_PART: Part = [14, 2];
export const parts: readonly Part[] = [...idParts, VERSION_PART, MEDIUM_PART, [8, 2], [10, 2]];

export function inFull(secondary: string): string {
  return secondary.padEnd(ANY_METER.length, "F");
}

export function partOf(secondary: string, [at, digits]: Part): string {
  return inFull(secondary).slice(at, at + digits);
}

export function isWild(secondary: string, part: Part): boolean {
  return /^F+$/.test(partOf(secondary, part));
}

export function hasWildcard(secondary: string): boolean {
  return parts.some((part) => isWild(secondary, part));
}

/** Whether both can be the same meter's. */
export function matches(one: string, other: string): boolean {
  return parts.every((part) => isWild(one, part) || isWild(other, part) || partOf(one, part) === partOf(other, part));
}

export function secondaryBytes(secondary: string): Buffer {
  const bytes = Buffer.from(inFull(secondary), "hex");
  bytes.subarray(0, ID_DIGITS / 2).reverse();
  return bytes;
}

/** What goes into a frame's address field. */
export function linkAddress(address: Address): number {
  return typeof address === "string" ? SELECTED : address;
}
