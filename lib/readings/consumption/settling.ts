// The owner's decision about an event. It holds for the meter's own records, and for every sum that has it as a term.
import { invalid, quote } from "../../base/errors";
import { isBlank } from "../../base/parse";
import { converter } from "../../base/units";
import { bookedOf, type Copy } from "./booking";
import type { Decision, Settled } from "./correction-types";
import { canFall, eventFinder, type Found, originOf, ownEventOf } from "./events";
import { LARGEST_VALUE } from "./intake";
import { type Author, log } from "./log";
import { rounded } from "./points";
import type { Records, Series } from "./series";
import { copiesIn, isSameStep, lateCopy, sumsIn, sumsWith } from "./sums";

function checkDecision(found: Found, { as, closing, opening }: Partial<Record<keyof Decision, unknown>>): Decision {
  const { kind, before, after } = found.event;
  const { meter, field } = originOf(found);
  const counter = `The ${field} of ${quote(meter)}`;
  if (as !== "use" && as !== "exchange") throw invalid(`as must be "use" or "exchange", but is ${quote(as)}.`);
  if (as === "use" && after < before && !canFall(found))
    throw invalid(
      `${counter} can only rise, so its fall from ${before} to ${after} cannot be use. Settle it as an exchange.`,
    );
  if (as === "exchange" && kind === "clock")
    throw invalid(`${counter} counted on while the clock was wrong, so that step can only be settled as use.`);
  if (isBlank(closing) && isBlank(opening)) return { as };
  if (as === "use") throw invalid("closing and opening belong to an exchange, and not to use.");
  const isReading = (value: unknown): value is number => typeof value === "number" && Math.abs(value) < LARGEST_VALUE;
  if (!isReading(closing) || !isReading(opening))
    throw invalid(
      `Give both closing and opening as numbers, or neither. They are ${quote(closing)} and ${quote(opening)}.`,
    );
  if (canFall(found)) return { as, closing, opening };
  if (closing < before)
    throw invalid(`${counter} was ${before} already, so the old meter's last reading cannot be ${closing}.`);
  if (opening > after || opening < 0)
    throw invalid(`${counter} was ${after} after the exchange, so the new meter's first reading cannot be ${opening}.`);
  return { as, closing, opening };
}

/** A sum counts in its own unit, which need not be its term's. */
function converted<T extends object>(values: T, names: (keyof T)[], from: Series, to: Series): T {
  const convert = converter(from.row.unit, to.row.unit) ?? Number;
  const given = names.filter((name) => values[name] !== undefined);
  return { ...values, ...Object.fromEntries(given.map((name) => [name, rounded(convert(values[name] as number))])) };
}

/** Every record of this step: the meter's own, and the copies in its sums. `sums` has each sum's copies. */
function recordsOfStep(sums: ReadonlyMap<Series, Copy[]>, found: Found): Found[] {
  // A sum has an event of its own for the clock.
  if (found.event.kind === "clock") return [found];
  const origin = originOf(found);
  const own = found.event.term ? ownEventOf(found.series, found.event.term) : found;
  const withTerm = sumsWith([...sums.keys()], origin, origin.time);
  const copies = [...sums].flatMap(([series, known]): Found[] => {
    const events = known.filter(({ term }) => isSameStep(term, origin));
    const factor = withTerm.get(series);
    if (events.length > 0 || !own || !factor) return events.map((event) => ({ series, event }));
    const late = lateCopy(series, converted(own.event, ["before", "after"], own.series, series), { ...origin, factor });
    if (!late) return [];
    const event = { ...late, id: series.putEvent(late), counter: series.row.id };
    known.push(event);
    return [{ series, event }];
  });
  return own ? [own, ...copies] : copies;
}

export function settleEvents(
  records: Records,
  decisions: readonly Readonly<Record<string, unknown>>[],
  author: Author,
): Settled {
  const [find, reached] = [eventFinder(records), new Set<string>()];
  const sums = new Map(sumsIn(records).map((sum) => [sum, copiesIn(sum)]));
  for (const given of decisions) {
    const found = find(given.id);
    const decision = checkDecision(found, given);
    for (const { series, event } of recordsOfStep(sums, found)) {
      const decided = converted(decision, ["closing", "opening"], found.series, series);
      const settled = { ...event, settled: { ...decided, ...author } };
      const { since, time, before, after, term } = event;
      series.putEvent(settled);
      if (term) reached.add(series.row.meter);
      else
        series.judge.leave({ from: { time: since, value: before }, to: { time, value: after } }, decision.as === "use");
      const { field, unit } = series.row;
      const details = {
        event: found.event.id,
        field,
        unit,
        before,
        after,
        ...decided,
        booked: rounded(bookedOf(settled)),
      };
      log(records, author, "settle", series.row, { start: since, end: time }, { ...details, term: term?.meter });
    }
  }
  return { settled: decisions.length, sums: [...reached] };
}
