import { cancelled, type MeterError } from "../errors";
import type { LineSettings } from "../transports/transport";
import type { Arbiter, Running } from "./arbiter";
import type { Device } from "./device";
import { type Failed, failure, listenOnly, offline, unconfirmed } from "./failures";
import { type Connection, type HeldLink, heldLink, type Link, type Request } from "./link";
import type { Lane, Rank, Ticket } from "./queue";
import { type LinkSettings, timingOf } from "./timing";
import type { Outcome } from "./wire";

export interface TurnSettings extends LinkSettings {
  retries: number;
  probe: boolean;
}

const NOTHING = Buffer.alloc(0);

/**
 * One job's use of one device. No other job talks to the device meanwhile. Outside a transaction it lends the line
 * to other devices while it retries or waits out a late reply, and to anything more urgent.
 */
export class Turn implements Link, Ticket, Running {
  readonly lane: Lane;
  readonly line: LineSettings;
  readonly timeout: number;
  readonly pause: number;
  readonly ended: Promise<void>;
  since = performance.now();
  committed = false;
  private cancellation?: "asked" | "forced";
  private cleanup = false;
  private transactions = 0;
  /** Something has been said in the transaction that the next request relies on. */
  private midTransaction = false;
  private exchanges = 0;
  /** Exchanges run one after another, also if a driver starts several at once. */
  private inProgress?: Promise<unknown>;
  /** Made only for the drivers that ask for it. */
  private aborter?: AbortController;
  private wake?: () => void;
  private markEnded!: () => void;

  constructor(
    private readonly arbiter: Arbiter,
    private readonly device: Device,
    readonly rank: Rank,
    private readonly settings: TurnSettings,
  ) {
    this.lane = device.lane;
    this.line = settings.line;
    this.timeout = settings.timeout;
    this.pause = settings.pause;
    this.ended = new Promise((resolve) => (this.markEnded = resolve));
    device.patience = Math.max(device.patience, settings.timeout);
  }

  get canChangeLine(): boolean {
    return this.arbiter.transport.configure !== undefined;
  }

  get signal(): AbortSignal {
    this.aborter ??= new AbortController();
    if (this.cancellation) this.aborter.abort();
    return this.aborter.signal;
  }

  echoKnown(): boolean {
    return this.arbiter.wire.echoes !== undefined;
  }

  /** Resolves when the turn has come. Whether or not it does, `release` must follow. */
  begin(): Promise<void> {
    this.arbiter.turns.add(this);
    return this.until(() => this.arbiter.queue.add(this));
  }

  grant(): void {
    this.wake?.();
  }

  /** Stops at the next safe point. A change that has begun goes on, unless forced. */
  cancel(force = false): void {
    if (this.committed && !force) return;
    this.cancellation = force ? "forced" : (this.cancellation ?? "asked");
    this.aborter?.abort();
    if (!this.stopped) return;
    this.wake?.();
    if (this.lane.owner === this) this.arbiter.wire.withdraw(this.device, cancelled());
  }

  release(): void {
    this.cancel(true);
    const leave = (): void => {
      this.arbiter.turns.delete(this);
      this.arbiter.queue.remove(this);
      this.markEnded();
    };
    if (this.inProgress) this.inProgress.then(leave, leave);
    else leave();
  }

  async exchange(request: Request): Promise<Buffer> {
    const run = (): Promise<Buffer> => this.ask(request);
    const reply = this.inProgress ? this.inProgress.then(run, run) : run();
    this.inProgress = reply;
    try {
      return await reply;
    } finally {
      if (this.inProgress === reply) this.inProgress = undefined;
    }
  }

  async transaction<T>(work: (link: Link) => Promise<T>): Promise<T> {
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
    return this.rest(() => end - performance.now());
  }

  listen(hear: (bytes: Buffer) => void): () => void {
    this.arbiter.listeners.add(hear);
    return () => void this.arbiter.listeners.delete(hear);
  }

  async connection(): Promise<Connection> {
    await this.arbiter.port.open();
    return this.arbiter.connection;
  }

  private get stopped(): boolean {
    return this.cancellation === "forced" || (this.cancellation === "asked" && !this.cleanup);
  }

  private leaveTransaction(): void {
    if (--this.transactions === 0) this.midTransaction = false;
  }

  private async ask(request: Request): Promise<Buffer> {
    if (this.arbiter.listenOnly) throw listenOnly();
    const { health } = this.device;
    this.cleanup = request.cleanup === true && this.midTransaction;
    const settings = request.line ? { ...this.settings, line: { ...this.line, ...request.line } } : this.settings;
    const judged = !settings.probe && !request.optional && request.find !== undefined;
    const once = !judged || !(request.repeatable ?? !request.changes);
    let changeSent = false;
    let worst: Failed | undefined;
    for (let attempt = 1; ; attempt++) {
      try {
        await this.prepare(request, settings.line, attempt);
      } catch (error) {
        throw changeSent && worst ? unconfirmed(worst) : error;
      }
      if (attempt > 1) health.counts.retries++;
      const outcome = await this.attempt(request, settings);
      if (outcome.is === "reply") {
        if (request.find) health.answered(outcome.latency);
        this.midTransaction = this.transactions > 0;
        return outcome.frame;
      }
      const sent = outcome.is === "interrupted" ? outcome.sent : outcome.is !== "jammed";
      const unanswered = outcome.is === "silence" || outcome.is === "noise";
      if (request.optional && (unanswered || outcome.is === "damaged")) {
        this.midTransaction = this.transactions > 0;
        return NOTHING;
      }
      changeSent ||= sent && request.changes === true;
      if (outcome.is === "damaged") health.answered();
      if (judged && unanswered) health.missed();
      // Garbled replies say more about the cause than the silence of a later attempt.
      if (!worst || outcome.is !== "silence" || worst.is === "interrupted") worst = outcome;
      const threadLost = outcome.is === "interrupted" && this.midTransaction;
      if ((once && sent) || threadLost || health.silent || attempt > settings.retries) {
        if (judged && unanswered) this.giveUp(settings);
        throw changeSent ? unconfirmed(worst) : failure(worst, attempt, settings);
      }
    }
  }

  /** Returns with the line in hand, the port open and set, and nothing owed that could pass for this request's reply. */
  private async prepare(request: Request, line: LineSettings, attempt: number): Promise<void> {
    const { queue, port, owed } = this.arbiter;
    const { key, health } = this.device;
    const polite = attempt > 1 || (this.exchanges > 0 && queue.outranked(this));
    if (polite && !this.midTransaction) await this.until(() => queue.resume(this));
    let opened = false;
    for (;;) {
      if (this.stopped) throw cancelled();
      if (!port.isOpen) {
        // Owed replies do not run out while a server is away, so one that keeps hanging up would hold this for ever.
        if (opened && this.arbiter.state.is === "down") throw this.arbiter.state.error;
        await port.open();
        opened = true;
      } else if (!this.settings.probe && !this.committed && health.rest > 0) throw offline(health.rest);
      else if (owed.delayFor(key, request) > 0) await this.rest(() => owed.delayFor(key, request));
      else if (port.needsSetting(line)) await port.set(line);
      else return;
    }
  }

  /** Sleeps until `remaining` gives no more ms. It is asked again whenever a late reply comes. */
  private async rest(remaining: () => number): Promise<void> {
    const { queue, owed } = this.arbiter;
    const lending = !this.midTransaction;
    if (lending) queue.lend(this);
    while (remaining() > 0) {
      const timer = setTimeout(() => this.wake?.(), Math.ceil(remaining()));
      const unwatch = owed.watch(() => this.wake?.());
      await this.until().finally(() => {
        clearTimeout(timer);
        unwatch();
      });
    }
    if (lending) await this.until(() => queue.resume(this));
  }

  /** One attempt. A reply that may be the previous one again is confirmed by a second, which is not a retry. */
  private async attempt(request: Request, settings: LinkSettings): Promise<Exclude<Outcome, { is: "twin" }>> {
    const { wire, load, transport, port } = this.arbiter;
    const timing = timingOf(request, settings, transport.reach);
    let suspect: Buffer | undefined;
    for (;;) {
      if (this.stopped || !port.isOpen) return { is: "interrupted", error: this.interruption(), sent: false };
      if (!this.settings.probe) this.device.health.counts.attempts++;
      if (request.changes) this.committed = true;
      this.exchanges++;
      load.set(true);
      const outcome = await wire.run(this.device, request, timing, suspect);
      load.set(false);
      if (outcome.is !== "twin") return outcome;
      if (suspect) return { is: "noise" };
      suspect = outcome.frame;
    }
  }

  private interruption(): MeterError {
    const { state } = this.arbiter;
    return state.is === "down" && !this.stopped ? state.error : cancelled();
  }

  private giveUp(settings: LinkSettings): void {
    this.device.health.gaveUp(settings.timeout, this.arbiter.queue.othersWaiting(this.lane));
    this.device.memory.clear();
    this.arbiter.renewIfDead();
  }

  /** Sleeps until woken by a grant, a timer or a cancellation. */
  private until(arrange?: () => void): Promise<void> {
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
