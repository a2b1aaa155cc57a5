// What the owner's corrections take and give. These types are public, and import nothing of the file's side.
import type { Quality, Time } from "./types";

/**
 * A `leap`, a `fall`, a `reset` and an `exchange` are left out, and a `doubt` is booked. An `absence` is a time in which a
 * sum lacked a term that was being added or taken out. An `unknown` step was left out by an earlier release. A `clock`
 * step is booked in the place of readings that were dropped, because the host's clock seemed to have run ahead.
 */
export type CounterEventKind = "leap" | "doubt" | "fall" | "reset" | "exchange" | "absence" | "clock" | "unknown";

export interface Decision {
  as: "use" | "exchange";
  /** The old meter's last reading and the new one's first. Both, or neither. */
  closing?: number;
  opening?: number;
}

export interface Settlement extends Decision {
  time: number;
  user?: string;
}

/** A step of a counter that was left out or doubted. */
export interface CounterEvent {
  id: number;
  site?: string;
  meter: string;
  field: string;
  unit: string | null;
  kind: CounterEventKind;
  /** The meter showed `before` at `since`, and `after` at `time`. */
  since: number;
  time: number;
  before: number;
  after: number;
  /** What is booked of the step now, and what that makes of its period. */
  booked: number;
  quality: Quality;
  settled: Settlement | null;
  /** Whether it can be settled as use. A fall cannot, where the counter can only rise. */
  canBeUse: boolean;
  serialBefore?: string;
  serialAfter?: string;
  /** For an event of a sum: the meter that showed `before` and `after`. */
  term?: string;
}

export interface EventQuery {
  site?: string;
  meters?: string | readonly string[];
  /** Only those that are not settled. */
  open?: boolean;
  /** In ms. */
  since?: number;
  until?: number;
}

export interface Settled {
  settled: number;
  /** The sums that it has reached. */
  sums: string[];
}

export interface HandReading {
  site?: string;
  meter: string;
  field: string;
  unit?: string;
  time: Time;
  value: number;
}

export interface Entered {
  /** A reading that was entered for the same time is `replaced`. One that adds nothing is `known`. */
  outcome: "added" | "replaced" | "known" | "refused";
  /** Why it is refused, in a sentence. */
  reason?: string;
  /** What is booked since the reading before it. Null for the first. */
  used?: number | null;
  event?: CounterEventKind;
  newCounter?: true;
}

export interface Correction {
  id: number;
  time: number;
  user?: string;
  /** A `drop` is the one that no user makes: readings that were dated ahead have been dropped. */
  action: "settle" | "enter" | "delete" | "rename" | "remove" | "restore" | "drop";
  site?: string;
  meter: string;
  /** The time whose records it has changed. */
  start: number;
  end: number;
  details: Record<string, unknown>;
}
