// One counter's history: what its judge accepts goes into the file.
import { fitBetween } from "../counters/between";
import { CounterJudge, type JudgeState } from "../counters/judge";
import type { Sample } from "../counters/limits";
import { DAY, HOUR, MINUTE } from "../../base/time";
import { LONGEST_SPACING, pointsFor, QUARTER } from "./points";
import type { CounterRow, Point, Tables } from "./tables";

export interface Source {
  serial?: string;
  archive: boolean;
  /** It comes from another bus or address than the reading before. */
  moved?: boolean;
  /** The host's time when it arrived. */
  now: number;
}

/** So many readings in a row must show that the latest ones were dated ahead. */
const READINGS_TO_REWIND = 3;
/** In ms: the readings of a sum's terms that come within this time are one round. */
const ROUND = MINUTE;

export class Series {
  judge: CounterJudge;
  /** Its judge has changed since it was saved. */
  private unsaved = false;
  /** Counts the changes other than a reading that simply follows the last. */
  revision = 0;
  private readingsBehind = 0;
  /** The time of the reading that ended the latest gap. */
  private gapEnd = -Infinity;

  constructor(
    private readonly tables: Tables,
    readonly row: CounterRow,
  ) {
    const state = row.state === null ? undefined : (JSON.parse(row.state) as JudgeState);
    this.judge = new CounterJudge({ net: row.net, unit: row.unit || undefined }, state);
  }

  /** The last accepted reading. It is kept with the judge, since a point for it would rewrite a page at every commit. */
  get last(): Sample | undefined {
    return this.judge.state.last;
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

  seams(after: number, upTo: number): Point[] {
    return this.tables.seams(this.row.id, after, upTo);
  }

  save(): void {
    if (this.unsaved) this.tables.saveState(this.row.id, this.judge.kind.net, JSON.stringify(this.judge.state));
    this.unsaved = false;
  }

  /** `samples` are in the order of time. Returns false for a live reading whose time cannot be right. */
  record(samples: readonly Sample[], source: Source): boolean {
    const lastTime = this.last?.time ?? -Infinity;
    if (source.archive) {
      this.fillGaps(
        samples.filter(({ time }) => time < lastTime),
        true,
      );
      this.extend(this.withHeld(samples.filter(({ time }) => time > lastTime)), source);
      return true;
    }
    const [sample] = samples;
    if (!sample || this.completesRound(sample, source)) return true;
    if (sample.time > (this.judge.state.held.at(-1)?.time ?? lastTime)) this.readingsBehind = 0;
    else if (sample.time >= lastTime) return this.dropHeldAhead(sample, source);
    else if (!this.rewindFor(sample, source.now)) {
      this.fillGaps(samples, false);
      return sample.value <= (this.last?.value ?? 0) || this.judge.kind.net;
    }
    this.extend(samples, source);
    return true;
  }

  private extend(samples: readonly Sample[], { serial, moved }: Source): void {
    for (const { time, value } of samples) {
      let before: Point | undefined = this.last;
      const { accepted, backTo } = this.judge.take(time, value, serial, moved);
      this.unsaved = true;
      if (backTo) {
        this.tables.remove(this.row.id, backTo.time);
        this.revision++;
        before = backTo;
      }
      for (const reading of accepted) {
        for (const point of pointsFor(before, reading)) this.tables.add(this.row.id, point);
        if (before && reading.time - before.time > LONGEST_SPACING) this.gapEnd = reading.time;
        before = reading;
      }
    }
  }

  /**
   * A sum is sent anew with each term's reading, so only the last of a round has them all. It takes the place of those
   * before it, or the use of the later terms would be booked a whole poll late.
   */
  private completesRound({ time, value }: Sample, { serial }: Source): boolean {
    const { last, judge } = this;
    if (!judge.kind.summed || !last || judge.holding || serial !== judge.state.serial) return false;
    const endsGap = [time, last.time].every((moment) => Math.abs(moment - this.gapEnd) <= ROUND);
    if ((!endsGap && time !== last.time) || (!judge.kind.net && value < last.value)) return false;
    if (value === last.value) return false;
    judge.take(last.time, value, serial);
    this.tables.setValues(this.row.id, endsGap ? this.gapEnd : last.time, value);
    this.unsaved = true;
    this.revision++;
    // A later one still has to move the time on.
    return time <= last.time;
  }

  /** An archive may tell of the time since the last accepted reading, so what is held back is judged again with it. */
  private withHeld(samples: Sample[]): Sample[] {
    const { held } = this.judge.state;
    const heldAt = new Set(held.map(({ time }) => time));
    const fresh = samples.filter(({ time }) => !heldAt.has(time));
    if (!fresh[0] || fresh[0].time > (held.at(-1)?.time ?? 0)) return fresh;
    return [...this.judge.release(), ...fresh].sort((a, b) => a.time - b.time);
  }

  /** A held reading that was dated ahead must not keep out those that come after the clock was put right. */
  private dropHeldAhead(sample: Sample, source: Source): true {
    const latest = this.judge.state.held.at(-1);
    if (
      latest &&
      latest.time > source.now + QUARTER &&
      sample.time > (this.last?.time ?? 0) &&
      sample.time <= source.now
    ) {
      this.judge.release();
      this.extend([sample], source);
    }
    return true;
  }

  /**
   * A clock that ran far ahead for a short while would keep out every reading until that time has come. Its readings
   * are dropped instead. No energy is lost, since the next reading's counter includes it.
   */
  private rewindFor(sample: Sample, now: number): boolean {
    const { last } = this;
    const { kind, state } = this.judge;
    const isPresent = Math.abs(sample.time - now) <= QUARTER;
    if (!last || !isPresent || last.time <= now || (!kind.net && sample.value <= last.value)) return false;
    const [before, after = last] = [this.atOrBefore(sample.time - 1), this.after(sample.time)];
    // Where the whole history is ahead, it is far likelier that the clock is now behind.
    const farEnough = Math.max(before ? HOUR : 366 * DAY, 30 * (last.time - after.time));
    if (after.time - sample.time <= farEnough || ++this.readingsBehind < READINGS_TO_REWIND) return false;
    this.tables.remove(this.row.id, sample.time - 1);
    this.judge = before ? CounterJudge.from(kind, before, state.last?.peak) : new CounterJudge(kind);
    this.revision++;
    return true;
  }

  private fillGaps(samples: readonly Sample[], archive: boolean): void {
    for (let from = 0, to = 0; from < samples.length; from = to) {
      const { time } = samples[from] as Sample;
      const [before, after] = [this.atOrBefore(time), this.after(time)];
      if (!after) return;
      while ((samples[to]?.time ?? Infinity) < after.time) to++;
      if (before && after.time - before.time <= QUARTER) continue;
      // A host with an old clock would put a falling counter's present value before its first, where it looks like a rise.
      if (!before && !archive && this.judge.kind.net && (this.last?.value ?? 0) < after.value) continue;
      const inside = samples.slice(time === before?.time ? from + 1 : from, to);
      const { kind, state } = this.judge;
      this.fill(before, fitBetween({ kind, peak: state.last?.peak, before, after }, inside, archive));
    }
  }

  /** `fitted` ends with the point that closes the gap. */
  private fill(start: Point | undefined, fitted: Point[]): void {
    const [end, first, latest] = [fitted.pop(), fitted[0], fitted.at(-1)];
    if (!end || !first || !latest) return;
    const { id } = this.row;
    if (start && this.isNoLongerAnEdge(start, first)) this.tables.remove(id, start.time - 1, start.time);
    [start, ...fitted].forEach((before, index) => {
      const reading = fitted[index];
      for (const point of reading ? pointsFor(before, reading) : [latest]) this.tables.add(id, point);
    });
    this.tables.setSeam(id, end.time, end.seam);
    this.revision++;
  }

  /** Without this, late readings that come one by one would each leave a point. */
  private isNoLongerAnEdge(point: Point, next: Point): boolean {
    if (point.time % QUARTER === 0 || point.seam !== undefined) return false;
    if (next.seam !== undefined || next.time - point.time > LONGEST_SPACING) return false;
    return (this.atOrBefore(point.time - 1)?.time ?? -Infinity) >= point.time - (point.time % QUARTER);
  }
}
