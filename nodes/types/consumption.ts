import { resolve } from "node:path";
import type { Node, NodeAPI, NodeDef } from "node-red";
import { Consumption } from "../../lib/readings/consumption";
import { consumptionRules } from "../../lib/readings/consumption/options";
import { asMeterError, hasCode, invalid, type MeterError } from "../../lib/base/errors";
import { isFailure, labelOf } from "../../lib/base/identity";
import { checkGiven } from "../../lib/base/parse";
import { Poller } from "../helpers/poller";
import { Reporter } from "../helpers/reporter";
import { rememberMeters } from "../helpers/seen-meters";
import { type FlowMessage, nodeRules } from "../helpers/operations";

type Config = NodeDef & Record<string, unknown>;
type Send = (msg: FlowMessage) => void;

const DEFAULT_FILE = "metering.db";
/** In ms. With many meters, one's fault or notice would otherwise be gone from the status at once. */
const TROUBLE_SHOWN_FOR = 10_000;

/** From a Catch node or from the alarm. It holds no values, but the nodes after this one may want it. */
function isAboutAMeter(msg: FlowMessage): boolean {
  return isFailure(msg) || (labelOf(msg) !== undefined && (msg.payload === "offline" || msg.payload === "online"));
}

class ConsumptionNode {
  private readonly reporter: Reporter;
  private readonly handling = new Set<Promise<void>>();
  private readonly notices = new Set<string>();
  private readonly remember: (msg: FlowMessage) => void;
  private consumption?: Consumption;
  private querying = false;
  private poller?: Poller;
  private troubleAt = -Infinity;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
    private readonly config: Config,
  ) {
    this.reporter = new Reporter(node);
    this.remember = rememberMeters(node);
    node.on("input", (msg, send, done) => void this.handle(msg as FlowMessage, send, done));
    node.on("close", (done: () => void) => void this.close().finally(done));
    try {
      this.setUp();
    } catch (error) {
      node.error(this.failed(error));
    }
  }

  private setUp(): Consumption {
    if (this.consumption) return this.consumption;
    const { RED, node, config } = this;
    const {
      operation,
      file = DEFAULT_FILE,
      interval,
    } = checkGiven({ ...consumptionRules, interval: nodeRules.interval }, config);
    if (String(file).includes("${")) throw invalid(`file is ${file}, but that environment variable is not set.`);
    this.querying = operation === "query";
    this.consumption = new Consumption({
      file: resolve(RED.settings.userDir ?? "", String(file).trim()),
      timeZone: config.timeZone,
      onError: (error) => void (this.querying || node.error(this.failed(error), {})),
    });
    if (this.querying && interval)
      this.poller = new Poller(
        1000 * Number(interval),
        () => this.poll(),
        () => undefined,
      );
    return this.consumption;
  }

  private poll(): Promise<void> {
    const msg = { _msgid: this.RED.util.generateId() } as FlowMessage;
    return this.handle(
      msg,
      (output) => this.node.send(output),
      (error) => error && this.node.error(error, msg),
    );
  }

  private handle(msg: FlowMessage, send: Send, done: (error?: Error) => void): Promise<void> {
    const handling: Promise<void> = this.perform(msg, send).then(
      () => {
        this.handling.delete(handling);
        done();
      },
      (error) => {
        this.handling.delete(handling);
        done(this.failed(error, hasCode(error, "INVALID") ? labelOf(msg) : ""));
      },
    );
    this.handling.add(handling);
    return handling;
  }

  private async perform(msg: FlowMessage, send: Send): Promise<void> {
    const consumption = this.setUp();
    if (this.querying) {
      const { payload, count, filename, notice } = await consumption.query(this.config, msg);
      delete msg.notice;
      Object.assign(
        msg,
        { payload },
        notice && { notice },
        typeof payload === "string" && !msg.filename && { filename },
      );
      this.reporter.worked();
      this.reporter.status(notice ? "yellow" : "green", "dot", notice ?? `${count} ${count === 1 ? "row" : "rows"}`);
    } else if (!isAboutAMeter(msg)) {
      try {
        const recorded = await consumption.record(msg);
        msg.consumption = recorded.consumption;
        this.remember(msg);
        this.showRecorded(msg, recorded.notice);
      } catch (error) {
        // A file in trouble must not stop the readings. The Catch nodes get the message too, hence the copy.
        if (!hasCode(error, "INVALID")) send(this.RED.util.cloneMessage(msg));
        // What a reading that comes during a deploy has counted is in the next one too.
        if (hasCode(error, "CANCELLED") && !Array.isArray(msg.payload)) return;
        throw error;
      }
    }
    send(msg);
  }

  private showRecorded(msg: FlowMessage, notice?: string): void {
    const now = performance.now();
    if (notice) {
      const text = `${labelOf(msg)}: ${notice}`;
      if (this.notices.size > 1000) this.notices.clear();
      if (!this.notices.has(text)) this.node.warn(text);
      this.notices.add(text);
      this.troubleAt = now;
      this.reporter.status("yellow", "dot", text);
    } else if (now - this.troubleAt > TROUBLE_SHOWN_FOR && Object.keys(msg.consumption as object).length > 0) {
      this.reporter.worked();
      this.reporter.status("green", "dot", "recording");
    }
  }

  private failed(thrown: unknown, subject?: string): MeterError {
    const error = asMeterError(thrown);
    this.troubleAt = performance.now();
    return this.reporter.failed(error.reworded(`${this.config.name || "Consumption"}: ${error.message}`), subject);
  }

  private async close(): Promise<void> {
    this.poller?.stop();
    await Promise.all(this.handling);
    await this.consumption?.close().catch((thrown: unknown) => {
      const error = asMeterError(thrown);
      this.node.error(error.reworded(`The latest readings were not saved. ${error.message}`));
    });
  }
}

export function registerConsumptionNode(RED: NodeAPI): void {
  RED.nodes.registerType("meter-consumption", function (this: Node, config: NodeDef) {
    RED.nodes.createNode(this, config);
    new ConsumptionNode(RED, this, config as Config);
  });
}
