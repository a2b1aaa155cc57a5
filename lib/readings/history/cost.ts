// What a meter's use cost in the page's period, by the tariffs of a billing node.
import { QUARTER } from "../../base/time";
import { costsOf, unpricedIn } from "../bills/costs";
import type { Pricing } from "../bills/pricing";
import type { Records } from "../consumption/ledger";
import type { Pause } from "../consumption/operation";
import type { Span } from "../consumption/span";
import { figureOf, figuresOf, sumOf, worstOf } from "./figures";
import type { Reader } from "./reader";
import type { CostOf } from "./tree";
import type { Figure } from "./view";

/** A price that depends on the time needs every quarter hour. These are about a year of 60 meters. */
export const MOST_PRICED_QUARTERS = 2_000_000;

/** The meters whose price depends on the time of day. */
function pricedByTime({ tariffs, items }: Pricing): Set<string> {
  const timed = tariffs.filter(({ versions }) => versions.some(({ bands, dynamic }) => dynamic || bands.length > 0));
  return new Set(items.filter(({ tariff }) => timed.some(({ name }) => name === tariff)).map(({ meter }) => meter));
}

export function isTooMuchToPrice(pricing: Pricing, meters: readonly string[], { start, end }: Span): boolean {
  const timed = pricedByTime(pricing);
  return (meters.filter((meter) => timed.has(meter)).length * (end - start)) / QUARTER > MOST_PRICED_QUARTERS;
}

/** `bars` are those of the period that have begun. Any use without a price makes the cost partial. */
export function costIn(
  records: Records,
  pricing: Pricing,
  bars: readonly Span[],
  reader: Reader,
  pause: Pause,
): CostOf {
  const [priced, timed] = [new Set(pricing.items.map(({ meter }) => meter)), pricedByTime(pricing)];
  const whole = { start: bars[0]?.start ?? 0, end: bars.at(-1)?.end ?? 0 };
  return async ({ name, series, backSeries }) => {
    if (!priced.has(name) || bars.length === 0) return undefined;
    const terms: Figure[] = [];
    for (const one of [...series, ...backSeries]) {
      const counter = reader.quantityOf([one]);
      const costs = [];
      // Bar by bar where every quarter hour is read, so that readings get in between.
      for (const some of timed.has(name) ? bars.map((bar) => [bar]) : [bars]) {
        costs.push(...(costsOf(records, pricing, one.row, some) ?? some.map(() => null)));
        await pause();
      }
      if (!counter || costs.every((cost) => cost === null)) continue;
      const used = await figuresOf(counter, bars);
      // A bar has a cost even if only some of its days have a price.
      const withoutPrice = await figuresOf(counter, unpricedIn(pricing, name, whole));
      const isUnpriced =
        withoutPrice.some(({ value }) => value) || costs.some((cost, index) => cost === null && used[index]?.value);
      // Over a gap, a price that depends on the time is a guess even where the total is not.
      const qualities = [
        await counter.of(whole),
        ...(timed.has(name) ? used.filter(({ quality }) => quality === "estimated") : []),
      ];
      const cost = costs.reduce((sum: number, each) => sum + (each ?? 0), 0);
      terms.push(figureOf(cost, isUnpriced ? "partial" : worstOf(qualities)));
    }
    return terms.length > 0 ? sumOf(terms) : undefined;
  };
}
