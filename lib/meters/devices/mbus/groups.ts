// The read groups and `decode`, which are the same for every model but for its dialect.
import { MeterError } from "../../../base/errors";
import { payloadBytes } from "../../protocols/payload";
import { LONGEST_FRAME } from "../../protocols/mbus/frames";
import { type Readout, readOut, type ReadoutOptions, type Telegrams } from "../../protocols/mbus/readout";
import type { UserData } from "../../protocols/mbus/requests";
import { parseTelegrams } from "../../protocols/mbus/telegram";
import { clockFields } from "../../model/clock";
import type { Address, Context, Field, Group, Model, Result, Session, Values } from "../../model/definition";
import { field } from "../../model/fields";
import type { Dialect } from "./dialect";
import { readoutOptions } from "./options";
import { recipientOfOwnRequest } from "./own-request";
import { checkPlain, type Dialects, toResult } from "./reading";

export const FACTORY_ADDRESS = 0;
const MOST_DECODED = 64 * LONGEST_FRAME;

/** How to read these telegrams. It throws `MISMATCH` if they are another model's. */
export type Choose = (telegrams: Telegrams) => Dialects;

const identity = [
  field("id", { label: "Id", description: "The eight digits of the secondary address." }),
  field("secondaryAddress", { label: "Secondary address" }),
  field("address", { label: "Primary address" }),
  field("manufacturer", { label: "Manufacturer" }),
  field("version", { label: "Version" }),
  field("medium", { label: "Medium" }),
];

const health = [
  field("status", { label: "Status", description: "From the telegram's header, in words; ok if nothing is wrong." }),
  field("statusCode", { label: "Status byte" }),
];

function readAsFarAsItGoes(session: Session, overrides: ReadoutOptions, address = session.address): Promise<Readout> {
  const { options, memory } = session;
  return readOut(session, address ?? FACTORY_ADDRESS, { ...readoutOptions(options), memory, ...overrides });
}

/** For a check before a change, which must not rest on a part of the readout. */
export async function readTelegrams(session: Session, overrides: ReadoutOptions = {}): Promise<Readout> {
  const readout = await readAsFarAsItGoes(session, overrides);
  const failure = readout.telegrams.at(-1)?.nextFailed;
  if (failure) throw failure;
  return readout;
}

/** A readout of live values, also from a meter that was showing something else. */
async function readLive(
  session: Session,
  choose: Choose,
  overrides: ReadoutOptions = {},
  address?: Address,
): Promise<Readout> {
  const diversion = ({ telegrams }: Readout): number | undefined => choose(telegrams)[0].divertedFor?.(telegrams);
  const first = await readAsFarAsItGoes(session, overrides, address);
  const wait = diversion(first);
  if (wait === undefined) return first;
  await session.wait(wait);
  const second = await readAsFarAsItGoes(session, overrides, address);
  if (diversion(second) === undefined) return second;
  throw new MeterError("REFUSED", "It keeps sending its archive in place of live values. Check for a second master.");
}

export async function readValues(session: Session, choose: Choose, wanted?: readonly Field[]): Promise<Result> {
  const resultOf = (telegrams: Telegrams): Result => toResult(telegrams, choose(telegrams), session);
  const holdsAll = (telegrams: Telegrams, fields: readonly Field[]): boolean => {
    if (!telegrams.some(({ records }) => records.length > 0)) return false;
    const { values } = resultOf(telegrams);
    // A power of zero may have its export in a later telegram.
    const isSettled = (name: string): boolean => values[name] !== 0 || !/^(re)?activePower(L\d)?$/.test(name);
    return fields.every(({ name }) => (values[name] ?? null) !== null && isSettled(name));
  };
  const enough = wanted && ((telegrams: Telegrams): boolean => holdsAll(telegrams, wanted));
  const { address = FACTORY_ADDRESS, options } = session;
  const ownRequest = options.requestFirst as UserData | undefined;
  const recipient = ownRequest && (await recipientOfOwnRequest(session, address, readoutOptions(options).wakeUp));
  const { telegrams, cutShort } = await readLive(session, choose, { enough, ownRequest }, recipient);
  checkPlain(telegrams);
  const result = resultOf(telegrams);
  if (!cutShort || session.options.maxTelegrams !== undefined) return result;
  const limit = `The readout was ended after ${telegrams.length} telegrams, although the meter has more. Set maxTelegrams to as many as you need.`;
  return { ...result, notice: [result.notice, limit].filter(Boolean).join(" ") };
}

function pick(values: Record<string, Values[string] | undefined>, fields: readonly Field[]): Values {
  return Object.fromEntries(fields.flatMap(({ name }) => (values[name] === undefined ? [] : [[name, values[name]]])));
}

/** The header is readable even where the records are encrypted. Names here are fixed, so none is renamed. */
function headerGroup(description: string, fields: readonly Field[], choose: Choose): Group {
  return {
    description,
    fields,
    async read(session) {
      const { telegrams } = await readLive(session, choose);
      const result = toResult(telegrams, choose(telegrams), { ...session, options: {} });
      return { ...result, values: pick({ ...result.values, ...result.meter, address: telegrams[0].address }, fields) };
    },
  };
}

export function groupsOf(tables: Pick<Dialect, "fields" | "info" | "status">, choose: Choose): Model["groups"] {
  const { fields, info = [], status = [] } = tables;
  return {
    measurements: {
      description: "Every record that the meter sends. One that is not listed here has its generic name.",
      fields,
      open: true,
      read: (session, wanted) => readValues(session, choose, wanted === fields ? undefined : wanted),
    },
    info: headerGroup("Which meter it is.", [...identity, ...info], choose),
    status: headerGroup("What the meter says about its own state.", [...health, ...status], choose),
  };
}

export function clockGroupOf(choose: Choose): Group {
  return {
    description: "The meter's clock; null if its readout has none.",
    fields: clockFields,
    async read(session) {
      const enough = (some: Telegrams): boolean => some.some(({ records }) => records.some(isClock));
      const { telegrams } = await readLive(session, choose, { enough });
      checkPlain(telegrams);
      const { values, meter, notice } = toResult(telegrams, choose(telegrams), { ...session, options: {} });
      return { values: { time: null, localTime: null, ...pick(values, clockFields) }, meter, notice };
    },
  };
}

function isClock({ vif, dif }: Telegrams[0]["records"][number]): boolean {
  return vif === "6D" && (dif === "04" || dif === "06");
}

/** Telegrams of one meter that say "more follow" make one readout with the next. */
function readoutsIn(payload: unknown): Telegrams[] {
  const readouts: Telegrams[] = [];
  for (const telegram of parseTelegrams(payloadBytes(payload, MOST_DECODED))) {
    const open = readouts.at(-1);
    const before = open?.at(-1);
    const sameMeter =
      before?.address === telegram.address && before.header.secondaryAddress === telegram.header.secondaryAddress;
    if (open && sameMeter && before.moreFollow && !before.nextFailed) open.push(telegram);
    else readouts.push([telegram]);
  }
  return readouts;
}

export function decoderOf(choose: Choose): Model["decode"] {
  return {
    description: "A telegram, or the telegrams of a readout one after another, as a Buffer or as hex.",
    run: (payload: unknown, context: Context) =>
      readoutsIn(payload).map((telegrams) => {
        checkPlain(telegrams);
        const result = toResult(telegrams, choose(telegrams), context);
        return { ...result, meter: { ...result.meter, address: telegrams[0].address } };
      }),
  };
}
