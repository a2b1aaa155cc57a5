import { lineRules, meterRules } from "../../../../lib/meters/engine/properties";
import { oneOf } from "../../../../lib/base/parse";
import type { FamilyEntry } from "../../../admin/catalogue";
import { everyRule, nodeRules } from "../../../helpers/operations";
import { type FormSpec, optionRow, type Row } from "../../form-spec";
import { baudRates, bus, name } from "../rows";

// prettier-ignore
const lineRows: Row[] = [
  { name: "baudRate", label: "Baud rate", icon: "exchange", rule: lineRules.baudRate, suggestions: baudRates, blank: "As the bus", hint: "These three are for a meter that differs from the others on its bus.", rare: true },
  { name: "parity", label: "Parity", icon: "check-square-o", rule: lineRules.parity, blank: "As the bus", rare: true },
  { name: "stopBits", label: "Stop bits", icon: "step-forward", rule: lineRules.stopBits, blank: "As the bus", rare: true },
  { name: "pause", label: "Pause", icon: "pause", rule: meterRules.pause, unit: "ms", blank: "The model's own", hint: "The silence that this meter needs before a request.", rare: true },
];

/** Seconds between the polls of a node that was newly dragged in. Frequent reads drain an M-Bus meter's battery. */
const FIRST_INTERVAL = { usual: 10, mbus: 900 };
const BATTERY =
  "A meter that runs on a battery allows only so many reads a day. See its manual before you read it more often than every 900 s.";

/** What people call a family's meters, where neither its name nor a model's says so. */
const KINDS: Record<string, string[]> = {
  mbus: ["mbus", "heat meter", "cooling", "water meter", "gas meter"],
  gavazzi: ["Carlo Gavazzi"],
  contrel: ["insulation monitor"],
  novar: ["KMB", "power factor controller"],
  pentametric: ["Bogart", "battery monitor"],
  esmart: ["solar charge controller", "MPPT"],
  utility: ["smart meter", "DSMR", "infrared reading head", "D0"],
};

function keywordsOf({ id, models }: FamilyEntry): string[] {
  const named = models.filter((model) => model.id !== "auto" && model.id !== "generic");
  const buses = models.some(({ protocol }) => protocol === "modbus") ? ["Modbus"] : [];
  return [...(KINDS[id] ?? []), ...buses, ...named.flatMap(({ label, soldAs = [] }) => [label, ...soldAs])];
}

export function meterForm(family: FamilyEntry): FormSpec {
  const { id, label, models } = family;
  const wired = models.some(({ protocol }) => protocol !== "http");
  const options = new Map(models.flatMap((model) => model.options).map((option) => [option.name, optionRow(option)]));
  const archives = models.some(({ targets }) => targets.archive.length > 0);
  const first = models[0].id;
  // Most utility meters send unasked.
  const listens = id === "utility";
  // prettier-ignore
  const rows: Row[] = [
    name,
    ...(wired ? [bus] : []),
    { name: "model", label: "Model", icon: "tachometer", rule: oneOf(...models.map((model) => model.id)), preset: first, initial: family.initialModel ?? first },
    { name: "address", label: "Address", icon: "map-marker" },
    ...options.values(),
    { name: "operation", label: "Operation", icon: "tasks", rule: nodeRules.operation },
    { name: "target", label: "What", icon: "crosshairs", input: "select" },
    ...(archives ? [{ name: "format", label: "Send as", icon: "file-text-o", rule: nodeRules.format, preset: "records", choiceLabels: { records: "Records", csv: "CSV text, for a file", "csv-semicolon": "CSV text with semicolons and decimal commas" } }] : []),
    { name: "fields", label: "Values", icon: "list", input: "list" },
    { name: "interval", label: "Repeat every", icon: "repeat", rule: nodeRules.interval, unit: "s", blank: "Only when a message arrives", ...(id === "mbus" ? { initial: FIRST_INTERVAL.mbus, hint: BATTERY } : listens ? {} : { initial: FIRST_INTERVAL.usual }) },
    { name: "stream", label: "Emit what the meter sends unasked", rule: nodeRules.stream, initial: listens },
    ...(wired ? [{ name: "every", label: "At most every", icon: "hourglass-half", rule: everyRule, unit: "s", blank: "Send every reading", hint: "Sends the newest of each value, and no more often than this." }] : []),
    { name: "allowWrite", label: "Allow changes", rule: meterRules.allowWrite, initial: false, hint: "Without this, the node never writes, resets or switches anything. [How to change a meter](jobs/change-a-meter.md)" },
    ...(wired ? lineRows : []),
    { name: "timeZone", label: "Time zone", icon: "clock-o", suggestions: [], blank: "That of Node-RED's host", hint: "The zone of the meter's clock, such as Europe/Rome.", rare: true },
  ];
  return { type: `meter-${id}`, paletteLabel: label, icon: `meter-${id}.svg`, keywords: keywordsOf(family), rows };
}
