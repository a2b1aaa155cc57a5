import { nodeRules } from "../../../steering";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { bus, name } from "../rows";

// prettier-ignore
export const statusForm: FormSpec = {
  type: "meter-bus-status",
  paletteLabel: "bus status",
  icon: "meter-status.svg",
  rows: [
    name,
    { ...bus, required: true },
    { name: "interval", label: "Repeat every", icon: "repeat", rule: nodeRules.interval, unit: "s", blank: "Only when a message arrives", initial: 10 },
  ],
};

export const statusHelp: Help = {
  summary: "Reports how busy a bus is, and how each of its meters is doing.",
  inputs: [["payload?", "any", "any message triggers a report."]],
  outputs: [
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
    ["topic", "string", "the node's name, or else the bus's, unless the message has a topic."],
  ],
  details: [
    "These are the figures of the Meters sidebar. Taking them sends nothing on the line. The counts start again when the bus is deployed anew.",
  ],
};
