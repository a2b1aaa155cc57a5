// Makes counters from power. Each power is taken to hold until the next, unless that comes only after a silence.
import { randomBytes } from "node:crypto";
import { Spacing } from "../../base/spacing";
import { HOUR, MINUTE } from "../../base/time";
import type { Numbers } from "./found";
import { rounded } from "./totals";

/** A gap is a silence if it is three times the usual one, but never below the first of these and always above the second. */
const [SHORTEST_SILENCE, LONGEST_GAP] = [2 * MINUTE, 20 * MINUTE];

/** By power: the counters of its positive and its negative part, and what else the device may count it in. */
const POWERS: Readonly<Record<string, { forward: string; backward?: string; net?: string }>> = {
  activePower: { forward: "activeEnergyImport", backward: "activeEnergyExport", net: "activeEnergy" },
  heatPower: { forward: "heatEnergy" },
  coolingPower: { forward: "coolingEnergy" },
};

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface IntegratorState {
  /** New whenever the counters start from zero, so that those who record them see an exchanged meter. */
  serial: string;
  /** In kWh. */
  counters: Record<string, number>;
  /** By name: the last power in W, its time, and the time after which it no longer holds. */
  last: Record<string, { power: number; time: number; until: number }>;
}

export const newIntegratorState = (): IntegratorState => ({
  serial: randomBytes(4).toString("hex"),
  counters: {},
  last: {},
});

/** The powers among these names for which the device has no counter of its own. */
export function uncountedPowers(names: readonly string[]): string[] {
  return Object.entries(POWERS)
    .filter(
      ([power, { forward, net = forward }]) =>
        names.includes(power) && !names.includes(forward) && !names.includes(net),
    )
    .map(([power]) => power);
}

export class Integrator {
  private readonly spacings = new Map<string, Spacing>();

  /** It changes `state` in place. */
  constructor(private readonly state: IntegratorState) {}

  /** `interval` is the ms within which the device usually sends. Returns the ms of a silence that this power ends. */
  take(name: string, power: number | null, time: number, interval: number): number | undefined {
    const { counters, last } = this.state;
    const [before, { forward = "", backward = undefined } = {}] = [last[name], POWERS[name]];
    const isUnbroken = before !== undefined && time <= before.until;
    if (isUnbroken && time <= before.time && before.time - time <= LONGEST_GAP) return undefined;
    counters[forward] ??= 0;
    if (backward) counters[backward] ??= 0;
    if (power === null) return void delete last[name];
    const counter = isUnbroken && time > before.time && (before.power >= 0 ? forward : backward);
    if (counter)
      counters[counter] = Number(counters[counter]) + (Math.abs(before.power) * (time - before.time)) / HOUR / 1000;
    const spacing = this.spacings.get(name) ?? new Spacing();
    this.spacings.set(name, spacing);
    spacing.heard(time, interval);
    // After a restart the usual gap is known only from the saved limit.
    const usual = spacing.gapsSeen === 0 && before ? before.until - before.time : spacing.staleAfter;
    last[name] = { power, time, until: time + Math.min(LONGEST_GAP, Math.max(SHORTEST_SILENCE, usual)) };
    return before && !isUnbroken ? time - before.time : undefined;
  }

  get counters(): Numbers {
    return Object.fromEntries(Object.entries(this.state.counters).map(([name, value]) => [name, rounded(value)]));
  }
}
