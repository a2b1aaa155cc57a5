// Keeps a device's packets coming: started at once, again when it falls silent, and stopped by the last listener.
import type { PortState } from "../bus/dispatcher";
import type { Bus } from "../bus/bus";
import type { Context, Result, Session, Stream } from "../model/definition";
import { asMeterError, hasCode, MeterError } from "../../base/errors";
import { settledWithin } from "../../base/time";

/** In ms: how long the command to stop is waited for, and the pauses between attempts to start, which double. */
const STOP_LIMIT = 3000;
const FIRST_RETRY = 2000;
const LONGEST_RETRY = 30_000;

export interface StreamHost {
  bus: Bus;
  key: string;
  context: Context;
  /** Runs a job on the device. Waiting jobs with the same `share` run once. */
  run(share: string, signal: AbortSignal, work: (session: Session) => Promise<void>): Promise<void>;
  listen(hear: (bytes: Buffer) => void): () => void;
  emit(result: Result): void;
  fail(error: MeterError): void;
}

/** What all listeners to one device share. */
interface SharedStream {
  listeners: Set<StreamListener>;
  /** The device may be sending, so the last listener has to stop it. */
  sending: boolean;
}

/** The key is the device's `context.memory`, since there is exactly one such object for each device on each port. */
const sharedStreams = new WeakMap<object, SharedStream>();

export class StreamListener {
  private readonly shared: SharedStream;
  private readonly stopped = new AbortController();
  private readonly unsubscribe: (() => void)[];
  private timer?: NodeJS.Timeout;
  private retryIn = FIRST_RETRY;
  private heardAt = -Infinity;
  /** A start is waiting for its turn, or is under way. */
  private starting?: "waiting" | "begun";
  /** The device was started at a rate that suits this listener, and has not fallen silent since. */
  private served = false;
  /** The loss of the port has been reported. */
  private portDown = false;

  constructor(
    private readonly stream: Stream,
    private readonly host: StreamHost,
  ) {
    const { bus, context } = host;
    const hear = stream.listen({
      ...context,
      alive: () => this.heard(),
      emit: (result) => {
        this.heard();
        if (!this.stopped.signal.aborted) host.emit(result);
      },
      respond: (key, work) => {
        const [first] = this.shared.listeners;
        if (first === this && !bus.listenOnly)
          host.run(key, this.stopped.signal, work).catch((error) => this.report(error));
      },
    });
    this.shared = sharedStreams.get(context.memory) ?? { listeners: new Set(), sending: false };
    this.shared.listeners.add(this);
    sharedStreams.set(context.memory, this.shared);
    this.unsubscribe = [
      host.listen((bytes) => {
        try {
          hear(bytes);
        } catch (error) {
          this.report(error);
        }
      }),
      bus.watch((state) => this.portChanged(state)),
    ];
    void this.start();
  }

  async stop(): Promise<void> {
    if (this.stopped.signal.aborted) return;
    const { shared, host, stream } = this;
    if (this.starting === "begun") shared.sending = true;
    this.stopped.abort();
    clearTimeout(this.timer);
    this.unsubscribe.forEach((leave) => leave());
    shared.listeners.delete(this);
    if (shared.listeners.size > 0) return this.handOver();
    if (!shared.sending || !stream.stop || host.bus.listenOnly) return;
    shared.sending = false;
    const limit = new AbortController();
    host.bus.endBackOff(host.key);
    await settledWithin(STOP_LIMIT, host.run("stop", limit.signal, stream.stop.bind(stream)));
    limit.abort();
  }

  private get silenceLimit(): number {
    return this.stream.silenceLimit?.(this.host.context) ?? Infinity;
  }

  /** Another listener has the device sending at least as often as this one needs. */
  private get servedByAnother(): boolean {
    const limit = this.silenceLimit;
    return [...this.shared.listeners].some((other) => other !== this && other.served && other.silenceLimit <= limit);
  }

  /** If the device was sending at this listener's rate, those who stay set their own. */
  private handOver(): void {
    if (!this.served || this.servedByAnother) return;
    for (const other of this.shared.listeners) other.served = false;
    for (const other of this.shared.listeners) void other.start();
  }

  private portChanged(state: PortState): void {
    this.served = false;
    if (state.is === "down") return this.portLost(state.error);
    this.portDown = false;
    void this.start();
  }

  /** The bus keeps trying the port and says when it is back; until then, silence is not the device's fault. */
  private portLost(error: MeterError): void {
    clearTimeout(this.timer);
    this.heardAt = -Infinity;
    if (!this.portDown) this.report(error);
    this.portDown = true;
  }

  private heard(): void {
    this.heardAt = performance.now();
    this.retryIn = FIRST_RETRY;
    this.shared.sending = true;
    this.host.bus.noteHeard(this.host.key);
    this.watchForSilence();
  }

  /** Reports a time-out and starts the device again, unless a packet comes in time. */
  private watchForSilence(): void {
    const limit = this.silenceLimit;
    if (limit === Infinity) return clearTimeout(this.timer);
    this.later(limit, () => {
      // The limit grows when the device is told to send less often.
      if (this.silenceLimit > limit) return this.watchForSilence();
      this.heardAt = -Infinity;
      for (const listener of this.shared.listeners) if (listener.silenceLimit >= limit) listener.served = false;
      const advice = this.stream.silenceAdvice ?? "Check its power and its cable.";
      this.report(new MeterError("TIMEOUT", `No packet came for ${Math.round(limit / 1000)} s. ${advice}`));
      void this.start();
    });
  }

  private async start(): Promise<void> {
    if (this.starting || this.stopped.signal.aborted) return;
    const { host, stream } = this;
    this.starting = "waiting";
    // The retries here are spaced already; the bus's back-off would only delay the device's return.
    host.bus.endBackOff(host.key);
    try {
      await host.run("start", this.stopped.signal, async (session) => {
        await session.connection();
        if (this.servedByAnother || host.bus.listenOnly) return;
        this.starting &&= "begun";
        await stream.start?.(session);
        this.served = this.shared.sending = true;
      });
      this.served = true;
      this.watchForSilence();
    } catch (error) {
      this.startFailed(error);
    } finally {
      this.starting = undefined;
    }
  }

  private startFailed(error: unknown): void {
    const { state } = this.host.bus;
    if (state.is === "down") return this.portLost(state.error);
    // Some devices do not acknowledge the start. That is no fault while their packets come.
    const limit = this.silenceLimit;
    if (limit !== Infinity && performance.now() - this.heardAt < limit) return this.watchForSilence();
    // A start that several listeners share is cancelled if the first of them stops, which is no fault.
    if (!hasCode(error, "CANCELLED")) this.report(error);
    this.later(this.retryIn, () => void this.start());
    this.retryIn = Math.min(LONGEST_RETRY, 2 * this.retryIn);
  }

  private later(ms: number, act: () => void): void {
    clearTimeout(this.timer);
    if (!this.stopped.signal.aborted) this.timer = setTimeout(act, ms);
  }

  private report(error: unknown): void {
    if (!this.stopped.signal.aborted) this.host.fail(asMeterError(error));
  }
}
