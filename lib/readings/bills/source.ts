// What the arithmetic of a bill asks of the records.
import { QUALITIES } from "../consumption/usage";
import type { Span } from "./calendar";
import type { Item, Tariff } from "./settings";
import type { BillLine } from "./types";

export type Quality = BillLine["quality"];

export interface Usage {
  consumption: number | null;
  quality: Quality;
}

/** One meter for the time that it was in place. An exchange makes two. */
export interface MeterReadings extends Span {
  serial: string | null;
  opening: number | null;
  closing: number | null;
}

export interface Counter {
  id: number;
  field: string;
  unit: string;
  /** The time of its last reading. */
  lastRead: number;
  usage(span: Span): Usage;
  /** What was used in each quarter hour, and that figure's place in `QUALITIES`. */
  quarters(span: Span): { used: Float64Array; quality: Uint8Array };
  readings(span: Span): MeterReadings[];
  /** The counter of the same meter that counts the other way. */
  exported(): Counter | undefined;
}

/** For each quarter hour, the price for the tariff's unit, or NaN, and 1 where that includes tax. */
export interface DynamicPrices {
  price: Float64Array;
  taxIncluded: Uint8Array;
}

export interface Source {
  /** None if nothing is recorded, and two where a meter gave way to another model. Throws `INVALID` if none fits. */
  counters(item: Omit<Item, "share">, tariff: Tariff, span: Span): Counter[];
  prices(tariff: Tariff, span: Span): DynamicPrices;
}

/** The quality of a total. It is `missing` only if all its parts are. */
export function qualityOfAll(parts: Iterable<Quality>): Quality {
  const found = new Set(parts);
  if (found.has("missing")) return found.size === 1 ? "missing" : "partial";
  return QUALITIES.findLast((quality) => found.has(quality)) ?? "missing";
}
