import { cancelled } from "../../base/errors";
import type { LineSettings } from "../transports/transport";
import type { Dispatcher, ActiveJob } from "./dispatcher";
import type { Device } from "./device";
import { type RequestingJob, exchange } from "./exchange";
import { listenOnly, offline } from "./failures";
import {
  type Connection,
  type HeldLink,
  heldLink,
  type Link,
  type Priority,
  type RecentWrites,
  type Request,
} from "./link";
import type { DeviceQueue, Rank, QueueEntry } from "./queue";
import type { LinkSettings } from "./timing";

const ranks = { change: "urgent", interactive: "urgent", read: "read", background: "background" } as const;

interface Caller<T> {
  resolve(result: T): void;
  reject(error: unknown): void;
  signal?: AbortSignal;
  leave(): void;
}

/** The bus that made the job. */
export interface JobOwner {
  /** It has started or was cancelled, so nobody may join it any more. */
  dequeued(job: Job<unknown>): void;
  ended(job: Job<unknown>): void;
}

/**
 * A piece of work on one device, and the callers that want its result, each of whom is settled exactly once.
 * No other job talks to the device meanwhile. Outside a transaction it lends the line to other devices while it
 * retries or waits out a late reply, and to anything more urgent.
 */
export class Job<T> implements Link, QueueEntry, ActiveJob, RequestingJob {
  readonly deviceQueue: DeviceQueue;
  readonly rank: Rank;
  readonly line: LineSettings;
  readonly timeout: number;
  readonly pause: number;
  readonly recentWrites?: RecentWrites;
  /** A request with the same key joins this job while it waits, and shares its result. */
  share?: string;
  since = performance.now();
  /** It has sent a change, so it is no longer cancelled. */
  committed = false;
  /** A transaction has had its first exchange, so no other job may have the line until it ends. */
  midTransaction = false;
  private callers: Caller<T>[] = [];
  private queued = true;
  private cancellation?: "asked" | "forced";
  /** The request under way is one that is sent even after a cancellation. */
  private cleaningUp = false;
  /** How deeply transactions are nested. */
  private transactions = 0;
  private exchanges = 0;
  /** Exchanges run one after another, also if a driver starts several at once. */
  private inProgress?: Promise<unknown>;
  /** Made only for the drivers that ask for it. */
  private aborter?: AbortController;
  private wake?: () => void;
  private running?: Promise<void>;

  constructor(
    readonly dispatcher: Dispatcher,
    readonly device: Device,
    readonly settings: LinkSettings,
    priority: Priority,
    private readonly work: (link: Link) => Promise<T>,
    private readonly owner: JobOwner,
  ) {
    this.deviceQueue = device.deviceQueue;
    this.rank = ranks[priority];
    ({ line: this.line, timeout: this.timeout, pause: this.pause } = settings);
    if (priority === "change" && dispatcher.overNetwork) this.recentWrites = device.recentWrites;
    device.longestTimeout = Math.max(device.longestTimeout, settings.timeout);
    dispatcher.waiting.jobs++;
  }

  get ended(): Promise<void> {
    return this.running ?? Promise.resolve();
  }

  get stopped(): boolean {
    return this.cancellation === "forced" || (this.cancellation === "asked" && !this.cleaningUp);
  }

  get canChangeLine(): boolean {
    return this.dispatcher.transport.configure !== undefined;
  }

  get signal(): AbortSignal {
    this.aborter ??= new AbortController();
    if (this.cancellation) this.aborter.abort();
    return this.aborter.signal;
  }

  /** Adds a caller. The first puts the job in the queue. */
  join(signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      const caller: Caller<T> = { resolve, reject, signal, leave: () => this.dismiss(caller) };
      signal?.addEventListener("abort", caller.leave);
      this.callers.push(caller);
      this.countWaiting(1);
      this.running ??= this.run();
    });
  }

  /** Rejects every caller, unless a change has begun. */
  cancel(): void {
    this.callers.forEach((caller) => this.dismiss(caller));
  }

  /** Stops at the next safe point. A change that has begun goes on, unless forced. */
  stop(force = false): void {
    if (this.committed && !force) return;
    this.cancellation = force ? "forced" : (this.cancellation ?? "asked");
    this.aborter?.abort();
    if (!this.stopped) return;
    this.wake?.();
    if (this.inProgress) this.dispatcher.channel.withdraw(this.device, cancelled());
  }

  /** The queue calls this when the job has the line. */
  grant(): void {
    this.wake?.();
  }

  echoKnown(): boolean {
    return this.dispatcher.channel.echoes !== undefined;
  }

  exchange(request: Request): Promise<Buffer> {
    if (this.dispatcher.settings.listenOnly) return Promise.reject(listenOnly());
    const run = (): Promise<Buffer> => {
      this.cleaningUp = request.cleanup === true && this.midTransaction;
      return exchange(this, request);
    };
    const reply = (this.inProgress = this.inProgress ? this.inProgress.then(run, run) : run());
    const done = (): void => void (this.inProgress === reply && (this.inProgress = undefined));
    reply.then(done, done);
    return reply;
  }

  async transaction<R>(work: (link: Link) => Promise<R>): Promise<R> {
    this.transactions++;
    try {
      return await work(this);
    } finally {
      this.leaveTransaction();
    }
  }

  async hold(): Promise<HeldLink> {
    this.transactions++;
    return heldLink(this, () => this.leaveTransaction());
  }

  wait(ms: number): Promise<void> {
    const end = performance.now() + ms;
    return this.sleepFor(() => end - performance.now());
  }

  listen(hear: (bytes: Buffer) => void): () => void {
    return this.dispatcher.listen(hear);
  }

  async connection(): Promise<Connection> {
    await this.dispatcher.port.open();
    return this.dispatcher.connection;
  }

  /** An exchange has succeeded. Inside a transaction, the job keeps the line from now on. */
  exchanged(): void {
    this.midTransaction = this.transactions > 0;
  }

  /** Undefined if the request can be sent at once. Otherwise the next thing to wait for, after which to call this again. */
  obstacle(request: Request, line: LineSettings): Promise<void> | undefined {
    const { dispatcher, device } = this;
    const { port } = dispatcher;
    if (this.stopped) throw cancelled();
    if (!port.isOpen) return port.open();
    if (!this.settings.probe && !this.committed && device.health.backOffLeft > 0)
      throw offline(device.health.backOffLeft);
    if (dispatcher.portDelay(request) > 0) return this.sleepFor(() => dispatcher.portDelay(request), false);
    const pendingFor = (): number => dispatcher.channel.delayFor(device, request);
    if (pendingFor() > 0) return this.sleepFor(pendingFor);
    return port.needsSetting(line) ? port.set(line) : undefined;
  }

  /** Lets others have the line before a retry, and anything more urgent before any exchange but the first. */
  giveWay(retrying: boolean): Promise<void> | undefined {
    const { queue } = this.dispatcher;
    const due = this.exchanges++ > 0 && !this.midTransaction && (retrying || queue.outranked(this));
    return due ? this.untilWoken(() => queue.resume(this)) : undefined;
  }

  private async run(): Promise<void> {
    const { dispatcher } = this;
    let settle: (caller: Caller<T>) => void;
    try {
      dispatcher.jobs.add(this);
      await this.untilWoken(() => dispatcher.queue.add(this));
      this.dequeue();
      if (this.callers.length === 0) throw cancelled();
      this.recentWrites?.forEach((write) => (write.laterChange = "begun"));
      const result = await this.work(this);
      settle = (caller) => caller.resolve(result);
    } catch (error) {
      settle = (caller) => caller.reject(error);
    }
    this.dequeue();
    for (const caller of this.callers.splice(0)) {
      caller.signal?.removeEventListener("abort", caller.leave);
      settle(caller);
    }
    this.owner.ended(this);
    this.stop(true);
    if (this.inProgress) await this.inProgress.catch(() => undefined);
    dispatcher.queue.remove(this);
    dispatcher.leave(this);
  }

  private dismiss(caller: Caller<T>): void {
    // Whoever asked for a change must learn how it ended.
    if (this.committed) return;
    this.callers = this.callers.filter((other) => other !== caller);
    if (this.queued) this.countWaiting(-1);
    caller.signal?.removeEventListener("abort", caller.leave);
    caller.reject(cancelled());
    if (this.callers.length > 0) return;
    this.dequeue();
    this.stop();
  }

  private countWaiting(change: number): void {
    this.dispatcher.waiting.requests += change;
    this.device.waiting += change;
  }

  private dequeue(): void {
    if (!this.queued) return;
    this.queued = false;
    this.countWaiting(-this.callers.length);
    this.dispatcher.waiting.jobs--;
    this.owner.dequeued(this);
  }

  private leaveTransaction(): void {
    if (--this.transactions === 0) this.midTransaction = false;
  }

  /**
   * Sleeps until `remaining` gives no more ms, while `lending` the line to other jobs. `remaining` is asked again after
   * a late reply, and when the connection ends.
   */
  private async sleepFor(remaining: () => number, lending = !this.midTransaction): Promise<void> {
    const { queue, sleepers } = this.dispatcher;
    const wake = (): void => this.wake?.();
    if (lending) queue.lend(this);
    while (remaining() > 0) {
      const timer = setTimeout(wake, Math.ceil(remaining()));
      sleepers.add(wake);
      await this.untilWoken().finally(() => {
        clearTimeout(timer);
        sleepers.delete(wake);
      });
    }
    if (lending) await this.untilWoken(() => queue.resume(this));
  }

  /** Calls `arrange`, and sleeps until the queue grants the line, a timer fires or the job is cancelled. */
  private untilWoken(arrange?: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.stopped) return reject(cancelled());
      this.wake = () => {
        this.wake = undefined;
        if (this.stopped) reject(cancelled());
        else resolve();
      };
      arrange?.();
    });
  }
}
