// One meter's present values. Several nodes may read it, each for some of its values and at its own pace.
import { setNewest } from "../../base/bounded";
import { isRecord, own } from "../../base/parse";
import type { Message } from "../../base/reading";
import { Spacing } from "../../base/spacing";
import type { PresentReading } from "../arrival";
import { type Highlights, highlightsOf } from "./highlights";

const MOST_SELECTIONS = 8;
const TREND_POINTS = 40;

/** The latest reading with one selection of values. */
interface Latest {
  values: Message;
  unitOf: PresentReading["unitOf"];
  consumption: unknown;
  spacing: Spacing;
}

export const numberIn = (values: unknown, name = ""): number | null => {
  const value = isRecord(values) ? own(values, name) : undefined;
  return typeof value === "number" && Number.isFinite(value) ? value : null;
};

export class Present {
  highlights: Highlights = { details: [] };
  /** The latest values of its power or flow, oldest first. */
  trend: number[] = [];
  timestamp: number | null = null;
  /** How many doubtful steps of its counters wait for the owner. */
  openEvents = 0;
  /** By the names of their values, oldest first. */
  private readonly selections = new Map<string, Latest>();

  /** `msg` is the reading's message, and `main` its model's main values. */
  take(reading: PresentReading, msg: Message, main: readonly string[] | undefined, now: number): void {
    const { values, unitOf, meter, interval } = reading;
    const key = Object.keys(values).join();
    const known = this.selections.get(key);
    const spacing = known?.spacing ?? new Spacing();
    spacing.heard(now, interval);
    setNewest(
      this.selections,
      key,
      { values: { ...values }, unitOf, consumption: msg.consumption, spacing },
      MOST_SELECTIONS,
    );
    const ended = [...this.selections].filter(([, { spacing }]) => now - spacing.lastAt > spacing.staleAfter);
    for (const [key] of ended) this.selections.delete(key);
    if (!known || ended.length > 0) {
      const clues = { main, medium: meter.medium, summed: meter.family === "sum" };
      this.highlights = highlightsOf(this.names(), { ...clues, unitOf: (name) => this.unit(name) });
    }
    const rate = numberIn(values, this.highlights.now);
    // A reading may arrive twice, by a wire and as a copy.
    const repeated = known !== undefined && reading.timestamp === this.timestamp;
    if (rate !== null && !repeated) this.trend = [...this.trend.slice(1 - TREND_POINTS), rate];
    if (isRecord(msg.consumption) && Object.keys(msg.consumption).length > 0)
      this.openEvents = numberIn(msg, "openEvents") ?? 0;
    this.timestamp = reading.timestamp;
  }

  value(name?: string): number | null {
    return numberIn(this.holderOf(name)?.values, name);
  }

  unit(name?: string): string {
    return this.holderOf(name)?.unitOf(name ?? "") ?? "";
  }

  /** What a counter has counted in `today` or another period, if the reading has passed a consumption node. */
  used(counter: string | undefined, period: string): number | null {
    const consumption = this.holderOf(counter)?.consumption;
    return numberIn(isRecord(consumption) && own(consumption, counter ?? ""), period);
  }

  private names(): string[] {
    const numeric = ({ values }: Latest): string[] =>
      Object.keys(values).filter((name) => values[name] === null || typeof values[name] === "number");
    return [...new Set([...this.selections.values()].flatMap(numeric))];
  }

  private holderOf(name = ""): Latest | undefined {
    return [...this.selections.values()].findLast(({ values }) => Object.hasOwn(values, name));
  }
}
