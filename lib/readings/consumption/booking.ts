// An event as the file keeps it, and what is booked of its step.
import type { TermEventKind } from "../counters/terms";
import type { Settlement } from "./correction-types";
import type { Quality } from "./types";

export const QUALITIES = ["measured", "estimated", "partial", "missing"] as const;

export const worse = (a: Quality, b: Quality): Quality => (QUALITIES.indexOf(a) > QUALITIES.indexOf(b) ? a : b);

/** The step of a term that an event of its sum stands for. */
export interface TermStep {
  site: string;
  meter: string;
  field: string;
  factor: number;
  since: number;
  time: number;
  /** How much of the term's step is in the sum's values already, before `factor` is applied. */
  included: number;
}

export interface EventRow {
  id: number;
  counter: number;
  /** The times of two neighbouring points. */
  since: number;
  time: number;
  /** A `cleared` one is not shown to the user. It only moves a term's use to the time when the term counted it. */
  kind: TermEventKind | "cleared";
  /** What the meter showed at those times. For a sum's term, what the term showed. */
  before: number;
  after: number;
  settled?: Settlement;
  serials?: [before: string | null, after: string | null];
  term?: TermStep;
}

type Booking = Pick<EventRow, "kind" | "before" | "after" | "settled" | "term">;

/** How much of the event's step counts as use. */
export function bookedOf({ kind, before, after, settled }: Booking): number {
  if (!settled) return kind === "doubt" || kind === "cleared" ? after - before : 0;
  const { as, closing = before, opening = after } = settled;
  return as === "use" ? after - before : closing - before + (after - opening);
}

export function qualityOf({ kind, settled }: Booking): Quality {
  if (settled) return settled.as === "use" || settled.closing !== undefined ? "measured" : "partial";
  return kind === "cleared" ? "measured" : kind === "doubt" ? "estimated" : "partial";
}

/** What is added to the difference of the two points to give what is booked between them. */
export function shiftOf(event: Booking): number {
  const { factor = 1, included = event.after - event.before } = event.term ?? {};
  return factor * (bookedOf(event) - included);
}
