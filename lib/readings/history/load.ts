// How fast one counter ran: its load curve, its peak, its base load, and a year by the hour.
import { DateTime } from "luxon";
import { DAY, HOUR, QUARTER } from "../../base/time";
import type { Pause } from "../consumption/operation";
import { stepsOf } from "../consumption/periods";
import type { Span } from "../consumption/span";
import { spanOfDays } from "./calendar";
import { figureOf, figuresOf, NO_FIGURE, type Quantity, scaled, sumOf, worstOf } from "./figures";
import type { Figure, HeatMap, Load, Period } from "./view";

/** Up to the first, every quarter hour is drawn. Beyond the second, there is no curve. */
const [LONGEST_BY_QUARTER, LONGEST_CURVE] = [36 * DAY, 400 * DAY];
/** Two hours, since one step of a coarse counter, or of a fridge, decides a shorter time. */
const QUARTERS_OF_BASE_LOAD = 8;

export function rateUnit(unit: string): string {
  return /(Wh|varh|VAh)$/.test(unit) ? unit.slice(0, -1) : `${unit}/h`;
}

/** The mean rate of each quarter hour that has ended. One that the readings only partly cover would seem too low. */
async function ratesOf(quantity: Quantity, { start, end }: Span, now: number): Promise<Figure[]> {
  const rates = [];
  for (let from = start; from + QUARTER <= Math.min(end, now); from += QUARTER) {
    const covered = from >= quantity.first && from + QUARTER <= quantity.last;
    rates.push(covered ? scaled(await quantity.of({ start: from, end: from + QUARTER }), HOUR / QUARTER) : NO_FIGURE);
  }
  return rates;
}

async function byDay(rates: readonly Figure[], span: Span, zone: string, pause: Pause): Promise<Figure[][]> {
  const indexOf = (time: number): number => Math.round((time - span.start) / QUARTER);
  const days = [];
  for (const { start, end } of stepsOf(span, "day", zone)) {
    if (indexOf(start) >= rates.length) break;
    days.push(rates.slice(indexOf(start), indexOf(end)));
    await pause();
  }
  return days;
}

/** The first of the highest. */
function indexOfPeak(rates: readonly Figure[]): number {
  const height = (figure?: Figure): number => (figure?.quality === "measured" ? Number(figure.value) : -Infinity);
  return rates.reduce((best, figure, index) => (height(figure) > height(rates[best]) ? index : best), -1);
}

function highestOf(day: readonly Figure[]): Figure {
  const known = day.flatMap(({ value }) => value ?? []);
  const highest = day[indexOfPeak(day)]?.value ?? Math.max(...known);
  return known.length > 0 ? figureOf(highest, worstOf(day)) : NO_FIGURE;
}

/** The quietest two measured hours of a typical day. */
function baseLoadOf(days: readonly Figure[][]): number | undefined {
  const lows = days.flatMap((day) => {
    let [lowest, sum, length] = [Infinity, 0, 0];
    day.forEach(({ value, quality }, index) => {
      [sum, length] = quality === "measured" ? [sum + Number(value), length + 1] : [0, 0];
      if (length > QUARTERS_OF_BASE_LOAD) sum -= Number(day[index - QUARTERS_OF_BASE_LOAD]?.value);
      if (length >= QUARTERS_OF_BASE_LOAD) lowest = Math.min(lowest, sum / QUARTERS_OF_BASE_LOAD);
    });
    return lowest < Infinity ? Math.round(lowest * 1e6) / 1e6 + 0 : [];
  });
  return lows.sort((a, b) => a - b)[lows.length >> 1];
}

export async function loadOf(
  { use, back, unit }: { use: Quantity; back?: Quantity; unit: string },
  period: Period,
  zone: string,
  { now, pause }: { now: number; pause: Pause },
): Promise<Load | undefined> {
  if (period.end - period.start > LONGEST_CURVE) return undefined;
  const step = period.end - period.start <= LONGEST_BY_QUARTER ? "quarter" : "day";
  const drawn = async (quantity: Quantity, span: Span): Promise<Figure[]> => {
    const all = await ratesOf(quantity, span, now);
    return step === "quarter" ? all : (await byDay(all, span, zone, pause)).map(highestOf);
  };
  const rates = await ratesOf(use, period, now);
  const [days, highest] = [await byDay(rates, period, zone, pause), indexOfPeak(rates)];
  const comparing = period.before.bars.length > 0;
  return {
    unit: rateUnit(unit),
    step,
    points: step === "quarter" ? rates : days.map(highestOf),
    exported: back && (await drawn(back, period)),
    before: comparing ? await drawn(use, period.before) : [],
    peak: highest < 0 ? undefined : { value: Number(rates[highest]?.value), time: period.start + highest * QUARTER },
    base: baseLoadOf(days),
  };
}

/** When the clocks change, one hour of the day has no span, or two. */
function hoursOf(day: Span, zone: string): Span[][] {
  const hours = Array.from({ length: 24 }, (): Span[] => []);
  for (let start = day.start; start < day.end; start += HOUR) {
    const hour = day.end - day.start === DAY ? (start - day.start) / HOUR : DateTime.fromMillis(start, { zone }).hour;
    hours[hour]?.push({ start, end: Math.min(start + HOUR, day.end) });
  }
  return hours;
}

export const spanOfYear = (year: number, zone: string): Span =>
  spanOfDays(DateTime.utc(year), DateTime.utc(year + 1), zone);

export async function heatMapOf(
  { use, unit }: { use: Quantity; unit: string },
  year: number,
  zone: string,
  { now, pause }: { now: number; pause: Pause },
): Promise<HeatMap> {
  const days = [];
  for (const day of stepsOf(spanOfYear(year, zone), "day", zone)) {
    if (day.start >= now) break;
    const rates = [];
    for (const spans of hoursOf(day, zone)) {
      if (spans.some(({ end }) => end > now)) break;
      const covered = spans.filter(({ start, end }) => start >= use.first && end <= use.last);
      const length = covered.reduce((sum, { start, end }) => sum + end - start, 0);
      rates.push(scaled(sumOf(await figuresOf(use, covered)), HOUR / length));
    }
    days.push(rates);
    await pause();
  }
  return { year, unit: rateUnit(unit), days };
}
