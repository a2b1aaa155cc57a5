// What a judge remembers of a counter. It is plain JSON, and is stored in users' files, so it may only be added to.

export interface Sample {
  /** In ms. */
  time: number;
  value: number;
}

/** An accepted sample, with what was known of the counter's pace by then. */
export interface Position extends Sample {
  /** The pace of its fastest rise and of its fastest fall, in units per ms, each averaged over at least an hour. */
  peak?: number;
  fallPeak?: number;
}

export interface Step {
  from: Position;
  to: Sample;
}

/**
 * Why a step is not plain use. The step of a `doubt` is booked all the same, and the others are left out.
 * An `unknown` step was left out by an earlier release, which kept no reason.
 */
export type EventKind = "exchange" | "reset" | "doubt" | "leap" | "fall" | "unknown";

export interface JudgedEvent extends Step {
  kind: EventKind;
  /** The time of the later step that showed this one to be use. */
  clearedAt?: number;
}

export interface JudgeState {
  /** The last accepted sample. With `offset` added, its value is the total that runs on through resets and exchanges. */
  last?: Position & { offset: number };
  serial?: string;
  /** When the serial number last changed without an exchange. */
  serialVaried?: number;
  /** The longest recent time between two readings, in ms. It tells when a meter is overdue. */
  spacing?: number;
  /** The sample from which the present hour's use is measured, for `peak`. */
  hour?: Sample;
  /** The steepest rise that was booked as use in the last two days. */
  steepest?: Step;
  /** Its latest events, oldest first. */
  events: JudgedEvent[];
  /** Nothing before this time is taken back, since the user has settled a step or the meter was exchanged. */
  settledAt?: number;
  /** Samples that wait to be confirmed, and how many there were before they were thinned. */
  held: Sample[];
  heldCount: number;
}

/** Takes a state that was saved by this release or an earlier one. Throws a `SyntaxError` for anything else. */
export function loadState(saved: unknown): JudgeState {
  const state = saved as JudgeState & { trail?: unknown; former?: JudgeState["last"] };
  const { last, former, held, trail, events = Array.isArray(trail) ? [] : undefined } = state ?? {};
  if (!Array.isArray(held) || !Array.isArray(events) || (last && !Number.isFinite(last.offset))) throw damaged();
  const samples = [...held, ...(last ? [last] : []), ...events.flatMap((event) => [event?.from, event?.to])];
  if (!samples.every((sample) => Number.isFinite(sample?.time) && Number.isFinite(sample?.value))) throw damaged();
  if (state.events) return state;
  // The first release kept only where the counter stood before the latest step that it left out.
  const to = former && last && { time: former.time, value: former.value + former.offset - last.offset };
  const leftOut: JudgedEvent[] = to ? [{ from: former, to, kind: "unknown" }] : [];
  return { last, serial: state.serial, events: leftOut, held, heldCount: state.heldCount };
}

const damaged = (): Error => new SyntaxError("The saved state of a counter is damaged");
