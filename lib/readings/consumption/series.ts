// One counter's history: its judge, its points and its events.
import { invalid } from "../../base/errors";
import { unitsLike } from "../../base/units";
import { CounterJudge, loadState } from "../counters";
import type { Accepted } from "../counters/judge";
import type { Sample } from "../counters/state";
import type { Copy, EventRow } from "./booking";
import { pointsFor } from "./points";
import { type CounterName, type CounterRow, END_OF_TIME, keyOf, type Point, type Tables } from "./tables";

export const MOST_COUNTERS = 50_000;

export class Series {
  judge: CounterJudge;
  /** Its judge or its row has changed since it was saved. */
  unsaved = false;
  /** Rises whenever the past changes, but not for a reading that simply follows the last. Caches compare it. */
  revision = 0;
  /** So many readings in a row were dated before the last one. */
  readingsBehind = 0;
  /** The time of the reading that ended the latest gap. */
  gapEnd = -Infinity;
  /** It is a sum whose last reading rests on an old reading of a term. */
  stale = false;
  /** A cache: how many events it has, how many of them are open, and its wraps. */
  private irregular?: { all: number; open: number; wraps: Point[] };

  /** `others` are the file's counters, by their keys. */
  constructor(
    readonly tables: Tables,
    readonly row: CounterRow,
    private readonly others: ReadonlyMap<string, Series>,
  ) {
    const state = row.state === null ? undefined : loadState(JSON.parse(row.state));
    this.judge = new CounterJudge({ net: row.net, unit: row.unit || undefined, summed: row.summed }, state);
  }

  /** The last accepted reading. It is kept with the judge, since a point for it would rewrite a page at every commit. */
  get last(): Sample | undefined {
    return this.judge.state.last;
  }

  get first(): Sample | undefined {
    return this.after(-END_OF_TIME);
  }

  get openEvents(): number {
    return this.irregularities().open;
  }

  get hasEvents(): boolean {
    return this.irregularities().all > 0;
  }

  get wraps(): readonly Point[] {
    return this.irregularities().wraps;
  }

  atOrBefore(time: number): Point | undefined {
    const point = this.tables.atOrBefore(this.row.id, time);
    const { last } = this;
    return last && last.time <= time && last.time !== point?.time ? { time: last.time, value: last.value } : point;
  }

  after(time: number): Point | undefined {
    const { last } = this;
    if (!last || last.time <= time) return undefined;
    return this.tables.after(this.row.id, time) ?? { time: last.time, value: last.value };
  }

  /** The points in a span, with the one before and the one after it. */
  points(start: number, end: number): Point[] {
    const inside = this.tables.points(this.row.id, start, end);
    const { last } = this;
    if (last && last.time > (inside.at(-1)?.time ?? start) && last.time <= end)
      inside.push({ time: last.time, value: last.value });
    return [this.atOrBefore(start) ?? [], inside, this.after(end) ?? []].flat();
  }

  /** Those whose step ends after one time and up to another, oldest first. */
  events(after = -END_OF_TIME, upTo = END_OF_TIME): EventRow[] {
    return this.irregular?.all === 0 ? [] : this.tables.events(this.row.id, after, upTo);
  }

  /** Its own event on the step that ends at this time. */
  eventAt(time: number): EventRow | undefined {
    return this.tables.events(this.row.id, time - 1, time).find(({ term }) => !term);
  }

  /** The recorded counter of a sum's term, in whichever unit. */
  term({ site, meter, field }: Omit<CounterName, "unit">): Series | undefined {
    const units = [this.row.unit, ...unitsLike(this.row.unit)];
    return units.map((unit) => this.others.get(keyOf({ site, meter, field, unit }))).find(Boolean);
  }

  /** Keeps the step to a reading. `apart` keeps both of its ends as points, as an event does. */
  add(before: Point | undefined, reading: Accepted, more: Pick<EventRow, "serials"> & { apart?: boolean } = {}): void {
    for (const point of pointsFor(before, reading, more.apart)) this.tables.add(this.row.id, point);
    if (reading.wrap) this.changed();
    if (!before || !reading.event) return;
    const step = { since: before.time, time: reading.time, before: before.value, after: reading.value };
    this.putEvent({ ...step, kind: reading.event, serials: more.serials });
  }

  /** Returns its id. */
  putEvent(event: Omit<EventRow, "id" | "counter"> & { id?: number }): number {
    this.changed();
    return this.tables.putEvent({ ...event, counter: this.row.id });
  }

  removeEvent({ id }: EventRow): void {
    this.tables.write("DELETE FROM events WHERE id = ?", id);
    this.changed();
  }

  /** Removes the later points and events. Returns the removed events of a sum's terms, since those are still true. */
  removeAfter(time: number): Copy[] {
    const events = this.events(time);
    for (const event of events) this.removeEvent(event);
    this.tables.remove(this.row.id, time);
    this.changed();
    return events.filter((event): event is Copy => event.term !== undefined);
  }

  /** To be called after any change of what was booked earlier. */
  changed(): void {
    this.irregular = undefined;
    this.unsaved = true;
    this.revision++;
  }

  save(): void {
    if (this.unsaved) this.tables.saveCounter(this.row, JSON.stringify(this.judge.state));
    this.unsaved = false;
  }

  private irregularities(): NonNullable<Series["irregular"]> {
    return (this.irregular ??= { ...this.tables.countEvents(this.row.id), wraps: this.tables.wraps(this.row.id) });
  }
}

/** An open file: its tables, and its counters by `keyOf`. */
export interface Records {
  tables: Tables;
  series: Map<string, Series>;
}

export function putSeries(records: Records, row: CounterRow): Series {
  const series = new Series(records.tables, row, records.series);
  records.series.set(keyOf(row), series);
  return series;
}

export function addSeries(records: Records, name: CounterName, net: boolean): Series {
  if (records.series.size < MOST_COUNTERS) return putSeries(records, records.tables.addCounter(name, net));
  throw invalid(
    `The file has ${MOST_COUNTERS} counters, and takes no more. Check that the meters' names do not keep changing.`,
  );
}

export function loadRecords(tables: Tables): Records {
  const records = { tables, series: new Map<string, Series>() };
  for (const row of tables.counters()) putSeries(records, row);
  return records;
}
