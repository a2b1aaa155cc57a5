// Renaming, joining and removing meters. A removed meter keeps its points, so that it can be brought back.
import { invalid, quote } from "../../base/errors";
import { stepAcross } from "../counters/between";
import type { Sample } from "../counters/state";
import type { EventRow } from "./booking";
import { type Author, log, type MeterName } from "./log";
import { putSeries, type Records, type Series } from "./series";
import { copiesIn, sumsIn } from "./sums";
import { COUNTER_COLUMNS, keyOf } from "./tables";
import type { Span } from "./span";

const isOf = (a: MeterName, b: MeterName): boolean => a.site === b.site && a.meter === b.meter;

function countersOf(records: Records, name: MeterName): Series[] {
  return [...records.series.values()].filter(({ row }) => isOf(row, name));
}

function recordedCountersOf(records: Records, name: MeterName): Series[] {
  const counters = countersOf(records, name);
  if (counters.length > 0) return counters;
  const elsewhere = [...records.series.values()].find(({ row }) => row.meter === name.meter)?.row.site;
  const hint = elsewhere ? ` There is one at the site ${quote(elsewhere)}.` : "";
  throw invalid(`Nothing has been recorded for the meter ${quote(name.meter)}.${hint}`);
}

function lifeOf(counters: readonly Series[]): Span {
  const times = counters.flatMap(({ first, last }) => (first && last ? [first.time, last.time] : []));
  return times.length > 0 ? { start: Math.min(...times), end: Math.max(...times) } : { start: 0, end: 0 };
}

/** Takes a counter out of the file's table of counters. */
export function retire(
  { tables, series: all }: Records,
  series: Series,
  removal: number | null,
  successor: number | null,
): void {
  series.save();
  const sql = `INSERT INTO former_counters SELECT ${COUNTER_COLUMNS}, ?, ? FROM counters WHERE id = ?`;
  tables.write(sql, removal, successor, series.row.id);
  tables.write("DELETE FROM counters WHERE id = ?", series.row.id);
  if (all.get(keyOf(series.row)) === series) all.delete(keyOf(series.row));
}

function setName({ tables, series: all }: Records, series: Series, meter: string): void {
  all.delete(keyOf(series.row));
  series.row.meter = meter;
  tables.write("UPDATE counters SET meter = ? WHERE id = ?", meter, series.row.id);
  all.set(keyOf(series.row), series);
}

/** Gives the earlier counter's history to the later one, and judges the step between them. */
function join(records: Records, earlier: Series, later: Series): void {
  const [before, after] = [earlier.last, later.first] as (Sample | undefined)[];
  const firstSerial = later.events().find(({ serials }) => serials)?.serials?.[0] ?? later.judge.state.serial;
  const serials: EventRow["serials"] = [earlier.judge.state.serial ?? null, firstSerial ?? null];
  for (const table of ["points", "events"])
    records.tables.write(`UPDATE OR REPLACE ${table} SET counter = ? WHERE counter = ?`, later.row.id, earlier.row.id);
  const { row, judge } = later;
  if (before && after && before.time < after.time) {
    const exchanged = !serials.includes(null) && serials[0] !== serials[1];
    const paces = [earlier, later].map((series) => series.judge.state.last);
    const known = paces.sort((a, b) => (b?.peak ?? 0) - (a?.peak ?? 0))[0];
    const step = exchanged ? { event: "exchange" as const } : stepAcross({ kind: judge.kind, known, before, after });
    later.add(before, { ...after, ...step }, { serials: exchanged ? serials : undefined, apart: true });
    records.tables.setWrap(row.id, after.time, "wrap" in step ? step.wrap : undefined);
  }
  judge.state.serial ??= earlier.judge.state.serial;
  row.estimatedUntil ??= earlier.row.estimatedUntil;
  if (earlier.row.terms) {
    const ended = earlier.row.terms.map((term) => ({ ...term, until: term.until ?? before?.time ?? 0 }));
    row.terms = [...ended, ...(row.terms ?? []).map((term) => ({ ...term, since: term.since || (after?.time ?? 0) }))];
  }
  later.changed();
  retire(records, earlier, null, row.id);
}

/** Returns whether there was a history under the new name to join. */
function move(records: Records, from: MeterName, to: string, shownAs: string): boolean {
  const [moving, there] = [recordedCountersOf(records, from), countersOf(records, { ...from, meter: to })];
  const [a, b] = [lifeOf(moving), lifeOf(there)];
  const twinOf = ({ row }: Series): Series | undefined => records.series.get(keyOf({ ...row, meter: to }));
  const movingIsEarlier = a.end <= b.start;
  const inOrder = (series: Series, twin: Series): [Series, Series] =>
    movingIsEarlier ? [series, twin] : [twin, series];
  const clashes = moving.some((series) => {
    const twin = twinOf(series);
    const [{ last }, { first }] = twin ? inOrder(series, twin) : [{ last: undefined }, series];
    return last && last.time === first?.time && last.value !== first.value;
  });
  if (there.length > 0 && ((a.start < b.end && b.start < a.end) || clashes)) {
    const days = [Math.max(a.start, b.start), Math.min(a.end, b.end)].map((time) =>
      new Date(time).toISOString().slice(0, 10),
    );
    throw invalid(
      `${shownAs} and ${quote(to)} both have readings from ${days.join(" to ")}, so they overlap and cannot be joined.`,
    );
  }
  for (const series of moving) {
    const twin = twinOf(series);
    if (twin) join(records, ...inOrder(series, twin));
    if (!twin || !movingIsEarlier) setName(records, series, to);
  }
  return there.length > 0;
}

export function renameMeter(records: Records, from: MeterName, to: string, author: Author): { joined: boolean } {
  if (from.meter === to) throw invalid(`The meter is called ${quote(to)} already.`);
  const joined = move(records, from, to, quote(from.meter));
  for (const sum of sumsIn(records)) {
    for (const term of sum.row.terms ?? []) if (isOf(term, from)) term.meter = to;
    for (const copy of copiesIn(sum))
      if (isOf(copy.term, from)) sum.putEvent({ ...copy, term: { ...copy.term, meter: to } });
    sum.changed();
  }
  records.tables.write("UPDATE corrections SET meter = ? WHERE site = ? AND meter = ?", to, from.site, from.meter);
  // A new name changes no figure, but a join gives the meter a longer history.
  const span = joined ? lifeOf(countersOf(records, { ...from, meter: to })) : { start: 0, end: 0 };
  log(records, author, "rename", { ...from, meter: to }, span, { from: from.meter, to, joined });
  return { joined };
}

export function removeMeter(records: Records, name: MeterName, author: Author): void {
  const counters = recordedCountersOf(records, name);
  const removal = log(records, author, "remove", name, lifeOf(counters), {
    fields: counters.map(({ row }) => row.field),
  });
  for (const series of counters) retire(records, series, removal, null);
}

/** Newest first. */
export function removedMeters({ tables }: Records): (MeterName & { removal: number; removedAt: number })[] {
  return tables.rows(`SELECT DISTINCT f.site, f.meter, removal, time AS removedAt
    FROM former_counters f JOIN corrections c ON c.id = removal ORDER BY removal DESC`);
}

/** Undoes a meter's latest removal. What has been recorded under its name since is joined to it. */
export function restoreMeter(records: Records, name: MeterName, author: Author): void {
  const { tables } = records;
  const removal = removedMeters(records).find((one) => isOf(one, name))?.removal;
  if (removal === undefined) throw invalid(`No meter called ${quote(name.meter)} has been removed.`);
  // It is restored under a temporary name, and then renamed. Names are trimmed, so no meter has a leading space.
  const temporary = { ...name, meter: ` ${name.meter}` };
  const columns = COUNTER_COLUMNS.replace("meter", "?");
  const restored = tables.counters("former_counters WHERE removal = ?", removal);
  tables.write(
    `INSERT INTO counters SELECT ${columns} FROM former_counters WHERE removal = ?`,
    temporary.meter,
    removal,
  );
  tables.write("DELETE FROM former_counters WHERE removal = ?", removal);
  const life = lifeOf(restored.map((row) => putSeries(records, { ...row, ...temporary })));
  move(records, temporary, name.meter, "The removed meter");
  log(records, author, "restore", name, life, { removal });
}

/** The counter that has this id, or the one that it was joined to. */
export function counterWithId(records: Records, id: number): Series | undefined {
  const sql = "SELECT successor FROM former_counters WHERE id = ?";
  const seen = new Set<number>();
  for (let next: number | null | undefined = id; typeof next === "number" && !seen.has(next);) {
    const found = [...records.series.values()].find(({ row }) => row.id === next);
    if (found) return found;
    seen.add(next);
    next = records.tables.rows<{ successor: number | null }>(sql, next)[0]?.successor;
  }
  return undefined;
}
