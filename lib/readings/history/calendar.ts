// The one period of the page, its bars, and the period before it.
import { DateTime, type DurationLikeObject } from "luxon";
import { fromWallClock } from "../../base/wall-clock";
import { stepsOf } from "../consumption/periods";
import type { Span } from "../consumption/span";
import { type Choice, dayOf } from "./choice";
import type { Amounts, Bar, Days, Figure, Period } from "./view";

/** Between two dates, the step is the first whose number of days is not passed. */
const STEPS = [
  [2, "hour"],
  [92, "day"],
  [1100, "month"],
] as const;
const USUAL_STEPS = { day: "hour", week: "day", month: "day", year: "month" } as const;

export const dateAt = (time: number, zone: string): string => String(DateTime.fromMillis(time, { zone }).toISODate());

/** From the start of `first` to the start of `next`. */
export function spanOfDays(first: DateTime, next: DateTime, zone: string): Span {
  const startOf = ({ year, month, day }: DateTime): number => Number(fromWallClock({ year, month, day }, zone));
  return { start: startOf(first), end: startOf(next) };
}

function firstAndLength({ kind, date, days }: Choice, today: string): [DateTime, DurationLikeObject] {
  if (kind !== "dates") return [dayOf(date ?? today).startOf(kind), { [kind]: 1 }];
  const { first, last } = days as Days;
  return [dayOf(first), { days: dayOf(last).diff(dayOf(first), "days").days + 1 }];
}

export class Calendar {
  readonly period: Period;
  /** All that figures are needed for: the period, the one before, and the bars of both. `amounts` sorts them out. */
  readonly spans: Span[];
  private readonly begun: number;

  constructor(choice: Choice, zone: string, now: number) {
    const [first, length] = firstAndLength(choice, dateAt(now, zone));
    const [earlier, next] = [first.minus(length), first.plus(length)];
    const { kind } = choice;
    const step =
      kind === "dates" ? (STEPS.find(([days]) => Number(length.days) <= days)?.[1] ?? "year") : USUAL_STEPS[kind];
    const daysOf = (from: DateTime, until: DateTime): Days => ({
      first: String(from.toISODate()),
      last: String(until.minus({ days: 1 }).toISODate()),
    });
    const barsOf = (span: Span): Bar[] =>
      [...stepsOf(span, step, zone)].map(({ start, end }) => ({ start, end, date: dateAt(start, zone) }));
    const [whole, before] = [spanOfDays(first, next, zone), spanOfDays(earlier, first, zone)];
    const running = now > whole.start && now < whole.end;
    const until = running ? DateTime.fromMillis(now, { zone }).minus(length).toMillis() : before.end;
    this.period = {
      kind,
      step,
      ...daysOf(first, next),
      ...whole,
      bars: barsOf(whole),
      before: { ...daysOf(earlier, first), ...before, until, bars: choice.compare ? barsOf(before) : [] },
      after: daysOf(next, next.plus(length)),
    };

    const begun = this.period.bars.filter(({ start }) => start < now);
    this.begun = begun.length;
    this.spans = [whole, { start: before.start, end: until }, ...begun, ...this.period.before.bars];
  }

  /** `figures` has one for each of `spans`. */
  amounts(figures: readonly Figure[]): Amounts {
    const [total, before, ...bars] = figures as [Figure, Figure, ...Figure[]];
    return { total, before, bars: bars.slice(0, this.begun), barsBefore: bars.slice(this.begun) };
  }
}
