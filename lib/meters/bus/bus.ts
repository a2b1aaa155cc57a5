import { asMeterError, cancelled } from "../../base/errors";
import { nextTurn, sleep } from "../../base/time";
import type { LineSettings, Transport } from "../transports/transport";
import type { Dispatcher, PortState, TraceEntry } from "./dispatcher";
import type { Device } from "./device";
import { busy, listenOnly, offline, SECOND_MASTER } from "./failures";
import type { DeviceStatistics } from "./health";
import { Job, type JobOwner } from "./job";
import { type HeldLink, heldLink, type Link, type Priority, type Target } from "./link";
import type { LinkSettings } from "./timing";

export const MOST_WAITING = 1000;
/** So many more requests may wait if they are interactive reads. */
const INTERACTIVE_RESERVE = 16;

export interface BusSettings {
  /** Replaces every model's time-out. */
  timeout?: number;
  retries: number;
}

export interface RunOptions {
  priority: Priority;
  /** Waiting jobs for one device with the same key are run once, and share the result. */
  share?: string;
  signal?: AbortSignal;
}

export interface BusStatistics {
  /** The path or the host. */
  port: string;
  state: PortState["is"];
  error?: string;
  /** Present while a second master is heard. */
  notice?: string;
  /** The share of about the last ten seconds in which the line was in use, from 0 to 1. */
  load: number;
  waiting: number;
  devices: DeviceStatistics[];
}

/** Takes work for the devices on one line from any number of callers, and runs it in turn. Buses on one port share a dispatcher. */
export class Bus {
  private readonly jobs = new Set<Job<unknown>>();
  /** The waiting jobs that an equal request may still join, by device and `share`. */
  private readonly unstarted = new WeakMap<Device, Map<string, Job<unknown>>>();
  private readonly owner: JobOwner = {
    dequeued: ({ device, share }) => share !== undefined && this.unstarted.get(device)?.delete(share),
    ended: (job) => this.jobs.delete(job),
  };
  private readonly closeHooks = new Set<() => Promise<void>>();
  private closing?: Promise<void>;
  private closed = false;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly settings: BusSettings,
    private readonly releasePort: () => Promise<void> = () => dispatcher.close(),
  ) {}

  get transport(): Transport {
    return this.dispatcher.transport;
  }

  get line(): LineSettings {
    return this.dispatcher.settings.line;
  }

  /** The time-out that the user has set for every device on it. */
  get timeout(): number | undefined {
    return this.settings.timeout;
  }

  get state(): PortState {
    return this.dispatcher.state;
  }

  /** Another master has the line, and not a byte is sent. */
  get listenOnly(): boolean {
    return this.dispatcher.settings.listenOnly === true;
  }

  /** A warning that is added to every reading on this bus. */
  get notice(): string | undefined {
    return this.dispatcher.memory.line.secondMaster.active ? SECOND_MASTER : undefined;
  }

  /** Throws `INVALID` on a bus that only listens. */
  checkMaySend(): void {
    if (this.listenOnly) throw listenOnly();
  }

  /** Opens the port now rather than at the first request, unless a modem would dial for that. If it fails it keeps trying. */
  open(): void {
    if (!this.closed && !this.transport.onDemand) this.dispatcher.port.open().catch(() => undefined);
  }

  /** Runs `work` when its turn comes. It has the device to itself; see `Link.transaction` for the line. */
  async run<T>(target: Target, options: RunOptions, work: (link: Link) => Promise<T>): Promise<T> {
    const device = this.dispatcher.device(target.key);
    try {
      this.admit(device, target, options);
      return await this.jobFor(device, target, options, work).join(options.signal);
    } catch (thrown) {
      const error = asMeterError(thrown);
      const { errors } = device.health;
      if (!target.probe && error.code !== "CANCELLED") errors[error.code] = (errors[error.code] ?? 0) + 1;
      // These can fail without any I/O, so a flow that retries at once would otherwise block the event loop.
      if (["OFFLINE", "BUSY", "PORT"].includes(error.code)) await nextTurn();
      throw error;
    }
  }

  /** Whether `run` would be `BUSY`, which is then counted. A caller that asks first need not prepare a request that would be refused. */
  turnsAway(key: string): boolean {
    const device = this.dispatcher.device(key);
    if (!this.isFull(device)) return false;
    device.health.errors.BUSY = (device.health.errors.BUSY ?? 0) + 1;
    return true;
  }

  /** A link for a long job: each exchange or transaction waits for a turn of its own, so others go on beside it. */
  link(target: Target, options: RunOptions): Link {
    const { line, timeout, pause } = this.linkSettings(target);
    return {
      line,
      timeout,
      pause,
      canChangeLine: this.transport.configure !== undefined,
      echoKnown: () => this.dispatcher.channel.echoes !== undefined,
      exchange: (request) => this.run(target, options, (link) => link.exchange(request)),
      transaction: (work) => this.run(target, options, (link) => link.transaction(work)),
      hold: () => this.hold(target, options),
      wait: (ms) => sleep(ms, options.signal),
      listen: (hear) => this.dispatcher.listen(hear),
      connection: () => this.run(target, options, (link) => link.connection()),
    };
  }

  /** What drivers have learnt about a device. It is emptied when the device falls silent or the port is lost. */
  memory(key: string): Map<string, unknown> {
    return this.dispatcher.device(key).memory;
  }

  /** For the statistics: the bus itself sees only exchanges. */
  noteReading(key: string): void {
    this.dispatcher.device(key).health.lastReading = Date.now();
  }

  /** A device that sends unasked is there, even if it leaves requests unanswered. */
  noteHeard(key: string): void {
    this.dispatcher.device(key).health.answered();
  }

  /** A device that is only listened to is no longer heard. */
  noteSilent(key: string): void {
    this.dispatcher.device(key).health.fellSilent();
    if (this.listenOnly) this.dispatcher.port.restoreSettings();
  }

  /** How many replies of a device came after their time-out. */
  lateReplies(key: string): number {
    return this.dispatcher.devices.get(key)?.health.counts.lateReplies ?? 0;
  }

  /** Lets a silent device be tried at once, rather than when its back-off ends. */
  endBackOff(key: string): void {
    this.dispatcher.devices.get(key)?.health.endBackOff();
  }

  watch(watcher: (state: PortState) => void): () => void {
    return subscribe(this.dispatcher.watchers, watcher);
  }

  /** Reports all bytes in both directions. Nothing is recorded while nobody traces. */
  trace(tracer: (entry: TraceEntry) => void): () => void {
    return subscribe(this.dispatcher.tracers, tracer);
  }

  /** Has `hook` run before the bus closes, while it can still send. */
  beforeClose(hook: () => Promise<void>): () => void {
    return subscribe(this.closeHooks, hook);
  }

  statistics(): BusStatistics {
    const { state, load, waiting, devices } = this.dispatcher;
    return {
      port: this.transport.name,
      state: state.is,
      ...(state.is === "down" && { error: state.error.message }),
      ...(this.notice && { notice: this.notice }),
      load: load.read(),
      waiting: waiting.requests,
      devices: [...devices.values()]
        .filter(({ health }) => health.counts.attempts > 0 || health.lastReading !== undefined || health.offline)
        .map(({ key, health }) => health.statistics(key)),
    };
  }

  /** Cancels what waits, lets a change that has begun finish, and frees the port unless another bus shares it. */
  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    await Promise.allSettled([...this.closeHooks].map((hook) => hook()));
    this.closed = true;
    this.jobs.forEach((job) => job.cancel());
    await this.releasePort();
  }

  /** Equal reads share one job. If they fill the queue, a device that has nothing waiting is still let in. */
  private isFull(device: Device, reserve = 0): boolean {
    const { requests, jobs } = this.dispatcher.waiting;
    const most = MOST_WAITING + reserve;
    return jobs >= most || (requests >= most && device.waiting > 0);
  }

  private admit(device: Device, target: Target, { priority, signal }: RunOptions): void {
    if (this.closed || signal?.aborted) throw cancelled();
    if (this.isFull(device, priority === "interactive" ? INTERACTIVE_RESERVE : 0)) throw busy(MOST_WAITING);
    if (target.probe) return;
    device.health.asked();
    if (device.health.backOffLeft > 0 && this.dispatcher.state.is !== "down") throw offline(device.health.backOffLeft);
  }

  private jobFor<T>(device: Device, target: Target, options: RunOptions, work: (link: Link) => Promise<T>): Job<T> {
    const { share, priority } = options;
    let shared = this.unstarted.get(device);
    if (!shared) this.unstarted.set(device, (shared = new Map()));
    const equal = share === undefined ? undefined : shared.get(share);
    if (equal) return equal as Job<T>;
    const job = new Job<unknown>(this.dispatcher, device, this.linkSettings(target), priority, work, this.owner);
    this.jobs.add(job);
    if (share !== undefined) shared.set((job.share = share), job);
    return job as Job<T>;
  }

  private hold(target: Target, options: RunOptions): Promise<HeldLink> {
    return new Promise((resolve, reject) => {
      const keep = (link: Link): Promise<void> => new Promise((release) => resolve(heldLink(link, release)));
      this.run(target, options, (link) => link.transaction(keep)).catch(reject);
    });
  }

  private linkSettings({ timeout, pause = 0, line, probe = false }: Target): LinkSettings {
    return {
      line: line ? { ...this.line, ...line } : this.line,
      timeout: (probe ? timeout : (this.settings.timeout ?? timeout)) + (this.transport.delay ?? 0),
      pause,
      retries: this.settings.retries,
      probe,
    };
  }
}

function subscribe<T>(subscribers: Set<T>, subscriber: T): () => void {
  subscribers.add(subscriber);
  return () => void subscribers.delete(subscriber);
}
