// Which values of several meters can be added: powers, energies, volumes and flows, but no voltage and no maximum.
import { type Meaning, meaningOf } from "../../base/quantities";
import { partOf } from "./parts";

export interface Addable {
  name: string;
  unit?: string;
}

const ADDABLE =
  /^((active|reactive|charge|load|heat)Power|(active|reactive|charge|load|heat|cooling)Energy|(gasV|waterV|v)olume|volumeFlow|mass|massFlow)(Import|Export|Inductive|Capacitive)?(L[123])?(T\d\d?)?$/;

export const NET_ENERGY = "activeEnergy";
export const IMPORT = "activeEnergyImport";
export const EXPORT = "activeEnergyExport";

const meanings = new Map<string, Required<Meaning>>();

/** Undefined for what cannot be added. That includes apparent power, since loads differ in their phase angles. */
export function addableMeaning(name: string): Required<Meaning> | undefined {
  if (!meanings.has(name) && ADDABLE.test(name)) meanings.set(name, meaningOf(name) as Required<Meaning>);
  return meanings.get(name);
}

/** The registers or channels that have something to add, among the values of these names. */
export function addableParts(names: readonly string[]): string[] {
  const parts = names.flatMap((name) => partOf(name) ?? []).filter(({ quantity }) => addableMeaning(quantity));
  return [...new Set(parts.map(({ part }) => part))];
}

/** What a sum can give, of meters that have these values. */
export function summedValues(values: readonly Addable[]): Addable[] {
  const ofParts = values.flatMap(({ name, unit }) =>
    partOf(name) ? [{ name: partOf(name)?.quantity ?? name, unit }] : [],
  );
  const byName = new Map([...ofParts, ...values].map((value) => [value.name, value]));
  const addable = [...byName.values()].filter(({ name }) => addableMeaning(name));
  const has = (wanted: string): boolean => addable.some(({ name }) => name === wanted);
  return !has(NET_ENERGY) && (has(IMPORT) || has(EXPORT)) ? [...addable, { name: NET_ENERGY, unit: "kWh" }] : addable;
}
