// The one node behind every family.
import type { Node } from "node-red";
import type { Outcome } from "../../lib/readings/alarms/offline";
import type { Address, Family } from "../../lib/meters/model/definition";
import { type CallOptions, checkedMeter, deviceKey } from "../../lib/meters/engine/addressee";
import { type ArchiveOptions, Meter } from "../../lib/meters/engine/meter";
import type { WantedValues } from "../../lib/meters/engine/overhear";
import { Throttle } from "../../lib/meters/engine/throttle";
import type { Reading } from "../../lib/base/reading";
import { asMeterError, type MeterError } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";
import { nextTurn } from "../../lib/base/time";
import { type LabelledMeter, Labeller } from "../../lib/base/identity/labeller";
import { type BusNode, busOf, findBusNode } from "./bus";
import { afterEachDeploy, hasInputWire } from "../helpers/deployed";
import { DeviceStatus } from "../helpers/device-status";
import { Downloads } from "../helpers/downloads";
import { type Publish, publishReadings } from "../helpers/live-readings";
import { meterProperties } from "../helpers/meter-properties";
import { OwnCursor } from "../helpers/own-cursor";
import { Poller } from "../helpers/poller";
import { announce, enlist } from "../helpers/running-meters";
import { rememberMeters } from "../helpers/seen-meters";
import {
  type Activity,
  type FlowMessage,
  type OperationName,
  ownActivity,
  instructionsOf,
  withoutInstructions,
} from "../helpers/operations";
import type { Config, Shell } from "../helpers/shell";

type Send = (msg: FlowMessage) => void;

/** One thing that the node does, for a message or by itself. */
interface Task {
  msg: FlowMessage;
  send: Send;
  from: "message" | "poll" | "stream";
  /** Once the message has been understood. */
  operation?: OperationName;
  target?: unknown;
}

/** A node whose bus cannot be used, because another has its port, looks again this often. */
const SET_UP_AGAIN = 5000;
const GIVE_VALUES: readonly unknown[] = ["read", "archive", "decode"];

/** Whether it gives what the meter measures now. */
function isLive(operation: unknown, target: unknown): boolean {
  return operation === "decode" || (operation === "read" && target !== "settings" && target !== "info");
}

class DeviceNode {
  private readonly node: Node;
  private readonly config: Config;
  private readonly status: DeviceStatus;
  private readonly labeller: Labeller;
  private readonly downloads: Downloads;
  private readonly remember: (msg: FlowMessage) => void;
  private readonly publish: Publish;
  private readonly cleanUps: (() => void)[] = [];
  private running?: Activity & { meter: Meter };
  private busNode?: BusNode;
  private poller?: Poller;
  private cursor?: OwnCursor;
  private setUpTimer?: NodeJS.Timeout;
  /** Live readings are to be expected from it. */
  private isSource = false;
  private closing = false;
  private cancelledByClose = 0;

  constructor(
    private readonly shell: Shell,
    private readonly family: Family,
  ) {
    const { RED, node, config, reporter } = shell;
    this.node = node;
    this.config = config;
    const reads = isBlank(config.operation) || config.operation === "read" || config.operation === "archive";
    this.status = new DeviceStatus(reporter, family, reads, () =>
      this.poller || this.running?.stream ? "itself" : hasInputWire(RED, node) ? "a wire" : "nothing",
    );
    this.downloads = new Downloads(reporter);
    this.labeller = new Labeller(family, config);
    this.remember = rememberMeters(node);
    this.cleanUps.push(enlist(node.id, () => this.labeller.meters()));
    this.publish = publishReadings(shell, {
      meters: () => (this.isSource ? this.labeller.meters() : []),
      bus: () => this.busNode?.id,
    });
    if (Number(config.interval) > 0 || String(config.stream) === "true")
      this.isSource = isLive(config.operation || "read", config.target);
    // `handle` has already shown the fault, and said which meter it is about.
    shell.failed = asMeterError;
    shell.onInput((msg, send) => this.handle({ msg, send, from: "message" }));
    shell.onClose((removed) => this.close(removed));
    this.trySetUp();
  }

  private trySetUp(): void {
    try {
      this.setUp();
    } catch (error) {
      this.node.error(this.status.failed(asMeterError(error)));
      this.setUpTimer = setTimeout(() => this.trySetUp(), SET_UP_AGAIN);
    }
  }

  private setUp(): Activity & { meter: Meter } {
    if (this.running) return this.running;
    const { node, family, config, status } = this;
    const { RED } = this.shell;
    try {
      const activity = ownActivity(config);
      const bus = config.operation === "decode" ? undefined : busOf(RED, config.bus);
      const meter = new Meter({ ...meterProperties(RED, family, config, node.credentials), bus });
      if (activity.stream) this.listen(meter, activity.every);
      if (activity.interval > 0) this.startPolling(activity);
      this.busNode = bus && findBusNode(RED, config.bus);
      this.busNode?.meters.set(node, meter);
      const usedBus = meter.settings.model.protocol === "http" ? undefined : this.busNode;
      this.labeller.attach(
        checkedMeter(meter.settings),
        usedBus && { node: usedBus, port: usedBus.bus().transport.name },
      );
      this.running = { ...activity, meter };
      if (bus) this.cleanUps.push(bus.watch((state) => status.portChanged(state)));
      this.cleanUps.push(afterEachDeploy(RED, () => status.showIdle()));
      status.ready();
      return this.running;
    } catch (thrown) {
      const error = asMeterError(thrown);
      throw error.reworded(`${config.name || family.label}: ${error.message}`);
    }
  }

  private ownTask(from: Task["from"]): Task {
    const msg = this.shell.newMessage();
    return { msg, from, send: (output) => this.node.send(output), operation: "read", target: this.config.target };
  }

  private listen(meter: Meter, every: number): void {
    const emit = (reading: Reading): void => this.emit(this.ownTask("stream"), reading);
    const throttle = every > 0 && !meter.settings.model.stream?.ofEvents ? new Throttle(every, emit) : undefined;
    if (throttle) this.cleanUps.push(() => throttle.stop());
    try {
      meter.listen(
        (reading) => (throttle ? throttle.take(reading) : emit(reading)),
        (error) => {
          throttle?.failed(error);
          const task = this.ownTask("stream");
          this.node.error(this.failed(task, error), task.msg);
        },
        { target: this.config.target, fields: this.config.fields } as WantedValues,
      );
    } catch (error) {
      void meter.close();
      throw error;
    }
  }

  private startPolling({ interval, archives }: Activity): void {
    if (archives) this.cursor = new OwnCursor(this.shell.RED, this.node);
    const poll = (): Promise<void> => {
      const task = this.ownTask("poll");
      return this.handle(task).catch((error: unknown) => void (this.closing || this.node.error(error, task.msg)));
    };
    this.poller = new Poller(interval, poll, () => this.downloads.active || this.status.skippedPoll());
  }

  private async handle(task: Task): Promise<void> {
    const { msg } = task;
    try {
      if (msg.cancel === true) this.downloads.cancel();
      else if (msg.rewind === true && this.config.operation === "archive") this.downloads.rewind(this.cursor, msg);
      else await this.perform(task);
    } catch (thrown) {
      const error = this.failed(task, asMeterError(thrown));
      if (this.closing && task.from === "message" && error.code === "CANCELLED") this.cancelledByClose++;
      throw error;
    }
  }

  private async perform(task: Task): Promise<void> {
    const { msg } = task;
    const { operation, target, fields } = instructionsOf(this.config, msg);
    const { meter, format } = this.setUp();
    const name = target as string;
    const call: CallOptions = {
      address: msg.address as Address,
      broadcast: msg.broadcast === true,
      eraseLog: msg.eraseLog === true,
    };
    const copy = (): Task => ({ ...task, msg: this.shell.RED.util.cloneMessage({ ...msg, payload: undefined }) });
    const emitEach = (readings: Reading<unknown>[]): void =>
      readings.forEach((reading, index) => this.emit(index === readings.length - 1 ? task : copy(), reading));
    Object.assign(task, { operation, target });
    this.isSource ||= operation === "read" && isLive(operation, target);
    switch (operation) {
      case "read": {
        const reading = await meter.read(Object.assign(call, { target: name, fields: fields as string[] }));
        if (!reading.subMeters) return this.emit(task, reading);
        const { subMeters, ...main } = reading;
        return emitEach([main as Reading, ...(subMeters as Reading[])]);
      }
      case "write":
        return this.emit(task, await meter.write(msg.payload as Record<string, unknown>, call));
      case "reset":
        return this.emit(task, await meter.reset(name, { ...call, args: msg.payload }));
      case "command":
        return this.emit(task, await meter.command(name, msg.payload, call));
      case "decode":
        return emitEach(meter.decode(msg.payload));
      case "archive": {
        const { cursor, since, until, options } = msg as ArchiveOptions;
        return this.downloads.run({
          ...{ meter, target: name, options: { ...call, cursor, since, until, options }, format },
          cursor: task.from === "poll" ? this.cursor : undefined,
          emit: (batch, sending) =>
            this.emit({ ...copy(), send: (output) => (sending(output), task.send(output)) }, batch),
        });
      }
    }
  }

  private emit(task: Task, reading: Reading<unknown>): void {
    const { msg, operation, from } = task;
    const pushed = operation === "decode";
    const meter = this.labeller.ofReading(msg, reading.meter, pushed);
    if (from === "poll" && operation === "read") meter.interval = Number(this.running?.interval) / 1000;
    // The status stays with the main meter, and no failure tells when a sub-meter has stopped.
    const isSubMeter = meter.subMeter !== undefined;
    if (!isSubMeter) this.status.worked(reading, this.subjectOf(msg), this.poller?.behind === true);
    // Nobody answers a broadcast.
    if (msg.broadcast !== true) this.tell(task, meter, () => ({ is: "reading", pushed: pushed || isSubMeter }));
    if (isLive(operation, task.target) && msg.broadcast !== true) {
      this.isSource = true;
      this.publish(reading, meter, msg);
    }
    this.labeller.mark(Object.assign(withoutInstructions(msg), reading), meter);
    if (GIVE_VALUES.includes(operation)) this.remember(msg);
    task.send(msg);
  }

  /** Returns the error to pass on with the task's message. */
  private failed(task: Task, error: MeterError): MeterError {
    const { msg, operation, from } = task;
    const { code, message } = error;
    const meter = this.labeller.markFailure(msg);
    if (operation === "read" || operation === "archive") {
      this.tell(task, meter, (key) => {
        const setAside = (): boolean =>
          this.busNode
            ?.opened()
            ?.statistics()
            .devices.find((device) => device.key === key)?.state === "offline";
        const silent = code === "OFFLINE" || (code === "TIMEOUT" && (from === "stream" || setAside()));
        return { is: "failure", code, message, silent };
      });
    }
    return this.status.failed(error, this.subjectOf(msg));
  }

  /** Tells the alarms. `outcome` gets the meter's key on its bus. */
  private tell({ msg, operation }: Task, meter: LabelledMeter, outcome: (key: string) => Outcome): void {
    const { running, node, closing } = this;
    if (!running || closing) return;
    announce(() => {
      const { model } = running.meter.settings;
      const pushed = operation === "decode" || meter.subMeter !== undefined;
      const bus = operation === "decode" || model.protocol === "http" ? undefined : this.busNode?.id;
      const key = deviceKey(model, this.labeller.addressOf(msg).address);
      const place = pushed ? `pushed ${meter.label}` : `${bus ?? meter.bus} ${key}`;
      const only = !pushed && this.subjectOf(msg) === "";
      return { bus, source: { place, node: node.id, only, meter: { ...meter } }, outcome: outcome(key) };
    });
  }

  /** The address that the message chose, if it did. */
  private subjectOf({ address }: FlowMessage): string {
    const chosen = isBlank(this.config.address) && ["string", "number"].includes(typeof address);
    return chosen ? String(address).slice(0, 20) : "";
  }

  private async close(removed: boolean): Promise<void> {
    this.closing = true;
    clearTimeout(this.setUpTimer);
    this.poller?.stop();
    this.cleanUps.forEach((cleanUp) => cleanUp());
    this.labeller.detach();
    this.busNode?.meters.delete(this.node);
    await this.running?.meter.close();
    await Promise.race([this.shell.handled(), nextTurn().then(nextTurn)]);
    await this.cursor?.close(removed);
    // The Catch nodes may be gone already, so this is said in the log too.
    if (this.cancelledByClose > 0)
      this.node.warn(`CANCELLED: ${this.cancelledByClose} waiting requests were ended by a deploy or a shutdown.`);
  }
}

export function create(shell: Shell, family: Family): void {
  new DeviceNode(shell, family);
}
