// The dialog of meter-billing: tabs for tariffs, accounts, the letter, new bills and issued ones.
import { isBlank } from "../../../../lib/base/parse";
import {
  checkAccounts,
  checkCurrency,
  checkFooter,
  checkSender,
  checkTariffs,
} from "../../../../lib/readings/bills/settings";
import type { MeterSummary } from "../../../../lib/readings/consumption/query-operations";
import type { Properties } from "../../../admin/routes";
import { isLiteral, type Problems, ruleProblems, timeZoneProblem } from "../../problems";
import { ask } from "../ask";
import { button, element } from "../dom";
import type { Form } from "../form";
import { registerNode } from "../register";
import { accountsTab, scriptWarning } from "./accounts";
import { type Tab, wordsOf } from "./controls";
import { Draft, namesIn, problemOf } from "./draft";
import { issuedBillsTab } from "./issued-bills";
import { newBillsTab } from "./new-bills";
import { tariffsTab } from "./tariffs";

const spec = CATALOGUE.billing;
const LETTER = "Letter";

function problems(given: Properties): Problems {
  const found = {
    timeZone: timeZoneProblem(given.timeZone),
    currency: isLiteral(given.currency) ? problemOf(() => checkCurrency(given.currency)) : undefined,
    sender: problemOf(() => checkSender(given.sender)),
    footer: problemOf(() => checkFooter(given.footer)),
    tariffs: problemOf(() => checkTariffs(given.tariffs)),
    accounts: problemOf(() => checkAccounts(given.accounts, namesIn(given.tariffs))),
  };
  return {
    ...ruleProblems(spec.rows, given),
    ...(Object.fromEntries(Object.entries(found).filter(([, problem]) => problem)) as Problems),
  };
}

function open(form: Form): () => void {
  const draft = new Draft(form);
  const tabs: [name: string, icon: string, tab: Tab, property?: string][] = [
    ["Tariffs", "money", tariffsTab(draft), "tariffs"],
    ["Accounts", "users", accountsTab(draft), "accounts"],
    [LETTER, "envelope-o", { root: element("div"), show: () => undefined }],
    ["Bills", "file-text-o", newBillsTab(form)],
    ["Issued", "archive", issuedBillsTab(form)],
  ];
  let [current] = tabs as [(typeof tabs)[number]];
  const buttons = tabs.map((entry) => {
    const choose = (): void => {
      (current = entry)[2].show();
      form.refresh();
    };
    return Object.assign(button(entry[0], entry[1], choose), { role: "tab" });
  });
  const trouble = element("div.metering-problem");
  form.root.classList.add("metering-billing");
  form.root.prepend(
    Object.assign(element("div.metering-tabs", ...buttons), { role: "tablist" }),
    trouble,
    ...tabs.map(([, , { root }]) => root),
  );
  for (const [name, kind] of [
    ["timeZone", "timeZone"],
    ["currency", "currency"],
  ] as const) {
    form.suggest(
      name,
      Intl.supportedValuesOf(kind).map((value) => [value, ""]),
    );
  }
  // A host is often set to UTC, and a night rate would then begin at the wrong hour.
  if (isBlank(form.node.timeZone) && !RED.nodes.node(form.node.id))
    form.set("timeZone", Intl.DateTimeFormat().resolvedOptions().timeZone);
  current[2].show();

  let askedFor: string | undefined;
  let unlisted = "";
  async function listMeters(file: string): Promise<void> {
    const { meters } = await ask<{ meters: MeterSummary[] }>("recorded-meters", { file }, form.closed);
    if (file !== askedFor) return;
    const first = Math.min(...meters.map(({ counters }) => Math.min(...counters.map(({ first = Infinity }) => first))));
    Object.assign(draft, {
      meters,
      firstRecorded: first < Infinity ? new Date(first).toLocaleDateString("sv") : undefined,
    });
    if (current[3] === "accounts") current[2].show();
  }

  return () => {
    const values = form.values();
    const found = problems(values);
    const file = String(values.file ?? "");
    if (file !== askedFor) {
      [askedFor, unlisted] = [file, ""];
      void listMeters(file).catch((error) => {
        unlisted = `The recorded meters cannot be listed. ${wordsOf(error)}`;
        form.refresh();
      });
    }
    tabs.forEach((entry, index) => {
      const [, , { root }, property = ""] = entry;
      root.hidden = entry !== current;
      buttons[index]?.setAttribute("aria-selected", String(entry === current));
      buttons[index]?.classList.toggle("metering-wrong", property in found);
    });
    // What is wrong with one tariff or account is shown at its card.
    const own = found[current[3] ?? ""] ?? "";
    trouble.textContent = /^(Tariff|Account) /.test(own) ? unlisted : own || unlisted;
    for (const { name } of spec.rows) form.show(name, current[0] === LETTER);
    for (const name of ["sender", "footer"])
      form.hint(name, scriptWarning(values[name]) || spec.rows.find((row) => row.name === name)?.hint);
    current[2].update?.();
  };
}

export function registerBilling(): void {
  registerNode(spec, { label: ({ sender }) => String(sender || "billing").split("\n")[0] as string, problems, open });
}
