// What is wrong with a node's properties, by the runtime's own rules.
import { checkFieldNames } from "../../lib/meters/engine/selection";
import { quote, reasonOf } from "../../lib/base/errors";
import { conform, describeRule, isBlank, oneOf, yesOrNo } from "../../lib/base/parse";
import type { FamilyEntry, ModelEntry, TargetEntry } from "../admin/catalogue";
import type { Properties } from "../admin/routes";
import { STORED_PASSWORD, variableIn } from "../admin/stand-ins";
import { nodeRules, type OperationName } from "../helpers/operations";
import { type FormSpec, isCredential, optionRow, type Row } from "./form-spec";
import { listensOnly, NO_POLLING, overhears } from "./listening";
import { chosenModel, type Offer, offerOf, operationsOf, targetsOf } from "./offer";

/** By property. */
export type Problems = Record<string, string>;

/** Node-RED replaces it when the flow starts, so it cannot be judged before. */
export function isVariable(value: unknown): boolean {
  return variableIn(value) !== undefined;
}

export function isLiteral(value: unknown): boolean {
  return !isBlank(value) && !isVariable(value);
}

export function ruleProblems(rows: readonly Row[], properties: Properties): Problems {
  const problems: Problems = {};
  for (const { name, rule, required } of rows) {
    const value = properties[name];
    if (required && isBlank(value)) problems[name] = "This must be set.";
    if (rule && isLiteral(value) && value !== STORED_PASSWORD && conform(rule, value) === undefined) {
      // A comma before three digits may stand for thousands.
      const withPoint = String(value)
        .trim()
        .replace(/^(-?\d+),(\d{1,2}|\d{4,})$/, "$1.$2");
      const onlyTheComma = withPoint !== String(value).trim() && conform(rule, withPoint) !== undefined;
      problems[name] = onlyTheComma ? `Write it with a point: ${withPoint}` : `This must be ${describeRule(rule)}.`;
    }
  }
  return problems;
}

const rowsByTransport: Record<string, string[]> = {
  serial: ["path", "connectDelay", "dial"],
  tcp: ["host", "port", "connectDelay", "idleClose", "dial"],
  "modbus-tcp": ["host", "port", "connectDelay", "idleClose", "parallel"],
  "modbus-udp": ["host", "port", "connectDelay", "idleClose", "parallel"],
  simulator: ["meters", "paced", "faults", "faultRate"],
};

export function transportOf({ transport }: Properties): string {
  return isBlank(transport) ? "serial" : String(transport).trim().toLowerCase();
}

/** Modbus TCP or UDP. */
export function isGateway(bus: Properties): boolean {
  return ["modbus-tcp", "modbus-udp"].includes(transportOf(bus));
}

export function dials(bus: Properties): boolean {
  return !isBlank(bus.dial) && busUses(bus, "dial");
}

/** Whether the chosen transport makes any use of a property. */
export function busUses(properties: Properties, name: string): boolean {
  const own = rowsByTransport[transportOf(properties)];
  if (name === "idleClose" && dials(properties)) return true;
  return !Array.isArray(own) || own.includes(name) || !Object.values(rowsByTransport).flat().includes(name);
}

export function listOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(String);
  return isBlank(value)
    ? []
    : String(value)
        .split(/[\s,;]+/)
        .filter(Boolean);
}

export function busProblems({ rows }: FormSpec, properties: Properties): Problems {
  const needed = isGateway(properties)
    ? ["host"]
    : { serial: ["path"], tcp: ["host", "port"] }[transportOf(properties)];
  const used = rows
    .filter(({ name }) => busUses(properties, name))
    .map((row) => ({ ...row, required: Array.isArray(needed) && needed.includes(row.name) }));
  const problems = ruleProblems(used, properties);
  if (isGateway(properties) && conform(yesOrNo, properties.listenOnly) === true) {
    problems.listenOnly = "This needs a serial port or a serial server. A gateway passes on no other master's traffic.";
  }
  if (dials(properties) && conform(yesOrNo, properties.listenOnly) === true) {
    problems.dial = "A bus that only listens sends nothing, so it cannot dial.";
  }
  const known = used.find(({ name }) => name === "faults")?.choiceLabels;
  if (known && isLiteral(properties.faults)) {
    const stray = listOf(properties.faults).find((fault) => !conform(oneOf(...Object.keys(known)), fault));
    if (stray !== undefined) problems.faults = `There is no fault ${quote(stray)}.`;
  }
  return problems;
}

/** A meter node's properties, looked up in the catalogue. */
export interface Choice {
  model?: ModelEntry;
  offer: Offer;
  /** False while the options that shape the model are not known to be right. */
  certain: boolean;
  operation?: OperationName;
  /** The chosen target, or the one that is taken when none is. */
  target?: TargetEntry;
  needsBus: boolean;
}

/** `shaped` is the model as the runtime says that its options make it. */
export function choiceOf(family: FamilyEntry, properties: Properties, shaped?: ModelEntry): Choice {
  const model = shaped ?? chosenModel(family, properties.model);
  const offer = offerOf(family, model);
  const operation = conform(nodeRules.operation, properties.operation) as OperationName | undefined;
  const targets = targetsOf(offer, operation);
  const usual = operation === "archive" && targets.length === 1 ? targets[0]?.name : "measurements";
  const wanted = isBlank(properties.target) ? usual : String(properties.target).trim();
  return {
    model,
    offer,
    certain: shaped !== undefined || !model?.needsRuntime,
    operation,
    target: targets.find(({ name }) => name === wanted),
    needsBus: operation !== "decode" && (model ?? family.models[0]).protocol !== "http",
  };
}

/** The rows as they are for one model: without the options of the others, and with its own rules. */
export function rowsFor({ rows }: FormSpec, family: FamilyEntry, model?: ModelEntry): Row[] {
  if (!model) return rows;
  const options = new Set(family.models.flatMap((each) => each.options.map(({ name }) => name)));
  return rows.flatMap((row) =>
    options.has(row.name) ? model.options.filter(({ name }) => name === row.name).map(optionRow) : [row],
  );
}

function addressProblem({ addressing, protocol }: ModelEntry, address: unknown, bus?: Properties): string | undefined {
  if (!addressing || !isLiteral(address)) return undefined;
  const given = typeof address === "string" ? address.trim().toUpperCase() : address;
  const readsUnitZero = bus && protocol === "modbus" && (isGateway(bus) || isVariable(bus.transport));
  const { rules, broadcast = readsUnitZero ? 0 : undefined } = addressing;
  const further = [...(broadcast === undefined ? [] : [broadcast]), ...(readsUnitZero ? [255] : [])];
  const allowed = [...rules, ...further.map((unit) => oneOf(unit))];
  if (allowed.some((rule) => conform(rule, given) !== undefined)) return undefined;
  return `This must be ${rules.map(describeRule).join(", or ")}.`;
}

export function timeZoneProblem(zone: unknown): string | undefined {
  try {
    if (isLiteral(zone)) new Intl.DateTimeFormat("en", { timeZone: String(zone).trim() });
    return undefined;
  } catch {
    return "This must be a name such as Europe/Rome.";
  }
}

function fieldsProblem({ offer, operation = "read", target, certain }: Choice, given: Properties): string | undefined {
  if (operation !== "read" || isVariable(given.fields)) return undefined;
  try {
    const names = checkFieldNames(given.fields) ?? [];
    // With no target set, the message may name any group.
    const groups = target && !isBlank(given.target) ? [target] : offer.targets.read;
    if (!certain || names.length === 0 || groups.some(({ open }) => open)) return undefined;
    const known = new Set(groups.flatMap(({ fields = [] }) => fields.map(({ name }) => name)));
    const stray = names.find((name) => !known.has(name));
    if (stray === undefined) return undefined;
    const home = offer.targets.read.find(({ fields }) => fields?.some(({ name }) => name === stray));
    return `There is no value ${quote(stray)} here.${home ? ` It is in the group ${home.name}.` : ""}`;
  } catch (error) {
    return reasonOf(error);
  }
}

export function meterProblems(
  form: FormSpec,
  family: FamilyEntry,
  given: Properties,
  choice: Choice,
  bus?: Properties,
): Problems {
  const { model, offer, operation, target, certain } = choice;
  const needed = operation === "decode" ? [] : (model?.options ?? []).filter((option) => option.required);
  const rows = rowsFor(form, family, model).map((row) => ({
    ...row,
    // The editor learns a node's credentials only when its dialog opens.
    required: !isCredential(row) && needed.some(({ name }) => name === row.name),
  }));
  const polls = Number(given.interval) > 0;
  const streams = conform(nodeRules.stream, given.stream) === true;
  const mayOverhear = overhears(model, bus) || isVariable(bus?.listenOnly);
  const takesTarget = operation !== "write" && operation !== "decode";
  const found: Record<string, string | false | undefined> = {
    bus: choice.needsBus && !isVariable(given.operation) && isBlank(given.bus) && "Choose a bus, or add one.",
    address: model && addressProblem(model, given.address, bus),
    operation: certain && operation && !operationsOf(offer).includes(operation) && `This model has no ${operation}.`,
    target: certain && takesTarget && isLiteral(given.target) && !target && `There is no ${quote(given.target)} here.`,
    fields: fieldsProblem(choice, given),
    interval: polls && !["read", "archive"].includes(operation ?? "read") && "Only read and archive can repeat.",
    stream: streams && !offer.stream && !mayOverhear && "This model sends nothing unasked.",
    timeZone: timeZoneProblem(given.timeZone),
  };
  if (polls && choice.needsBus && listensOnly(bus)) found.interval = NO_POLLING;
  const problems = ruleProblems(rows, given);
  for (const [name, problem] of Object.entries(found)) if (problem) problems[name] ??= problem;
  return problems;
}
