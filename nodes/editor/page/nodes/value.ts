import { staleAfterRule } from "../../../../lib/base/spacing";
import { valueRules } from "../../../../lib/readings/value/settings";
import { widgetRule } from "../../../helpers/widget-feeds";
import type { FormSpec, Row } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

// prettier-ignore
export const staleAfter: Row = { name: "staleAfter", label: "Stale after", icon: "hourglass-end", rule: staleAfterRule, unit: "s", blank: "Three missed readings", hint: "How long a meter may be silent before its last reading no longer counts. 0 is never.", rare: true };

const periods = {
  today: "What was used today",
  yesterday: "What was used yesterday",
  thisMonth: "What was used this month",
  lastMonth: "What was used last month",
  thisYear: "What was used this year",
};

const widgets = {
  "auto-gauge": "A gauge, and fit its range",
  gauge: "A gauge with its own range",
  chart: "A line chart, as points",
};

// prettier-ignore
export const valueForm: FormSpec = {
  type: "meter-value",
  paletteLabel: "value",
  icon: "meter-value.svg",
  rows: [
    name,
    { name: "field", label: "Value", icon: "list", rule: valueRules.field, required: true, blank: "Choose from the list", initial: "activePower" },
    { name: "meter", label: "Of the meter", icon: "tachometer", rule: valueRules.meter, blank: "Every meter that is wired to it" },
    { name: "period", label: "Take", icon: "calendar", rule: valueRules.period, choiceLabels: periods, blank: "The present value" },
    { name: "unit", label: "Unit", icon: "balance-scale", rule: valueRules.unit, blank: "As it comes" },
    { name: "decimals", label: "Decimals", icon: "ellipsis-h", rule: valueRules.decimals, blank: "All" },
    { name: "widget", label: "Send it to", icon: "dashboard", rule: widgetRule, choiceLabels: widgets, blank: "Anything, as a plain number", hint: "A dashboard's gauge shows a dead meter as 0, unless you choose it here." },
    staleAfter,
  ],
};

export const valueHelp: Help = {
  summary: "Takes one number from a meter's reading, for a gauge, a chart or a switch.",
  inputs: [
    ["payload", "object", "a reading, with its `units` and `meter`, as any meter or sum node sends it."],
    ["consumption?", "object", "from a consumption node, for what was used today or this month."],
  ],
  outputs: [
    ["payload", "number | null", "the value. It is `null`, once, when the meter has gone stale."],
    ["unit", "string", "its unit."],
    ["topic", "string", "the meter's label, so that a chart draws a line for each meter. A topic of your own is kept."],
    ["meter", "object", "which meter it is from."],
  ],
  details: [
    "Wire one meter or several to it, and then choose the value. For what was used today, put a consumption node between the two and choose a counter.",
    "A meter is stale when three of its readings are missing. If the alarm of a bus status node or a Catch node is wired to this node too, it is stale as soon as that reports it.",
    'Sent to a gauge, a stale value reads "offline". Sent to a line chart, the payload is an array of points with the keys `meter`, `timestamp` and `value`, at most every 10 seconds, and the line has a gap.',
  ],
  manual: ["first-reading", "nodes"],
};
