// Finds Modbus devices with reads alone.
import type { Link } from "../bus/link";
import { families } from "../devices";
import { GuardedSession, Permission } from "../engine/session";
import { hasCode } from "../../base/errors";
import { oddRefusal, Probe, READ_FUNCTIONS, readPdu } from "../model/recognition/probe";
import { candidatesOf, type Findings, SAFE_PAUSE, survey } from "../model/recognition/survey";
import { upTo } from "../../base/numbers";
import type { RegisterTable } from "../protocols/modbus/client";
import { EXCEPTION_FLAG, exceptionShape, rtuRequest, withCrc } from "../protocols/modbus/frames";
import { sleep } from "../../base/time";
import { type Finding, type Sweep, UNKNOWN } from "./sweep";

/** Most devices answer well within this many ms. Slower ones give themselves away by a late reply. */
const QUICK_TIMEOUT = 150;
const PATIENT_TIMEOUT = 700;
/** A device that has answered quickly is given at least this long for each question about what it is. */
const NAMING_TIMEOUT = 300;
/** How often a function may be ignored before the naming does without it. */
const MOST_SILENCES = 20;
/** A device should refuse a function that it lacks, but some ignore it, so both reads are tried. */
const TABLES: readonly RegisterTable[] = ["input", "holding"];
/** Any answer shows a device. Many have their identification code here, which saves a question. */
const FIRST_REGISTER = 0x000b;
/** These exceptions are a gateway's own: it has no path to the address, or nothing answered there. */
const NOBODY_THERE = [0x0a, 0x0b];

const keyOf = (unit: number): string => `modbus ${unit}`;

function linkTo({ bus, line, signal }: Sweep, unit: number, timeout: number): Link {
  return bus.link(
    { key: keyOf(unit), timeout, line, pause: SAFE_PAUSE, probe: true },
    { priority: "background", signal },
  );
}

async function firstReply(link: Link, unit: number, table: RegisterTable): Promise<Buffer | "silent" | "garbled"> {
  const code = READ_FUNCTIONS[table];
  const bytes = withCrc([unit, ...readPdu(table, FIRST_REGISTER, 1)]);
  const shapes = [exceptionShape(bytes), oddRefusal(unit)];
  try {
    const reply = await link.exchange(rtuRequest(bytes, [{ head: [unit, code], length: "counted" }, ...shapes]));
    return reply[1] === (code | EXCEPTION_FLAG) && NOBODY_THERE.includes(reply.readUInt8(2)) ? "silent" : reply;
  } catch (error) {
    if (!hasCode(error, "TIMEOUT", "CORRUPT")) throw error;
    return error.code === "TIMEOUT" ? "silent" : "garbled";
  }
}

async function describe(
  sweep: Sweep,
  unit: number,
  timeout: number,
  table: RegisterTable,
  reply: Buffer,
): Promise<Finding> {
  const session = new GuardedSession(linkTo(sweep, unit, timeout), {
    address: unit,
    options: {},
    timeZone: "UTC",
    memory: new Map(),
    broadcast: false,
    signal: sweep.signal,
    permission: new Permission({ allowWrite: false, addressed: true, eraseLog: false }),
  });
  const probe = new Probe(session, MOST_SILENCES);
  probe.knows(readPdu(table, FIRST_REGISTER, 1), reply);
  if (table === "holding") probe.ignored.add(READ_FUNCTIONS.input);
  const { named, guessed } = await survey(probe, candidatesOf(families)).catch((error: unknown): Findings => {
    if (hasCode(error, "TIMEOUT", "CORRUPT", "REFUSED")) return {};
    throw error;
  });
  if (named) return { family: named.family.id, model: named.model.id, address: unit };
  const guess = guessed && { family: guessed.family.id, model: guessed.model.id };
  return { family: UNKNOWN, model: UNKNOWN, ...(guess && { guess }), address: unit };
}

export async function* scanModbus(sweep: Sweep): AsyncGenerator<Finding> {
  const { bus, from, to, known } = sweep;
  const quick = sweep.timeout ?? QUICK_TIMEOUT;
  const patient = Math.max(4 * quick, PATIENT_TIMEOUT);
  const naming = Math.max(2 * quick, NAMING_TIMEOUT);
  const units = upTo(to - from + 1, from);
  const open = new Set(units.filter((unit) => !known.some(({ address }) => address === unit)));
  const garbled = new Set<number>();

  for (const [pass, table] of TABLES.entries()) {
    const lateBefore = new Map([...open].map((unit) => [unit, bus.lateReplies(keyOf(unit))]));
    const doubtful = new Set<number>();
    for (const unit of open) {
      const outcome = await firstReply(linkTo(sweep, unit, quick), unit, table);
      if (outcome === "garbled") doubtful.add(unit);
      if (typeof outcome !== "string" && open.delete(unit)) yield await describe(sweep, unit, naming, table, outcome);
      sweep.onProgress((pass + (unit - from + 1) / units.length) / TABLES.length);
    }
    if (open.size > 0) await sleep(3 * quick, sweep.signal);
    for (const unit of open) {
      const late = bus.lateReplies(keyOf(unit)) !== lateBefore.get(unit);
      if (!late && !doubtful.has(unit)) continue;
      const outcome = await firstReply(linkTo(sweep, unit, late ? patient : quick), unit, table);
      if (outcome === "garbled") garbled.add(unit);
      if (typeof outcome !== "string" && open.delete(unit)) yield await describe(sweep, unit, patient, table, outcome);
    }
  }
  for (const unit of garbled) if (open.has(unit)) sweep.onGarbled(unit);
}
