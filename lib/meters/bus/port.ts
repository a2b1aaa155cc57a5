import { cancelled, hasCode, MeterError, reasonOf } from "../../base/errors";
import { settledWithin, sleep } from "../../base/time";
import { adviceOn, describeLine, type LineSettings, sameLine, type Transport } from "../transports/transport";

const REOPEN_EVERY = 500;
/** Requests that come this soon after a failed attempt to open share its error. A modem keeps its own pauses. */
const FAILURE_LASTS = 200;
/** Long enough for a modem to hang up. */
const CLOSE_LIMIT = 4500;
/** While a server is expected back, it is tried this many ms apart. */
const TRY_EVERY = 50;

type State =
  | { is: "idle" }
  | { is: "opening"; opened: Promise<void> }
  /** `line` is undefined if the settings may have been changed by another program. */
  | { is: "open"; line?: LineSettings }
  | { is: "down"; error: MeterError; failedAt: number; retry?: NodeJS.Timeout }
  | { is: "closed" };

/** After a connection has ended in good order: when to make the next, and until when a refusal is no fault. */
export interface Reconnection {
  notBefore: number;
  patientUntil: number;
}

export interface PortEvents {
  data(bytes: Buffer): void;
  opened(): void;
  /** The transport is gone. Either `drop` or `disconnect` must follow. */
  lost(reason: string): void;
  /** The port could not be opened, or was lost. */
  down(error: MeterError): void;
}

/** Keeps a transport open for as long as it is wanted. */
export class Port {
  private state: State = { is: "idle" };
  private reconnection?: Reconnection;
  private readonly closing = new AbortController();

  constructor(
    readonly transport: Transport,
    private readonly line: LineSettings,
    private readonly events: PortEvents,
    /** The closing of whatever had this port before. */
    private released: Promise<unknown> = Promise.resolve(),
  ) {}

  get isOpen(): boolean {
    return this.state.is === "open";
  }

  get isOpening(): boolean {
    return this.state.is === "opening";
  }

  /** Resolves once the port is open, or rejects with `PORT` if this attempt fails; further attempts follow by themselves, except on a modem. */
  open(): Promise<void> {
    const { state } = this;
    switch (state.is) {
      case "open":
        return Promise.resolve();
      case "opening":
        return state.opened;
      case "closed":
        return Promise.reject(cancelled());
      case "down":
        if (state.retry && performance.now() - state.failedAt < FAILURE_LASTS) return Promise.reject(state.error);
        clearTimeout(state.retry);
    }
    const opened = this.connect();
    this.state = { is: "opening", opened };
    return opened;
  }

  needsSetting(line: LineSettings): boolean {
    const { state } = this;
    return state.is === "open" && this.transport.configure !== undefined && !(state.line && sameLine(state.line, line));
  }

  /** Has the line set again before the next request. A program that takes no lock can change it unnoticed. */
  doubtSettings(): void {
    if (this.state.is === "open" && this.transport.reach === "wire") this.state.line = undefined;
  }

  /** The same at once, for a bus that sends no requests. */
  restoreSettings(): void {
    this.doubtSettings();
    if (this.needsSetting(this.line)) this.set(this.line).catch(() => undefined);
  }

  async set(line: LineSettings): Promise<void> {
    const { state } = this;
    try {
      await this.transport.configure?.(line);
      if (state.is === "open") state.line = line;
    } catch (error) {
      this.drop(reasonOf(error));
      throw new MeterError(
        "PORT",
        `${this.transport.name} cannot be set to ${describeLine(line)} (${reasonOf(error)}).`,
      );
    }
  }

  /** Gives up the connection as a fault; it is opened again. */
  drop(reason: string): void {
    if (this.isOpen) this.goDown(this.disconnect(reason), -Infinity);
  }

  /** Ends the open connection until `open` is called. Returns the error for whatever that cuts off. */
  disconnect(reason: string, reconnection?: Reconnection): MeterError {
    this.reconnection = reconnection;
    this.state = { is: "idle" };
    this.released = this.release();
    const message = `The connection to ${this.transport.name} was lost (${reason}). ${adviceOn(this.transport, reason)}`;
    return new MeterError("PORT", message);
  }

  async close(): Promise<void> {
    if (this.state.is === "down") clearTimeout(this.state.retry);
    this.state = { is: "closed" };
    this.closing.abort();
    await this.released;
    await this.release();
  }

  private release(): Promise<void> {
    return settledWithin(CLOSE_LIMIT, this.transport.close());
  }

  private async connect(): Promise<void> {
    await this.released;
    const wanted = (): boolean => this.state.is !== "closed";
    try {
      await this.openPatiently();
    } catch (cause) {
      const reason = reasonOf(cause).replace(/^Error:? /, "");
      const message = `${this.transport.name} cannot be opened (${reason}). ${adviceOn(this.transport, reason)}`;
      const error = hasCode(cause, "PORT") ? cause : new MeterError("PORT", message);
      if (wanted()) this.goDown(error, performance.now());
      throw wanted() ? error : cancelled();
    }
    if (!wanted()) throw cancelled();
    this.state = { is: "open", line: this.line };
    this.events.opened();
  }

  private async openPatiently(): Promise<void> {
    const { signal } = this.closing;
    const { notBefore = 0, patientUntil = -Infinity } = this.reconnection ?? {};
    if (notBefore > performance.now()) await sleep(notBefore - performance.now(), signal);
    while (!signal.aborted) {
      try {
        return await this.transport.open(this.line, this.events);
      } catch (cause) {
        if (performance.now() >= patientUntil) throw cause;
        await sleep(TRY_EVERY, signal);
      }
    }
  }

  private goDown(error: MeterError, failedAt: number): void {
    const reopen = (): void => void this.open().catch(() => undefined);
    const retry = this.transport.onDemand ? undefined : setTimeout(reopen, REOPEN_EVERY);
    this.state = { is: "down", error, failedAt, retry };
    this.events.down(error);
  }
}
