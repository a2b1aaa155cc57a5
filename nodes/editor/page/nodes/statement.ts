import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

// prettier-ignore
export const statementForm: FormSpec = {
  type: "meter-statement",
  paletteLabel: "statement",
  icon: "meter-statement.svg",
  rows: [
    name,
    { name: "group", label: "Group", icon: "table", input: "config", configType: "ui-group", required: true, hint: "Where the button is on the dashboard. This needs @flowfuse/node-red-dashboard." },
  ],
};

export const statementHelp: Help = {
  summary:
    "Puts a button on the dashboard that downloads a statement as a CSV file, for a period that the user chooses.",
  inputs: [
    ["payload", "string", "the CSV text, on the message that this node sent."],
    ["filename?", "string", "the file's name."],
    ["error?", "object", "from a Catch node: its message is shown instead."],
  ],
  outputs: [
    ["period?", "string", "the chosen period, such as `lastMonth`; for two dates, `since` and `until` instead."],
    ["step", "string", "`total`, `month` or `day`."],
    ["download", "string", "tells the answer to this press from others. Leave it on the message."],
  ],
  details: [
    "Wire it to a consumption node that queries, in a CSV format and with its period and step left blank, and wire that back to this node. A price and the choice of meters are set there.",
    "The file goes only to the browser that asked for it, and only if that passes every guard that the dashboard has.",
    "Add a dashboard, in the Meters sidebar, sets all this up.",
  ],
  manual: ["dashboard", "dashboard"],
};
