import { directionOf } from "../../../lib/base/counter-names";
import { conform, isBlank } from "../../../lib/base/parse";
import type { TargetEntry } from "../../admin/catalogue";
import type { Properties } from "../../admin/routes";
import { ruleProblems, timeZoneProblem } from "../problems";
import { FieldPicker, fieldNames } from "./field-picker";
import type { Form } from "./form";
import { registerNode } from "./register";
import { valuesOf, type Wired, wiredTo, type WiredValue } from "./wired";

const spec = CATALOGUE.consumption;
const QUERY_ROWS = ["meters", "fields", "period", "step", "price", "format", "interval"];

const isQuery = ({ operation }: Properties): boolean =>
  conform({ type: "choice", choices: ["query"] }, operation) !== undefined;
const fileOf = ({ file }: Properties): string => (isBlank(file) ? "metering.db" : String(file).trim());
const isCounter = ({ name, unit, kind }: WiredValue): boolean => directionOf(name, unit, kind) !== undefined;

/** What reaches the nodes that record in this file. */
async function recorded(file: string, form: Form): Promise<Wired> {
  const recorders: EditorNode[] = [];
  RED.nodes.eachNode((node) => {
    if (node.type === spec.type && node !== form.node && !isQuery(node) && fileOf(node) === file) recorders.push(node);
  });
  const all = await Promise.all(recorders.map((node) => wiredTo(node, form.closed)));
  return { meters: all.flatMap(({ meters }) => meters), values: all.flatMap(({ values }) => values) };
}

function open(form: Form): () => void {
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

  return () => {
    const properties = form.values();
    const [querying, file] = [isQuery(properties), fileOf(properties)];
    for (const row of QUERY_ROWS) form.show(row, querying);
    form.show("firstField", querying && fieldNames(properties.fields).length > 1);
    form.hint("operation", !querying && "Wire your meter nodes to it. To ask what was used, add a second node.");
    if (querying && file !== askedFor) {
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
      if (!isQuery(node)) return "record consumption";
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
