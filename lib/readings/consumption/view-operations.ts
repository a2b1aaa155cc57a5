// What the editor's Records view asks of the file's process.
import type { CounterEvent } from "./correction-types";
import { describe, eventsOf, pointsAround } from "./events";
import { handReadings } from "./hand-readings";
import { reading } from "./operation";
import { type CounterName, keyOf } from "./tables";

export interface ShownEvent extends CounterEvent {
  points: { time: number; value: number }[];
}

/** Enough of an event to settle it among many. */
export type EventStep = Pick<CounterEvent, "id" | "unit" | "canBeUse"> & { step: number };

export interface EventsPageQuery {
  site?: string;
  meter?: string;
  open: boolean;
  skip: number;
  most: number;
}

/** As many as can be settled at once. The older ones are listed when these have been settled. */
const MOST_STEPS = 50_000;

/** Newest first. `skip` comes back as that of the last page if there are no longer so many. */
export const eventsPage = reading((records, { site, meter, open, skip: wanted, most }: EventsPageQuery) => {
  const counters = [...records.series.values()].filter(
    ({ row }) => meter === undefined || (row.meter === meter && row.site === (site ?? "")),
  );
  const found = eventsOf(counters)
    .filter(({ event }) => !(open && event.settled))
    .slice(-MOST_STEPS)
    .reverse();
  const skip = Math.max(0, Math.min(wanted, Math.floor((found.length - 1) / most) * most));
  return {
    skip,
    events: found.slice(skip, skip + most).map((one): ShownEvent => ({ ...describe(one), points: pointsAround(one) })),
    steps: found
      .map(describe)
      .map(({ id, unit, canBeUse, before, after }): EventStep => ({ id, unit, canBeUse, step: after - before })),
  };
});

const MOST_ENTERED = 50;

/** A counter's readings that were entered by hand: how many there are, and some from `until` back, newest first. */
export const entered = reading((records, { until, ...name }: CounterName & { until: number }) => {
  const series = records.series.get(keyOf(name));
  const all = series ? handReadings(series).sort((a, b) => b.time - a.time) : [];
  const skip = Math.max(0, Math.min(all.filter(({ time }) => time > until).length, all.length - MOST_ENTERED));
  return { readings: all.slice(skip, skip + MOST_ENTERED), count: all.length };
});
