// The lines of one item of an account: one for each version, kind and band.
import { quote } from "../../base/errors";
import { HOUR, QUARTER } from "../../base/time";
import { converter } from "../../base/units";
import { QUALITIES } from "../consumption/usage";
import { useByBand } from "./bands";
import { dayOf, type MonthPart, monthsIn, overlapOf, type Span, spanOfMonth, versionsIn } from "./calendar";
import { type Decimal, decimal, decimalsOf, roundTo, sumOf } from "./money";
import type { Item, Tariff, Version } from "./settings";
import { type Counter, type Quality, qualityOfAll, type Source } from "./source";
import type { BillLine } from "./types";

/** In ms. For so long after a period, a meter that has not been read since is waited for. */
const WAIT_FOR_READING = HOUR;

/** A bill's line with what only its PDF shows. */
export interface Line extends BillLine {
  tax: number;
  /** What a fixed or a peak charge is made of. A peak is in kW. */
  months?: (MonthPart & { peak?: number; peakTime?: number })[];
  /** Its price is an average. */
  dynamic?: boolean;
}

export interface Charges {
  item: Item;
  tariff: Tariff;
  /** Those that the lines rest on. `exported` are the ones that are credited. */
  counters: Counter[];
  exported: Counter[];
  lines: Line[];
  problems: string[];
  /** Some of the time has no price. */
  unpriced: boolean;
}

export interface Terms {
  source: Source;
  zone: string;
  currency: string;
  now: number;
}

type Part = Span & { version: Version };

/** A quantity is billed to the Wh or the litre. */
export function decimalsOfUnit(unit: string): number {
  const size = (converter(unit, "kWh") ?? converter(unit, "m³"))?.(1) ?? 1;
  return 3 + Math.max(0, Math.round(Math.log10(size)));
}

export const factorOf = (from: string, to: string): Decimal => decimal(converter(from, to)?.(1) ?? 1);

/** Rounds the running total rather than each quantity, so that the lines add up to what the meter counted. */
function runningRounder(decimals: number): (quantity: Decimal) => number {
  let [total, billed] = [decimal(0), 0];
  return (quantity) => {
    const before = billed;
    total = total.plus(quantity);
    billed = roundTo(decimals, total);
    return decimal(billed).minus(before).toNumber() + 0;
  };
}

class ItemCharges {
  readonly charges: Charges;
  private readonly moneyDecimals: number;
  private readonly rounders: Record<"use" | "feedIn", (quantity: Decimal) => number>;

  constructor(
    private readonly item: Item,
    private readonly tariff: Tariff,
    private readonly span: Span,
    private readonly terms: Terms,
  ) {
    const counters = terms.source.counters(item, tariff, span);
    const decimals = decimalsOfUnit(tariff.unit);
    this.charges = { item, tariff, counters, exported: [], lines: [], problems: [], unpriced: false };
    this.moneyDecimals = decimalsOf(terms.currency);
    this.rounders = { use: runningRounder(decimals), feedIn: runningRounder(decimals) };

    const parts = versionsIn(tariff, span, terms.zone);
    const pricedFrom = parts[0]?.start ?? span.end;
    if (pricedFrom > span.start) this.lacksPrice(`has no price ${this.during({ start: span.start, end: pricedFrom })}`);
    for (const part of parts) {
      this.addUse(part);
      this.addMonthly(part);
      this.addPeak(part);
      this.addFeedIn(part);
    }
    const justEnded = terms.now >= span.end && terms.now < span.end + WAIT_FOR_READING;
    if (justEnded && counters.some(({ lastRead }) => lastRead < span.end)) {
      this.meterProblem("has not been read since the period ended. Wait for its next reading");
    }
  }

  private addUse(part: Part): void {
    const { tariff, terms } = this;
    const { version } = part;
    const prices = version.dynamic ? terms.source.prices(tariff, part) : undefined;
    if (prices) this.checkPrices(prices.price, part);
    if (this.charges.counters.length === 0) {
      this.add(part, { kind: "use", price: version.price, quantity: null, quality: "missing" });
      this.meterProblem(
        `has nothing${this.item.field && ` of ${quote(this.item.field)}`} in the records. Check its name`,
      );
    }
    for (const counter of this.charges.counters) {
      const factor = factorOf(counter.unit, tariff.unit).times(this.item.share);
      const uses = useByBand(counter, part, { version, zone: terms.zone, tax: tariff.tax, prices });
      for (const { band, used, dynamicCost, quality } of uses) {
        const quantity = quality === "missing" ? null : this.rounders.use(used.times(factor));
        const line = {
          kind: "use",
          band: band?.name ?? null,
          price: (band ?? version).price,
          quantity,
          quality,
        } as const;
        if (!prices || !quantity) this.add(part, line);
        else {
          const cost = dynamicCost.times(factor).plus(decimal(quantity).times(line.price));
          this.add(part, { ...line, price: this.averagePrice(cost, quantity), dynamic: true }, cost);
        }
      }
      this.checkReadings(qualityOfAll(uses.map(({ quality }) => quality)), part);
    }
  }

  /** With as few decimals as still give the line's amount. */
  private averagePrice(cost: Decimal, quantity: number): number {
    const prices = [4, 5, 6, 7, 8, 9, 10, 11, 12].map((decimals) => roundTo(decimals, cost.div(quantity)));
    const amount = roundTo(this.moneyDecimals, cost);
    return prices.find((price) => roundTo(this.moneyDecimals, decimal(price).times(quantity)) === amount) ?? prices[8]!;
  }

  private addMonthly(part: Part): void {
    const { monthly: price } = part.version;
    const months = monthsIn(part, this.terms.zone);
    if (price === undefined || months.length === 0) return;
    this.addByDays(part, { kind: "monthly", unit: "month", price, quality: "measured" }, months, () => 1);
  }

  /** A month's peak is the highest of all the account's days in it, whichever version held then. */
  private addPeak(part: Part): void {
    const { peak: price } = part.version;
    const { zone } = this.terms;
    if (price === undefined) return;
    const peaks = monthsIn(part, zone).map((month) => ({
      ...month,
      ...this.peakIn(overlapOf(this.span, spanOfMonth(month.month, zone)) as Span),
    }));
    if (peaks.length === 0) return;
    const quality = qualityOfAll(peaks.map(({ quality }) => quality));
    this.addByDays(part, { kind: "peak", unit: "kW", price, quality }, peaks, ({ peak }) => peak ?? 0);
    if (peaks.some(({ peak }) => peak === undefined)) {
      this.meterProblem(`has no measured quarter hour to take a peak from, in a month ${this.during(part)}`);
    }
  }

  private peakIn(span: Span): { peak?: number; peakTime?: number; quality: Quality } {
    let highest: { peak: number; peakTime: number } | undefined;
    const seen = new Set<Quality>();
    for (const counter of this.charges.counters) {
      const { used, quality } = counter.quarters(span);
      let best = -1;
      quality.forEach((code, index) => {
        seen.add(QUALITIES[code] as Quality);
        if (code === 0 && (best < 0 || (used[index] as number) > (used[best] as number))) best = index;
      });
      if (best < 0) continue;
      const peak = Math.max(
        0,
        roundTo(
          3,
          factorOf(counter.unit, "kWh")
            .times(used[best] as number)
            .times(HOUR / QUARTER),
        ),
      );
      if (!highest || peak > highest.peak) highest = { peak, peakTime: span.start + best * QUARTER };
    }
    return { ...highest, quality: highest ? qualityOfAll(seen) : "missing" };
  }

  private addByDays<Month extends MonthPart>(
    part: Part,
    line: Pick<Line, "kind" | "unit" | "price" | "quality">,
    months: Month[],
    sizeOf: (month: Month) => number,
  ): void {
    // Dividing last keeps an amount that ends in exactly half a cent exact.
    const times = (price: number): Decimal =>
      sumOf(
        months.map((month) =>
          decimal(sizeOf(month)).times(price).times(this.item.share).times(month.days).div(month.of),
        ),
      );
    const quantity = line.quality === "missing" ? null : roundTo(6, times(1));
    this.add(part, { ...line, months, quantity }, times(line.price).round(20));
  }

  private addFeedIn(part: Part): void {
    const { feedIn } = part.version;
    if (feedIn === undefined) return;
    const exported = (this.charges.exported = this.charges.counters.flatMap((counter) => counter.exported() ?? []));
    const credit = { kind: "feedIn", price: -feedIn, tax: 0 } as const;
    if (exported.length === 0) {
      this.add(part, { ...credit, quantity: null, quality: "missing" });
      this.meterProblem(`has no counter of exported energy, which the tariff ${quote(this.tariff.name)} credits`);
    }
    for (const counter of exported) {
      const { consumption, quality } = counter.usage(part);
      const factor = factorOf(counter.unit, this.tariff.unit).times(this.item.share);
      const quantity = consumption === null ? null : this.rounders.feedIn(factor.times(consumption));
      this.add(part, { ...credit, quantity, quality });
      this.checkReadings(quality, part, " of exported energy");
    }
  }

  private add(
    { start, end }: Span,
    line: Pick<Line, "kind" | "quantity" | "price" | "quality"> & Partial<Line>,
    cost = decimal(line.quantity ?? 0).times(line.price),
  ): void {
    const { site, meter } = this.item;
    const { unit, tax } = this.tariff;
    const amount = roundTo(this.moneyDecimals, cost);
    this.charges.lines.push({ ...(site && { site }), meter, band: null, start, end, unit, tax, amount, ...line });
  }

  private checkReadings(quality: Quality, part: Span, of = ""): void {
    if (quality === "missing") this.meterProblem(`has no readings${of} ${this.during(part)}`);
    if (quality !== "partial") return;
    this.meterProblem(
      `has incomplete readings${of} ${this.during(part)}: they begin late, stop early or have an open event`,
    );
  }

  private checkPrices(prices: Float64Array, part: Span): void {
    const begun = prices.subarray(0, Math.max(0, Math.ceil((this.terms.now - part.start) / QUARTER)));
    const count = begun.reduce((sum, price) => sum + Number(Number.isNaN(price)), 0);
    if (count === 0) return;
    const start = part.start + QUARTER * begun.findIndex(Number.isNaN);
    const end = part.start + QUARTER * (begun.findLastIndex(Number.isNaN) + 1);
    this.lacksPrice(
      `has no dynamic price for ${count} quarter ${count === 1 ? "hour" : "hours"} ${this.during({ start, end })}`,
    );
  }

  private lacksPrice(words: string): void {
    this.charges.unpriced = true;
    this.charges.problems.push(`The tariff ${quote(this.tariff.name)} ${words}.`);
  }

  private meterProblem(words: string): void {
    this.charges.problems.push(`The meter ${quote(this.item.meter)} ${words}.`);
  }

  private during({ start, end }: Span): string {
    const [first, last] = [dayOf(start, this.terms.zone), dayOf(end - 1, this.terms.zone)];
    return first === last ? `on ${first}` : `from ${first} to ${last}`;
  }
}

export function chargesOf(item: Item, tariff: Tariff, span: Span, terms: Terms): Charges {
  return new ItemCharges(item, tariff, span, terms).charges;
}
