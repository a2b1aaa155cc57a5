// What the makers of electricity meters mean by their subunits, tariffs and own codes.
import { phasePairs, phases } from "../../../model/fields";
import type { Header } from "../../../protocols/mbus/header";
import type { DataRecord } from "../../../protocols/mbus/records";
import { tidy } from "../../../../base/numbers";
import { ELECTRICITY, magnitude, numberIn } from "../dialect";
import { byCode, faultBits, type Maker, ownCode, PHASE_CODES, type Row } from "./table";

const madeBy =
  (manufacturers: readonly string[], version?: number) =>
  (header: Header): boolean =>
    header.medium === ELECTRICITY &&
    manufacturers.includes(header.manufacturer ?? "") &&
    (version === undefined || version === header.version);

const power = (name: string, subunit = 0): Row => ({ name, quantity: "power", subunit });
const energy = (name: string, subunit = 0): Row => ({ name, quantity: "energy", subunit });
const voltage: Row = { name: "voltage", quantity: "voltage" };
const current: Row = { name: "current", quantity: "current" };
const withPhases = (row: Row): Row[] => [row, ...byCode(row)];

const phaseRows = [voltage, current, power("activePower")].flatMap((row) => byCode(row));
const lineVoltages = byCode(voltage, { "05": "L1L2", "06": "L2L3", "07": "L3L1" });

/** Schneider tells the quadrant by counting on from 1 to 2. */
function foldedPowerFactor(record: DataRecord): number | null {
  const sent = magnitude(numberIn(record));
  if (sent === null || sent > 2) return null;
  return sent > 1 ? tidy(2 - sent, 7) : sent;
}

const schneider: Maker = {
  claims: madeBy(["SEC"]),
  rows: [
    ...phaseRows,
    ...lineVoltages,
    ...byCode(voltage, { "04": "", "08": "LL" }),
    ...byCode(current, { "00": "" }),
    ...withPhases(power("reactivePower", 1)),
    ...withPhases(power("apparentPower", 2)),
    ...byCode(energy("activeEnergyImport")),
    ...byCode(energy("activeEnergy"), { "09": "Export", "0D": "ImportPartial" }),
    energy("reactiveEnergyImport", 1),
    ...byCode(energy("reactiveEnergy", 1), { "09": "Export", "0D": "ImportPartial" }),
    { ...ownCode("0A", "powerFactor"), value: foldedPowerFactor },
    ownCode("0B", "frequency"),
  ],
};

const abbEnergies = ["activeEnergyImport", "activeEnergyExport", "reactiveEnergyImport", "reactiveEnergyExport"];

const abb: Maker = {
  claims: madeBy(["ABB"]),
  rows: [
    ...phaseRows,
    ...lineVoltages,
    ...withPhases(power("reactivePower", 2)),
    ...withPhases(power("apparentPower", 4)),
    ...abbEnergies.flatMap((name, subunit) => [
      energy(name, subunit),
      ...byCode(energy(name, subunit), { ...PHASE_CODES, 72: "Partial" }),
    ]),
    ownCode("59", "frequency", -2),
    ownCode("60", "powerFactor", -3),
    ...phases.map((phase, at) => ownCode(`E0FF0${at + 1}`, `powerFactor${phase}`, -3)),
    faultBits("26"),
  ],
};

const eltako: Maker = {
  claims: madeBy(["ELT", "FIN", "SBC"]),
  rows: [
    ...phaseRows,
    ...byCode(power("activePower"), { "00": "" }),
    ...byCode(power("reactivePower", 1), { ...PHASE_CODES, "00": "" }),
  ],
};

const ebzAndEmu: Maker = { claims: madeBy(["EBZ", "EMU"]), rows: phaseRows };

/** Its transformer ratios are dimensionless too, but whole numbers. */
const nemoPowerFactor: Row = {
  name: "powerFactor",
  quantity: "dimensionless",
  only: ({ field }) => field.coding === "real",
  value: (record) => magnitude(numberIn(record)),
};

const imeNemo: Maker = {
  claims: madeBy(["IME"], 0x1d),
  rows: [
    ...byCode(voltage, { ...PHASE_CODES, "04": "L1L2", "05": "L2L3", "06": "L3L1" }),
    ...byCode(current),
    ...["active", "reactive"].flatMap((kind, at) => [
      { ...energy(`${kind}EnergyImport`, at + 1), tariff: 1 },
      { ...energy(`${kind}EnergyImportPartial`, at + 1), tariff: 2 },
      { ...power(`${kind}Power`, at + 1), tariff: 1 },
      ...byCode(power(`${kind}Power`, at + 1)),
    ]),
    ...withPhases(nemoPowerFactor),
    ownCode("5A", "frequency", -1),
  ],
};

/** A row for each tariff number from `first` on, with what that number adds to the name. */
function byTariff(row: Row, first: number, suffixes: readonly string[]): Row[] {
  return suffixes.map((suffix, at) => ({ ...row, tariff: first + at, name: row.name + suffix }));
}

const imeEnergies = {
  "80843B": "activeEnergyImport",
  "80843C": "activeEnergyExport",
  "81843B": "reactiveEnergyImport",
  "81843C": "reactiveEnergyExport",
};
const imePowers = { "842B": "activePower", "852B": "reactivePower", "862B": "apparentPower" };

const ime: Maker = {
  claims: madeBy(["IME"], 0x66),
  rows: [
    ...Object.entries(imeEnergies).flatMap(([code, name]) =>
      byTariff(ownCode(code, name, -2), 1, ["T1", "T2", "T3", "T4", "", "Partial"]),
    ),
    ...Object.entries(imePowers).flatMap(([code, name]) => byTariff(ownCode(code, name), 7, ["", ...phases])),
    ...byTariff(ownCode("8748", "voltage", -1), 8, phases),
    ...byTariff(ownCode("8848", "voltage", -1), 8, phasePairs),
    ...byTariff(ownCode("8959", "current", -3), 8, phases),
    ownCode("8A48", "frequency", -1),
  ],
};

const nzrAndEmh: Maker = {
  claims: madeBy(["NZR", "EMH"]),
  rows: [
    ...[voltage, current, power("activePower")].flatMap((row) =>
      phases.map((phase, at): Row => ({
        ...row,
        name: row.name + phase,
        storage: 2 * (at + 1),
        only: (record) => record.function === "instantaneous",
      })),
    ),
    {
      ...energy("activeEnergyImport"),
      tariff: 1,
      storage: 0,
      // Beside a second tariff, the first is only a part.
      only: (_, all) => !all.some(({ quantity, tariff }) => quantity === "energy" && tariff > 1),
    },
  ],
};

export const electricityMakers = [schneider, abb, eltako, ebzAndEmu, imeNemo, ime, nzrAndEmh];
