import { languageNames, languageRule } from "../../../../lib/base/languages";
import { DEFAULT_FILE } from "../../../../lib/readings/consumption/file-name";
import { consumptionRules } from "../../../../lib/readings/consumption/options";
import { DEFAULT_PATH, pathRule } from "../../../helpers/history-path";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

// prettier-ignore
export const historyForm: FormSpec = {
  type: "meter-history",
  paletteLabel: "history",
  icon: "meter-history.svg",
  inputs: 0,
  outputs: 0,
  keywords: ["energy", "page", "chart", "solar", "load curve"],
  rows: [
    { ...name, blank: "The page's title" },
    { name: "path", label: "Path", icon: "globe", rule: pathRule, blank: DEFAULT_PATH },
    { name: "roles", label: "Roles", icon: "sitemap", input: "list" },
    { name: "billing", label: "Prices", icon: "money", input: "config", configType: "meter-billing", hint: "With a billing node, each meter that has a tariff shows its cost." },
    { name: "language", label: "Language", icon: "language", rule: languageRule, choiceLabels: languageNames, blank: "That of the visitor's browser" },
    { name: "timeZone", label: "Time zone", icon: "clock-o", suggestions: [], blank: "That of Node-RED's host", hint: "Where days and months begin, such as Europe/Rome." },
    { name: "group", label: "Dashboard", icon: "table", input: "config", configType: "ui-group", hint: "A group of @flowfuse/node-red-dashboard, in which the page is shown as well.", rare: true },
    { name: "file", label: "File", icon: "database", rule: consumptionRules.file, blank: DEFAULT_FILE, hint: "The one that your consumption node records in.", rare: true },
  ],
};

export const historyHelp: Help = {
  summary: "Serves a web page on which you can look at any recorded meter, for any day, week, month or year.",
  inputs: [],
  outputs: [],
  details: [
    "It needs no wire and no dashboard package. It shows whatever a consumption node records, so a new meter appears by itself.",
    "Roles say which meter is the grid, which is solar or a battery, and which is a part of another. With them nothing is counted twice, and a solar house gets its own use and self-sufficiency.",
    "The page only reads. Everyone who can reach Node-RED can open it, until you [close it](history.md#who-can-see-it) as you would the dashboard.",
  ],
  manual: ["history", "history"],
};
