// What the simulated utility meters measure, and how they send it.
import { Load, type PhaseState, threePhaseLoad } from "../../load";

const phases = threePhaseLoad(40);
/** Its kWh are taken for cubic metres. */
const gas = new Load(7, 140);
const FIRST_TARIFF_SHARE = 0.45;
const FIRST_TELEGRAM = 100;

/** The counters are in kWh. */
export function supplyAt(time: number): { phases: PhaseState[]; power: number; tariffs: [number, number] } {
  const states = phases.map((load) => load.at(time));
  const energy = phases.reduce((sum, load) => sum + load.energy(time), 0);
  return {
    phases: states,
    power: states.reduce((sum, { activePower }) => sum + activePower, 0),
    tariffs: [FIRST_TARIFF_SHARE * energy, (1 - FIRST_TARIFF_SHARE) * energy],
  };
}

export const gasAt = (time: number): number => gas.energy(time);

/** Returns what stops it. */
export function sendEvery(ms: number, send: () => void): () => void {
  const next = (): void => {
    timer = setTimeout(next, ms);
    send();
  };
  let timer = setTimeout(next, FIRST_TELEGRAM);
  return () => clearTimeout(timer);
}

export const padded = (value: number, width: number, decimals: number): string =>
  value.toFixed(decimals).padStart(width, "0");
