// Inepro's PRO380, and WAGO's 879, which has part of its table.
import { afterwards, phases } from "../../model/fields";
import { code, ownAddress, shownBy } from "../../model/recognition/marks";
import { bcd, choice, digits, float32, magnitude, mapped, oneWay, uint16, within } from "../../model/registers/codecs";
import { plainMap, registerModel, resetBy, writingSingleWords } from "../../model/registers/model";
import {
  type Part,
  part,
  perPhase,
  type Register,
  register,
  setting,
  thousands,
  totalAndPhases,
  without,
} from "../../model/registers/register";
import { oneOf, wholeNumber } from "../../../base/parse";

const map = plainMap("holding", { maxRead: 75 });

const energies = (quantity: string, address: number): Register[] =>
  ["", "Import", "Export"].flatMap((direction, index) =>
    perPhase(quantity + direction, address + 12 * index, direction ? oneWay(float32) : float32, {
      of: ["", "T1", "T2", ...phases],
    }),
  );

const values = [
  ...perPhase("voltage", 0x5002, float32),
  register("frequency", 0x5008, float32),
  ...perPhase("current", 0x500c, float32, { description: "Negative on export." }),
  ...totalAndPhases("activePower", 0x5012, float32, thousands),
  ...totalAndPhases("reactivePower", 0x501a, float32, thousands),
  ...totalAndPhases("apparentPower", 0x5022, float32, thousands),
  ...totalAndPhases("powerFactor", 0x502a, magnitude(float32)),
  ...energies("activeEnergy", 0x6000),
  ...energies("reactiveEnergy", 0x6024),
  register("activeEnergyPartial", 0x6049, float32, { description: "The day counter." }),
];

const version = mapped<string>(float32, String, Number);
const codeAndAddress = (index: number): Part => part(0x4002, within(2, index, uint16));

// prettier-ignore
export const pro380 = registerModel({
  id: "inepro-pro380",
  maker: "Inepro",
  label: "Inepro PRO380-Mod",
  line: { baudRate: 9600, parity: "even" },
  map: { ...map, readsGaps: true },
  recognisedBy: shownBy(code(codeAndAddress(0), { 0x0102: "Inepro PRO380" }), ownAddress(codeAndAddress(1))),
  values,
  groups: {
    info: [
      register("serialNumber", 0x4000, digits(bcd(2), 8)),
      register("identificationCode", 0x4002, uint16, { label: "Identification code" }),
      register("protocolVersion", 0x4005, version, { label: "Protocol version", sample: "3.2" }),
      register("firmware", 0x4007, version, { sample: "2.18" }),
      register("hardwareVersion", 0x4009, version, { label: "Hardware version", sample: "1.32" }),
      register("ratedCurrent", 0x400b, uint16, { label: "Rated current", unit: "A", sample: 100 }),
    ],
  },
  settings: [
    setting("combinationCode", 0x400f, choice(uint16, { 1: 1, 4: 4, 5: 5, 6: 6, 9: 9, 10: 10, 11: 11 }), { label: "What the total energy is", description: "1: import. 4: export. 5: their sum. 6: export less import. 9 to 11: forms of import less export.", sample: 5 }),
    setting("activeTariff", 0x6048, uint16, { label: "Tariff in force", rule: wholeNumber(1, 2) }),
    setting("address", 0x4003, uint16, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
    setting("baudRate", 0x4004, uint16, { label: "Baud rate", rule: oneOf(9600, 4800, 2400, 1200), afterwards: afterwards.baudRate }),
    setting("parity", 0x4011, choice(uint16, { 1: "even", 2: "none", 3: "odd" }), { label: "Parity", afterwards: afterwards.framing }),
  ],
  settingsMap: writingSingleWords(map),
  resets: { partial: resetBy(map, 0x6049, [0, 0], /Partial/, "Sets the day counter to zero.") },
  activeEnergy: "as the setting `combinationCode` says: import plus export, import less export, or one of them",
  checkedAgainst: "captures",
  notes: [
    "The code of the type with current transformers is not confirmed, so that is read with a notice. Check whether it applies its ratio.",
    "Early meters, with a manual of version 1, have another table and are not this model. Nor is the single-phase PRO1.",
  ],
  inferred: ["The baud rates that it takes are not listed; those up to its factory rate are offered."],
});

export const wago879 = registerModel({
  id: "wago-879",
  maker: "WAGO",
  label: "WAGO 879-3000, 879-3020, 879-3040",
  line: { baudRate: 9600, parity: "even" },
  lineIsUnconfirmed: true,
  map,
  values: without(values, /reactiveEnergy|T\d|^activeEnergy(L\d|Partial)?$/),
  checkedAgainst: "programs",
  notes: ["How it shows what it is has no source. A scan may name it an Inepro PRO380, whose table it shares."],
});
