// One meter of a sum: its latest values, with counters that run on through resets and exchanges.
import { CounterJudge, counterKind, type Finding, loadState } from "../counters";
import { isNegativeExport } from "../counters/kinds";
import { leftOutOf } from "../counters/limits";
import { noteSpacing, type SpacedState } from "../counters/spacing";
import type { Sample, Step } from "../counters/state";
import { type TermCounter, type TermEvent, termEventsIn } from "../counters/terms";
import { nameIn } from "../../base/identity";
import { Spacing } from "../../base/spacing";
import { converter } from "../../base/units";
import { addableMeaning, EXPORT, IMPORT, NET_ENERGY } from "./addable";
import type { TermReading } from "./parts";
import type { Term } from "./settings";

/** More than any meter has. */
const MOST_VALUES = 200;

/** By the name of each value that it has: for a counter, its judge's state. */
export type SummandState = Record<string, CounterState | null>;

export interface CounterState extends SpacedState {
  /** Under these names the meter's own readings are recorded. */
  source?: Source;
  /** For a term that is a sum itself: the number of the last event that it has passed on. */
  passedOn?: number;
}

type Source = Pick<TermCounter, "site" | "meter" | "field">;

/** News of a step of the term's counter `of`. */
export type Report = Omit<TermEvent, "number">;

/** A number, or the end of a sentence that says why there is none. */
export type Share = number | string;

interface Kept {
  /** Each value has its own, since two nodes may read one meter at different rates. */
  spacing: Spacing;
  share: Share;
  judge?: CounterJudge;
  saved?: CounterState | null;
  moved?: boolean;
}

const NOT_HEARD = "has not been heard yet";

export class Summand {
  /** Of its node's polls, in ms; 0 if not known. */
  interval = 0;
  /** Its counters are worked out from its power. */
  estimated = false;
  /** It is itself a sum that subtracts a meter. */
  net = false;
  /** Whoever passes them on takes them out. */
  readonly reports: Report[] = [];
  private readonly values = new Map<string, Kept>();
  private readonly spacing = new Spacing();
  private firstAt?: number;
  private lost = false;

  constructor(
    readonly term: Term,
    private readonly staleAfter: number | undefined,
    saved: SummandState = {},
  ) {
    for (const [name, state] of Object.entries(saved)) {
      this.values.set(name, { spacing: new Spacing(), share: NOT_HEARD, saved: state && loadState(state) });
    }
  }

  get heard(): boolean {
    return this.firstAt !== undefined;
  }

  get state(): SummandState {
    return Object.fromEntries(
      [...this.values].map(([name, { judge, saved }]) => [name, judge?.state ?? saved ?? null]),
    );
  }

  /** What is known of one of its counters, also from before the last deploy. */
  counter(name: string): CounterState | undefined {
    const kept = this.values.get(name);
    return kept?.judge?.state ?? kept?.saved ?? undefined;
  }

  /** What it can give; nothing until it was first heard. */
  names(now: number): string[] {
    const names = [...this.values].filter(([, kept]) => !this.isDropped(kept, now)).map(([name]) => name);
    const derives = !names.includes(NET_ENERGY) && (names.includes(IMPORT) || names.includes(EXPORT));
    return derives ? [...names, NET_ENERGY] : names;
  }

  /** The values of its own that make up `name`, each with its sign. Some meters' own total is import plus export. */
  partsOf(name: string, now: number): [name: string, sign: number][] {
    if (name !== NET_ENERGY) return [[name, 1]];
    const has = (part: string): boolean => this.values.has(part) && !this.isDropped(this.values.get(part) as Kept, now);
    const parts = Object.entries({ [IMPORT]: 1, [EXPORT]: -1 }).filter(([part]) => has(part));
    return parts.length === 2 || (parts.length === 1 && !has(name)) ? parts : [[name, 1]];
  }

  /** Why it can give nothing at all, if so. */
  absence(now: number): string | undefined {
    if (this.firstAt === undefined) return NOT_HEARD;
    if (this.lost) return "is offline";
    return this.isStale(this.spacing, now) ? "has stopped sending readings" : undefined;
  }

  share(name: string, now: number): Share {
    const kept = this.values.get(name);
    if (!kept || kept.share === NOT_HEARD) return `has not sent ${name} yet`;
    return this.isStale(kept.spacing, now) ? `has stopped sending ${name}` : kept.share;
  }

  lose(): void {
    this.lost = true;
  }

  /** Returns whether the reading had anything to add. */
  take(reading: TermReading, moved: boolean, now: number): boolean {
    if (moved) for (const kept of this.values.values()) kept.moved = true;
    let taken = false;
    for (const name in reading.values) {
      const meaning = addableMeaning(name);
      if (!meaning || (this.values.size >= MOST_VALUES && !this.values.has(name))) continue;
      const kept = this.values.get(name) ?? { spacing: new Spacing(), share: NOT_HEARD };
      this.values.set(name, kept);
      kept.spacing.heard(now, reading.interval);
      kept.share = numberIn(reading, name, meaning.unit);
      if (meaning.kind === "counter") this.reports.push(...judge(kept, reading, name, meaning.unit));
      taken = true;
    }
    if (!taken) return false;
    this.estimated = reading.meter.estimated === true;
    this.net = reading.meter.net === true;
    this.spacing.heard(now, reading.interval);
    this.interval = reading.interval;
    this.firstAt ??= now;
    this.lost = false;
    return true;
  }

  private isStale(spacing: Spacing, now: number): boolean {
    const limit = this.staleAfter ?? spacing.staleAfter;
    return limit > 0 && now - spacing.lastAt > limit;
  }

  /** It was read before the last deploy, but its node evidently reads it no more. */
  private isDropped({ share }: Kept, now: number): boolean {
    return share === NOT_HEARD && this.firstAt !== undefined && now - this.firstAt > this.spacing.staleAfter;
  }
}

function numberIn({ values, unitOf }: TermReading, name: string, unit: string): Share {
  const value = values[name];
  if (typeof value !== "number" || !Number.isFinite(value)) return `has no valid ${name}`;
  return converter(unitOf(name) ?? unit, unit)?.(value) ?? `gives ${name} in ${unitOf(name)}, not in ${unit}`;
}

/** Turns a counter's share into its running total. */
function judge(kept: Kept, reading: TermReading, name: string, unit: string): Report[] {
  if (typeof kept.share !== "number") return [];
  const kind = counterKind(reading, name, unit) ?? { unit, net: true };
  const counter = (kept.judge ??= new CounterJudge(kind, kept.saved ?? undefined));
  counter.kind.net = kind.net;
  const state: CounterState = counter.state;
  const [before, serial] = [state.last, nameIn(reading.meter.serial)];
  if (serial !== state.serial) state.passedOn = undefined;
  const value = isNegativeExport(name, kept.share, kind) ? -kept.share : kept.share;
  const findings = counter.take(reading.timestamp, value, serial, kept.moved);
  noteSpacing(state, before, findings);
  kept.moved = false;
  kept.share = counter.holding
    ? `has a doubtful ${name}, which is held back until it is confirmed`
    : Number(counter.total);
  const source = {
    ...(reading.site && { site: reading.site }),
    meter: reading.label,
    field: reading.fieldOf?.(name) ?? name,
  };
  state.source = source;
  const inner = termEventsIn(reading.termEvents).filter(
    ({ of, number }) => of === name && number > (state.passedOn ?? 0),
  );
  state.passedOn = inner.at(-1)?.number ?? state.passedOn;
  return before ? [...inner, ...reportsOf(findings, before, { ...source, of: name, factor: 1 })] : [];
}

function reportsOf(findings: readonly Finding[], last: Sample, counter: TermCounter): Report[] {
  const about = ({ from, to }: Step): Report => ({
    ...counter,
    ...{ since: from.time, time: to.time, before: from.value, after: to.value },
  });
  return findings.flatMap((found): Report[] => {
    const from = last;
    switch (found.is) {
      case "accepted":
        last = found.sample;
        return found.sample.event ? [{ ...about({ from, to: last }), kind: found.sample.event }] : [];
      case "back":
        last = found.to;
        return found.events.map(about);
      case "cleared":
        return [{ ...about(found.event), late: leftOutOf(found.event) }];
      case "reopened":
        return [{ ...about(found.event), kind: found.event.kind, late: -leftOutOf(found.event) }];
    }
  });
}
