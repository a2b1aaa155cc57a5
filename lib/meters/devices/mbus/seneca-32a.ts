import { MeterError } from "../../../base/errors";
import type { Value } from "../../../base/parse";
import { digitsOf, isPrintable, textOf } from "../../protocols/mbus/data-field";
import type { DataRecord } from "../../protocols/mbus/records";
import { DATA, factoryLine } from "../../protocols/mbus/requests";
import type { Action, Model, Values } from "../../model/definition";
import { field } from "../../model/fields";
import { addressCommand, baudRateCommand, plainAction, secondaryIdCommand } from "./commands";
import {
  asText,
  type Dialect,
  ELECTRICITY,
  errorFlags,
  flagFields,
  flagValues,
  isOfKnownMaker,
  magnitude,
  numberIn,
  shifted,
} from "./dialect";
import { readTelegrams } from "./groups";
import { modelByHeader } from "./identities";
import { modelOf } from "./model";

const HEALTHY = 0x01;
const TYPE = "FF 57";
const MID_TYPES: readonly Value[] = [1, 3];
const types = ["basic", "MID", "M-Bus with reset", "MID with M-Bus"];
const regions: Readonly<Record<string, string>> = { 13: "USA", 14: "Europe" };

const faults = flagFields({
  eepromError: "EEPROM error",
  ramError: "RAM error",
  firmwareError: "Firmware checksum error",
});

const release = (record: DataRecord): string | null => shifted(record, -2)?.toFixed(2) ?? null;
const word = (words: Readonly<Record<number, string>>, { value }: DataRecord): Value =>
  words[Number(value ?? NaN)] ?? asText(value);

const meanings: Readonly<Record<string, (record: DataRecord) => Values>> = {
  "FD C6 FF 00": (record) => ({ voltage: numberIn(record) }),
  "FD D9 FF 00": (record) => ({ current: numberIn(record) }),
  "FF 84 FF 00": (record) => ({ powerFactor: magnitude(shifted(record, -3)) }),
  "A8 FF 00": (record) => ({ activePower: numberIn(record) }),
  "82 FF 80 FF 00": (record) => ({ activeEnergyImport: shifted(record, -3) }),
  "82 FF 80 FF 82 FF 00": (record) => ({ activeEnergyImportPartial: shifted(record, -3) }),
  "FF 94 FF 50": (record) => ({ frequency: shifted(record, -1) }),
  "FF 55": ({ value }) => ({ serialNumber: asText(value) }),
  "FF 58": (record) => ({ firmware: release(record) }),
  "FF 59": (record) => ({ hardwareVersion: release(record) }),
  "FF 62": (record) => ({ errorFlags: record.field.bytes[0] ?? null, ...flagValues(faults, numberIn(record)) }),
  "FF 73": ({ field }) => ({ partialCounterState: field.bytes[0] ?? null }),
  "FF 56": (record) => ({ region: word(regions, record) }),
  [TYPE]: (record) => ({ variant: word(types, record) }),
  "FF 65": ({ field: { bytes } }) => ({ oemCode: isPrintable(bytes) ? textOf(bytes) : digitsOf(bytes) }),
  "FF 66": ({ value }) => ({ pulseOutput: value === null ? null : value !== 0 }),
};

const info = [
  field("serialNumber"),
  field("firmware"),
  field("hardwareVersion", { label: "Hardware version" }),
  field("region", { label: "Region", description: "USA or Europe." }),
  field("variant", { label: "Variant", description: `${types.join("; ")}.` }),
  field("oemCode", { label: "OEM code" }),
];

const status = [
  errorFlags,
  ...faults,
  field("partialCounterState", { label: "State of the partial counter", description: "As the meter's own code." }),
  field("pulseOutput", { label: "S0 output is on" }),
];

// prettier-ignore
const measured = ["voltage", "current", "powerFactor", "activePower", "activeEnergyImport", "activeEnergyImportPartial", "frequency"];

/** Contrel's meters have the current's code too. */
const isTelltale = ({ vif }: DataRecord): boolean => vif in meanings && vif !== "FD D9 FF 00";

export const senecaDialect: Dialect = {
  id: "seneca-32a",
  label: "Seneca 32 A counter",
  fields: [...measured.map((name) => field(name)), ...info, ...status],
  info,
  status,
  judge(telegrams) {
    const [{ header }] = telegrams;
    if (isOfKnownMaker(header) || modelByHeader(header)) return "other";
    if (telegrams.some(({ records }) => records.some(isTelltale))) return "same";
    return (header.medium ?? ELECTRICITY) === ELECTRICITY ? "doubtful" : "other";
  },
  name: (record) => (record.subunit === 0 ? meanings[record.vif]?.(record) : undefined),
  statusInWords: (status) => (status === HEALTHY ? "ok" : "error"),
};

const action = (description: string, ...data: number[]): Action => plainAction(description, { content: DATA, data });
const totalReset = action("Sets the total energy to zero. A MID type does not allow it.", 0x00, 0xff, 0x70);
const PARTIAL = [0x00, 0xff, 0x82, 0xff];

export const seneca32a: Model = {
  ...modelOf(senecaDialect),
  line: { ...factoryLine, baudRate: 9600 },
  resets: {
    energy: {
      ...totalReset,
      // A MID type acknowledges the reset and ignores it.
      async run(session, args) {
        const { telegrams } = await readTelegrams(session);
        const type = telegrams.flatMap(({ records }) => records).find(({ vif }) => vif === TYPE);
        if (!type || !MID_TYPES.includes(type.value)) return totalReset.run(session, args);
        throw new MeterError("REFUSED", "It is a MID type, whose total cannot be reset. Its partial counter can.");
      },
    },
    partialEnergy: action("Sets the partial counter to zero.", ...PARTIAL, 0x70),
  },
  commands: {
    startPartialCounter: action("Starts the partial counter.", ...PARTIAL, 0x71),
    stopPartialCounter: action("Stops the partial counter.", ...PARTIAL, 0x72),
    setAddress: addressCommand(),
    setSecondaryId: secondaryIdCommand,
    setBaudRate: baudRateCommand([300, 2400, 9600]),
  },
  checkedAgainst: "tables",
  notes: [
    "It leaves the factory at 9600 baud. auto cannot recognise it, since its manufacturer code is not documented.",
    "Its status byte is 1 when it is healthy and 0 when not, unlike the standard's. The words follow its meaning.",
  ],
  inferred: ["The power factor is in thousandths.", "The firmware and hardware releases are in hundredths."],
};
