// When a bill may be issued, and whether one that was issued still agrees with the records.
import { createHash } from "node:crypto";
import { hasCode, invalid, quote, reasonOf } from "../../base/errors";
import type { Records } from "../consumption/ledger";
import { correctedSince } from "../consumption/log";
import { counterWithId } from "../consumption/renaming";
import type { Series } from "../consumption/series";
import { UsageReader } from "../consumption/usage";
import { billedSpanOf, calculate, type Calculation, type Order } from "./bill";
import { dayOf, overlapOf, type Span, spanOfAccount } from "./calendar";
import { type Basis, type Entry, IssuedBills } from "./issued";
import { letterOf } from "./letter";
import { sourceOf } from "./recorded-source";
import type { BillResult } from "./types";

/** Where an account stands in a period. */
export type Standing =
  | { is: "absent" }
  | { is: "issued"; number: number }
  /** Other bills have some of its days, or all of them. */
  | { is: "overlapping"; span: Span; reason: string }
  | { is: "open"; span: Span; cancelled?: Entry };

const basisIn = ({ basis }: Entry): Basis => JSON.parse(basis) as Basis;

export function standingOf({ tables }: Records, order: Order): Standing {
  const { account, period, zone } = order;
  const span = billedSpanOf(order);
  const all = new IssuedBills(tables.db).overlapping(period, account.name);
  const isSame = (entry: Entry): boolean =>
    (entry.period_start === period.start && entry.period_end === period.end) ||
    (entry.start === span?.start && entry.end === span.end);
  const inForce = all.filter(({ cancelled }) => cancelled === null);
  const same = inForce.find(isSame);
  if (same) return { is: "issued", number: same.number };
  if (!span) return { is: "absent" };
  const other = inForce.find((entry) => overlapOf(entry, span));
  if (!other) return { is: "open", span, cancelled: all.findLast(isSame) };
  const days = `${dayOf(other.start, zone)} to ${dayOf(other.end - 1, zone)}`;
  const reason = `Its bill ${other.number}, for ${days}, overlaps this period. Cancel that bill, or choose other days.`;
  return { is: "overlapping", span, reason };
}

/** Counters are compared by their ids, since a meter may have been renamed since the bill was issued. */
function hasSameUse(records: Records, entry: Entry, { charges }: Calculation): boolean {
  const common = basisIn(entry).items.map((old) => {
    const ids = old.counters.map(({ id }) => counterWithId(records, id)?.row.id);
    return charges.find(({ item, counters }) =>
      ids.length > 0 ? counters.some(({ id }) => ids.includes(id)) : old.site === item.site && old.meter === item.meter,
    );
  });
  // A neighbour who has left may well have had a share of the same common meter.
  return common.every(Boolean) || common.some((charge) => charge?.item.share === 1);
}

/**
 * An issued bill can have days that are no longer its account's: the account was renamed, or a tenant's move was entered
 * late. Whoever has those days now would be billed for the same use again.
 */
function billedToAnother(records: Records, calculation: Calculation): string[] {
  const { order, bill } = calculation;
  const issued = new IssuedBills(records.tables.db);
  const tenancies = new Map(order.tenancies.map((tenancy) => [tenancy.name, tenancy]));
  for (const { account, ...billed } of issued.daysBilledIn(bill)) {
    const [tenancy, common] = [tenancies.get(account), overlapOf(billed, bill) as Span];
    const own = tenancy && spanOfAccount(tenancy, order.zone);
    if (own && own.start <= common.start && common.end <= own.end) continue;
    const earlier = issued
      .overlapping(common, account)
      .find((entry) => entry.cancelled === null && hasSameUse(records, entry, calculation));
    if (!earlier) continue;
    const whose = own ? "whose days have been changed since. Cancel that bill first" : "which no account has now";
    return [
      `Bill ${earlier.number} already has one of its meters for this time, under the name ${quote(account)}, ${whose}.`,
    ];
  }
  return [];
}

export function calculated(records: Records, order: Order, span: Span): Calculation {
  const calculation = calculate(order, span, sourceOf(records, order.currency, order.now));
  calculation.bill.problems.push(...billedToAnother(records, calculation));
  return calculation;
}

export function resultOf(calculation: Calculation, withPdf: boolean): BillResult & { pdf?: Buffer } {
  const result = { bill: calculation.bill, letter: letterOf(calculation) };
  try {
    return withPdf ? { ...result, ...(require("./pdf") as typeof import("./pdf")).pdfOf(calculation) } : result;
  } catch (error) {
    // Any other error would be taken for a fault of the file, unless it is one.
    if (hasCode(error, "STORAGE") || /SQLITE/.test(String((error as { code?: unknown }).code))) throw error;
    throw invalid(`The PDF of ${quote(result.bill.account)} could not be made: ${reasonOf(error).split("\n")[0]}`);
  }
}

/** Next year's prices or a later last day change nothing on the bill, so they are no part of it. */
function digestOf({ order: { account, tariffs, sender, footer, language, paper }, bill }: Calculation): string {
  const shown = [account.address, account.email, tariffs.map(({ name }) => name), sender, footer, language, paper];
  const made = [...shown, { ...bill, number: null }];
  return createHash("sha256").update(JSON.stringify(made)).digest("hex").slice(0, 16);
}

function basisOf(calculation: Calculation): Basis {
  const items = calculation.charges.map(({ item: { site, meter, field, tariff }, counters, exported }) => ({
    site,
    meter,
    field,
    tariff,
    counters: [...counters, ...exported].map((counter) => {
      const { consumption, quality } = counter.usage(calculation.bill);
      return { id: counter.id, consumption, quality };
    }),
  }));
  return { digest: digestOf(calculation), items };
}

/** Why the bill is not issued by itself, if there is a reason. */
export function reasonToWait(calculation: Calculation, cancelled?: Entry): string | undefined {
  const { problems } = calculation.bill;
  if (problems.length > 0) return problems.join(" ");
  if (!cancelled || basisIn(cancelled).digest !== digestOf(calculation)) return undefined;
  return `Its bill ${cancelled.number} was cancelled, and a new one would be just the same.`;
}

/** The PDF is kept too, so that no later release and no change of settings can alter it. */
export function issue(records: Records, calculation: Calculation): BillResult {
  const issued = new IssuedBills(records.tables.db);
  const { order, bill } = calculation;
  bill.number = issued.nextNumber();
  const result = resultOf(calculation, true);
  issued.add(result, result.pdf as Buffer, order.period, basisOf(calculation), order.now);
  return result;
}

/** What an issued bill would come to now, for those of its days that are still the account's. Undefined if that is in doubt. */
export function totalNow(records: Records, order: Order, issued: Span): number | undefined {
  const span = overlapOf(issued, spanOfAccount(order.account, order.zone));
  if (!span) return 0;
  try {
    const { problems, total } = calculate(order, span, sourceOf(records, order.currency, order.now)).bill;
    return problems.length === 0 ? total : undefined;
  } catch (error) {
    if (hasCode(error, "INVALID")) return undefined;
    throw error;
  }
}

/** Late readings change a total without a correction, and a correction can move use between bands without changing one. */
export function wasCorrected(records: Records, entry: Entry, now: number): boolean {
  const span = { start: entry.start, end: entry.end };
  const hasUse = (series: Series): boolean => new UsageReader(series, span, now).of(span).consumption !== null;
  return basisIn(entry).items.some(({ site, meter, field, counters }) => {
    if (counters.length === 0) {
      const isMeant = ({ row }: Series): boolean =>
        row.meter === meter && ["", row.site].includes(site) && ["", row.field].includes(field);
      return [...records.series.values()].some((series) => isMeant(series) && hasUse(series));
    }
    return counters.some(({ id, consumption, quality }) => {
      const series = counterWithId(records, id);
      if (!series) return true;
      const usage = new UsageReader(series, span, now).of(span);
      const changed = usage.consumption !== consumption || usage.quality !== quality;
      return changed || correctedSince(records, { ...series.row, ...span }, entry.issued);
    });
  });
}
