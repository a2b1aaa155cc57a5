import { invalid } from "../../lib/base/errors";
import { checkGiven, isBlank, oneOf } from "../../lib/base/parse";
import { type BusFigures, withNames } from "../helpers/bus-figures";
import { reportOffline } from "../helpers/alarm-reports";
import { findBusNode } from "./bus";
import { nodeRules } from "../helpers/operations";
import type { Handler, Shell } from "../helpers/shell";

export const reportRule = oneOf("figures", "changes");
const NO_BUS = "Its bus is missing or disabled. Choose one in the node.";

function show({ reporter }: Shell, { state, load, devices }: BusFigures): void {
  if (state === "down") return reporter.status("red", "ring", "PORT: port unavailable");
  const online = devices.filter((device) => device.state === "online").length;
  const troubled = devices.some((device) => device.state === "failing" || device.state === "offline");
  const text = `${online} of ${devices.length} online, load ${Math.round(100 * load)} %`;
  reporter.status(troubled ? "yellow" : "green", "dot", text);
}

export function create(shell: Shell): void {
  const { RED, node, config, reporter } = shell;

  const report: Handler = (msg, send) => {
    const busNode = findBusNode(RED, config.bus);
    if (!busNode) throw invalid(NO_BUS);
    const payload = withNames(busNode.bus().statistics(), busNode);
    const topic = config.name || busNode.name;
    Object.assign(msg, { payload, timestamp: Date.now() }, isBlank(msg.topic) && topic && { topic });
    reporter.worked();
    show(shell, payload);
    send(msg);
  };

  if (checkGiven({ report: reportRule }, config).report === "changes") {
    if (!isBlank(config.bus) && !findBusNode(RED, config.bus)) throw invalid(NO_BUS);
    const wants = (_label: string, bus?: string): boolean => isBlank(config.bus) || bus === config.bus;
    reportOffline(shell, { wants }, (change) => node.send({ ...change }));
    return shell.onInput(() => undefined);
  }
  shell.onInput(report);
  const { interval } = checkGiven({ interval: nodeRules.interval }, config);
  if (interval) shell.poll(Number(interval), report);
}
