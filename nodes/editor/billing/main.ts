// The dialog of meter-billing: tabs for tariffs, accounts, the letter, new bills and issued ones. It is a bundle of its
// own, which the editor fetches when the dialog is first opened.
import { isBlank } from "../../../lib/base/parse";
import type { MeterSummary } from "../../../lib/readings/consumption/query-operations";
import { ask } from "../browser/ask";
import { button, element } from "../browser/dom";
import type { Form } from "../browser/form";
import { accountsTab, scriptWarning } from "./accounts";
import { type Tab, wordsOf } from "./controls";
import { billingProblems } from "./checks";
import { Draft } from "./draft";
import { issuedBillsTab } from "./issued-bills";
import { newBillsTab } from "./new-bills";
import { tariffsTab } from "./tariffs";

const LETTER = "Letter";

function open(form: Form): () => void {
  const { spec } = form;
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
    const found = billingProblems(spec, values);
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

window.openMeteringBilling = open;
