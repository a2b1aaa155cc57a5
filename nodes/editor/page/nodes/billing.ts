import { languageNames } from "../../../../lib/base/languages";
import { DEFAULT_FILE } from "../../../../lib/readings/consumption/file-name";
import { headRules, MOST } from "../../../../lib/readings/bills/settings";
import { consumptionRules } from "../../../../lib/readings/consumption/options";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

const papers = {
  A4: "A4, for an envelope with its window on the left",
  "A4-right": "A4, for an envelope with its window on the right",
  Letter: "US Letter, for a no. 10 envelope",
};

// prettier-ignore
export const billingForm: FormSpec = {
  type: "meter-billing",
  paletteLabel: "billing",
  rows: [
    { name: "sender", label: "Sender", icon: "building-o", input: "multiline", blank: "Your name\nStreet\nTown", hint: "Your name and address, in up to seven lines. The first three also show in the envelope's window." },
    { name: "footer", label: "Footer", icon: "bank", input: "multiline", hint: "At the foot of each page: how and by when to pay, and your tax number." },
    { name: "language", label: "Language", icon: "language", rule: headRules.language, choiceLabels: languageNames, preset: "en" },
    { name: "currency", label: "Currency", icon: "money", suggestions: [], blank: "EUR", initial: "EUR" },
    { name: "paper", label: "Paper", icon: "file-o", rule: headRules.paper, choiceLabels: papers, preset: "A4" },
    { name: "timeZone", label: "Time zone", icon: "clock-o", suggestions: [], blank: "That of Node-RED's host", hint: "Where days, months and bands begin, such as Europe/Berlin." },
    { name: "file", label: "File", icon: "database", rule: consumptionRules.file, blank: DEFAULT_FILE, hint: "The one in which your consumption node records. Issued bills are kept there too." },
    name,
    { name: "tariffs", label: "Tariffs", icon: "money", input: "list" },
    { name: "accounts", label: "Accounts", icon: "users", input: "list" },
  ],
};

export const billingHelp: Help = {
  summary: "Holds your tariffs, your tenants' accounts and the letter's head, and lists the bills that were issued.",
  details: [
    "A tariff has prices without tax for one unit. When they change, add a change of prices: the old ones still hold for the days before. A band, such as a night rate, replaces the price at certain times of the week.",
    "An account is one tenant, with an address, a first and a last day, and any number of recorded meters. A common meter can be shared in percent.",
    "Under Bills you can look at any account's bill before you deploy, and issue it. Under Issued you can get it again as it was, or cancel it.",
    `There may be ${MOST.tariffs} tariffs and ${MOST.accounts} accounts. The accounts are part of your flows, so an exported flow has their addresses.`,
    "A bill is arithmetic on meter readings. Local rules on invoices, approved meters and heating costs are yours to meet.",
  ],
  manual: ["bills", "bills"],
};
