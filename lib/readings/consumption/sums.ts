// A recorded sum and its terms. The sum keeps a copy of each event of a term, so it needs no term to be recorded too.
import type { Sample } from "../counters/state";
import type { TermCounter, TermEvent } from "../counters/terms";
import type { Copy, EventRow, TermStep } from "./booking";
import { LONGEST_SPACING, rounded } from "./points";
import { record, ROUND, type Source } from "./recording";
import type { Records, Series } from "./series";
import type { TermSpan } from "./tables";

/** So many former terms of a sum are remembered. */
const MOST_SPANS = 2000;
/** A sum's value is stale, and so `estimated`, if the reading of one of its terms is older than this. */
const OLDEST_TERM = LONGEST_SPACING + ROUND;
/** Sums of sums are followed so deep, which also ends a circle. */
export const DEEPEST_SUM = 8;

type Name = Pick<TermStep, "site" | "meter" | "field">;
type Timed = Pick<TermStep, "since" | "time">;

export const isSameCounter = (a: Name, b: Name): boolean =>
  a.meter === b.meter && a.field === b.field && a.site === b.site;
const isSameTerm = (a: TermSpan, b: TermSpan): boolean => isSameCounter(a, b) && a.factor === b.factor;
/** Steps that overlap count as the same, since an archive's readings may have shortened one of them. */
export const isSameStep = (a: Name & Timed, b: Name & Timed): boolean =>
  a.since < b.time && b.since < a.time && isSameCounter(a, b);

/** Its copies that may stand for a step that began at `since`. A sum hears of a step only when that has ended. */
export const copiesIn = (sum: Series, since?: number): Copy[] =>
  sum.events(since).filter((event): event is Copy => event.term !== undefined);

export const sumsIn = ({ series }: Records): Series[] => [...series.values()].filter(({ row }) => row.terms);

/** Records a sum's reading, with what it says about its terms. */
export function recordSum(
  sum: Series,
  sample: Sample,
  source: Source,
  terms: TermCounter[],
  events: TermEvent[] = [],
): boolean {
  const { row, tables, last: before, revision } = sum;
  if (source.serial !== sum.judge.state.serial) row.lastEvent = undefined;
  const news = events.filter(({ number }) => number > (row.lastEvent ?? 0));
  const inTime = record(sum, [sample], source);
  const { last } = sum;
  if (!last || sum.judge.holding || sample.time < last.time - ROUND) return inTime;
  noteTerms(sum, terms, before?.time ?? last.time, last.time);
  markStale(
    sum,
    before?.time ?? last.time,
    last.time,
    terms.some(({ time = Infinity }) => last.time - time > OLDEST_TERM),
  );
  if (news.length === 0) return inTime;
  row.lastEvent = Math.max(...news.map(({ number }) => number));
  // What the terms did belongs to the step in which the sum showed it, so that step must have points of its own.
  if (before && before.time < last.time && sum.revision === revision) {
    tables.remove(row.id, before.time);
    tables.add(row.id, before);
  }
  tables.add(row.id, last);
  const time = last.time - sum.gapEnd <= ROUND ? sum.gapEnd : last.time;
  const since = sum.atOrBefore(time - 1)?.time;
  if (since !== undefined) for (const event of news) noteEvent(sum, event, { since, time });
  return inTime;
}

/** Marks the sum's newest points as stale or not. A point between two readings is stale only if both are. */
function markStale(sum: Series, before: number, last: number, stale: boolean): void {
  const { tables, row, gapEnd, stale: wasStale } = sum;
  sum.stale = stale;
  if (!stale && !wasStale) return;
  if (wasStale && gapEnd === last && before < last) tables.setStale(row.id, before, before, true);
  const since = last - gapEnd <= ROUND ? gapEnd : stale && wasStale ? Math.min(before + 1, last) : last;
  tables.setStale(row.id, since, last, stale);
}

/** Updates the sum's list of terms. Those that are gone end at `until`, and new ones begin at `since`. */
function noteTerms({ row }: Series, terms: readonly TermCounter[], until: number, since: number): void {
  const known = row.terms?.filter((span) => span.until === undefined);
  // The first terms that are heard of are taken to have always been the sum's.
  const given = terms.map(({ site = row.site, meter, field, factor }) => ({
    site,
    meter,
    field,
    factor,
    since: known ? since : 0,
  }));
  if (known?.length === given.length && known.every((span, index) => isSameTerm(span, given[index] as TermSpan)))
    return;
  for (const span of known ?? []) if (!given.some((term) => isSameTerm(span, term))) span.until = until;
  const former = row.terms?.filter((span) => span.until !== undefined) ?? [];
  row.terms = [
    ...former.slice(-MOST_SPANS),
    ...given.map((term) => known?.find((span) => isSameTerm(span, term)) ?? term),
  ];
}

/** Adds, changes or removes the sum's copy of a term's event. `step` is the sum's own step in which it was reported. */
function noteEvent(sum: Series, event: TermEvent, step: Timed): void {
  const { site = sum.row.site, meter, field, factor, since, time, kind, late } = event;
  const [before, after] = [rounded(event.before), rounded(event.after)];
  const term = { site, meter, field, factor, since, time, included: kind === "doubt" ? after - before : 0 };
  const copy = copiesIn(sum, since).find((one) => isSameStep(one.term, term) && one.term.time === time);
  // The owner may have settled the term's own event before the sum heard of it.
  const settled = sum.term(term)?.eventAt(time)?.settled;
  const isOpen = copy && !copy.settled;
  if (kind && !copy)
    sum.putEvent({ ...step, kind, before, after, term, settled: settled?.closing === undefined ? settled : undefined });
  else if (isOpen && (kind || late)) sum.putEvent({ ...copy, kind: kind ?? "cleared" });
  else if (isOpen) sum.removeEvent(copy);
  if (late)
    sum.putEvent({ ...step, kind: "cleared", before: 0, after: 0, term: { ...term, since: time, included: late } });
}

/** The sums that had this counter as a term at that time, directly or through another sum, each with its factor. */
export function sumsWith(sums: readonly Series[], name: Name, time: number, depth = 0): Map<Series, number> {
  const found = new Map<Series, number>();
  for (const sum of depth < DEEPEST_SUM ? sums : []) {
    for (const span of sum.row.terms ?? []) {
      if (!isSameCounter(span, name) || time <= span.since || time > (span.until ?? Infinity)) continue;
      for (const [outer, factor] of [[sum, 1] as const, ...sumsWith(sums, sum.row, time, depth + 1)])
        found.set(outer, (found.get(outer) ?? 0) + factor * span.factor);
    }
  }
  return found;
}

/** A copy for a sum that never reported this step, as none did in the first release. Undefined if it has no such time. */
export function lateCopy(
  sum: Series,
  event: Pick<EventRow, "kind" | "before" | "after">,
  term: Omit<TermStep, "included">,
): Omit<Copy, "id" | "counter"> | undefined {
  const middle = Math.floor((term.since + term.time) / 2);
  const [from, to] = [sum.atOrBefore(middle), sum.after(middle)];
  if (!from || !to) return undefined;
  sum.tables.add(sum.row.id, to);
  const { kind, before, after } = event;
  return {
    since: from.time,
    time: to.time,
    kind,
    before,
    after,
    term: { ...term, included: kind === "doubt" ? after - before : 0 },
  };
}
