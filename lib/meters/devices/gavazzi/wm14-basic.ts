import { MeterError } from "../../../base/errors";
import { hexWord, tidy } from "../../../base/numbers";
import type { Action, Group, Session, Values } from "../../model/definition";
import { field, phasePairs } from "../../model/fields";
import { bits, choice, flag, int16, int32LowFirst, uint16, unless } from "../../model/registers/codecs";
import { clientFor, modbusAddressing, type RegisterMap } from "../../model/registers/map";
import { registerModel } from "../../model/registers/model";
import { ratioOptions } from "../../model/registers/ratios";
import { readRegisters, readRows } from "../../model/registers/read";
import { unlessAbsent } from "../../protocols/modbus/absence";
import { perPhase, type Register, register } from "../../model/registers/register";
import { BASIC_BYTE_ORDER, BASIC_PAUSE, basicCode, keepBasicPause, knownCode, readCode } from "./identity";

const ALARMS = 0x027e;
const POWER_FACTORS = 0x02bc;
const RATIOS = 0x1082;
/** In ms. The meter is silent while its keypad is in use, and a change made there takes longer than this. */
const SETUP_LASTS = 15_000;

async function readWords(session: Session, start: number, count: number): Promise<Buffer> {
  await keepBasicPause(session);
  return Buffer.from(await clientFor(session).read("input", start, count));
}

const highByteFirst: RegisterMap = {
  table: "input",
  maxRead: 12,
  stride: 2,
  readsGaps: true,
  turnaround: 40,
  probe: readCode,
  fetch: (session, _table, { start, count }) => readWords(session, start, count),
};

const lowByteFirst: RegisterMap = {
  ...highByteFirst,
  fetch: async (session, _table, { start, count }) => (await readWords(session, start, count)).swap16(),
};

function senseless(what: string): MeterError {
  return new MeterError(
    "CORRUPT",
    `Its ${what}, so its values cannot be worked out. Check its settings and the model.`,
  );
}

async function readByteOrder(session: Session): Promise<RegisterMap> {
  const dat = (await readWords(session, BASIC_BYTE_ORDER, 1)).readUInt16BE();
  if (dat > 1) throw senseless(`byte order (dat) reads ${hexWord(dat)}, which is neither A nor b`);
  return dat === 0 ? lowByteFirst : highByteFirst;
}

const ratios = [register("vtRatio", RATIOS, uint16, { divisor: 10 }), register("ctRatio", RATIOS + 2, uint16)];

interface Setup {
  map: RegisterMap;
  /** By unit: what turns a value at the meter's input into the primary one. */
  factors: Readonly<Record<string, number>>;
}

async function readSetup(session: Session): Promise<Setup> {
  const map = await readByteOrder(session);
  const { options } = session;
  const reading = readRegisters(session, map, ratios);
  const canDoWithout = ratios.every(({ name }) => options[name] !== undefined);
  const own = await (canDoWithout ? unlessAbsent(reading) : reading);
  const [vt = 0, ct = 0] = ratios.map(({ name }) => Number(own?.[name] || (options[name] ?? 0)));
  if (vt === 0 || ct === 0) throw senseless(`${vt === 0 ? "VT" : "CT"} ratio reads zero`);
  return { map, factors: { V: vt, A: ct, W: vt * ct, var: vt * ct, VA: vt * ct } };
}

function primaryGroup(registers: readonly Register[]): Group {
  return {
    fields: registers,
    async read(session, wanted) {
      const { map, factors } = await session.remember("wm14-basic setup", SETUP_LASTS, () => readSetup(session));
      const { values, notice } = await readRows(session, map, wanted as Register[], registers);
      for (const { name, unit = "" } of wanted) {
        const [value, factor] = [values[name], factors[unit]];
        if (typeof value === "number" && factor) values[name] = tidy(value * factor, 14);
      }
      return { values, notice };
    },
  };
}

function plainGroup(registers: readonly Register[]): Group {
  return {
    fields: registers,
    read: async (session, wanted) => readRows(session, await readByteOrder(session), wanted as Register[], registers),
  };
}

const tenths = { divisor: 10, step: 2 };
const milliamperes = { divisor: 1000, step: 2 };
const counter = unless(int32LowFirst, (raw) => raw < 0);

/** A byte each, L1 and L3 in the low ones: the top bit means capacitive, and the rest are hundredths. */
const powerFactors = ["L1", "L2", "L3", ""].flatMap((phase, index) => {
  const [address, lowest] = [POWER_FACTORS + (index & 2), index % 2 === 0 ? 0 : 8];
  const hundredths = unless(bits(uint16, lowest, 7), (raw) => raw > 100);
  return [
    register(`powerFactor${phase}`, address, hundredths, { divisor: 100 }),
    register(`loadType${phase}`, address, choice(bits(uint16, lowest + 7), { 0: "inductive", 1: "capacitive" })),
  ];
});

const extremes = [
  register("currentMax", 0x029a, int16, milliamperes),
  register("activePowerDemandMax", 0x02b4, int16),
  register("currentDemandMax", 0x02ba, int16, milliamperes),
];

const measurements = [
  ...perPhase("voltage", 0x0280, int16, { ...tenths, step: 6 }),
  ...perPhase("current", 0x0282, int16, { ...milliamperes, step: 6 }),
  ...perPhase("activePower", 0x0284, int16, { ...tenths, step: 6 }),
  ...perPhase("voltage", 0x0292, int16, { step: 2, of: phasePairs }),
  register("voltageLL", 0x0298, int16),
  register("currentN", 0x029c, int16, milliamperes),
  register("activePower", 0x029e, int16),
  ...perPhase("apparentPower", 0x02a0, int16, tenths),
  register("apparentPower", 0x02a6, int16),
  ...perPhase("reactivePower", 0x02a8, int16, tenths),
  register("reactivePower", 0x02ae, int16),
  register("activePowerDemand", 0x02b0, int16),
  register("apparentPowerDemand", 0x02b2, int16),
  register("frequency", 0x02b8, int16, tenths),
  ...powerFactors,
  ...perPhase("current", 0x02c0, int16, { ...milliamperes, of: ["L1Demand", "L2Demand", "L3Demand"] }),
  register("activeEnergyImport", 0x02c6, counter, tenths),
  register("reactiveEnergyImport", 0x02ca, counter, tenths),
  register("operatingTime", 0x02ce, counter, { divisor: 100 }),
  ...extremes,
];

const status = [
  register("voltageAlarm", ALARMS, flag(bits(uint16, 0)), { label: "The voltage alarm is on" }),
  register("currentAlarm", ALARMS, flag(bits(uint16, 1)), { label: "The neutral current alarm is on" }),
];

const atTheInput = "At the meter's input, without the transformer ratio.";

// prettier-ignore
const settings = [
  register("password", 0x1080, uint16, { label: "Keypad password" }),
  ...ratios,
  register("demandInterval", 0x1086, uint16, { label: "Demand interval of the powers", unit: "min" }),
  register("filterRange", 0x1088, uint16, { label: "Filter range, of full scale", unit: "%" }),
  register("filterCoefficient", 0x108a, uint16, { label: "Filter coefficient" }),
  register("address", 0x108c, uint16, { label: "Modbus address" }),
  register("voltageAlarmHigh", 0x108e, uint16, { label: "Upper threshold of the voltage alarm", unit: "V", description: atTheInput }),
  register("voltageAlarmLow", 0x1090, uint16, { label: "Lower threshold of the voltage alarm", unit: "V", description: atTheInput }),
  register("currentAlarmHigh", 0x1092, uint16, { label: "Threshold of the neutral current alarm", unit: "A", divisor: 100, description: atTheInput }),
  register("measuringSystem", 0x1094, choice(uint16, { 0: "3P", 1: "3Pn", 2: "2P", 3: "1P", 4: "3PA" }), { label: "Measuring system" }),
  register("currentDemandInterval", 0x1098, uint16, { label: "Demand interval of the currents", unit: "min" }),
  register("byteOrder", BASIC_BYTE_ORDER, choice(uint16, { 0: "A", 1: "b" }), { label: "Byte order (dat)", description: "A sends the low byte first, b the high byte." }),
];

const products: Readonly<Record<number, Values>> = {
  29: { product: "WM14 Basic", variant: "AV5" },
  30: { product: "WM14 Basic", variant: "AV6" },
  43: { product: "CPT-DIN Basic", variant: "AV5" },
  44: { product: "CPT-DIN Basic", variant: "AV6" },
};

const info: Group = {
  fields: [
    field("identificationCode", { label: "Identification code" }),
    field("product", { label: "Product" }),
    field("variant", { label: "Variant" }),
  ],
  async read(session) {
    await keepBasicPause(session);
    const word = await knownCode(session, 0);
    const code = word & 0xff || word >> 8;
    return { values: { identificationCode: code, product: null, variant: null, ...products[code] } };
  },
};

/** These four frames are the only writes that it may ever get: any other can alter its calibration. */
function reset(address: 0x3300 | 0x3301 | 0x3302 | 0x3303, description: string): Action {
  return {
    description,
    changes: true,
    async run(session) {
      await keepBasicPause(session);
      await clientFor(session, highByteFirst).writeWord(address, 0);
    },
  };
}

export const wm14Basic = registerModel({
  id: "wm14-basic",
  label: "WM14 Basic / CPT-DIN Basic",
  addressing: modbusAddressing({ highest: 255 }),
  line: { baudRate: 9600 },
  timeout: 400,
  pause: BASIC_PAUSE,
  options: ratioOptions(),
  map: highByteFirst,
  recognisedBy: basicCode,
  groups: {
    measurements: primaryGroup(measurements),
    extremes: primaryGroup(extremes),
    status: plainGroup(status),
    settings: plainGroup(settings),
    info,
  },
  resets: {
    extremes: reset(0x3300, "Resets the highest power demand, current and current demand, and the latched alarm."),
    alarms: reset(0x3301, "Resets the latched alarm."),
    currentExtremes: reset(0x3302, "Resets the highest current and current demand."),
    energy: reset(0x3303, "Sets both energy counters and the hour counter to zero."),
  },
  checkedAgainst: "examples",
  notes: [
    "Its line is fixed at 9600 baud, no parity and one stop bit. It is silent while its keypad is in programming mode.",
    "Settings can only be read: any write but the four resets could alter the calibration, so none is ever sent.",
    "The meter sends the values at its inputs. The node applies the CT and VT ratios and follows the byte order " +
      "(`dat`), which it reads again when they are 15 s old and after the meter was silent.",
    "Phase powers come in tenths and system powers whole. The document's table says so, and a real meter's readings " +
      "agree with it, although the document's examples do not.",
    "In the system 3P, `currentL2` and `currentL3` are copies of `currentL1`.",
    "It has no echo test and takes no broadcast.",
  ],
  inferred: [
    "Byte order b swaps the bytes of every word, also of those that hold the alarms and the power factors, and a " +
      "counter still has its low word first. A footnote can be read as leaving the power factors in place, which " +
      "would exchange L1 with L2, and L3 with the system's: with b, compare them with the display once, or set `dat` to A.",
    "With byte order b, the identification code is accepted in either byte of its word.",
    "The energy counters are taken to count import. The document names no factory address; 1 is assumed.",
  ],
});
