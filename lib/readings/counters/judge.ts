// The one judge of counters. It holds a reading back until its rule is confirmed, and then says what is to be booked.
import { tidy } from "../../base/numbers";
import { HOUR, MINUTE } from "../../base/time";
import type { CounterKind } from "./kinds";
import { ALIKE, areAlike, changeOf, paceOf, sizeOf, slightAmount, usualAmount } from "./limits";
import * as rules from "./rules";
import type { EventKind, JudgedEvent, JudgeState, Position, Sample, Step } from "./state";

export interface Accepted extends Sample {
  /** The range at which the register ran over since the sample before. */
  wrap?: number;
  event?: EventKind;
}

/** They are to be followed in their order. */
export type Finding =
  | { is: "accepted"; sample: Accepted }
  /** All that was accepted after this sample has proved wrong, and so have these events. */
  | { is: "back"; to: Sample; events: JudgedEvent[] }
  /** An event has proved to be use, or is an event again since that proof was wrong. */
  | { is: "cleared" | "reopened"; event: JudgedEvent };

const MOST_EVENTS = 12;
/** Beyond so many held samples, one is kept for each half hour. */
const HELD_UNTHINNED = 30;

/** What the total lacks of this step. */
export const leftOutOf = (event: JudgedEvent): number => (event.kind === "doubt" ? 0 : changeOf(event));

export class CounterJudge {
  private readonly slight: number;

  /** `state` becomes this judge's own. A `cautious` one is for those who cannot take back what they have passed on. */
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
    return last && tidy(last.value + last.offset, 14);
  }

  get holding(): boolean {
    return this.state.held.length > 0;
  }

  /** Gives up the samples that are held back. */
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
    if (held.length > HELD_UNTHINNED && time - (held.at(-2)?.time ?? 0) < 30 * MINUTE) held.pop();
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

  /** The owner has decided about this step, so the judge no longer does. From one that was use, it learns. */
  leave(step: Step, wasUse: boolean): void {
    const { state } = this;
    state.events = state.events.filter(({ to }) => to.time !== step.to.time);
    state.settledAt = Math.max(state.settledAt ?? 0, step.to.time);
    if (state.steepest && state.steepest.from.time < state.settledAt) state.steepest = undefined;
    if (wasUse) this.learn(step);
  }

  private caseOf(from: Position, to: Sample, latest = to, exchanged = false, moved = false): rules.Case {
    const { kind, state, slight, cautious } = this;
    return { from, to, latest, readings: state.heldCount, kind, state, slight, cautious, exchanged, moved };
  }

  /** Two changes of the serial number across which the counter runs on show that it is not the meter's own. */
  private serialVaries(step: rules.Case, found: Finding[]): boolean {
    const { state } = this;
    const isRecent = (time = -Infinity): boolean => step.from.time - time <= rules.REMEMBERED;
    if (!isRecent(state.serialVaried)) {
      const event = state.events.at(-1);
      if (event?.kind !== "exchange" || !isRecent(event.to.time) || this.kind.summed) return false;
      const runsOn = (one: Step): boolean => rules.isOrdinary(step, one) && (this.kind.net || changeOf(one) >= 0);
      const steady = event.to.time === step.from.time && changeOf(step) > 0 && areAlike(event, step);
      if (!steady && !(runsOn(event) && runsOn(step))) return false;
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
    // A counter that fell back a little is soon nearer to where it was, or past it.
    const countsOn =
      onward.from.value > first.value || (changeOf(step) < 0 && sizeOf(onward) <= usualAmount(onward, step.from));
    return countsOn && changeOf(onward) > 0 && sizeOf(onward) < step.from.value - first.value;
  }

  private decide(step: rules.Case, found: Finding[], now: boolean): Finding[] {
    const rule = rules.RULES.find(({ applies }) => applies(step));
    if (!rule || !(now || rule.confirmed(step))) return found;
    const [, ...rest] = this.release();
    this.follow(rule.name, step, found);
    for (const { time, value } of rest) found.push(...this.take(time, value));
    return found;
  }

  private follow(rule: rules.RuleName, step: rules.Case, found: Finding[]): void {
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
        return this.startAt({ ...step.to, event: "doubt" }, 0, found);
      case "wrap":
        state.events = [];
        return this.startAt({ ...step.to, wrap: rules.rangeOf(step) }, rules.rangeOf(step) ?? 0, found);
      default: {
        const event = { from: { ...step.from }, to: step.to, kind: rule };
        if (rule === "exchange") state.settledAt = step.to.time;
        if (state.events.push(event) > MOST_EVENTS) state.events.shift();
        return this.startAt({ ...step.to, event: rule }, -leftOutOf(event), found);
      }
    }
  }

  private get last(): NonNullable<JudgeState["last"]> {
    return this.state.last as NonNullable<JudgeState["last"]>;
  }

  private book({ time, value }: Sample, repeats: boolean, found: Finding[]): void {
    const { state, last: from } = this;
    // A counter that can only rise books nothing until it has made up a slight fall.
    const step = { from, to: { time, value: this.kind.net ? value : Math.max(value, from.value) } };
    const { steepest, hour = from } = state;
    const isSteepest = !steepest || time - steepest.to.time > rules.STEEPEST_KEPT || paceOf(step) > paceOf(steepest);
    if (isSteepest && changeOf(step) > 0) state.steepest = step;
    this.moveTo(step.to, found);
    this.learn(step);
    this.learn({ from: hour, to: step.to });
    state.hour = time - hour.time >= HOUR ? step.to : hour;
    for (const event of state.events) {
      const isUse = sizeOf(event) <= usualAmount(event, this.last) || (repeats && areAlike(event, step));
      if (isUse && rules.isLone(event, this.kind, from)) this.clear(event, time, found);
    }
  }

  private learn(step: Step): void {
    if (changeOf(step) < 0) this.last.fallPeak = Math.max(this.last.fallPeak ?? 0, paceOf(step));
    else this.last.peak = Math.max(this.last.peak ?? 0, paceOf(step));
  }

  private clear(event: JudgedEvent, time: number, found: Finding[]): void {
    event.clearedAt = time;
    this.last.offset += leftOutOf(event);
    this.learn(event);
    found.push({ is: "cleared", event });
  }

  private startAt(sample: Accepted, shift: number, found: Finding[]): void {
    this.moveTo(sample, found);
    this.last.offset += shift;
    this.state.hour = this.state.steepest = undefined;
  }

  private moveTo(sample: Accepted, found: Finding[]): void {
    const { state, last } = this;
    const span = sample.time - last.time;
    state.spacing = Math.max(span, (state.spacing ?? 0) - ALIKE * span);
    state.last = {
      time: sample.time,
      value: sample.value,
      offset: last.offset,
      peak: last.peak,
      fallPeak: last.fallPeak,
    };
    found.push({ is: "accepted", sample });
  }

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
