// What the WM14 Advanced and the CPT-DIN keep in EEPROM. Here a float has its low word first.
import { conform, type Rule, wholeNumber } from "../../../../base/parse";
import { afterwards } from "../../../model/fields";
import { bits, choice, type Codec, flag, float32LowFirst, uint16 } from "../../../model/registers/codecs";
import { setting, type SettingRegister } from "../../../model/registers/register";
import { alarmNumbers, variables } from "./readings";

export const REMOTE_STATES = 0x01a7;
export const NORMAL_STATES = 0x01a3;
const OUTPUT_MODES = 0x01a6;
const BLOCK_WORDS = 8;
const outputNumbers = [1, 2];

const variableNames = Object.fromEntries(variables.map(({ start, name }) => [start / 2, name]));
const LARGEST_VALUE = 1.132e12;
const level = {
  rule: { type: "number", min: -LARGEST_VALUE, max: LARGEST_VALUE } satisfies Rule,
  description: "In the unit of its variable.",
};

/** A block that was never programmed holds anything. What cannot be a setting reads as null, and stays if written so. */
function maybeUnset(one: SettingRegister): SettingRegister {
  const { codec, rule } = one;
  const decode: Codec["decode"] = (bytes) => conform(rule, codec.decode(bytes)) ?? null;
  return { ...one, mayBeUnset: true, codec: { ...codec, decode } };
}

const systems = { 0: "3Pn", 1: "1P", 2: "2P", 3: "3P", 4: "3P1", 5: "3PA" };
const systemsInWords =
  "3Pn: four wires, unbalanced. 3P: three wires, balanced, 3 VT and 1 CT. 3P1: balanced, 1 VT and 1 CT. 3PA: Aron.";

// prettier-ignore
export const general = [
  setting("password", 0x0199, uint16, { label: "Keypad password", rule: wholeNumber(0, 9999) }),
  setting("ctRatio", 0x019a, uint16, { rule: wholeNumber(1, 60_000) }),
  setting("vtRatio", 0x019b, uint16, { divisor: 10, rule: { type: "number", min: 0.1, max: 6000, step: 0.1 } }),
  setting("filterRange", 0x019c, uint16, { label: "Filter range, of full scale", unit: "%", rule: wholeNumber(0, 100) }),
  setting("filterCoefficient", 0x019d, uint16, { label: "Filter coefficient", rule: wholeNumber(1, 32) }),
  setting("demandInterval", 0x019e, uint16, { label: "Demand interval of the powers", unit: "min", rule: wholeNumber(1, 30) }),
  setting("currentDemandInterval", 0x019f, uint16, { label: "Demand interval of the currents", unit: "min", rule: wholeNumber(1, 30) }),
  setting("measuringSystem", 0x01a0, choice(uint16, systems), { label: "Measuring system", description: systemsInWords }),
  setting("thdEnabled", 0x01a8, flag(uint16), { label: "THD is measured" }),
];

/** Those of the optional serial module. */
// prettier-ignore
export const serialPort = [
  setting("address", 0x01a1, uint16, { label: "Modbus address", rule: wholeNumber(1, 255), afterwards: afterwards.address }),
  setting("baudRate", 0x01a2, choice(uint16, { 0: 4800, 1: 9600, 2: 19200, 3: 38400 }), { label: "Baud rate", afterwards: afterwards.baudRate }),
];

const analogueBlock = (output: number): number => 0x01a9 + BLOCK_WORDS * (output - 1);
const analogueNumbers = [1, 2, 3];

// prettier-ignore
export const analogueOutputs = analogueNumbers.flatMap((n) => {
  const [name, label, at] = [`analogueOutput${n}`, `Analogue output ${n}`, analogueBlock(n)];
  const share = { unit: "%", rule: wholeNumber(0, 100) };
  return [
    setting(`${name}Variable`, at, choice(uint16, variableNames), { label: `${label}: variable` }),
    setting(`${name}SignalLow`, at + 2, uint16, { label: `${label}: signal at the low value`, ...share }),
    setting(`${name}SignalHigh`, at + 3, uint16, { label: `${label}: signal at the high value`, ...share }),
    setting(`${name}ValueLow`, at + 4, float32LowFirst, { label: `${label}: low value`, ...level }),
    setting(`${name}ValueHigh`, at + 6, float32LowFirst, { label: `${label}: high value`, ...level }),
  ].map(maybeUnset);
});

/** An analogue block must be told its channel, in the word after its variable. By the variable's address. */
export const analogueChannels = new Map(analogueNumbers.map((n) => [analogueBlock(n), n - 1]));

// prettier-ignore
export const outputModes = outputNumbers.map((n) =>
  setting(`output${n}Mode`, OUTPUT_MODES, choice(bits(uint16, 8 * (n - 1), 8), { 0xaa: "alarm", 0xbb: "pulse", 0xcc: "remote" }), { label: `What drives output ${n}` }),
);

// prettier-ignore
export const remoteStates = outputNumbers.map((n) =>
  setting(`output${n}RemoteState`, REMOTE_STATES, flag(bits(uint16, 8 * (n - 1), 8)), { label: `Output ${n} is energised, in the mode remote` }),
);

// prettier-ignore
export const normalStates = outputNumbers.map((n) =>
  setting(`output${n}NormallyEnergised`, NORMAL_STATES, flag(bits(uint16, 4 * (n - 1))), { label: `Output ${n} is energised while there is no alarm` }),
);

const digitalBlock = (block: number): number => 0x01c1 + BLOCK_WORDS * (block - 1);
const alarmTypes = { 0: "up", 1: "down", 2: "inside", 3: "outside" };

// prettier-ignore
export const alarms = alarmNumbers.flatMap((n) => {
  const [name, label, at] = [`alarm${n}`, `Alarm ${n}`, digitalBlock(n)];
  return [
    setting(`${name}Variable`, at, choice(bits(uint16, 0, 8), variableNames), { label: `${label}: variable` }),
    setting(`${name}Delay`, at, bits(uint16, 8, 8), { label: `${label}: delay`, unit: "s", rule: wholeNumber(0, 255) }),
    setting(`${name}Type`, at + 1, choice(bits(uint16, 0, 3), alarmTypes), { label: `${label}: type`, description: "For up and down, the two thresholds make the hysteresis." }),
    setting(`${name}Enabled`, at + 1, flag(bits(uint16, 3)), { label: `${label}: enabled` }),
    setting(`${name}Output`, at + 1, choice(bits(uint16, 4), { 0: 1, 1: 2 }), { label: `${label}: output` }),
    setting(`${name}Logic`, at + 1, choice(bits(uint16, 5), { 0: "and", 1: "or" }), { label: `${label}: logic`, description: "An output is in alarm when any of its or-alarms is, or all its and-alarms are." }),
    setting(`${name}WaitsForNormal`, at + 1, flag(bits(uint16, 6)), { label: `${label}: armed only once the value has been normal` }),
    setting(`${name}ThresholdLow`, at + 2, float32LowFirst, { label: `${label}: low threshold`, ...level }),
    setting(`${name}ThresholdHigh`, at + 4, float32LowFirst, { label: `${label}: high threshold`, ...level }),
  ];
});

/** Each pulse block serves one output only, which its word must also name. */
function namingOutput(output: number, codec: Codec): Codec {
  return {
    ...codec,
    encode(value, bytes) {
      codec.encode?.(value, bytes);
      bits(uint16, 10).encode(output - 1, bytes);
    },
  };
}

const pulseSources = { 43: "activeEnergyImport", 44: "reactiveEnergyImport" };

// prettier-ignore
const pulses = outputNumbers.flatMap((n) => {
  const [name, label, at] = [`pulseOutput${n}`, `Pulse output ${n}`, digitalBlock(16 + n)];
  return [
    setting(`${name}Source`, at, namingOutput(n, choice(bits(uint16, 0, 8), pulseSources)), { label: `${label}: energy counted` }),
    setting(`${name}Enabled`, at, namingOutput(n, flag(bits(uint16, 7 + n))), { label: `${label}: enabled` }),
    setting(`${name}Rate`, at + 1, uint16, { label: `${label}: pulses per kWh or kvarh`, divisor: 100, rule: { type: "number", min: 0.01, max: 500, step: 0.01 } }),
  ];
});

/** These are written in programming mode, and in this order. */
export const programmed = [...outputModes, ...alarms, ...pulses, ...normalStates].map(maybeUnset);
