// Settings are stored into a copy of the memory first, so that all is judged before a word goes out.
import { hasCode, invalid, MeterError, reasonOf } from "../../../../base/errors";
import { upTo } from "../../../../base/numbers";
import { conform } from "../../../../base/parse";
import type { Block } from "../../../protocols/modbus/planner";
import type { Session, Values, Writer } from "../../../model/definition";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import type { Entry } from "./entries";
import { checkLogIsEmpty, noticeOfStraySamples } from "./log-state";
import { type Image, readImage, resultOf } from "./memory";
import { sentences } from "./remarks";

const addressesOf = ({ own }: Entry): number[] => upTo(own.count).map((word) => own.start + 2 * word);

function differing(entry: Entry, held: Image, wanted: Image): number[] {
  return addressesOf(entry).filter((address) => held.readUInt16BE(address) !== wanted.readUInt16BE(address));
}

/** Whether the setting is still a valid one with only this word written. */
function isValidHalfWay(entry: Entry, held: Image, wanted: Image, address: number): boolean {
  const between = Buffer.from(held);
  wanted.copy(between, address, address, address + 2);
  const value = entry.value(between) ?? null;
  try {
    entry.normalise?.(value);
  } catch {
    return false;
  }
  return conform(entry.rule, value) !== undefined;
}

/** Sends the words in which the setting differs, and notes them in `held`. The EEPROM wears with every write. */
async function send(session: Session, map: RegisterMap, entry: Entry, held: Image, wanted: Image): Promise<void> {
  const addresses = session.broadcast ? addressesOf(entry) : differing(entry, held, wanted);
  const canTear = addresses.length > 1;
  if (canTear && !isValidHalfWay(entry, held, wanted, entry.own.start)) addresses.reverse();
  for (const [step, address] of addresses.entries()) {
    try {
      // Repeating a word is harmless, and better than leaving half a value.
      await clientFor(session, map).writeWord(address, wanted.readUInt16BE(address), { repeatable: canTear });
    } catch (error) {
      if (!canTear || (step === 0 && !hasCode(error, "UNCONFIRMED"))) throw error;
      const advice = `${entry.name} may be half written: read it, and write it again.`;
      throw new MeterError("UNCONFIRMED", `${reasonOf(error)} ${advice}`);
    }
    wanted.copy(held, address, address, address + 2);
  }
}

function stored(entries: readonly Entry[], before: Image, values: Values, always: boolean): Image {
  const after = Buffer.from(before);
  for (const entry of entries) {
    const given = values[entry.name] ?? null;
    if (given === null) continue;
    const value = entry.normalise?.(given) ?? given;
    if (always || entry.value(after) !== value) entry.store(value, after, values, before);
  }
  for (const entry of entries) entry.review?.(before, after, values);
  return after;
}

export function entryWriter(map: RegisterMap, settings: readonly Entry[], areas: readonly Block[]): Writer {
  const among = (values: Values): Entry[] => settings.filter(({ name }) => Object.hasOwn(values, name));
  return {
    settings,
    broadcast: true,
    check(values) {
      for (const { name, normalise } of among(values)) if (values[name] !== null) normalise?.(values[name] ?? null);
    },
    async run(session, values, written) {
      const { broadcast } = session;
      const given = among(values).filter(({ name }) => !broadcast || values[name] !== null);
      const unfit = given.find((entry) => !entry.whole || entry.own.count > 1 || entry.afterwards || entry.reshapesLog);
      if (broadcast && unfit)
        throw invalid(`${unfit.name} cannot be broadcast: write it to each meter by its address.`);

      const held = broadcast
        ? Buffer.alloc(Math.max(0, ...given.map(({ own }) => own.start + 2 * own.count)))
        : await readImage(session, map, given, areas);
      const wanted = stored(given, held, values, broadcast);
      const changed = given.filter((entry) => differing(entry, held, wanted).length > 0);
      const moving = changed.filter(({ moves }) => moves);
      if (moving.length > 1) {
        throw invalid(
          `Change ${moving.map(({ name }) => name).join(" and ")} in separate writes, ` +
            "since after the first the meter may answer only at its new setting. Nothing was changed.",
        );
      }
      const reshaping = changed.find(({ reshapesLog }) => reshapesLog);
      if (reshaping) {
        session.permitChange(`${reshaping.name} changes the log's layout.`, { erasesLog: true });
        await checkLogIsEmpty(session, map, reshaping.name);
      }

      const sendAll = async (entries: readonly Entry[]): Promise<void> => {
        for (const entry of entries) {
          await send(session, map, entry, held, wanted);
          // What was not changed calls for no change in the flow.
          if (!entry.afterwards || changed.includes(entry)) written(entry.name);
        }
      };
      const staying = given.filter((entry) => !moving.includes(entry));
      await sendAll(staying);
      if (broadcast) return { values };
      const readBack = resultOf(staying, await readImage(session, map, staying, areas));
      for (const { name, normalise } of staying) {
        // A list in another order or spelling has taken all the same, and must not be reported as different.
        const asked = values[name] ?? null;
        if (asked !== null && normalise && normalise(asked) === readBack.values[name]) readBack.values[name] = asked;
      }
      const notices = new Set(changed.map(({ caution }) => caution?.(wanted)));
      if (reshaping) notices.add(await noticeOfStraySamples(session, map));
      await sendAll(moving);
      return { ...readBack, values: { ...values, ...readBack.values }, notice: sentences(...notices) };
    },
  };
}
