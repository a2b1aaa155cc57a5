// Readings that were taken by hand. They are judged like any other, but at once, since the next may be a year away.
import { countedSpelling, directionByName, vocabularyOf } from "../../base/counter-names";
import { asMeterError, invalid, quote } from "../../base/errors";
import { LONGEST_LABEL, nameIn } from "../../base/identity";
import { isRecord } from "../../base/parse";
import { checkTime } from "../../base/wall-clock";
import { converter, unitsLike } from "../../base/units";
import { QUARTER } from "../../base/time";
import { isNegativeExport } from "../counters/kinds";
import { slightAmount } from "../counters/limits";
import type { Sample } from "../counters/state";
import type { CounterEventKind, Entered } from "./correction-types";
import { fillGaps } from "./filling";
import { correctSums, handReadings, withdraw } from "./hand-readings";
import { EARLIEST_TIME, LARGEST_VALUE, storable } from "./intake";
import { type Author, log } from "./log";
import { LONGEST_SPACING, rounded } from "./points";
import { follow, record } from "./recording";
import { addSeries, loadRecords, type Records, type Series } from "./series";
import { isSameCounter, sumsIn } from "./sums";
import { type CounterName, keyOf, type Point } from "./tables";
import { UsageReader } from "./usage";

export const MOST_ENTRIES = 20_000;

type Checked = CounterName & Sample;

export function checkName(what: string, given: unknown): string {
  const name = String(given).length <= LONGEST_LABEL ? nameIn(given) : undefined;
  if (name === undefined)
    throw invalid(`${what} must be a name of at most ${LONGEST_LABEL} characters, but is ${quote(given)}.`);
  return storable(name);
}

function checkReading(given: unknown, zone: string, now: number): Checked {
  if (!isRecord(given)) throw invalid(`A reading must be { meter, field, unit, time, value }, but is ${quote(given)}.`);
  const [meter, field, { value }] = [checkName("meter", given.meter), checkName("field", given.field), given];
  const time = Math.round(checkTime("time", given.time, zone));
  if (time < EARLIEST_TIME || time > now + QUARTER)
    throw invalid(`The time ${quote(given.time)} is before 2000 or in the future.`);
  if (typeof value !== "number" || !(Math.abs(value) < LARGEST_VALUE))
    throw invalid(`value must be a number that a counter can show, but is ${quote(value)}.`);
  const unit = storable(countedSpelling(nameIn(given.unit) ?? ""));
  return { site: storable(nameIn(given.site) ?? ""), meter, field, unit, time, value };
}

/** The counter that a reading is for. It may be kept in another unit of the same quantity. */
function counterFor(records: Records, reading: Checked): Series | undefined {
  const unit = reading.unit || (vocabularyOf(reading.field).meaning?.unit ?? "");
  const known = [unit, ...unitsLike(unit)].map((one) => records.series.get(keyOf({ ...reading, unit: one })));
  const isNamed = ({ row }: Series): boolean => isSameCounter(row, reading);
  const other = known.find(Boolean) ?? [...records.series.values()].find(isNamed);
  if (!other || !reading.unit || converter(reading.unit, other.row.unit)) return other;
  throw invalid(
    `The ${reading.field} of ${quote(reading.meter)} is kept in ${other.row.unit || "no unit"}, not in ${reading.unit}.`,
  );
}

function newCounter(records: Records, reading: Checked): Series {
  const unit = reading.unit || (vocabularyOf(reading.field).meaning?.unit ?? "");
  const direction = directionByName(reading.field, unit || undefined);
  if (!direction)
    throw invalid(`${quote(reading.field)} is no counter. Give it a unit of energy or volume, such as kWh or m³.`);
  if (direction === "rising" && reading.value < 0 && !isNegativeExport(reading.field, reading.value, { net: false }))
    throw invalid(`${reading.field} cannot be negative, but is ${reading.value}.`);
  return addSeries(records, { ...reading, unit }, direction === "net");
}

/** Returns false if it does not fit between its neighbours. `before` is the earlier of them. */
function put(series: Series, before: Point | undefined, sample: Sample, now: number): boolean {
  const { tables, row } = series;
  if (sample.time < (series.last?.time ?? 0)) fillGaps(series, [sample], "hand");
  else {
    record(series, [sample], { archive: true, now });
    if (series.judge.state.held.at(-1)?.time === sample.time) follow(series, series.last, series.judge.conclude());
  }
  const point = series.atOrBefore(sample.time);
  if (point?.time !== sample.time) return false;
  tables.add(row.id, point);
  // No quarter hour is worked out from it, since that would stay behind if it is replaced or deleted.
  if (before && point.time - before.time <= LONGEST_SPACING && series.events(before.time, point.time).length === 0) {
    tables.remove(row.id, before.time, point.time - 1);
    tables.add(row.id, before);
  }
  return true;
}

function enter(records: Records, sums: readonly Series[], reading: Checked, author: Author): Entered {
  const known = counterFor(records, reading);
  const series = known ?? newCounter(records, reading);
  const { time } = reading;
  const { field, unit, net, summed } = series.row;
  if (summed) throw invalid(`${quote(reading.meter)} is a sum. Enter the readings of its meters instead.`);
  const shown = rounded(converter(reading.unit || unit, unit)?.(reading.value) ?? reading.value);
  const value = isNegativeExport(field, shown, { net }) ? -shown : shown;
  if (value < 0 && !net) throw invalid(`${field} cannot be negative, but is ${reading.value}.`);
  const there = series.atOrBefore(time);
  const replaces = there?.time === time && there.value !== value && handReadings(series, time, time).length > 0;
  if (replaces) withdraw(series, time);
  const [before, after] = [series.atOrBefore(time), series.after(time)];
  const isCovered = before && (before.time === time || (after && after.time - before.time <= QUARTER));
  if (isCovered || !put(series, before, { time, value }, author.time)) {
    const ends = [before, before?.time === time ? undefined : after].flatMap((point) => point?.value ?? []);
    const slack = slightAmount(unit);
    if (isCovered && value >= Math.min(...ends) - slack && value <= Math.max(...ends) + slack)
      return { outcome: "known" };
    const recorded = [...new Set(ends)].join(" and then ");
    throw invalid(
      `${value} does not fit the ${field} of ${quote(reading.meter)}, which was ${recorded} around that time.`,
    );
  }
  series.changed();
  const span = { start: series.atOrBefore(time - 1)?.time ?? time, end: time };
  const details = { field, unit, time, value, replaced: replaces ? there.value : undefined };
  log(records, author, "enter", series.row, { start: span.start, end: after?.time ?? time }, details);
  correctSums(sums, series, { time, value }, author, "enter");
  const used = span.start < time ? new UsageReader(series, span, Infinity).ownUsage(span).consumption : null;
  const event = (series.eventAt(time) ?? (!before && after ? series.eventAt(after.time) : undefined))?.kind;
  return {
    outcome: replaces ? "replaced" : "added",
    used,
    ...(event && { event: event as CounterEventKind }),
    ...(!known && { newCounter: true }),
  };
}

function enterAll(records: Records, given: readonly unknown[], zone: string, author: Author): Entered[] {
  const [results, sums] = [[] as Entered[], sumsIn(records)];
  const attempt = (index: number, work: () => void): void => {
    try {
      work();
    } catch (thrown) {
      const error = asMeterError(thrown);
      if (error !== thrown || error.code !== "INVALID") throw thrown;
      results[index] = { outcome: "refused", reason: error.message };
    }
  };
  const readings: [number, Checked][] = [];
  given.forEach((one, index) => attempt(index, () => readings.push([index, checkReading(one, zone, author.time)])));
  const values = new Map<string, number>();
  for (const [index, reading] of readings.sort(([, a], [, b]) => a.time - b.time)) {
    const key = `${keyOf(reading)}\0${reading.time}`;
    attempt(index, () => {
      const other = values.get(key) ?? reading.value;
      if (other !== reading.value)
        throw invalid(`${quote(reading.meter)} has two readings for one time: ${other} and ${reading.value}.`);
      values.set(key, reading.value);
      results[index] = enter(records, sums, reading, author);
    });
  }
  return results;
}

/** In the order given. Unless it is a dry run, it throws `INVALID` if any is refused. */
export function enterReadings(
  records: Records,
  given: readonly unknown[],
  zone: string,
  author: Author,
  dryRun: boolean,
): Entered[] {
  if (given.length > MOST_ENTRIES)
    throw invalid(`These are ${given.length} readings, but at most ${MOST_ENTRIES} are taken at once.`);
  if (dryRun) {
    records.tables.db.exec("SAVEPOINT preview");
    const results = enterAll(loadRecords(records.tables), given, zone, author);
    records.tables.db.exec("ROLLBACK TO preview");
    return results;
  }
  const results = enterAll(records, given, zone, author);
  const refused = results.findIndex(({ outcome }) => outcome === "refused");
  if (refused < 0) return results;
  const reason = results[refused]?.reason;
  throw invalid(given.length === 1 ? String(reason) : `Reading ${refused + 1}: ${reason} None of them was entered.`);
}
