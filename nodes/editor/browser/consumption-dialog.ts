import { directionOf } from "../../../lib/base/counter-names";
import { conform, isBlank, yesOrNo } from "../../../lib/base/parse";
import { meaningOf } from "../../../lib/base/quantities";
import { fileNameOf } from "../../../lib/readings/consumption/file-name";
import type { MeterSummary } from "../../../lib/readings/consumption/query-operations";
import type { TargetEntry } from "../../admin/catalogue";
import type { Properties } from "../../admin/routes";
import { ruleProblems, timeZoneProblem } from "../problems";
import { ask } from "./ask";
import { FieldPicker, fieldNames } from "./field-picker";
import type { Form } from "./form";
import { registerNode } from "./register";
import { valuesOf, type Wired, wiredTo, type WiredValue } from "./wired";

const spec = CATALOGUE.consumption;
const ROWS_BY_OPERATION: Record<string, string[]> = {
  record: [],
  query: ["meters", "billing", "fields", "period", "step", "price", "peak", "format", "interval"],
  events: ["meters", "interval"],
  backup: ["folder", "keep", "interval"],
};
const ONCE_A_DAY = "86400";

const operationOf = ({ operation }: Properties): string =>
  String(conform({ type: "choice", choices: Object.keys(ROWS_BY_OPERATION) }, operation) ?? "record");
const isBilling = ({ billing }: Properties): boolean => conform(yesOrNo, billing) === true;
const isCounter = ({ name, unit, kind }: WiredValue): boolean => directionOf(name, unit, kind) !== undefined;

/** What is in this file, or reaches the nodes that record in it. */
async function recorded(file: string, form: Form): Promise<Wired> {
  const recorders: EditorNode[] = [];
  RED.nodes.eachNode((node) => {
    if (
      node.type === spec.type &&
      node !== form.node &&
      operationOf(node) === "record" &&
      fileNameOf(node.file) === file
    ) {
      recorders.push(node);
    }
  });
  const all = await Promise.all(recorders.map((node) => wiredTo(node, form.closed)));
  // The file also has meters that are read by hand, or no longer at all.
  const { meters: stored } = await ask<{ meters: MeterSummary[] }>("recorded-meters", { file }, form.closed).catch(
    () => ({ meters: [] }),
  );
  const wired = all.flatMap(({ meters }) => meters);
  const others = stored
    .filter(({ meter }) => !wired.some(({ label }) => label === meter))
    .map(({ meter, counters }) => ({
      label: meter,
      values: counters.map(({ field, unit }): WiredValue => ({
        name: field,
        label: meaningOf(field)?.label ?? field,
        unit,
        kind: "counter",
      })),
    }));
  return { meters: [...wired, ...others], values: [...all.flatMap(({ values }) => values), ...valuesOf(others)] };
}

function open(form: Form): (edited?: string) => void {
  const pickers = {
    meters: new FieldPicker(form, "meters", "All that are recorded"),
    fields: new FieldPicker(form, "fields", "All that are recorded"),
  };
  // A picker draws its list anew only for another group, so equal lists must stay one object.
  const groups = new Map<string, TargetEntry>();
  const groupOf = (fields: WiredValue[]): TargetEntry => {
    const unique = [...new Map(fields.map((field) => [field.name, field])).values()];
    const key = JSON.stringify(unique);
    if (!groups.has(key)) groups.set(key, { name: "", open: true, fields: unique });
    return groups.get(key) as TargetEntry;
  };
  let known: Wired = { meters: [], values: [] };
  let askedFor: string | undefined;
  form.suggest(
    "timeZone",
    Intl.supportedValuesOf("timeZone").map((zone) => [zone, ""]),
  );

  return (edited) => {
    const [operation, file] = [operationOf(form.values()), fileNameOf(form.values().file)];
    if (edited === "operation" && operation === "backup" && isBlank(form.values().interval))
      form.set("interval", ONCE_A_DAY);
    if (edited === "billing" && isBilling(form.values())) form.set("fields", []);
    const properties = form.values();
    const shown = (ROWS_BY_OPERATION[operation] ?? []).filter((row) => row !== "fields" || !isBilling(properties));
    for (const row of Object.values(ROWS_BY_OPERATION).flat()) form.show(row, shown.includes(row));
    form.show("firstField", shown.includes("fields") && fieldNames(properties.fields).length > 1);
    form.hint(
      "operation",
      operation === "record" && "Wire your meter nodes to it. To ask what was used, add a second node.",
    );
    form.hint("interval", operation === "backup" && `${ONCE_A_DAY} is once a day, and 604800 once a week.`);
    if (shown.includes("meters") && file !== askedFor) {
      askedFor = file;
      void recorded(file, form).then((found) => {
        if (file === askedFor) known = found;
        form.refresh();
      });
    }
    const meters = known.meters.filter(({ values }) => values.length === 0 || values.some(isCounter));
    const names = fieldNames(properties.meters);
    const chosen = meters.filter(({ label }) => names.includes(label));
    pickers.meters.update(groupOf(meters.map(({ label }) => ({ name: label, label }))));
    pickers.fields.update(groupOf((chosen.length > 0 ? valuesOf(chosen) : known.values).filter(isCounter)));
  };
}

export function registerConsumption(): void {
  registerNode(spec, {
    label(node) {
      const label = { record: "record consumption", events: "list events", backup: "back up records" }[
        operationOf(node)
      ];
      if (label) return label;
      const period = spec.rows.find(({ name }) => name === "period")?.choiceLabels?.[String(node.period)];
      return `consumption${period ? `: ${period.toLowerCase()}` : ""}`;
    },
    problems(properties) {
      const timeZone = timeZoneProblem(properties.timeZone);
      return { ...ruleProblems(spec.rows, properties), ...(timeZone && { timeZone }) };
    },
    open,
  });
}
