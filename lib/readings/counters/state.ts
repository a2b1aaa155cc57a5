// What a judge remembers of a counter. It is plain JSON, and is stored in users' files, so it may only be added to.

export interface Sample {
  time: number;
  value: number;
}

/** An accepted sample, with the counter's fastest rise and fall by then, in units per ms over at least an hour. */
export interface Position extends Sample {
  peak?: number;
  fallPeak?: number;
  /** Added to the value, it gives the total that runs on through resets and exchanges. */
  offset: number;
}

export interface Step<From = Omit<Position, "offset">> {
  from: From;
  to: Sample;
}

/** Why a step is not plain use. An `unknown` one was left out by an earlier release, which kept no reason. */
export type EventKind = "exchange" | "reset" | "doubt" | "leap" | "fall" | "unknown";

export interface JudgedEvent extends Step<Position> {
  kind: EventKind;
  /** The time of the later step that showed this one to be use. */
  clearedAt?: number;
}

export interface JudgeState {
  last?: Position;
  /** Samples that wait to be confirmed. */
  held: Sample[];
  events: JudgedEvent[];
  serial?: string;
  /** When the serial number last changed without an exchange. */
  serialVaried?: number;
  /** The sample from which the present hour's use is measured, for `peak`. */
  hourStart?: Sample;
  /** The steepest step that was booked as use of late, or a short run of like steps that outdid the known pace. */
  steepest?: Step<Position>;
  /** Nothing before this time is taken back, since the user has settled a step or the meter was exchanged. */
  settledAt?: number;
}
