// A point is a stored value of a counter: one for each quarter hour, and the readings at the ends of a gap or an event.
// This says which points to store for a reading, and what the counter showed between two of them.
import { QUARTER } from "../../base/time";
import type { Accepted } from "../counters/judge";
import type { Point } from "./tables";

/** Up to this spacing, every moment is within 15 minutes of a reading. */
export const LONGEST_SPACING = 2 * QUARTER;

/** Drops the binary noise of arithmetic on counters of this `size`. Adding 0 turns -0 into 0. */
export function rounded(value: number, size = value): number {
  const scale = Math.abs(size) < 1e8 ? 1e6 : 1e3;
  return Math.round(value * scale) / scale + 0;
}

/**
 * Interpolates on a straight line, with the decimals of the readings or three, so that periods add up exactly.
 * `shift` is added to the difference of their values.
 */
export function valueBetween(before: Point, after: Point, time: number, shift = 0): number {
  const used = after.value - before.value + shift;
  const exact = before.value + (used * (time - before.time)) / (after.time - before.time);
  const holdsBoth = (scale: number): boolean =>
    [before, after].every(({ value }) => Math.round(value * scale) / scale === value);
  const scale = [1e3, 1e4, 1e5].find(holdsBoth) ?? 1e6;
  return Math.round(exact * scale) / scale + 0;
}

/** The points to keep when one reading follows another: the quarter hours between them, or both if they are far apart. */
export function pointsFor(before: Point | undefined, reading: Accepted, apart = false): Point[] {
  if (!before) return [reading];
  if (apart || reading.event || reading.wrap || reading.time - before.time > LONGEST_SPACING) {
    return [{ time: before.time, value: before.value }, reading];
  }
  const points = [];
  for (let time = (Math.floor(before.time / QUARTER) + 1) * QUARTER; time <= reading.time; time += QUARTER) {
    points.push({ time, value: valueBetween(before, reading, time) });
  }
  return points;
}
