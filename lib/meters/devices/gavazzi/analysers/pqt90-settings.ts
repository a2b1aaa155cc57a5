import type { Rule } from "../../../../base/parse";
import { field } from "../../../model/fields";
import { divided, uint32 } from "../../../model/registers/codecs";
import type { Analyser } from "./analyser";
import { bit, CHECK_0101, count, type Entry, entry, list, option, part, perOutput } from "./entries";
import { power } from "./levels";
import { MOST_VARIABLES } from "./log-layout";
import { LOG_EXTREMES, loggable, LOGGED_VARIABLES } from "./log-state";
import { type Item, words } from "./memory";
import { alarms, analogueOutputs, general, languages, outputModes, pulseOutputs, tariffChoices } from "./settings";

const check = CHECK_0101;
const INPUTS = 0x2036;
export const settingAreas = [words(0x2000, 0x49), words(0x20c0, 20), words(0x3b80, 20)];

const pulseRule: Rule = { type: "number", min: 0.01, max: 10_000, step: 0.01 };
const reshaping = { reshapesLog: true, description: "A change needs an empty log, and msg.eraseLog = true." };
const afterPowerCut = (value: unknown): string =>
  `Once the meter has been switched off and on, its RS232 port runs at ${value} baud: set that on the bus then.`;
/** Each input's bit among those that are enabled, and among those that are logged. */
const inputs = { A1: [0, 15], A2: [1, 1], A3: [2, 2], C1: [3, 12], C2: [4, 13], C3: [5, 14] } as const;

// prettier-ignore
export const pqt90Settings = (analyser: Analyser): Entry[] => [
  ...general(analyser),
  option("rs232BaudRate", 0x201a, [38400, 9600], { label: "Baud rate of the RS232 port", afterwards: afterPowerCut }),
  option("language", 0x202a, languages, { label: "Language" }),
  option("inputType", 0x202e, ["measurement", "pulses"], { label: "Where the energy comes from", description: "Its own measuring module, or the pulses of the utility's meter.", check }),
  count("inputFullScaleCode", 0x2026, 0, 4, { label: "Full scale of the digital inputs", description: "The meaning of the codes is not documented.", check }),
  ...Object.entries(inputs).flatMap(([input, [enabled, logged]]) => [
    bit(`input${input}Enabled`, INPUTS, enabled, { label: `Input ${input} is enabled` }),
    bit(`input${input}Logged`, 0x208e, logged, { label: `Changes of input ${input} are logged` }),
  ]),
  part("inputA2Use", INPUTS, [8, 1], ["water", "gasTariff"], { label: "What input A2 is for" }),
  bit("inputsCountExport", INPUTS, 9, { label: "Inputs A1 and A2 count exported energy" }),
  count("gasPulseRate", 0x2038, 1, 1000, { label: "Pulses of the gas meter", unit: "1/m³" }),
  count("waterPulseRate", 0x203a, 1, 1000, { label: "Pulses of the water meter", unit: "1/m³" }),
  entry("activeEnergyPulseRate", 0x2082, divided(uint32, 100), { label: "Pulses of the active energy input", unit: "1/kWh", rule: pulseRule }),
  entry("reactiveEnergyPulseRate", 0x2086, divided(uint32, 100), { label: "Pulses of the reactive energy input", unit: "1/kvarh", rule: pulseRule }),
  option("tariffMode", 0x208a, ["single", "dual", "multi"], { label: "Tariffs" }),
  bit("daylightSaving", 0x2068, 0, { label: "The clock follows daylight saving time", check, whole: true }),
  ...perOutput((n, index) => power(`installedPower${n}`, 0x206a + 2 * index, `Installed power ${n}`)),
  power("installedPowerMin", 0x2072, "Installed power, minimum"),
  count("logIntervalCode", 0x2030, 0, 1, { label: "Interval of the log", description: "The meaning of the codes is not documented.", check }),
  list("loggedVariables", LOGGED_VARIABLES, loggable, MOST_VARIABLES, { label: "Variables in the log, at most eight", ...reshaping }),
  bit("logExtremes", LOG_EXTREMES, 0, { label: "The log has each variable's maximum and minimum too", check, ...reshaping }),
  option("modem", 0x2080, ["none", "analogue", "gsm"], { label: "Modem on the RS232 port" }),
  count("modemTimeout", 0x2090, 50, 1000, { label: "Longest gap within a request by modem", unit: "ms" }),
  count("phoneNumberCount", 0x207c, 1, 5, { label: "How many of the stored numbers are called" }),
  count("smsPassword", 0x207e, 1, 255, { label: "Password of requests by SMS" }),
  ...alarms(analyser, { second: ["OffThreshold", "goes off at"], delayCheck: check }),
  ...perOutput((n, index) => [
    part(`alarm${n}Tariff`, 0x203c, [3 * index, 3], tariffChoices, { label: `Alarm ${n}: tariff period of a demand alarm`, check }),
    bit(`alarm${n}SendsSms`, 0x2078, index, { label: `Alarm ${n} sends an SMS` }),
    bit(`alarm${n}CallsIn`, 0x207a, index, { label: `Alarm ${n} calls by the analogue modem` }),
  ]),
  ...pulseOutputs,
  ...outputModes(["pulse", "alarm", "diagnostic", "remote"]),
  ...analogueOutputs(analyser, 0x3b80),
];

const shown = (name: string, label: string, address: number, meanings: Record<number, string | number>): Item => ({
  ...field(name, { label, description: "It cannot be written." }),
  needs: [words(address)],
  value: (image) => meanings[image.readUInt16BE(address)] ?? null,
});

/** The document codes the rate in two ways, in each of which only 9600 is allowed. */
export const fixedSettings = [
  shown("baudRate", "Baud rate of the RS485 port", 0x2016, { 0: 9600, 3: 9600 }),
  shown("parity", "Parity of the RS485 port", 0x2018, { 0: "none" }),
];
