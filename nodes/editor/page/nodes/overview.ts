import { FIRST_GAUGE_OUTPUT } from "../../../../lib/readings/overview/gauges";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";
import { staleAfter } from "./value";

export const overviewForm: FormSpec = {
  type: "meter-overview",
  paletteLabel: "overview",
  icon: "meter-overview.svg",
  outputs: FIRST_GAUGE_OUTPUT,
  rows: [
    name,
    {
      name: "gauges",
      label: "Gauges",
      icon: "dashboard",
      input: "list",
      hint: "Each gets an output of its own, for a dashboard's gauge.",
    },
    { ...staleAfter, rare: false },
    // Node-RED keeps the number of a node's outputs in this property.
    { name: "outputs", label: "Outputs", input: "list", initial: FIRST_GAUGE_OUTPUT },
  ],
};

export const overviewHelp: Help = {
  summary: "Gathers the latest readings of many meters into the rows of a table, and says which are offline.",
  inputs: [
    ["payload", "object", "a meter's reading. One that has passed a consumption node also brings what was used."],
  ],
  outputs: [
    [
      "payload",
      "array",
      "on the first output, for a dashboard's table: a row for each meter, with `meter`, `state` (`online`, `offline` or `waiting`) and its `color`, `now` in `nowUnit`, `today`, `thisMonth`, `lastMonth` and `reading` in `unit`, `lastReading`, `trend`, `openEvents`, and under `text` the same in words.",
    ],
    ["payload", "string", "on the second, for a dashboard's text: who is offline, as HTML and with its colour."],
    [
      "payload",
      "array",
      "on the third, for a line chart: each meter's power in kW, as `meter`, `timestamp` and `value`.",
    ],
    [
      "payload",
      "number",
      "on each further one, for a gauge: one meter's power in kW, with its name and a range that fits.",
    ],
  ],
  details: [
    "It picks each meter's power or flow, and the counter that goes on a bill. Exported energy, or cooling beside heat, is a second line in the same cell. A meter that is wired to it has a row even if it has never answered. An offline meter shows nothing but the last reading of its counter.",
    "A meter is offline when it stops answering its node, or when three of its readings are missing.",
    "Add a dashboard, in the Meters sidebar, sets all this up.",
  ],
  manual: ["dashboard", "dashboard"],
};
