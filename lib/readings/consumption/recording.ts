// Gives a counter's new readings to its judge, and puts what that finds into the file.
import { MINUTE, QUARTER } from "../../base/time";
import type { CounterJudge, Finding } from "../counters";
import { noteSpacing } from "../counters/spacing";
import type { Sample } from "../counters/state";
import type { EventRow } from "./booking";
import { markClockStep, rewindFor } from "./clock";
import { fillGaps } from "./filling";
import { LONGEST_SPACING } from "./points";
import type { Series } from "./series";
import type { Point } from "./tables";

export interface Source {
  serial?: string;
  archive: boolean;
  /** It comes from another bus or address than the reading before. */
  moved?: boolean;
  /** The host's time when it arrived. */
  now: number;
}

/** In ms: the readings of a sum's terms that come within this time belong to one round of polling. */
export const ROUND = MINUTE;

/** `samples` are in the order of time. Returns false for a live reading whose time cannot be right. */
export function record(series: Series, samples: readonly Sample[], source: Source): boolean {
  const { judge } = series;
  const lastTime = series.last?.time ?? -Infinity;
  if (source.archive) {
    const [earlier, later] = [
      samples.filter(({ time }) => time < lastTime),
      samples.filter(({ time }) => time > lastTime),
    ];
    fillGaps(series, earlier, "archive");
    extend(series, withHeld(judge, later), source);
    return true;
  }
  const [sample] = samples;
  if (!sample || completesRound(series, sample, source)) return true;
  const held = judge.state.held.at(-1);
  if (sample.time > (held?.time ?? lastTime)) series.readingsBehind = 0;
  else if (sample.time >= lastTime) {
    // A held reading that was dated ahead must not keep out those that come after the clock was put right.
    const heldAhead = held && held.time > source.now + QUARTER && sample.time > lastTime && sample.time <= source.now;
    if (!heldAhead) return true;
    judge.state.held.length = 0;
  } else if (!rewindFor(series, sample, source.now)) {
    // A sum's reading that is just before a recorded one is an unfinished state of the same round.
    const inRound = judge.kind.summed && (series.after(sample.time)?.time ?? Infinity) - sample.time <= ROUND;
    if (!inRound) fillGaps(series, samples, "live");
    // A sum's reading has the time of one of its terms, which may be older than another's with no fault of the clock.
    if (judge.kind.summed && lastTime <= source.now) return true;
    return sample.value <= (series.last?.value ?? 0) || judge.kind.net;
  }
  extend(series, samples, source);
  return true;
}

function extend(series: Series, samples: readonly Sample[], { serial, moved }: Source): void {
  for (const { time, value } of samples) {
    const { last, serial: former } = series.judge.state;
    follow(series, last, series.judge.take(time, value, serial, moved), former);
  }
}

/** Writes a judge's findings to the file. `last` and `formerSerial` are the judge's from before these findings. */
export function follow(
  series: Series,
  last: Point | undefined,
  findings: readonly Finding[],
  formerSerial?: string,
): void {
  // Events of a sum's terms whose step was taken back. They move to the next step that is accepted.
  let displaced: EventRow[] = [];
  series.unsaved = true;
  noteSpacing(series.judge.state, last, findings);
  for (const found of findings) {
    if (found.is === "accepted") {
      const { sample } = found;
      const serials: EventRow["serials"] =
        sample.event === "exchange" ? [formerSerial ?? null, series.judge.state.serial ?? null] : undefined;
      const marked = series.row.rewound !== undefined && markClockStep(series, last, sample);
      series.add(last, sample, { serials, apart: marked || displaced.length > 0 });
      for (const event of displaced) series.putEvent({ ...event, since: last?.time ?? 0, time: sample.time });
      displaced = [];
      if (last && sample.time - last.time > LONGEST_SPACING) series.gapEnd = sample.time;
      last = sample;
    } else if (found.is === "back") {
      displaced = series.removeAfter(found.to.time);
      last = found.to;
    } else if (found.is === "reopened") series.add(found.event.from, { ...found.event.to, event: found.event.kind });
    else {
      const event = series.eventAt(found.event.to.time);
      if (!event || event.settled) continue;
      series.removeEvent(event);
      markClockStep(series, found.event.from, found.event.to);
    }
  }
}

/**
 * A sum is sent anew with each term's reading, so only the last of a round has them all. It takes the place of those
 * before it, or the use of the later terms would be booked a whole poll late.
 */
function completesRound(series: Series, { time, value }: Sample, { serial }: Source): boolean {
  const { last, judge, gapEnd } = series;
  if (!judge.kind.summed || !last || judge.holding || serial !== judge.state.serial) return false;
  const endsGap = [time, last.time].every((moment) => Math.abs(moment - gapEnd) <= ROUND);
  if ((!endsGap && time !== last.time) || (!judge.kind.net && value < last.value)) return false;
  const since = endsGap ? gapEnd : last.time;
  if (value === last.value || series.eventAt(since)) return false;
  judge.take(last.time, value, serial);
  series.tables.setValues(series.row.id, since, value);
  series.unsaved = true;
  series.revision++;
  // If this reading is later than the last, it must be recorded as usual too.
  return time <= last.time;
}

/** An archive may tell of the time since the last accepted reading, so what is held back is judged again with it. */
function withHeld(judge: CounterJudge, samples: Sample[]): Sample[] {
  const { held } = judge.state;
  const heldAt = new Set(held.map(({ time }) => time));
  const fresh = samples.filter(({ time }) => !heldAt.has(time));
  if (!fresh[0] || fresh[0].time > (held.at(-1)?.time ?? 0)) return fresh;
  return [...held.splice(0), ...fresh].sort((a, b) => a.time - b.time);
}
