// The rules that say what a step of a counter is: use, a reset, a leap and so on. The first rule that applies decides,
// once later readings have confirmed it. docs/booking.md has the same table in words.
import { DAY, HOUR, MINUTE } from "../../base/time";
import type { CounterKind } from "./kinds";
import * as limits from "./limits";
import { areAlike, changeOf, ordinaryAmount, paceOf, sizeOf, spanOf, usualAmount } from "./limits";
import type { JudgedEvent, JudgeState, Sample, Step } from "./state";

/** The step from the last accepted reading to the first that is not accepted yet, and all that is known about it. */
export interface Case extends Step {
  kind: CounterKind;
  state: JudgeState;
  /** How far the counter may waver, in its own unit. */
  slight: number;
  /** The newest of the readings that agree with `to`, and how many they are, `to` included. */
  latest: Sample;
  readings: number;
  /** The reading has another serial number than the one before. */
  exchanged: boolean;
  /** It comes from another bus or address than the one before. */
  moved: boolean;
  /** The caller cannot take back what was accepted, so a leap or a fall needs more readings to confirm it. */
  cautious: boolean;
}

/** For so long after an event, a reading can show that it was a wrong value. */
export const REMEMBERED = 7 * DAY;
/** For so long after the steepest rise, a fall of about its size shows that it was a misreading. */
export const STEEPEST_KEPT = 2 * DAY;
/** A rise after so long without a reading is decided at once, since the next reading may be as far away. */
const LONGEST_WAIT = 7 * DAY;
/** A value that keeps at most this share of the one before is about zero. */
const ABOUT_ZERO = 1 / 10;
/** A value that keeps more than this share is never a reset, even if the counter could have got there from zero. */
const MOST_LEFT_AFTER_RESET = 1 / 2;
/** A step of up to this share of the counter's value is not taken for a spike, which is mostly far larger. */
const LARGEST_BELIEVABLE = 1 / 2;
/** A rise that returns from a fall makes up more than this share of it. */
const LEAST_RETURN = 1 / 2;
/** It may miss the value before the fall by this share of the fall, beside what was used meanwhile. */
const RETURN_WITHIN = 1 / 20;
/** A leap began at about zero if it began at no more than this many times what the counter has moved since, in all. */
const YOUNG_COUNTER = 2;
/** A gap that is so many times as long as all that came since a leap may be the clock being put right. */
const CLOCK_GAP = 10;
/** Spread over that gap, the leap may be this many times as fast as the counter's busiest hour. */
const CLOCK_GAP_PACE = 2;
/** A reset, a leap or a fall needs so many readings that agree. */
const READINGS_TO_CONFIRM = 3;
/** If the counter stands still after a leap or a fall, those readings must span this time. */
const STANDSTILL_TO_CONFIRM = 10 * MINUTE;
/** A cautious judge needs a counter that counts on, and any one of these. */
const CAUTIOUS_CONFIRMATIONS = [
  { readings: 3, time: 2 * HOUR },
  { readings: 5, time: 10 * MINUTE },
  { readings: 30, time: 0 },
];

/** What the counter has done after the step, while that was held back. */
const sinceStep = ({ to, latest }: Case): Step => ({ from: to, to: latest });
const heldFor = ({ to, latest }: Case): number => latest.time - to.time;
const countsOn = (c: Case): boolean => (c.kind.net ? c.latest.value !== c.to.value : c.latest.value > c.to.value);
const goesOnAlike = (c: Case): boolean => areAlike(c, sinceStep(c));
/** A volume may be a net counter, but so little flows backwards that a large fall is not taken for use. */
const mayRunBack = ({ kind }: Case): boolean => kind.net && kind.unit !== "m³" && kind.unit !== "L";

/** Whether the step is plain use: a slight one, one that is usual for this counter, or one that any meter may make. */
export function isOrdinary(c: Case, step: Step = c): boolean {
  const size = sizeOf(step);
  const rises = changeOf(step) >= 0;
  if (size <= c.slight + limits.FLOAT_JITTER * Math.abs(step.from.value)) return true;
  if (!rises && !c.kind.net) return false;
  if (c.kind.summed || size <= usualAmount(step)) return true;
  return (rises || mayRunBack(c)) && size <= ordinaryAmount(step, c.slight);
}

const fitsLargeMeter = (c: Case): boolean =>
  (changeOf(c) > 0 || mayRunBack(c)) && sizeOf(c) <= limits.LARGE_METER * ordinaryAmount(c, c.slight);

/** The step is too small for a typical spike, so it needs fewer readings to confirm it. */
const isBelievable = (c: Case): boolean =>
  !c.cautious && (fitsLargeMeter(c) || sizeOf(c) <= Math.abs(c.from.value) * LARGEST_BELIEVABLE);

/** Whether the counter seems to have started again from zero, as after a reset or a wrap. */
function restartsFromZero(c: Case): boolean {
  const { from, to, kind } = c;
  const before = Math.abs(from.value);
  const after = Math.abs(to.value);
  if (before === 0 || after > before * MOST_LEFT_AFTER_RESET || kind.summed || kind.backwards) return false;
  const isAboutZero = after <= before * ABOUT_ZERO;
  const reachableFromZero = after <= usualAmount({ from: { ...from, value: 0 }, to });
  if (!kind.net) return reachableFromZero || isAboutZero;
  // A net counter may come near zero by plain use: within an hour at its usual pace, or if it goes on at this pace.
  const passesThrough = (spanOf(c) === HOUR && sizeOf(c) <= usualAmount(c)) || goesOnAlike(c);
  const neverMovedThisWay = usualAmount(c) === 0;
  return sizeOf(c) > c.slight && !passesThrough && (isAboutZero || (reachableFromZero && neverMovedThisWay));
}

/** The range at which the register has run over in this step. Undefined if the step is no wrap. */
export function wrapRangeOf(c: Case): number | undefined {
  if (!restartsFromZero(c)) return undefined;
  // The busiest hour of a counter that has stood idle says nothing of its present pace.
  const isIdle = c.from.time - (c.state.steepest?.to.time ?? c.from.time) > STEEPEST_KEPT;
  return limits.wrapRange(c, Math.max(isIdle ? 0 : (c.from.peak ?? 0), paceOf(sinceStep(c))));
}

/**
 * Whether the event is one only because it is unlike the counter's other steps, so that a like step would show it to be
 * use. For a net counter's fall, that holds only until the counter rises again.
 */
export function isLone({ kind, to, clearedAt, from }: JudgedEvent, counter: CounterKind, last: Sample): boolean {
  if (clearedAt !== undefined) return false;
  if (to.value > from.value) return kind === "leap" || kind === "doubt";
  return counter.net && (kind === "fall" || kind === "doubt") && last.value <= to.value;
}

const repeatsLoneEvent = (c: Case): boolean =>
  c.state.events.some((event) => isLone(event, c.kind, c.from) && areAlike(event, c));

/** The step that is left if the event and all readings since were wrong. */
const stepWithout = (c: Case, event: JudgedEvent): Step => ({ from: event.from, to: c.to });
const stoodStillSince = (c: Case, event: JudgedEvent): boolean => c.from.value === event.to.value;

/** A host that starts with the time at which it stopped sees a leap, and when its clock is set, a gap with no use. */
function isClockCatchingUp(c: Case, leap: JudgedEvent): boolean {
  const { from, to } = c;
  const peak = leap.from.peak ?? 0;
  const isLongGap = to.time - from.time >= CLOCK_GAP * (from.time - leap.from.time);
  const isIdle = changeOf(c) >= 0 && sizeOf(c) <= peak * HOUR;
  const leapFitsGap = paceOf(stepWithout(c, leap)) <= CLOCK_GAP_PACE * peak;
  return isLongGap && isIdle && leapFitsGap && leap.clearedAt === undefined;
}

function undoesRise(c: Case, rise: JudgedEvent): boolean {
  const without = stepWithout(c, rise);
  // Once the counter has counted on from its leap, a fall to about zero is a dip or a reset, even if it leapt from there.
  const nearZero = Math.max(c.slight + usualAmount(without), YOUNG_COUNTER * sizeOf(without));
  if (!stoodStillSince(c, rise) && Math.abs(rise.from.value) <= nearZero && restartsFromZero(c)) return false;
  const fallsBack = changeOf(c) < -c.slight && sizeOf(c) > usualAmount(c) && sizeOf(c) > sizeOf(without);
  return fallsBack || isClockCatchingUp(c, rise);
}

function undoesFall(c: Case, fall: JudgedEvent): boolean {
  if (changeOf(c) <= 0) return false;
  const without = stepWithout(c, fall);
  if (fall.kind === "fall" && c.from.time === fall.to.time) return changeOf(without) >= 0;
  // A young counter that was reset soon passes its old value by plain use. So the rise must be as large as the fall.
  const eventsSince = c.state.events.filter((event) => event.to.time >= fall.to.time);
  const missedBy = Math.abs(eventsSince.reduce((sum, event) => sum + changeOf(event), changeOf(c)));
  // What was used while the counter did not show it comes on top.
  const unseen = stoodStillSince(c, fall) ? without : c;
  const usedUnseen = usualAmount(unseen) || ordinaryAmount(unseen, c.slight);
  const isSudden = sizeOf(c) > Math.max(usualAmount(c), sizeOf(fall) * LEAST_RETURN);
  return isSudden && missedBy <= usedUnseen + sizeOf(fall) * RETURN_WITHIN;
}

/** Whether this step brings the counter back to its course before the event, which was then a wrong value. */
function undoes(c: Case, event: JudgedEvent): boolean {
  if (event.kind === "exchange" || event.from.value === 0 || event.from.time < (c.state.settledAt ?? 0)) return false;
  const isTooOld = !stoodStillSince(c, event) && c.from.time - event.to.time > REMEMBERED;
  if (isTooOld || !isOrdinary(c, stepWithout(c, event))) return false;
  return changeOf(event) > 0 ? undoesRise(c, event) : undoesFall(c, event);
}

export const undoneEvent = (c: Case): JudgedEvent | undefined => c.state.events.findLast((event) => undoes(c, event));

/** The counter falls by about as much as a recent rise that was booked as use, so it showed too much meanwhile. */
function undoesSteepest(c: Case): boolean {
  const { steepest } = c.state;
  if (!steepest || changeOf(c) >= 0 || c.from.time - steepest.to.time > STEEPEST_KEPT) return false;
  return c.to.value >= steepest.from.value && limits.isNear(sizeOf(c), sizeOf(steepest));
}

/** Some meters show zero until they have started up, and the step to their true value is not consumption. */
const isStartUp = (c: Case): boolean => c.from.value === 0 && !c.from.peak && spanOf(c) < DAY && !goesOnAlike(c);

const always = (): boolean => true;
const seenTwice = (c: Case): boolean => c.readings >= 2;
const seenEnough = (c: Case): boolean => c.readings >= READINGS_TO_CONFIRM;
const risesAfterLongGap = (c: Case): boolean => !c.cautious && changeOf(c) > 0 && spanOf(c) >= LONGEST_WAIT;
/** A value that stands still for less may be an inverter's zero for the night. */
const stoodForADay = (c: Case): boolean => seenEnough(c) && heldFor(c) >= DAY;

/** The counter has stayed at its new level for long enough that this is no glitch. */
function keepsNewLevel(c: Case): boolean {
  if (!c.cautious) return seenEnough(c) && (countsOn(c) || heldFor(c) >= STANDSTILL_TO_CONFIRM);
  const lasted = CAUTIOUS_CONFIRMATIONS.some(({ readings, time }) => c.readings >= readings && heldFor(c) >= time);
  return stoodForADay(c) || (countsOn(c) && lasted);
}

const rule = <Name extends string>(name: Name, tests: Record<"applies" | "confirmed", (c: Case) => boolean>) =>
  ({ name, ...tests }) as const;

export const RULES = [
  rule("exchange", {
    applies: (c) => c.exchanged,
    confirmed: always,
  }),
  rule("return", {
    applies: (c) => undoneEvent(c) !== undefined,
    // A return straight after its event needs no second reading.
    confirmed: (c) => seenTwice(c) || c.from.time === undoneEvent(c)?.to.time,
  }),
  rule("wrap", {
    applies: (c) => wrapRangeOf(c) !== undefined,
    confirmed: (c) => countsOn(c) || stoodForADay(c),
  }),
  rule("reset", {
    applies: restartsFromZero,
    confirmed: (c) => (seenEnough(c) && countsOn(c)) || stoodForADay(c),
  }),
  rule("use", {
    applies: isOrdinary,
    // A reading from another address may be another meter's.
    confirmed: (c) => !c.moved || seenTwice(c) || sizeOf(c) <= usualAmount(c),
  }),
  rule("misreading", {
    applies: undoesSteepest,
    confirmed: seenTwice,
  }),
  rule("repeat", {
    applies: repeatsLoneEvent,
    confirmed: (c) => seenTwice(c) || isBelievable(c) || risesAfterLongGap(c),
  }),
  rule("doubt", {
    applies: (c) => fitsLargeMeter(c) && !isStartUp(c),
    confirmed: (c) => seenTwice(c) || risesAfterLongGap(c),
  }),
  rule("leap", {
    applies: (c) => changeOf(c) > 0,
    confirmed: (c) => keepsNewLevel(c) || risesAfterLongGap(c) || (goesOnAlike(c) && isBelievable(c)),
  }),
  rule("fall", {
    applies: always,
    confirmed: (c) => keepsNewLevel(c) || (goesOnAlike(c) && isBelievable(c) && mayRunBack(c)),
  }),
];

export type RuleName = (typeof RULES)[number]["name"];
