import { lineRules, meterRules } from "../../../lib/engine/properties";
import { homeAssistantOptions } from "../../../lib/homeassistant/options";
import { busRules } from "../../../lib/open-bus";
import { oneOf } from "../../../lib/parse";
import { scanOptions } from "../../../lib/scan/properties";
import { simulatorRules } from "../../../lib/simulator";
import { faults } from "../../../lib/simulator/faults";
import type { FamilyEntry } from "../../admin/catalogue";
import { nodeRules } from "../../steering";
import { type FormSpec, optionRow, type Row } from "../form-spec";
import { titleOf } from "../offer";

const baudRates = [300, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200];

const name: Row = { name: "name", label: "Name", icon: "tag", blank: "Name" };
const bus: Row = { name: "bus", label: "Bus", icon: "random", input: "config", configType: "meter-bus" };

const transports = {
  serial: "Serial port",
  tcp: "Serial server (raw bytes over TCP)",
  "modbus-tcp": "Modbus TCP gateway",
  simulator: "Simulator (no hardware)",
};

// prettier-ignore
export const busForm: FormSpec = {
  type: "meter-bus",
  paletteLabel: "meter bus",
  rows: [
    name,
    { name: "transport", label: "Connection", icon: "plug", rule: busRules.transport, choiceLabels: transports, preset: "serial", initial: "serial" },
    { name: "path", label: "Serial port", icon: "usb", rule: busRules.path, suggestions: [], blank: "/dev/ttyUSB0 or COM3" },
    { name: "host", label: "Host", icon: "globe", rule: busRules.host, blank: "A name or an IP address" },
    { name: "port", label: "Port", icon: "sign-in", rule: busRules.port },
    { name: "meters", label: "Meters", icon: "tachometer", blank: "em21@1, sdm230@2", hint: "Those that are there from the start, for a scan to find. Others appear at whatever address a node uses." },
    { name: "baudRate", label: "Baud rate", icon: "exchange", rule: busRules.baudRate, suggestions: baudRates, blank: "9600" },
    { name: "parity", label: "Parity", icon: "check-square-o", rule: busRules.parity, preset: "none" },
    { name: "stopBits", label: "Stop bits", icon: "step-forward", rule: busRules.stopBits, preset: 1 },
    { name: "dataBits", label: "Data bits", icon: "ellipsis-h", rule: busRules.dataBits, preset: 8, rare: true },
    { name: "timeout", label: "Time-out", icon: "hourglass-half", rule: busRules.timeout, unit: "ms", blank: "Each model's own", hint: "From the end of a request to the first byte of its reply.", rare: true },
    { name: "retries", label: "Retries", icon: "repeat", rule: busRules.retries, blank: "2", hint: "Further attempts at a request that is safe to repeat.", rare: true },
    { name: "echo", label: "Echo", icon: "reply", rule: busRules.echo, preset: "auto", choiceLabels: { auto: "Find out", on: "The adapter returns what is sent", off: "The adapter does not" }, rare: true },
    { name: "paced", label: "Bytes and meters take their real time", rule: simulatorRules.paced, rare: true },
    { name: "faults", label: "Faults", icon: "bolt", input: "list", choiceLabels: faults, rare: true },
    { name: "faultRate", label: "Fault rate", icon: "percent", rule: simulatorRules.faultRate, unit: "%", blank: "10", hint: "The share of exchanges that one of the ticked faults strikes.", rare: true },
  ],
};

// prettier-ignore
export const statusForm: FormSpec = {
  type: "meter-bus-status",
  paletteLabel: "bus status",
  icon: "meter-status.svg",
  rows: [
    name,
    { ...bus, required: true },
    { name: "interval", label: "Repeat every", icon: "repeat", rule: nodeRules.interval, unit: "s", blank: "Only when a message arrives", initial: 10 },
  ],
};

const scanProtocols = {
  modbus: "Modbus devices",
  "mbus-primary": "M-Bus meters, by primary address",
  "mbus-secondary": "M-Bus meters, by secondary address",
};

const scanWording: Record<string, Partial<Row>> = {
  protocol: {
    icon: "search",
    choiceLabels: scanProtocols,
    preset: undefined,
    blank: "From msg.protocol, else Modbus",
    initial: "modbus",
    hint: undefined,
  },
  from: { icon: "map-marker", blank: "The lowest address", hint: undefined },
  to: { icon: "map-marker", blank: "The highest address", hint: undefined },
  baudRates: { icon: "exchange", blank: "As the bus, or 9600, 2400, …" },
  parities: { icon: "check-square-o", blank: "As the bus, or none, even, …" },
  timeout: { icon: "hourglass-half", unit: "ms" },
};

export const scanForm: FormSpec = {
  type: "meter-scan",
  paletteLabel: "scan",
  icon: "meter-scan.svg",
  rows: [
    name,
    { ...bus, required: true },
    ...scanOptions.map((option) => ({ ...optionRow(option), ...scanWording[option.name] })),
  ],
};

export const homeAssistantForm: FormSpec = {
  type: "meter-homeassistant",
  paletteLabel: "Home Assistant",
  icon: "meter-homeassistant.svg",
  rows: [
    name,
    ...homeAssistantOptions.map((option) => ({
      ...optionRow(option),
      unit: option.name === "expireAfter" ? "s" : undefined,
    })),
  ],
};

// prettier-ignore
const lineRows: Row[] = [
  { name: "baudRate", label: "Baud rate", icon: "exchange", rule: lineRules.baudRate, suggestions: baudRates, blank: "As the bus", hint: "These three are for a meter that differs from the others on its bus.", rare: true },
  { name: "parity", label: "Parity", icon: "check-square-o", rule: lineRules.parity, blank: "As the bus", rare: true },
  { name: "stopBits", label: "Stop bits", icon: "step-forward", rule: lineRules.stopBits, blank: "As the bus", rare: true },
  { name: "pause", label: "Pause", icon: "pause", rule: meterRules.pause, unit: "ms", blank: "The model's own", hint: "The silence that this meter needs before a request.", rare: true },
];

export function meterForm(family: FamilyEntry): FormSpec {
  const { id, label, models } = family;
  const wired = models.some(({ protocol }) => protocol !== "http");
  const options = new Map(models.flatMap((model) => model.options).map((option) => [option.name, optionRow(option)]));
  const choiceLabels = Object.fromEntries(models.map((model) => [model.id, titleOf(family, model)]));
  const first = models[0].id;
  // prettier-ignore
  const rows: Row[] = [
    name,
    ...(wired ? [bus] : []),
    { name: "model", label: "Model", icon: "tachometer", rule: oneOf(...Object.keys(choiceLabels)), choiceLabels, preset: first, initial: first },
    { name: "address", label: "Address", icon: "map-marker" },
    ...options.values(),
    { name: "operation", label: "Operation", icon: "tasks", rule: nodeRules.operation },
    { name: "target", label: "Target", icon: "crosshairs", input: "select" },
    { name: "fields", label: "Values", icon: "list", input: "list" },
    { name: "interval", label: "Repeat every", icon: "repeat", rule: nodeRules.interval, unit: "s", blank: "Only when a message arrives" },
    { name: "stream", label: "Emit what the meter sends unasked", rule: nodeRules.stream, initial: false },
    { name: "allowWrite", label: "Allow changes", rule: meterRules.allowWrite, initial: false, hint: "Without this, the node never writes, resets or switches anything." },
    ...(wired ? lineRows : []),
    { name: "timeZone", label: "Time zone", icon: "clock-o", suggestions: [], blank: "That of Node-RED's host", hint: "The zone of the meter's clock, such as Europe/Rome.", rare: true },
  ];
  return { type: `meter-${id}`, paletteLabel: label, icon: `meter-${id}.svg`, rows };
}
