// The EM300 and ET300, and the EM210 and EM500, which have the same table with other counters.
import { invalid } from "../../../base/errors";
import type { Session, Values } from "../../model/definition";
import { phasePairs } from "../../model/fields";
import { choice, int16, uint16 } from "../../model/registers/codecs";
import { refined } from "../../model/registers/fine-counters";
import { registerModel } from "../../model/registers/model";
import {
  derived,
  hundredths,
  only,
  part,
  perPhase,
  phasesAndTotal,
  register,
  setting,
  tariffs,
  tenths,
  thousandths,
  without,
} from "../../model/registers/register";
import { variantGroups } from "../../model/registers/variants";
import { registerWriter } from "../../model/registers/write";
import {
  counter,
  emMap,
  factor,
  firstBlock,
  identityRows,
  letterFirmware,
  long,
  packedFirmware,
  phaseSequence,
  plain,
  serialNumber,
  short,
} from "./em-common";
import {
  counterResets,
  FINE_NOTE,
  fineCounter,
  hasFineCounters,
  hidesExport,
  lineSettings,
  MODE,
  mode,
  MODE_NOTE,
  modeNotice,
  PFA_IS_MODE_A,
  ratio,
  RATIOS_APPLIED,
  resetHours,
  settingsMap,
} from "./em-settings";
import { byCode, codeIfAny } from "./identity";

const coarseImport = register("activeEnergyImport", 0x0034, counter, tenths);
const values = [
  ...firstBlock(),
  ...phasesAndTotal("powerFactor", 0x002e, factor, thousandths),
  register("phaseSequence", 0x0032, phaseSequence),
  register("frequency", 0x0033, short, tenths),
  coarseImport,
  register("reactiveEnergyImport", 0x0036, counter, tenths),
  register("activePowerDemand", 0x0038, long, tenths),
  register("activePowerDemandMax", 0x003a, long, tenths),
  register("activeEnergyImportPartial", 0x003c, counter, tenths),
  register("reactiveEnergyImportPartial", 0x003e, counter, tenths),
  ...perPhase("activeEnergyImport", 0x0040, counter, tenths),
  ...perPhase("activeEnergyImport", 0x0046, counter, { ...tenths, ...tariffs(2) }),
  register("activeEnergyExport", 0x004e, counter, tenths),
  register("reactiveEnergyExport", 0x0050, counter, tenths),
];

const hours = register("operatingTime", 0x005a, counter, hundredths);
const distortion = [
  ...perPhase("currentThd", 0x0082, long, hundredths),
  ...perPhase("voltageThd", 0x0088, long, { ...hundredths, of: ["LN", "L1", "L2", "L3"] }),
];

const thdEnabled = part(0x1106, uint16, { sample: 1 });
const etValues = [
  ...values,
  hours,
  ...perPhase("activeEnergyExport", 0x0060, counter, tenths),
  ...distortion.map((thd) =>
    derived(thd.name, [thd, thdEnabled], (percent, enabled) => (enabled === 1 ? percent : null), {
      description: "null while the meter's THD measurement is off.",
    }),
  ),
];

const products = {
  331: "EM330 AV6",
  332: "EM330 AV5",
  335: "ET330 AV5",
  336: "ET330 AV6",
  341: "EM340",
  345: "ET340",
  346: "EM341",
  355: "EM331",
};

const ET = [335, 336, 345];

const DIRECT = [341, 345, 346];
const ratios = [ratio("ctRatio", 0x1003, 1000), ratio("vtRatio", 0x1005, 1000)];
const settings = [
  setting("measuringSystem", 0x1002, choice(uint16, { 0: "3Pn", 1: "3P", 2: "2P", 3: "1P" }), {
    label: "Measuring system",
    description: "Changing it is said to erase the counters.",
    erasesLog: true,
  }),
  ...ratios,
  mode,
  ...lineSettings,
];
const writer = registerWriter(settingsMap, settings);

/** Settings that are written back as they were read must pass, so a ratio of 1 does. */
async function checkRatios(session: Session, given: Values): Promise<void> {
  if (ratios.some(({ name }) => (given[name] ?? 1) !== 1) && DIRECT.includes(await codeIfAny(session)))
    throw invalid("An EM340, EM341 or ET340 is connected directly, and has no ratios. Nothing was changed.");
}

export const em300 = registerModel({
  id: "em300",
  label: "EM330, EM340, ET330, ET340",
  soldAs: ["EM331", "EM341", "Kostal KEM-C"],
  line: { baudRate: 9600 },
  timeout: 600,
  map: plain,
  recognisedBy: byCode(products, { sample: 345 }),
  values: variantGroups(emMap(50, true), { et: etValues, em: values }, async (session) =>
    ET.includes(await codeIfAny(session)) ? "et" : "em",
  ),
  notice: modeNotice,
  groups: { info: [...identityRows(products), serialNumber(), ...letterFirmware] },
  settings,
  write: {
    ...writer,
    async run(session, given, written) {
      await checkRatios(session, given);
      return writer.run(session, given, written);
    },
  },
  settingsMap,
  resets: {
    ...counterResets,
    hours: resetHours(ET, "ET330 or ET340"),
  },
  checkedAgainst: "tables",
  notes: [
    MODE_NOTE,
    "The hours, the export of each phase and the group `harmonics` are the ET's alone.",
    "The meter also limits the product of the two ratios, to 9999 kW and further on MID versions. Beyond that it falls back on its default, which the read-back shows.",
    "Units of series 27 have the EM24's table, and are read as `em24`.",
  ],
  inferred: [
    "A read takes 50 registers, as the document's text says; its frame tables say 20, to which the node then falls back.",
    "The EM340, EM341 and ET340 have no ratios, since the document gives limits only for the other inputs.",
    PFA_IS_MODE_A,
    RATIOS_APPLIED,
  ],
});

export const em210 = registerModel({
  id: "em210",
  label: "EM210",
  line: { baudRate: 9600 },
  lineIsUnconfirmed: true,
  timeout: 600,
  map: emMap(61),
  recognisedBy: byCode({ 210: "EM210" }),
  values: [
    ...without(values, /Demand|Partial|Energy.*[LT]\d|reactiveEnergyExport/),
    register("currentN", 0x0098, long, { ...thousandths, description: "From firmware A.5 on." }),
  ],
  groups: { info: [...only(identityRows({}), /Code/), ...letterFirmware] },
  checkedAgainst: "programs",
  notes: ["Special versions have other identification codes, and are read with a notice."],
  inferred: [
    "The frequency is in tenths of a Hz, as another program has it; the extract of the document gives no factor.",
    "A read takes 61 registers, as the document's text says; its frame tables say 11, to which the node then falls back.",
    RATIOS_APPLIED,
  ],
});

const em500Values = [
  ...without(values, /Demand|phaseSequence/),
  register("phaseSequence", 0x0032, choice(int16, { 0: "L1-L2-L3", 1: "L1-L2-L3", [-1]: "L1-L3-L2" })),
  register("activeEnergyExportPartial", 0x0052, counter, tenths),
  register("reactiveEnergyExportPartial", 0x0054, counter, tenths),
  register("apparentEnergy", 0x0056, counter, tenths),
  register("apparentEnergyPartial", 0x0058, counter, tenths),
  hours,
  ...without(distortion, /LN/),
  ...perPhase("voltageThd", 0x0092, long, { ...hundredths, of: phasePairs }),
];

const fineImport = fineCounter("activeEnergyImport", 0x0500);
// prettier-ignore
const em500Fine = [
  fineImport,
  ...[
    "reactiveEnergyImport", "activeEnergyImportPartial", "reactiveEnergyImportPartial", "activeEnergyImportL1",
    "activeEnergyImportL2", "activeEnergyImportL3", "activeEnergyExport", "activeEnergyExportPartial",
    "reactiveEnergyExport", "reactiveEnergyExportPartial", "apparentEnergy", "apparentEnergyPartial",
  ].map((name, index) => fineCounter(name, 0x0504 + 4 * index)),
  register("frequency", 0x053c, long, thousandths),
];

const versions = (product: string, first: number): [number, string][] =>
  ["X", "PFA", "PFB", "PFC", "", "PFD", "PFE"].flatMap((version, index) =>
    version ? [[first + index, `${product} ${version}`]] : [],
  );
const em500Products = Object.fromEntries([...versions("EM530", 1744), ...versions("EM540", 1760), [1856, "EM530 MV5"]]);

export const em500 = registerModel({
  id: "em500",
  label: "EM530, EM540",
  line: { baudRate: 9600 },
  lineIsUnconfirmed: true,
  timeout: 600,
  map: plain,
  recognisedBy: byCode(em500Products),
  values: variantGroups(
    emMap(94, true),
    { coarse: em500Values, fine: refined(em500Values, em500Fine) },
    async (session) => ((await hasFineCounters(session, coarseImport, fineImport)) ? "fine" : "coarse"),
  ),
  notice: async (session) =>
    [1745, 1761].includes(await codeIfAny(session)) ? hidesExport("is a PFA version") : modeNotice(session),
  groups: { info: [...identityRows(em500Products), serialNumber(), packedFirmware(0x0302)] },
  settings: [
    register("directionMode", MODE, choice(uint16, { 0: "A", 1: "B", 2: "C" }), {
      label: "Measuring mode",
      description: "A counts everything as import; B counts each phase by itself; C nets the three phases.",
      sample: "C",
    }),
  ],
  checkedAgainst: "programs",
  notes: [MODE_NOTE, FINE_NOTE],
  inferred: [
    "The sign of the power factor is not confirmed, so it is dropped and there is no `loadType`.",
    RATIOS_APPLIED,
  ],
});
