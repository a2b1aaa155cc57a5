// The one judge of counters. A value that leaves its counter's course is held back until later ones show what it was:
// a glitch, which is dropped; real use, which is booked; or a new start, across which nothing is booked.
import { DAY, MINUTE } from "../../base/time";
import { tidy } from "../../base/numbers";
import {
  allowance,
  type CounterKind,
  HEADROOM,
  jitterOf,
  ordinaryBackflow,
  ordinaryRate,
  rateOf,
  type Sample,
  spanOf,
  wrapRange,
} from "./limits";
import { goesOnAlike, hasClockCaughtUp, isNearer, isRestart, isSurge, type Paced } from "./steps";

/** The `seam` of a reset or an exchange: what was used since the sample before is not known. */
export const LOST = 0;

export interface Accepted extends Sample {
  /** Absent where it simply follows the sample before. Else `LOST`, or the range at which the register ran over. */
  seam?: number;
}

export interface Verdict {
  /** Oldest first. It is empty while values are held back, and has them all once they are confirmed. */
  accepted: Accepted[];
  /** All that was accepted after this sample has proved wrong, and `accepted` follows it instead. */
  backTo?: Sample;
}

interface Position extends Paced {
  /** Added to the value, it gives the total that runs on through resets. */
  offset: number;
}

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface JudgeState {
  last?: Position;
  serial?: string;
  /** Where it stood before each of its latest steps, oldest first. */
  trail: Position[];
  /** Where it stood before its latest new start. */
  former?: Position;
  /** Samples off its course that agree with each other, and how many there were before they were thinned. */
  held: Sample[];
  heldCount: number;
}

const TRAIL_LENGTH = 4;
const PEAK_HALF_LIFE = 30 * DAY;
const FORMER_KEPT = 7 * DAY;
/** A step of up to this many allowances is real use, once a second reading has shown it. */
const BELIEVABLE = 5;
/** So many allowances may be the first step of a large meter, if the second is like it. */
const LARGE_METER = 50;
/** A new course is settled by any of these: so many readings over so long a time. */
const SETTLED_BY = [
  { readings: 3, time: 120 * MINUTE },
  { readings: 5, time: 10 * MINUTE },
  { readings: 30, time: 0 },
];
const HELD_UNTHINNED = 30;

export class CounterJudge {
  private readonly ordinary: number;

  /** `state` is that of an earlier judge of the same counter, and becomes this one's own. */
  constructor(
    readonly kind: CounterKind,
    readonly state: JudgeState = { trail: [], held: [], heldCount: 0 },
  ) {
    this.ordinary = ordinaryRate(kind.unit);
  }

  /** A judge that goes on from a sample that is known to be good. */
  static from(kind: CounterKind, { time, value }: Sample, peak?: number): CounterJudge {
    return new CounterJudge(kind, { last: { time, value, offset: 0, peak }, trail: [], held: [], heldCount: 0 });
  }

  /** The last accepted value, as the meter showed it. */
  get value(): number | undefined {
    return this.state.last?.value;
  }

  /** The first value plus all that was used since: it does not jump at a reset, a wrap or an exchange. */
  get total(): number | undefined {
    const { last } = this.state;
    return last && tidy(last.value + last.offset, 14);
  }

  get holding(): boolean {
    return this.state.held.length > 0;
  }

  /** Gives up the samples that are held back. */
  release(): Sample[] {
    this.state.heldCount = 0;
    return this.state.held.splice(0);
  }

  /**
   * `value` must be finite. A `serial` that differs from the last one given is another meter. A value that has `moved`
   * to another bus or address may be another meter's too, so it passes at once only at the counter's usual pace.
   */
  take(time: number, value: number, serial?: string, moved = false): Verdict {
    const { state } = this;
    const { last } = state;
    const sample = { time, value };
    const exchanged = serial !== undefined && state.serial !== undefined && serial !== state.serial;
    state.serial = serial ?? state.serial;
    if (!last) {
      state.last = { time, value, offset: 0 };
      return { accepted: [sample] };
    }
    if (exchanged) {
      const verdict = this.accept(last, [sample], LOST);
      state.former = undefined;
      return verdict;
    }
    if (state.former && hasClockCaughtUp(state.former, last, sample)) return this.goBack(state.former, [sample]);
    if (moved) this.release();
    const doubtful = moved ? rateOf(last, sample) > HEADROOM * (last.peak ?? 0) : this.belongsToHeld(last, sample);
    if (!doubtful && this.isOnCourse(last, sample)) return this.accept(last, [sample]);
    this.hold(last, sample);
    return this.decide(last, state.held[0] ?? sample, sample) ?? { accepted: [] };
  }

  /** Whether a counter with this `peak` can get from one sample to the other within so many allowances. */
  private reaches(from: Sample, to: Sample, peak: number | undefined, allowances = 1): boolean {
    const step = to.value - from.value;
    const jitter = jitterOf(from.value);
    if (step < -jitter && !this.kind.net) return false;
    if (this.kind.summed) return true;
    const span = spanOf(from, to);
    const backflow = step < 0 ? ordinaryBackflow(this.kind.unit) : undefined;
    const most = backflow ? Math.max(backflow, HEADROOM * (peak ?? 0) * span) : allowance(this.ordinary, peak, span);
    return Math.abs(step) <= jitter + allowances * most;
  }

  private isOnCourse(last: Position, sample: Sample): boolean {
    if (!this.reaches(last, sample, last.peak)) return false;
    if (this.kind.summed) return true;
    // Small counters can drop to zero, or come back from there, by a step that would otherwise pass.
    const { former } = this.state;
    return !this.isZeroed(last, sample) && !(former && isSurge(last, sample) && isNearer(sample, former, last));
  }

  /** A net counter that was reset, which must not pass for energy fed back. */
  private isZeroed(last: Position, sample: Sample): boolean {
    if (!this.kind.net || !isRestart(last, sample)) return false;
    const size = Math.abs(last.value);
    const sudden = last.peak === undefined ? size > this.ordinary * 15 * MINUTE : isSurge(last, sample);
    return sudden && Math.abs(sample.value) <= Math.max((last.peak ?? 0) * spanOf(last, sample), size / 20);
  }

  /** The allowance grows with time, which must not turn a jump that is being held into use. */
  private belongsToHeld(last: Position, sample: Sample): boolean {
    const [first, latest] = [this.state.held[0], this.state.held.at(-1)];
    if (!first || !latest || (!this.kind.net && first.value < last.value)) return false;
    // A host that starts with the time at which it stopped sees a jump, until its clock is put right.
    const clockCaughtUp = spanOf(latest, sample) > 60 * spanOf(last, first);
    return !clockCaughtUp && isNearer(sample, latest, last);
  }

  private hold(last: Position, sample: Sample): void {
    const { state } = this;
    const [first, latest] = [state.held[0], state.held.at(-1)];
    // A large meter's first steps are all off course, but like each other.
    const mayBeUse = first && (first.value > last.value || (this.kind.net && goesOnAlike(last, first, sample)));
    const peak = mayBeUse ? Math.max(last.peak ?? 0, rateOf(last, first)) : last.peak;
    if (latest && !this.reaches(latest, sample, peak)) this.release();
    const before = state.held.at(-2);
    if (before && state.held.length > HELD_UNTHINNED && sample.time - before.time < 30 * MINUTE) state.held.pop();
    state.held.push(sample);
    state.heldCount++;
  }

  private decide(last: Position, first: Sample, latest: Sample): Verdict | undefined {
    const { held, heldCount } = this.state;
    if (heldCount < 2) return undefined;
    const duration = Math.max(0, latest.time - first.time);
    const moved = this.kind.net ? latest.value !== first.value : latest.value > first.value;
    const settled = SETTLED_BY.some(({ readings, time }) => heldCount >= readings && duration >= time);

    const earlier = this.earlierCourse(last, first);
    if (earlier) return moved || settled ? this.goBack(earlier, held) : undefined;
    if (this.isRealUse(last, first, latest)) return this.accept(last, held);

    const rate = Math.max(last.peak ?? 0, rateOf(first, latest));
    const fromZero = this.isFromZero(last, first, rate);
    const slightFall =
      !isRestart(last, first) &&
      first.value < last.value &&
      last.value - first.value <= allowance(this.ordinary, last.peak, spanOf(last, first));
    // A value that stands still may be an inverter's zero for the night. One that is a little low may yet catch up.
    const range = fromZero ? wrapRange(last, first, rate) : undefined;
    const restarted = range !== undefined || (fromZero && heldCount >= 3);
    const confirmed = moved && !slightFall ? settled || restarted : settled && duration >= DAY;
    return confirmed ? this.startAnew(last, range ?? LOST) : undefined;
  }

  /** The step to the held samples is not very large, or the counter has gone on at that pace. */
  private isRealUse(last: Position, first: Sample, latest: Sample): boolean {
    if (this.isZeroed(last, first)) return last.peak === undefined && goesOnAlike(last, first, latest);
    if (this.reaches(last, first, last.peak, BELIEVABLE)) return true;
    const { held } = this.state;
    if (held.length === 2) {
      // A plant that has stood idle shows its size only by what it has counted before.
      const mayBeLarge = !last.peak || Math.abs(first.value - last.value) <= Math.abs(last.value) / 20;
      const large = mayBeLarge && this.reaches(last, first, undefined, LARGE_METER);
      return large && goesOnAlike(last, first, latest);
    }
    // The slower half counts, so that one more spike cannot pass for a pace.
    const middle = held[held.length >> 1] ?? first;
    return this.reaches(last, first, Math.min(rateOf(first, middle), rateOf(middle, latest)));
  }

  /** The first held sample begins a new course, on which the others are judged again. */
  private startAnew(last: Position, seam: number): Verdict {
    const held = this.release();
    const verdict = this.accept(last, held.slice(0, 1), seam);
    for (const { time, value } of held.slice(1)) merge(verdict, this.take(time, value));
    return verdict;
  }

  private goBack(earlier: Position, samples: readonly Sample[]): Verdict {
    const { state } = this;
    state.trail = state.trail.filter(({ time }) => time < earlier.time);
    if (earlier === state.former) state.former = undefined;
    return { ...this.accept(earlier, samples), backTo: { time: earlier.time, value: earlier.value } };
  }

  /** It may have started again at zero since the last reading. */
  private isFromZero(last: Sample, sample: Sample, rate: number | undefined): boolean {
    return isRestart(last, sample) && this.reaches({ time: last.time, value: 0 }, sample, rate);
  }

  /** The position that the held samples go on from, if it is what came after it that was wrong. */
  private earlierCourse(last: Position, first: Sample): Position | undefined {
    const { trail, former } = this.state;
    const fell = !this.kind.net && first.value < last.value;
    // A young counter that is reset passes its old values again, so only its very last step can be in doubt.
    const recent = fell ? trail.slice(isRestart(last, first) ? -1 : 0).reverse() : [];
    const returned = former && isNearer(first, former, last) && !this.isFromZero(last, first, last.peak);
    return [...recent, ...(returned ? [former] : [])].find(
      (position) => position.value !== 0 && this.reaches(position, first, position.peak),
    );
  }

  private accept(from: Position, samples: readonly Sample[], seam?: number): Verdict {
    const { state } = this;
    let last = from;
    const accepted = samples.map(({ time, value }, index): Accepted => {
      if (index === 0 && seam !== undefined) {
        state.former = seam === LOST ? last : undefined;
        state.trail = [];
        last = { time, value, offset: last.offset + (seam === LOST ? last.value - value : seam), peak: last.peak };
        return { time, value, seam };
      }
      last = this.advance(last, { time, value: this.kind.net ? value : Math.max(value, last.value) });
      return { time, value: last.value };
    });
    state.last = last;
    this.release();
    if (state.former && last.time - state.former.time > FORMER_KEPT) state.former = undefined;
    return { accepted };
  }

  private advance(from: Position, to: Sample): Position {
    const { trail } = this.state;
    if (to.value !== from.value && !this.kind.net && trail.push(from) > TRAIL_LENGTH) trail.shift();
    const faded = (from.peak ?? 0) * 0.5 ** (Math.max(0, to.time - from.time) / PEAK_HALF_LIFE);
    return { time: to.time, value: to.value, offset: from.offset, peak: Math.max(faded, rateOf(from, to)) };
  }
}

/** Adds a later verdict to an earlier one. */
export function merge(verdict: Verdict, { accepted, backTo }: Verdict): void {
  if (backTo) {
    verdict.accepted = verdict.accepted.filter(({ time }) => time <= backTo.time);
    if (verdict.accepted.length === 0) verdict.backTo = backTo;
  }
  verdict.accepted.push(...accepted);
}
