// What a step from one sample of a counter to another looks like.
import { MINUTE } from "../../base/time";
import { HEADROOM, rateOf, type Sample, spanOf } from "./limits";

export interface Paced extends Sample {
  /** The highest rate of late, per ms. */
  peak?: number;
}

/**
 * A host that starts with the time at which it stopped sees the counter leap. Once its clock is put right, it sees
 * a long gap in which nothing was used, and which explains the leap.
 */
export function hasClockCaughtUp(former: Paced, last: Sample, sample: Sample): boolean {
  const { peak = 0 } = former;
  if (sample.time - last.time < 10 * spanOf(former, last) || last.value <= former.value) return false;
  const step = sample.value - last.value;
  return step >= 0 && step <= HEADROOM * peak * 15 * MINUTE && rateOf(former, sample) <= 2 * peak;
}

export function isSurge(from: Paced, to: Sample): boolean {
  return from.peak !== undefined && rateOf(from, to) > HEADROOM * from.peak;
}

/** It has lost at least half of its value. */
export function isRestart(from: Sample, to: Sample): boolean {
  return Math.abs(to.value) <= Math.abs(from.value) / 2;
}

export function isNearer({ value }: Sample, one: Sample, other: Sample): boolean {
  return Math.abs(value - one.value) < Math.abs(value - other.value);
}

/** The second step has the direction of the first, and about its pace. */
export function goesOnAlike(from: Sample, first: Sample, second: Sample): boolean {
  const sameWay = (first.value - from.value) * (second.value - first.value) > 0;
  return sameWay && rateOf(from, first) <= HEADROOM * rateOf(first, second);
}
