// What the meter is, and how it is logging.
import { hasCode, MeterError } from "../../../base/errors";
import { ask, type Command } from "../../protocols/wattsup/dialogue";
import { NO_VALUE, numberOf, type Packet } from "../../protocols/wattsup/packets";
import type { Context, Session } from "../../model/definition";
import { checkFieldCount, type ModelId } from "./record";

const LOGGING_MODES = ["full", "internal", "external"] as const;

/** A reply of another length comes from another model, whose values mean other things. */
export async function askFor(
  session: Session,
  command: Command,
  reply: string | ((packet: Packet) => boolean),
  count: number,
): Promise<string[]> {
  const args = await ask(session, command, reply);
  if (args.length === count) return args;
  throw new MeterError(
    "MISMATCH",
    `The meter answered #${command[0]},${command[1]} with ${args.length} values, not ${count}. Check whether it is a classic or a pro.`,
  );
}

/** Undefined if a pro answers with its version. No classic does that, so the model is confirmed even so. */
async function ifKnown(model: ModelId, reply: Promise<string[]>): Promise<string[] | undefined> {
  try {
    return await reply;
  } catch (error) {
    if (model === "pro" && hasCode(error, "REFUSED")) return undefined;
    throw error;
  }
}

export async function readHeader(model: ModelId, session: Session): Promise<string[] | undefined> {
  const names = await ifKnown(model, ask(session, ["H", "R"], "h"));
  if (names) checkFieldCount(model, names.length);
  return names;
}

export interface Logging {
  /** The argument that the classic calls its time stamp. It is sent back as it came. */
  reserved: string;
  /** The same as a number, where it is one. */
  timeStamp: number | null;
  interval: number | null;
  /** Absent where the meter cannot say, as a classic never can. Null for a code that is not documented. */
  mode?: (typeof LOGGING_MODES)[number] | null;
}

export async function readLogging(model: ModelId, session: Session): Promise<Logging> {
  const args = await ifKnown(model, askFor(session, ["S", "R"], "s", model === "pro" ? 3 : 2));
  if (!args) return { reserved: NO_VALUE, timeStamp: null, interval: null };
  const [reserved = "", interval, mode] = args;
  return {
    reserved: /^(\d{1,15}|_)$/.test(reserved) ? reserved : "0",
    timeStamp: numberOf(reserved),
    interval: numberOf(interval),
    mode: mode === undefined ? undefined : (LOGGING_MODES[numberOf(mode) ?? -1] ?? null),
  };
}

export async function readRecordLimit(session: Session): Promise<number | null> {
  return numberOf((await ask(session, ["N", "R"], isRecordLimit))[0]);
}

export function isRecordLimit({ command, args }: Packet): boolean {
  return command === "n" && args.length === 1;
}

/** What we have the meter doing. Unlike the device's memory, it outlasts a change. */
interface Activity {
  /** In seconds, while a stream that we started is wanted. */
  streamInterval?: number;
  /** The records on the line are the log's, not live ones. */
  dumping?: boolean;
  /** We have ended its internal logging, which a classic cannot tell us. */
  logEnded?: boolean;
  /** When we ended it and the interval that it had, on a meter that said it was logging. They date its records. */
  logEnd?: { time: number; interval: number | null };
  /** We have set it to post over the network, for which it has no code of its own. */
  posting?: boolean;
  latest?: { args: string[]; at: number; timestamp: number };
}

const activities = new WeakMap<object, Activity>();

export function activityOf({ memory }: Context): Activity {
  const activity = activities.get(memory) ?? {};
  activities.set(memory, activity);
  return activity;
}

/** Call it just before sending what ends the meter's internal logging. */
export function noteLogEnd(context: Context, { mode, interval }: Logging): void {
  const activity = activityOf(context);
  activity.logEnded = true;
  activity.posting = false;
  if (mode !== "external") activity.logEnd = mode === "internal" ? { time: Date.now(), interval } : undefined;
}

/** Call it once a command has set how the meter logs, which replaces any stream. */
export function noteLogging(context: Context, mode: "internal" | "external" | "network" | "stopped"): void {
  const now: Activity = { logEnded: mode !== "internal", posting: mode === "network" };
  Object.assign(activityOf(context), now, { latest: undefined, streamInterval: undefined });
}
