import { cancelled, invalid, MeterError, quote } from "../../base/errors";
import { isRecord } from "../../base/parse";
import type { Message } from "../../base/reading";
import { backUp } from "./backup";
import { entryOf } from "./intake";
import { questionOf, zoneOf } from "./options";
import { nameOfSpan } from "./periods";
import { queryRecords } from "./queries";
import { RecordsFile } from "./records-file";
import type * as Types from "./types";

type Cancellable = { signal?: AbortSignal };

function checkObject(what: string, given: unknown): Message {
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

  /** Takes a reading or an archive's batch. It rejects with `INVALID` for anything else, or with the file's fault. */
  async record(reading: Types.Recordable): Promise<Types.RecordResult> {
    if (this.closed) throw cancelled();
    const msg = checkObject("The reading", reading);
    const { entry, notice } = entryOf(msg, this.zone, Date.now());
    if (entry.counters.length > 0) {
      const place = this.file.store.guard.check(`${entry.site}\n${entry.meter}`, msg, performance.now());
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
