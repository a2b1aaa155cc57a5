// The meters that are sold with Huawei's, Sungrow's and Fronius's inverters.
import { tidy } from "../../../base/numbers";
import { phasePairs, phases } from "../../model/fields";
import { code, hintedBy, shownBy } from "../../model/recognition/marks";
import {
  float32,
  int16,
  int32,
  int32LowFirst,
  magnitude,
  type NumberCodec,
  oneWay,
  uint16,
  uint32,
} from "../../model/registers/codecs";
import { modbusAddressing } from "../../model/registers/map";
import { plainMap, registerModel } from "../../model/registers/model";
import {
  hundredths,
  part,
  perPhase,
  phasesAndTotal,
  register,
  tenths,
  thousandths,
  totalAndPhases,
} from "../../model/registers/register";

const BESIDE_ITS_INVERTER =
  "Its inverter polls it, so set the bus to Listen only. A second master would disturb the inverter.";
const BY_EMULATORS = "Power is positive for import, as in the programs that stand in for this meter.";

export const huaweiDtsu666h = registerModel({
  id: "huawei-dtsu666h",
  maker: "Huawei",
  label: "Huawei DTSU666-H",
  addressing: modbusAddressing({ factory: 11 }),
  line: { baudRate: 9600 },
  map: plainMap("holding", { maxRead: 80, readsGaps: true }),
  recognisedBy: hintedBy(code(part(0x07d1, uint16), { 0x3b11: "DTSU666-H" })),
  values: [
    ...perPhase("current", 0x0836, float32),
    ...perPhase("voltage", 0x083e, float32),
    ...perPhase("voltage", 0x0846, float32, { of: phasePairs }),
    register("frequency", 0x084c, float32),
    ...totalAndPhases("activePower", 0x084e, float32),
    ...totalAndPhases("reactivePower", 0x0856, float32),
    ...totalAndPhases("apparentPower", 0x085e, float32),
    ...totalAndPhases("powerFactor", 0x0866, magnitude(float32)),
    register("activeEnergy", 0x086e, float32),
    register("activeEnergyImport", 0x0876, oneWay(float32)),
    register("activeEnergyExport", 0x087e, oneWay(float32)),
  ],
  activeEnergy: "import less export",
  checkedAgainst: "programs",
  notes: [
    BESIDE_ITS_INVERTER,
    "Do not read it as `chint-dtsu666`, whose scales give too little. The single-phase DDSU666-H has another table, and no model here.",
  ],
  inferred: [
    `${BY_EMULATORS} The inverter's own register for the grid power has the opposite sign.`,
    "One source has the voltages one place earlier; the other two are followed.",
    "The code 3B11h at 07D1h is known only from those programs, so a meter that lacks it is read all the same.",
  ],
});

export const sungrowDtsu666 = registerModel({
  id: "sungrow-dtsu666",
  maker: "Sungrow",
  label: "Sungrow DTSU666",
  addressing: modbusAddressing({ highest: 254, factory: 254 }),
  line: { baudRate: 9600 },
  map: plainMap("holding"),
  recognisedBy: shownBy(code(part(0x5000, uint16), { 0x20d5: "Sungrow DTSU666" })),
  values: [
    register("activeEnergyImport", 0x000a, uint32, hundredths),
    register("activeEnergyExport", 0x0014, uint32, hundredths),
    ...perPhase("voltage", 0x0061, uint16, tenths),
    ...perPhase("current", 0x0064, uint16, hundredths),
    register("frequency", 0x0077, uint16, hundredths),
    ...perPhase("voltage", 0x0078, uint16, { ...tenths, of: phasePairs }),
    ...phasesAndTotal("activePower", 0x0164, int32),
    ...phasesAndTotal("reactivePower", 0x016c, int32),
    ...phasesAndTotal("apparentPower", 0x0174, int32),
    ...phasesAndTotal("powerFactor", 0x017c, magnitude(int16), thousandths),
  ],
  checkedAgainst: "programs",
  notes: [BESIDE_ITS_INVERTER, "A DTSU666-20 behind a Sungrow logger has another table, and is not this model."],
  inferred: [
    "Sungrow's protocol has no scales or signs. They are from an owner's program and an emulator.",
    BY_EMULATORS,
    "No transformer ratio is applied, since neither the inverter nor that program reads one. With transformers, compare a reading with the display.",
  ],
});

const long = int32LowFirst;
const ofEachPhase = { step: 14 };

/** Whole kWh, and then the Wh beyond them. */
const twoPartCounter: NumberCodec = {
  words: 4,
  decode(bytes) {
    const [whole, rest] = [Number(long.decode(bytes.subarray(0, 4))), Number(long.decode(bytes.subarray(4)))];
    return whole < 0 || rest < 0 || rest > 999 ? null : tidy(whole + rest / 1000);
  },
  encode(value, bytes) {
    long.encode(Math.floor(value), bytes.subarray(0, 4));
    long.encode(Math.floor(1000 * (value % 1)), bytes.subarray(4));
  },
};

export const froniusTs65a = registerModel({
  id: "fronius-ts65a",
  maker: "Fronius",
  label: "Fronius Smart Meter TS 65A-3",
  line: { baudRate: 9600 },
  lineIsUnconfirmed: true,
  map: plainMap("holding", { maxRead: 42 }),
  recognisedBy: hintedBy(code(part(0x000b, uint16, { alone: true }), { 731: "TS 65A-3" })),
  values: [
    ...perPhase("voltage", 0x0102, long, { ...tenths, of: ["LN", "LL"] }),
    register("activePower", 0x0106, long, tenths),
    register("apparentPower", 0x0108, long, tenths),
    register("reactivePower", 0x010a, long, tenths),
    register("powerFactor", 0x010c, magnitude(long), thousandths),
    register("frequency", 0x0110, long, tenths),
    ...perPhase("voltage", 0x011e, long, { ...tenths, ...ofEachPhase, of: phasePairs }),
    ...perPhase("voltage", 0x0120, long, { ...tenths, ...ofEachPhase, of: phases }),
    ...perPhase("current", 0x0122, long, { ...thousandths, ...ofEachPhase, description: "Negative on export." }),
    ...perPhase("activePower", 0x0124, long, { ...tenths, ...ofEachPhase }),
    ...perPhase("apparentPower", 0x0126, long, { ...tenths, ...ofEachPhase }),
    ...perPhase("reactivePower", 0x0128, long, { ...tenths, ...ofEachPhase }),
    ...perPhase("powerFactor", 0x012a, magnitude(long), { ...thousandths, ...ofEachPhase }),
    register("activeEnergyImport", 0x0400, twoPartCounter),
    register("reactiveEnergyImport", 0x0404, twoPartCounter),
    register("activeEnergyExport", 0x0408, twoPartCounter),
    register("reactiveEnergyExport", 0x040c, twoPartCounter),
  ],
  checkedAgainst: "captures",
  notes: [BESIDE_ITS_INVERTER, "A GEN24 asks for the powers every second, and for the counters every ten."],
  inferred: [
    "Power is positive for import, as on Carlo Gavazzi's EM300, whose table it shares in part.",
    "The code 731 at 000Bh is known only from an emulator, so a meter that lacks it is read all the same.",
  ],
});
