// Puts readings that are older than a counter's last one into the gaps of its history.
import { QUARTER } from "../../base/time";
import { fitBetween, type Origin, stepAcross } from "../counters/between";
import type { Accepted } from "../counters/judge";
import type { Sample } from "../counters/state";
import type { EventRow } from "./booking";
import { LONGEST_SPACING } from "./points";
import type { Series } from "./series";
import type { Point } from "./tables";

/** `samples` are in the order of time. */
export function fillGaps(series: Series, samples: readonly Sample[], origin: Origin): void {
  const { kind, state } = series.judge;
  for (let from = 0, to = 0; from < samples.length; from = to) {
    const { time } = samples[from] as Sample;
    const [before, after] = [series.atOrBefore(time), series.after(time)];
    if (!after) return;
    while ((samples[to]?.time ?? Infinity) < after.time) to++;
    if (before && after.time - before.time <= QUARTER) continue;
    // A host with an old clock would put a falling counter's present value before its first, where it looks like a rise.
    if (!before && origin === "live" && kind.net && (series.last?.value ?? 0) < after.value) continue;
    const [event] = series.events(after.time - 1, after.time);
    if (event?.term) continue;
    const inside = samples.slice(time === before?.time ? from + 1 : from, to);
    const gap = { kind, known: state.last, before, after: { ...after, event: event && ("unknown" as const) } };
    fill(series, before, fitBetween(gap, inside, origin), event);
  }
}

/** `fitted` ends with the point that closes the gap. An `event` across the gap moves to the step that is left of it. */
function fill(series: Series, start: Point | undefined, fitted: Accepted[], event?: EventRow): void {
  const [first, latest, end] = [fitted[0], fitted.at(-2), fitted.at(-1)];
  if (!first || !latest || !end) return;
  const { tables, row } = series;
  if (start && isNoLongerAnEdge(series, start, first)) tables.remove(row.id, start.time - 1, start.time);
  fitted.forEach((reading, index) => {
    const before = index === 0 ? start : fitted[index - 1];
    if (event && before && reading.event) narrow(series, event, before, reading);
    else if (reading !== end || reading.event) series.add(before, reading);
  });
  tables.add(row.id, latest);
  tables.setWrap(row.id, end.time, end.wrap);
  series.changed();
}

/** Shortens an event to this step, or removes it if what is left of it is plain use. */
function narrow(series: Series, event: EventRow, before: Point, after: Accepted): void {
  const { kind, state } = series.judge;
  series.add(before, { ...after, event: undefined }, { apart: true });
  series.judge.leave({ from: before, to: { time: event.time, value: event.after } }, false);
  const stays =
    event.settled || event.kind === "exchange" || stepAcross({ kind, known: state.last, before, after }).event;
  if (!stays) return series.removeEvent(event);
  series.putEvent({ ...event, since: before.time, time: after.time, before: before.value, after: after.value });
}

/** Whether the point was kept only as the start of a gap that `next` closes. Late readings would else each leave one. */
function isNoLongerAnEdge(series: Series, point: Point, next: Accepted): boolean {
  if (point.time % QUARTER === 0 || point.wrap || next.wrap || next.event) return false;
  if (next.time - point.time > LONGEST_SPACING || series.eventAt(point.time)) return false;
  return (series.atOrBefore(point.time - 1)?.time ?? -Infinity) >= point.time - (point.time % QUARTER);
}
