import { MeterError } from "../../../base/errors";
import type { Group } from "../../model/definition";
import { afterwards } from "../../model/fields";
import { Probe } from "../../model/recognition/probe";
import { withGuard } from "../../model/groups";
import { choice, flag, uint16, uint32LowFirst } from "../../model/registers/codecs";
import { echoCommand, modbusAddressing } from "../../model/registers/map";
import { registerModel, resetBy } from "../../model/registers/model";
import { registerGroup } from "../../model/registers/read";
import { phasesAndTotal, register, setting, tenths, thousandths } from "../../model/registers/register";
import { registerWriter } from "../../model/registers/write";
import { wholeNumber } from "../../../base/parse";
import {
  counter,
  factor,
  firstBlock,
  identityRows,
  letterFirmware,
  loadType,
  phaseSequence,
  plain,
  short,
} from "./em-common";
import { answersAsWm3, byCode, checkCodeIsTrue, CHOOSE_BY_HAND, LIKE_A_WM3 } from "./identity";

const measurements = [
  ...firstBlock("voltage"),
  ...phasesAndTotal("powerFactor", 0x002e, factor, thousandths),
  ...phasesAndTotal("loadType", 0x002e, loadType),
  register("phaseSequence", 0x0032, phaseSequence),
  register("frequency", 0x0033, short),
  register("activeEnergyImport", 0x0034, counter, tenths),
  register("reactiveEnergyImport", 0x0036, counter, tenths),
];

const programmingLocked = register("programmingLocked", 0x0304, flag(uint16), {
  label: "Programming is locked",
  description: "By the trimmer behind the display.",
  alone: true,
});

// prettier-ignore
const settings = [
  setting("password", 0x1000, uint16, { label: "Keypad password", rule: wholeNumber(0, 999) }),
  setting("application", 0x1001, choice(uint16, { 0: "A", 1: "B", 2: "C" }), { label: "Application" }),
  setting("measuringSystem", 0x1002, choice(uint16, { 0: "3Pn", 1: "3P1", 2: "2P", 3: "1P", 4: "3P" }), { label: "Measuring system" }),
  setting("ctRatio", 0x1003, uint32LowFirst, { divisor: 10, rule: { type: "number", min: 1, max: 60_000, step: 0.1 } }),
  setting("vtRatio", 0x1005, uint32LowFirst, { divisor: 10, rule: { type: "number", min: 1, max: 6000, step: 0.1 } }),
  setting("energyPerPulse", 0x1007, uint16, { label: "Energy per pulse", unit: "kWh", divisor: 100, rule: { type: "number", min: 0.01, max: 9.99, step: 0.01 } }),
  setting("address", 0x1008, uint16, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
];

/** 840 V through the largest VT. */
const HIGHEST_VOLTAGE = 840 * 6000;

/** A WM3 whose data looked like the code has its high words first, which makes megavolts of its voltages. */
function unlessWm3(group: Group): Group {
  return {
    ...group,
    async read(session, wanted) {
      const result = await group.read(session, wanted);
      const absurd = wanted.some(
        ({ name, unit }) => unit === "V" && Math.abs(Number(result.values[name])) > HIGHEST_VOLTAGE,
      );
      if (!absurd) return result;
      const probe = Object.assign(new Probe(session, 1), { answered: true });
      if (await answersAsWm3(probe)) throw new MeterError("MISMATCH", `The meter ${LIKE_A_WM3}. ${CHOOSE_BY_HAND}`);
      return result;
    },
  };
}

const unguarded = registerModel({
  id: "em21",
  label: "EM21",
  addressing: modbusAddressing({ broadcast: true }),
  line: { baudRate: 9600 },
  timeout: 600,
  map: plain,
  // A WM3 gives itself away for free, in the measurements.
  recognisedBy: byCode({ 57: "EM21 AV5", 58: "EM21 AV6" }, { mayBeWm3: () => false, trustsChoice: true }),
  groups: {
    measurements: unlessWm3(registerGroup(plain, measurements)),
    info: [...identityRows({ 57: "AV5", 58: "AV6" }), ...letterFirmware, programmingLocked],
    status: [programmingLocked],
  },
  settings,
  write: registerWriter(plain, settings, { broadcast: true }),
  resets: { energy: { ...resetBy(plain, 0x3000, 1, /Energy/, "Sets both energy counters to zero."), broadcast: true } },
  commands: { echo: echoCommand(plain) },
  checkedAgainst: "tables",
  notes: [
    "Its line is fixed at no parity and one stop bit. The frequency comes in whole Hz.",
    "`phaseSequence` has a meaning only in a three-phase system.",
    "A ratio takes two writes, between which it is kept in range. A broadcast cannot ensure that.",
  ],
  inferred: [
    "A value whose high word is 7FFFh has overflowed and is `null`; the document prints 7FFh.",
    "The document names neither the factory address nor the baud rate; 1 and 9600 are assumed.",
    "Units with the codes 70 and 77 are said to be EM21s too, with no table to show it. They are read with a notice.",
    "Firmware versions after A are taken to follow the alphabet.",
  ],
});

export const em21 = withGuard(unguarded, checkCodeIsTrue);
