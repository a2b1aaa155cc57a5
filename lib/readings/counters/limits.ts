// How far a counter can move in a given time. A slight amount is mere wavering, an ordinary amount is what any meter
// may count, and a usual amount is what this counter's own past makes likely.
import { own } from "../../base/parse";
import { HOUR } from "../../base/time";
import type { JudgedEvent, Position, Step } from "./state";

/** As much as 1 kWh or 0.1 m³. `other` is for pulses, and units that say nothing of a meter's size. */
const SLIGHT = { Wh: 1e3, varh: 1e3, VAh: 1e3, J: 3.6e6, "m³": 0.1, L: 100, kg: 100, h: 1, other: 1000 };
const PREFIXES = { k: 1e3, M: 1e6, G: 1e9 };
/** In slight amounts an hour: any meter may count 25 kW for four hours, and 5 kW for any length of time. */
const ORDINARY = { brief: 25, briefHours: 4, lasting: 5 };
/** Two amounts are near if neither is more than this many times the other. */
const NEAR = 4;
/** By this share a 32-bit float may waver in its last digit. */
export const FLOAT_JITTER = 1.5e-6;

export const changeOf = ({ from, to }: Step): number => to.value - from.value;
export const leftOutOf = (event: JudgedEvent): number => (event.kind === "doubt" ? 0 : changeOf(event));
export const sizeOf = (step: Step): number => Math.abs(changeOf(step));
/** The step's ms, but at least an hour: a coarse counter ticks rarely, so a shorter time would overstate its pace. */
export const spanOf = ({ from, to }: Step): number => Math.max(to.time - from.time, HOUR);
export const paceOf = (step: Step): number => sizeOf(step) / spanOf(step);
export const isNear = (a: number, b: number): boolean => a <= NEAR * b && b <= NEAR * a;
export const areAlike = (a: Step, b: Step): boolean =>
  changeOf(a) * changeOf(b) > 0 && (isNear(sizeOf(a), sizeOf(b)) || isNear(paceOf(a), paceOf(b)));

export function slightAmount(unit = ""): number {
  const [base, prefix] = [own(SLIGHT, unit.slice(1)), own(PREFIXES, unit.charAt(0))];
  return own(SLIGHT, unit) ?? (base && prefix ? base / prefix : SLIGHT.other);
}

export function ordinaryAmount(step: Step, slight: number): number {
  const hours = spanOf(step) / HOUR;
  return slight * Math.max(ORDINARY.brief * Math.min(hours, ORDINARY.briefHours), ORDINARY.lasting * hours);
}

/** For the time and the direction of this step, by the counter's busiest hour up to `known`. */
export const usualAmount = (step: Step, known = step.from): number =>
  NEAR * ((changeOf(step) < 0 ? known.fallPeak : known.peak) ?? 0) * spanOf(step);
export const isUsual = (step: Step, known = step.from): boolean => sizeOf(step) <= usualAmount(step, known);

export function notePace(position: Position, step: Step): void {
  const peak = changeOf(step) < 0 ? "fallPeak" : "peak";
  position[peak] = Math.max(position[peak] ?? 0, paceOf(step));
}

/** Where registers run over: at decimal digits, at a binary word with up to four decimals, or at one of watt-seconds. */
export const RANGES = [
  ...[4, 5, 6, 7, 8, 9, 10, 11, 12].map((digits) => 10 ** digits),
  ...[16, 24, 31, 32].flatMap((bits) => [1, 10, 100, 1000, 10_000].map((divisor) => 2 ** bits / divisor)),
  ...[32, 40].map((bits) => 2 ** bits / 3.6e6),
];
