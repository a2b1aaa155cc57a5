// The two places from which a scan starts: the scan node's dialog, and the sidebar.
import type { Properties } from "../../admin/routes";
import { inputOf, type Row } from "../form-spec";
import { isLiteral, ruleProblems } from "../problems";
import { element } from "./dom";
import { choicesOf } from "./form";
import { registerNode } from "./register";
import { ScanPanel } from "./scan-panel";
import { verdictOn } from "./verdicts";

function applies(name: string, { protocol }: Properties): boolean {
  if (name === "mask") return !isLiteral(protocol) || protocol === "mbus-secondary";
  return protocol !== "mbus-secondary" || (name !== "from" && name !== "to");
}

export function registerScan(): void {
  const spec = CATALOGUE.scan;
  registerNode(spec, {
    problems(properties, node) {
      const given = spec.rows.filter(({ name }) => name !== "name" && name !== "bus" && isLiteral(properties[name]));
      const verdict = verdictOn(
        node,
        "check-scan",
        Object.fromEntries(given.map(({ name }) => [name, properties[name]])),
      );
      return { ...verdict?.problems, ...ruleProblems(spec.rows, properties) };
    },
    open(form) {
      const onAdded = (): void => RED.actions.invoke("core:confirm-edit-tray");
      const panel = new ScanPanel({ values: () => form.values(), node: form.node, onAdded });
      form.root.append(element("div.metering-panel", panel.content));
      form.closed.addEventListener("abort", () => panel.cancel());
      return () => spec.rows.forEach(({ name }) => form.show(name, applies(name, form.values())));
    },
  });
}

function controlFor(row: Row): HTMLInputElement | HTMLSelectElement {
  if (inputOf(row) === "select")
    return element("select", ...choicesOf(row).map(([value, text]) => new Option(text, value)));
  return Object.assign(element("input"), { type: "text", placeholder: row.blank ?? "" });
}

export function sidebarScan(bus: string): HTMLElement {
  const rows = CATALOGUE.scan.rows.filter(({ name, rare }) => name !== "name" && name !== "bus" && !rare);
  const controls = rows.map((row) => {
    const control = controlFor(row);
    const label = Object.assign(element("label.metering-actions", element("span", row.label), control), {
      title: row.hint ?? "",
    });
    return { name: row.name, control, label };
  });
  const values = (): Properties => Object.fromEntries(controls.map(({ name, control }) => [name, control.value]));
  const panel = new ScanPanel({ values: () => ({ ...values(), bus }) });
  const section = element(
    "details.metering-panel.metering-scan",
    element("summary", "Find meters"),
    ...controls.map(({ label }) => label),
    panel.content,
  );
  section.addEventListener("change", () =>
    controls.forEach(({ name, label }) => (label.hidden = !applies(name, values()))),
  );
  return section;
}
