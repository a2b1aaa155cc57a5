import { cancelled, type MeterError } from "../../base/errors";
import { settledWithin } from "../../base/time";
import { opensTelnet } from "../transports/telnet";
import type { LineSettings, Transport } from "../transports/transport";
import { type Channel, NOTHING } from "./channel";
import { ConnectionChannel } from "./connection/connection-channel";
import type { Framing } from "./connection/framing";
import { Device } from "./device";
import { HangUps } from "./hang-ups";
import { type EchoSetting, LineChannel } from "./line/line-channel";
import type { Connection, Request } from "./link";
import { LoadMeter } from "./load-meter";
import { Port } from "./port";
import { PortMemory } from "./port-memory";
import { Queue } from "./queue";

/** Beyond this many devices, the idle ones are forgotten. */
const MOST_DEVICES = 2048;
const GREETING_LENGTH = 64;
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

/** What the dispatcher needs of a job, to end it when the port closes. */
export interface ActiveJob {
  /** It has begun to change a meter, so it is left to finish. */
  readonly committed: boolean;
  readonly ended: Promise<void>;
  stop(force?: boolean): void;
}

/** What is passed on when a deploy closes a port and opens it again. */
export interface Handover {
  memory: PortMemory;
  /** Resolves once the old dispatcher has closed the port. */
  released: Promise<void>;
}

export interface PortSettings {
  line: LineSettings;
  echo: EchoSetting;
  listenOnly?: boolean;
  /** Given where replies carry their request's id. Only then can more than one be in flight. */
  framing?: Framing;
  parallel?: number;
  /** In ms. */
  idleClose?: number;
  connectDelay?: number;
  /** The number that a modem calls. */
  dial?: string;
}

/**
 * Joins the parts that exist once for each line or connection, however many buses name it: the port, the queue of
 * jobs, the devices, and the channel that makes the exchanges. Every byte passes through it.
 */
export class Dispatcher {
  readonly queue = new Queue();
  readonly load = new LoadMeter(() => this.queue.capacity);
  readonly devices = new Map<string, Device>();
  readonly jobs = new Set<ActiveJob>();
  readonly listeners = new Set<(bytes: Buffer) => void>();
  readonly tracers = new Set<(entry: TraceEntry) => void>();
  readonly watchers = new Set<(state: PortState) => void>();
  /** Woken whenever a request that had to wait may be able to go. */
  readonly sleepers = new Set<() => void>();
  readonly memory: PortMemory;
  readonly port: Port;
  readonly channel: Channel;
  readonly overNetwork: boolean;
  state: PortState = { is: "idle" };
  connection: Connection = { id: 0, greeting: NOTHING };
  /** Requests that wait, and how many different jobs they are. */
  readonly waiting = { requests: 0, jobs: 0 };
  /** A valid frame has come, so errors need not suggest that the user chose the wrong transport. */
  proven = false;
  /** The last connection that brought any bytes began as telnet does. */
  telnet = false;
  private readonly hangUps?: HangUps;
  /** When `connectDelay` has passed. */
  private readyAt = -Infinity;
  private idleTimer?: NodeJS.Timeout;
  private lastAsked?: Device;
  /** How the last connection ended. `renewed`: we ended it for lack of replies, which may be its fault or the meters'. */
  private ended?: "routinely" | "renewed" | "lost";
  /** Restarts the wait for late replies, which stands still while a network connection is gone. */
  private resumePending?: () => void;

  constructor(
    readonly transport: Transport,
    readonly settings: PortSettings,
    handover?: Handover,
  ) {
    const { reach, datagrams = false } = transport;
    this.overNetwork = reach === "remote" || reach === "gateway";
    this.memory = handover?.memory ?? new PortMemory();
    if (this.overNetwork && !datagrams) this.hangUps = new HangUps();
    const host = {
      send: (bytes: Buffer, device: Device) => this.send(bytes, device),
      replied: () => this.replied(),
      recognised: () => void (this.proven = true),
      renew: () => this.renew(),
      lateReply: () => this.wakeSleepers(),
      device: (key: string) => this.device(key),
    };
    this.channel = settings.framing
      ? new ConnectionChannel(settings.framing, datagrams, this.memory.behindGateway, host)
      : new LineChannel(reach, settings.echo, this.memory.line, host);
    const events = {
      data: (bytes: Buffer) => this.receive(bytes),
      opened: () => this.opened(),
      lost: (reason: string) => this.lost(reason),
      down: (error: MeterError) => this.wentDown(error),
    };
    this.port = new Port(transport, settings.line, events, handover?.released);
    this.setCapacity();
  }

  device(key: string): Device {
    let device = this.devices.get(key);
    if (device) return device;
    if (this.devices.size >= MOST_DEVICES) {
      for (const known of this.devices.values()) if (known.deviceQueue.idle) this.devices.delete(known.key);
    }
    this.devices.set(key, (device = new Device(key)));
    return device;
  }

  /** Milliseconds until the open port can take this request. */
  portDelay(request: Request): number {
    if (!this.port.isOpen) return 0;
    const connecting = this.settings.connectDelay ? this.readyAt - performance.now() : 0;
    return Math.max(connecting, this.hangUps?.delayFor(request.changes === true) ?? 0);
  }

  /** Hears every byte until the returned function is called. */
  listen(hear: (bytes: Buffer) => void): () => void {
    this.listeners.add(hear);
    return () => {
      this.listeners.delete(hear);
      this.closeWhenIdle();
    };
  }

  /** A request has used up its attempts without an answer. The port may be to blame, rather than the device. */
  gaveUp(): void {
    this.port.doubtSettings();
    this.channel.gaveUp();
    if (!this.transport.nobodyAnswers) return;
    const asked = [...this.devices.values()].filter(({ health }) => health.counts.attempts > 0);
    if (asked.every(({ health }) => health.offline)) this.transport.nobodyAnswers();
  }

  leave(job: ActiveJob): void {
    this.jobs.delete(job);
    this.closeWhenIdle();
  }

  async close(): Promise<void> {
    const jobs = [...this.jobs];
    jobs.forEach((job) => job.stop());
    const ended = Promise.all(jobs.map((job) => job.ended));
    await settledWithin(jobs.some((job) => job.committed) ? CHANGE_GRACE : READ_GRACE, ended);
    this.jobs.forEach((job) => job.stop(true));
    this.channel.interrupt(cancelled());
    clearTimeout(this.idleTimer);
    await this.port.close();
    this.resumePending?.();
  }

  /** The only way by which a byte leaves. */
  private send(bytes: Buffer, device: Device): void {
    if (this.settings.listenOnly) return;
    this.lastAsked = device;
    this.trace("sent", bytes, device.key);
    this.transport.write(bytes);
  }

  private receive(bytes: Buffer): void {
    this.trace("received", bytes);
    const { greeting } = this.connection;
    if (greeting.length < GREETING_LENGTH) {
      this.connection.greeting = Buffer.concat([greeting, bytes]).subarray(0, GREETING_LENGTH);
      this.telnet = this.overNetwork && opensTelnet(this.connection.greeting);
    }
    // If a device that was silent answers on a renewed connection, the old connection was at fault, not the devices.
    if (this.ended === "renewed" && (!this.channel.awaiting || this.lastAsked?.health.missing)) this.resetDevices();
    this.ended = undefined;
    this.listeners.forEach((hear) => hear(bytes));
    this.channel.receive(bytes);
  }

  private replied(): void {
    this.hangUps?.replied();
    this.setCapacity();
  }

  private setCapacity(): void {
    const { framing, parallel = 1 } = this.settings;
    this.queue.capacity = framing && !this.hangUps?.afterEachReply ? parallel : 1;
  }

  private opened(): void {
    const { ended } = this;
    const first = this.connection.id === 0;
    this.resumePending?.();
    this.resumePending = undefined;
    this.readyAt = performance.now() + (this.settings.connectDelay ?? 0);
    this.hangUps?.opened(this.readyAt);
    if (first || ended === "lost") this.resetDevices();
    this.channel.opened(!first && ended !== "routinely");
    if (ended === "lost") this.ended = undefined;
    // A routine reconnection is not announced, except to streams, which may have to start their device again.
    if (first || ended === "lost" || this.listeners.size > 0) this.announce({ is: "open" });
    else this.state = { is: "open" };
    this.closeWhenIdle();
  }

  private lost(reason: string): void {
    if (!this.port.isOpen) return;
    const listening = this.listeners.size > 0;
    if (!this.hangUps?.isRoutine({ asking: this.jobs.size > 0, listening })) return this.port.drop(reason);
    this.setCapacity();
    this.disconnect("routinely", reason);
    if (listening) this.port.open().catch(() => undefined);
  }

  private renew(): void {
    if (!this.overNetwork || !this.port.isOpen) return;
    this.disconnect("renewed", "no valid reply came over it");
    this.port.open().catch(() => undefined);
  }

  private closeWhenIdle(): void {
    const { idleClose } = this.settings;
    const idle = (): boolean => this.port.isOpen && this.jobs.size + this.listeners.size === 0;
    if (!idleClose || !idle()) return;
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => idle() && this.disconnect("routinely", "it was idle"), idleClose);
  }

  /** Ends the connection without calling that a fault. The next request makes a new one. */
  private disconnect(how: "routinely" | "renewed", reason: string): void {
    this.endConnection(this.port.disconnect(reason, this.hangUps?.ended()), how);
    this.state = { is: "idle" };
  }

  private wentDown(error: MeterError): void {
    this.hangUps?.failed();
    this.endConnection(error, "lost");
    this.announce({ is: "down", error });
  }

  private endConnection(error: MeterError, how: "routinely" | "renewed" | "lost"): void {
    this.ended = how;
    this.connection = { id: this.connection.id + 1, greeting: NOTHING };
    clearTimeout(this.idleTimer);
    this.channel.interrupt(error, how !== "lost");
    if (this.state.is === "open" && this.overNetwork) this.resumePending = this.memory.line.pending.suspend();
    this.wakeSleepers();
  }

  private wakeSleepers(): void {
    this.sleepers.forEach((wake) => wake());
  }

  /** Ends all back-offs and forgets what drivers learnt: the port may have been at fault, or meters swapped meanwhile. */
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
    const entry = { time: Date.now(), direction, bytes: Buffer.from(bytes), device };
    this.tracers.forEach((trace) => trace(entry));
  }
}
