// All that one visitor's question reads from the file. It lets readings in as it goes, and stops at a fixed amount of work.
import { invalid } from "../../base/errors";
import { DAY, HOUR, QUARTER } from "../../base/time";
import { converter } from "../../base/units";
import { lifeOf } from "../consumption/meters";
import type { Pause } from "../consumption/operation";
import type { Series } from "../consumption/series";
import { isDead, UsageReader } from "../consumption/usage";
import type { Span } from "../consumption/span";
import { NO_FIGURE, type Quantity, scaled, sumOf } from "./figures";
import type { Figure } from "./view";

/** A year of quarter hours is 35,040, and a month by day for 1,000 meters with a comparison 64,000. */
export const MOST_FIGURES = 400_000;
/** Hours and quarter hours come in long runs, so their points are read so much at a time. */
const READ_AHEAD = 7 * DAY;

/** Energy is shown in kWh and volume in m³, whatever the meter counts in. */
export function shownUnit(unit: string): string {
  return ["kWh", "m³"].find((usual) => converter(unit, usual)) ?? unit;
}

export class Reader {
  private figures = 0;

  /** `whole` holds every span that will be asked for. */
  constructor(
    private readonly whole: Span,
    readonly now: number,
    private readonly pause: Pause,
  ) {}

  /** Counters that follow each other in time, as one quantity in its shown unit. Undefined if none has a reading. */
  quantityOf(successive: readonly Series[]): Quantity | undefined {
    const counters = successive.flatMap((series) => this.counter(series) ?? []);
    if (counters.length < 2) return counters[0];
    return {
      first: Math.min(...counters.map(({ first }) => first)),
      last: Math.max(...counters.map(({ last }) => last)),
      dead: counters.every(({ dead }) => dead),
      async of(span) {
        const figures = [];
        for (const counter of counters) figures.push(await counter.of(span));
        return sumOf(figures.filter(({ value }) => value !== null));
      },
    };
  }

  /** Whether it has counted up or down in all its life, and by how much. */
  growthOf(series: Series): number {
    const life = lifeOf(series);
    if (!life || life.first === life.last) return 0;
    const span = { start: life.first, end: life.last };
    return new UsageReader(series, span, this.now).of(span).consumption ?? 0;
  }

  /** What a net counter rose by and what it fell by, quarter hour by quarter hour. */
  split(net: Quantity): [rises: Quantity, falls: Quantity] {
    const known = new Map<number, Figure>();
    const quartersOf = async ({ start, end }: Span): Promise<Figure[]> => {
      const figures = [];
      const until = Math.min(end, net.last);
      for (let from = Math.max(start, net.first); from < until;) {
        const to = Math.min(until, (Math.floor(from / QUARTER) + 1) * QUARTER);
        const whole = to - from === QUARTER;
        const figure = (whole && known.get(from)) || (await net.of({ start: from, end: to }));
        if (whole) known.set(from, figure);
        figures.push(figure);
        from = to;
      }
      return figures;
    };
    const side = (sign: number): Quantity => ({
      ...net,
      async of(span) {
        const whole = await net.of(span);
        if (whole.value === null) return whole;
        const amounts = (await quartersOf(span)).map((figure) => Math.max(0, sign * (figure.value ?? 0)));
        return sumOf([{ ...whole, value: 0 }, ...amounts.map((value) => ({ ...whole, value }))]);
      },
    });
    return [side(1), side(-1)];
  }

  private counter(series: Series): Quantity | undefined {
    const life = lifeOf(series);
    if (!life) return undefined;
    const factor = converter(series.row.unit, shownUnit(series.row.unit))?.(1) ?? 1;
    let open: (Span & { usage: UsageReader }) | undefined;
    const of = async (span: Span): Promise<Figure> => {
      if (span.end <= life.first || span.start >= life.last) return NO_FIGURE;
      if (++this.figures > MOST_FIGURES) throw invalid("This is too much to show at once. Choose a shorter period.");
      const paused = this.pause();
      // What it has looked up may have changed meanwhile.
      if (paused) open = await paused.then(() => undefined);
      const inBulk = span.end - span.start <= HOUR && this.whole.end - this.whole.start > READ_AHEAD;
      if (!open || span.start < open.start || span.end > open.end || (inBulk && open.end - open.start > READ_AHEAD)) {
        const reach = inBulk ? { start: span.start, end: span.start + READ_AHEAD } : this.whole;
        open = { ...reach, usage: new UsageReader(series, reach, this.now, inBulk) };
      }
      const { consumption: value, quality } =
        span.end - span.start <= QUARTER ? open.usage.ofQuarter(span) : open.usage.of(span);
      return scaled({ value, quality }, factor);
    };
    return { ...life, dead: isDead(series, this.now), of };
  }
}
