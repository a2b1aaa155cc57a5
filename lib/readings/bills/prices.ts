// The file's table of dynamic prices: a row for each tariff and quarter hour.
import { tidy } from "../../base/numbers";
import { converter } from "../../base/units";
import { QUARTER } from "../../base/time";
import type { Database } from "../consumption/file";
import type { Span } from "./calendar";
import type { Prices } from "./price-message";
import type { Tariff } from "./settings";
import type { DynamicPrices } from "./source";
import { createTables, hasTables } from "./tables";

/** A newer price replaces an older one. Bills that were issued keep theirs. */
export function storePrices(
  db: Database,
  tariff: string,
  currency: string,
  { entries, unit, taxIncluded }: Prices,
): void {
  createTables(db);
  const insert = db.prepare("INSERT OR REPLACE INTO prices VALUES (?, ?, ?, ?, ?, ?)");
  for (const { start, end, price } of entries) {
    for (let time = start; time < end; time += QUARTER)
      insert.run([tariff, time, price, currency, unit, Number(taxIncluded)]);
  }
}

/** Prices in another currency, or for another quantity, are from before the settings were changed, and do not count. */
export function readPrices(db: Database, tariff: Tariff, currency: string, { start, end }: Span): DynamicPrices {
  const count = (end - start) / QUARTER;
  const prices = { price: new Float64Array(count).fill(NaN), taxIncluded: new Uint8Array(count) };
  if (!hasTables(db)) return prices;
  const sql =
    "SELECT time, price, unit, tax_included FROM prices WHERE tariff = ? AND time >= ? AND time < ? AND currency = ?";
  const rows = db.prepare(sql).raw().all([tariff.name, start, end, currency]) as [number, number, string, number][];
  const sizes = new Map<string, number>();
  for (const [time, price, unit, taxIncluded] of rows) {
    if (!sizes.has(unit)) sizes.set(unit, converter(tariff.unit, unit)?.(1) ?? NaN);
    prices.price[(time - start) / QUARTER] = tidy(price * (sizes.get(unit) as number), 14);
    prices.taxIncluded[(time - start) / QUARTER] = taxIncluded;
  }
  return prices;
}
