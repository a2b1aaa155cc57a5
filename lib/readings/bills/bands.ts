// Divides what a counter used under one version of a tariff among that version's bands.
import { QUALITIES } from "../consumption/usage";
import { type Span, weekSlotsOf } from "./calendar";
import { type Decimal, decimal } from "./money";
import type { Band, Version } from "./settings";
import { type Counter, type DynamicPrices, type Quality, qualityOfAll } from "./source";
import { weekOf } from "./week";

/** Quarter hours are added as whole numbers of these parts of a unit, and of a price, so that nothing is rounded. */
const PARTS_OF_A_UNIT = 1e6;
const PARTS_OF_A_PRICE = 1e12;

export interface BandUse {
  /** Absent for the time in which no band holds. */
  band?: Band;
  /** In the counter's unit. */
  used: Decimal;
  /** The sum of each quarter hour's use times its dynamic price, without tax. */
  dynamicCost: Decimal;
  quality: Quality;
}

interface Tally {
  used: number;
  /** At prices without tax, and at prices with it. */
  costs: [bigint, bigint];
  /** A bit for each of `QUALITIES` that a quarter hour had. */
  seen: number;
}

/** A band that never holds in `span` is left out. `tax` is taken off those of `prices` that include it. */
export function useByBand(
  counter: Counter,
  span: Span,
  { version, zone, tax, prices }: { version: Version; zone: string; tax: number; prices?: DynamicPrices },
): BandUse[] {
  if (version.bands.length === 0 && !prices) {
    const { consumption, quality } = counter.usage(span);
    return [{ used: decimal(consumption ?? 0), dynamicCost: decimal(0), quality }];
  }
  const [week, slots] = [weekOf(version.bands), weekSlotsOf(span, zone)];
  const { used, quality } = counter.quarters(span);
  const bands = [undefined, ...version.bands];
  const tallies = bands.map((): Tally => ({ used: 0, costs: [0n, 0n], seen: 0 }));
  for (let index = 0; index < slots.length; index++) {
    const tally = tallies[week[slots[index] as number] as number] as Tally;
    const parts = Math.round((used[index] || 0) * PARTS_OF_A_UNIT);
    tally.used += parts;
    tally.seen |= 1 << (quality[index] as number);
    const price = prices?.price[index];
    if (price)
      tally.costs[prices.taxIncluded[index] as 0 | 1] += BigInt(parts) * BigInt(Math.round(price * PARTS_OF_A_PRICE));
  }
  return tallies.flatMap(({ used, costs: [net, gross], seen }, number) => {
    if (seen === 0) return [];
    const cost = decimal(String(gross)).times(100).div(decimal(tax).plus(100)).plus(String(net));
    return {
      band: bands[number],
      used: decimal(used).div(PARTS_OF_A_UNIT),
      dynamicCost: cost.div(PARTS_OF_A_UNIT).div(PARTS_OF_A_PRICE),
      quality: qualityOfAll(QUALITIES.filter((_, bit) => seen & (1 << bit))),
    };
  });
}
