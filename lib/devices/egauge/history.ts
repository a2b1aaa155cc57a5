// The device's database. It answers newest first; this walks it oldest first, a page at a time.
import type { Parameters } from "../../protocols/egauge/client";
import { parseAs } from "../../protocols/egauge/documents";
import type { Stored } from "../../protocols/egauge/stored";
import { sleep } from "../../time";
import type { Session } from "../../model/definition";
import { clientOf } from "./options";
import type { Schedule } from "./schedule";

/** Seconds. */
const LONGEST_WAIT = 32 * 86_400;
const LONGEST_NAP = 600;
/** A row that the device still promises so many seconds after it was due is given up. */
const OVERDUE = 300;

export class History {
  constructor(
    private readonly session: Session,
    private readonly compress: boolean,
  ) {}

  /** A turn of its own, so that live readings go on between two. */
  private async ask(parameters: Parameters): Promise<Stored> {
    const { options, signal } = this.session;
    const all = { a: options.totals === true, C: this.compress, ...parameters };
    const body = await this.session.transaction(() => clientOf(options).document("egauge-show", all, signal));
    return parseAs("stored", body);
  }

  newest(): Promise<Stored> {
    return this.ask({ m: true, n: 1 });
  }

  /** The last row from this time or before, if the device still has one. */
  async at(time: number): Promise<Stored | undefined> {
    const document = await this.ask({ m: true, n: 1, f: time });
    const row = document.rows.findLast((known) => known.time <= time);
    return row && { ...document, rows: [row] };
  }

  async waitFor(time: number): Promise<void> {
    for (let patience: number | undefined; ;) {
      const { wait } = await this.ask({ m: true, n: 1, w: time });
      if (wait === undefined || wait > LONGEST_WAIT) return;
      const nap = Math.min(Math.max(wait, 1), LONGEST_NAP);
      patience = (patience ?? wait + OVERDUE) - nap;
      if (patience < 0) return;
      await sleep(1000 * nap, this.session.signal);
    }
  }

  /**
   * The rows of the schedule from `first` to `last`, as documents in the order of time. Each page starts with the
   * time before it, so that its rates come from one configuration.
   */
  async *pages(schedule: Schedule, first: number, last: number): AsyncGenerator<Stored> {
    let found = false;
    for (let next = first; next <= last;) {
      const before = schedule.upTo(next - 1);
      const times: number[] = [];
      for (; next <= last && times.length < schedule.pageSize; next = schedule.after(next)) times.push(next);
      const documents = await this.page(schedule, before >= 0 ? [before, ...times] : times);
      // Among coarse rows, the one before the first lies outside the page.
      const lead = !found && before >= 0 && Number(documents[0]?.rows[0]?.time) >= first && (await this.at(before));
      yield* lead ? [lead, ...documents] : documents;
      found ||= documents.length > 0;
      if (!found && next <= last) next = schedule.after(await this.lastEmptyTime(next - 1, last));
    }
  }

  /** A device may send fewer rows than were asked for. It is the older ones that are missing then. */
  private async page(schedule: Schedule, times: readonly number[]): Promise<Stored[]> {
    const documents: Stored[] = [];
    for (let missing = times; missing.length > 0;) {
      const newest = missing.at(-1) as number;
      const document = await this.ask(schedule.parameters(missing));
      const rows = document.rows.filter(({ time }) => time <= newest);
      const [oldest] = rows;
      if (!oldest) break;
      documents.unshift({ ...document, rows });
      missing = missing.filter((time) => time < oldest.time);
    }
    return documents;
  }

  /** A log that has wrapped starts long after its epoch. Halving finds where, to the minute. */
  private async lastEmptyTime(empty: number, last: number): Promise<number> {
    for (let filled = last; filled - empty > 60;) {
      const middle = Math.floor((empty + filled) / 2);
      if (await this.at(middle)) filled = middle;
      else empty = middle;
    }
    return empty;
  }
}
