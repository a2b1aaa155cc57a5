import type { Embedding } from "../../protocols/mbus/changes";
import type { DataRecord } from "../../protocols/mbus/records";
import type { Model, Values } from "../../model/definition";
import { addressCommand, baudRateCommand, clockCommand } from "./commands";
import { type Dialect, fieldsNamed, KMB } from "./dialect";
import { usualValue } from "./generic-names";
import { judgeByHeader } from "./identities";
import { common, modelOf } from "./model";

const inputs: Readonly<Record<string, string>> = { "01": "L1", "02": "L2", "03": "L3", "04": "Ch4", "00": "" };

/** By quantity and subunit. Subunit 1 has the reactive values, under the codes of the active ones. */
const stems: Readonly<Record<string, readonly string[]>> = {
  voltage: ["voltage"],
  current: ["current"],
  power: ["activePower", "reactivePower"],
  energy: ["activeEnergyImport", "reactiveEnergyInductive"],
};

function name(record: DataRecord): Values | undefined {
  const stem = stems[record.quantity]?.[record.subunit];
  const input = inputs[record.manufacturerCode ?? ""];
  return stem === undefined || input === undefined ? undefined : { [stem + input]: usualValue(record).value };
}

export const kmbDialect: Dialect = {
  id: "kmb",
  label: "KMB analyser",
  fields: Object.values(stems)
    .flat()
    .flatMap((stem) => fieldsNamed(stem, Object.values(inputs)))
    .filter(({ name }) => name !== "voltage" && name !== "current"),
  judge: (telegrams) => judgeByHeader("kmb", KMB, telegrams),
  name,
};

const embedding: Embedding = (secondary) => secondary;

export const kmb: Model = {
  ...modelOf(kmbDialect, embedding),
  addressing: { ...common.addressing, factory: 1 },
  commands: {
    setAddress: addressCommand({ embedding }),
    setBaudRate: baudRateCommand([1200, 2400, 4800, 9600], { embedding, broadcast: true }),
    setClock: clockCommand([0x04, 0x6d], { embedding, broadcast: true }),
  },
  checkedAgainst: "examples",
  notes: [
    "For the SML, SMY, SMZ, SMC, PA and ARTIQ with firmware 2.0. Ch4 is the fourth input, and a name without a phase is the three-phase total.",
    "Its id has hex digits. It sends no time, so a clock that was set cannot be read back.",
    "In msg.records the reactive values are power and energy of subunit 1, as it sends them.",
  ],
  inferred: [
    "The document's command table goes from 300 to 38400 baud, its settings from 1200 to 9600. Those are offered.",
  ],
};
