import { cancelled, MeterError } from "../errors";
import { settledWithin } from "../time";
import type { LineSettings, Transport } from "../transports/transport";
import { Device } from "./device";
import type { Connection } from "./link";
import { LoadMeter } from "./load-meter";
import { OwedReplies } from "./owed-replies";
import { Port } from "./port";
import { Queue } from "./queue";
import { type EchoSetting, Wire } from "./wire";

/** Beyond this many devices, the idle ones are forgotten. */
const MOST_DEVICES = 2048;
const GREETING_LENGTH = 64;
/** Milliseconds for which a new connection may still deliver old replies: the first time, and after a loss. */
const QUIET_AFTER_OPENING = {
  wire: { first: 20, again: 20 },
  remote: { first: 100, again: 500 },
  gateway: { first: 0, again: 0 },
  none: { first: 0, again: 0 },
};
/** A network connection that brings no byte in this many attempts may be dead without knowing it. */
const DEAD_ATTEMPTS = 3;
/** How long closing waits for a read, and for a change that has begun. Node-RED allows 15 s in all. */
const READ_GRACE = 1000;
export const CHANGE_GRACE = 6000;

export interface TraceEntry {
  /** Milliseconds since 1970. */
  time: number;
  direction: "sent" | "received";
  bytes: Buffer;
  /** For what was sent: the key of the device. */
  device?: string;
}

export type PortState = { is: "idle" | "open" } | { is: "down"; error: MeterError };

/** Someone's turn on the line, as far as closing needs to know it. */
export interface Running {
  /** It has begun to change a meter, so it is left to finish. */
  readonly committed: boolean;
  readonly ended: Promise<void>;
  cancel(force?: boolean): void;
}

/** What an arbiter leaves to the next one on its port, so that a deploy forgets no reply that is still to come. */
export interface Legacy {
  owed: OwedReplies;
  released: Promise<void>;
}

export interface PortSettings {
  line: LineSettings;
  echo: EchoSetting;
  listenOnly?: boolean;
}

/** Everything that exists once per physical line, however many buses name it. */
export class Arbiter {
  readonly queue = new Queue();
  readonly load = new LoadMeter();
  readonly devices = new Map<string, Device>();
  readonly turns = new Set<Running>();
  readonly listeners = new Set<(bytes: Buffer) => void>();
  readonly tracers = new Set<(entry: TraceEntry) => void>();
  readonly watchers = new Set<(state: PortState) => void>();
  readonly line: LineSettings;
  readonly listenOnly: boolean;
  readonly owed: OwedReplies;
  readonly port: Port;
  readonly wire: Wire;
  state: PortState = { is: "idle" };
  connection: Connection = { id: 0, greeting: Buffer.alloc(0) };
  /** Requests that wait, and how many different jobs they are. */
  readonly waiting = { requests: 0, jobs: 0 };
  /** Set while a network connection is lost. */
  private resumeDebts?: () => void;
  /** The connection was renewed because nothing came over it; the meters may be blameless. */
  private renewed = false;

  constructor(
    readonly transport: Transport,
    { line, echo, listenOnly = false }: PortSettings,
    legacy?: Legacy,
  ) {
    this.line = line;
    this.listenOnly = listenOnly;
    this.owed = legacy?.owed ?? new OwedReplies();
    this.wire = new Wire(transport, echo, this.owed, {
      send: (bytes, device) => this.send(bytes, device),
      device: (key) => this.device(key),
    });
    const events = {
      data: (bytes: Buffer) => this.receive(bytes),
      alive: (midFrame: boolean) => this.wire.alive(midFrame),
      opened: () => this.opened(),
      down: (error: MeterError) => this.wentDown(error),
    };
    this.port = new Port(transport, line, events, legacy?.released);
  }

  device(key: string): Device {
    let device = this.devices.get(key);
    if (device) return device;
    if (this.devices.size >= MOST_DEVICES) {
      for (const known of this.devices.values()) if (known.lane.idle) this.devices.delete(known.key);
    }
    this.devices.set(key, (device = new Device(key)));
    return device;
  }

  /** Called when a request has failed for good. */
  renewIfDead(): void {
    if (!this.overNetwork || this.wire.deadAttempts < DEAD_ATTEMPTS) return;
    this.renewed = true;
    this.port.drop("nothing came over it");
    this.port.open().catch(() => undefined);
  }

  async close(): Promise<void> {
    const turns = [...this.turns];
    turns.forEach((turn) => turn.cancel());
    const ended = Promise.all(turns.map((turn) => turn.ended));
    await settledWithin(turns.some((turn) => turn.committed) ? CHANGE_GRACE : READ_GRACE, ended);
    this.turns.forEach((turn) => turn.cancel(true));
    this.wire.interrupt(cancelled());
    await this.port.close();
    this.resumeDebts?.();
  }

  private get overNetwork(): boolean {
    return this.transport.reach === "remote" || this.transport.reach === "gateway";
  }

  /** The only way by which a byte leaves. */
  private send(bytes: Buffer, device: Device): void {
    if (this.listenOnly) return;
    this.trace("sent", bytes, device.key);
    this.transport.write(bytes);
  }

  private receive(bytes: Buffer): void {
    this.trace("received", bytes);
    const { greeting } = this.connection;
    if (greeting.length < GREETING_LENGTH) {
      this.connection.greeting = Buffer.concat([greeting, bytes]).subarray(0, GREETING_LENGTH);
    }
    // If the first to answer had never stopped, the old connection is not shown to have been at fault.
    if (this.renewed && this.wire.asked?.health.missing !== false) this.resetDevices();
    this.renewed = false;
    this.listeners.forEach((hear) => hear(bytes));
    this.wire.receive(bytes);
  }

  private opened(): void {
    const again = this.resumeDebts !== undefined;
    this.resumeDebts?.();
    this.resumeDebts = undefined;
    if (!this.renewed) this.resetDevices();
    this.wire.restart(QUIET_AFTER_OPENING[this.transport.reach][again ? "again" : "first"]);
    this.announce({ is: "open" });
  }

  private wentDown(error: MeterError): void {
    const wasOpen = this.state.is === "open";
    if (!wasOpen) this.renewed = false;
    this.connection = { id: this.connection.id + 1, greeting: Buffer.alloc(0) };
    this.wire.interrupt(error);
    if (wasOpen && this.overNetwork) this.resumeDebts = this.owed.suspend();
    if (this.renewed) this.state = { is: "idle" };
    else this.announce({ is: "down", error });
  }

  /** What was held against the meters may have been the port's fault, and they may have been swapped meanwhile. */
  private resetDevices(): void {
    for (const device of this.devices.values()) {
      device.health.endBackOff();
      device.memory.clear();
    }
  }

  private announce(state: PortState): void {
    this.state = state;
    this.watchers.forEach((watch) => watch(state));
  }

  private trace(direction: TraceEntry["direction"], bytes: Buffer, device?: string): void {
    if (this.tracers.size === 0) return;
    const entry = { time: Date.now(), direction, bytes, device };
    this.tracers.forEach((trace) => trace(entry));
  }
}
