// The queries, as the file's process runs them.
import type { Medium } from "../counters/billing";
import { eventsOf } from "./events";
import { billingSeries, lifeOf, recordedMeters } from "./meters";
import { reading } from "./operation";
import type { Question } from "./options";
import { piecesOf, rowsOf } from "./query";

export interface CounterSummary {
  field: string;
  unit: string;
  /** Only a billing counter has one. */
  medium?: Medium;
  /** The times of its first and its last reading, and the last one's value. */
  first?: number;
  last?: number;
  value?: number;
}

export interface MeterSummary {
  site: string;
  meter: string;
  openEvents: number;
  counters: CounterSummary[];
}

/** The rows come as pieces of JSON or CSV. */
export const rows = reading(async (records, question: Question, { pause, send }) => {
  const { rows, notice } = await rowsOf(records, question, pause);
  for (const piece of piecesOf(rows, question)) {
    send(piece);
    await pause();
  }
  return { count: rows.length, notice };
});

export const meters = reading(async (records, { site }: { site?: string }, { pause }) => {
  const summaries: MeterSummary[] = [];
  for (const meter of recordedMeters(records, site)) {
    const media = new Map(billingSeries(meter).map(({ series, medium }) => [series, medium]));
    const counters = meter.series.map((series): CounterSummary => {
      const { field, unit } = series.row;
      return { field, unit, medium: media.get(series), ...lifeOf(series), value: series.last?.value };
    });
    const open = eventsOf(meter.series.filter(({ openEvents }) => openEvents > 0)).filter(
      ({ event }) => !event.settled,
    );
    summaries.push({ site: meter.site, meter: meter.meter, openEvents: open.length, counters });
    await pause();
  }
  return summaries;
});
