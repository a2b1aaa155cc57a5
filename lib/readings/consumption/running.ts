// The use of today, this month and so on, for each reading's `msg.consumption`.
// The figures are looked up once a day, and then follow the counter's total.
import { spanOfPeriod } from "./periods";
import { rounded } from "./points";
import type { Series } from "./series";
import { UsageReader } from "./usage";
import type { Span } from "./span";

const PERIODS = ["today", "yesterday", "thisMonth", "lastMonth", "thisYear"] as const;
type Calendar = Record<(typeof PERIODS)[number], Span>;

/** Null for a period that has no reading. */
export type Figures = Record<keyof Calendar, number | null>;

interface LookedUp {
  calendar: Calendar;
  revision: number;
  lastTime: number;
  total: number;
  figures: Figures;
}

const holds = ({ start, end }: Span, time: number): boolean => time >= start && time < end;

export class RunningFigures {
  /** By time zone. Two are kept, since sites whose clocks differ are in two days around midnight. */
  private readonly calendars = new Map<string, { latest: Calendar; former?: Calendar }>();
  private readonly lookedUp = new WeakMap<Series, LookedUp>();

  /** For the day in which `time` lies. */
  of(series: Series, time: number, zone: string): Figures {
    const calendar = this.calendarAt(time, zone);
    const { time: lastTime = -Infinity } = series.last ?? {};
    const total = series.judge.total ?? 0;
    const known = this.lookedUp.get(series);
    if (known?.calendar === calendar && known.revision === series.revision) {
      if (known.lastTime === lastTime) return known.figures;
      if (holds(calendar.today, known.lastTime) && holds(calendar.today, lastTime)) {
        const { figures } = known;
        const now = (figure: number | null): number => rounded((figure ?? 0) + total - known.total, total);
        return {
          ...figures,
          today: now(figures.today),
          thisMonth: now(figures.thisMonth),
          thisYear: now(figures.thisYear),
        };
      }
    }
    const whole = { start: Math.min(calendar.thisYear.start, calendar.lastMonth.start), end: calendar.thisYear.end };
    const reader = new UsageReader(series, whole, time);
    const figures = Object.fromEntries(
      PERIODS.map((name) => [name, reader.ownUsage(calendar[name]).consumption]),
    ) as Figures;
    this.lookedUp.set(series, { calendar, revision: series.revision, lastTime, total, figures });
    return figures;
  }

  private calendarAt(time: number, zone: string): Calendar {
    const known = this.calendars.get(zone);
    if (known && holds(known.latest.today, time)) return known.latest;
    if (known?.former && holds(known.former.today, time)) return known.former;
    const calendar = Object.fromEntries(PERIODS.map((name) => [name, spanOfPeriod(name, time, zone)])) as Calendar;
    this.calendars.set(zone, { latest: calendar, former: known?.latest });
    return calendar;
  }
}
