import { yesOrNo } from "../../../../lib/base/parse";
import { billRules as rules } from "../../../helpers/bill-rules";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";
import { consumptionForm } from "./consumption";

const operations = {
  preview: "Preview bills",
  issue: "Issue bills: number and keep them",
  prices: "Store dynamic prices",
};
const periods = consumptionForm.rows.find((row) => row.name === "period")?.choiceLabels;
const formats = {
  data: "Data, for each account",
  pdf: "A PDF for each account, to mail or save",
  csv: "One CSV with commas: 301.7",
  "csv-semicolon": "One CSV with semicolons: 301,7",
};

// prettier-ignore
export const billForm: FormSpec = {
  type: "meter-bill",
  paletteLabel: "bill",
  icon: "meter-bill.svg",
  keywords: ["invoice", "tenant", "tariff", "price", "pdf"],
  rows: [
    name,
    { name: "billing", label: "Billing", icon: "money", input: "config", configType: "meter-billing", required: true, hint: "Your tariffs, accounts and issued bills." },
    { name: "operation", label: "Operation", icon: "wrench", rule: rules.operation, choiceLabels: operations, preset: "preview" },
    { name: "accounts", label: "Accounts", icon: "users", input: "list" },
    { name: "period", label: "Period", icon: "calendar", rule: rules.period, choiceLabels: periods, blank: "The one that each message names", initial: "lastMonth" },
    { name: "format", label: "Output", icon: "file-pdf-o", rule: rules.format, choiceLabels: formats, preset: "data" },
    { name: "interval", label: "Repeat every", icon: "repeat", rule: rules.interval, unit: "s", blank: "Only when a message arrives" },
    { name: "tariff", label: "Tariff", icon: "tags", input: "select", blank: "The one that each message names" },
    { name: "priceUnit", label: "Their unit", icon: "balance-scale", suggestions: ["ct/kWh", "EUR/kWh", "EUR/MWh"], blank: "As the message says", hint: "Needed only where the node asks for it." },
    { name: "taxIncluded", label: "Their tax", icon: "percent", rule: yesOrNo, input: "select", blank: "As the message says" },
  ],
};

export const billHelp: Help = {
  summary: "Makes tenants' bills from your records, as data, PDF or CSV, and stores dynamic prices.",
  inputs: [
    ["accounts?", "array | string", "which accounts; by default all that have a day in the period."],
    ["period?", "string", "such as `lastMonth`."],
    [
      "since, until?",
      "number | string",
      "in place of a period, as ms since 1970 or `2026-11-01`. `until` is not included.",
    ],
    ["accept?", "boolean", "`true` issues a bill in spite of its problems."],
    [
      "payload",
      "array | object",
      "for prices: a list of `{ start, end, price }`, or the answer of aWATTar, Tibber, Nord Pool, Octopus, Energy-Charts or power-saver.",
    ],
    ["tariff, priceUnit, taxIncluded?", "string | boolean", "for prices, where the node leaves them blank."],
  ],
  outputs: [
    [
      "bill",
      "object",
      "`account`, `number`, `start`, `end`, `currency`, `net`, `tax`, `total`, `problems` and `lines`. A CSV has none.",
    ],
    ["payload", "object | buffer | string", "the bill, its PDF, or the CSV of all bills."],
    ["filename?", "string", "a name for the PDF or the CSV."],
    ["to, topic, description?", "string", "with a PDF: the address, subject and text for the e-mail node."],
  ],
  details: [
    "A preview keeps nothing. Issuing gives a bill its number and keeps it, and asking for that account and period again gives the same bill. One with problems, such as missing readings, is not issued unless `msg.accept` is true.",
    "To bill each month by itself, choose Issue, Last month, and repeat every 3600 s. Each bill is then issued and sent once, also across restarts. An account with problems waits, and the status names it. It also names an account with older days that have no bill, which you can issue under Bills in the billing settings.",
    "Wire the PDFs to an e-mail node, or to a write file node that takes `msg.filename`. Bills are personal, so keep them off dashboards.",
  ],
  manual: ["bills", "bills"],
};
