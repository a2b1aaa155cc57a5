// A file's events as their owner sees them, and the meters that stood behind a counter.
import { directionByName } from "../../base/counter-names";
import { invalid, quote } from "../../base/errors";
import type { Sample } from "../counters/state";
import { bookedOf, type EventRow, isDoubt, qualityOf, type TermStep } from "./booking";
import type { CounterEvent, CounterEventKind } from "./correction-types";
import { rounded } from "./points";
import type { Records, Series } from "./series";
import { isSameStep } from "./sums";
import { END_OF_TIME } from "./tables";
import { UsageReader } from "./usage";
import type { Span } from "./span";

export interface Found {
  series: Series;
  event: EventRow;
}

const POINTS_AROUND = 25;

/** The step of the meter that showed it. */
export function originOf({ series: { row }, event }: Found): Omit<TermStep, "factor" | "included"> {
  const { site, meter, field, since, time } = event.term ?? { ...row, ...event };
  return { site, meter, field, since, time };
}

export function canFall({ series, event: { term } }: Found): boolean {
  return term ? (series.term(term)?.row.net ?? directionByName(term.field) !== "rising") : series.row.net;
}

export function describe(found: Found): CounterEvent {
  const { site, meter, field, unit } = found.series.row;
  const { id, kind, before, after, settled = null, serials: [serialBefore, serialAfter] = [], term } = found.event;
  const { since, time } = originOf(found);
  return {
    ...{
      id,
      ...(site && { site }),
      meter,
      field,
      unit: unit || null,
      kind: kind as CounterEventKind,
      since,
      time,
      before,
      after,
    },
    booked: rounded(bookedOf(found.event)),
    quality: qualityOf(found.event),
    settled,
    canBeUse: after >= before || canFall(found),
    ...(serialBefore && { serialBefore }),
    ...(serialAfter && { serialAfter }),
    ...(term && { term: term.meter }),
  };
}

/** Oldest first. A step that a meter and its sums share is given once: the meter's own, if that is among them. */
export function eventsOf(counters: readonly Series[]): Found[] {
  const listed = new Set(counters);
  const found: Found[] = [];
  const copies = new Set<string>();
  for (const series of counters) {
    for (const event of series.events()) {
      if (event.kind === "cleared") continue;
      const { term } = event;
      if (term) {
        const key = `${term.site}\0${term.meter}\0${term.field}\0${term.time}`;
        const own = ownEventOf(series, term);
        if (copies.has(key) || (own && listed.has(own.series))) continue;
        copies.add(key);
      }
      found.push({ series, event });
    }
  }
  return found.sort((a, b) => originOf(a).time - originOf(b).time || a.event.id - b.event.id);
}

/** The event in a term's own records that a sum's copy stands for. */
export function ownEventOf(sum: Series, term: TermStep): Found | undefined {
  const series = sum.term(term);
  const events = series?.events(term.since, term.time) ?? [];
  const event = events.find((one) => series && !one.term && isSameStep(originOf({ series, event: one }), term));
  return series && event && { series, event };
}

/** Returns a function that finds an event by its id, or throws `INVALID`. */
export function eventFinder(records: Records): (id: unknown) => Found {
  const counters = new Map([...records.series.values()].map((series) => [series.row.id, series]));
  return (id) => {
    const event = Number.isSafeInteger(id) ? records.tables.event(id as number) : undefined;
    const series = event && counters.get(event.counter);
    if (series && event.kind !== "cleared") return { series, event };
    throw invalid(`There is no event ${quote(id)}. Later readings may have explained it.`);
  };
}

/** What the meter showed before and after an event. Of a term that is not recorded, only the step's ends are known. */
export function pointsAround(found: Found): Sample[] {
  const { term, before, after } = found.event;
  const { since, time } = originOf(found);
  const series = term ? found.series.term(term) : found.series;
  if (!series?.last || series.row.unit !== found.series.row.unit)
    return [
      { time: since, value: before },
      { time, value: after },
    ];
  const { tables, row, last } = series;
  const later = tables.points(row.id, since, END_OF_TIME, POINTS_AROUND);
  const hasLast = later.length === POINTS_AROUND || last.time === (later.at(-1)?.time ?? since);
  const points = [...tables.points(row.id, -END_OF_TIME, since, -POINTS_AROUND), ...later, ...(hasLast ? [] : [last])];
  return points.map(({ time, value }) => ({ time, value }));
}

export interface MeterInPlace extends Span {
  serial: string | null;
  opening: number | null;
  closing: number | null;
}

/**
 * One for each meter, or each start from zero, that counted in a span, oldest first. Where the span holds a whole exchange,
 * its readings are the owner's, or else the last and the first that were recorded.
 */
export function metersInPlace(series: Series, span: Span, now = Infinity): MeterInPlace[] {
  const { opening, closing, end = span.end } = new UsageReader(series, span, now).ownUsage(span);
  const events = series.events(span.start).filter(({ term }) => !term);
  const serialUntil = (time: number): string | null => {
    const next = events.find((event) => event.serials && event.time > time);
    return next?.serials ? next.serials[0] : (series.judge.state.serial ?? null);
  };
  const meters: MeterInPlace[] = [{ serial: serialUntil(span.start), start: span.start, end, opening, closing }];
  for (const { since, time, kind, before, after, settled } of events) {
    if (time > span.end) break;
    if (settled ? settled.as === "use" : isDoubt(kind)) continue;
    const { closing: last = before, opening: first = after } = settled ?? {};
    const former = meters.at(-1) as MeterInPlace;
    Object.assign(former, { end: time, closing: since < span.start && !settled ? former.opening : last });
    meters.push({ serial: serialUntil(time), start: time, end, opening: first, closing });
  }
  return meters;
}
