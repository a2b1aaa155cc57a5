import type { NodeAPI } from "node-red";
import { Consumption } from "../../lib/readings/consumption";
import { consumptionRules } from "../../lib/readings/consumption/options";
import { asMeterError, hasCode, type MeterError } from "../../lib/base/errors";
import { isFailure, labelOf } from "../../lib/base/identity";
import { checkGiven } from "../../lib/base/parse";
import { rememberMeters } from "../helpers/seen-meters";
import { type FlowMessage, nodeRules } from "../helpers/operations";
import { recordsPath } from "../helpers/records";
import { registerNode, type Send, type Shell } from "../helpers/shell";

/** In ms. With many meters, one's fault or notice would otherwise be gone from the status at once. */
const TROUBLE_SHOWN_FOR = 10_000;

/** From a Catch node or from the alarm. It holds no values, but the nodes after this one may want it. */
function isAboutAMeter(msg: FlowMessage): boolean {
  return isFailure(msg) || (labelOf(msg) !== undefined && (msg.payload === "offline" || msg.payload === "online"));
}

class ConsumptionNode {
  private readonly notices = new Set<string>();
  private readonly remember: (msg: FlowMessage) => void;
  private consumption?: Consumption;
  private querying = false;
  private troubleAt = -Infinity;

  constructor(private readonly shell: Shell) {
    this.remember = rememberMeters(shell.node);
    shell.failed = (thrown, msg) => this.failed(thrown, msg && hasCode(thrown, "INVALID") ? labelOf(msg) : "");
    shell.onInput((msg, send) => this.perform(msg, send));
    shell.onClose(() => this.close());
    this.setUp();
  }

  private setUp(): Consumption {
    if (this.consumption) return this.consumption;
    const { RED, node, config } = this.shell;
    const { operation, interval } = checkGiven({ ...consumptionRules, interval: nodeRules.interval }, config);
    this.querying = operation === "query";
    this.consumption = new Consumption({
      file: recordsPath(RED, config.file),
      timeZone: config.timeZone,
      onError: (error) => void (this.querying || node.error(this.failed(error), {})),
    });
    if (this.querying && interval) this.shell.poll(Number(interval), (msg, send) => this.perform(msg, send));
    return this.consumption;
  }

  private async perform(msg: FlowMessage, send: Send): Promise<void> {
    const consumption = this.setUp();
    if (this.querying) {
      const { payload, count, filename, notice } = await consumption.query(this.shell.config, msg);
      delete msg.notice;
      Object.assign(
        msg,
        { payload },
        notice && { notice },
        typeof payload === "string" && !msg.filename && { filename },
      );
      this.shell.reporter.worked();
      this.shell.reporter.status(
        notice ? "yellow" : "green",
        "dot",
        notice ?? `${count} ${count === 1 ? "row" : "rows"}`,
      );
    } else if (!isAboutAMeter(msg)) {
      try {
        const recorded = await consumption.record(msg);
        msg.consumption = recorded.consumption;
        this.remember(msg);
        this.showRecorded(msg, recorded.notice);
      } catch (error) {
        // A file in trouble must not stop the readings. The Catch nodes get the message too, hence the copy.
        if (!hasCode(error, "INVALID")) send(this.shell.RED.util.cloneMessage(msg));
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
      if (!this.notices.has(text)) this.shell.node.warn(text);
      this.notices.add(text);
      this.troubleAt = now;
      this.shell.reporter.status("yellow", "dot", text);
    } else if (now - this.troubleAt > TROUBLE_SHOWN_FOR && Object.keys(msg.consumption as object).length > 0) {
      this.shell.reporter.worked();
      this.shell.reporter.status("green", "dot", "recording");
    }
  }

  private failed(thrown: unknown, subject?: string): MeterError {
    this.troubleAt = performance.now();
    return this.shell.reporter.failed(this.shell.named(thrown), subject);
  }

  private async close(): Promise<void> {
    await this.shell.handled();
    await this.consumption?.close().catch((thrown: unknown) => {
      const error = asMeterError(thrown);
      this.shell.node.error(error.reworded(`The latest readings were not saved. ${error.message}`));
    });
  }
}

export function registerConsumptionNode(RED: NodeAPI): void {
  registerNode(RED, { type: "meter-consumption", title: "Consumption" }, (shell) => new ConsumptionNode(shell));
}
