// The SDM230, SDM120 and SDM220, which share one table.
import { bcdByte, choice, digits, float32, uint16 } from "../../model/registers/codecs";
import { register, setting, without } from "../../model/registers/register";
import {
  counter,
  eastronModel,
  factor,
  inputs,
  lineSettings,
  measurementMode,
  meterCode,
  NO_TIME_TO_ANSWER,
  pulseWidth,
  serialNumber,
  SUM,
} from "./common";
import { eastronMarks } from "./identity";

// prettier-ignore
const values = [
  register("voltage", 0x0000, float32),
  register("current", 0x0006, float32),
  register("activePower", 0x000c, float32),
  register("apparentPower", 0x0012, float32),
  register("reactivePower", 0x0018, float32),
  register("powerFactor", 0x001e, factor),
  register("phaseAngle", 0x0024, float32),
  register("frequency", 0x0046, float32),
  register("activeEnergyImport", 0x0048, counter),
  register("activeEnergyExport", 0x004a, counter),
  register("reactiveEnergyImport", 0x004c, counter),
  register("reactiveEnergyExport", 0x004e, counter),
  register("activePowerDemand", 0x0054, float32),
  register("activePowerDemandMax", 0x0056, float32),
  register("activePowerImportDemand", 0x0058, float32),
  register("activePowerImportDemandMax", 0x005a, float32),
  register("activePowerExportDemand", 0x005c, float32),
  register("activePowerExportDemandMax", 0x005e, float32),
  register("currentDemand", 0x0102, float32),
  register("currentDemandMax", 0x0108, float32),
  register("activeEnergy", 0x0156, float32),
  register("reactiveEnergy", 0x0158, float32),
  register("activeEnergyPartial", 0x0180, float32, { description: "The total since it was reset on the meter." }),
  register("reactiveEnergyPartial", 0x0182, float32, { description: "The total since it was reset on the meter." }),
];

const pulseSources = {
  1: "activeEnergyImport",
  2: "activeEnergy",
  4: "activeEnergyExport",
  5: "reactiveEnergyImport",
  6: "reactiveEnergy",
  8: "reactiveEnergyExport",
};

const commonSettings = [pulseWidth, ...lineSettings({ 5: 1200 })];

// prettier-ignore
const sdm230Settings = [
  ...commonSettings,
  setting("pulseSource", 0x0056, choice(float32, pulseSources), { label: "Energy counted by pulse 1" }),
  setting("demandInterval", 0xf500, bcdByte(0, 2), { label: "Demand interval", unit: "min" }),
  setting("demandSlideTime", 0xf500, bcdByte(1, 2), { label: "Demand slide time", unit: "min" }),
  setting("scrollTime", 0xf500, bcdByte(2, 2), { label: "Display scroll time", unit: "s", description: "0: no scrolling." }),
  setting("backlightTime", 0xf500, bcdByte(3, 2), { label: "Backlight time", unit: "min", description: "0: always on." }),
  setting("energyPerPulse", 0xf910, choice(uint16, { 0: 0.001, 1: 0.01, 2: 0.1, 3: 1 }), { label: "Energy per pulse", unit: "kWh", description: "kvarh where reactive energy is counted.", alone: true }),
  measurementMode,
  setting("operatingTime", 0xf930, float32, { rule: { type: "number", min: 0, max: 1_000_000 } }),
];

const BY_MODE = "as the setting `measurementMode` says: import plus export, import less export, or import alone";

export const sdm230 = eastronModel({
  id: "sdm230",
  label: "SDM230",
  line: { baudRate: 2400 },
  map: inputs(80),
  recognisedBy: eastronMarks({ id: "sdm230", phases: 1, commonest: true }),
  groups: { measurements: values },
  settings: sdm230Settings,
  info: [serialNumber],
  activeEnergy: BY_MODE,
  checkedAgainst: "captures",
  notes: [
    "Some editions leave the factory at 9600 baud.",
    "No reset is documented, and it takes no broadcast.",
    "The serial number is not in the vendor's document; its register is known from real traffic.",
  ],
  inferred: [
    "Its identification code, 2Bh, has one source. A unit without it is known only as a single-phase Eastron meter.",
    "Floats have their high word first. The document mentions a setting that reverses this, but gives it no register.",
    NO_TIME_TO_ANSWER,
    "A write is confirmed by a reply that repeats its address, although the document's example names another.",
    "The document gives no meaning for a sign on the power factor, so it is dropped and there is no `loadType`.",
    "The four BCD times have no documented range, so 0 to 99 is accepted; the read-back shows what the meter took.",
    "A new address or line setting acts after a restart, as other editions of the document say. It is not read back.",
  ],
});

export const sdm120 = eastronModel({
  id: "sdm120",
  label: "SDM120",
  line: { baudRate: 2400 },
  map: inputs(20),
  recognisedBy: eastronMarks({ id: "sdm120", phases: 1 }),
  values: without(values, /Partial/),
  settings: [...commonSettings, measurementMode],
  info: [serialNumber, meterCode, register("firmware", 0xfc03, digits(uint16), { alone: true })],
  activeEnergy: BY_MODE,
  checkedAgainst: "captures",
  notes: ["The only recorded traffic is one voltage; the rest is from the vendor's document."],
  inferred: [
    "Its document gives no limit for a read, so 20 registers are taken, as another program does.",
    "`phaseAngle` is not in its document, and has one source. `firmware` is the register's number, whose form is not given.",
    NO_TIME_TO_ANSWER,
  ],
});

export const sdm220 = eastronModel({
  id: "sdm220",
  label: "SDM220",
  map: inputs(80),
  recognisedBy: eastronMarks({ id: "sdm220", phases: 1 }),
  values: without(values, /Partial|Demand/),
  settings: commonSettings,
  activeEnergy: SUM,
  activeEnergyRises: true,
  checkedAgainst: "tables",
  notes: ["It has no identification code, so a scan takes it for an SDM230, whose table it shares."],
  inferred: [
    "A read may span unused registers, as on the SDM230.",
    "`activeEnergy` is taken to be a sum, as on its siblings.",
    NO_TIME_TO_ANSWER,
  ],
});
