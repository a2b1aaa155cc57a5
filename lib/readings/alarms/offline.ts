// Says once that a meter has gone, and once that it is back. Only its own reading brings a meter back.
import { setBounded } from "../../base/bounded";
import type { MeterInfo } from "../../base/reading";
import type { ErrorCode } from "../../base/errors";
import { Spacing } from "../../base/spacing";

const MOST_METERS = 10_000;
/** A single failure raises the alarm if no reading follows it within this many ms. */
const GRACE = 10_000;
/** Failures that are closer than this many ms are one, which several nodes shared. */
const SAME_FAILURE = 250;
/** A meter that pushes its readings is missed only once it has shown its rhythm. */
const GAPS_TO_KNOW = 2;
const NO_ANSWER: readonly ErrorCode[] = ["TIMEOUT", "OFFLINE", "PORT", "AUTH"];
/** One node may get these while another reads the same meter well. */
const BAD_ANSWER: readonly ErrorCode[] = ["CORRUPT", "MISMATCH", "REFUSED"];

/** A meter as one node knows it. */
export interface WatchedMeter {
  /** The same for all nodes that read this meter. */
  place: string;
  /** The node's id. */
  node: string;
  /** The node reads no other meter. */
  only: boolean;
  meter: MeterInfo & { label: string };
}

export type Outcome =
  /** A `pushed` reading was not asked for, so no failure will tell of the meter's end. */
  | { is: "reading"; pushed: boolean }
  /** The user has said that it is no longer expected. */
  | { is: "forgotten" }
  /** `silent`: the bus has given it all its attempts, and set it aside. */
  | { is: "failure"; code: ErrorCode; message: string; silent: boolean };

export interface Change {
  payload: "offline" | "online";
  topic: string;
  meter: WatchedMeter["meter"];
  notice?: string;
}

/** The meters that are offline. It is stored in users' files, so it may only be added to. */
export type AlarmState = WatchedMeter[];

interface Watched {
  source: WatchedMeter;
  spacing: Spacing;
  pushed: boolean;
  failure?: { since: number; message: string; unanswered: boolean };
}

/** It has no timer: ask `due` now and then. `now` is any steady clock, in ms. */
export class Alarm {
  private readonly watched = new Map<string, Watched>();
  private readonly offline: Map<string, WatchedMeter>;

  constructor(state: AlarmState = []) {
    this.offline = new Map(state.map((gone) => [gone.place, gone]));
  }

  get state(): AlarmState {
    return [...this.offline.values()];
  }

  /** How many meters have answered, and are not offline. */
  get online(): number {
    return [...this.watched].filter(([place, { spacing }]) => spacing.lastAt > -Infinity && !this.offline.has(place))
      .length;
  }

  /** Whether it is offline by what was seen since the start, and not only by the state that was given. */
  hasFailed(label: string): boolean {
    return this.state.some(({ place, meter }) => meter.label === label && this.watched.has(place));
  }

  take(source: WatchedMeter, outcome: Outcome, now: number): Change | undefined {
    if (outcome.is === "forgotten") {
      this.watched.delete(source.place);
      const change = this.clear(source);
      return change && { ...change, notice: `${source.meter.label} is no longer expected.` };
    }
    const watched = this.watch(source);
    if (outcome.is === "reading") {
      watched.spacing.heard(now, 1000 * Number(source.meter.interval ?? 0));
      Object.assign(watched, { pushed: outcome.pushed, failure: undefined });
      return this.clear(source);
    }
    const { code, message, silent } = outcome;
    const unanswered = NO_ANSWER.includes(code);
    if (!unanswered && !BAD_ANSWER.includes(code)) return undefined;
    const since = watched.failure?.since ?? now;
    watched.failure = { since, message, unanswered };
    const repeated = now - since >= SAME_FAILURE;
    const gone = unanswered ? silent || repeated : repeated && isOverdue(watched, now);
    return gone ? this.raise(source, message) : undefined;
  }

  /** The meters that have gone by saying nothing. `isThere` tells whether its node still has a meter. */
  due(now: number, isThere: (source: WatchedMeter) => boolean): Change[] {
    return [...this.watched.values()].flatMap((watched) => {
      const { source, failure, pushed, spacing } = watched;
      if (!isThere(source)) {
        this.watched.delete(source.place);
        return [];
      }
      if (failure?.unanswered && now - failure.since >= GRACE) return this.raise(source, failure.message) ?? [];
      if (!pushed || spacing.gapsSeen < GAPS_TO_KNOW || !isOverdue(watched, now)) return [];
      return this.raise(source, `${source.meter.label} has stopped sending readings.`) ?? [];
    });
  }

  private watch(source: WatchedMeter): Watched {
    const watched = this.watched.get(source.place) ?? { source, spacing: new Spacing(), pushed: false };
    watched.source = source;
    setBounded(this.watched, source.place, watched, MOST_METERS);
    this.follow(source);
    return watched;
  }

  /** An alarm moves with a node that was given another bus or address. If its label changed too, the alarm is dropped. */
  private follow(source: WatchedMeter): void {
    if (!source.only) return;
    for (const [place, gone] of this.offline) {
      if (gone.node !== source.node || !gone.only || place === source.place) continue;
      this.offline.delete(place);
      this.watched.delete(place);
      if (gone.meter.label === source.meter.label) this.offline.set(source.place, source);
    }
  }

  private raise(source: WatchedMeter, notice: string): Change | undefined {
    if (this.offline.has(source.place)) return undefined;
    setBounded(this.offline, source.place, source, MOST_METERS);
    return { payload: "offline", topic: source.meter.label, meter: { ...source.meter }, notice };
  }

  /** It has the topic of the alarm that it ends, although the meter may only now have told its model. */
  private clear(source: WatchedMeter): Change | undefined {
    const gone = this.offline.get(source.place);
    if (!gone) return undefined;
    this.offline.delete(source.place);
    const { meter } = gone.node === source.node ? source : gone;
    return { payload: "online", topic: gone.meter.label, meter: { ...meter } };
  }
}

function isOverdue({ spacing }: Watched, now: number): boolean {
  return now - spacing.lastAt > spacing.staleAfter;
}
