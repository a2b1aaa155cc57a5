// Whether a meter's message is news or a repeat, and the time at which its values were measured.
import { Spacing } from "../../base/spacing";
import { HOUR, MINUTE } from "../../base/time";
import type { Found, FoundMeter } from "./found";

/** An earlier time is that of a clock that was never set. */
const EARLIEST_TIME = Date.UTC(2015, 0);
/** A message that states a time within so many ms of now is taken to be of now. */
const PROMPT = MINUTE;
/** The user is told of a clock that is slower than this. */
const NOTABLY_SLOW = 15 * MINUTE;
/** A meter behind another device reports to it at least once an hour. */
const LONGEST_UNRENEWED = 3 * HOUR;
const GAPS_TO_KNOW = 2;

/** Plain JSON, with times in ms. It is stored in users' files, so it may only be added to. */
export interface FreshnessState {
  /** The time that its last message stated. */
  stated?: number;
  /** How far its clock is behind this host's. */
  slowBy?: number;
  /** Its last `stamp`, and when that first came. */
  renewed?: { stamp: string; at: number };
  /** After a silence of this length it has stopped. Absent until its rhythm is known. */
  staleAfter?: number;
}

export interface Dating {
  /** Undefined for a message of unknown age. */
  time?: number;
  /** To follow the meter's label. */
  notice?: string;
}

export class Freshness {
  private readonly spacing = new Spacing();
  /** The last of each value that has come since the node started. */
  private readonly heard = new Map<string, number | null>();
  /** How old its last message said it was. */
  private lag?: number;

  /** It changes `state` in place. */
  constructor(private readonly state: FreshnessState) {}

  /** Undefined for a message that only repeats an earlier one. `isNew`: the node has never heard this meter. */
  date(meter: FoundMeter, found: Found, isRetained: boolean, isNew: boolean, now: number): Dating | undefined {
    const { spacing, heard, state } = this;
    const values = Object.entries(meter.values);
    const wasSilent = now - spacing.lastAt > spacing.staleAfter;
    const isNews = values.some(([name, value]) => heard.has(name) && (!wasSilent || heard.get(name) !== value));
    for (const [name, value] of values) heard.set(name, value);
    spacing.heard(now, 1000 * (found.interval ?? 0));
    if (spacing.gapsSeen >= GAPS_TO_KNOW) state.staleAfter = spacing.staleAfter;

    if (!this.isRenewed(meter.stamp, now)) return undefined;
    if (found.time !== undefined && found.time >= EARLIEST_TIME)
      return this.dateStated(Math.round(found.time), isRetained, now);
    // The broker repeats a retained message at each connection, however long the device has been dead. Under MQTT 5 a
    // live message may be marked as retained too.
    if (isRetained && !isNews) return isNew ? {} : undefined;
    return { time: now };
  }

  private isRenewed(stamp: string | undefined, now: number): boolean {
    if (stamp === undefined) return true;
    const { state } = this;
    if (state.renewed?.stamp !== stamp) state.renewed = { stamp, at: now };
    return now - state.renewed.at <= LONGEST_UNRENEWED;
  }

  /** Messages that have waited come in a rush. Those of a slow clock come one by one, and all seem equally old. */
  private dateStated(stated: number, isRetained: boolean, now: number): Dating | undefined {
    const { state } = this;
    const [lag, step, wasSlowBy] = [now - stated, stated - (state.stated ?? NaN), state.slowBy ?? 0];
    const isSteady = Math.abs(lag - (this.lag ?? NaN)) < Math.min(PROMPT, step / 2);
    const slowBy = isSteady ? lag : Math.min(wasSlowBy, lag);
    const hasWaited = lag - Math.max(0, slowBy) > PROMPT;
    if (isRetained && hasWaited && step === 0) return undefined;
    this.lag = lag;
    state.stated = stated;
    state.slowBy = slowBy > 0 && lag > PROMPT ? slowBy : undefined;
    if (hasWaited) return { time: stated + (state.slowBy ?? 0) };
    const notice = `has a clock that is ${Math.round(slowBy / MINUTE)} min slow, so this computer's time is used.`;
    return { time: now, ...(slowBy > NOTABLY_SLOW && wasSlowBy <= NOTABLY_SLOW && { notice }) };
  }
}
