// What a sum's reading says about its terms, so that those who record it can follow their events and corrections.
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

/** News of one step of a term, in the sum's unit. They are in `msg.termEvents` for a day, so that none is missed. */
export interface TermEvent extends TermCounter {
  /** It rises with each, as long as the sum keeps its serial number. */
  number: number;
  /** Absent where the step has proved to be no event. */
  kind?: TermEventKind;
  since: number;
  time: number;
  before: number;
  after: number;
  /** What the sum takes in only now, although the term counted it in that step. */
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
