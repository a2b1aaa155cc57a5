import type { Reading } from "../../lib/base/reading";
import { termOfPart } from "../../lib/readings/sum/parts";
import { checkSumSettings } from "../../lib/readings/sum/settings";
import { Sum, type SumState } from "../../lib/readings/sum/sum";
import { MINUTE } from "../../lib/base/time";
import { collect, type Collector } from "../helpers/collector";
import { publishReadings, VIA, viaOf } from "../helpers/live-readings";
import { OfflineWatch } from "../helpers/offline-watch";
import { enlist } from "../helpers/running-meters";
import { mainValue } from "../helpers/status-text";
import type { FlowMessage } from "../helpers/operations";
import type { Shell } from "../helpers/shell";

function createSumNode(shell: Shell): Collector {
  const { node, config, reporter } = shell;
  const saved = shell.savedState<SumState>();
  const settings = checkSumSettings(config);
  const { name, label } = settings;
  const sum = saved.load((state) => new Sum(settings, state));
  const meters = [{ family: "sum", model: "sum", name, label }];
  shell.onClose(enlist(node.id, () => meters));
  const publish = publishReadings(shell, { meters: () => meters });
  reporter.status("grey", "ring", "waiting for its meters");

  /** A new message, since what came with one term's reading, such as its `deviceId`, is not the sum's. */
  const output = (reading: Reading, cause?: FlowMessage): FlowMessage => {
    saved.save(() => sum.state, sum.urgent ? 0 : MINUTE);
    sum.urgent = false;
    if (reading.notice) reporter.status("yellow", "ring", reading.notice);
    else reporter.status("green", "dot", mainValue(reading));
    publish(reading, { ...reading.meter, label }, cause);
    return { ...reading, topic: label, ...(cause?.[VIA] !== undefined && { [VIA]: [...viaOf(cause), node.id] }) };
  };

  // A meter that is offline sends nothing down its wire, so the sum would only miss it three readings later.
  const isTerm = (meter: string): boolean =>
    settings.terms.some((term) => term.meter === meter || term.meter.startsWith(termOfPart(meter, "")));
  new OfflineWatch(shell, {
    wants: isTerm,
    changed(change) {
      const reading = sum.take({ ...change }, performance.now());
      if (reading) node.send(output(reading));
    },
  });

  return {
    take(msg, now) {
      const reading = sum.take(msg, now);
      return reading && output(reading, msg);
    },
    due(now) {
      const reading = sum.due(now);
      if (reading?.notice) reporter.warnOnce(reading.notice);
      return reading ? [output(reading)] : [];
    },
  };
}

export function create(shell: Shell): void {
  collect(shell, () => createSumNode(shell));
}
