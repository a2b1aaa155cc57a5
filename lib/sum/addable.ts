// Which values of several meters can be added: powers, energies, volumes and flows, but no voltage and no maximum.
import { meaningOf } from "../quantities";

export interface Addable {
  name: string;
  unit?: string;
}

const ADDABLE =
  /^((active|reactive|charge|load|heat)Power|(active|reactive|charge|load|heat|cooling)Energy|(gasV|waterV|v)olume|volumeFlow|mass|massFlow)(Import|Export|Inductive|Capacitive)?(L[123])?(T\d+)?$/;

export const NET_ENERGY = "activeEnergy";
export const IMPORT = "activeEnergyImport";
export const EXPORT = "activeEnergyExport";

/** Apparent power is left out: it adds up only where all loads have the same phase angle. */
export function isAddable(name: string): boolean {
  return ADDABLE.test(name) && meaningOf(name) !== undefined;
}

/** What a sum can give, of meters that have these values. */
export function summedValues(values: readonly Addable[]): Addable[] {
  const addable = values.filter(({ name }) => isAddable(name));
  const has = (wanted: string): boolean => addable.some(({ name }) => name === wanted);
  return !has(NET_ENERGY) && (has(IMPORT) || has(EXPORT)) ? [...addable, { name: NET_ENERGY, unit: "kWh" }] : addable;
}
