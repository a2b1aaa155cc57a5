import { HOUR } from "../../../../base/time";
import { type PhaseState, threePhaseLoad } from "../../load";

/** Energies are in kWh and kvarh. */
export interface Snapshot extends PhaseState {
  energy: number;
  reactiveEnergy: number;
}

const HOURS_EPOCH = Date.UTC(2024, 0, 1);

export function hoursRun(): number {
  return Math.max(0, Date.now() - HOURS_EPOCH) / HOUR;
}

/** The system's values, then those of L1 to L3, so that the index is the phase. */
export function systemAndPhases(seed: number): [Snapshot, ...Snapshot[]] {
  const phases = threePhaseLoad(seed).map((load) => ({
    ...load.at(),
    energy: load.energy(),
    reactiveEnergy: load.reactiveEnergy(),
  }));
  const total = (name: keyof Snapshot): number => phases.reduce((sum, phase) => sum + phase[name], 0);
  const system = {
    voltage: total("voltage") / 3,
    current: total("current") / 3,
    activePower: total("activePower"),
    reactivePower: total("reactivePower"),
    apparentPower: total("apparentPower"),
    powerFactor: total("activePower") / total("apparentPower"),
    energy: total("energy"),
    reactiveEnergy: total("reactiveEnergy"),
  };
  return [system, ...phases];
}
