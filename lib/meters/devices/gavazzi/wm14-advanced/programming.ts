// Changing the settings and outputs of a WM14 Advanced or a CPT-DIN, which take one word at a time.
import { asMeterError, hasCode, invalid, MeterError, reasonOf } from "../../../../base/errors";
import { yesOrNo } from "../../../../base/parse";
import type { Action, Session, Values, Writer } from "../../../model/definition";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { readPlaces, readRegisters } from "../../../model/registers/read";
import type { SettingRegister } from "../../../model/registers/register";
import { knownCode } from "../identity";
import { isSinglePhase, isWm14, LOCK } from "./readings";
import {
  alarms,
  analogueChannels,
  analogueOutputs,
  general,
  normalStates,
  NORMAL_STATES,
  outputModes,
  programmed,
  REMOTE_STATES,
  remoteStates,
} from "./settings";

const PROGRAMMING = 0xc0c0;

type Written = (...names: string[]) => void;

/** The new content of one place, and the settings that it holds. */
interface Change {
  start: number;
  data: Buffer;
  names: string[];
}

/** Reads the words that settings share beforehand, so that programming mode sees only writes. */
async function prepare(
  session: Session,
  map: RegisterMap,
  given: SettingRegister[],
  values: Values,
): Promise<Change[]> {
  const shared = given.filter(({ codec }) => codec.partial);
  const current = await readPlaces(session, map, shared);
  const changes = new Map<number, Change>();
  for (const setting of given) {
    const { name, start, count, codec } = setting;
    const data = Buffer.from(current[shared.indexOf(setting)] ?? Buffer.alloc(2 * count));
    const change = changes.get(start) ?? { start, data, names: [] };
    codec.encode?.(values[name] ?? null, change.data);
    change.names.push(name);
    changes.set(start, change);
  }
  for (const [start, channel] of analogueChannels) {
    const change = changes.get(start);
    if (change) change.data = Buffer.concat([change.data, Buffer.of(0, channel)]);
  }
  return [...changes.values()];
}

async function apply(session: Session, map: RegisterMap, changes: Change[], written: Written): Promise<void> {
  const client = clientFor(session, map);
  for (const { start, data, names } of changes) {
    // Repeating a word is harmless, and better than leaving half a value.
    const canTear = data.length > 2;
    for (let word = 0; 2 * word < data.length; word++) {
      try {
        await client.writeWord(start + word, data.readUInt16BE(2 * word), { repeatable: canTear });
      } catch (error) {
        if (!canTear || (word === 0 && !hasCode(error, "UNCONFIRMED"))) throw error;
        throw new MeterError("UNCONFIRMED", `${reasonOf(error)} ${names[0]} may be half written: write it again.`);
      }
    }
    written(...names);
  }
}

export function endProgramming(session: Session, map: RegisterMap): Promise<void> {
  return clientFor(session, map).writeWord(LOCK, 0, { repeatable: true });
}

/** Programming mode is left whatever happens, also if it is unknown whether it was entered. */
async function inProgrammingMode(session: Session, map: RegisterMap, work: () => Promise<void>): Promise<void> {
  let failure: MeterError | undefined;
  try {
    await clientFor(session, map).writeWord(LOCK, PROGRAMMING);
    await work();
  } catch (error) {
    failure = asMeterError(error);
  }
  try {
    await endProgramming(session, map);
  } catch (error) {
    const advice = "The meter may still be in programming mode: send the command endProgramming.";
    failure = new MeterError("UNCONFIRMED", `${reasonOf(failure ?? error)} ${advice}`);
  }
  if (failure) throw failure;
}

const holds = (change: Change, settings: readonly SettingRegister[]): boolean =>
  settings.some(({ start }) => start === change.start);

/** The programming of an alarm must end with the outputs' normal states, so they are written as they are if not given. */
async function withNormalStates(session: Session, map: RegisterMap, changes: Change[]): Promise<Change[]> {
  const includes = (settings: readonly SettingRegister[]): boolean => changes.some((change) => holds(change, settings));
  if (!includes(alarms) || includes(normalStates)) return changes;
  const data = await clientFor(session, map).read(map.table, NORMAL_STATES, 1);
  return [...changes, { start: NORMAL_STATES, data, names: [] }];
}

async function checkProduct(session: Session, given: SettingRegister[], { measuringSystem }: Values): Promise<void> {
  const code = await knownCode(session);
  const analogue = given.find((setting) => analogueOutputs.includes(setting));
  if (analogue && isWm14(code)) throw invalid(`Only a CPT-DIN has ${analogue.name}. Nothing was changed.`);
  if (isSinglePhase(code) && measuringSystem !== undefined && measuringSystem !== "1P" && measuringSystem !== "3P1") {
    throw invalid(`On a single-phase CPT-DIN, measuringSystem must be 1P or 3P1. Nothing was changed.`);
  }
}

/** Of the address and the baud rate, the one that really changes. After it the meter may be out of reach. */
async function moving(
  session: Session,
  map: RegisterMap,
  given: SettingRegister[],
  values: Values,
): Promise<SettingRegister[]> {
  if (given.length <= 1) return given;
  const current = await readRegisters(session, map, given);
  const differing = given.filter(({ name }) => current[name] !== values[name]);
  if (differing.length <= 1) return differing;
  throw invalid(
    "Change address and baudRate in separate writes, as the first may cut the meter off. Nothing was changed.",
  );
}

export function settingsWriter(map: RegisterMap, settings: readonly SettingRegister[]): Writer {
  return {
    settings,
    broadcast: true,
    async run(session, values, written) {
      const named = settings.filter(({ name }) => Object.hasOwn(values, name));
      const given = named.filter(({ name }) => values[name] !== null);
      const unfit = named.find((one) => !general.includes(one));
      if (!session.broadcast) await checkProduct(session, given, values);
      else if (unfit) throw invalid(`${unfit.name} cannot be broadcast: write it to each meter by its address.`);

      const staying = given.filter(({ afterwards }) => !afterwards);
      const reaching = given.filter(({ afterwards }) => afterwards);
      const last = await prepare(session, map, await moving(session, map, reaching, values), values);
      const changes = await withNormalStates(session, map, await prepare(session, map, staying, values));
      const guarded = changes.filter((change) => holds(change, programmed));
      const plain = changes.filter((change) => !guarded.includes(change));

      await apply(session, map, plain, written);
      if (guarded.length > 0) await inProgrammingMode(session, map, () => apply(session, map, guarded, written));
      const readable = session.broadcast ? [] : named.filter((one) => !reaching.includes(one));
      const readBack = await readRegisters(session, map, readable, settings);
      await apply(session, map, last, written);
      return { values: { ...values, ...readBack } };
    },
  };
}

const outputs = ["output1", "output2"];
const remoteControl = [...outputModes, ...remoteStates];

async function remoteOutputs(session: Session, map: RegisterMap): Promise<Values> {
  const now = await readRegisters(session, map, remoteControl);
  return Object.fromEntries(
    outputs.flatMap((name) => [
      [name, now[`${name}RemoteState`] ?? null],
      [`${name}Mode`, now[`${name}Mode`] ?? null],
    ]),
  );
}

export function setOutputs(map: RegisterMap): Action {
  return {
    description: "Switches the digital outputs that are in the mode remote. One that is not named keeps its state.",
    changes: true,
    broadcast: true,
    arguments: outputs.map((name, index) => ({
      name,
      label: `Output ${index + 1} is energised`,
      rule: yesOrNo,
      optional: true,
    })),
    check(args, { address }) {
      const named = Object.keys(args).length;
      if (named === 0) throw invalid("msg.payload must hold output1, output2 or both, as true or false.");
      if (address === 0 && named < outputs.length)
        throw invalid("A broadcast sets both outputs, so it must name both.");
    },
    async run(session, args) {
      const before = session.broadcast ? undefined : await remoteOutputs(session, map);
      const foreign = before && Object.keys(args).find((name) => before[`${name}Mode`] !== "remote");
      if (foreign)
        throw invalid(
          `${foreign} is not under remote control: write ${foreign}Mode as remote first. Nothing was changed.`,
        );
      const { output1, output2 } = { ...before, ...args };
      await clientFor(session, map).writeWord(REMOTE_STATES, (output2 ? 0x0100 : 0) | (output1 ? 0x0001 : 0));
      return {
        values: before ? await remoteOutputs(session, map) : { output1: output1 === true, output2: output2 === true },
      };
    },
  };
}
