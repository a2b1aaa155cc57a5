// One meter of a sum: its latest values, with counters that run on through resets and exchanges.
import type { PresentReading } from "../arrival";
import { CounterJudge, counterKind, type JudgeState } from "../counters";
import { nameIn } from "../../base/identity";
import { Spacing } from "../../base/spacing";
import { converter } from "../../base/units";
import { addableMeaning, EXPORT, IMPORT, NET_ENERGY } from "./addable";
import type { Term } from "./settings";

/** More than any meter has. */
const MOST_VALUES = 200;

/** By the name of each value that it has: for a counter, its judge's state. */
export type SummandState = Record<string, JudgeState | null>;

/** A number, or the end of a sentence that says why there is none. */
export type Share = number | string;

interface Kept {
  /** Each value has its own, since two nodes may read one meter at different rates. */
  spacing: Spacing;
  share: Share;
  judge?: CounterJudge;
  saved?: JudgeState | null;
  moved?: boolean;
}

const NOT_HEARD = "has not been heard yet";

export class Summand {
  /** Of its node's polls, in ms; 0 if not known. */
  interval = 0;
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
      if (state && !(Array.isArray(state.trail) && Array.isArray(state.held))) throw new Error(`${name} is damaged`);
      this.values.set(name, { spacing: new Spacing(), share: NOT_HEARD, saved: state });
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

  /** `ignored` is a reading with nothing to add, and `restarted` one in which a counter began anew. */
  take(reading: PresentReading, moved: boolean, now: number): "ignored" | "taken" | "restarted" {
    if (moved) for (const kept of this.values.values()) kept.moved = true;
    let outcome: "ignored" | "taken" | "restarted" = "ignored";
    for (const name in reading.values) {
      const meaning = addableMeaning(name);
      if (!meaning || (this.values.size >= MOST_VALUES && !this.values.has(name))) continue;
      const kept = this.values.get(name) ?? { spacing: new Spacing(), share: NOT_HEARD };
      this.values.set(name, kept);
      kept.spacing.heard(now, reading.interval);
      kept.share = numberIn(reading, name, meaning.unit);
      if (meaning.kind === "counter" && judge(kept, reading, name, meaning.unit)) outcome = "restarted";
      else if (outcome === "ignored") outcome = "taken";
    }
    if (outcome === "ignored") return outcome;
    this.spacing.heard(now, reading.interval);
    this.interval = reading.interval;
    this.firstAt ??= now;
    this.lost = false;
    return outcome;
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

function numberIn({ values, unitOf }: PresentReading, name: string, unit: string): Share {
  const value = values[name];
  if (typeof value !== "number" || !Number.isFinite(value)) return `has no valid ${name}`;
  return converter(unitOf(name) ?? unit, unit)?.(value) ?? `gives ${name} in ${unitOf(name)}, not in ${unit}`;
}

/** Turns a counter's share into its running total. Returns whether it began anew. */
function judge(kept: Kept, { meter, counters, timestamp }: PresentReading, name: string, unit: string): boolean {
  if (typeof kept.share !== "number") return false;
  const counter = (kept.judge ??= new CounterJudge(
    counterKind({ meter, counters }, name, unit) ?? { unit, net: true },
    kept.saved ?? undefined,
  ));
  const { accepted } = counter.take(timestamp, kept.share, nameIn(meter.serial), kept.moved);
  kept.moved = false;
  kept.share = counter.holding
    ? `has a doubtful ${name}, which is held back until it is confirmed`
    : Number(counter.total);
  return accepted.some(({ seam }) => seam !== undefined);
}
