// What the WM14 Advanced and the CPT-DIN keep in RAM. Here the high word comes first.
import { upTo } from "../../../../base/numbers";
import { phasePairs, phases } from "../../../model/fields";
import { bits, choice, flag, float32, mapped, uint16, uint32 } from "../../../model/registers/codecs";
import { perPhase, register } from "../../../model/registers/register";

export const LATCHED_ALARMS = 0x00f4;
export const ALARM_STATES = 0x00f5;
export const LOCK = 0x00f7;
export const alarmNumbers = upTo(16, 1);

const powerFactor = mapped(float32, Math.abs);
const loadType = mapped(float32, (raw) => (raw < 0 ? "capacitive" : "inductive"));
const each = (statistic: string): { of: string[] } => ({ of: phases.map((phase) => phase + statistic) });

/** What an alarm or an analogue output can follow. Its index is half its address. */
export const variables = [
  ...perPhase("voltage", 0x0000, float32),
  ...perPhase("voltage", 0x0006, float32, { of: phasePairs }),
  ...perPhase("current", 0x000c, float32),
  register("currentN", 0x0012, float32),
  ...perPhase("activePower", 0x0014, float32),
  ...perPhase("apparentPower", 0x001a, float32),
  ...perPhase("reactivePower", 0x0020, float32),
  register("phaseSequence", 0x0026, choice(float32, { [-1]: "L1-L2-L3", 1: "L1-L3-L2" })),
  ...perPhase("powerFactor", 0x0028, powerFactor),
  register("voltage", 0x002e, float32),
  register("voltageLL", 0x0030, float32),
  register("activePower", 0x0032, float32),
  register("apparentPower", 0x0034, float32),
  register("reactivePower", 0x0036, float32),
  register("powerFactor", 0x0038, powerFactor),
  register("frequency", 0x003a, float32),
  register("voltageAsymmetryLN", 0x003c, float32),
  register("voltageAsymmetryLL", 0x003e, float32),
  ...perPhase("current", 0x0040, float32, each("Demand")),
  ...perPhase("activePower", 0x0046, float32, each("Demand")),
  ...perPhase("apparentPower", 0x004c, float32, each("Demand")),
  register("activePowerDemand", 0x0052, float32),
  register("apparentPowerDemand", 0x0054, float32),
];

export const distortion = [...perPhase("voltageThd", 0x008c, float32), ...perPhase("currentThd", 0x0092, float32)];

const displayExtremes = [
  ...perPhase("current", 0x007a, float32, each("Min")),
  ...perPhase("voltage", 0x0080, float32, each("Min")),
  ...perPhase("voltage", 0x0086, float32, each("Max")),
];

/** The CPT-DIN lacks these. */
export const wm14Only = [...displayExtremes, ...distortion];

export const measurements = [
  ...variables,
  ...perPhase("loadType", 0x0028, loadType),
  register("loadType", 0x0038, loadType),
  register("activeEnergyImport", 0x0056, uint32, { divisor: 10 }),
  register("reactiveEnergyImport", 0x0058, uint32, { divisor: 10 }),
  register("activeEnergyImportPartial", 0x005a, uint32, { divisor: 10 }),
  register("reactiveEnergyImportPartial", 0x005c, uint32, { divisor: 10 }),
  register("operatingTime", 0x005e, uint32, { divisor: 100, description: "It counts while any current flows." }),
  ...distortion,
];

export const extremes = [
  register("currentMax", 0x0060, float32),
  register("currentDemandMax", 0x0062, float32),
  ...perPhase("current", 0x0064, float32, each("Max")),
  ...perPhase("activePower", 0x006a, float32, each("Max")),
  register("activePowerDemandMax", 0x0070, float32),
  register("apparentPowerDemandMax", 0x0072, float32),
  ...perPhase("powerFactor", 0x0074, powerFactor, each("Min")),
  ...perPhase("loadType", 0x0074, loadType, { ...each("Min"), description: "At the lowest power factor." }),
  ...displayExtremes,
];

// prettier-ignore
export const status = [
  ...alarmNumbers.map((n) => register(`alarm${n}`, ALARM_STATES, flag(bits(uint16, n - 1)), { label: `The condition of alarm ${n} holds` })),
  ...alarmNumbers.map((n) => register(`alarm${n}Latched`, LATCHED_ALARMS, flag(bits(uint16, n - 1)), { label: `Alarm ${n} is latched` })),
  register("programmingMode", LOCK, flag(uint16), { label: "Its outputs are being programmed" }),
  register("output1Alarm", 0x0103, flag(uint16), { label: "Output 1 is in alarm" }),
  register("output2Alarm", 0x0104, flag(uint16), { label: "Output 2 is in alarm" }),
  register("remoteCode", 0x0105, uint16, { label: "The word Remote", description: "As it is: its meaning is not documented." }),
];

const products = {
  33: "CPT-DIN",
  34: "CPT-DIN",
  35: "CPT-DIN",
  36: "CPT-DIN",
  39: "WM14 Advanced",
  40: "WM14 Advanced",
};
const variants = { 33: "AV5", 34: "AV6", 35: "AV5", 36: "AV6", 39: "AV5", 40: "AV6" };
const phaseCounts = { 33: 3, 34: 3, 35: 1, 36: 1, 39: 3, 40: 3 };
const modules = {
  0x0000: "none",
  0x0001: "serial",
  0x0102: "1 voltage output",
  0x0302: "3 voltage outputs",
  0x0103: "1 current output",
  0x0303: "3 current outputs",
  0x0004: "2 digital outputs",
  0x0005: "serial and 2 digital outputs",
  0x0008: "Dupline",
};

export const isWm14 = (code: number): boolean => code === 39 || code === 40;
export const isSinglePhase = (code: number): boolean => code === 35 || code === 36;

export const info = [
  register("identificationCode", 0x00d3, uint16, { label: "Identification code" }),
  register("product", 0x00d3, choice(uint16, products), { label: "Product" }),
  register("variant", 0x00d3, choice(uint16, variants), { label: "Variant" }),
  register("phases", 0x00d3, choice(uint16, phaseCounts), { label: "Phases of its input" }),
  register("firmwareRevision", 0x00de, bits(uint16, 0, 8), { label: "Firmware revision" }),
  register("module", 0x00df, choice(uint16, modules), { label: "Optional module" }),
];
