import { reportRule } from "../../../types/bus-status";
import { nodeRules } from "../../../helpers/operations";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { bus, name } from "../rows";

// prettier-ignore
export const statusForm: FormSpec = {
  type: "meter-bus-status",
  paletteLabel: "bus status",
  icon: "meter-status.svg",
  keywords: ["offline alarm"],
  rows: [
    name,
    { name: "report", label: "Report", icon: "bell-o", rule: reportRule, preset: "figures", choiceLabels: { figures: "The figures of a bus", changes: "When a meter goes offline, or is back" } },
    bus,
    { name: "interval", label: "Repeat every", icon: "repeat", rule: nodeRules.interval, unit: "s", blank: "Only when a message arrives", initial: 10 },
  ],
};

export const statusHelp: Help = {
  summary:
    "Reports how busy a bus is and how each of its meters is doing, or raises an alarm when a meter goes offline.",
  inputs: [["payload?", "any", "any message triggers a report of the figures."]],
  outputs: [
    ["payload", "string | object", "for the alarm, `offline` or `online`. Otherwise the figures below."],
    ["meter", "object", "for the alarm: which meter it is. `notice` says why it is offline."],
    ["payload.state", "string", "the port: `idle`, `open` or `down`. When it is down, `payload.error` says why."],
    ["payload.port", "string", "its path or host."],
    ["payload.load", "number", "the share of about the last ten seconds in which the line was in use, from 0 to 1."],
    ["payload.waiting", "number", "requests that wait for their turn."],
    [
      "payload.devices",
      "array",
      "for each meter: `key`, the `names` of its nodes, `state` (`unknown`, `online`, `failing` or `offline`), `lastReply` and `lastReading` in ms since 1970, `latency` in ms, `attempts`, `retries`, `lateReplies`, and `errors` by code.",
    ],
    ["timestamp", "number", "when the figures were taken, in ms since 1970."],
    [
      "topic",
      "string",
      "for the alarm, the meter's label. Otherwise the node's name, or else the bus's, unless the message has a topic.",
    ],
  ],
  details: [
    "As an alarm it needs no input. It sends one message when a meter goes and one when it is back, also over a deploy or a restart. With no bus it watches every meter. It goes by the meter nodes' own readings, and sends nothing on the line.",
    "The figures are those of the Meters sidebar. Taking them sends nothing on the line. The counts start again when the bus is deployed anew.",
  ],
  manual: ["alarms", "nodes"],
};
