// A host's clock that ran ahead would keep out every reading until that time has come. Its readings are dropped instead,
// which loses no energy, since the next reading's counter includes it. The log and an event tell the owner.
import { DAY, HOUR, MINUTE, QUARTER } from "../../base/time";
import { CounterJudge } from "../counters";
import type { Accepted } from "../counters/judge";
import { changeOf } from "../counters/limits";
import type { Sample } from "../counters/state";
import { log } from "./log";
import type { Series } from "./series";

/** So many readings in a row must show that the latest ones were dated ahead. */
const READINGS_TO_REWIND = 3;
/** A clock that is ahead by no more than this is waited for. */
const LEAST_AHEAD = HOUR;
/** The data cannot tell which clock was wrong, so no more than this much of the records is ever dropped. */
const MOST_DROPPED = 7 * DAY;
/** A counter's whole history is dropped only if it is ahead by more than this time, and this many times its length. */
const WHOLE_HISTORY_AHEAD = { time: 366 * DAY, lengths: 30 };

/**
 * Whether this sample shows that the readings after it were dated ahead. They are known by the gap before them: it has
 * room for them before the present, and far less use than so long a time would have had.
 */
function showsClockAhead(series: Series, sample: Sample, last: Sample, now: number): boolean {
  const isAhead = Math.abs(sample.time - now) <= QUARTER && last.time > now;
  const { net } = series.judge.kind;
  const isNewer = net ? isAhead : sample.value > last.value || (isAhead && sample.value === last.value);
  if (!isNewer) return false;
  const [before, after = last] = [series.atOrBefore(sample.time - 1), series.after(sample.time)];
  const [aheadBy, ranFor] = [after.time - sample.time, last.time - after.time];
  // Where the whole history is ahead, it is far likelier that the clock is now behind.
  const leastAhead = before ? LEAST_AHEAD : Math.max(WHOLE_HISTORY_AHEAD.time, WHOLE_HISTORY_AHEAD.lengths * ranFor);
  if (aheadBy <= leastAhead || ranFor > MOST_DROPPED) return false;
  if (!before) return true;
  const paceInGap = Math.abs(changeOf({ from: before, to: after })) / (after.time - before.time);
  const paceIfAhead = Math.abs(changeOf({ from: after, to: sample })) / (sample.time - before.time);
  return ranFor <= sample.time - before.time + QUARTER && (ranFor <= HOUR || paceInGap <= paceIfAhead);
}

/** For a sample that is dated before the last one. Returns whether the later readings were dropped to make way for it. */
export function rewindFor(series: Series, sample: Sample, now: number): boolean {
  const { last, row } = series;
  const { kind, state } = series.judge;
  if (!last || !showsClockAhead(series, sample, last, now) || ++series.readingsBehind < READINGS_TO_REWIND)
    return false;
  const first = series.after(sample.time) ?? last;
  // Where all were dated ahead, the first is kept at the latest time that it can have had, so that no use is lost.
  const latestStart = sample.time - Math.max(last.time - first.time, MINUTE);
  const before = series.atOrBefore(sample.time - 1) ?? { time: latestStart, value: first.value };
  const firstExchange = series.events(sample.time - 1).find(({ serials }) => serials);
  const copies = series.removeAfter(sample.time - 1);
  series.tables.add(row.id, before);
  const step = { since: before.time, time: sample.time };
  for (const copy of copies) series.putEvent({ ...copy, ...step, term: { ...copy.term, ...step } });
  series.judge = CounterJudge.from(kind, before, state.last);
  // Without the serial number that the meter had at `before`, an exchange since then could pass for use.
  series.judge.state.serial = firstExchange?.serials?.[0] ?? state.serial;
  // A counter that stood still has nothing that could be booked at a wrong time.
  if (sample.value !== before.value || copies.length > 0) row.rewound = { to: sample.time, from: last.time };
  const details = { field: row.field, unit: row.unit, before: first.value, after: last.value, time: sample.time };
  log(series, { time: now }, "drop", row, { start: first.time, end: last.time }, details);
  return true;
}

/**
 * Makes an event of the step that took the place of dropped readings. If they were right after all, the clock later
 * jumps forward by as much as it went back, and that step is one too. Returns whether this step is either.
 */
export function markClockStep(series: Series, before: Sample | undefined, sample: Accepted): boolean {
  const { row } = series;
  if (!row.rewound || !before) return false;
  const { from, to } = row.rewound;
  if (sample.time > from) row.rewound = undefined;
  const isMeant = (before.time < to && to <= sample.time) || sample.time - before.time >= from - to;
  if (isMeant && !sample.event) {
    const after = sample.value + (sample.wrap ?? 0);
    series.putEvent({ kind: "clock", since: before.time, time: sample.time, before: before.value, after });
  }
  return isMeant;
}
