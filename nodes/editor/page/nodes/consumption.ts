import { DEFAULT_FILE } from "../../../../lib/readings/consumption/file-name";
import { consumptionRules as rules, MOST_ROWS } from "../../../../lib/readings/consumption/options";
import { nodeRules } from "../../../helpers/operations";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

const operations = {
  record: "Record the counters of each reading",
  query: "Ask what was used",
  events: "List the events",
  backup: "Make a backup",
};
const periods = {
  today: "Today",
  yesterday: "Yesterday",
  thisWeek: "This week",
  thisMonth: "This month",
  lastMonth: "Last month",
  thisYear: "This year",
  lastYear: "Last year",
  last30Days: "The last 30 days",
  last12Months: "The last 12 months",
};
const steps = {
  "15min": "Each quarter hour",
  hour: "Each hour",
  day: "Each day",
  week: "Each week",
  month: "Each month",
  year: "Each year",
  total: "The whole period",
};
const formats = {
  rows: "Rows, for a chart or a table",
  csv: "CSV with commas: 301.7",
  "csv-semicolon": "CSV with semicolons: 301,7",
};

// prettier-ignore
export const consumptionForm: FormSpec = {
  type: "meter-consumption",
  paletteLabel: "consumption",
  icon: "meter-consumption.svg",
  rows: [
    name,
    { name: "operation", label: "Operation", icon: "wrench", rule: rules.operation, choiceLabels: operations, preset: "record" },
    { name: "meters", label: "Meters", icon: "tachometer", input: "list" },
    { name: "billing", label: "Only the counters that go on a bill", rule: rules.billing, hint: "One for each medium that a meter measures, whatever its model." },
    { name: "fields", label: "Counters", icon: "list", input: "list" },
    { name: "firstField", label: "Only the first of these that a meter has", rule: rules.firstField },
    { name: "period", label: "Period", icon: "calendar", rule: rules.period, choiceLabels: periods, blank: "The one that each message names", initial: "thisMonth" },
    { name: "step", label: "A row for", icon: "bar-chart", rule: rules.step, choiceLabels: steps, blank: "The whole period, unless a message says otherwise" },
    { name: "price", label: "Price", icon: "money", rule: rules.price, blank: "None, or such as 0.32", hint: "For each kWh or m³. It applies to every row, so choose counters of one kind." },
    { name: "peak", label: "Add the highest quarter hour, in kW", rule: rules.peak },
    { name: "folder", label: "Folder", icon: "folder-o", rule: rules.folder, blank: "metering-backups", hint: "In Node-RED's user folder, unless you give a full path. Another disk is safer." },
    { name: "keep", label: "Keep the last", icon: "files-o", rule: rules.keep, blank: "7", unit: "backups" },
    { name: "format", label: "Output", icon: "table", rule: rules.format, choiceLabels: formats, preset: "rows" },
    { name: "interval", label: "Repeat every", icon: "repeat", rule: nodeRules.interval, unit: "s", blank: "Only when a message arrives" },
    { name: "timeZone", label: "Time zone", icon: "clock-o", suggestions: [], blank: "That of Node-RED's host", hint: "Where days and months begin, such as Europe/Rome." },
    { name: "file", label: "File", icon: "database", rule: rules.file, blank: DEFAULT_FILE, hint: "In Node-RED's user folder, unless you give a full path. Nodes that name one file share it." },
  ],
};

export const consumptionHelp: Help = {
  summary: "Records the counters of your meters, and says what was used in any period.",
  inputs: [
    ["payload", "object | array", "to record: a reading or an archive's batch, as any meter node sends it."],
    ["site?", "string", "keeps the meters of several sites apart. In a query it chooses one site."],
    ["meters, fields?", "array | string", "for a query: which meters and counters; by default all."],
    [
      "period?",
      "string",
      `one of ${Object.keys(periods)
        .map((period) => `\`${period}\``)
        .join(", ")}.`,
    ],
    [
      "since, until?",
      "number | string",
      "in place of a period, as ms since 1970 or `2026-11-01`. `until` is not included.",
    ],
    ["billing, peak?", "boolean", "turn on what the node's ticks of those names do."],
    ["step?", "string", "`15min`, `hour`, `day`, `week`, `month`, `year` or `total`."],
  ],
  outputs: [
    [
      "consumption",
      "object",
      "beside a recorded reading: for each counter `today`, `yesterday`, `thisMonth`, `lastMonth` and `thisYear`.",
    ],
    [
      "payload",
      "array | string",
      "from a query: rows of `meter`, `field`, `unit`, `period`, `start`, `end`, `opening`, `closing`, `consumption`, `quality` and, with a price, `cost`. Or the same as CSV. Otherwise the list of events, or a backup's `path` and `size`.",
    ],
    ["openEvents?", "number", "beside a recorded reading: how many events of that meter are not settled, if any."],
    ["filename?", "string", "a name for the CSV, unless the message has one; or the path of a backup."],
    ["notice?", "string", "says so when a query finds nothing for a meter, or applies one price to several media."],
  ],
  details: [
    "Wire any number of meter nodes to one node that records. It keeps every counter at each quarter hour, and passes the readings on. A meter is known by its node's name.",
    `A second node, set to ask, gives rows for a chart, a table or a statement. It needs no wire to the first. What is set on the node wins, and the message fills only what is blank. An answer has at most ${MOST_ROWS.toLocaleString("en")} rows.`,
    "Check a row's `quality` before you bill. It is `measured` if the readings reach both its ends and nothing was left out or doubted, and otherwise `estimated`, `partial` or `missing`.",
    "A step of a counter that was left out or doubted is an event, and the node's status counts those that are open. Settle them under Records, in the Meters sidebar. There you can also [enter readings, and rename or remove meters](jobs/correcting.md).",
    "A node that is set to make a backup writes a dated copy of the file for each message, or by itself, and keeps the last few.",
  ],
  manual: ["consumption", "consumption"],
};
