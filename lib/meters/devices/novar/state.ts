// What the controller measures and records. Addresses count bytes from the start of their structure.
import { tidy } from "../../../base/numbers";
import type { Value } from "../../../base/parse";
import type { Wording } from "../../model/fields";
import { bits, choice, type Codec, mapped, uint16 } from "../../model/registers/codecs";
import { type Register, register } from "../../model/registers/register";
import { derived, trueIfSet, uint8 } from "../../model/structures/codecs";
import { LIVE_SIZE, LIVE_TYPE_AT, MOST_STEPS, STATUS_SIZE, STATUS_TYPE_AT, variantOf, variants } from "./access";
import {
  alarms,
  cosPhi,
  COUNTS_PER_AMPERE,
  distortion,
  harmonic,
  harmonicOrders,
  loadType,
  transformerRatio,
} from "./codings";

const TRANSFORMER_AT = 6;
/** Where EEStatus begins, after Status. */
const RECORDED = 34;

function primaryCurrent(at: number, signed = false): Codec {
  return derived(LIVE_SIZE, (live) => {
    const ratio = transformerRatio(live.readUInt16BE(TRANSFORMER_AT));
    return ratio && tidy(((signed ? live.readInt16BE(at) : live.readUInt16BE(at)) * ratio) / COUNTS_PER_AMPERE);
  });
}

type StepReader = (bytes: Buffer, index: number) => Value;

/** Makes a value for each step, which is null for a step that this variant lacks. */
function stepsOf(size: number, typeAt: number): (name: string, read: StepReader, wording: Wording) => Register[] {
  const fitted = (bytes: Buffer): number => variantOf(bytes.readUInt16BE(typeAt)).steps;
  return (name, read, wording) =>
    Array.from({ length: MOST_STEPS }, (_, index) => {
      const codec = derived(size, (bytes) => (index < fitted(bytes) ? read(bytes, index) : null));
      return register(`${name}${index + 1}`, 0, codec, { ...wording, label: `Step ${index + 1} ${wording.label}` });
    });
}

const liveSteps = stepsOf(LIVE_SIZE, LIVE_TYPE_AT);
const statusSteps = stepsOf(STATUS_SIZE, STATUS_TYPE_AT);

function inMap(at: number, wanted = 1): StepReader {
  return (bytes, index) => ((bytes.readUInt16BE(at) >> index) & 1) === wanted;
}

const controllerState = choice(bits(uint8, 0, 4), {
  0: "starting",
  1: "testing",
  2: "recognisingConnection",
  3: "connectionUnknown",
  4: "recognisingSteps",
  5: "stepsUnknown",
  6: "controlling",
  7: "standby",
  8: "standbyAllOff",
  9: "idle",
  15: "manual",
});

/** A lamp has one bit for being lit, and the next for flashing. */
const lamp = (bit: number): Codec => choice(bits(uint8, bit, 2), { 0: "off", 1: "on", 2: "flashing", 3: "flashing" });
const amperes = { unit: "A", kind: "instantaneous" } as const;

export const harmonics = [
  register("currentThd", 20, distortion),
  ...harmonicOrders.map((order, index) => register(`currentHarmonic${order}`, 21 + index, harmonic)),
];

// prettier-ignore
export const measurements = [
  register("current", 0, primaryCurrent(9)),
  register("fundamentalCurrent", 0, primaryCurrent(11), { ...amperes, label: "Current of the fundamental" }),
  register("activeCurrent", 0, primaryCurrent(13, true), { ...amperes, label: "Active current", description: "Negative while exporting." }),
  register("reactiveCurrent", 0, primaryCurrent(15, true), { ...amperes, label: "Reactive current", description: "Negative when capacitive." }),
  register("cosPhi", 19, cosPhi),
  register("loadType", 19, loadType),
  ...harmonics,
  ...liveSteps("stepOn", inMap(28), { label: "is on" }),
  register("controllerState", 32, controllerState, { label: "State of the controller" }),
  register("connectionUnknown", 32, trueIfSet(uint8, 4), { label: "The connection is unknown" }),
  register("stepsUnknown", 32, trueIfSet(uint8, 5), { label: "The steps' values are unknown" }),
  register("voltageLow", 32, trueIfSet(uint8, 6), { label: "The voltage is too low to measure" }),
  register("currentLow", 32, trueIfSet(uint8, 7), { label: "The current is too low to measure" }),
  register("inductiveLamp", 33, lamp(0), { label: "Lamp for an inductive deviation" }),
  register("capacitiveLamp", 33, lamp(2), { label: "Lamp for a capacitive deviation" }),
  register("exporting", 33, trueIfSet(uint8, 4), { label: "Power flows backwards" }),
  register("alarm", 33, trueIfSet(uint8, 5), { label: "Alarm", description: "The status group says which." }),
  register("controllerError", 33, trueIfSet(uint8, 7), { label: "Error", description: "The status group says which." }),
  register("controlCountdown", 34, uint8, { label: "Time left until the next control action", unit: "%", kind: "instantaneous" }),
];

const switchings: StepReader = (bytes, index) =>
  64 * bytes.readUInt16BE(RECORDED + 12 + 2 * index) + bytes.readUInt8(1 + index);
const hoursOn: StepReader = (bytes, index) => 2 * bytes.readUInt16BE(RECORDED + 42 + 2 * index);

// prettier-ignore
export const status = [
  register("controllerState", 21, controllerState, { label: "State of the controller" }),
  register("connectionUnknown", 21, trueIfSet(uint8, 4), { label: "The connection is unknown" }),
  register("stepsUnknown", 21, trueIfSet(uint8, 5), { label: "The steps' values are unknown" }),
  register("epromError", 0, trueIfSet(uint8, 0), { label: "EPROM error" }),
  register("ramError", 0, trueIfSet(uint8, 1), { label: "RAM error" }),
  register("eepromError", 0, trueIfSet(uint8, 2), { label: "EEPROM error" }),
  register("calibrationError", 0, trueIfSet(uint8, 3), { label: "Calibration error" }),
  ...alarms.flatMap(({ bit, name, label }) => [
    register(name, 15, trueIfSet(uint16, bit), { label }),
    register(`${name}Signalled`, 22, trueIfSet(uint16, bit), { label: `${label} is being signalled` }),
    register(`${name}ActedOn`, 24, trueIfSet(uint16, bit), { label: `${label} is being acted on` }),
  ]),
  ...statusSteps("stepOn", inMap(17), { label: "is on" }),
  ...statusSteps("stepScheduled", inMap(19), { label: "is to be on" }),
  ...statusSteps("stepFaulty", inMap(26), { label: "is faulty and left out" }),
  ...statusSteps("stepRefined", inMap(RECORDED), { label: "has had its value refined" }),
  ...statusSteps("stepManualOn", inMap(RECORDED + 40, 0), { label: "is on in manual mode" }),
  ...statusSteps("stepSwitchings", switchings, { label: "switchings", kind: "counter" }),
  ...statusSteps("stepOnTime", hoursOn, { label: "time switched on", unit: "h", kind: "counter" }),
];

export const extremes = [
  register("cosPhiMin", RECORDED + 2, cosPhi),
  register("loadTypeAtCosPhiMin", RECORDED + 2, loadType, { label: "Load type at the lowest cos φ" }),
  register("currentThdMax", RECORDED + 4, distortion),
  ...harmonicOrders.map((order, index) => register(`currentHarmonic${order}Max`, RECORDED + 6 + index, harmonic)),
];

export const FIRMWARE_AT = 1;

// prettier-ignore
export const nameplate = [
  register("variant", LIVE_TYPE_AT, mapped(uint16, (type) => variants[type]?.name ?? null), { label: "Variant" }),
  register("identificationCode", LIVE_TYPE_AT, uint16, { label: "Identification code" }),
  register("serialNumber", 2, mapped(uint16, String)),
  register("firmware", FIRMWARE_AT, mapped(uint8, String)),
  register("specialVersion", 0, uint8, { label: "Number of the special version", description: "0: the standard one." }),
  register("ctRatio", TRANSFORMER_AT, mapped(uint16, transformerRatio)),
];
