// Keeps a device's packets coming: started at once, again when it falls silent, and stopped by the last listener.
import type { Bus } from "../bus/bus";
import type { Context, Result, Session, Stream } from "../devices/definition";
import { asMeterError, MeterError } from "../errors";
import { settledWithin } from "../time";

const STOP_LIMIT = 3000;
const FIRST_RETRY = 2000;
const LONGEST_RETRY = 30_000;

export interface StreamHost {
  bus: Bus;
  key: string;
  context: Context;
  /** Runs a job on the device. Waiting jobs with the same key run once. */
  run(share: string, signal: AbortSignal, work: (session: Session) => Promise<void>): Promise<void>;
  listen(hear: (bytes: Buffer) => void): () => void;
  emit(result: Result): void;
  fail(error: MeterError): void;
}

/** By the device's memory, which is one object per device and line. */
const audiences = new WeakMap<object, Set<StreamListener>>();

export class StreamListener {
  private readonly audience: Set<StreamListener>;
  private readonly stopped = new AbortController();
  private readonly unsubscribe: (() => void)[];
  private timer?: NodeJS.Timeout;
  private retryIn = FIRST_RETRY;
  private starting = false;
  private heardAt = -Infinity;
  /** The device is known to be sending, so it is ours to stop. */
  private running = false;

  constructor(
    private readonly stream: Stream,
    private readonly host: StreamHost,
  ) {
    const { bus, context } = host;
    this.audience = audiences.get(context.memory) ?? new Set();
    audiences.set(context.memory, this.audience.add(this));
    const hear = stream.listen({
      ...context,
      alive: () => this.heard(),
      emit: (result) => {
        this.heard();
        host.emit(result);
      },
      respond: (key, work) => {
        const [first] = this.audience;
        if (first === this) host.run(key, this.stopped.signal, work).catch((error) => this.report(error));
      },
    });
    this.unsubscribe = [
      host.listen((bytes) => {
        try {
          hear(bytes);
        } catch (error) {
          this.report(error);
        }
      }),
      bus.watch((state) => (state.is === "down" ? this.report(state.error) : void this.start())),
    ];
    if ([...this.audience].some((other) => other.running)) this.heard();
    else void this.start();
  }

  async stop(): Promise<void> {
    if (this.stopped.signal.aborted) return;
    this.stopped.abort();
    clearTimeout(this.timer);
    this.unsubscribe.forEach((leave) => leave());
    this.audience.delete(this);
    const { stop } = this.stream;
    if (this.audience.size > 0 || !stop || !this.running) return;
    const patience = new AbortController();
    this.host.bus.forgive(this.host.key);
    await settledWithin(STOP_LIMIT, this.host.run("stop", patience.signal, stop));
    patience.abort();
  }

  private get silenceLimit(): number | undefined {
    return this.stream.silenceLimit?.(this.host.context);
  }

  private heard(): void {
    this.heardAt = performance.now();
    this.running = true;
    this.retryIn = FIRST_RETRY;
    this.watch();
  }

  private watch(): void {
    const limit = this.silenceLimit;
    if (limit === undefined) return clearTimeout(this.timer);
    this.later(limit, () => {
      this.report(
        new MeterError("TIMEOUT", `No packet came for ${Math.round(limit / 1000)} s. Check its power and its cable.`),
      );
      void this.start();
    });
  }

  private async start(): Promise<void> {
    if (this.starting) return;
    this.starting = true;
    try {
      await this.host.run("start", this.stopped.signal, async (session) => {
        await session.connection();
        await this.stream.start?.(session);
      });
      this.running = true;
      this.watch();
    } catch (error) {
      // A device that streams but acknowledges nothing is doing its job.
      if (performance.now() - this.heardAt < (this.silenceLimit ?? 0)) return;
      this.report(error);
      this.later(this.retryIn, () => void this.start());
      this.retryIn = Math.min(LONGEST_RETRY, 2 * this.retryIn);
    } finally {
      this.starting = false;
    }
  }

  private later(ms: number, act: () => void): void {
    clearTimeout(this.timer);
    if (!this.stopped.signal.aborted) this.timer = setTimeout(act, ms);
  }

  private report(error: unknown): void {
    if (!this.stopped.signal.aborted) this.host.fail(asMeterError(error));
  }
}
