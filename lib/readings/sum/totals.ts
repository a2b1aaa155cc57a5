// A sum's counters. Each is its terms' totals plus an offset, which keeps it from jumping when the terms are edited.
import { directionByName } from "../../base/counter-names";
import { own } from "../../base/parse";
import { DAY, MINUTE } from "../../base/time";
import { MOST_TERM_EVENTS, type TermCounter, type TermEvent, termEventsIn } from "../counters/terms";
import type { CounterState, Report, Summand, SummandState } from "./summand";

interface Total {
  /** A line for each counter in it: its term's factor, its name, and its term. */
  formula: string;
  offset: number;
  /** The time of the last reading in which it had a value. */
  givenAt?: number;
  /** Its last value. Only the first release kept it. */
  last?: number;
}

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface TotalsState {
  totals: Record<string, Total>;
  /** With the time of the first reading that had it. */
  events?: (TermEvent & { givenAt?: number })[];
  lastEvent?: number;
}

interface Part {
  meter: string;
  name: string;
  /** With its sign. */
  factor: number;
  state: CounterState;
}

/** A term may be silent for this long, or for two of its readings, without a doubt about its use. */
const LONGEST_SILENCE = 30 * MINUTE;

const totalOf = ({ factor, state: { last } }: Part): number => factor * ((last?.value ?? 0) + (last?.offset ?? 0));

export class Totals {
  private readonly totals: Map<string, Total>;
  /** By the sum's counter, and by their line of its formula. */
  private readonly parts = new Map<string, Map<string, Part>>();
  /** Counters that were taken out, until the next reading tells when. */
  private readonly removed: [string, Part][] = [];
  private events: NonNullable<TotalsState["events"]>;
  private lastEvent: number;

  constructor(
    private readonly summands: ReadonlyMap<string, Summand>,
    saved?: TotalsState & { terms: Record<string, SummandState> },
  ) {
    this.totals = new Map(Object.entries(saved?.totals ?? {}));
    this.events = termEventsIn(saved?.events);
    this.lastEvent = saved?.lastEvent ?? 0;
    for (const [of, total] of this.totals) {
      if (!Number.isFinite(total.offset)) throw new Error(`${of} is damaged`);
      const parts = new Map<string, Part>();
      for (const line of total.formula.split("\n")) {
        const [, factor, name = "", meter = ""] = /^(\S+) (\S+) (.+)$/.exec(line) ?? [];
        const state = summands.get(meter)?.counter(name) ?? own(own(saved?.terms, meter), name);
        const sign = name !== of && name.includes("Export") ? -1 : 1;
        if (state) parts.set(line, { meter, name, factor: sign * Number(factor), state });
      }
      // The first release forgot a term that was taken out before it had brought the formula up to date.
      if (total.last !== undefined && parts.size < total.formula.split("\n").length)
        total.offset = [...parts.values()].reduce((rest, part) => rest - totalOf(part), total.last);
      delete total.last;
      this.parts.set(of, parts);
      // This must happen before any new reading, which would be booked by the old formula.
      this.update(of, total, 0);
    }
  }

  get state(): TotalsState {
    return { totals: Object.fromEntries(this.totals), events: this.events, lastEvent: this.lastEvent };
  }

  /** A counter that can only rise may be below zero if a meter was subtracted from it earlier. */
  get isBelowZero(): boolean {
    return [...this.totals].some(
      ([of, { offset }]) =>
        offset < 0 &&
        directionByName(of) === "rising" &&
        [...(this.parts.get(of)?.values() ?? [])].reduce((sum, part) => sum + totalOf(part), offset) < 0,
    );
  }

  has(name: string): boolean {
    return this.totals.has(name);
  }

  offsetOf(name: string): number {
    return this.totals.get(name)?.offset ?? 0;
  }

  /** Takes in what a reading of that `time` has changed. Returns whether there is news that must not be lost. */
  follow(time: number, now: number): boolean {
    const known = this.lastEvent;
    let edited = false;
    for (const [of, total] of this.totals) {
      const added = this.update(of, total, now);
      edited ||= added.length > 0 || this.removed.length > 0;
      for (const part of added) this.noteAbsence(of, part, total.givenAt, part.state.last?.time ?? time);
    }
    for (const [of, part] of this.removed.splice(0)) this.noteAbsence(of, part, part.state.last?.time, time);
    for (const { reports, term } of this.summands.values()) {
      for (const report of reports.splice(0)) {
        for (const [of, parts] of this.parts) {
          const part = [...parts.values()].find(({ meter, name }) => meter === term.meter && name === report.of);
          if (part) this.note({ ...report, of, factor: report.factor * part.factor });
        }
      }
    }
    return edited || this.lastEvent > known;
  }

  /** What a reading says about its terms, if it has values for these counters. */
  give(names: readonly string[], time: number, now: number): { terms?: TermCounter[]; termEvents?: TermEvent[] } {
    if (names.length === 0) return {};
    const terms = names.flatMap((of) => {
      if (!this.totals.has(of)) this.begin(of, now);
      (this.totals.get(of) as Total).givenAt = time;
      return Array.from(this.parts.get(of)?.values() ?? [], (part) => counterOf(of, part));
    });
    if (this.events.length === 0) return { terms };
    this.events = this.events.filter(({ givenAt = time }) => time - givenAt <= DAY);
    const due = this.events.filter(({ of }) => names.includes(of));
    for (const event of due) event.givenAt ??= time;
    return { terms, ...(due.length > 0 && { termEvents: due.map((event) => ({ ...event })) }) };
  }

  private begin(of: string, now: number): void {
    const total = { formula: "", offset: 0 };
    this.update(of, total, now);
    this.totals.set(of, { ...total, offset: 0 });
  }

  /** Brings a formula up to date without changing its value, and returns the counters that are new in it. */
  private update(of: string, total: Total, now: number): Part[] {
    const before = this.parts.get(of) ?? new Map<string, Part>();
    const parts = new Map<string, Part>();
    for (const summand of this.summands.values()) {
      const { meter, factor } = summand.term;
      for (const [name, sign] of summand.partsOf(of, now)) {
        const state = summand.counter(name);
        if (state?.last) parts.set(`${factor} ${name} ${meter}`, { meter, name, factor: factor * sign, state });
      }
    }
    this.parts.set(of, parts);
    const added = [...parts].flatMap(([line, part]) => (before.has(line) ? [] : [part]));
    const removed = [...before].flatMap(([line, part]) => (parts.has(line) ? [] : [part]));
    if (added.length + removed.length === 0) return [];
    for (const part of added) total.offset -= totalOf(part);
    for (const part of removed) total.offset += totalOf(part);
    total.formula = [...parts.keys()].sort().join("\n");
    const isIn = (others: Map<string, Part>, part: Part): boolean =>
      [...others.values()].some(({ meter }) => meter === part.meter);
    for (const part of removed) if (!isIn(parts, part)) this.removed.push([of, part]);
    return added.filter((part) => !isIn(before, part));
  }

  /** What the term used between these times is not in the sum. */
  private noteAbsence(of: string, part: Part, since: number | undefined, time: number): void {
    const spacings = Array.from(this.parts.get(of)?.values() ?? [], ({ state }) => state.spacing ?? 0);
    const usual = Math.min(DAY, part.state.spacing ?? Math.max(0, ...spacings));
    const isHeld = part.state.held.length > 0;
    if (since === undefined || (!isHeld && time - since <= Math.max(LONGEST_SILENCE, 2 * usual))) return;
    const value = part.state.last?.value ?? 0;
    this.note({ ...counterOf(of, part), kind: "absence", since, time, before: value, after: value });
  }

  private note(report: Report): void {
    if (this.events.push({ ...report, number: ++this.lastEvent }) > MOST_TERM_EVENTS) this.events.shift();
  }
}

function counterOf(of: string, { meter, name, factor, state }: Part): TermCounter {
  return { of, meter, field: name, ...state.source, factor, time: state.last?.time };
}
