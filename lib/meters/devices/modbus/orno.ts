import { afterwards } from "../../model/fields";
import { between, code, ownAddress, shownBy, suggestedBy } from "../../model/recognition/marks";
import {
  bcd,
  bits,
  choice,
  digits,
  float32,
  int16,
  int32,
  magnitude,
  mapped,
  type NumberCodec,
  oneWay,
  uint16,
  uint32,
  within,
} from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import {
  hundredths,
  part,
  perPhase,
  register,
  setting,
  tariffs,
  tenths,
  thousands,
  thousandths,
  totalAndPhases,
  without,
} from "../../model/registers/register";
import { wholeNumber } from "../../../base/parse";
import { ws100Values } from "./bg-etech";
import { NO_MARKS, NOT_STATED, ONLY_SIGNS } from "./remarks";

const holdings = plainMap("holding");
const evenParity = { baudRate: 9600, parity: "even" } as const;

export const orno504 = registerModel({
  id: "orno-504",
  maker: "Orno",
  label: "Orno OR-WE-504",
  line: evenParity,
  lineIsUnconfirmed: true,
  map: holdings,
  values: [
    register("voltage", 0x0000, uint16, tenths),
    register("current", 0x0001, uint16, tenths),
    register("frequency", 0x0002, uint16, tenths),
    register("activePower", 0x0003, uint16),
    register("reactivePower", 0x0004, uint16),
    register("apparentPower", 0x0005, uint16),
    register("powerFactor", 0x0006, uint16, thousandths),
    register("activeEnergy", 0x0007, uint32, thousandths),
    register("reactiveEnergy", 0x0009, uint32, thousandths),
  ],
  activeEnergy: NOT_STATED,
  checkedAgainst: "program",
  notes: [
    "Its power has no sign, so export cannot be told from import.",
    "One owner's unit answered only without parity.",
    NO_MARKS,
  ],
});

const totalAndTariffs = { ...hundredths, of: ["", ...tariffs(4).of] };

// prettier-ignore
export const orno514 = registerModel({
  id: "orno-514",
  maker: "Orno",
  label: "Orno OR-WE-514, OR-WE-515",
  line: evenParity,
  pause: 50,
  map: holdings,
  recognisedBy: shownBy(code(part(0x000b, uint16), { 0xa2: "Orno OR-WE-514 or 515" }), ownAddress(part(0x0110, uint16))),
  values: [
    register("frequency", 0x0130, uint16, hundredths),
    register("voltage", 0x0131, uint16, hundredths),
    register("current", 0x0139, uint32, thousandths),
    register("activePower", 0x0140, int32),
    register("reactivePower", 0x0148, int32),
    register("apparentPower", 0x0150, int32),
    register("powerFactor", 0x0158, magnitude(int16), thousandths),
    ...perPhase("activeEnergy", 0xa000, uint32, totalAndTariffs),
    ...perPhase("reactiveEnergy", 0xa01e, uint32, totalAndTariffs),
  ],
  groups: { info: [register("identificationCode", 0x000b, uint16, { label: "Identification code" })] },
  settings: [
    setting("address", 0x0110, uint16, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
    setting("baudRate", 0x0111, choice(bits(uint16, 0, 8), { 1: 1200, 2: 2400, 3: 4800, 4: 9600 }), { label: "Baud rate", afterwards: afterwards.baudRate, sample: 9600 }),
  ],
  activeEnergy: NOT_STATED,
  checkedAgainst: "captures",
  notes: ["It has no export counter and no serial number. Only the 515 has `tariffs`.", "Its description prints no parity, against what owners find."],
  inferred: [
    "The byte beside the baud rate is kept as it is. The description says to write 0 there, but an owner found the parity in it.",
    "Settings are written with function 16.",
    "One owner had time-outs between two of these on one line, so it gets a pause of 50 ms.",
  ],
});

const directions = ["", "Import", "Export"];
const energies = ["activeEnergy", "reactiveEnergy"].flatMap((quantity) =>
  directions.map((direction) => quantity + direction),
);
const floatFor = (name: string): NumberCodec => (/Import|Export/.test(name) ? oneWay(float32) : float32);

export const orno516 = registerModel({
  id: "orno-516",
  maker: "Orno",
  label: "Orno OR-WE-516, OR-WE-517",
  soldAs: ["B+G e-tech DRT428M"],
  line: evenParity,
  map: holdings,
  recognisedBy: suggestedBy(
    between(part(0x0014, float32, { sample: 50 }), 45, 65, "frequency"),
    ownAddress(part(0x0000, within(4, 2, uint16))),
  ),
  values: [
    ...perPhase("voltage", 0x000e, float32),
    register("frequency", 0x0014, float32),
    ...perPhase("current", 0x0016, float32),
    ...totalAndPhases("activePower", 0x001c, float32, thousands),
    ...totalAndPhases("reactivePower", 0x0024, float32, thousands),
    ...totalAndPhases("apparentPower", 0x002c, float32, thousands),
    ...totalAndPhases("powerFactor", 0x0034, magnitude(float32)),
    ...energies.flatMap((name, index) => totalAndPhases(name, 0x0100 + 8 * index, floatFor(name))),
    ...energies.flatMap((name, index) =>
      perPhase(name, 0x0130 + 2 * index, floatFor(name), { ...tariffs(4), step: 12 }),
    ),
  ],
  groups: {
    info: [
      register("serialNumber", 0x0000, digits(bcd(2), 8)),
      register("firmware", 0x0004, mapped<string>(float32, String, Number), { sample: "1.4" }),
    ],
  },
  settings: [
    register("address", 0x0002, uint16, { label: "Modbus address" }),
    register("baudRate", 0x0003, uint16, { label: "Baud rate", sample: 9600 }),
    register("combinationCode", 0x000b, uint16, {
      label: "What the total energy is",
      description: "5: import plus export.",
      sample: 5,
    }),
  ],
  activeEnergy: "import plus export as it leaves the factory; `combinationCode` says whether that was changed",
  checkedAgainst: "captures",
  notes: ["Only the 517 has `tariffs`. Its settings can only be read.", ONLY_SIGNS],
  inferred: ["The only recorded traffic is one voltage and the frequency. That its powers are in kW has one source."],
});

export const orno525 = registerModel({
  id: "orno-525",
  maker: "Orno",
  label: "Orno OR-WE-525, OR-WE-526",
  line: evenParity,
  map: plainMap("input"),
  values: [
    ...without(ws100Values, /Energy/),
    ...[
      "activeEnergyImport",
      "activeEnergyExport",
      "activeEnergy",
      "reactiveEnergyImport",
      "reactiveEnergyExport",
      "reactiveEnergy",
    ].flatMap((name, index) =>
      perPhase(name, 0x010e + 10 * index, /Import|Export/.test(name) ? oneWay(int32) : int32, totalAndTariffs),
    ),
  ],
  activeEnergy: NOT_STATED,
  checkedAgainst: "program",
  notes: [NO_MARKS],
});
