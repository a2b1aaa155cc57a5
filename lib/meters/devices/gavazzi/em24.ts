// The EM24 with RS-485 and the EM24 E1 with Ethernet, whose tables differ from 002Eh on.
import { MeterError } from "../../../base/errors";
import type { Session } from "../../model/definition";
import { afterwards } from "../../model/fields";
import { withGuard } from "../../model/groups";
import { choice, digits, uint16 } from "../../model/registers/codecs";
import { registerModel, resetBy } from "../../model/registers/model";
import {
  part,
  perPhase,
  phasesAndTotal,
  register,
  setting,
  tariffs,
  tenths,
  thousandths,
} from "../../model/registers/register";
import { asideOf } from "../../model/registers/variants";
import {
  counter,
  emMap,
  factor,
  firstBlock,
  identityRows,
  loadType,
  long,
  packedFirmware,
  phaseSequence,
  plain,
  serialNumber,
  short,
} from "./em-common";
import { address, hidesExport, ratio, RATIOS_APPLIED, settingsMap } from "./em-settings";
import { byCode, codeIfAny } from "./identity";

const values = [
  ...firstBlock(),
  register("activePowerDemand", 0x002e, long, tenths),
  register("apparentPowerDemand", 0x0030, long, tenths),
  ...phasesAndTotal("powerFactor", 0x0032, factor, thousandths),
  ...phasesAndTotal("loadType", 0x0032, loadType),
  register("phaseSequence", 0x0036, phaseSequence),
  register("frequency", 0x0037, short, tenths),
  register("activePowerDemandMax", 0x0038, long, tenths),
  register("apparentPowerDemandMax", 0x003a, long, tenths),
  register("currentDemandMax", 0x003c, long, thousandths),
  register("activeEnergyImport", 0x003e, counter, tenths),
  register("reactiveEnergyImport", 0x0040, counter, tenths),
  register("activeEnergyImportPartial", 0x0042, counter, tenths),
  register("reactiveEnergyImportPartial", 0x0044, counter, tenths),
  ...perPhase("activeEnergyImport", 0x0046, counter, tenths),
  ...perPhase("activeEnergyImport", 0x004c, counter, { ...tenths, ...tariffs(4) }),
  ...perPhase("reactiveEnergyImport", 0x0054, counter, { ...tenths, ...tariffs(4) }),
  register("activeEnergyExport", 0x005c, counter, tenths),
  register("reactiveEnergyExport", 0x005e, counter, tenths),
  register("operatingTime", 0x0060, counter, { divisor: 100 }),
];

const applications = choice(uint16, { ...[..."ABCDEFGH"] });
const APPLICATION = 0x1101;

async function applicationNotice(session: Session, at: number): Promise<string | undefined> {
  const application = await asideOf(session, plain, part(at, applications));
  if (typeof application !== "string" || application === "H") return undefined;
  if (application === "F")
    return "The meter is set to application F, which counts export by itself. Only in H is its power known to be negative on export.";
  return `The meter is set to application ${application}. Only in H is its power negative on export, so here export may look like import.`;
}

const products = {
  71: "EM24 AV9 or AV2",
  72: "EM24 AV5",
  73: "EM24 AV6",
  338: "EM330 series 27",
  348: "EM340 series 27",
};
const isSeries27 = async (session: Session): Promise<boolean> => [338, 348].includes(await codeIfAny(session));

// prettier-ignore
const settings = [
  setting("application", APPLICATION, applications, { label: "Application", sample: "H" }),
  setting("measuringSystem", 0x1102, choice(uint16, { 0: "3Pn", 1: "3P1", 2: "2P", 3: "1P", 4: "3P" }), { label: "Measuring system" }),
  ratio("ctRatio", 0x112c, 60_000),
  ratio("vtRatio", 0x112e, 6000),
  address(0x110a),
  setting("baudRate", 0x110b, choice(uint16, { 0: 4800, 1: 9600 }), { label: "Baud rate", afterwards: afterwards.baudRate, sample: 9600 }),
];

export const em24 = withGuard(
  registerModel({
    id: "em24",
    label: "EM24 (RS-485)",
    soldAs: ["EM330 series 27", "EM340 series 27"],
    line: { baudRate: 9600 },
    lineIsUnconfirmed: true,
    timeout: 600,
    map: plain,
    recognisedBy: byCode(products),
    values,
    notice: async (session) => ((await isSeries27(session)) ? undefined : applicationNotice(session, APPLICATION)),
    groups: {
      info: [
        ...identityRows(products),
        serialNumber(0x1300),
        register("firmware", 0x0303, digits(uint16), { alone: true }),
        register("firmwareVariant", 0x0302, uint16, { label: "Firmware variant", alone: true }),
      ],
    },
    settings,
    settingsMap,
    resets: {
      energy: resetBy(plain, 0x3001, 1, /Energy(?!.*Partial)/, "Sets the total counters to zero."),
      partial: resetBy(plain, 0x3002, 1, /Partial/, "Sets the partial counters to zero."),
      counters: resetBy(plain, 0x3000, 1, /Energy/, "Sets all counters but the hours to zero."),
      hours: resetBy(plain, 0x3003, 1, /operatingTime/, "Sets the hour counter to zero."),
      extremes: resetBy(plain, 0x3005, 1, /DemandMax/, "Resets the highest demands."),
    },
    checkedAgainst: "tables",
    notes: [
      "Its line has no parity and one stop bit. The version with Ethernet has another table: choose `em24-e1` for that.",
      "Only in application H is the power negative on export. In any other, each reading has a notice.",
      "An EM330 or EM340 of series 27 has this table. It can be read, but not changed, and the node cannot see whether its mode hides export.",
    ],
    inferred: [RATIOS_APPLIED],
  }),
  async (session) => {
    if (!(await isSeries27(session))) return;
    throw new MeterError(
      "MISMATCH",
      "The meter is of series 27, whose settings are not documented. Nothing was changed.",
    );
  },
);

const e1Products = {
  1648: "EM24 E1 AV23 X",
  1649: "EM24 E1 AV23 PFA",
  1650: "EM24 E1 AV23 PFB",
  1651: "EM24 E1 AV53 X",
  1652: "EM24 E1 AV53 PFA",
  1653: "EM24 E1 AV53 PFB",
};
const E1_APPLICATION = 0xa000;

export const em24e1 = registerModel({
  id: "em24-e1",
  label: "EM24 E1 (Ethernet)",
  timeout: 1000,
  map: emMap(82),
  recognisedBy: byCode(e1Products),
  values: [
    ...firstBlock(),
    ...phasesAndTotal("powerFactor", 0x002e, factor, thousandths),
    ...phasesAndTotal("loadType", 0x002e, loadType),
    register("phaseSequence", 0x0032, phaseSequence),
    register("frequency", 0x0033, short, tenths),
    register("activeEnergyImport", 0x0034, counter, tenths),
    register("reactiveEnergyImport", 0x0036, counter, tenths),
    ...perPhase("activeEnergyImport", 0x0040, counter, tenths),
    register("activeEnergyExport", 0x004e, counter, tenths),
    register("reactiveEnergyExport", 0x0050, counter, tenths),
  ],
  notice: async (session) =>
    [1649, 1652].includes(await codeIfAny(session))
      ? hidesExport("is a PFA version")
      : applicationNotice(session, E1_APPLICATION),
  groups: { info: [...identityRows(e1Products), serialNumber(), packedFirmware(0x0304)] },
  settings: [register("application", E1_APPLICATION, applications, { label: "Application", sample: "H" })],
  checkedAgainst: "programs",
  notes: [
    "It is reached over Modbus TCP, as unit 1 or 255.",
    "Only in application H is the power negative on export, and never on a PFA version. Otherwise each reading has a notice.",
  ],
  inferred: ["A negative power factor means capacitive, as on the EM24 with RS-485.", RATIOS_APPLIED],
});
