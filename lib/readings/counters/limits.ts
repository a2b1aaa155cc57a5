// How far a counter can move in a given time. A slight amount is mere wavering, an ordinary amount is what any meter
// may count, and a usual amount is what this counter's own past makes likely.
import { HOUR } from "../../base/time";
import { own } from "../../base/parse";
import type { Step } from "./state";

/** Two steps are alike if neither is more than this many times the other. */
export const ALIKE = 4;
/** A larger meter than most could count this many times the ordinary amount. */
export const LARGE_METER = 10;

/** As much as 1 kWh or 0.1 m³. A counter may waver by that much, and the other limits are multiples of it. */
const slightAmounts = { Wh: 1e3, varh: 1e3, VAh: 1e3, J: 3.6e6, "m³": 0.1, L: 100, kg: 100, h: 1 };
const prefixes = { k: 1e3, M: 1e6, G: 1e9 };
/** For pulses, and units that say nothing of a meter's size. */
const SLIGHT_OF_ANY = 1000;
/** In slight amounts an hour: any meter may count 25 kW for four hours, and 5 kW for any length of time. */
const ORDINARY = { brief: 25, briefHours: 4, lasting: 5 };
/** By this share a 32-bit float may waver in its last digit. */
export const FLOAT_JITTER = 1.5e-6;

export function slightAmount(unit = ""): number {
  const [base, prefix] = [own(slightAmounts, unit.slice(1)), own(prefixes, unit.charAt(0))];
  return own(slightAmounts, unit) ?? (base && prefix ? base / prefix : SLIGHT_OF_ANY);
}

export const changeOf = ({ from, to }: Step): number => to.value - from.value;
export const sizeOf = (step: Step): number => Math.abs(changeOf(step));
/** The step's ms, but at least an hour: a coarse counter ticks rarely, so a shorter time would overstate its pace. */
export const spanOf = ({ from, to }: Step): number => Math.max(to.time - from.time, HOUR);
export const paceOf = (step: Step): number => sizeOf(step) / spanOf(step);

/** What any meter may count in the time of this step. */
export function ordinaryAmount(step: Step, slight: number): number {
  const hours = spanOf(step) / HOUR;
  return slight * Math.max(ORDINARY.brief * Math.min(hours, ORDINARY.briefHours), ORDINARY.lasting * hours);
}

/** What this counter may count in the time and the direction of this step, by its busiest hour up to `known`. */
export function usualAmount(step: Step, known = step.from): number {
  return ALIKE * ((changeOf(step) < 0 ? known.fallPeak : known.peak) ?? 0) * spanOf(step);
}

export const isNear = (a: number, b: number): boolean => a <= ALIKE * b && b <= ALIKE * a;

/** Whether two steps go the same way, and are near in size or in pace. */
export function areAlike(a: Step, b: Step): boolean {
  return changeOf(a) * changeOf(b) > 0 && (isNear(sizeOf(a), sizeOf(b)) || isNear(paceOf(a), paceOf(b)));
}

/** No meter's register is as small as this. */
const SMALLEST_RANGE = 500;
/** Where registers run over: four to twelve decimal digits, or a binary word with up to four decimals. */
const RANGES = [
  ...[4, 5, 6, 7, 8, 9, 10, 11, 12].map((digits) => 10 ** digits),
  ...[16, 24, 31, 32].flatMap((bits) => [1, 10, 100, 1000, 10_000].map((divisor) => 2 ** bits / divisor)),
  // Watt-seconds, in kWh.
  ...[32, 40].map((bits) => 2 ** bits / 3.6e6),
].filter((range) => range > SMALLEST_RANGE);
/** The step across the end of a register is at most this share of its range. */
const LARGEST_WRAP = 1 / 500;
/** It is also at most this many times as fast as the counter's known pace. */
const FASTEST_WRAP = 2;

/** The range of the register, if running over it at about this pace explains the fall. */
export function wrapRange(step: Step, pace: number): number | undefined {
  const most = FASTEST_WRAP * pace * spanOf(step);
  const fits = (range: number): boolean => range + changeOf(step) <= Math.min(most, range * LARGEST_WRAP);
  return step.to.value < 0 ? undefined : RANGES.find((range) => range > step.from.value && fits(range));
}
