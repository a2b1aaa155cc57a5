// How far a counter can move in a given time.
import { HOUR, MINUTE } from "../../base/time";
import { own } from "../../base/parse";

export interface CounterKind {
  /** It may fall as well as rise. */
  net: boolean;
  unit?: string;
  /** A sum's counter. Its terms have been judged already, and it moves in leaps as their readings come one by one. */
  summed?: boolean;
}

export interface Sample {
  /** In ms. */
  time: number;
  value: number;
}

/** What any meter may count in an hour without raising a doubt: 100 kW, or 10 m³/h. */
const ordinaryPerHour = { Wh: 1e5, varh: 1e5, VAh: 1e5, J: 3.6e8, "m³": 10, L: 1e4, kg: 1e4, h: 100 };
const prefixes = { k: 1e3, M: 1e6, G: 1e9 };
/** For pulses, and units that say nothing of a meter's size. */
const ANY_PER_HOUR = 1e5;
/** A counter may run this many times faster than it has been seen to. */
export const HEADROOM = 4;

/** Per ms. */
export function ordinaryRate(unit = ""): number {
  const [base, prefix] = [own(ordinaryPerHour, unit.slice(1)), own(prefixes, unit.charAt(0))];
  return (own(ordinaryPerHour, unit) ?? (base && prefix ? base / prefix : ANY_PER_HOUR)) / HOUR;
}

/** The time between two samples. Counters move in steps, so less than a minute says nothing of their rate. */
export function spanOf(from: Sample, to: Sample): number {
  return Math.max(to.time - from.time, MINUTE);
}

export function rateOf(from: Sample, to: Sample): number {
  return Math.abs(to.value - from.value) / spanOf(from, to);
}

/** The largest step that raises no doubt. `peak` is the counter's highest rate so far, if it has shown one. */
export function allowance(ordinary: number, peak: number | undefined, span: number): number {
  if (peak === undefined) return ordinary * Math.max(span, 15 * MINUTE);
  // The ordinary rate for up to an hour, and a tenth of it for any length of time.
  return Math.max(ordinary * Math.min(span, HOUR), (ordinary / 10) * span, HEADROOM * peak * span);
}

/** Water runs backwards only by the bucket, in the counter's unit. Undefined for what may flow freely both ways. */
export function ordinaryBackflow(unit = ""): number | undefined {
  return own({ "m³": 0.1, L: 100 }, unit);
}

/** By how much a 32-bit float may waver in its last digit. */
export function jitterOf(value: number): number {
  return 1.5e-6 * Math.abs(value);
}

/** Where registers run over: four to twelve decimal digits, or a binary word with up to four decimals. */
const RANGES = [
  ...[4, 5, 6, 7, 8, 9, 10, 11, 12].map((digits) => 10 ** digits),
  ...[16, 24, 31, 32].flatMap((bits) => [1, 10, 100, 1000, 10_000].map((divisor) => 2 ** bits / divisor)),
  // Watt-seconds, in kWh.
  ...[32, 40].map((bits) => 2 ** bits / 3.6e6),
].filter((range) => range > 500);

/** The range of the register, if running over it at about this rate explains the fall. */
export function wrapRange(from: Sample, to: Sample, rate: number): number | undefined {
  if (to.value < 0) return undefined;
  const most = 2 * rate * spanOf(from, to);
  return RANGES.find((range) => range > from.value && range - from.value + to.value <= Math.min(most, range / 500));
}
