import type { Embedding } from "../../protocols/mbus/changes";
import { valueOf } from "../../protocols/mbus/data-field";
import type { DataRecord } from "../../protocols/mbus/records";
import { APPLICATION_RESET, baudRates, DATA } from "../../protocols/mbus/requests";
import type { Model, Values } from "../../model/definition";
import { field, phasePairs, phases } from "../../model/fields";
import { addressCommand, baudRateCommand, plainAction, RESTORES_READOUT } from "./commands";
import {
  type Dialect,
  ELECTRICITY,
  errorFlags,
  fieldsNamed,
  flagFields,
  flagValues,
  isOfKnownMaker,
  magnitude,
  numberIn,
  shifted,
} from "./dialect";
import { modelShownBy } from "./identities";
import { modelOf } from "./model";

const GLOBAL_READOUT = 0x7f;

const byPhase = { "00": "", "01": "L1", "02": "L2", "03": "L3" };
const voltages = { ...byPhase, "12": "L1L2", "23": "L2L3", "31": "L3L1" };
const currents = { ...byPhase, "04": "N" };

interface Entry {
  name: string;
  /** From what the standard reads to the name's unit. */
  exponent: number;
  unsigned: boolean;
}

function codes(
  vif: string,
  stem: string,
  exponent: number,
  sign: "signed" | "unsigned",
  places: object = byPhase,
): [string, Entry][] {
  return Object.entries(places).map(([code, place]) => [
    `${vif} FF ${code}`,
    { name: stem + place, exponent, unsigned: sign === "unsigned" && place !== "N" },
  ]);
}

const entries = new Map<string, Entry>([
  ...codes("FD C9", "voltage", 0, "unsigned", voltages),
  ...codes("FD D9", "current", 0, "unsigned", currents),
  ...codes("FD BA", "powerFactor", -3, "signed"),
  ...codes("FF 81", "apparentPower", 0, "unsigned"),
  ...codes("AB", "activePower", 0, "signed"),
  ...codes("FF 82", "reactivePower", 0, "signed"),
  ...codes("85", "activeEnergyImport", -3, "unsigned"),
  ...codes("FF 88", "reactiveEnergyImport", -1, "unsigned"),
  ...codes("FF 87", "apparentEnergy", -1, "unsigned"),
  ["FF 03", { name: "frequency", exponent: -3, unsigned: false }],
  ["FF 04", { name: "temperature", exponent: 0, unsigned: false }],
]);

const faults = flagFields({
  calibrationError: "Calibration error",
  voltagesMissing: "Voltages not present",
  currentsMissing: "Currents not present",
  voltageConnectionError: "Voltage connection error",
  currentConnectionError: "Current connection error",
});

function mend(record: DataRecord): DataRecord {
  if (!entries.get(record.vif)?.unsigned || record.field.coding !== "integer") return record;
  return { ...record, value: valueOf(record.field, record, true), error: undefined };
}

function name(record: DataRecord): Values | undefined {
  if (record.vif === "FD 17") return { errorFlags: record.value, ...flagValues(faults, numberIn(record)) };
  const entry = record.subunit === 0 ? entries.get(record.vif) : undefined;
  if (!entry) return undefined;
  const value = shifted(record, entry.exponent);
  return { [entry.name]: entry.name.startsWith("powerFactor") ? magnitude(value) : value };
}

const places = ["", ...phases];
const withTariffs = ["", "T1", "T2"].flatMap((tariff) => places.map((place) => place + tariff));
const status = [errorFlags, ...faults];

export const contrelDialect: Dialect = {
  id: "contrel-emm",
  label: "Contrel EMM",
  fields: [
    ...fieldsNamed("voltage", [...places, ...phasePairs]),
    ...fieldsNamed("current", [...places, "N"]),
    ...["powerFactor", "apparentPower", "activePower", "reactivePower"].flatMap((stem) => fieldsNamed(stem, places)),
    ...["activeEnergyImport", "reactiveEnergyImport", "apparentEnergy"].flatMap((stem) =>
      fieldsNamed(stem, withTariffs),
    ),
    field("frequency"),
    field("temperature"),
    ...status,
  ],
  status,
  // Neither its header nor its codes are its own, so it can only show that it is something else.
  judge(telegrams) {
    const [{ header }] = telegrams;
    if (isOfKnownMaker(header) || modelShownBy(telegrams)) return "other";
    return header.medium === undefined ? "doubtful" : header.medium === ELECTRICITY ? "same" : "other";
  },
  mend,
  name,
};

/** Its commands have zeros for the manufacturer. */
const embedding: Embedding = (secondary) => Buffer.from(secondary).fill(0, 4, 6);

export const contrelEmm: Model = {
  ...modelOf(contrelDialect, embedding),
  resets: {
    accessCounter: plainAction(
      "Sets the count of telegrams sent to zero.",
      { content: APPLICATION_RESET },
      { embedding },
    ),
  },
  commands: {
    setAddress: addressCommand({ embedding }),
    setBaudRate: baudRateCommand(baudRates, { embedding, broadcast: true }),
    restoreReadout: plainAction(RESTORES_READOUT, { content: DATA, data: [GLOBAL_READOUT] }, { embedding }),
  },
  checkedAgainst: "tables",
  notes: [
    "Which values it sends is chosen on the instrument. auto cannot recognise it, since its manufacturer code is not documented.",
    "Power factor and cos φ share a code, as do import and export, and perhaps a value and its maximum or average. A repeat is numbered: powerFactorNo2, activeEnergyNo2. Compare with the display, then give each its name under Rename values.",
    "The power factor's sign is not explained in the document. It is dropped in the payload, and kept in msg.records.",
  ],
  inferred: [
    "The first energy record with a code is taken for import, and the first of the power factor's code for the power factor.",
    "Currents have the code D9h. The document prints C9h, which is the voltage's.",
    "The hour counter's code is not documented, so it has its generic name.",
    "Reading by secondary address uses the standard's selection, which the document does not mention.",
  ],
};
