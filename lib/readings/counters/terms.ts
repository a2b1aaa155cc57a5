// What a sum's reading says about its terms, which are the meters' counters that it adds up. With this, the records of
// a sum can follow the events and corrections of its terms.
import { nameIn } from "../../base/identity";
import { isRecord } from "../../base/parse";
import type { EventKind } from "./state";

/** A counter of a meter that is part of the sum's counter `of`. They are in `msg.terms`. */
export interface TermCounter {
  of: string;
  site?: string;
  meter: string;
  field: string;
  factor: number;
  /** When it was last read. */
  time?: number;
}

/** An `absence` is a time in which a term that was being added or taken out was not read. */
export type TermEventKind = EventKind | "absence";

/** Reports an event of a term, in the sum's unit. `msg.termEvents` repeats each for a day, so that none is missed. */
export interface TermEvent extends TermCounter {
  /** A running number, by which a repeated report is known. It starts again when the sum's serial number changes. */
  number: number;
  /** Absent where the step has proved to be no event. */
  kind?: TermEventKind;
  since: number;
  time: number;
  before: number;
  after: number;
  /** An amount that the term counted in that step, but that enters the sum only with this reading. */
  late?: number;
}

export const MOST_TERM_COUNTERS = 20_000;
export const MOST_TERM_EVENTS = 500;
const KINDS: unknown[] = [undefined, "exchange", "reset", "doubt", "leap", "fall", "unknown", "absence"];

function isTermCounter(term: unknown): term is TermCounter {
  if (!isRecord(term) || !Number.isFinite(term.factor)) return false;
  const { of, meter, field, site = meter } = term;
  return [of, meter, field, site].every((name) => typeof name === "string" && nameIn(name) === name);
}

function isTermEvent(event: unknown): event is TermEvent {
  if (!isTermCounter(event)) return false;
  const { number, kind, since, time, before, after, late = 0 } = event as TermEvent;
  return KINDS.includes(kind) && [number, since, time, before, after, late].every(Number.isFinite);
}

export const termsIn = (given: unknown): TermCounter[] | undefined =>
  Array.isArray(given) ? given.slice(0, MOST_TERM_COUNTERS).filter(isTermCounter) : undefined;

export const termEventsIn = (given: unknown): TermEvent[] =>
  Array.isArray(given) ? given.slice(0, MOST_TERM_EVENTS).filter(isTermEvent) : [];
