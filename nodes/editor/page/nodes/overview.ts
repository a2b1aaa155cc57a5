import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";
import { staleAfter } from "./value";

export const overviewForm: FormSpec = {
  type: "meter-overview",
  paletteLabel: "overview",
  icon: "meter-overview.svg",
  outputs: 2,
  rows: [name, { ...staleAfter, rare: false }],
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
      "on the first output, for a dashboard's table: a row for each meter, with `meter`, `state` (`online`, `offline` or `waiting`) and its `color`, `now` in `nowUnit`, `today`, `thisMonth`, `lastMonth` and `reading` in `unit`, `lastReading`, `trend`, and under `text` the same in words.",
    ],
    ["payload", "string", "on the second, for a dashboard's text: who is offline, as HTML and with its colour."],
  ],
  details: [
    "It picks each meter's power or flow, and the counter that goes on a bill. A meter that is wired to it has a row even if it has never answered. An offline meter shows nothing but the last reading of its counter.",
    "A meter is offline when it stops answering its node, or when three of its readings are missing.",
    "Add a dashboard, in the Meters sidebar, sets all this up.",
  ],
  manual: ["dashboard", "dashboard"],
};
