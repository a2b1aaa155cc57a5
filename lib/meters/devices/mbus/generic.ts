import { baudRates } from "../../protocols/mbus/requests";
import { clockFields } from "../../model/clock";
import type { Model } from "../../model/definition";
import { field } from "../../model/fields";
import {
  addressCommand,
  applicationResetCommand,
  baudRateCommand,
  clockCommand,
  restoreReadoutCommand,
  secondaryIdCommand,
  selectionCommand,
} from "./commands";
import { type Dialect, errorFlags } from "./dialect";
import { clockGroupOf } from "./groups";
import { faultNames } from "./makers";
import { mendDepartures } from "./makers/departures";
import { modelOf, only } from "./model";

const info = [field("serialNumber"), field("firmware"), field("softwareVersion", { label: "Software version" })];

// prettier-ignore
const usualNames = [
  "activeEnergyImport", "activeEnergyExport", "activePower", "voltage", "current", "heatEnergy", "coolingEnergy",
  "heatPower", "volume", "volumeFlow", "flowTemperature", "returnTemperature", "temperatureDifference",
  "externalTemperature", "humidity", "pressure", "onTime", "operatingTime",
];

export const genericDialect: Dialect = {
  id: "generic",
  label: "Generic meter",
  fields: [...usualNames.map((name) => field(name)), ...clockFields, ...info, errorFlags],
  info,
  status: [errorFlags],
  judge: () => "same",
  mend: mendDepartures,
  addNames: faultNames,
};

const base = modelOf(genericDialect);
const clock = clockGroupOf(only(genericDialect));

export const generic: Model = {
  ...base,
  verify: undefined,
  main: ["activePower", "heatPower", "activeEnergyImport", "heatEnergy", "volume", "externalTemperature"],
  groups: { ...base.groups, clock },
  commands: {
    setAddress: addressCommand(),
    setSecondaryId: secondaryIdCommand,
    setBaudRate: baudRateCommand(baudRates),
    setClock: clockCommand([0x04, 0x6d], { broadcast: true }, clock),
    selectRecords: selectionCommand(),
    restoreReadout: restoreReadoutCommand,
    applicationReset: applicationResetCommand,
  },
  checkedAgainst: "captures",
  notes: [
    "The standard does not say what a subunit or a manufacturer's code stands for. activePowerSubunit1 may be a phase on one meter and the reactive power on another: see the meter's manual, then rename it. auto knows the codes of many makers.",
    "An electricity meter that counts only by tariff gets their sum as activeEnergyImport, and likewise for export and reactive energy. The sum is left out of a readout that is not whole.",
    "An import, heat or cooling counter that the meter sends as negative is null in the payload, and signed in msg.records.",
  ],
  inferred: [
    "An electricity meter's plain energy record is taken for imported energy, and a heat meter's backward energy for cooling.",
    "A Saia-Burgess, Eltako or Finder that sends the code FF 14 is taken for a two-way meter, whose two counters are no tariffs. They are not added up, and a notice says so.",
    "A two-digit year up to 80 counts from 2000, and a later one from 1900, unless the meter marks a later century. That is always taken for the years from 2000, since some meters set the bits wrongly.",
    "The summer-time bit decides only in the hour that comes twice when the clocks go back, since many meters never set it.",
    "A counter whose bits are all set is taken for one that has no value yet, not for minus one step.",
    "Where a power has an export record of its own, the plain record is taken for import, and the power is their difference.",
    "All of Schneider's electricity meters are taken to send kWh where a real number's code says Wh, as the iEM3000 does.",
    "A record with an additive correction (VIFE 78h to 7Bh) is taken to be the correction, and its name ends in Offset.",
    "On ABB's electricity meters the last byte after the maker's own code is taken for the record's status, and a time of 12 BCD digits for year to second.",
    "A record marked as non-metric (VIFE 3Dh) keeps its raw value and has no unit.",
  ],
};
