// Schneider Electric's iEM3000, PM3200 and PM5000. The maker's register numbers are one higher than these addresses.
import { phasePairs, phases } from "../../model/fields";
import { named, type Recognition, shownBy } from "../../model/recognition/marks";
import {
  choice,
  type Codec,
  digits,
  float32,
  int64,
  mapped,
  oneWay,
  text,
  uint16,
  uint32,
  unless,
  unlessBytes,
} from "../../model/registers/codecs";
import { modbusAddressing } from "../../model/registers/map";
import { plainMap, registerModel } from "../../model/registers/model";
import {
  part,
  perPhase,
  phasesAndTotal,
  type Register,
  register,
  thousands,
  thousandths,
  without,
} from "../../model/registers/register";
import { RATIOS_APPLIED } from "./remarks";

const map = plainMap("holding", { maxRead: 64, readsGaps: true });

/** What a meter lacks is NaN, or this pattern, which would read as a tiny number. */
const float = unlessBytes(float32, "80008000");
/** A counter that it lacks has one of those patterns too, and so is negative. */
const counter = oneWay(int64);

// The power factor is folded into −2 to 2: beyond 1 it is capacitive, and below 0 it is export.
const powerFactor = mapped<number>(
  float,
  (raw) => (Math.abs(raw) > 2 ? null : Math.abs(raw) > 1 ? Math.round(1e6 * (2 - Math.abs(raw))) / 1e6 : Math.abs(raw)),
  Number,
);
const loadType = mapped(float, (raw) => (raw < 0 || raw > 2 ? null : raw > 1 ? "capacitive" : "inductive"));

const values = [
  ...perPhase("current", 0x0bb7, float, { of: [...phases, "N"] }),
  register("current", 0x0bc1, float, { description: "The mean of the phases." }),
  ...perPhase("voltage", 0x0bcb, float, { of: [...phasePairs, "LL", ...phases] }),
  register("voltageLN", 0x0bdb, float),
  ...phasesAndTotal("activePower", 0x0bed, float, thousands),
  ...phasesAndTotal("reactivePower", 0x0bf5, float, thousands),
  ...phasesAndTotal("apparentPower", 0x0bfd, float, thousands),
  ...phasesAndTotal("powerFactor", 0x0c05, powerFactor),
  ...phasesAndTotal("loadType", 0x0c05, loadType),
  register("frequency", 0x0c25, float),
  ...perPhase("activeEnergy", 0x0c83, counter, { ...thousandths, of: ["Import", "Export"] }),
  ...perPhase("reactiveEnergy", 0x0c93, counter, { ...thousandths, of: ["Import", "Export"] }),
  ...perPhase("apparentEnergy", 0x0ca3, counter, { ...thousandths, of: ["Import", "Export"] }),
  register("activeEnergyImportPartial", 0x0cb7, counter, thousandths),
  register("reactiveEnergyImportPartial", 0x0cc7, counter, thousandths),
  ...perPhase("activeEnergyImport", 0x0dbd, counter, thousandths),
];

const PRODUCT = 0x0031;
const MAKER = 0x0045;

const byName = (pattern: RegExp, sample: string): Recognition =>
  shownBy(
    named(part(PRODUCT, text(4), { sample }), pattern, "model"),
    named(part(MAKER, text(9), { sample: "Schneider Electric" }), /^Schneider/, "maker"),
  );

const info = (...more: Register[]): Register[] => [
  register("deviceName", 0x001d, text(20), { label: "Name of the device", sample: "Energy Meter" }),
  register("product", PRODUCT, text(20), { label: "Product" }),
  register("manufacturer", MAKER, text(20), { label: "Manufacturer" }),
  register("serialNumber", 0x0081, digits(uint32)),
  ...more,
];

const common = {
  maker: "Schneider Electric",
  addressing: modbusAddressing({ highest: 255 }),
  line: { baudRate: 19_200, parity: "even" },
  lineIsUnconfirmed: true,
  map,
  checkedAgainst: "captures",
  inferred: [
    "`loadType` is given only on import, since the manual and a recording disagree on export.",
    RATIOS_APPLIED,
  ],
} as const;

const NO_CHANGES = "Nothing can be changed, since the numbers of its commands were not to be had.";
const decimalVersion = mapped(
  uint16,
  (raw) => `${Math.floor(raw / 10_000)}.${Math.floor(raw / 1000) % 10}.${String(raw % 1000).padStart(3, "0")}`,
);

// prettier-ignore
export const iem3000 = registerModel({
  id: "schneider-iem3000",
  label: "Schneider iEM3000",
  soldAs: ["iEM3150", "iEM3155", "iEM3250", "iEM3255", "iEM3350", "iEM3355"],
  ...common,
  recognisedBy: byName(/^iEM3\d{3}/, "iEM3255"),
  values: without(values, /currentN|apparentEnergy|(reactivePower|apparentPower|powerFactor|loadType)L/),
  groups: {
    info: info(register("firmware", 0x0664, decimalVersion)),
    status: [
      register("activeTariff", 0x105e, unless(uint16, (raw) => raw > 4), { label: "Tariff in force", description: "0: tariffs are off." }),
      register("faultBits", 0xafc7, uint16, { label: "Fault bits" }),
    ],
  },
  settings: [
    register("measuringSystem", 0x07df, choice(uint16, { 0: "1P", 1: "1P", 2: "1P", 3: "3P", 11: "3Pn", 13: "several 1P" }), { label: "Measuring system", sample: "3Pn" }),
    register("ctPrimary", 0x07ed, uint16, { label: "Primary current of the transformers", unit: "A", sample: 100 }),
    register("ctSecondary", 0x07ee, uint16, { label: "Secondary current of the transformers", unit: "A", sample: 5 }),
    register("address", 0x1964, uint16, { label: "Modbus address" }),
    register("baudRate", 0x1965, choice(uint16, { 0: 9600, 1: 19_200, 2: 38_400 }), { label: "Baud rate" }),
    register("parity", 0x1966, choice(uint16, { 0: "even", 1: "odd", 2: "none" }), { label: "Parity" }),
  ],
  notes: ["The iEM3150, 3250 and 3350 have no export and no reactive counters, which are `null`.", NO_CHANGES],
});

export const pm3200 = registerModel({
  id: "schneider-pm3200",
  label: "Schneider PM3200",
  soldAs: ["PM3250", "PM3255"],
  ...common,
  recognisedBy: byName(/^PM32\d\d/, "PM3255"),
  values: without(values, /currentN|Partial/),
  groups: { info: info() },
  notes: [NO_CHANGES],
});

const threeNumbers: Codec = { words: 4, decode: (bytes) => [0, 2, 6].map((at) => bytes.readUInt16BE(at)).join(".") };

export const pm5000 = registerModel({
  id: "schneider-pm5000",
  label: "Schneider PM5000",
  soldAs: [
    "PM5100",
    "PM5110",
    "PM5111",
    "PM5310",
    "PM5320",
    "PM5330",
    "PM5331",
    "PM5340",
    "PM5341",
    "PM5350",
    "PM5560",
  ],
  ...common,
  recognisedBy: byName(/^PM5\d{3}/, "PM5330"),
  values: without(values, /Partial|EnergyImportL/),
  groups: {
    info: info(
      register("identificationCode", 0x0059, uint16, { label: "Identification code", sample: 15_273 }),
      register("firmware", 0x0665, threeNumbers),
    ),
  },
  notes: [NO_CHANGES],
});
