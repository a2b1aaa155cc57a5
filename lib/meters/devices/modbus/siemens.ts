// Siemens's SENTRON PAC2200 and PAC3200. The PAC1600 has Lovato's table.
import type { Action, Session } from "../../model/definition";
import { afterwards, phasePairs, phases, type Wording } from "../../model/fields";
import { between, type Recognition, suggestedBy } from "../../model/recognition/marks";
import {
  choice,
  type Codec,
  digits,
  float32,
  float64,
  magnitude,
  mapped,
  oneWay,
  text,
  uint16,
  uint32,
  within,
} from "../../model/registers/codecs";
import { clientFor, modbusAddressing } from "../../model/registers/map";
import { plainMap, registerModel, resetBy } from "../../model/registers/model";
import {
  type Layout,
  part,
  perPhase,
  type Register,
  register,
  setting,
  sumOf,
  tariffs,
  thousandths,
} from "../../model/registers/register";
import { asideOf, variantGroups } from "../../model/registers/variants";
import { wholeNumber } from "../../../base/parse";

const map = plainMap("holding", { maxRead: 72 });
const counter = oneWay(float64);

const live = [
  ...perPhase("voltage", 1, float32, { of: [...phases, ...phasePairs] }),
  ...perPhase("current", 13, float32),
  ...perPhase("apparentPower", 19, float32),
  ...perPhase("activePower", 25, float32),
  ...perPhase("reactivePower", 31, float32),
  ...perPhase("powerFactor", 37, magnitude(float32)),
  register("frequency", 55, float32),
  register("voltageLN", 57, float32),
  register("voltageLL", 59, float32),
  register("current", 61, float32, { description: "The mean of the phases." }),
  register("apparentPower", 63, float32),
  register("activePower", 65, float32),
  register("reactivePower", 67, float32),
  register("powerFactor", 69, magnitude(float32)),
];

/** The meter keeps no total over its two tariffs. */
const counters = [
  "activeEnergyImport",
  "activeEnergyExport",
  "reactiveEnergyImport",
  "reactiveEnergyExport",
  "apparentEnergy",
].flatMap((name, index) => {
  const both = perPhase(name, 801 + 8 * index, counter, { ...thousandths, ...tariffs(2) }) as [Register, Register];
  return [sumOf(name, both, { description: "The sum of the two tariffs." }), ...both];
});

/** It refuses any read of part of this block. */
const IDENTITY = 64_001;
const identity = (name: string, index: number, codec: Codec, extras: Wording & Layout = {}): Register =>
  register(name, IDENTITY, within(27, index, codec), { ...extras, alone: true });

const version: Codec = {
  words: 2,
  decode: (bytes) => `${bytes.toString("latin1", 0, 1).replace(/\W/, "")}${[...bytes.subarray(1)].join(".")}`,
};

const siemens = suggestedBy(between(part(IDENTITY, within(27, 0, uint16), { alone: true }), 42, 42, "maker's code"));

const orderNumber = identity("product", 1, text(10), {
  label: "Product",
  description: "The order number.",
  sample: "7KM",
});
/** It has reactive energy where the others have their second tariff, which would be added to the import. */
const PAC3100 = "7KM3133";
const BY_ORDER_NUMBER = `A meter whose order number starts with ${PAC3100} is taken for a PAC3100, and refused.`;

/** The block shows the maker, and no confirmed source says what its order number is for each type. So the THD decides the guess. */
const withThd = (has: boolean): Recognition => ({
  ...siemens,
  async examine(probe, chosen) {
    const verdict = await siemens.examine(probe, chosen);
    if (verdict.is !== "likely") return verdict;
    if (String(await probe.value(orderNumber)).startsWith(PAC3100))
      return { is: "impossible", doubt: "is a PAC3100, which has other counters" };
    if (chosen) return verdict;
    return { is: ((await probe.read("holding", 43, 2)) !== undefined) === has ? "likely" : "possible" };
  },
});

const chooseTariff: Action = {
  description: "Chooses the tariff on which the meter counts.",
  changes: true,
  arguments: [{ name: "tariff", label: "Tariff", rule: wholeNumber(1, 2) }],
  run: (session, { tariff }) => clientFor(session, map).writeWord(60_006, Number(tariff) - 1),
};

// prettier-ignore
const common = {
  maker: "Siemens",
  addressing: modbusAddressing({ highest: 255 }),
  line: { baudRate: 19_200, stopBits: 2 },
  lineIsUnconfirmed: true,
  map,
  groups: {
    info: [
      orderNumber,
      identity("serialNumber", 11, text(8)),
      identity("hardwareVersion", 19, digits(uint16), { label: "Hardware version" }),
      identity("firmware", 20, version),
    ],
    status: [register("activeTariff", 211, mapped<number>(uint32, (raw) => raw + 1), { label: "Tariff in force" })],
  },
  settings: [
    setting("baudRate", 63_021, choice(uint32, { 0: 4800, 1: 9600, 2: 19_200, 3: 38_400 }), { label: "Baud rate", afterwards: afterwards.baudRate, sample: 19_200 }),
    setting("framing", 63_023, choice(uint32, { 0: "8N2", 1: "8E1", 2: "8O1", 3: "8N1" }), { label: "Parity and stop bits", afterwards: afterwards.framing }),
  ],
  registers: { eitherTable: true },
  resets: { energy: resetBy(map, 60_004, 0, /Energy/, "Sets all energy counters to zero.") },
  notes: [
    "Most are reached over Modbus TCP, as unit 1. With RS-485 the factory address may be 126, and only then are there `settings`.",
    "It shows its maker but not its type, so a scan can only guess it. A PAC3100 has other counters, and is not this model.",
  ],
} as const;

export const pac2200 = registerModel({
  id: "siemens-pac2200",
  label: "Siemens PAC2200",
  ...common,
  recognisedBy: withThd(false),
  values: [
    ...live,
    register("currentN", 71, float32),
    ...counters,
    ...perPhase("activeEnergyImport", 841, counter, { ...thousandths, of: ["L1T1", "L2T1", "L3T1"], step: 40 }),
    ...perPhase("activeEnergyExport", 849, counter, { ...thousandths, of: ["L1T1", "L2T1", "L3T1"], step: 40 }),
  ],
  commands: { chooseTariff },
  checkedAgainst: "tables",
  inferred: ["Its counters lie where the PAC4200's do, whose order its manual repeats.", BY_ORDER_NUMBER],
});

const hours = register("operatingTime", 213, uint32, { multiplier: 1 / 3600 });
const tables = {
  pac3200: [
    ...live,
    ...perPhase("voltageThd", 43, float32, { description: "As a share of the RMS value." }),
    ...perPhase("currentThd", 49, float32),
    ...counters,
    hours,
  ],
  pac4200: [
    ...live,
    register("currentN", 295, float32, { description: "Only on the PAC4200." }),
    ...perPhase("voltageThd", 261, float32, { description: "On the PAC3200, as a share of the RMS value." }),
    ...perPhase("currentThd", 267, float32),
    ...perPhase("voltageThd", 43, float32, { of: phasePairs, description: "Only on the PAC4200." }),
    ...counters,
    hours,
  ],
};

const PAC4200 = "7KM42";
const typeOf = async (session: Session): Promise<keyof typeof tables> =>
  String(await asideOf(session, map, orderNumber)).startsWith(PAC4200) ? "pac4200" : "pac3200";

export const pac3200 = registerModel({
  id: "siemens-pac3200",
  label: "Siemens PAC3200",
  soldAs: ["PAC3120", "PAC3220", "PAC4200"],
  ...common,
  recognisedBy: withThd(true),
  values: variantGroups(map, tables, typeOf),
  commands: { chooseTariff },
  checkedAgainst: "examples",
  inferred: [
    `A meter whose order number starts with ${PAC4200} is taken for a PAC4200, which has its THD elsewhere.`,
    BY_ORDER_NUMBER,
  ],
});
