// Queues a file's readings in Node-RED's process, and sends them in batches to the process that has the file.
// All who name that file share one store.
import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { asMeterError, MeterError } from "../../base/errors";
import { sleep } from "../../base/time";
import { MergeGuard } from "../../base/identity/merge-guard";
import { FileProcess, type RunOptions } from "./file-process";
import type { Entry } from "./intake";
import type { Recorded } from "./ledger";
import { errorOf, type Failure, type Order } from "./messages";

/** In ms. It spares an SD card, and a power cut loses well under a minute. */
export const COMMIT_EVERY = 30_000;
/** Readings that come close together gather this long, since waking the file's process costs more than recording one. */
const GATHERING_TIME = 100;
/** Readings wait no longer than this for a disk that hangs. */
const LONGEST_WAIT = 20_000;
const MOST_QUEUED = 20_000;
/** While so many readings wait, they are sent with no time for gathering. */
const LONG_QUEUE = 500;
const VALUES_A_BATCH = 5000;
/** Beside its own values, a reading costs as much as so many more. */
const VALUES_OF_OVERHEAD = 5;
const MOST_QUERIES = 1000;

interface Queued {
  entry: Entry;
  settle(result: Recorded | MeterError): void;
}

export type Listener = (error: MeterError) => void;

const stores = new Map<string, Store>();

/** One name for a file, however it is reached. */
function realPath(file: string): string {
  const path = resolve(file);
  for (const real of [() => realpathSync(path), () => join(realpathSync(dirname(path)), basename(path))]) {
    try {
      return real();
    } catch {
      // It is not there yet.
    }
  }
  return path;
}

export class Store {
  readonly guard = new MergeGuard();
  private readonly users = new Set<Listener>();
  private readonly process: FileProcess;
  private readonly queue: Queued[] = [];
  private sending?: Promise<void>;
  private stalled?: MeterError;
  private readonly running = new Set<Promise<unknown>>();
  /** Nothing is asked until the last closing of this file has ended. */
  private closing: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly path: string,
    commitEvery: number,
  ) {
    this.process = new FileProcess(path, commitEvery, (error) => this.users.forEach((user) => user(error)));
  }

  /** `user` hears of commits that fail, and must be released. */
  static open(file: string, user: Listener, commitEvery = COMMIT_EVERY): Store {
    const path = realPath(file);
    const store = stores.get(path) ?? new Store(path, commitEvery);
    stores.set(path, store);
    store.users.add(user);
    return store;
  }

  /** Settles in the order of the calls, and never rejects. */
  record(entry: Entry): Promise<Recorded | MeterError> {
    return new Promise((settle) => {
      if (this.queue.length >= MOST_QUEUED) {
        return settle(
          this.stalled ?? new MeterError("BUSY", `${MOST_QUEUED} readings are waiting to be recorded already.`),
        );
      }
      this.queue.push({ entry, settle });
      if (this.stalled) settle(this.stalled);
      this.sending ??= this.sendAll();
    });
  }

  /** It sees every reading that was given before it. */
  async run<T>(order: Order, options?: RunOptions): Promise<T> {
    if (this.stalled) throw this.stalled;
    if (this.running.size >= MOST_QUERIES) throw new MeterError("BUSY", `${MOST_QUERIES} queries are waiting already.`);
    const ask = async (): Promise<T> => {
      // An entry with no counters records nothing, and is answered once all before it have been recorded.
      if (this.queue.length > 0) await this.record({ ...(this.queue[0] as Queued).entry, counters: [] });
      await this.closing;
      return this.process.ask<T>(order, options);
    };
    const answer = ask();
    this.running.add(answer);
    return answer.finally(() => this.running.delete(answer));
  }

  /** The last user's release commits and closes the file, and rejects if that fails. */
  async release(user: Listener): Promise<void> {
    if (!this.users.delete(user) || this.users.size > 0) return;
    await Promise.allSettled([this.sending, ...this.running]);
    if (this.users.size > 0) return;
    const closed = this.closing.then(() => this.process.close());
    const closing = (this.closing = closed.catch(() => undefined));
    await closing;
    if (this.users.size === 0 && this.closing === closing) stores.delete(this.path);
    return closed;
  }

  private async sendAll(): Promise<void> {
    await this.closing;
    while (this.queue.length > 0) {
      const batch = this.nextBatch();
      await this.send(batch);
      const crowded = batch.length > 1 || this.queue.length > 0;
      if (crowded && this.queue.length < LONG_QUEUE && !batch[0]?.entry.archive) await sleep(GATHERING_TIME);
    }
    this.sending = undefined;
  }

  private nextBatch(): Queued[] {
    let values = 0;
    const full = this.queue.findIndex(({ entry: { times, counters } }) => {
      const before = values;
      values += VALUES_OF_OVERHEAD + counters.length * times.length;
      return before >= VALUES_A_BATCH;
    });
    return this.queue.splice(0, full < 0 ? this.queue.length : full);
  }

  private async send(batch: readonly Queued[]): Promise<void> {
    const watchdog = setTimeout(() => {
      const stalled = new MeterError("STORAGE", `The file ${this.path} does not answer. Check its disk.`);
      this.stalled = stalled;
      for (const { settle } of [...batch, ...this.queue]) settle(stalled);
    }, LONGEST_WAIT);
    try {
      const entries = JSON.stringify(batch.map(({ entry }) => entry));
      const results = JSON.parse(await this.process.ask<string>({ is: "record", entries })) as (Recorded | Failure)[];
      results.forEach((result, index) => batch[index]?.settle("error" in result ? errorOf(result) : result));
    } catch (error) {
      for (const { settle } of batch) settle(asMeterError(error));
    }
    clearTimeout(watchdog);
    this.stalled = undefined;
  }
}
