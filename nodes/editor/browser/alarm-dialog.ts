import { tidy } from "../../../lib/base/numbers";
import { conform, isBlank } from "../../../lib/base/parse";
import { meaningOf } from "../../../lib/base/quantities";
import { converter, unitsLike } from "../../../lib/base/units";
import { alarmRules, conflictsIn } from "../../../lib/readings/alarms/settings";
import { billingCounters } from "../../../lib/readings/counters/billing";
import type { Properties } from "../../admin/routes";
import type { Row } from "../form-spec";
import { isLiteral, isVariable, type Problems, ruleProblems } from "../problems";
import { element, fill } from "./dom";
import { fieldNames } from "./field-picker";
import type { Form } from "./form";
import { pickAmongAllMeters } from "./readings-dialog";
import { registerNode } from "./register";
import { valuesOf, type Wired, type WiredValue } from "./wired";

const spec = CATALOGUE.alarm;
/** In seconds, as `duration` is stored. */
const SPANS = { days: 86_400, hours: 3600, minutes: 60, seconds: 1 };
const USUAL_UNITS = ["L", "m³", "Wh", "kWh"];

const kindOf = ({ when }: Properties): unknown => conform(alarmRules.when, when) ?? (isBlank(when) ? "offline" : when);
const rowOf = (name: string): Row => spec.rows.find((row) => row.name === name) as Row;

function problems(properties: Properties): Problems {
  const names = Object.keys(alarmRules) as (keyof typeof alarmRules)[];
  const given = Object.fromEntries(names.map((name) => [name, conform(alarmRules[name], properties[name])]));
  const conflicts = Object.entries(
    conflictsIn({ ...given, field: String(properties.field ?? "").trim() || undefined }),
  );
  const certain = conflicts.filter(([name]) => !isVariable(properties[name]) && !isVariable(properties.when));
  return { ...Object.fromEntries(certain), ...ruleProblems(spec.rows, properties) };
}

/** A number and its unit. It returns what shows the meaning of leaving it blank. */
function durationInput(form: Form): (blank: string, usualSpan: number) => void {
  const stored = form.values().duration;
  const seconds = Number(stored);
  const fitting = Object.values(SPANS).find((span) => seconds % span === 0 && (span < SPANS.days || seconds > span));
  const number = Object.assign(element("input"), { type: "text", ariaLabel: "Duration" });
  const span = element("select", ...Object.entries(SPANS).map(([name, size]) => new Option(name, String(size))));
  span.ariaLabel = "Unit of the duration";
  span.value = String(fitting ?? 1);
  number.value = seconds > 0 ? String(seconds / (fitting ?? 1)) : String(stored ?? "");
  let chosen = seconds > 0;
  const edit = (): void => {
    const typed = conform(alarmRules.duration, number.value.replace(/,(?=\d\d?$)/, "."));
    chosen = true;
    form.edit("duration", typed === undefined ? number.value : tidy(Number(typed) * Number(span.value)));
  };
  for (const input of [number, span]) input.addEventListener("input", edit);
  fill(form.part("duration", "control"), number, span);
  return (blank, usualSpan) => {
    number.placeholder = blank;
    if (!chosen) span.value = String(usualSpan);
  };
}

/** The labels of the meters that have something to watch, with the unit of that. */
function watched({ meters }: Wired, properties: Properties): { label: string; unit?: string }[] {
  const { field, unit } = properties;
  const valueOf = (values: WiredValue[]): { unit?: string } | undefined =>
    isBlank(field)
      ? billingCounters(values.map(({ name, unit }) => ({ field: name, unit })))
          .map(({ counter }) => counter)
          .find((counter) => !isLiteral(unit) || converter(counter.unit ?? "", String(unit)))
      : values.find(({ name }) => name === field);
  return meters.flatMap(({ label, values }) => {
    const value = valueOf(values);
    return value ? { label, unit: value.unit } : [];
  });
}

function offerValues(form: Form, all: Wired, idle: boolean): void {
  const properties = form.values();
  const { field, unit } = properties;
  const names = fieldNames(properties.meters);
  const meters = all.meters.filter(({ label }) => names.length === 0 || names.includes(label));
  const values = names.length > 0 ? valuesOf(meters) : all.values;
  const offered = values.filter(({ kind }) => (idle ? kind !== "state" && kind !== "instantaneous" : kind !== "state"));
  form.suggest(
    "field",
    offered.map(({ name, label, unit }) => [name, [label !== name && label, unit].filter(Boolean).join(", ")]),
  );
  const own = values.find(({ name }) => name === field)?.unit ?? meaningOf(String(field))?.unit;
  const units = own ? unitsLike(own) : idle ? USUAL_UNITS : [];
  form.suggest(
    "unit",
    units.map((each) => [each, ""]),
  );
  const misfit = own && isLiteral(unit) && !converter(own, String(unit));
  const warning = (text: string): HTMLElement => element("div.metering-warning", text);
  form.hint(
    "unit",
    misfit ? warning(`The value is in ${own}, which is another kind of unit.`) : own && `It comes in ${own}.`,
  );

  const found = idle || isLiteral(field) ? watched({ meters, values }, properties) : undefined;
  const labels = found?.slice(0, 5).map(({ label }) => label) ?? [];
  const more = found && found.length > labels.length ? ` and ${found.length - labels.length} more` : "";
  const unknown = meters.some(({ values }) => values.length === 0)
    ? " Some tell their values only once they are deployed."
    : "";
  const mixed = isBlank(unit) && new Set(found?.map((meter) => meter.unit)).size > 1;
  form.hint(
    "field",
    found &&
      (found.length > 0
        ? `It watches ${labels.join(", ")}${more}.`
        : warning(`No meter is known to have this.${unknown}`)),
    mixed && warning("They count in different units. Choose a unit below."),
  );
}

function open(form: Form): () => void {
  const meters = pickAmongAllMeters(form);
  const showDuration = durationInput(form);
  return () => {
    const when = kindOf(form.values());
    const idle = when === "neverIdle";
    meters.update();
    for (const name of ["field", "limit", "unit"]) form.show(name, when !== "offline");
    form.show("reset", when !== "offline" && !idle);
    form.shape(idle ? { ...rowOf("field"), label: "Counter", blank: "The one on its bill" } : rowOf("field"));
    form.shape(
      idle
        ? { ...rowOf("limit"), label: "Idle below", hint: "What an idle hour uses less than, such as 1 L or 50 Wh." }
        : rowOf("limit"),
    );
    showDuration(idle ? "24 hours" : "At once", idle ? SPANS.hours : SPANS.minutes);
    form.hint(
      "duration",
      idle ? "The alarm begins when no hour was idle for so long." : "The alarm begins when it has lasted so long.",
    );
    const known = meters.known();
    if (known && when !== "offline") offerValues(form, known, idle);
  };
}

export function registerAlarm(): void {
  registerNode(spec, {
    label(node) {
      const when = kindOf(node);
      if (when === "offline" || when === "neverIdle") return when === "offline" ? "offline alarm" : "never idle";
      const value = meaningOf(String(node.field))?.label ?? node.field;
      return [value, when, node.limit, node.unit].filter((part) => !isBlank(part)).join(" ");
    },
    problems,
    open,
  });
}
