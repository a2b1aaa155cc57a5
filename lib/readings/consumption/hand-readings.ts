// The readings that the owner has entered: which they are, what they do to sums, and how one is taken out again.
import { invalid, quote } from "../../base/errors";
import { converter } from "../../base/units";
import { CounterJudge } from "../counters";
import { stepAcross } from "../counters/between";
import type { Sample } from "../counters/state";
import type { Copy } from "./booking";
import { type Author, log } from "./log";
import { retire } from "./renaming";
import type { Records, Series } from "./series";
import { copiesIn, isSameCounter, sumsIn } from "./sums";
import { type CounterName, END_OF_TIME, keyOf } from "./tables";

/** Those from one time to another that the counter still has, in the order in which they were entered. */
export function handReadings(series: Series, since = 0, until = END_OF_TIME): Sample[] {
  const { site, meter, field, unit } = series.row;
  // With max(), SQLite takes the other columns from that row, which is the last word on each time.
  const sql = `SELECT max(id) AS latest, action, json_extract(details, '$.time') AS at FROM corrections
    WHERE site = ? AND meter = ? AND start <= ? AND "end" >= ? AND action IN ('enter', 'delete')
      AND json_extract(details, '$.field') = ? AND json_extract(details, '$.unit') = ? AND at BETWEEN ? AND ?
    GROUP BY at ORDER BY latest`;
  const rows = series.tables.rows<{ action: string; at: number }>(
    sql,
    site,
    meter,
    until,
    since,
    field,
    unit,
    since,
    until,
  );
  return rows.flatMap(({ action, at }) => {
    const point = action === "enter" ? series.atOrBefore(at) : undefined;
    return point?.time === at ? [{ time: at, value: point.value }] : [];
  });
}

/** Takes a point out, and judges the step that is left. What the owner has settled stays, where it still fits. */
export function withdraw(series: Series, time: number): void {
  const { tables, row, judge } = series;
  const [before, after] = [series.atOrBefore(time - 1), series.after(time)];
  const events = series.events(time - 1, after?.time ?? time);
  for (const event of events) series.removeEvent(event);
  tables.remove(row.id, time - 1, time);
  series.changed();
  if (!after) {
    series.judge = before ? CounterJudge.from(judge.kind, before, judge.state.last) : new CounterJudge(judge.kind);
    series.judge.state.serial = judge.state.serial;
    return;
  }
  judge.leave({ from: after, to: after }, false);
  if (!before) return tables.setWrap(row.id, after.time, undefined);
  // A step that was settled as use says nothing about a second event beside it.
  const kept = events.find(({ settled, kind }) =>
    settled?.as === "use" ? events.length === 1 : settled || kind === "exchange",
  );
  const step = { since: before.time, time: after.time, before: before.value, after: after.value };
  const { event, wrap } = stepAcross({ kind: judge.kind, known: judge.state.last, before, after });
  if (kept ?? event) series.putEvent({ ...(kept ?? { kind: event ?? "unknown" }), ...step });
  tables.setWrap(row.id, after.time, kept ? undefined : wrap);
}

/** Readings inside a term's event show parts of that step to be use, so the sum's copy of it is shortened by them. */
function shortened(copy: Copy, values: readonly number[]): Copy {
  const { kind, term } = copy;
  const reported = term.reported ?? { before: copy.before, after: copy.after, included: term.included };
  let { before, after, included } = reported;
  for (const value of values) {
    const isOld = kind === "absence" ? value >= before : Math.abs(value - before) <= Math.abs(value - after);
    included -= isOld ? value - before : after - value;
    if (isOld || kind === "absence") before = value;
    if (!isOld || kind === "absence") after = value;
  }
  return { ...copy, before, after, term: { ...term, included, reported } };
}

/** To be called once the entry or the deletion of this reading is in the log. */
export function correctSums(
  sums: readonly Series[],
  series: Series,
  { time, value }: Sample,
  author: Author,
  action: "enter" | "delete",
): void {
  for (const sum of sums) {
    const convert = converter(series.row.unit, sum.row.unit);
    if (!convert) continue;
    for (const copy of copiesIn(sum, time - 1)) {
      const { term } = copy;
      if (!isSameCounter(term, series.row) || time < term.since || time > term.time || copy.kind === "cleared")
        continue;
      sum.putEvent(
        shortened(
          copy,
          handReadings(series, term.since, term.time).map((one) => convert(one.value)),
        ),
      );
      const details = { field: sum.row.field, term: term.meter, value: convert(value) };
      log(sum, author, action, sum.row, { start: copy.since, end: copy.time }, details);
    }
  }
}

/** A counter that is left without readings goes too, so that a mistyped name does not stay. */
export function deleteHandReading(records: Records, name: CounterName, time: number, author: Author): void {
  const series = records.series.get(keyOf(name));
  const [reading] = series ? handReadings(series, time, time) : [];
  if (!series || !reading)
    throw invalid(
      `${quote(name.meter)} has no reading for that time that was entered by hand. No other can be deleted.`,
    );
  const span = { start: series.atOrBefore(time - 1)?.time ?? time, end: series.after(time)?.time ?? time };
  withdraw(series, time);
  log(records, author, "delete", name, span, { field: name.field, unit: name.unit, ...reading });
  correctSums(sumsIn(records), series, reading, author, "delete");
  if (!series.last) retire(records, series, null, null);
}
