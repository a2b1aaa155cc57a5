// An eGauge's registers and a Brultech's channels. Each is a term of its own, written `Monitor: Ch1`.
import type { PresentReading } from "../arrival";

const REGISTER = /^(?<part>.+) (?<quantity>\w+)$/;
const CHANNEL = /^(?<quantity>[a-zA-Z]+)(?<part>(Ch|Aux)\d+)$/;

export const termOfPart = (label: string, part: string): string => `${label}: ${part}`;

/** `Grid activePower` is the `activePower` of `Grid`, and `activePowerCh1` that of `Ch1`. */
export function partOf(name: string): { part: string; quantity: string } | undefined {
  const { part, quantity } = (REGISTER.exec(name) ?? CHANNEL.exec(name))?.groups ?? {};
  return part && quantity ? { part: part.trim(), quantity } : undefined;
}

/** `fieldOf` gives the name that one of its values has in the meter's own reading. */
export type TermReading = PresentReading & { fieldOf?(name: string): string | undefined };

/** The reading that one part would give as a meter of its own. */
export function readingOfPart(reading: PresentReading, wanted: string): TermReading {
  const names = new Map<string, string>();
  for (const name in reading.values) {
    const found = partOf(name);
    if (found?.part === wanted) names.set(found.quantity, name);
  }
  return {
    ...reading,
    values: Object.fromEntries([...names].map(([quantity, name]) => [quantity, reading.values[name]])),
    fieldOf: (quantity) => names.get(quantity),
    unitOf: (quantity) => reading.unitOf(names.get(quantity) ?? quantity),
  };
}
