// What the EM series shares: integers with the low word first, one first block, and writes of one word at a time.
import { MeterError, reasonOf } from "../../../base/errors";
import type { Session } from "../../model/definition";
import { phasePairs } from "../../model/fields";
import {
  choice,
  int16,
  int32LowFirst,
  magnitude,
  mapped,
  oneWay,
  sparseText,
  uint16,
  unless,
} from "../../model/registers/codecs";
import { clientFor, type RegisterMap } from "../../model/registers/map";
import { readPlaces } from "../../model/registers/read";
import { isSetting, perPhase, type Register, register, tenths, thousandths } from "../../model/registers/register";
import { conform } from "../../../base/parse";
import { CODE_ADDRESS, readCode } from "./identity";

export function emMap(maxRead: number, readsGaps = false): RegisterMap {
  return { table: "input", maxRead, readsGaps, turnaround: 40, probe: readCode, store: storeByWords };
}

/** For single values, which any model of the series gives. */
export const plain = emMap(11);

const OVERFLOW = 0x7fff;
export const long = unless(int32LowFirst, (raw) => raw >> 16 === OVERFLOW);
export const short = unless(int16, (raw) => raw === OVERFLOW);
export const counter = oneWay(long);
export const factor = magnitude(short);
/** For the models on which a negative power factor means capacitive. */
export const loadType = mapped(short, (raw) => (raw < 0 ? "capacitive" : "inductive"));
export const phaseSequence = choice(int16, { 0: "L1-L2-L3", [-1]: "L1-L3-L2" });

/** Registers 0000h to 002Dh of every three-phase model. */
export const firstBlock = (meanVoltage = "voltageLN"): Register[] => [
  ...perPhase("voltage", 0x0000, long, tenths),
  ...perPhase("voltage", 0x0006, long, { ...tenths, of: phasePairs }),
  ...perPhase("current", 0x000c, long, thousandths),
  ...perPhase("activePower", 0x0012, long, tenths),
  ...perPhase("apparentPower", 0x0018, long, tenths),
  ...perPhase("reactivePower", 0x001e, long, tenths),
  register(meanVoltage, 0x0024, long, tenths),
  register("voltageLL", 0x0026, long, tenths),
  register("activePower", 0x0028, long, tenths),
  register("apparentPower", 0x002a, long, tenths),
  register("reactivePower", 0x002c, long, tenths),
];

export const identityRows = (variants: Readonly<Record<number, string>>): Register[] => [
  register("identificationCode", CODE_ADDRESS, uint16, { label: "Identification code", alone: true }),
  register("variant", CODE_ADDRESS, choice(uint16, variants), { label: "Variant", alone: true }),
];

const versionLetter = mapped(uint16, (code) => (code < 26 ? String.fromCharCode(65 + code) : String(code)));
export const letterFirmware = [
  register("firmware", 0x0302, versionLetter, { alone: true }),
  register("firmwareRevision", 0x0303, uint16, { label: "Firmware revision", alone: true }),
];

export const packedFirmware = (address: number): Register =>
  register(
    "firmware",
    address,
    mapped(uint16, (raw) => `${raw >> 12}.${(raw >> 8) & 0x0f}.${raw & 0xff}`),
    { alone: true },
  );

/** Some units have two characters in each register, and some have one. */
export const serialNumber = (address = 0x5000): Register => register("serialNumber", address, sparseText(7));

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

/** The series has only function 06, so a ratio takes two writes. */
export async function storeByWords(session: Session, register: Register, data: Buffer): Promise<void> {
  const client = clientFor(session, plain);
  if (register.count === 1) return client.writeWord(register.start, data.readUInt16BE());
  const [current = data] = session.broadcast ? [] : await readPlaces(session, plain, [register]);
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
