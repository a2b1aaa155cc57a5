// The quantities that alarms, extremes, events and the log refer to by code, and how their numbers are scaled.
import { shiftDecimal } from "../../../../base/numbers";
import type { Field, Values } from "../../../model/definition";
import { field, phasePairs, phases } from "../../../model/fields";
import { words } from "./memory";

export type Format = "voltage" | "current" | "power" | "powerFactor" | "tenths";

export interface Variable {
  name: string;
  format: Format;
  /** The name under which a power factor's sign is given, where it has one. */
  loadType?: string;
  /** For a distortion: the phase, from 0, whose harmonic analysis yields it. */
  analysedPhase?: number;
}

/** One byte each says where the decimal point of voltages, currents and powers is. */
export const SCALES = words(0x00e8, 2);
const scaleAddresses = { voltage: 0x00e8, current: 0x00e9, power: 0x00ea };
/** The scale code of whole units. */
export const WHOLE_UNITS = 6;
export const HIGHEST_SCALE = 14;

/** The power of ten that one count stands for; null if the meter's scale byte is not a valid one. */
export function exponentOf(format: Format, image: Buffer): number | null {
  if (format === "tenths") return -1;
  if (format === "powerFactor") return -3;
  const scale = image.readUInt8(scaleAddresses[format]);
  return scale > HIGHEST_SCALE ? null : scale - WHOLE_UNITS;
}

export function scaled(raw: number, format: Format, image: Buffer): number | null {
  const exponent = exponentOf(format, image);
  if (exponent === null || (format === "powerFactor" && Math.abs(raw) > 1000)) return null;
  return shiftDecimal(raw, exponent);
}

/** A stored power is a signed 12-bit mantissa and a scale of its own. */
export function fromPowerWord(word: number): number | null {
  const scale = word & 0x0f;
  return scale > HIGHEST_SCALE ? null : shiftDecimal((word << 16) >> 20, scale - WHOLE_UNITS);
}

/** A value as the EEPROM and the flash hold it. A power factor keeps its sign. */
export function fromStoredWord(word: number, format: Format, image: Buffer): number | null {
  if (format === "power") return fromPowerWord(word);
  return scaled(format === "powerFactor" ? (word << 16) >> 16 : word, format, image);
}

export function loadTypeOf(powerFactor: number | null): string | null {
  if (powerFactor === null) return null;
  return powerFactor < 0 ? "capacitive" : "inductive";
}

export function magnitudeOf(value: number | null, format: Format): number | null {
  return value !== null && format === "powerFactor" ? Math.abs(value) : value;
}

/** Adds a stored value under the names of a live reading, which end in `suffix`. */
export function addStored(values: Values, variable: Variable, suffix: string, word: number, image: Buffer): void {
  const value = fromStoredWord(word, variable.format, image);
  values[variable.name + suffix] = magnitudeOf(value, variable.format);
  if (variable.loadType) values[variable.loadType + suffix] = loadTypeOf(value);
}

/** The fields that `addStored` can yield. */
export function storedFields(variables: readonly Variable[], suffixes: readonly string[]): Field[] {
  const names = variables.flatMap(({ name, loadType }) => (loadType ? [name, loadType] : [name]));
  return suffixes.flatMap((suffix) => names.map((name) => field(name + suffix)));
}

const each = (quantity: string, format: Format, endings: readonly string[]): Variable[] =>
  endings.map((ending) => ({ name: quantity + ending, format }));
const signedPowerFactor = (ending: string): Variable => ({
  name: `powerFactor${ending}`,
  format: "powerFactor",
  loadType: `loadType${ending}`,
});
const distortions = (quantity: string): Variable[] =>
  phases.flatMap((phase, analysedPhase) =>
    ["Thd", "ThdEven", "ThdOdd"].map((part): Variable => ({
      name: quantity + part + phase,
      format: "tenths",
      analysedPhase,
    })),
  );

/** Codes 0 to 50. The models differ in their fourth current, and in whether the system's power factor has a sign. */
function firstVariables(fourthCurrent: string, systemPowerFactor: Variable): Variable[] {
  const phasesAndSystem = [...phases, ""];
  return [
    ...each("voltage", "voltage", [...phasesAndSystem, ...phasePairs, "LL"]),
    ...each("current", "current", [...phases, fourthCurrent]),
    ...each("activePower", "power", phasesAndSystem),
    ...each("reactivePower", "power", phasesAndSystem),
    ...each("apparentPower", "power", phasesAndSystem),
    ...phases.map(signedPowerFactor),
    systemPowerFactor,
    { name: "frequency", format: "tenths" },
    ...distortions("voltage"),
    ...distortions("current"),
    { name: "currentDemand", format: "current" },
    { name: "apparentPowerDemand", format: "power" },
    { name: "powerFactorDemand", format: "powerFactor" },
    { name: "activePowerDemand", format: "power" },
  ];
}

const asymmetry: Variable = { name: "voltageAsymmetry", format: "tenths" };

export const wm3Variables: readonly Variable[] = [...firstVariables("N", signedPowerFactor("")), asymmetry];

export const pqt90Variables: readonly Variable[] = [
  ...firstVariables("", { name: "powerFactor", format: "powerFactor" }),
  { name: "reactivePowerDemand", format: "power" },
  asymmetry,
];

export function unitOf(variable: Variable | undefined): string | undefined {
  return variable && field(variable.name).unit;
}
