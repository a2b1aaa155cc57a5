// Judges samples that arrive late, against what was accepted before and after them. They can say when energy was used,
// but never change how much was used between two good readings.
import { type Accepted, CounterJudge, LOST, merge, type Verdict } from "./judge";
import type { CounterKind, Sample } from "./limits";

export interface Gap {
  kind: CounterKind;
  /** The counter's highest rate, if known. */
  peak?: number;
  /** Absent before the first reading. */
  before?: Accepted;
  after: Accepted;
}

/** The longest run of samples that never falls. */
function longestRise(samples: readonly Sample[]): Sample[] {
  interface Run {
    end: Sample;
    rest?: Run;
  }
  // For each length, the run that ends lowest.
  const runs: Run[] = [];
  for (const sample of samples) {
    let [low, high] = [0, runs.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((runs[middle] as Run).end.value <= sample.value) low = middle + 1;
      else high = middle;
    }
    runs[low] = { end: sample, rest: runs[low - 1] };
  }
  const rise = [];
  for (let run = runs.at(-1); run; run = run.rest) rise.push(run.end);
  return rise.reverse();
}

/** What the judge accepts of the samples that follow `start`. */
function following({ kind, peak }: Gap, start: Sample, samples: readonly Sample[]): Accepted[] {
  const judge = CounterJudge.from(kind, start, peak);
  const verdict: Verdict = { accepted: [] };
  for (const { time, value } of samples) merge(verdict, judge.take(time, value));
  return verdict.accepted;
}

function untilSeam(samples: Accepted[]): Accepted[] {
  const seam = samples.findIndex((sample) => sample.seam !== undefined);
  return seam < 0 ? samples : samples.slice(0, seam);
}

/** The samples that lead up to `after`, and `after` itself. Backwards and upside down, a counter still rises. */
function leadingUp(gap: Gap, samples: readonly Sample[], withSeams: boolean): Accepted[] {
  const mirror = ({ time, value }: Sample): Sample => ({ time: -time, value: 0 - value });
  const judged = following(gap, mirror(gap.after), samples.map(mirror).reverse());
  const backwards = [mirror(gap.after) as Accepted, ...(withSeams ? judged : untilSeam(judged))];
  // A seam is noted on the later of its two samples.
  return backwards
    .map((sample, index) => ({ ...mirror(sample), seam: backwards[index + 1]?.seam === undefined ? undefined : LOST }))
    .reverse();
}

/**
 * The samples that belong in the gap, oldest first, and then `after`, whose seam may have moved to one of them.
 * Only an archive is trusted to tell of a reset, or of values beyond both ends: a live reading that is out of order
 * may just as well come from a host with a wrong clock.
 */
export function fitBetween(gap: Gap, samples: readonly Sample[], archive: boolean): Accepted[] {
  const { kind, before, after } = gap;
  if (!before) return leadingUp(gap, archive ? samples : samples.filter(({ value }) => value <= after.value), archive);
  if (after.seam !== undefined) {
    if (!archive) return [after];
    const early = untilSeam(following(gap, before, samples));
    const rest = samples.filter(({ time }) => time > (early.at(-1) ?? before).time);
    const [first = after, ...late] = leadingUp(gap, rest, false);
    return [...early, { ...first, seam: after.seam }, ...late];
  }
  if (kind.net && archive) return [...untilSeam(following(gap, before, samples)), after];
  const [low, high] = [Math.min(before.value, after.value), Math.max(before.value, after.value)];
  const within = samples.filter(({ value }) => value >= low && value <= high);
  return [...(kind.net ? within : longestRise(within)), after];
}
