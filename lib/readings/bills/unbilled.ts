// The days of an account that no bill has, however that came about: Node-RED was off, the account's days were changed,
// or a bill was cancelled.
import type { Records } from "../consumption/ledger";
import { counterWithId } from "../consumption/renaming";
import { overlapOf, type Span, spanOfAccount, without } from "./calendar";
import { type BilledSpan, IssuedBills } from "./issued";
import type { Account, Item } from "./settings";

const EVER = { start: 0, end: Number.MAX_SAFE_INTEGER };

/** A name that bills were issued under, and that no account has now. */
interface GoneName {
  name: string;
  bills: BilledSpan[];
  /** Those of its last bill, as they are called today. */
  meters: Pick<Item, "site" | "meter" | "field">[];
}

const inForce = (bills: readonly BilledSpan[]): BilledSpan[] => bills.filter(({ cancelled }) => cancelled === null);

export class BilledDays {
  private readonly issued: IssuedBills;
  private readonly gone: GoneName[];

  /** `names` are those of all accounts. Former names are looked for among the bills `within` that time. */
  constructor(
    records: Records,
    names: readonly string[],
    private readonly zone: string,
    within: Span = EVER,
  ) {
    const issued = (this.issued = new IssuedBills(records.tables.db));
    const present = new Set(names);
    const gone = issued.namesIn(within).filter((name) => !present.has(name));
    this.gone = gone.map((name) => ({
      name,
      bills: issued.spansOf(name),
      meters: (issued.lastBasisOf(name)?.items ?? []).flatMap((item): GoneName["meters"] => {
        const counters = item.counters.flatMap(({ id }) => counterWithId(records, id)?.row ?? []);
        return counters.length > 0 ? counters : [item];
      }),
    }));
  }

  /** Its bills that are in force, and the days that the owner chose to leave unbilled, also under its former names. */
  of(account: Account): { billed: BilledSpan[]; left: Span[]; firstPeriod: number } {
    const own = this.issued.spansOf(account.name);
    const former = this.gone.filter((gone) => this.isFormerName(gone, account, own));
    const all = [...own, ...former.flatMap(({ bills }) => bills)];
    return {
      billed: inForce(all),
      left: [account, ...former].flatMap(({ name }) => this.issued.leftUnbilled(name)),
      firstPeriod: all.reduce((first, { period_start }) => Math.min(first, period_start), Infinity),
    };
  }

  /**
   * They count from the period of its first bill. An account with a first day may have been entered late, so its days
   * count from the file's first bill too.
   */
  unbilled(account: Account, until: number): Span[] {
    const { billed, left, firstPeriod } = this.of(account);
    const start = Math.min(firstPeriod, account.from ? this.issued.firstPeriod() : Infinity);
    const due = overlapOf({ start, end: until }, spanOfAccount(account, this.zone));
    return due ? without(due, [...billed, ...left]) : [];
  }

  /** An earlier tenant had other days, and a neighbour other meters or only a share. In doubt, the owner is asked. */
  private isFormerName({ bills, meters }: GoneName, account: Account, own: readonly BilledSpan[]): boolean {
    const wasBilled = ({ site, meter, field, share }: Item): boolean =>
      share === 1 &&
      meters.some((old) => old.meter === meter && ["", old.site].includes(site) && ["", old.field].includes(field));
    if (!account.items.some(wasBilled)) return false;
    const free = without(spanOfAccount(account, this.zone), inForce(own));
    return inForce(bills).every((bill) => without(bill, free).length === 0);
  }
}
