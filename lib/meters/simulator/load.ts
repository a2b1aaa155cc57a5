// A believable electrical load. It is a function of time, so archives can be filled backwards and agree with live values.
import { HOUR } from "../../base/time";

export interface PhaseState {
  voltage: number;
  current: number;
  activePower: number;
  reactivePower: number;
  apparentPower: number;
  powerFactor: number;
}

/** Counters start from here. */
const EPOCH = Date.UTC(2024, 0, 1);
/** Each is a period in ms and its share of the mean power. */
const RHYTHMS = [
  [7 * 24 * HOUR, 0.15],
  [24 * HOUR, 0.35],
  [170_000, 0.18],
  [23_000, 0.07],
] as const;

/** Swings smoothly between −1 and 1. */
export function wave(time: number, period: number, seed = 0): number {
  return Math.sin((2 * Math.PI * time) / period + seed * 2.399);
}

export class Load {
  /** `seed` makes one meter differ from the next; `meanPower` is in W. */
  constructor(
    private readonly seed: number,
    private readonly meanPower = 1200 + 150 * (seed % 7),
  ) {}

  at(time = Date.now()): PhaseState {
    const { seed } = this;
    const voltage = 230 + 2 * wave(time, 97_000, seed) + 0.6 * wave(time, 11_000, seed + 1);
    const activePower =
      this.meanPower * RHYTHMS.reduce((sum, [period, share]) => sum + share * wave(time, period, seed), 1);
    const powerFactor = 0.94 + 0.03 * wave(time, 61_000, seed);
    const apparentPower = activePower / powerFactor;
    const reactivePower = Math.sqrt(apparentPower ** 2 - activePower ** 2);
    return { voltage, current: apparentPower / voltage, activePower, reactivePower, apparentPower, powerFactor };
  }

  /** The integral of the active power, in kWh. */
  energy(time = Date.now()): number {
    const swing = RHYTHMS.reduce(
      (sum, [period, share]) => sum - ((share * period) / (2 * Math.PI)) * wave(time + period / 4, period, this.seed),
      0,
    );
    return Math.max(0, (this.meanPower * (time - EPOCH + swing)) / HOUR / 1000);
  }

  /** In kvarh. */
  reactiveEnergy(time = Date.now()): number {
    return 0.36 * this.energy(time);
  }
}

export function threePhaseLoad(seed: number): [Load, Load, Load] {
  return [new Load(3 * seed), new Load(3 * seed + 1), new Load(3 * seed + 2)];
}

export function mainsFrequency(time = Date.now()): number {
  return 50 + 0.04 * wave(time, 43_000);
}
