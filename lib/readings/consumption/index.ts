// The library's way to the records: it records readings, answers queries, and takes the user's corrections.
import { cancelled, invalid, MeterError, quote } from "../../base/errors";
import { isRecord } from "../../base/parse";
import type { Message } from "../../base/reading";
import { meterKey } from "../../base/identity";
import { backUp } from "./backup";
import type { CounterEvent, Decision, Entered, EventQuery, HandReading, Settled } from "./correction-types";
import { entryOf } from "./intake";
import { questionOf, zoneOf } from "./options";
import { nameOfSpan } from "./periods";
import { correctingOperations, queryRecords } from "./queries";
import { RecordsFile } from "./records-file";
import type * as Types from "./types";

type Cancellable = { signal?: AbortSignal };
/** `user` is kept with the correction. */
type Signed = { site?: string; user?: string };

function checkObject<T>(what: string, given: T): T & Message {
  if (isRecord(given)) return given;
  throw invalid(`${what} must be an object, but is ${quote(given)}.`);
}

/** What `meter-consumption` does, without Node-RED. It must be closed, which commits. */
export class Consumption {
  private readonly zone: string;
  private readonly file: RecordsFile;
  private readonly underWay = new Set<Promise<unknown>>();
  private closed = false;

  constructor({ file, timeZone, onError }: Types.ConsumptionOptions) {
    this.zone = zoneOf({ timeZone });
    this.file = new RecordsFile(file, onError);
  }

  /**
   * Takes a reading, or an archive's batch, which is on disk when this resolves. It rejects with `INVALID` for anything
   * else, or with the file's fault.
   */
  async record(reading: Types.Recordable): Promise<Types.RecordResult> {
    if (this.closed) throw cancelled();
    const msg = checkObject("The reading", reading);
    const { entry, notice } = entryOf(msg, this.zone, Date.now());
    if (entry.counters.length > 0) {
      const place = this.file.store.guard.check(meterKey(entry), msg, performance.now());
      if (place === "moved") entry.moved = true;
    }
    const result = await this.file.store.record(entry);
    if (result instanceof MeterError) throw result;
    return notice ? { ...result, notice } : result;
  }

  /** `msg` fills what `query` leaves blank, as a message does for the node. */
  query(
    query: Types.ConsumptionQuery & { format?: "rows" },
    msg?: Types.ConsumptionQuery,
    options?: Cancellable,
  ): Promise<Types.ConsumptionResult<Types.ConsumptionRow[]>>;
  query(
    query: Types.ConsumptionQuery & { format: "csv" | "csv-semicolon" },
    msg?: Types.ConsumptionQuery,
    options?: Cancellable,
  ): Promise<Types.ConsumptionResult<string>>;
  query(
    query: Types.ConsumptionQuery,
    msg?: Types.ConsumptionQuery,
    options?: Cancellable,
  ): Promise<Types.ConsumptionResult>;
  query(query: Types.ConsumptionQuery, msg = query, { signal }: Cancellable = {}): Promise<Types.ConsumptionResult> {
    return this.perform(async () => {
      const properties = { ...checkObject("The query", query), timeZone: this.zone };
      const question = questionOf(properties, checkObject("The message", msg), Date.now());
      const filename = `consumption-${nameOfSpan(question, this.zone).replaceAll(" ", "-").replaceAll(":", "")}.csv`;
      return { ...(await queryRecords(this.file, question, signal)), filename };
    });
  }

  /** The steps that were left out or doubted, oldest first. */
  events(query: EventQuery = {}, options?: Cancellable): Promise<CounterEvent[]> {
    return this.perform(async () => {
      const { site, meters, open, since, until } = checkObject("The query", query);
      return this.file.run(correctingOperations, "events", { site, meters, open, since, until }, options);
    });
  }

  /** Several are settled together or not at all. An event can be settled again. */
  settle(id: number | readonly number[], decision: Decision & Signed): Promise<Settled> {
    return this.perform(async () => {
      const { as, closing, opening, user } = checkObject("The decision", decision);
      const decisions = [id].flat().map((one) => ({ id: one, as, closing, opening }));
      return this.file.run(correctingOperations, "settle", { decisions, user, now: Date.now() });
    });
  }

  /** Adds readings that were taken by hand. Of a list, all are entered or none. */
  enter(readings: (HandReading & Signed) | readonly (HandReading & Signed)[]): Promise<Entered[]> {
    return this.perform(async () => {
      const list = [readings].flat();
      return this.file.run(correctingOperations, "enter", {
        readings: list,
        zone: this.zone,
        user: list[0]?.user,
        now: Date.now(),
      });
    });
  }

  /** If `to` exists, the two histories become one, unless they overlap. */
  rename(names: { from: string; to: string } & Signed): Promise<{ joined: boolean }> {
    return this.perform(async () => {
      const { site, from, to, user } = checkObject("The names", names);
      return this.file.run(correctingOperations, "rename", { site, from, to, user, now: Date.now() });
    });
  }

  /** Its history stays in the file, and the editor can bring it back. */
  remove(name: { meter: string } & Signed): Promise<void> {
    return this.perform(async () => {
      const { site, meter, user } = checkObject("The meter", name);
      await this.file.run(correctingOperations, "remove", { site, meter, user, now: Date.now() });
    });
  }

  /** Writes one whole file while recording goes on. It replaces an earlier backup at that path, and no other file. */
  backup(path: string, { signal }: Cancellable = {}): Promise<Types.Backup> {
    return this.perform(() => backUp(this.file, path, signal));
  }

  /** Waits for the calls that are under way. */
  async close(): Promise<void> {
    this.closed = true;
    if (this.underWay.size > 0) await Promise.allSettled(this.underWay);
    await this.file.close();
  }

  private async perform<T>(work: () => Promise<T>): Promise<T> {
    if (this.closed) throw cancelled();
    const result = work();
    this.underWay.add(result);
    return result.finally(() => this.underWay.delete(result));
  }
}
