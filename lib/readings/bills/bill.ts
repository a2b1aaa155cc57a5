// One account's bill for one period.
import { quote } from "../../base/errors";
import { dayOf, overlapOf, type Span, spanOfAccount } from "./calendar";
import { type Charges, chargesOf, type Line } from "./lines";
import { type TaxShare, totalsOf } from "./money";
import { type Account, type Head, type Tariff, within } from "./settings";
import type { Source } from "./source";
import type { Bill, BillLine } from "./types";

/** All that one bill is made from, but the records. */
export interface Order extends Head {
  zone: string;
  account: Account;
  /** The name and the days of every account. */
  tenancies: Pick<Account, "name" | "from" | "until">[];
  /** Those that the account uses. */
  tariffs: Tariff[];
  /** As it was asked for. The bill is for the account's days in it. */
  period: Span;
  now: number;
}

/** A bill with what its PDF shows besides. */
export interface Calculation {
  order: Order;
  bill: Bill;
  charges: Charges[];
  taxes: TaxShare[];
}

export function billedSpanOf({ account, period, zone }: Pick<Order, "account" | "period" | "zone">): Span | undefined {
  return overlapOf(period, spanOfAccount(account, zone));
}

function publicLine({ site, meter, kind, band, start, end, quantity, unit, price, amount, quality }: Line): BillLine {
  return { ...(site && { site }), meter, kind, band, start, end, quantity, unit, price, amount, quality };
}

/** `span` is what `billedSpanOf` gave. */
export function calculate(order: Order, span: Span, source: Source): Calculation {
  const { account, tariffs, zone, currency, now } = order;
  const charges = account.items.map((item) =>
    within(`Account ${quote(account.name)}`, () => {
      const tariff = tariffs.find(({ name }) => name === item.tariff) as Tariff;
      return chargesOf(item, tariff, span, { source, zone, currency, now });
    }),
  );
  const lines = charges.flatMap(({ lines }) => lines);
  const { taxes, ...totals } = totalsOf(lines, currency);
  const running = span.end > now ? [`The period has not ended: its last day is ${dayOf(span.end - 1, zone)}.`] : [];
  const problems = [...new Set([...running, ...charges.flatMap(({ problems }) => problems)])];
  const bill = {
    account: account.name,
    number: null,
    ...span,
    currency,
    ...totals,
    problems,
    lines: lines.map(publicLine),
  };
  return { order, bill, charges, taxes };
}
