// What a meter's use cost in each of many spans, for a chart. It is not rounded, and has no fixed or peak charges.
import { hasCode } from "../../base/errors";
import { tidy } from "../../base/numbers";
import { QUARTER } from "../../base/time";
import type { Records } from "../consumption/ledger";
import { QUALITIES } from "../consumption/usage";
import { overlapOf, type Span, startOfDay, versionsIn, weekSlotsOf } from "./calendar";
import { factorOf } from "./lines";
import type { Pricing } from "./pricing";
import { sourceOf } from "./recorded-source";
import type { Tariff, Version } from "./settings";
import { type Counter, type Source } from "./source";
import { weekOf } from "./week";

/** The cost of a part of the span that it was made for, or null where there are no readings. NaN lacks a price. */
type Cost = (span: Span) => number | null;

interface Billed {
  tariff: Tariff;
  counter: Counter;
  isExport: boolean;
  spans: Span[];
}

function costUnder(
  { tariff, counter, isExport }: Billed,
  part: Span & { version: Version },
  zone: string,
  source: Source,
): Cost {
  const { version } = part;
  const size = factorOf(counter.unit, tariff.unit).toNumber();
  const withTax = 1 + tariff.tax / 100;
  if (isExport || (version.bands.length === 0 && !version.dynamic)) {
    const price = isExport ? -(version.feedIn ?? NaN) : version.price * withTax;
    return (span) => {
      const { consumption } = counter.usage(span);
      return consumption === null ? null : consumption * size * price;
    };
  }
  const [week, slots] = [weekOf(version.bands), weekSlotsOf(part, zone)];
  const { used, quality } = counter.quarters(part);
  const dynamic = version.dynamic ? source.prices(tariff, part) : undefined;
  return ({ start, end }) => {
    let cost: number | null = null;
    for (let index = Math.ceil((start - part.start) / QUARTER); index < (end - part.start) / QUARTER; index++) {
      if (QUALITIES[quality[index] as number] === "missing") continue;
      const { price } = version.bands[(week[slots[index] as number] as number) - 1] ?? version;
      const added = dynamic ? (dynamic.price[index] as number) * (dynamic.taxIncluded[index] ? 1 : withTax) : 0;
      cost = (cost ?? 0) + (used[index] as number) * size * (price * withTax + added);
    }
    return cost;
  };
}

/** A meter that several accounts share has its tariff once. */
function joined(spans: readonly Span[]): Span[] {
  const all: Span[] = [];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const last = all.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else all.push({ start, end });
  }
  return all;
}

/** The parts of `whole` in which no account has the meter, or its tariff has no price yet. */
export function unpricedIn({ items, tariffs, zone }: Pricing, meter: string, whole: Span): Span[] {
  const priced = items
    .filter((item) => item.meter === meter)
    .flatMap((item) => {
      const first = tariffs.find(({ name }) => name === item.tariff)?.versions[0] as Version;
      return overlapOf(whole, { start: Math.max(item.start, startOfDay(first.from, zone)), end: item.end }) ?? [];
    });
  const held = joined(priced);
  return [whole.start, ...held.map(({ end }) => end)]
    .map((start, index) => ({ start, end: held[index]?.start ?? whole.end }))
    .filter(({ start, end }) => start < end);
}

type Wanted = { site: string; meter: string; field: string; unit: string };

function billedAs(wanted: Wanted, id: number | undefined, pricing: Pricing, whole: Span, source: Source): Billed[] {
  const byTariff = new Map<Tariff, Billed>();
  for (const item of pricing.items.filter(({ meter }) => meter === wanted.meter)) {
    const tariff = pricing.tariffs.find(({ name }) => name === item.tariff) as Tariff;
    try {
      const counters = source.counters(item, tariff, whole);
      const credited = tariff.versions.some(({ feedIn }) => feedIn) ? counters.map((one) => one.exported()) : [];
      const counter = [...counters, ...credited].find((one) => one?.id === id);
      if (!counter) continue;
      const billed = byTariff.get(tariff) ?? { tariff, counter, isExport: !counters.includes(counter), spans: [] };
      byTariff.set(tariff, billed);
      billed.spans.push(item);
    } catch (error) {
      // The bill says that the tariff does not fit. A chart just has no cost.
      if (!hasCode(error, "INVALID")) throw error;
    }
  }
  return [...byTariff.values()];
}

/**
 * With tax, for the whole meter, and negative for exported energy that is credited. It is null for a span without
 * readings or without a price, and undefined if no tariff applies to the counter. `spans` ascend.
 */
export function costsOf(
  records: Records,
  pricing: Pricing,
  wanted: Wanted,
  spans: readonly Span[],
): (number | null)[] | undefined {
  const source = sourceOf(records, pricing.currency, Date.now());
  const isWanted = (row: Wanted): boolean =>
    (["site", "meter", "field", "unit"] as const).every((key) => row[key] === wanted[key]);
  const id = [...records.series.values()].find(({ row }) => isWanted(row))?.row.id;
  const whole = {
    start: Math.floor((spans[0]?.start ?? 0) / QUARTER) * QUARTER,
    end: Math.ceil((spans.at(-1)?.end ?? 0) / QUARTER) * QUARTER,
  };
  const billed = id === undefined ? [] : billedAs(wanted, id, pricing, whole, source);
  if (billed.length === 0) return undefined;
  const costs = spans.map((): number | null => null);
  for (const one of billed) {
    const held = joined(one.spans).flatMap((span) => overlapOf(span, whole) ?? []);
    for (const part of held.flatMap((span) => versionsIn(one.tariff, span, pricing.zone))) {
      const costOf = costUnder(one, part, pricing.zone, source);
      spans.forEach((span, index) => {
        const common = overlapOf(span, part);
        const cost = common && costOf(common);
        if (typeof cost === "number") costs[index] = (costs[index] ?? 0) + cost;
      });
    }
  }
  return costs.map((cost) => (cost === null || Number.isNaN(cost) ? null : tidy(cost, 12)));
}
