// Carlo Gavazzi's and Garo's records, which are told apart by quantity, multiplier and subunit together.
import type { DataRecord } from "../../protocols/mbus/records";
import type { Values } from "../../model/definition";
import { phasePairs, phases } from "../../model/fields";
import { usualValue } from "./generic-names";

/** By quantity, the names of its subunits from 0 on. */
export type Subunits = Readonly<Record<string, readonly (string | undefined)[]>>;

export const GM3D_VERSION = 0x40;
export const EM26_VERSIONS = [0x4e, 0x4f];
export const EM210_VERSIONS = [0xd2, 0xd3];
/** The EM340 with Garo's twin of it, and the EM530, whose recorded telegrams have the same codes; and the EM540. */
export const NEWER_VERSIONS = [0xc7, 0xdd, 0xde];

export const each = (stem: string, suffixes: readonly string[]): string[] => suffixes.map((suffix) => stem + suffix);
export const systemAndPhases = ["", ...phases];
const energies = [
  ...each("Import", [...systemAndPhases, "Partial"]),
  "Export",
  ...each("ImportT", ["1", "2", "3", "4"]),
];
const powers = [...systemAndPhases, "Demand", "DemandMax"];

export const sharedSubunits: Subunits = {
  energy: each("activeEnergy", energies),
  reactiveEnergy: each("reactiveEnergy", energies).map((name) => (/L\d$/.test(name) ? undefined : name)),
  power: each("activePower", powers),
  reactivePower: each("reactivePower", systemAndPhases),
  apparentPower: each("apparentPower", powers),
  voltage: each("voltage", [...systemAndPhases, "LL", ...phasePairs]),
  current: [undefined, ...each("current", phases)],
  frequency: ["frequency"],
};

export function bySubunit(table: Subunits, record: DataRecord, key = record.quantity): Values | undefined {
  const name = record.manufacturerCode === undefined ? table[key]?.[record.subunit] : undefined;
  return name === undefined ? undefined : { [name]: usualValue(record).value };
}

const OVERFLOW = 0x7fff;

/** Beside the standard's error mark, a top word of 7FFFh is an overflow. */
export function markOverflow(record: DataRecord): DataRecord {
  const { coding, bytes } = record.field;
  const measured = record.form === "amount" && coding === "integer" && bytes.length >= 2;
  return measured && bytes.readUInt16LE(bytes.length - 2) === OVERFLOW
    ? { ...record, value: null, error: "overflow" }
    : record;
}

export const gavazziRates = [300, 2400, 9600];
