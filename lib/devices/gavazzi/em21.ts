import { MeterError, reasonOf } from "../../errors";
import { conform, wholeNumber } from "../../parse";
import { defaultLine } from "../../transports/transport";
import type { Group, Model, Session } from "../../model/definition";
import { afterwards, phasePairs } from "../../model/fields";
import {
  choice,
  flag,
  int16,
  int32LowFirst,
  mapped,
  uint16,
  uint32LowFirst,
  unless,
} from "../../model/registers/codecs";
import { clientFor, echoCommand, modbusAddressing, type RegisterMap } from "../../model/registers/map";
import { readPlaces, registerGroup } from "../../model/registers/read";
import { isSetting, perPhase, type Register, register, setting } from "../../model/registers/register";
import { registerWriter } from "../../model/registers/write";
import { answersAsWm3, CODE_ADDRESS, LIKE_A_WM3, readCode, unidentified, verifyAs } from "./identity";

const map: RegisterMap = { table: "input", maxRead: 11, turnaround: 40, probe: readCode, store: storeByWords };

const OVERFLOW = 0x7fff;
const long = unless(int32LowFirst, (raw) => raw >> 16 === OVERFLOW);
const short = unless(int16, (raw) => raw === OVERFLOW);
const counter = unless(long, (raw) => raw < 0);
const powerFactor = mapped(short, (raw) => Math.abs(raw) / 1000);
const loadType = mapped(short, (raw) => (raw < 0 ? "capacitive" : "inductive"));

const measurements = [
  ...perPhase("voltage", 0x0000, long, { divisor: 10 }),
  ...perPhase("voltage", 0x0006, long, { divisor: 10, of: phasePairs }),
  ...perPhase("current", 0x000c, long, { divisor: 1000 }),
  ...perPhase("activePower", 0x0012, long, { divisor: 10 }),
  ...perPhase("apparentPower", 0x0018, long, { divisor: 10 }),
  ...perPhase("reactivePower", 0x001e, long, { divisor: 10 }),
  register("voltage", 0x0024, long, { divisor: 10 }),
  register("voltageLL", 0x0026, long, { divisor: 10 }),
  register("activePower", 0x0028, long, { divisor: 10 }),
  register("apparentPower", 0x002a, long, { divisor: 10 }),
  register("reactivePower", 0x002c, long, { divisor: 10 }),
  ...perPhase("powerFactor", 0x002e, powerFactor),
  register("powerFactor", 0x0031, powerFactor),
  ...perPhase("loadType", 0x002e, loadType),
  register("loadType", 0x0031, loadType),
  register("phaseSequence", 0x0032, choice(int16, { 0: "L1-L2-L3", [-1]: "L1-L3-L2" })),
  register("frequency", 0x0033, short),
  register("activeEnergyImport", 0x0034, counter, { divisor: 10 }),
  register("reactiveEnergyImport", 0x0036, counter, { divisor: 10 }),
];

const versionLetter = mapped(uint16, (code) => (code < 26 ? String.fromCharCode(65 + code) : String(code)));
const programmingLocked = register("programmingLocked", 0x0304, flag(uint16), {
  label: "Programming is locked",
  description: "By the trimmer behind the display.",
  alone: true,
});

// prettier-ignore
const info = [
  register("identificationCode", CODE_ADDRESS, uint16, { label: "Identification code", alone: true }),
  register("variant", CODE_ADDRESS, choice(uint16, { 57: "AV5", 58: "AV6" }), { label: "Variant", alone: true }),
  register("firmware", 0x0302, versionLetter, { alone: true }),
  register("firmwareRevision", 0x0303, uint16, { label: "Firmware revision", alone: true }),
  programmingLocked,
];

// prettier-ignore
const settings = [
  setting("password", 0x1000, uint16, { label: "Keypad password", rule: wholeNumber(0, 999) }),
  setting("application", 0x1001, choice(uint16, { 0: "A", 1: "B", 2: "C" }), { label: "Application" }),
  setting("measuringSystem", 0x1002, choice(uint16, { 0: "3Pn", 1: "3P1", 2: "2P", 3: "1P", 4: "3P" }), { label: "Measuring system" }),
  setting("ctRatio", 0x1003, uint32LowFirst, { divisor: 10, rule: { type: "number", min: 1, max: 60_000, step: 0.1 } }),
  setting("vtRatio", 0x1005, uint32LowFirst, { divisor: 10, rule: { type: "number", min: 1, max: 6000, step: 0.1 } }),
  setting("energyPerPulse", 0x1007, uint16, { label: "Energy per pulse", unit: "kWh", divisor: 100, rule: { type: "number", min: 0.01, max: 9.99, step: 0.01 } }),
  setting("address", 0x1008, uint16, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
];

/** A low word that is in range beside any high word that a ratio can have. */
const SAFE_LOW_WORD = 10;

/** The meter checks no range, so a ratio's words go out in an order that keeps it valid in between. */
function safeSteps(ratio: Register, current: Buffer, wanted: Buffer): [word: number, value: number][] {
  const valid = (low: Buffer, high: Buffer): boolean =>
    isSetting(ratio) &&
    conform(ratio.rule, ratio.codec.decode(Buffer.concat([low.subarray(0, 2), high.subarray(2)]))) !== undefined;
  const [low, high] = [wanted.readUInt16BE(0), wanted.readUInt16BE(2)];
  if (valid(wanted, current) || !valid(current, current))
    return [
      [0, low],
      [1, high],
    ];
  if (valid(current, wanted))
    return [
      [1, high],
      [0, low],
    ];
  return [
    [0, SAFE_LOW_WORD],
    [1, high],
    [0, low],
  ];
}

/** It has only function 06, so a ratio takes two writes. */
async function storeByWords(session: Session, register: Register, data: Buffer): Promise<void> {
  const client = clientFor(session, map);
  if (register.count === 1) return client.writeWord(register.start, data.readUInt16BE());
  const [current = data] = session.broadcast ? [] : await readPlaces(session, map, [register]);
  // Repeating a word is harmless, and better than leaving half a ratio.
  const canTear = [0, 2].every((at) => current.readUInt16BE(at) !== data.readUInt16BE(at));
  for (const [step, [word, value]] of safeSteps(register, current, data).entries()) {
    try {
      await client.writeWord(register.start + word, value, { repeatable: canTear });
    } catch (error) {
      const unconfirmed = error instanceof MeterError && error.code === "UNCONFIRMED";
      if (step === 0 && !unconfirmed) throw error;
      const advice = `${register.name} may be half written: read it, and write it again.`;
      throw new MeterError("UNCONFIRMED", `${reasonOf(error)} ${advice}`);
    }
  }
}

/** 840 V through the largest VT. */
const HIGHEST_VOLTAGE = 840 * 6000;

/** A WM3 whose data looked like the code has its high words first, which makes megavolts of its voltages. */
function unlessWm3(group: Group): Group {
  return {
    ...group,
    async read(session, wanted) {
      const result = await group.read(session, wanted);
      const absurd = wanted.some(
        ({ name, unit }) => unit === "V" && Math.abs(Number(result.values[name])) > HIGHEST_VOLTAGE,
      );
      if (absurd && (await answersAsWm3(session))) throw unidentified(LIKE_A_WM3);
      return result;
    },
  };
}

export const em21: Model = {
  id: "em21",
  label: "EM21",
  protocol: "modbus",
  addressing: modbusAddressing({ broadcast: true }),
  line: defaultLine,
  timeout: 600,
  verify: verifyAs("em21"),
  groups: {
    measurements: unlessWm3(registerGroup(map, measurements)),
    settings: registerGroup(map, settings),
    info: registerGroup(map, info),
    status: registerGroup(map, [programmingLocked]),
  },
  write: registerWriter(map, settings, { broadcast: true }),
  resets: {
    energy: {
      description: "Sets both energy counters to zero.",
      changes: true,
      broadcast: true,
      run: (session) => clientFor(session, map).writeWord(0x3000, 1),
    },
  },
  commands: { echo: echoCommand(map) },
  checkedAgainst: "tables",
  notes: [
    "Its line is fixed at no parity and one stop bit. The frequency comes in whole Hz.",
    "`phaseSequence` has a meaning only in a three-phase system.",
    "A ratio takes two writes, between which it is kept in range. A broadcast cannot ensure that.",
  ],
  inferred: [
    "A value whose high word is 7FFFh has overflowed and is `null`; the document prints 7FFh.",
    "The document names neither the factory address nor the baud rate; 1 and 9600 are assumed.",
    "Firmware versions after A are taken to follow the alphabet.",
  ],
};
