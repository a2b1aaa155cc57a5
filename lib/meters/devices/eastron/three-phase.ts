// The SDM630, and the meters that have parts of its table.
import { phasePairs } from "../../model/fields";
import { choice, float32 } from "../../model/registers/codecs";
import { resetBy } from "../../model/registers/model";
import { only, part, perPhase, type Register, register, setting, without } from "../../model/registers/register";
import { asideOf } from "../../model/registers/variants";
import {
  counter,
  eastronModel,
  factor,
  holdings,
  inputs,
  lineSettings,
  meterCode,
  NO_TIME_TO_ANSWER,
  pulseWidth,
  serialNumber,
  SUM,
} from "./common";
import { eastronMarks } from "./identity";

const phaseDemands = (suffix: string): { of: string[] } => ({ of: ["L1", "L2", "L3"].map((phase) => phase + suffix) });

// prettier-ignore
const values = [
  ...perPhase("voltage", 0x0000, float32),
  ...perPhase("current", 0x0006, float32),
  ...perPhase("activePower", 0x000c, float32),
  ...perPhase("apparentPower", 0x0012, float32),
  ...perPhase("reactivePower", 0x0018, float32),
  ...perPhase("powerFactor", 0x001e, factor),
  ...perPhase("phaseAngle", 0x0024, float32),
  register("voltageLN", 0x002a, float32),
  register("current", 0x002e, float32, { description: "The mean of the phases." }),
  register("activePower", 0x0034, float32),
  register("apparentPower", 0x0038, float32),
  register("reactivePower", 0x003c, float32),
  register("powerFactor", 0x003e, factor),
  register("phaseAngle", 0x0042, float32),
  register("frequency", 0x0046, float32),
  register("activeEnergyImport", 0x0048, counter),
  register("activeEnergyExport", 0x004a, counter),
  register("reactiveEnergyImport", 0x004c, counter),
  register("reactiveEnergyExport", 0x004e, counter),
  register("apparentEnergy", 0x0050, counter),
  register("ampereHours", 0x0052, counter, { label: "Ampere hours", unit: "Ah", kind: "counter" }),
  register("activePowerDemand", 0x0054, float32, { description: "Import less export." }),
  register("activePowerDemandMax", 0x0056, float32),
  register("apparentPowerDemand", 0x0064, float32),
  register("apparentPowerDemandMax", 0x0066, float32),
  register("currentNDemand", 0x0068, float32),
  register("currentNDemandMax", 0x006a, float32),
  ...perPhase("voltage", 0x00c8, float32, { of: [...phasePairs, "LL"] }),
  register("currentN", 0x00e0, float32),
  ...perPhase("voltageThd", 0x00ea, float32),
  ...perPhase("currentThd", 0x00f0, float32),
  register("voltageThdLN", 0x00f8, float32),
  register("currentThd", 0x00fa, float32),
  ...perPhase("current", 0x0102, float32, phaseDemands("Demand")),
  ...perPhase("current", 0x0108, float32, phaseDemands("DemandMax")),
  ...perPhase("voltageThd", 0x014e, float32, { of: [...phasePairs, "LL"] }),
  register("activeEnergy", 0x0156, float32),
  register("reactiveEnergy", 0x0158, float32),
  ...perPhase("activeEnergyImport", 0x015a, counter),
  ...perPhase("activeEnergyExport", 0x0160, counter),
  ...perPhase("activeEnergy", 0x0166, float32),
  ...perPhase("reactiveEnergyImport", 0x016c, counter),
  ...perPhase("reactiveEnergyExport", 0x0172, counter),
  ...perPhase("reactiveEnergy", 0x0178, float32),
];

const wiring = (systems: Record<number, string>): Register =>
  register("measuringSystem", 0x000a, choice(float32, systems), { label: "Measuring system", sample: "3Pn" });
const WIRING_IS_LOCKED = "The measuring system can only be read, since changing it needs the keypad's password.";
const RESET = 0xf010;

const ENERGY_PREFIX = part(0x001e, float32);

// prettier-ignore
export const sdm630 = eastronModel({
  id: "sdm630",
  label: "SDM630",
  soldAs: ["SDM630MCT", "Weidmüller EM120-RTU-2P", "Weidmüller EM122-RTU-2P", "Kostal KEM-P"],
  map: inputs(80),
  recognisedBy: eastronMarks({ id: "sdm630", phases: 3, commonest: true }),
  values,
  notice: async (session) =>
    (await asideOf(session, holdings, ENERGY_PREFIX)) === 1
      ? "The meter seems to be set to count in MWh, which would make its counters a thousand times too small here. Compare them with its display."
      : undefined,
  settings: [
    setting("demandInterval", 0x0002, choice(float32, { 0: 0, 5: 5, 8: 8, 10: 10, 15: 15, 20: 20, 30: 30, 60: 60 }), { label: "Demand interval", unit: "min", sample: 60 }),
    wiring({ 1: "1P", 2: "3P", 3: "3Pn" }),
    pulseWidth,
    ...lineSettings({ 3: 19_200, 4: 38_400 }),
  ],
  info: [serialNumber, meterCode],
  resets: { extremes: resetBy(holdings, RESET, [0x0000], /DemandMax/, "Resets the highest demands.") },
  activeEnergy: SUM,
  activeEnergyRises: true,
  checkedAgainst: "captures",
  notes: [
    "A value that the measuring system lacks reads 0. From 65,536 kWh on, a counter moves in steps of 0.008 kWh or more.",
    "Early units have no identification code, and are only guessed by a scan.",
    WIRING_IS_LOCKED,
  ],
  inferred: [
    "`activePowerDemandMax` is in W; the document prints VA.",
    "One edition of the document has settings that give energies in MWh and reverse the order of the words. The first gives a notice; neither is followed.",
    NO_TIME_TO_ANSWER,
  ],
});

const sdm72Values = [
  register("activeEnergyPartial", 0x0180, float32),
  register("activeEnergyImportPartial", 0x0184, counter),
  register("activeEnergyExportPartial", 0x0186, counter),
  register("activePowerImport", 0x0500, float32),
  register("activePowerExport", 0x0502, float32),
];
const sdm72Resets = {
  partial: resetBy(holdings, RESET, [0x0003], /Partial/, "Sets the counters that can be reset to zero."),
};
const SMALL_READS =
  "Some units take only ten registers at once. They are read in smaller pieces, after a slow first poll.";

export const sdm72 = eastronModel({
  id: "sdm72",
  label: "SDM72 (first version)",
  soldAs: ["SDM72D-M"],
  map: { ...inputs(60), readsGaps: false },
  recognisedBy: eastronMarks({ id: "sdm72", phases: 0 }),
  values: [...only(values, /^(activePower|activeEnergy(Import|Export)?)$/), ...sdm72Values],
  settings: lineSettings({ 5: 1200 }),
  info: [meterCode],
  resets: sdm72Resets,
  activeEnergy: SUM,
  activeEnergyRises: true,
  checkedAgainst: "tables",
  notes: ["It has no voltage, current or frequency.", SMALL_READS],
  inferred: ["Its identification code, 84h, has one source.", NO_TIME_TO_ANSWER],
});

export const sdm72v2 = eastronModel({
  id: "sdm72-v2",
  label: "SDM72 v2",
  soldAs: ["SDM72D-M-2"],
  map: inputs(60),
  recognisedBy: eastronMarks({ id: "sdm72-v2", phases: 3, alwaysHasCode: true }),
  values: [
    ...without(values, /Thd|Demand|phaseAngle|Energy.*L\d|reactiveEnergy(Im|Ex)|apparentEnergy|ampereHours/),
    ...sdm72Values,
    register("activeEnergyNet", 0x018c, float32, {
      label: "Active energy, import less export",
      unit: "kWh",
      kind: "counter",
    }),
  ],
  settings: [wiring({ 1: "1P", 3: "3Pn" }), pulseWidth, ...lineSettings({ 3: 19_200, 5: 1200 })],
  info: [serialNumber, meterCode],
  resets: sdm72Resets,
  activeEnergy: SUM,
  activeEnergyRises: true,
  checkedAgainst: "tables",
  notes: [SMALL_READS, WIRING_IS_LOCKED],
  inferred: ["A read may span unused registers, as on the SDM630.", NO_TIME_TO_ANSWER],
});

const x96Values = without(
  values,
  /Demand|phaseAngleL|^voltageL(N|L|\dL)|^current(N|Thd.*)?$|ThdL(L|\dL)|apparentEnergy|ampereHours/,
);
const likeAnSdm630 = {
  lineIsUnconfirmed: true,
  activeEnergy: SUM,
  activeEnergyRises: true,
  checkedAgainst: "program",
  notes: ["Its identification code is not known, so a scan takes it for an SDM630, whose table it shares."],
  inferred: ["Its limits for a read are taken to be those of the SDM72, and `activeEnergy` a sum, as on its siblings."],
} as const;

// prettier-ignore
export const sdm54 = eastronModel({
  id: "sdm54",
  label: "SDM54",
  map: inputs(60),
  recognisedBy: eastronMarks({ id: "sdm54", phases: 3 }),
  values: [
    ...without(x96Values, /reactiveEnergy./),
    ...["activeEnergy", "activeEnergyImport", "activeEnergyExport", "reactiveEnergy", "reactiveEnergyImport", "reactiveEnergyExport"].flatMap((name, index) =>
      perPhase(name, 0x130c + 8 * index, float32, { of: ["T1", "T2"], description: "Presumably only on the version with two tariffs." }),
    ),
  ],
  ...likeAnSdm630,
});

export const x96 = eastronModel({
  id: "x96",
  label: "SMART X96",
  map: inputs(60),
  recognisedBy: eastronMarks({ id: "x96", phases: 3 }),
  values: x96Values,
  ...likeAnSdm630,
});
