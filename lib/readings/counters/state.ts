// What a judge remembers of a counter. It is plain JSON, and is stored in users' files, so it may only be added to.

export interface Sample {
  /** In ms. */
  time: number;
  value: number;
}

export interface Position extends Sample {
  /** The most that it has risen, and fallen, in an hour. Per ms. */
  peak?: number;
  fallPeak?: number;
}

export interface Step {
  from: Position;
  to: Sample;
}

/** Only a `doubt` is booked. An `unknown` step was left out by an earlier release, which kept no reason. */
export type EventKind = "exchange" | "reset" | "doubt" | "leap" | "fall" | "unknown";

export interface JudgedEvent extends Step {
  kind: EventKind;
  /** The time of the later step that showed this one to be use. */
  clearedAt?: number;
}

export interface JudgeState {
  /** With `offset` added, its value is the total that runs on through resets and exchanges. */
  last?: Position & { offset: number };
  serial?: string;
  /** When its serial number last changed without an exchange. */
  serialVaried?: number;
  /** The ms between its readings: the longest of late. */
  spacing?: number;
  /** Where it stood when the present hour of use began. */
  hour?: Sample;
  /** Its steepest rise of the last two days. */
  steepest?: Step;
  /** Its latest events, oldest first. */
  events: JudgedEvent[];
  /** Nothing before this time is taken back, since the owner has decided about it. */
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
