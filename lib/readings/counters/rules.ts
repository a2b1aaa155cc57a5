// The rules that say what a step of a counter is. The first that applies decides, once later readings have confirmed it.
// docs/booking.md has the same table in words.
import { DAY, HOUR, MINUTE } from "../../base/time";
import type { CounterKind } from "./kinds";
import * as limits from "./limits";
import { areAlike, changeOf, isUsual, ordinaryAmount, paceOf, RANGES, sizeOf, spanOf, usualAmount } from "./limits";
import type { JudgedEvent, JudgeState, Position, Sample, Step } from "./state";

/** The step from the last accepted reading to the next, and all that is known about it. */
export interface Case extends Step<Position> {
  kind: CounterKind;
  state: JudgeState;
  slight: number;
  /** What the counter has done since, while the step was held back. */
  onward: Step;
  /** The reading has another serial number than the one before, or comes from another bus or address. */
  source?: "exchanged" | "moved";
}

/** For so long a later reading can show that an event, or the steepest rise, was a wrong value. */
export const REMEMBERED = { event: 7 * DAY, rise: 2 * DAY };
/** What a reset leaves of the value: about nothing, or at most this share if the counter has counted on unseen. */
const REMAINS = { aboutNothing: 1 / 10, atMost: 1 / 2 };
/** A large meter may count this many times the ordinary amount. */
const LARGE_METER = 10;
/** The way back from a wrong value may miss its size by this share, beside what was used meanwhile. */
const RETURN_WITHIN = 1 / 20;
/** The step across a register's end is at most this share of its range, and this many times the counter's pace. */
const WRAP = { share: 1 / 500, paces: 2 };
/** A gap that is so many times as long as all that came since a leap may be the clock being put right. */
const CLOCK_GAP = 10;

/** A volume may be a net counter, but so little flows backwards that a large fall is not taken for use. */
const mayRun = ({ kind }: Case, step: Step): boolean =>
  changeOf(step) >= 0 || (kind.net && kind.unit !== "m³" && kind.unit !== "L");
const isFromZero = ({ from, to }: Case): boolean => isUsual({ from: { ...from, value: 0 }, to });
const fitsLargeMeter = (c: Case): boolean => mayRun(c, c) && sizeOf(c) <= LARGE_METER * ordinaryAmount(c, c.slight);
/** Some meters show zero until they have started up, and the step to their true value is not consumption. */
const isStartUp = (c: Case): boolean => c.from.value === 0 && !c.from.peak && spanOf(c) < DAY;

/** Whether the step is plain use: a slight one, one that is usual for this counter, or one that any meter may make. */
export function isOrdinary(c: Case, step: Step = c): boolean {
  if (sizeOf(step) <= c.slight + limits.FLOAT_JITTER * Math.abs(step.from.value)) return true;
  if (changeOf(step) < 0 && !c.kind.net) return false;
  return c.kind.summed || isUsual(step) || (mayRun(c, step) && sizeOf(step) <= ordinaryAmount(step, c.slight));
}

function restarts(c: Case): boolean {
  const remains = Math.abs(c.to.value / c.from.value);
  if (c.from.value === 0 || remains > REMAINS.atMost || c.kind.summed || c.kind.backwards) return false;
  // A net counter may come near zero by plain use: within an hour at its usual pace, or if it goes on at this pace.
  const passes = c.kind.net && (sizeOf(c) <= c.slight || (spanOf(c) === HOUR && isUsual(c)) || areAlike(c, c.onward));
  return !passes && (remains <= REMAINS.aboutNothing || (isFromZero(c) && usualAmount(c) === 0));
}

/** The range at which the register has run over. An idle counter's old pace is ignored, and so is a mere zero. */
export function wrapOf(c: Case): number | undefined {
  if (!restarts(c) || c.to.value < 0 || (c.to.value === 0 && !countsOn(c))) return undefined;
  const peak = c.state.steepest && sizeOf(c.state.steepest) === 0 ? 0 : (c.from.peak ?? 0);
  const most = WRAP.paces * Math.max(peak, paceOf(c.onward)) * spanOf(c);
  return RANGES.find((range) => range > c.from.value && range + changeOf(c) <= Math.min(most, WRAP.share * range));
}

/** Whether this step brings the counter back to its course before the event, which was then a wrong value. */
function undoes(c: Case, event: JudgedEvent): boolean {
  const without = { from: event.from, to: c.to };
  if (event.from.value === 0 || event.from.time < (c.state.settledAt ?? 0) || !isOrdinary(c, without)) return false;
  if (event.kind === "fall" && c.from.time === event.to.time && changeOf(without) >= 0) return true;
  // A host that starts with the time at which it stopped sees a leap, and when its clock is set, a gap with no use.
  const isGap = changeOf(c) >= 0 && c.to.time - c.from.time >= CLOCK_GAP * (c.from.time - event.from.time);
  if (isGap && sizeOf(c) <= (event.from.peak ?? 0) * HOUR && isLone(event, c) && isUsual(without)) return true;
  if (sizeOf(c) <= Math.max(c.slight, sizeOf(without))) return false;
  // A counter that was reset passes its old value again by plain use, so a rise must be just as large as the fall.
  const missedBy = Math.abs(changeOf(c) + changeOf(event)) - RETURN_WITHIN * sizeOf(event);
  if (c.from.value === event.to.value) return !isUsual(c) || missedBy <= 0;
  if (isUsual(c) || isFromZero(c) || c.from.time - event.to.time > REMEMBERED.event) return false;
  return changeOf(c) < 0 || missedBy <= usualAmount(c);
}

/** The step that this one shows to be wrong: an event, or else the steepest rise, if this fall is about as large. */
export function undoneStep(c: Case): Step<Position> | undefined {
  const { events, steepest } = c.state;
  const fits = steepest && c.to.value >= steepest.from.value && limits.isNear(-changeOf(c), sizeOf(steepest));
  return events.findLast((one) => undoes(c, one)) ?? (fits && !isOrdinary(c) && !restarts(c) ? steepest : undefined);
}

/** A return is certain unless it may be use: a usual step after a reset, or a large one after it has counted on. */
const returns = (c: Case, event = c.state.events.findLast((one) => undoes(c, one))): boolean =>
  event !== undefined && (isUsual(c) ? event.kind !== "reset" : c.from.value === event.to.value || !fitsLargeMeter(c));

/** Whether the event may yet prove to be use, by a like step. A net counter's fall may, until it rises again. */
export const isLone = (event: JudgedEvent, { kind, from }: Case): boolean =>
  event.clearedAt === undefined &&
  ["leap", "doubt", "fall"].includes(event.kind) &&
  (changeOf(event) > 0 || (kind.net && from.value <= event.to.value));

/** Small enough not to be a spike or an exchange, which mostly change the counter by a large share of its value. */
export const isModest = (c: Case): boolean =>
  fitsLargeMeter(c) || (mayRun(c, c) && !c.kind.cautious && sizeOf(c) <= Math.abs(c.from.value) / 2);
const repeats = (c: Case): boolean =>
  c.state.events.some((one) => isLone(one, c) && areAlike(one, c)) || (areAlike(c, c.onward) && isModest(c));

/** Whether the reading is nearer to those that are held back than to the last accepted one, or counts on from a fall. */
export function followsHeld(c: Case, first: Sample, latest: Sample): boolean {
  const [onward, fall] = [{ from: { ...c.from, ...latest }, to: c.to }, c.from.value - first.value];
  if (changeOf(onward) < 0) return sizeOf(onward) < sizeOf(c) && (c.kind.net || sizeOf(onward) <= c.slight);
  return sizeOf(onward) < sizeOf(c) || (sizeOf(onward) < (1 - RETURN_WITHIN) * fall && isUsual(onward));
}

const heldFor = ({ state, onward }: Case, readings: number, time = -Infinity): boolean =>
  state.held.length >= readings && onward.to.time - onward.from.time >= time;
const countsOn = ({ kind, onward }: Case): boolean => (kind.net ? changeOf(onward) !== 0 : changeOf(onward) > 0);
/** After a week without a reading a rise is decided at once, since the next reading may be as far away. */
const cannotWait = (c: Case): boolean => changeOf(c) > 0 && spanOf(c) >= 7 * DAY && !c.kind.cautious;
const twice = (c: Case): boolean => heldFor(c, 2) || cannotWait(c);
/** A value that stands still for less than a day may be an inverter's zero for the night. */
const isSteady = (c: Case, readings: number): boolean => (countsOn(c) && heldFor(c, readings)) || heldFor(c, 3, DAY);
const lasts = (c: Case, stays = heldFor(c, 3, 10 * MINUTE)): boolean =>
  c.kind.cautious ? stays && isSteady(c, 5) : stays || isSteady(c, 3) || cannotWait(c);

export const RULES = [
  { name: "exchange", applies: (c) => c.source === "exchanged", confirmed: () => true },
  { name: "return", applies: returns, confirmed: twice },
  { name: "misreading", applies: (c) => undoneStep(c) !== undefined, confirmed: twice },
  { name: "wrap", applies: (c) => wrapOf(c) !== undefined, confirmed: (c) => isSteady(c, 2) },
  { name: "reset", applies: restarts, confirmed: (c) => isSteady(c, 3) },
  { name: "use", applies: isOrdinary, confirmed: (c) => c.source !== "moved" || isUsual(c) || twice(c) },
  { name: "repeat", applies: repeats, confirmed: twice },
  { name: "doubt", applies: (c) => fitsLargeMeter(c) && !isStartUp(c), confirmed: twice },
  { name: "leap", applies: (c) => changeOf(c) > 0, confirmed: lasts },
  { name: "fall", applies: () => true, confirmed: lasts },
] as const satisfies { name: string; applies: (c: Case) => boolean; confirmed: (c: Case) => boolean }[];
