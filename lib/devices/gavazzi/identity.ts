// Which Carlo Gavazzi model is at an address. Nothing here sends anything but reads.
import { MeterError } from "../../errors";
import { LAST_ABSENCE, unlessAbsent } from "../../protocols/modbus/absence";
import type { ModbusClient } from "../../protocols/modbus/client";
import { exceptionShape, type ReplyShape, rtuRequest, withCrc } from "../../protocols/modbus/frames";
import { sleep } from "../../time";
import type { Session } from "../../model/definition";
import { mismatch } from "../../model/fields";
import { float32LowFirst } from "../../model/registers/codecs";
import { clientFor } from "../../model/registers/map";

/** Read as exactly one word, this is the identification code; in a longer read it is ordinary data. */
export const CODE_ADDRESS = 0x000b;
/** On the other models this is live data. */
export const CPA_CODE_ADDRESS = 0x0036;
/** The WM14 Basic's `dat` setting. */
export const BASIC_BYTE_ORDER = 0x109a;
/** The WM14 Basic needs this many ms of silence before a request. */
export const BASIC_PAUSE = 10;

const CPA_SETTINGS = 0x0002;
const READ_HOLDING = 0x03;
const READ_INPUT = 0x04;
/** What a WM3 answers, in eight bytes, to any function that it lacks. */
const WM3_REFUSAL = 0x88;
export const wm3Refusal = (unit: number): ReplyShape => ({ head: [unit, WM3_REFUSAL], length: 8 });

export interface Identity {
  /** The id of the model; absent unless it is sure. */
  model?: string;
  /** In words, for an error. */
  description: string;
}

export const identityCodes: Readonly<Record<number, Required<Identity>>> = {
  23: { model: "pqt90", description: "a PQT-90" },
  29: { model: "wm14-basic", description: "a WM14 Basic AV5" },
  30: { model: "wm14-basic", description: "a WM14 Basic AV6" },
  33: { model: "wm14-advanced", description: "a three-phase CPT-DIN AV5" },
  34: { model: "wm14-advanced", description: "a three-phase CPT-DIN AV6" },
  35: { model: "wm14-advanced", description: "a single-phase CPT-DIN AV5" },
  36: { model: "wm14-advanced", description: "a single-phase CPT-DIN AV6" },
  39: { model: "wm14-advanced", description: "a WM14 Advanced AV5" },
  40: { model: "wm14-advanced", description: "a WM14 Advanced AV6" },
  43: { model: "wm14-basic", description: "a CPT-DIN Basic AV5" },
  44: { model: "wm14-basic", description: "a CPT-DIN Basic AV6" },
  57: { model: "em21", description: "an EM21 AV5" },
  58: { model: "em21", description: "an EM21 AV6" },
};

export const cpaCodes: Readonly<Record<number, string>> = { 95: "CPA050", 96: "CPA300" };

export const LIKE_A_WM3 = "a device that answers as a WM3 does";

export function readCode(client: ModbusClient): Promise<number> {
  return client.readWord("input", CODE_ADDRESS);
}

/** The code as the last identification found it, for a model whose variants differ. */
export function knownCode(session: Session, maxAge = Infinity): Promise<number> {
  return session.remember("gavazzi code", maxAge, () => readCode(clientFor(session)));
}

/** Keeps the WM14 Basic's pause where the node does not, as under `auto`. */
export async function keepBasicPause(session: Session): Promise<void> {
  if (session.pause < BASIC_PAUSE) await sleep(BASIC_PAUSE, session.signal);
}

/** A read that the device may well refuse or ignore, neither of which is held against it. */
async function inquire(session: Session, code: number, start: number, count: number): Promise<Buffer | "wm3" | "none"> {
  const unit = Number(session.address);
  const bytes = withCrc([unit, code, start >> 8, start & 0xff, 0, count]);
  const request = rtuRequest(bytes, [
    { head: [unit, code, 2 * count], length: 2 * count + 5 },
    exceptionShape(bytes),
    wm3Refusal(unit),
  ]);
  await keepBasicPause(session);
  const ask = (): Promise<Buffer> => session.exchange({ ...request, optional: true, anonymous: true });
  const first = await ask();
  const reply = first.length > 0 ? first : await ask();
  if (reply[1] === WM3_REFUSAL) return "wm3";
  if (reply[1] === code) return reply.subarray(3, -2);
  // A device that is only busy has not answered the question, and a plain read reports that.
  const busy = (reply[2] ?? 0) > LAST_ABSENCE;
  return busy ? clientFor(session).read(code === READ_INPUT ? "input" : "holding", start, count) : "none";
}

/** The WM3 lacks function 03, and says so in a frame of its own. */
export async function answersAsWm3(session: Session): Promise<boolean> {
  return (await inquire(session, READ_HOLDING, CODE_ADDRESS, 1)) === "wm3";
}

/** A code stays the same, and vanishes from a longer read. A measurement does not do both. */
async function behavesAsCode(session: Session, code: number): Promise<boolean> {
  const longer = await inquire(session, READ_INPUT, CODE_ADDRESS, 2);
  if (typeof longer === "string") return true;
  return longer.readUInt16BE() !== code && (await readCode(clientFor(session))) === code;
}

/** A WM3 has a measurement where the others have their code. */
async function isWm3InDisguise(session: Session, model: string, code: number): Promise<boolean> {
  // The EM21 gives itself away for free, in its measurements.
  if (model === "em21") return false;
  // The PQT-90 lacks function 03 too, so it is asked that only when in doubt.
  if (model === "pqt90" && (await behavesAsCode(session, code))) return false;
  return answersAsWm3(session);
}

/** Whether the registers of a CPA's line settings and VT ratio hold such things, or could but do not show it. */
async function cpaSettingsFit(session: Session): Promise<"yes" | "perhaps" | "no"> {
  const data = await unlessAbsent(clientFor(session).read("holding", CPA_SETTINGS, 8));
  if (!data) return "perhaps";
  if ([247, 1000, 7, 2].some((highest, word) => data.readUInt16BE(2 * word) > highest)) return "no";
  const address = data.readUInt16BE();
  const vtRatio = float32LowFirst.decode(data.subarray(12)) ?? 0;
  return address === session.address || (address > 0 && vtRatio >= 0.001 && vtRatio <= 1e6) ? "yes" : "perhaps";
}

/** The byte order b of a WM14 Basic may swap its code too. That setting must then confirm it. */
async function swappedBasic(session: Session, code = 0): Promise<Identity | undefined> {
  const known = (code & 0xff) === 0 ? identityCodes[code >> 8] : undefined;
  if (known?.model !== "wm14-basic") return undefined;
  const order = await inquire(session, READ_HOLDING, BASIC_BYTE_ORDER, 1);
  return typeof order !== "string" && order.readUInt16BE() === 1 ? known : undefined;
}

async function identifyWithoutCode(session: Session, code?: number): Promise<Identity> {
  const answer = await inquire(session, READ_HOLDING, CPA_CODE_ADDRESS, 1);
  if (answer === "wm3") return { description: LIKE_A_WM3 };
  const cpa = answer === "none" ? undefined : cpaCodes[answer.readUInt16BE()];
  if (cpa && (await cpaSettingsFit(session)) === "yes") return { model: "cpa", description: `a ${cpa}` };
  if (code === undefined) return { description: "a device that has no Carlo Gavazzi identification code" };
  return { description: `no Carlo Gavazzi model that is known (identification code ${code})` };
}

/** Asks the meter what it is. */
export async function identify(session: Session): Promise<Identity> {
  await keepBasicPause(session);
  const code = await unlessAbsent(knownCode(session, 0));
  const known = code === undefined ? undefined : identityCodes[code];
  if (code === undefined || !known) return (await swappedBasic(session, code)) ?? identifyWithoutCode(session, code);
  return (await isWm3InDisguise(session, known.model, code)) ? { description: LIKE_A_WM3 } : known;
}

export function unidentified(description: string): MeterError {
  return new MeterError(
    "MISMATCH",
    `The meter is ${description}. Check the address, or choose the model: ` +
      "a WM3 cannot identify itself, and must be chosen by hand (wm3).",
  );
}

function mismatchOf(chosen: string, { model, description }: Identity): Error {
  return mismatch(chosen, model ? `${description} (${model})` : description);
}

export function verifyAs(model: string): (session: Session) => Promise<void> {
  return async (session) => {
    const found = await identify(session);
    if (found.model !== model) throw mismatchOf(model, found);
  };
}

/** Starts with the CPA's own function and register. Once chosen, it needs only its code and nothing against it. */
export async function verifyCpa(session: Session): Promise<void> {
  const answer = await inquire(session, READ_HOLDING, CPA_CODE_ADDRESS, 1);
  const hasItsCode = typeof answer !== "string" && answer.readUInt16BE() in cpaCodes;
  const fit = hasItsCode ? await cpaSettingsFit(session) : "no";
  if (fit === "yes") return;
  const found = await identify(session);
  if (found.model ? found.model !== "cpa" : fit === "no") throw mismatchOf("cpa", found);
}
