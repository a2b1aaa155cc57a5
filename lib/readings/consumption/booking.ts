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
  /** The step as the sum reported it, once readings that were taken by hand have shortened it. */
  reported?: { before: number; after: number; included: number };
}

export interface EventRow {
  id: number;
  counter: number;
  /** The times of two neighbouring points. */
  since: number;
  time: number;
  /** A `cleared` one is not shown to the user. It only moves a term's use to the time when the term counted it. */
  kind: TermEventKind | "clock" | "cleared";
  /** What the meter showed at those times. For a sum's term, what the term showed. */
  before: number;
  after: number;
  settled?: Settlement;
  serials?: [before: string | null, after: string | null];
  term?: TermStep;
}

/** A term's event as it is kept among the events of a sum. */
export type Copy = EventRow & { term: TermStep };

type Booking = Pick<EventRow, "kind" | "before" | "after" | "settled" | "term">;

/** Whether the step of such an event is booked, as an estimate, until it is settled. */
export const isDoubt = (kind: EventRow["kind"]): boolean => kind === "doubt" || kind === "clock";

/** How much of the event's step counts as use. */
export function bookedOf({ kind, before, after, settled }: Booking): number {
  if (!settled) return isDoubt(kind) || kind === "cleared" ? after - before : 0;
  const { as, closing = before, opening = after } = settled;
  return as === "use" ? after - before : closing - before + (after - opening);
}

export function qualityOf({ kind, settled }: Booking): Quality {
  if (settled) return settled.as === "use" || settled.closing !== undefined ? "measured" : "partial";
  return kind === "cleared" ? "measured" : isDoubt(kind) ? "estimated" : "partial";
}

/** What is added to the difference of the two points to give what is booked between them. */
export function shiftOf(event: Booking): number {
  const { factor = 1, included = event.after - event.before } = event.term ?? {};
  return factor * (bookedOf(event) - included);
}
