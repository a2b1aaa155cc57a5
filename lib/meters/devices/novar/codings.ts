// The codings that the controller's state and its configuration share.
import { invalid } from "../../../base/errors";
import type { Value } from "../../../base/parse";
import { type Codec, mapped, type NumberCodec } from "../../model/registers/codecs";
import { int8, uint8 } from "../../model/structures/codecs";

/** One code of a byte that holds two values at once. */
export type Combination = readonly [code: number, first: number, second: Value];

/** Hundredths, negative when capacitive. Unity has one code for both kinds of load, and −100 stands for −0. */
export const cosines: readonly Combination[] = [
  ...Array.from({ length: 101 }, (_, code): Combination => [code, code / 100, "inductive"]),
  ...Array.from({ length: 100 }, (_, code): Combination => [code === 0 ? -100 : -code, code / 100, "capacitive"]),
  [100, 1, "capacitive"],
];

export function partOf(combinations: readonly Combination[], part: 1 | 2): Codec {
  return mapped<Value>(int8, (raw) => combinations.find(([code]) => code === raw)?.[part] ?? null);
}

export const cosPhi = partOf(cosines, 1);
export const loadType = partOf(cosines, 2);

/** Codes 1–100, 101–200 and 201 up to `last` each count in their own step, given in tenths of a percent. */
function coarsening(steps: readonly [number, number, number], last: number): number[] {
  let tenths = 0;
  return [0, ...Array.from({ length: last }, (_, index) => (tenths += steps[Math.floor(index / 100)] ?? 0) / 10)];
}

const distortions = coarsening([5, 25, 100], 250);
const harmonics = coarsening([1, 5, 25], 254);

export function distortionCode(percent: number): number {
  const code = distortions.indexOf(percent);
  if (code >= 0) return code;
  throw invalid(`thdLimit goes in steps of 0.5 up to 50, of 2.5 up to 300 and of 10 up to 800, but is ${percent}.`);
}

export const distortion = mapped(uint8, (code) => distortions[code] ?? null, distortionCode) as NumberCodec;
export const harmonic = mapped(uint8, (code) => harmonics[code] ?? null);
export const harmonicOrders = [3, 5, 7, 11, 13, 17];

/** Currents count quarters of a mA, on the transformer's secondary side. */
export const COUNTS_PER_AMPERE = 4000;

/** Bits 0–14 count the primary current in 5 A; bit 15 is set for a secondary of 5 A rather than 1 A. */
export function transformerRatio(word: number): number | null {
  return (word & 0x7fff) * (word & 0x8000 ? 1 : 5) || null;
}

/** Each has its bit in the maps of events, signals and actions. */
export const alarms = [
  { bit: 0, name: "undercurrent", label: "Undercurrent" },
  { bit: 1, name: "overcurrent", label: "Overcurrent" },
  { bit: 2, name: "compensationError", label: "Compensation error" },
  { bit: 3, name: "voltageLoss", label: "Loss of voltage" },
  { bit: 4, name: "thdExceeded", label: "THD over its limit" },
  { bit: 5, name: "switchingsExceeded", label: "Switchings over their limit" },
  { bit: 7, name: "reversePower", label: "Reverse power" },
  { bit: 8, name: "stepError", label: "Step error" },
] as const;
