import type { Node, NodeAPI, NodeDef } from "node-red";
import { asMeterError, invalid } from "../../lib/base/errors";
import { checkGiven, isBlank, oneOf } from "../../lib/base/parse";
import { type BusFigures, withNames } from "../admin/figures";
import { reportChanges } from "../helpers/alarm-reports";
import { findBusNode } from "./bus";
import { Poller } from "../helpers/poller";
import { Reporter } from "../helpers/reporter";
import { type FlowMessage, nodeRules } from "../helpers/operations";

type Config = NodeDef & { bus?: string; interval?: number | string; report?: string };

export const reportRule = oneOf("figures", "changes");
const NO_BUS = "Its bus is missing or disabled. Choose one in the node.";

function show(reporter: Reporter, { state, load, devices }: BusFigures): void {
  if (state === "down") return reporter.status("red", "ring", "PORT: port unavailable");
  const online = devices.filter((device) => device.state === "online").length;
  const troubled = devices.some((device) => device.state === "failing" || device.state === "offline");
  const text = `${online} of ${devices.length} online, load ${Math.round(100 * load)} %`;
  reporter.status(troubled ? "yellow" : "green", "dot", text);
}

export function registerBusStatusNode(RED: NodeAPI): void {
  RED.nodes.registerType("meter-bus-status", function (this: Node, config: Config) {
    RED.nodes.createNode(this, config);
    const reporter = new Reporter(this);
    const failed = (thrown: unknown): Error => {
      const error = asMeterError(thrown);
      return reporter.failed(error.reworded(`${config.name || "Bus status"}: ${error.message}`));
    };

    const report = (msg: FlowMessage, send: (msg: FlowMessage) => void, done: (error?: Error) => void): void => {
      try {
        const busNode = findBusNode(RED, config.bus);
        if (!busNode) throw invalid(NO_BUS);
        const payload = withNames(busNode.bus().statistics(), busNode);
        const topic = config.name || busNode.name;
        Object.assign(msg, { payload, timestamp: Date.now() }, isBlank(msg.topic) && topic && { topic });
        reporter.worked();
        show(reporter, payload);
      } catch (thrown) {
        return done(failed(thrown));
      }
      send(msg);
      done();
    };

    const poll = async (): Promise<void> => {
      const msg = { _msgid: RED.util.generateId() } as FlowMessage;
      report(
        msg,
        (output) => this.send(output),
        (error) => error && this.error(error, msg),
      );
    };

    try {
      if (checkGiven({ report: reportRule }, config).report === "changes") {
        if (!isBlank(config.bus) && !findBusNode(RED, config.bus)) throw invalid(NO_BUS);
        return reportChanges(RED, this, reporter, config.bus || undefined);
      }
      this.on("input", (msg, send, done) => report(msg as FlowMessage, send, done));
      const { interval } = checkGiven({ interval: nodeRules.interval }, config);
      const poller = interval ? new Poller(1000 * Number(interval), poll, () => undefined) : undefined;
      this.on("close", () => poller?.stop());
    } catch (thrown) {
      this.error(failed(thrown));
    }
  });
}
