// Finds Modbus devices with reads alone.
import type { Link } from "../bus/link";
import { recognise as recogniseContrel } from "../devices/contrel";
import type { Session } from "../model/definition";
import { looksLikeSdm230 } from "../devices/eastron/sdm230";
import { CODE_ADDRESS, identify, LIKE_A_WM3, wm3Refusal } from "../devices/gavazzi/identity";
import { GuardedSession, Permission } from "../engine/session";
import { hasCode } from "../errors";
import { upTo } from "../numbers";
import { EXCEPTION_FLAG, exceptionShape, rtuRequest, withCrc } from "../protocols/modbus/frames";
import { sleep } from "../time";
import { type Finding, type Sweep, UNKNOWN } from "./sweep";

/** Most devices answer well within this many ms. Slower ones give themselves away by a late reply. */
const QUICK_TIMEOUT = 150;
const PATIENT_TIMEOUT = 700;
/** The SDM230 drops a request that follows other traffic more closely, and the RI monitors want more between two. */
const PAUSE = 40;
const PATIENT_PAUSE = 200;
/** A device should refuse a function that it lacks, but some ignore it, so both reads are tried. */
const READ_FUNCTIONS = [0x04, 0x03];
/** These exceptions are a gateway's own: it has no path to the address, or nothing answered there. */
const NOBODY_THERE = [0x0a, 0x0b];

const keyOf = (unit: number): string => `modbus ${unit}`;

function linkTo({ bus, line, signal }: Sweep, unit: number, timeout: number, pause = PAUSE): Link {
  return bus.link({ key: keyOf(unit), timeout, line, pause, probe: true }, { priority: "background", signal });
}

async function probe(link: Link, unit: number, code: number): Promise<"answered" | "silent" | "garbled"> {
  const bytes = withCrc([unit, code, 0, CODE_ADDRESS, 0, 1]);
  const shapes = [exceptionShape(bytes), wm3Refusal(unit)];
  try {
    const reply = await link.exchange(rtuRequest(bytes, [{ head: [unit, code], length: "counted" }, ...shapes]));
    return reply[1] === (code | EXCEPTION_FLAG) && NOBODY_THERE.includes(reply.readUInt8(2)) ? "silent" : "answered";
  } catch (error) {
    if (!hasCode(error, "TIMEOUT", "CORRUPT")) throw error;
    return error.code === "TIMEOUT" ? "silent" : "garbled";
  }
}

/** What `ask` learns, or nothing if the device refuses or ignores the question. */
async function learn<T>(ask: () => Promise<T>): Promise<T | undefined> {
  try {
    return await ask();
  } catch (error) {
    if (hasCode(error, "TIMEOUT", "CORRUPT", "REFUSED", "MISMATCH")) return undefined;
    throw error;
  }
}

async function recognise(session: Session): Promise<Pick<Finding, "family" | "model" | "guess">> {
  const gavazzi = await learn(() => identify(session));
  if (gavazzi?.model) return { family: "gavazzi", model: gavazzi.model };
  const contrel = await recogniseContrel(session);
  if (contrel) return { family: "contrel", model: contrel };
  const unknown = { family: UNKNOWN, model: UNKNOWN };
  if (gavazzi?.description === LIKE_A_WM3) return { ...unknown, guess: { family: "gavazzi", model: "wm3" } };
  if (await learn(() => looksLikeSdm230(session))) return { ...unknown, guess: { family: "eastron", model: "sdm230" } };
  return unknown;
}

async function describe(sweep: Sweep, unit: number, timeout: number): Promise<Finding> {
  const session = new GuardedSession(linkTo(sweep, unit, timeout, PATIENT_PAUSE), {
    address: unit,
    options: {},
    timeZone: "UTC",
    memory: new Map(),
    broadcast: false,
    signal: sweep.signal,
    permission: new Permission({ allowWrite: false, addressed: true, eraseLog: false }),
  });
  return { ...(await recognise(session)), address: unit };
}

export async function* scanModbus(sweep: Sweep): AsyncGenerator<Finding> {
  const { bus, from, to, known } = sweep;
  const quick = sweep.timeout ?? QUICK_TIMEOUT;
  const patient = Math.max(4 * quick, PATIENT_TIMEOUT);
  const units = upTo(to - from + 1, from);
  const open = new Set(units.filter((unit) => !known.some(({ address }) => address === unit)));
  const garbled = new Set<number>();

  for (const [pass, code] of READ_FUNCTIONS.entries()) {
    const lateBefore = new Map([...open].map((unit) => [unit, bus.lateReplies(keyOf(unit))]));
    const doubtful = new Set<number>();
    for (const unit of open) {
      const outcome = await probe(linkTo(sweep, unit, quick), unit, code);
      if (outcome === "garbled") doubtful.add(unit);
      if (outcome === "answered" && open.delete(unit)) yield await describe(sweep, unit, patient);
      sweep.onProgress((pass + (unit - from + 1) / units.length) / READ_FUNCTIONS.length);
    }
    if (open.size > 0) await sleep(3 * quick, sweep.signal);
    for (const unit of open) {
      const late = bus.lateReplies(keyOf(unit)) !== lateBefore.get(unit);
      if (!late && !doubtful.has(unit)) continue;
      const outcome = await probe(linkTo(sweep, unit, late ? patient : quick), unit, code);
      if (outcome === "garbled") garbled.add(unit);
      if (outcome === "answered" && open.delete(unit)) yield await describe(sweep, unit, patient);
    }
  }
  for (const unit of garbled) if (open.has(unit)) sweep.onGarbled(unit);
}
