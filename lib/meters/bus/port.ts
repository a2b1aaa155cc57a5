import { cancelled, MeterError, reasonOf } from "../../base/errors";
import { settledWithin } from "../../base/time";
import { describeLine, type LineSettings, sameLine, type Transport } from "../transports/transport";

const REOPEN_EVERY = 500;
/** Requests that come this soon after a failed attempt to open share its error. */
const FAILURE_LASTS = 200;
const CLOSE_LIMIT = 3000;

type State =
  | { is: "idle" }
  | { is: "opening"; opened: Promise<void> }
  | { is: "open"; line: LineSettings }
  | { is: "down"; error: MeterError; failedAt: number; retry: NodeJS.Timeout }
  | { is: "closed" };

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

  /** Resolves once the port is open, or rejects with `PORT` if this attempt fails; more follow by themselves. */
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
        if (performance.now() - state.failedAt < FAILURE_LASTS) return Promise.reject(state.error);
        clearTimeout(state.retry);
    }
    const opened = this.connect();
    this.state = { is: "opening", opened };
    return opened;
  }

  needsSetting(line: LineSettings): boolean {
    return this.state.is === "open" && this.transport.configure !== undefined && !sameLine(this.state.line, line);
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
  disconnect(reason: string): MeterError {
    this.state = { is: "idle" };
    this.released = this.release();
    const message = `The connection to ${this.transport.name} was lost (${reason}). ${this.advice(reason)}`;
    return new MeterError("PORT", message);
  }

  async close(): Promise<void> {
    if (this.state.is === "down") clearTimeout(this.state.retry);
    this.state = { is: "closed" };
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
      if (wanted()) await this.transport.open(this.line, this.events);
    } catch (cause) {
      const reason = reasonOf(cause).replace(/^Error:? /, "");
      const error = new MeterError(
        "PORT",
        `${this.transport.name} cannot be opened (${reason}). ${this.advice(reason)}`,
      );
      if (wanted()) this.goDown(error, performance.now());
      throw wanted() ? error : cancelled();
    }
    if (!wanted()) throw cancelled();
    this.state = { is: "open", line: this.line };
    this.events.opened();
  }

  private goDown(error: MeterError, failedAt: number): void {
    const retry = setTimeout(() => void this.open().catch(() => undefined), REOPEN_EVERY);
    this.state = { is: "down", error, failedAt, retry };
    this.events.down(error);
  }

  private advice(reason: string): string {
    if (this.transport.reach !== "wire") return "Check the host, the port number and the network.";
    if (/serialport package/.test(reason)) return "Install the package again on this machine, or use a serial server.";
    if (/permission denied/i.test(reason)) return "Add the user that runs Node-RED to the port's group, often dialout.";
    if (/lock|busy|access denied/i.test(reason)) return "Another program, or a node of another package, has the port.";
    return "Check the path and that the adapter is plugged in.";
  }
}
