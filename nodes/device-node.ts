// The one node behind every family.
import type { Node, NodeAPI, NodeDef } from "node-red";
import type { Address, Family } from "../lib/model/definition";
import type { CallOptions } from "../lib/engine/contact";
import { type ArchiveOptions, Meter } from "../lib/engine/meter";
import type { Reading } from "../lib/engine/reading";
import { asMeterError, MeterError } from "../lib/errors";
import { isBlank } from "../lib/parse";
import { nextTurn } from "../lib/time";
import { type BusNode, busOf, findBusNode } from "./bus-node";
import { Labeller } from "./labeller";
import { credentialsOf, meterProperties } from "./meter-properties";
import { Poller } from "./poller";
import { Reporter } from "./reporter";
import { rememberMeters } from "./seen-meters";
import { mainValue, progressText } from "./status-text";
import { type Message, ownActivity, steer, type Steering, withoutSteering } from "./steering";

type Config = NodeDef & Record<string, unknown>;
type Send = (msg: Message) => void;

/** Where the node's own archive polls keep their cursor, in its context. */
const CURSOR_KEY = "cursor";
const PROGRESS_EVERY = 500;
const MOST_DOWNLOADS = 100;
/** A node whose bus cannot be used, because another has its port, looks again this often. */
const SET_UP_AGAIN = 5000;

class DeviceNode {
  private readonly reporter: Reporter;
  private readonly labeller: Labeller;
  private readonly remember: (msg: Message) => void;
  private readonly downloads = new Set<AbortController>();
  private readonly handling = new Set<Promise<void>>();
  private meter?: Meter;
  private busNode?: BusNode;
  private poller?: Poller;
  private setUpTimer?: NodeJS.Timeout;
  private unwatch?: () => void;
  private failing = false;
  private closing = false;
  private cancelledByClose = 0;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
    private readonly family: Family,
    private readonly config: Config,
  ) {
    this.reporter = new Reporter(node);
    this.labeller = new Labeller(family, config);
    this.remember = rememberMeters(node);
    node.on("input", (msg, send, done) => this.track(this.handle(msg as Message, send, done)));
    node.on("close", (done: () => void) => void this.close().finally(done));
    this.trySetUp();
  }

  private trySetUp(): void {
    try {
      this.setUp();
    } catch (error) {
      this.node.error(this.reporter.failed(asMeterError(error)));
      this.setUpTimer = setTimeout(() => this.trySetUp(), SET_UP_AGAIN);
    }
  }

  private setUp(): Meter {
    if (this.meter) return this.meter;
    const { RED, node, family, config } = this;
    try {
      const { interval, stream } = ownActivity(config);
      const bus = config.operation === "decode" ? undefined : busOf(RED, config.bus);
      const meter = new Meter({ ...meterProperties(RED, family, config, node.credentials), bus });
      if (stream) this.listen(meter);
      if (interval > 0)
        this.poller = new Poller(
          interval,
          () => this.poll(),
          () => this.showBehind(),
        );
      this.unwatch = bus?.watch((state) => {
        if (state.is === "down") this.reporter.status("red", "ring", "PORT: port unavailable");
        else this.reporter.status("grey", "ring", "connected");
      });
      this.busNode = bus && findBusNode(RED, config.bus);
      this.busNode?.meters.set(node, meter);
      this.labeller.attach(meter.settings, this.busNode);
      return (this.meter = meter);
    } catch (thrown) {
      const error = asMeterError(thrown);
      throw error.reworded(`${config.name || family.label}: ${error.message}`);
    }
  }

  private listen(meter: Meter): void {
    try {
      meter.listen(
        (reading) => this.emit({} as Message, reading, (msg) => this.node.send(msg), ""),
        (error) => this.node.error(this.failed(error, ""), this.labeller.markFailure({} as Message)),
      );
    } catch (error) {
      void meter.close();
      throw error;
    }
  }

  private track(work: Promise<void>): void {
    this.handling.add(work);
    void work.finally(() => this.handling.delete(work));
  }

  private poll(): Promise<void> {
    const msg = { _msgid: this.RED.util.generateId() } as Message;
    const done = (error?: Error): void => void (error && !this.closing && this.node.error(error, msg));
    return this.handle(msg, (output) => this.node.send(output), done, true);
  }

  private showBehind(): void {
    if (!this.failing && this.downloads.size === 0) this.reporter.status("yellow", "ring", "bus cannot keep up");
  }

  private async handle(msg: Message, send: Send, done: (error?: Error) => void, ownPoll = false): Promise<void> {
    const subject =
      isBlank(this.config.address) && ["string", "number"].includes(typeof msg.address)
        ? String(msg.address).slice(0, 20)
        : "";
    try {
      if (msg.cancel === true) this.downloads.forEach((download) => download.abort());
      else
        await this.perform(
          msg,
          steer(this.config, msg),
          (reading, base) => this.emit(base, reading, send, subject),
          ownPoll,
        );
    } catch (thrown) {
      const error = this.failed(asMeterError(thrown), subject);
      if (this.closing && !ownPoll && error.code === "CANCELLED") this.cancelledByClose++;
      this.labeller.markFailure(msg);
      return done(error);
    }
    done();
  }

  private async perform(
    msg: Message,
    { operation, target, fields }: Steering,
    emit: (reading: Reading<unknown>, base: Message) => void,
    ownPoll: boolean,
  ): Promise<void> {
    const meter = this.setUp();
    const name = target as string;
    const call: CallOptions = {
      address: msg.address as Address,
      broadcast: msg.broadcast === true,
      eraseLog: msg.eraseLog === true,
    };
    switch (operation) {
      case "read":
        return emit(await meter.read({ ...call, target: name, fields: fields as string[] }), msg);
      case "write":
        return emit(await meter.write(msg.payload as Record<string, unknown>, call), msg);
      case "reset":
        return emit(await meter.reset(name, { ...call, args: msg.payload }), msg);
      case "command":
        return emit(await meter.command(name, msg.payload, call), msg);
      case "decode":
        return meter
          .decode(msg.payload)
          .forEach((reading, index, all) => emit(reading, index === all.length - 1 ? msg : this.copy(msg)));
      case "archive": {
        const { since, until, options } = msg as ArchiveOptions;
        const cursor = ownPoll ? this.node.context().get(CURSOR_KEY) : msg.cursor;
        return this.download(meter, name, { ...call, cursor, since, until, options }, ownPoll, (batch) =>
          emit(batch, this.copy(msg)),
        );
      }
    }
  }

  private async download(
    meter: Meter,
    target: string,
    options: ArchiveOptions,
    keepCursor: boolean,
    emit: (batch: Reading<unknown>) => void,
  ): Promise<void> {
    if (this.downloads.size >= MOST_DOWNLOADS) {
      throw new MeterError(
        "BUSY",
        `${MOST_DOWNLOADS} downloads are already under way. Wait for msg.complete before the next.`,
      );
    }
    const download = new AbortController();
    const startedAt = performance.now();
    let shownAt = -Infinity;
    let records = 0;
    const onProgress: ArchiveOptions["onProgress"] = (progress) => {
      const now = performance.now();
      if (now - shownAt < PROGRESS_EVERY) return;
      shownAt = now;
      this.reporter.status("blue", "dot", progressText(progress, now - startedAt));
    };
    this.downloads.add(download);
    try {
      for await (const batch of meter.archive(target, { ...options, signal: download.signal, onProgress })) {
        records += batch.payload.length;
        if (keepCursor) this.node.context().set(CURSOR_KEY, structuredClone(batch.cursor));
        emit(batch);
      }
      this.reporter.status("green", "dot", `${records} records`);
    } catch (error) {
      // Unattended, a cursor that no longer fits is reported once, and the next poll starts from the oldest record.
      const unfit =
        error instanceof MeterError && (error.code === "STALE_CURSOR" || error.details.problem === "cursor");
      if (keepCursor && unfit) this.node.context().set(CURSOR_KEY, undefined);
      throw error;
    } finally {
      this.downloads.delete(download);
    }
  }

  private copy(msg: Message): Message {
    return this.RED.util.cloneMessage({ ...msg, payload: undefined });
  }

  private emit(msg: Message, reading: Reading<unknown>, send: Send, subject: string): void {
    const { notice } = reading;
    const { operation } = steer(this.config, msg);
    const meter = this.labeller.ofReading(msg, reading.meter, operation === "decode");
    this.labeller.mark(Object.assign(withoutSteering(msg), reading), meter);
    if (["read", "archive", "decode"].includes(operation)) this.remember(msg);
    this.failing = false;
    this.reporter.worked(subject);
    if (notice) this.reporter.warnOnce(notice);
    if (!reading.cursor) {
      const models = this.family.models;
      const text = mainValue(reading, (models.find(({ id }) => id === reading.meter.model) ?? models[0]).main);
      if (this.poller?.behind) this.reporter.status("yellow", "ring", `${text}, bus cannot keep up`);
      else this.reporter.status(notice ? "yellow" : "green", "dot", notice ?? text);
    }
    send(msg);
  }

  private failed(error: MeterError, subject: string): MeterError {
    this.failing = true;
    return this.reporter.failed(error, subject);
  }

  private async close(): Promise<void> {
    this.closing = true;
    clearTimeout(this.setUpTimer);
    this.poller?.stop();
    this.unwatch?.();
    this.labeller.detach();
    this.busNode?.meters.delete(this.node);
    await this.meter?.close();
    await Promise.race([Promise.allSettled(this.handling), nextTurn().then(nextTurn)]);
    // The Catch nodes may be gone already, so this is said in the log too.
    if (this.cancelledByClose > 0)
      this.node.warn(`CANCELLED: ${this.cancelledByClose} waiting requests were ended by a deploy or a shutdown.`);
  }
}

export function registerDeviceNode(RED: NodeAPI, family: Family): void {
  RED.nodes.registerType(
    `meter-${family.id}`,
    function (this: Node, config: NodeDef) {
      RED.nodes.createNode(this, config);
      new DeviceNode(RED, this, family, config as Config);
    },
    { credentials: credentialsOf(family) },
  );
}
