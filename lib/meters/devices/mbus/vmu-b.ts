import type { Header } from "../../protocols/mbus/header";
import type { DataRecord } from "../../protocols/mbus/records";
import type { Model, Values } from "../../model/definition";
import { field, phasePairs, phases } from "../../model/fields";
import { applicationResetCommand, baudRateCommand, restoreReadoutCommand, selectionCommand } from "./commands";
import { type Dialect, errorFlags, fieldsNamed, GAVAZZI, magnitude, numberIn } from "./dialect";
import {
  bySubunit,
  each,
  EM210_VERSIONS,
  EM26_VERSIONS,
  gavazziRates,
  markOverflow,
  sharedSubunits,
  type Subunits,
  systemAndPhases,
} from "./gavazzi-records";
import { usualValue } from "./generic-names";
import { judgeByHeader } from "./identities";
import { modelOf } from "./model";

const POWER_FACTOR_EXPONENT = -3;
const THD_EXPONENTS = [-2, -1];
const NOT_MANAGED = 0b10;
const counters = ["1", "2", "3"];

const newer: Subunits = {
  ...sharedSubunits,
  thd: [undefined, ...each("currentThd", phases), ...each("voltageThd", [...phases, ...phasePairs])],
  operatingTime: ["operatingTimeImport", "operatingTimeExport"],
  cumulationCounter: each("inputCounter", counters),
  softwareVersion: ["firmware"],
};
const phaseCurrents = sharedSubunits.current ?? [];
const em210: Subunits = { ...newer, current: [...phaseCurrents, "currentN"] };
const em26: Subunits = {
  ...newer,
  current: [...phaseCurrents, "currentDemandMax"],
  operatingTime: [undefined, undefined, "operatingTime"],
};

function powerFactor(record: DataRecord, signIsLoadType: boolean): Values | undefined {
  const phase = systemAndPhases[record.subunit];
  if (phase === undefined) return undefined;
  const signed = numberIn(record);
  const loadType = signed === null ? null : signed < 0 ? "capacitive" : "inductive";
  return { [`powerFactor${phase}`]: magnitude(signed), ...(signIsLoadType && { [`loadType${phase}`]: loadType }) };
}

function name(record: DataRecord, { version = 0 }: Header): Values | undefined {
  const table = EM26_VERSIONS.includes(version) ? em26 : EM210_VERSIONS.includes(version) ? em210 : newer;
  const { quantity, exponent } = record;
  if (quantity === "errorFlags") {
    const flags = numberIn(record);
    return {
      errorFlags: usualValue(record).value,
      analyserNotManaged: flags === null ? null : (flags & NOT_MANAGED) > 0,
    };
  }
  if (quantity !== "dimensionless") return bySubunit(table, record);
  if (exponent === POWER_FACTOR_EXPONENT) return powerFactor(record, table === em26);
  return THD_EXPONENTS.includes(exponent) ? bySubunit(table, record, "thd") : undefined;
}

const status = [
  errorFlags,
  field("analyserNotManaged", {
    label: "Analyser not managed",
    description: "The VMU-B knows the analyser behind it, but cannot read it.",
  }),
];

const names = new Set([em210, em26].flatMap((table) => Object.values(table).flat()));

export const vmuBDialect: Dialect = {
  id: "vmu-b",
  label: "Gavazzi VMU-B",
  fields: [
    ...[...names].flatMap((name) => (name === undefined || name.startsWith("inputCounter") ? [] : [field(name)])),
    ...["powerFactor", "loadType"].flatMap((stem) => fieldsNamed(stem, systemAndPhases)),
    ...counters.map((n) => field(`inputCounter${n}`, { label: `Counter of digital input ${n}`, kind: "counter" })),
    ...status,
  ],
  info: [field("firmware")],
  status,
  judge: (telegrams) => judgeByHeader("vmu-b", GAVAZZI, telegrams),
  mend: markOverflow,
  name,
};

export const vmuB: Model = {
  ...modelOf(vmuBDialect),
  commands: {
    setBaudRate: baudRateCommand(gavazziRates),
    selectRecords: selectionCommand({
      activeEnergy: ["05"],
      reactiveEnergy: ["FB 82 75"],
      activePower: ["2A"],
      reactivePower: ["FB 97 72"],
      apparentPower: ["FB B7 72"],
      powerFactor: ["FD BA 73"],
      voltage: ["FD 48"],
      current: ["FD 59"],
      frequency: ["FB 2E", "FB 2F"],
      thd: ["FD BA 74", "FD BA 75"],
      operatingTime: ["A6 74"],
      inputCounter: ["FD E1 73", "FD E1 74", "FD E1 75"],
      errorFlags: ["FD 17"],
      firmware: ["FD 0F"],
    }),
    restoreReadout: restoreReadoutCommand,
    applicationReset: applicationResetCommand,
  },
  checkedAgainst: "tables",
  notes: [
    "The module reads an EM210 or an EM26, which must be set to 9600 baud and no parity. Which values come depends on the analyser and its application.",
    "On the EM26 the power factor's sign becomes loadType. On the EM210 it only repeats the active power's, and is dropped.",
    "It also reads the EM340, the EM530 and Garo's meters of their kind, and was checked against recorded telegrams of those.",
    "The module takes the primary addresses from 1, so enter its address: a blank one means 0, which only newer meters take.",
  ],
  inferred: [
    "On those newer meters a record gets the name that it has on the EM210 or the EM26. The current of subunit 4 and the hours of subunit 2 keep their generic names, since they may mean something else there.",
    "Version DEh is taken for the EM540, with the records of the EM530.",
    "A 16-bit value of 7FFFh is an overflow, as is a 32-bit one with that top word.",
  ],
};
