// The single-phase EM110, EM111, EM112 and ET112.
import { refined } from "../../model/registers/fine-counters";
import { registerModel } from "../../model/registers/model";
import { perPhase, register, tariffs, tenths, thousandths, without } from "../../model/registers/register";
import { variantGroup, variantGroups } from "../../model/registers/variants";
import { registerWriter } from "../../model/registers/write";
import { counter, emMap, factor, identityRows, letterFirmware, long, plain, serialNumber, short } from "./em-common";
import {
  checkProduct,
  counterResets,
  FINE_NOTE,
  fineCounter,
  hasFineCounters,
  lineSettings,
  mode,
  MODE_NOTE,
  modeNotice,
  PFA_IS_MODE_A,
  ratio,
  resetHours,
  settingsMap,
} from "./em-settings";
import { byCode, codeIfAny } from "./identity";

const products = {
  100: "EM110",
  101: "EM111 AV7",
  102: "EM112 AV1",
  103: "EM111 AV8",
  104: "EM112 AV0",
  110: "EM110",
  114: "EM111 AV5",
  120: "ET112 AV0",
  121: "ET112 AV1",
};

const ET112 = [120, 121];
const EM111_AV5 = [114];

const coarseImport = register("activeEnergyImport", 0x0010, counter, tenths);
const values = [
  register("voltage", 0x0000, long, tenths),
  register("current", 0x0002, long, thousandths),
  register("activePower", 0x0004, long, tenths),
  register("apparentPower", 0x0006, long, tenths),
  register("reactivePower", 0x0008, long, tenths),
  register("activePowerDemand", 0x000a, long, tenths),
  register("activePowerDemandMax", 0x000c, long, tenths),
  register("powerFactor", 0x000e, factor, thousandths),
  register("frequency", 0x000f, short, tenths),
  coarseImport,
  register("reactiveEnergyImport", 0x0012, counter, tenths),
  register("activeEnergyImportPartial", 0x0014, counter, tenths),
  register("reactiveEnergyImportPartial", 0x0016, counter, tenths),
  ...perPhase("activeEnergyImport", 0x0018, counter, { ...tenths, ...tariffs(2) }),
  register("activeEnergyExport", 0x0020, counter, tenths),
  register("reactiveEnergyExport", 0x0022, counter, tenths),
];

const fineImport = fineCounter("activeEnergyImport", 0x0500);
const fine = [
  fineImport,
  fineCounter("reactiveEnergyImport", 0x0504),
  fineCounter("activeEnergyImportPartial", 0x0508),
  fineCounter("reactiveEnergyImportPartial", 0x050c),
  fineCounter("activeEnergyExport", 0x051c),
  fineCounter("reactiveEnergyExport", 0x0524),
];

const hours = register("operatingTime", 0x002c, counter, { divisor: 100, description: "Only on the ET112." });

const settings = [mode, { ...ratio("ctRatio", 0x1003, 60), description: "Only on the EM111 AV5." }, ...lineSettings];
const writer = registerWriter(settingsMap, settings);

export const em100 = registerModel({
  id: "em100",
  label: "EM110, EM111, EM112, ET112",
  line: { baudRate: 9600 },
  timeout: 600,
  map: plain,
  recognisedBy: byCode(products, { sample: 120 }),
  values: variantGroups(
    emMap(50),
    { et: [...values, hours], em: values, fine: refined(values, fine) },
    async (session) => {
      if (ET112.includes(await codeIfAny(session))) return "et";
      return (await hasFineCounters(session, coarseImport, fineImport)) ? "fine" : "em";
    },
  ),
  notice: modeNotice,
  groups: {
    info: [...identityRows(products), serialNumber(), ...letterFirmware],
    settings: variantGroup(plain, { direct: without(settings, /ctRatio/), withCt: settings }, async (session) =>
      EM111_AV5.includes(await codeIfAny(session)) ? "withCt" : "direct",
    ),
  },
  write: {
    ...writer,
    async run(session, given, written) {
      if ("ctRatio" in given) await checkProduct(session, EM111_AV5, "an EM111 AV5 has a CT ratio");
      return writer.run(session, given, written);
    },
  },
  resets: {
    ...counterResets,
    hours: resetHours(ET112, "ET112"),
  },
  checkedAgainst: "captures",
  notes: [
    MODE_NOTE,
    FINE_NOTE,
    "The only recorded traffic is one voltage of an ET112; the rest is from the vendor's document.",
  ],
  inferred: [
    "The finer counters are in Wh, as the document's list of changes says; its table gives no unit.",
    PFA_IS_MODE_A,
  ],
});
