import { type Picked, type PickerState, ValuePicker } from "../../lib/readings/value/picker";
import { checkValueSettings } from "../../lib/readings/value/settings";
import { checkGiven } from "../../lib/base/parse";
import { DAY } from "../../lib/base/time";
import { collect, type Collector } from "../helpers/collector";
import { isLabelInUse } from "../helpers/running-meters";
import type { FlowMessage } from "../helpers/operations";
import { forWidget, widgetRule } from "../helpers/widget-feeds";
import { wiredMeters } from "../helpers/wired-meters";
import type { Shell } from "../helpers/shell";

function createValueNode(shell: Shell): Collector {
  const { config, reporter } = shell;
  const saved = shell.savedState<PickerState>();
  const picker = new ValuePicker(checkValueSettings(config));
  saved.load((state) => picker.recall(state ?? [], performance.now()));
  reporter.status("grey", "ring", "waiting for a reading");

  const show = ({ payload, unit, notice }: Picked): void => {
    const { meters, stale } = picker.census;
    if (meters > 1 && stale > 0) reporter.status("yellow", "ring", `${meters} meters, ${stale} stale`);
    else if (meters > 1) reporter.status("green", "dot", `${meters} meters`);
    else if (payload === null) reporter.status("yellow", "ring", notice ?? "no valid value");
    else reporter.status("green", "dot", `${payload} ${unit ?? ""}`.trim());
  };

  /** Every message that the node sends is made here. */
  const output = (picked: Picked, msg = {} as FlowMessage): FlowMessage => {
    show(picked);
    // Only a deploy needs this, and closing saves it.
    saved.save(() => picker.state, DAY);
    delete msg.units;
    Object.assign(msg, picked);
    if (picked.unit === undefined) delete msg.unit;
    msg.timestamp ??= Date.now();
    return msg;
  };

  return {
    take(msg, now) {
      const picked = picker.take(msg, now);
      return picked && output(picked, picked.notice ? undefined : msg);
    },
    due: (now) => picker.due(now, isLabelInUse).map((picked) => output(picked)),
  };
}

export function create(shell: Shell): void {
  collect(shell, () => {
    const { widget } = checkGiven({ widget: widgetRule }, shell.config);
    return forWidget(widget, createValueNode(shell), () => wiredMeters(shell.RED, shell.node.id));
  });
}
