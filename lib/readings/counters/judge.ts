// Decides how much of each step of a counter is use, for records, sums and Home Assistant alike. It holds a reading back
// until its rule in rules.ts is confirmed. A step that is left out or doubted is called an event.
import { tidy } from "../../base/numbers";
import { HOUR, MINUTE } from "../../base/time";
import type { CounterKind } from "./kinds";
import { areAlike, changeOf, isNear, isUsual, leftOutOf, notePace, paceOf, slightAmount } from "./limits";
import { type Case, followsHeld, isLone, isModest, isOrdinary, REMEMBERED, RULES, undoneStep, wrapOf } from "./rules";
import type { EventKind, JudgedEvent, JudgeState, Position, Sample, Step } from "./state";

/** `wrap` is the range at which the register ran over since the sample before. */
export type Accepted = Sample & { wrap?: number; event?: EventKind };
type RuleName = (typeof RULES)[number]["name"];

/** What the caller must do to its own records, in this order. */
export type Finding =
  | { is: "accepted"; sample: Accepted }
  /** All that was accepted after this sample has proved wrong, and so have these events. */
  | { is: "back"; to: Sample; events: JudgedEvent[] }
  /** An event has proved to be use, or is an event again since that proof was wrong. */
  | { is: "cleared" | "reopened"; event: JudgedEvent };

const MOST_EVENTS = 12;
/** Beyond so many held samples, only one is kept for each such spacing. */
const THINNING = { beyond: 30, spacing: 30 * MINUTE };

export class CounterJudge {
  private readonly found: Finding[] = [];

  constructor(
    readonly kind: CounterKind,
    readonly state: JudgeState = { events: [], held: [] },
  ) {}

  /** A judge that goes on from a sample that is known to be good, with the pace that the counter had at `known`. */
  static from(kind: CounterKind, { time, value }: Sample, known?: Position): CounterJudge {
    return new CounterJudge(kind, { last: { ...known, time, value, offset: 0 }, events: [], held: [] });
  }

  /** The first value plus all that was booked since: it does not jump at a reset, a wrap or an exchange. */
  get total(): number | undefined {
    return this.state.last && tidy(this.state.last.value + this.state.last.offset, 14);
  }

  get holding(): boolean {
    return this.state.held.length > 0;
  }

  /** `value` must be finite. It has `moved` if it comes from another bus or address than the one before. */
  take(time: number, value: number, serial?: string, moved = false): Finding[] {
    const { last, serial: former = serial } = this.state;
    this.state.serial = serial ?? former;
    const exchanged = last && this.state.serial !== former && !this.excuseSerial(this.caseOf(last, { time, value }));
    this.judge({ time, value }, exchanged ? "exchanged" : moved ? "moved" : undefined);
    return this.found.splice(0);
  }

  /** Decides about what is held back, without waiting for more. */
  conclude(): Finding[] {
    while (this.state.last && this.holding) this.decide(this.state.last, undefined, true);
    return this.found.splice(0);
  }

  /** Leaves a step to the user, who has settled it: no later reading undoes it. If it was use, its pace becomes usual. */
  leave(step: Step, wasUse: boolean): void {
    const { state } = this;
    state.events = state.events.filter(({ to }) => to.time !== step.to.time);
    state.settledAt = Math.max(state.settledAt ?? 0, step.to.time);
    if (state.steepest && state.steepest.from.time < state.settledAt) state.steepest = undefined;
    if (wasUse && state.last) notePace(state.last, step);
  }

  private caseOf(from: Position, to: Sample, latest = to, source?: Case["source"]): Case {
    const { kind, state } = this;
    return { from, to, onward: { from: to, to: latest }, kind, state, slight: slightAmount(kind.unit), source };
  }

  /** A serial number that changes twice within a week while the counter runs on is no exchange, nor was the last. */
  private excuseSerial(step: Case): boolean {
    const isRecent = (time = -Infinity): boolean => step.from.time - time <= REMEMBERED.event;
    if (!isRecent(this.state.serialVaried)) {
      const event = this.state.events.at(-1);
      if (event?.kind !== "exchange" || !isRecent(event.to.time) || this.kind.summed) return false;
      const runsOn = (one: Step): boolean => isOrdinary(step, one) && (this.kind.net || changeOf(one) >= 0);
      const keepsPace = event.to.time === step.from.time && areAlike(event, step) && isModest(step);
      if (!keepsPace && !(runsOn(event) && runsOn(step))) return false;
      this.clear(event, step.from);
    }
    this.state.serialVaried = step.to.time;
    return true;
  }

  private judge(sample: Sample, source?: Case["source"]): void {
    const { last, held } = this.state;
    if (!last) return void this.moveTo(sample);
    const latest = held.at(-1) ?? last;
    if (sample.time === latest.time && sample.value === latest.value && source !== "exchanged") return;
    if (held[0] && (source || !followsHeld(this.caseOf(last, sample), held[0], latest))) held.length = 0;
    if (held.length > THINNING.beyond && sample.time - (held.at(-2)?.time ?? 0) < THINNING.spacing) held.pop();
    held.push(sample);
    this.decide(last, source, false);
  }

  /** Applies the rule of the first held sample if that is confirmed or `forced`, and then judges the others anew. */
  private decide(last: Position, source: Case["source"], forced: boolean): void {
    const { held } = this.state;
    const step = this.caseOf(last, held[0] as Sample, held.at(-1), source);
    const rule = RULES.find(({ applies }) => applies(step));
    if (!rule || !(forced || rule.confirmed(step))) return;
    const others = held.splice(0).slice(1);
    this.apply(rule.name, step);
    for (const sample of others) this.judge(sample);
  }

  private apply(rule: RuleName, step: Case): void {
    if (rule === "return" || rule === "misreading") step.from = this.goBack((undoneStep(step) ?? step).from);
    if (rule === "use" || rule === "repeat" || rule === "return" || rule === "misreading") return this.book(step, rule);
    if (rule === "wrap") this.moveTo({ ...step.to, wrap: wrapOf(step) }, wrapOf(step));
    else {
      const event = { from: step.from, to: step.to, kind: rule };
      this.state.events = [...this.state.events, event].slice(-MOST_EVENTS);
      this.moveTo({ ...step.to, event: rule }, -leftOutOf(event));
    }
    if (rule === "exchange") this.state.settledAt = step.to.time;
    this.state.hourStart = this.state.steepest = undefined;
  }

  /** Books the step as use, and clears the earlier events that it shows to be use too. */
  private book(c: Case, rule: RuleName): void {
    const { state, from, to } = c;
    // A counter that can only rise books nothing until it has made up a slight fall.
    const step = { from, to: this.kind.net || to.value >= from.value ? to : { ...to, value: from.value } };
    const { steepest = step, hourStart = from } = state;
    const isRun = steepest.to.time === from.time && !isUsual(steepest) && isNear(changeOf(steepest), changeOf(step));
    if (isRun && steepest.from.peak) state.steepest = { from: steepest.from, to: step.to };
    else if (paceOf(step) >= paceOf(steepest) || to.time - steepest.to.time > REMEMBERED.rise) state.steepest = step;
    state.hourStart = to.time - hourStart.time >= HOUR ? step.to : hourStart;
    const last = this.moveTo(rule === "misreading" ? { ...step.to, event: "doubt" } : step.to);
    for (const one of [step, { from: hourStart, to: step.to }]) notePace(last, one);
    for (const event of state.events) {
      const isUse = isUsual(event, last) || (rule === "repeat" && areAlike(event, step));
      if (isUse && isLone(event, c)) this.clear(event, last);
    }
  }

  private clear(event: JudgedEvent, last: Position): void {
    event.clearedAt = last.time;
    last.offset += leftOutOf(event);
    notePace(last, event);
    this.found.push({ is: "cleared", event });
  }

  /** `shift` is booked beside the difference between this sample and the last. */
  private moveTo(sample: Accepted, shift = 0): Position {
    const { offset = 0, peak, fallPeak } = this.state.last ?? {};
    this.found.push({ is: "accepted", sample });
    return (this.state.last = { time: sample.time, value: sample.value, offset: offset + shift, peak, fallPeak });
  }

  /** Takes back all that was accepted after `to`, with the events that it raised or cleared. */
  private goBack(to: Position): Position {
    const { state } = this;
    const events = state.events.filter(({ from, clearedAt }) => from.time >= to.time && clearedAt === undefined);
    this.found.push({ is: "back", to: { time: to.time, value: to.value }, events });
    state.events = state.events.filter(({ from }) => from.time < to.time);
    for (const event of state.events.filter(({ clearedAt = 0 }) => clearedAt > to.time)) {
      event.clearedAt = undefined;
      this.found.push({ is: "reopened", event });
    }
    state.hourStart = state.steepest = undefined;
    return (state.last = to);
  }
}
