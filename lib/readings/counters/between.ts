// Judges samples that arrive late, against what was accepted before and after them. They can say when energy was used,
// but never change how much was used between two good readings.
import { type Accepted, CounterJudge } from "./judge";
import type { CounterKind } from "./kinds";
import { FLOAT_JITTER } from "./limits";
import type { Position, Sample } from "./state";

export interface Gap {
  kind: CounterKind;
  /** A position of the same counter, of which only the pace is used. */
  known?: Position;
  /** The accepted samples at the gap's ends. There is no `before` for the time before the first reading. */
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

/** What the judge accepts of the samples that follow `start`. With `conclude`, it holds none back. */
function acceptedAfter({ kind, known }: Gap, start: Sample, samples: readonly Sample[], conclude: boolean): Accepted[] {
  const judge = CounterJudge.from(kind, start, known);
  const findings = samples.flatMap(({ time, value }) => judge.take(time, value));
  let accepted: Accepted[] = [];
  for (const finding of conclude ? [...findings, ...judge.conclude()] : findings) {
    if (finding.is === "accepted") accepted.push(finding.sample);
    else if (finding.is === "back") accepted = accepted.filter(({ time }) => time <= finding.to.time);
    else {
      const sample = accepted.findLast(({ time }) => time === finding.event.to.time);
      if (sample) sample.event = finding.is === "cleared" ? undefined : finding.event.kind;
    }
  }
  return accepted;
}

/** What the step across a gap is, where no further reading can tell. */
export function stepAcross(gap: Gap & { before: Sample }): Pick<Accepted, "event" | "wrap"> {
  const [{ event, wrap } = gap.after] = acceptedAfter(gap, gap.before, [gap.after], true);
  return { event, wrap };
}

/** Whether the step to this sample is anything but plain use. */
const isBreak = ({ event, wrap }: Accepted): boolean => event !== undefined || wrap !== undefined;

function untilBreak(samples: Accepted[]): Accepted[] {
  const index = samples.findIndex(isBreak);
  return index < 0 ? samples : samples.slice(0, index);
}

/** The samples that lead up to `after`, and `after` itself. Unless `withEvents`, only those since the last break. */
function leadingUp(gap: Gap, samples: readonly Sample[], withEvents: boolean, conclude: boolean): Accepted[] {
  // To judge samples that precede a known one, negate their times and values, and use the same rules.
  const mirror = ({ time, value }: Sample): Sample => ({ time: -time, value: 0 - value });
  const judged = acceptedAfter(
    { ...gap, kind: { ...gap.kind, backwards: true } },
    mirror(gap.after),
    samples.map(mirror).reverse(),
    conclude,
  );
  const backwards = [mirror(gap.after) as Accepted, ...(withEvents ? judged : untilBreak(judged))];
  // An event is noted on the later of its two samples.
  return backwards.map((sample, index) => ({ ...mirror(sample), event: backwards[index + 1]?.event })).reverse();
}

/** Where late samples come from. A live reading that is out of order may come from a host with a wrong clock, so it is trusted least. */
export type Origin = "live" | "archive" | "hand";

/** The samples that belong in the gap, oldest first, and then `after`, whose event or wrap may have moved to one of them. */
export function fitBetween(gap: Gap, samples: readonly Sample[], origin: Origin): Accepted[] {
  const { kind, before, after } = gap;
  const [trusted, byHand] = [origin !== "live", origin === "hand"];
  if (!before) {
    // A live value that is no lower than the first may be the present one, dated by a clock that is behind.
    const highest = after.value - FLOAT_JITTER * Math.abs(after.value);
    return leadingUp(gap, trusted ? samples : samples.filter(({ value }) => value < highest), trusted, byHand);
  }
  if (isBreak(after)) {
    if (!trusted) return [after];
    // The gap holds an event or a wrap. A sample belongs before or after that, by the end that its value is nearer to.
    const isOld = ({ value }: Sample): boolean => Math.abs(value - before.value) <= Math.abs(value - after.value);
    const early = untilBreak(acceptedAfter(gap, before, byHand ? samples.filter(isOld) : samples, byHand));
    const rest = samples.filter(({ time }) => time > (early.at(-1) ?? before).time);
    const [first = after, ...late] = leadingUp(gap, rest, false, byHand);
    return [...early, { ...first, event: after.event, wrap: after.wrap }, ...late];
  }
  if (kind.net && origin === "archive") return [...untilBreak(acceptedAfter(gap, before, samples, false)), after];
  const isPlain = (from: Sample, to: Sample): boolean => !stepAcross({ ...gap, before: from, after: to }).event;
  if (kind.net && byHand && samples.every((one) => isPlain(before, one) && isPlain(one, after)))
    return [...samples, after];
  const [low, high] = [Math.min(before.value, after.value), Math.max(before.value, after.value)];
  const within = samples.filter(({ value }) => value >= low && value <= high);
  return [...(kind.net ? within : longestRise(within)), after];
}
