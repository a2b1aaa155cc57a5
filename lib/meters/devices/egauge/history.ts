// The device's database. It answers newest first; this walks it oldest first, a page at a time.
import type { Stored } from "../../protocols/egauge/stored";
import { SECONDS_A_DAY, sleep } from "../../../base/time";
import type { Session } from "../../model/definition";
import type { Schedule } from "./schedule";
import type { Head, Source } from "./source";

/** A page is decoded in one go, so with many registers it has fewer rows. */
const VALUES_PER_PAGE = 40_000;
/** Seconds. */
const LONGEST_WAIT = 32 * SECONDS_A_DAY;
const LONGEST_NAP = 600;
/** A row that the device still promises so many seconds after it was due is given up. */
const OVERDUE = 300;

export class History {
  constructor(
    private readonly session: Session,
    private readonly source: Source,
  ) {}

  /** A turn of its own, so that live readings go on between two. */
  private ask<T>(request: (source: Source) => Promise<T>): Promise<T> {
    return this.session.transaction(() => request(this.source));
  }

  head(): Promise<Head> {
    return this.ask((source) => source.head());
  }

  /** The last row from this time or before, if the device still has one. */
  async at(time: number): Promise<Stored | undefined> {
    const document = await this.ask((source) => source.rowAt(time));
    const row = document.rows.findLast((known) => known.time <= time);
    return row && { ...document, rows: [row] };
  }

  async waitFor(time: number): Promise<void> {
    for (let secondsLeft: number | undefined; ;) {
      const wait = await this.ask((source) => source.secondsUntil(time));
      if (wait === undefined || wait > LONGEST_WAIT) return;
      const nap = Math.min(Math.max(wait, 1), LONGEST_NAP);
      secondsLeft = (secondsLeft ?? wait + OVERDUE) - nap;
      if (secondsLeft < 0) return;
      await sleep(1000 * nap, this.session.signal);
    }
  }

  /**
   * The rows of the schedule from `first` to `last`, as documents in the order of time. Each page starts with the
   * time before it, so that its rates come from one configuration.
   */
  async *pages(schedule: Schedule, first: number, last: number, { registerCount }: Head): AsyncGenerator<Stored> {
    const pageSize = Math.min(schedule.pageSize, Math.ceil(VALUES_PER_PAGE / registerCount));
    let found = false;
    for (let next = first; next <= last;) {
      const before = schedule.upTo(next - 1);
      const times: number[] = [];
      for (; next <= last && times.length < pageSize; next = schedule.after(next)) times.push(next);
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
      const document = await this.ask((source) => source.rows(missing, schedule.even ? schedule.spacing : undefined));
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
