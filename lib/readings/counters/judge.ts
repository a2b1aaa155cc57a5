// Decides how much of each step of a counter is use, for records, sums and Home Assistant alike. It holds a reading back
// until its rule in rules.ts is confirmed. A step that is left out or doubted is called an event.
import { tidy } from "../../base/numbers";
import { HOUR, MINUTE } from "../../base/time";
import type { CounterKind } from "./kinds";
import { areAlike, changeOf, paceOf, sizeOf, slightAmount, usualAmount } from "./limits";
import * as rules from "./rules";
import type { EventKind, JudgedEvent, JudgeState, Position, Sample, Step } from "./state";

export interface Accepted extends Sample {
  /** The range at which the register ran over since the sample before. */
  wrap?: number;
  event?: EventKind;
}

/** What the caller must do to its own records. Findings must be applied in their order. */
export type Finding =
  | { is: "accepted"; sample: Accepted }
  /** All that was accepted after this sample has proved wrong, and so have these events. */
  | { is: "back"; to: Sample; events: JudgedEvent[] }
  /** An event has proved to be use, or is an event again since that proof was wrong. */
  | { is: "cleared" | "reopened"; event: JudgedEvent };

const MOST_EVENTS = 12;
/** Beyond so many held samples, only one is kept for each `THINNED_SPACING`. */
const HELD_UNTHINNED = 30;
const THINNED_SPACING = 30 * MINUTE;
/** After a gap, `spacing` shrinks by this many ms for each ms in which readings come again. */
const SPACING_DECAY = 4;
/** Significant digits of the total. Further ones are the noise of adding floats. */
const TOTAL_DIGITS = 14;

/** How much of this event's step is not booked. */
export const leftOutOf = (event: JudgedEvent): number => (event.kind === "doubt" ? 0 : changeOf(event));

export class CounterJudge {
  private readonly slight: number;

  /** `state` becomes this judge's own. A `cautious` judge waits longer, for callers that cannot undo what it accepts. */
  constructor(
    readonly kind: CounterKind,
    readonly state: JudgeState = { events: [], held: [], heldCount: 0 },
    private readonly cautious = false,
  ) {
    this.slight = slightAmount(kind.unit);
  }

  /** A judge that goes on from a sample that is known to be good, with the pace that the counter had at `known`. */
  static from(kind: CounterKind, { time, value }: Sample, known?: Partial<Position>): CounterJudge {
    const last = { time, value, offset: 0, peak: known?.peak, fallPeak: known?.fallPeak };
    return new CounterJudge(kind, { last, events: [], held: [], heldCount: 0 });
  }

  /** The last accepted value, as the meter showed it. */
  get value(): number | undefined {
    return this.state.last?.value;
  }

  /** The first value plus all that was booked since: it does not jump at a reset, a wrap or an exchange. */
  get total(): number | undefined {
    const { last } = this.state;
    return last && tidy(last.value + last.offset, TOTAL_DIGITS);
  }

  get holding(): boolean {
    return this.state.held.length > 0;
  }

  /** Stops holding samples back, and returns them unjudged. */
  release(): Sample[] {
    this.state.heldCount = 0;
    return this.state.held.splice(0);
  }

  /** `value` must be finite. It has `moved` if it comes from another bus or address than the one before. */
  take(time: number, value: number, serial?: string, moved = false): Finding[] {
    const { state } = this;
    const { last, held } = state;
    const sample = { time, value };
    const latest = held.at(-1) ?? last;
    const renumbered = serial !== undefined && state.serial !== undefined && serial !== state.serial;
    state.serial = serial ?? state.serial;
    if (!last) {
      state.last = { time, value, offset: 0 };
      return [{ is: "accepted", sample }];
    }
    if (time === latest?.time && value === latest.value && !renumbered) return [];
    const found: Finding[] = [];
    const exchanged = renumbered && !this.serialVaries(this.caseOf(last, sample), found);
    if (held.length > 0 && (exchanged || moved || !this.followsHeld(this.caseOf(last, sample)))) this.release();
    if (held.length > HELD_UNTHINNED && time - (held.at(-2)?.time ?? 0) < THINNED_SPACING) held.pop();
    held.push(sample);
    state.heldCount++;
    return this.decide(this.caseOf(last, held[0] ?? sample, sample, exchanged, moved), found, false);
  }

  /** Decides about what is held back, without waiting for more. */
  conclude(): Finding[] {
    const found: Finding[] = [];
    const { state } = this;
    while (state.last && state.held[0])
      this.decide(this.caseOf(state.last, state.held[0], state.held.at(-1)), found, true);
    return found;
  }

  /** Leaves a step to the user, who has settled it: no later reading undoes it. If it was use, its pace becomes usual. */
  leave(step: Step, wasUse: boolean): void {
    const { state } = this;
    state.events = state.events.filter(({ to }) => to.time !== step.to.time);
    state.settledAt = Math.max(state.settledAt ?? 0, step.to.time);
    if (state.steepest && state.steepest.from.time < state.settledAt) state.steepest = undefined;
    if (wasUse) this.notePace(step);
  }

  private caseOf(from: Position, to: Sample, latest = to, exchanged = false, moved = false): rules.Case {
    const { kind, state, slight, cautious } = this;
    return { from, to, latest, readings: state.heldCount, kind, state, slight, cautious, exchanged, moved };
  }

  /**
   * Whether a new serial number is no exchange. If the number changes twice within a week while the counter runs on,
   * it does not identify the meter, and the exchange that was noted at the first change is cleared.
   */
  private serialVaries(step: rules.Case, found: Finding[]): boolean {
    const { state } = this;
    const isRecent = (time = -Infinity): boolean => step.from.time - time <= rules.REMEMBERED;
    if (!isRecent(state.serialVaried)) {
      const event = state.events.at(-1);
      if (event?.kind !== "exchange" || !isRecent(event.to.time) || this.kind.summed) return false;
      const runsOn = (one: Step): boolean => rules.isOrdinary(step, one) && (this.kind.net || changeOf(one) >= 0);
      const keepsPace = event.to.time === step.from.time && changeOf(step) > 0 && areAlike(event, step);
      if (!keepsPace && !(runsOn(event) && runsOn(step))) return false;
      this.clear(event, step.to.time, found);
    }
    state.serialVaried = step.to.time;
    return true;
  }

  /** Whether the sample goes on from those that are held back, rather than from the last accepted one. */
  private followsHeld(step: rules.Case): boolean {
    const { held } = this.state;
    const [first, onward] = [held[0] as Sample, { from: held.at(-1) as Sample, to: step.to }];
    if (!this.kind.net && changeOf(onward) < -this.slight) return false;
    if (sizeOf(onward) < sizeOf(step)) return true;
    // A counter that fell back a little and counts on is soon nearer to its old value than to the held ones.
    const countsOn =
      onward.from.value > first.value || (changeOf(step) < 0 && sizeOf(onward) <= usualAmount(onward, step.from));
    return countsOn && changeOf(onward) > 0 && sizeOf(onward) < step.from.value - first.value;
  }

  /** Applies the step's rule if that is confirmed or `forced`, and then judges the other held samples anew. */
  private decide(step: rules.Case, found: Finding[], forced: boolean): Finding[] {
    const rule = rules.RULES.find(({ applies }) => applies(step));
    if (!rule || !(forced || rule.confirmed(step))) return found;
    const [, ...rest] = this.release();
    this.apply(rule.name, step, found);
    for (const { time, value } of rest) found.push(...this.take(time, value));
    return found;
  }

  private apply(rule: rules.RuleName, step: rules.Case, found: Finding[]): void {
    const { state } = this;
    switch (rule) {
      case "use":
      case "repeat":
        return this.book(step.to, rule === "repeat", found);
      case "return":
        this.goBack((rules.undoneEvent(step) as Step).from, found);
        return this.book(step.to, false, found);
      case "misreading":
        this.goBack((state.steepest as Step).from, found);
        return this.restartAt({ ...step.to, event: "doubt" }, 0, found);
      case "wrap":
        state.events = [];
        return this.restartAt({ ...step.to, wrap: rules.wrapRangeOf(step) }, rules.wrapRangeOf(step) ?? 0, found);
      default: {
        const event = { from: { ...step.from }, to: step.to, kind: rule };
        if (rule === "exchange") state.settledAt = step.to.time;
        if (state.events.push(event) > MOST_EVENTS) state.events.shift();
        return this.restartAt({ ...step.to, event: rule }, -leftOutOf(event), found);
      }
    }
  }

  private get last(): NonNullable<JudgeState["last"]> {
    return this.state.last as NonNullable<JudgeState["last"]>;
  }

  /** Books the step to this sample as use, and clears the earlier events that it shows to be use too. */
  private book({ time, value }: Sample, repeats: boolean, found: Finding[]): void {
    const { state, last: from } = this;
    // A counter that can only rise books nothing until it has made up a slight fall.
    const step = { from, to: { time, value: this.kind.net ? value : Math.max(value, from.value) } };
    const { steepest, hour: hourStart = from } = state;
    const isSteepest = !steepest || time - steepest.to.time > rules.STEEPEST_KEPT || paceOf(step) > paceOf(steepest);
    if (isSteepest && changeOf(step) > 0) state.steepest = step;
    this.moveTo(step.to, found);
    this.notePace(step);
    this.notePace({ from: hourStart, to: step.to });
    state.hour = time - hourStart.time >= HOUR ? step.to : hourStart;
    for (const event of state.events) {
      const isUse = sizeOf(event) <= usualAmount(event, this.last) || (repeats && areAlike(event, step));
      if (isUse && rules.isLone(event, this.kind, from)) this.clear(event, time, found);
    }
  }

  private notePace(step: Step): void {
    if (changeOf(step) < 0) this.last.fallPeak = Math.max(this.last.fallPeak ?? 0, paceOf(step));
    else this.last.peak = Math.max(this.last.peak ?? 0, paceOf(step));
  }

  /** Books an event's step as use after all. */
  private clear(event: JudgedEvent, time: number, found: Finding[]): void {
    event.clearedAt = time;
    this.last.offset += leftOutOf(event);
    this.notePace(event);
    found.push({ is: "cleared", event });
  }

  /** Goes on from a sample that does not simply follow the last. `shift` is booked beside their difference. */
  private restartAt(sample: Accepted, shift: number, found: Finding[]): void {
    this.moveTo(sample, found);
    this.last.offset += shift;
    this.state.hour = this.state.steepest = undefined;
  }

  private moveTo(sample: Accepted, found: Finding[]): void {
    const { state, last } = this;
    const span = sample.time - last.time;
    state.spacing = Math.max(span, (state.spacing ?? 0) - SPACING_DECAY * span);
    state.last = {
      time: sample.time,
      value: sample.value,
      offset: last.offset,
      peak: last.peak,
      fallPeak: last.fallPeak,
    };
    found.push({ is: "accepted", sample });
  }

  /** Takes back all that was accepted after `to`, with the events that it raised or cleared. */
  private goBack(to: Position, found: Finding[]): void {
    const { state } = this;
    let { offset } = this.last;
    const events = state.events.filter((event) => event.from.time >= to.time && event.clearedAt === undefined);
    for (const event of events) offset += leftOutOf(event);
    state.events = state.events.filter((event) => event.from.time < to.time);
    found.push({ is: "back", to: { time: to.time, value: to.value }, events });
    for (const event of state.events.filter(({ clearedAt = 0 }) => clearedAt > to.time)) {
      event.clearedAt = undefined;
      offset -= leftOutOf(event);
      found.push({ is: "reopened", event });
    }
    state.last = { ...to, offset };
    state.hour = state.steepest = undefined;
  }
}
