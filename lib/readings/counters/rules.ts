// What a step of a counter is. The first rule that applies decides, and docs/booking.md has the same table in words.
import { DAY, HOUR, MINUTE } from "../../base/time";
import type { CounterKind } from "./kinds";
import * as limits from "./limits";
import { areAlike, changeOf, paceOf, sizeOf, spanOf, usualAmount } from "./limits";
import type { JudgedEvent, JudgeState, Sample, Step } from "./state";

/** A step, and all that is known about it. */
export interface Case extends Step {
  kind: CounterKind;
  state: JudgeState;
  /** In the counter's unit. */
  slight: number;
  /** The newest of the readings that agree with `to`, and how many they are, `to` included. */
  latest: Sample;
  readings: number;
  /** The reading has another serial number, or comes from another bus or address, than the one before. */
  exchanged: boolean;
  moved: boolean;
  /** What is accepted cannot be taken back, so it waits longer. */
  cautious: boolean;
}

/** For so long a later reading can show that an event was none. */
export const REMEMBERED = 7 * DAY;
export const STEEPEST_KEPT = 2 * DAY;
/** A counter that is read more rarely than this cannot wait for its next reading. */
const LONGEST_WAIT = 7 * DAY;
/** A value that has lost all but this share is about zero. */
const ABOUT_ZERO = 1 / 10;
/** A leap may miss its way back by this share. */
const RETURN_WITHIN = 1 / 20;
/** A gap that is so many times as long as all that came since a leap may be the clock being put right. */
const CLOCK_GAP = 10;
/** A cautious judge believes a new course after so many readings over so long a time. */
const LASTING = [[3, 2 * HOUR], [5, 10 * MINUTE], [30, 0]] as const; // prettier-ignore

const onward = ({ to, latest }: Case): Step => ({ from: to, to: latest });
const heldFor = ({ to, latest }: Case): number => latest.time - to.time;
const countsOn = (c: Case): boolean => (c.kind.net ? c.latest.value !== c.to.value : c.latest.value > c.to.value);
const goesOnAlike = (c: Case): boolean => areAlike(c, onward(c));
/** Water does not run back, although its counter may. */
const mayRunBack = ({ kind }: Case): boolean => kind.net && kind.unit !== "m³" && kind.unit !== "L";

export function isOrdinary(c: Case, step: Step = c): boolean {
  const size = sizeOf(step);
  const rises = changeOf(step) >= 0;
  if (size <= c.slight + limits.FLOAT_JITTER * Math.abs(step.from.value)) return true;
  if (!rises && !c.kind.net) return false;
  if (c.kind.summed || size <= usualAmount(step)) return true;
  return (rises || mayRunBack(c)) && size <= limits.ordinaryAmount(step, c.slight);
}

const fitsLargeMeter = (c: Case): boolean =>
  (changeOf(c) > 0 || mayRunBack(c)) && sizeOf(c) <= limits.LARGE_METER * limits.ordinaryAmount(c, c.slight);

/** A spike mostly outdoes all that the counter has ever counted. */
const isBelievable = (c: Case): boolean =>
  !c.cautious && (fitsLargeMeter(c) || sizeOf(c) <= Math.abs(c.from.value) / 2);

function isToZero(c: Case): boolean {
  const { from, to, kind } = c;
  const before = Math.abs(from.value);
  const after = Math.abs(to.value);
  if (before === 0 || after > before / 2 || kind.summed || kind.backwards) return false;
  const fromZero = after <= usualAmount({ from: { ...from, value: 0 }, to });
  if (!kind.net) return fromZero || after <= before * ABOUT_ZERO;
  // A net counter may also pass through zero on its way.
  const passes = (spanOf(c) === HOUR && sizeOf(c) <= usualAmount(c)) || goesOnAlike(c);
  return sizeOf(c) > c.slight && !passes && (after <= before * ABOUT_ZERO || (fromZero && usualAmount(c) === 0));
}

export function rangeOf(c: Case): number | undefined {
  if (!isToZero(c)) return undefined;
  // The busiest hour of a counter that has stood idle says nothing of its present pace.
  const isIdle = c.from.time - (c.state.steepest?.to.time ?? c.from.time) > STEEPEST_KEPT;
  return limits.wrapRange(c, Math.max(isIdle ? 0 : (c.from.peak ?? 0), paceOf(onward(c))));
}

/** An event that a like step would show to be use. A net counter's fall is one only until the counter rises. */
export function isLone({ kind, to, clearedAt, from }: JudgedEvent, counter: CounterKind, now: Sample): boolean {
  if (clearedAt !== undefined) return false;
  if (to.value > from.value) return kind === "leap" || kind === "doubt";
  return counter.net && (kind === "fall" || kind === "doubt") && now.value <= to.value;
}

function undoes(c: Case, event: JudgedEvent): boolean {
  const { from, to, state } = c;
  const across = { from: event.from, to };
  const stoodStill = from.value === event.to.value;
  if (event.kind === "exchange" || event.from.value === 0 || event.from.time < (state.settledAt ?? 0)) return false;
  if ((!stoodStill && from.time - event.to.time > REMEMBERED) || !isOrdinary(c, across)) return false;
  const sudden = sizeOf(c) > usualAmount(c) && sizeOf(c) > sizeOf(across);
  if (changeOf(event) > 0) {
    // Once the counter has counted on from its leap, a fall to about zero is a dip or a reset, even if it leapt from there.
    const wasAboutZero = Math.abs(event.from.value) <= Math.max(c.slight + usualAmount(across), 2 * sizeOf(across));
    if (!stoodStill && wasAboutZero && isToZero(c)) return false;
    // A host that starts with the time at which it stopped sees a leap, and then a gap with no use.
    const idleGap = to.time - from.time >= CLOCK_GAP * (from.time - event.from.time) && changeOf(c) >= 0;
    const explains = paceOf(across) <= 2 * (event.from.peak ?? 0) && sizeOf(c) <= (event.from.peak ?? 0) * HOUR;
    return (idleGap && explains && event.clearedAt === undefined) || (changeOf(c) < -c.slight && sudden);
  }
  if (changeOf(c) <= 0) return false;
  if (event.kind === "fall" && from.time === event.to.time) return changeOf(across) >= 0;
  // A young counter that was reset passes its old values again, so the rise must be the fall's mirror.
  const since = state.events.filter((later) => later.to.time >= event.to.time);
  const missedBy = Math.abs(since.reduce((sum, later) => sum + changeOf(later), changeOf(c)));
  const unseen = stoodStill ? across : c;
  const allowed = usualAmount(unseen) || limits.ordinaryAmount(unseen, c.slight);
  return sizeOf(c) > Math.max(usualAmount(c), sizeOf(event) / 2) && missedBy <= allowed + sizeOf(event) * RETURN_WITHIN;
}

export const undoneEvent = (c: Case): JudgedEvent | undefined => c.state.events.findLast((event) => undoes(c, event));

function undoesSteepest(c: Case): boolean {
  const { steepest } = c.state;
  if (!steepest || changeOf(c) >= 0 || c.from.time - steepest.to.time > STEEPEST_KEPT) return false;
  return c.to.value >= steepest.from.value && limits.isNear(sizeOf(c), sizeOf(steepest));
}

/** Some meters show zero until they have started up. */
const isStartUp = (c: Case): boolean => c.from.value === 0 && !c.from.peak && spanOf(c) < DAY && !goesOnAlike(c);

const atOnce = (): boolean => true;
const twice = (c: Case): boolean => c.readings >= 2;
const cannotWait = (c: Case): boolean => !c.cautious && changeOf(c) > 0 && spanOf(c) >= LONGEST_WAIT;
/** A value that stands still may be an inverter's zero for the night. */
const stoodForADay = (c: Case): boolean => c.readings >= 3 && heldFor(c) >= DAY;

function isNewCourse(c: Case): boolean {
  if (!c.cautious) return c.readings >= 3 && (countsOn(c) || heldFor(c) >= 10 * MINUTE);
  return stoodForADay(c) || (countsOn(c) && LASTING.some(([count, time]) => c.readings >= count && heldFor(c) >= time));
}

const rule = <Name extends string>(name: Name, applies: (c: Case) => boolean, confirmed: (c: Case) => boolean) =>
  ({ name, applies, confirmed }) as const;

// prettier-ignore
export const RULES = [
  rule("exchange", (c) => c.exchanged, atOnce),
  rule("return", (c) => undoneEvent(c) !== undefined, (c) => twice(c) || c.from.time === undoneEvent(c)?.to.time),
  rule("wrap", (c) => rangeOf(c) !== undefined, (c) => countsOn(c) || stoodForADay(c)),
  rule("reset", isToZero, (c) => (c.readings >= 3 && countsOn(c)) || stoodForADay(c)),
  rule("use", isOrdinary, (c) => !c.moved || twice(c) || sizeOf(c) <= usualAmount(c)),
  rule("misreading", undoesSteepest, twice),
  rule("repeat", (c) => c.state.events.some((e) => isLone(e, c.kind, c.from) && areAlike(e, c)), (c) => twice(c) || isBelievable(c) || cannotWait(c)),
  rule("doubt", (c) => fitsLargeMeter(c) && !isStartUp(c), (c) => twice(c) || cannotWait(c)),
  rule("leap", (c) => changeOf(c) > 0, (c) => isNewCourse(c) || cannotWait(c) || (goesOnAlike(c) && isBelievable(c))),
  rule("fall", atOnce, (c) => isNewCourse(c) || (goesOnAlike(c) && isBelievable(c) && mayRunBack(c))),
];

export type RuleName = (typeof RULES)[number]["name"];
