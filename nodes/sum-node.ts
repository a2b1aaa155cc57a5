import type { NodeAPI } from "node-red";
import type { Reading } from "../lib/engine/reading";
import { checkSumSettings } from "../lib/sum/settings";
import { Sum, type SumState } from "../lib/sum/sum";
import { MINUTE } from "../lib/time";
import { type Collector, type CollectorParts, registerCollector } from "./collector";
import { enlist } from "./running-meters";
import { mainValue } from "./status-text";
import type { Message } from "./steering";

function createSumNode({ node, config, reporter, saved }: CollectorParts<SumState>): Collector {
  const settings = checkSumSettings(config);
  const { name, label } = settings;
  const sum = saved.load((state) => new Sum(settings, state));
  node.on(
    "close",
    enlist(node.id, () => [{ family: "sum", model: "sum", name, label }]),
  );
  reporter.status("grey", "ring", "waiting for its meters");

  /** A new message, since what came with one term's reading, such as its `deviceId`, is not the sum's. */
  const output = (reading: Reading): Message => {
    saved.save(() => sum.state, sum.urgent ? 0 : MINUTE);
    sum.urgent = false;
    if (reading.notice) reporter.status("yellow", "ring", reading.notice);
    else reporter.status("green", "dot", mainValue(reading));
    return { ...reading, topic: label } as Message;
  };

  return {
    take(msg, now) {
      const reading = sum.take(msg, now);
      return reading && output(reading);
    },
    due(now) {
      const reading = sum.due(now);
      if (reading?.notice) reporter.warnOnce(reading.notice);
      return reading ? [output(reading)] : [];
    },
  };
}

export function registerSumNode(RED: NodeAPI): void {
  registerCollector(RED, "meter-sum", "Sum", createSumNode);
}
