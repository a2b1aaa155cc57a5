import { HOUR, QUARTER } from "../../../../base/time";
import { sum } from "../../../../base/numbers";
import type { Load, PhaseState } from "../../load";

/** One quantity of all three phases: now, or as a demand, which trails the load. */
export function phasesOf(loads: readonly Load[], name: keyof PhaseState, demand = false): number[] {
  const now = Date.now();
  const times = demand ? [now, now - QUARTER / 2, now - QUARTER] : [now];
  return loads.map((load) => sum(times.map((time) => load.at(time)[name])) / times.length);
}

export function neutralCurrent([a = 0, b = 0, c = 0]: readonly number[]): number {
  return Math.sqrt(Math.max(0, a * a + b * b + c * c - a * b - b * c - c * a));
}

/** In kWh, since the counter was reset. */
export function energySince(loads: readonly Load[], time: number): number {
  return sum(loads.map((load) => load.energy() - load.energy(time)));
}

/** A meter that was never reset has run since the loads began. */
export function hoursSince(time: number): number {
  return Math.max(0, Date.now() - Math.max(time, Date.UTC(2024, 0, 1))) / HOUR;
}
