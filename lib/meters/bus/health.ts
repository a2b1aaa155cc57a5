import type { ErrorCode } from "../../base/errors";

/** Unanswered attempts in a row after which a device is offline. It then gets only a trial request now and then. */
const MISSES_TO_SILENCE = 3;
/** The ms between trials double from the first to the longest. */
const FIRST_INTERVAL = 1000;
const LONGEST_INTERVAL = 25_000;
/** Trials are never further apart than this, as long as requests keep coming. */
const TRIAL_LIMIT = 30_000;
/** On a line that others are waiting for, trials are at least this many time-outs apart. */
const TIMEOUTS_APART_IF_BUSY = 25;
/** The weight of each new reply in the mean latency. */
const LATENCY_WEIGHT = 0.2;

type State = { is: "answering"; misses: number } | { is: "silent"; interval: number; triedAt: number };

export interface DeviceStatistics {
  key: string;
  state: "unknown" | "online" | "failing" | "offline";
  /** Requests put on the wire, retries included. */
  attempts: number;
  retries: number;
  lateReplies: number;
  /** Failed operations, by code. */
  errors: Partial<Record<ErrorCode, number>>;
  /** A running mean of the ms from the end of a request to the first byte of its reply. */
  latency: number | null;
  /** When it last answered, in ms since 1970. */
  lastReply: number | null;
  /** When it last gave a whole reading. */
  lastReading: number | null;
}

/** Whether a device answers, and when a silent one is worth the line's time again. */
export class Health {
  readonly counts = { attempts: 0, retries: 0, lateReplies: 0 };
  readonly errors: Partial<Record<ErrorCode, number>> = {};
  latency?: number;
  lastReading?: number;
  private state: State = { is: "answering", misses: 0 };
  /** The state that the user sees. Only replies and silences change it, and `endBackOff` does not. */
  private shown: DeviceStatistics["state"] = "unknown";
  private lastReply?: number;
  private askedAt = -Infinity;

  get silent(): boolean {
    return this.state.is === "silent";
  }

  get offline(): boolean {
    return this.shown === "offline";
  }

  /** Its last attempt went unanswered. */
  get missing(): boolean {
    return this.state.is === "silent" || this.state.misses > 0;
  }

  answered(latency?: number): void {
    if (this.missing) this.state = { is: "answering", misses: 0 };
    this.shown = "online";
    this.lastReply = Date.now();
    if (latency === undefined) return;
    this.latency =
      this.latency === undefined ? latency : (1 - LATENCY_WEIGHT) * this.latency + LATENCY_WEIGHT * latency;
  }

  missed(): void {
    if (this.state.is === "answering") this.state.misses++;
    if (this.shown !== "offline") this.shown = "failing";
  }

  /** A request has used up its attempts, each of which held the line for `timeout` ms. */
  gaveUp(timeout: number, othersWaiting: boolean): void {
    if (this.state.is === "answering" && this.state.misses < MISSES_TO_SILENCE) return;
    const grown = this.state.is === "silent" ? 2 * this.state.interval : FIRST_INTERVAL;
    const interval = Math.min(LONGEST_INTERVAL, Math.max(grown, othersWaiting ? timeout * TIMEOUTS_APART_IF_BUSY : 0));
    this.state = { is: "silent", interval, triedAt: performance.now() };
    this.shown = "offline";
  }

  /** For a device that is only listened to. */
  fellSilent(): void {
    this.shown = "offline";
  }

  /** Notes a new request. It is let through as the trial if the next one, at this rate, would come after `TRIAL_LIMIT`. */
  asked(): void {
    const now = performance.now();
    const next = now + (now - this.askedAt);
    this.askedAt = now;
    if (this.state.is === "silent" && next > this.state.triedAt + TRIAL_LIMIT) this.state.triedAt = -Infinity;
  }

  /** Milliseconds until the device may be tried; 0 if now. */
  get backOffLeft(): number {
    if (this.state.is === "answering") return 0;
    return Math.max(0, this.state.triedAt + this.state.interval - performance.now());
  }

  /** Something has changed that may have been the cause, so the device is tried again at once. */
  endBackOff(): void {
    this.state = { is: "answering", misses: 0 };
  }

  statistics(key: string): DeviceStatistics {
    return {
      key,
      state: this.shown,
      ...this.counts,
      errors: { ...this.errors },
      latency: this.latency === undefined ? null : Math.round(this.latency * 10) / 10,
      lastReply: this.lastReply ?? null,
      lastReading: this.lastReading ?? null,
    };
  }
}
