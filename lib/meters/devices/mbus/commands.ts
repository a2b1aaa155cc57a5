// The standard's commands, from which each model takes those of its document.
import { hasCode, invalid, quote } from "../../../base/errors";
import { oneOf, own, wholeNumber } from "../../../base/parse";
import { LAST_PRIMARY } from "../../protocols/mbus/address";
import {
  type Embedding,
  type Recipient,
  sendChange,
  setBaudRate,
  setPrimaryAddress,
  setSecondaryId,
  singleOut,
} from "../../protocols/mbus/changes";
import { isExtended } from "../../protocols/mbus/cursor";
import { CLOCK_YEARS, encodeDateTime } from "../../protocols/mbus/dates";
import { wakeUp } from "../../protocols/mbus/readout";
import { APPLICATION_RESET, DATA, type UserData } from "../../protocols/mbus/requests";
import { clockFields, clockValues, setClockCommand } from "../../model/clock";
import type { Action, Group, Session } from "../../model/definition";
import { afterwards } from "../../model/fields";
import { FACTORY_ADDRESS } from "./groups";
import { readoutOptions, subcodeRule } from "./options";

/** How a model takes a command. */
export interface CommandOptions {
  embedding?: Embedding;
  broadcast?: boolean;
}

const SELECT_FOR_READOUT = 0x08;
const MOST_SELECTED = 20;
const LONGEST_SELECTION = 1000;
/** The clock is set to the minute, and reading it back takes time. */
const CLOCK_TOLERANCE = 180_000;

async function recipientOf(session: Session, embedding?: Embedding): Promise<Recipient> {
  await wakeUp(session, readoutOptions(session.options).wakeUp);
  return singleOut(session, session.address ?? FACTORY_ADDRESS, embedding);
}

export async function send(session: Session, change: UserData, embedding?: Embedding): Promise<void> {
  await sendChange(session, await recipientOf(session, embedding), change);
}

/** A reset or command that is always the same bytes. */
export function plainAction(description: string, change: UserData, { embedding }: CommandOptions = {}): Action {
  return { description, changes: true, run: (session) => send(session, change, embedding) };
}

export function addressCommand({ embedding }: CommandOptions = {}): Action {
  return {
    description: "Sets the primary address, if no other meter has it, and confirms that the meter answers there.",
    changes: true,
    arguments: [{ name: "address", label: "Primary address", rule: wholeNumber(0, LAST_PRIMARY) }],
    async run(session, args) {
      const address = Number(args.address);
      await setPrimaryAddress(session, await recipientOf(session, embedding), address);
      return { values: { address }, notice: afterwards.address(address) };
    },
  };
}

export const secondaryIdCommand: Action = {
  description: "Sets the eight digits of the secondary address, and confirms that the meter has them.",
  changes: true,
  arguments: [{ name: "id", label: "Id", rule: { type: "text", maxLength: 8, pattern: "^\\d{8}$", form: "8 digits" } }],
  async run(session, args) {
    const id = String(args.id);
    await setSecondaryId(session, await recipientOf(session), id);
    return { values: { id }, notice: `The meter's id is now ${id}: change it in nodes that address it by its id.` };
  },
};

export function baudRateCommand(rates: readonly number[], { embedding, broadcast }: CommandOptions = {}): Action {
  return {
    description: "Sets the baud rate and confirms it. A meter that cannot be heard at the new rate is set back.",
    changes: true,
    broadcast,
    arguments: [{ name: "baudRate", label: "Baud rate", rule: oneOf(...rates) }],
    async run(session, args) {
      const baudRate = Number(args.baudRate);
      const confirmed = await setBaudRate(session, await recipientOf(session, embedding), baudRate);
      const unheard = `The new rate could not be tried from here. Set the bus and any serial server to ${baudRate} and read the meter at once: some go back after two minutes of silence.`;
      return { values: { baudRate, confirmed }, notice: confirmed ? afterwards.baudRate(baudRate) : unheard };
    },
  };
}

/** `code` is the DIF and VIF of the time. `clock` reads it back, where the meter sends it. */
export function clockCommand(code: number[], { embedding, broadcast }: CommandOptions, clock?: Group): Action {
  const command = setClockCommand(CLOCK_YEARS, async (session, wanted) => {
    await send(session, { content: DATA, data: [...code, ...encodeDateTime(wanted)] }, embedding);
    const sent = clockValues({ ...wanted, second: 0 }, session.timeZone);
    if (!clock || session.broadcast) return { values: sent };
    try {
      const { values, notice } = await clock.read(session, clockFields);
      if (values.time === null)
        return { values: sent, notice: notice ?? "The meter sends no time, so it was not read back." };
      // As the clock shows them, since the meter is not told which of the two is meant when an hour comes twice.
      const apart = Date.parse(`${values.localTime}Z`) - Date.parse(`${sent.localTime}Z`);
      if (Math.abs(apart) <= CLOCK_TOLERANCE) return { values };
      return { values, notice: `The clock was set to ${sent.localTime} but reads back as ${values.localTime}.` };
    } catch (error) {
      if (!hasCode(error, "TIMEOUT", "CORRUPT", "REFUSED", "PORT", "OFFLINE")) throw error;
      return {
        values: sent,
        notice: `The meter acknowledged the time, but it could not be read back. ${error.message}`,
      };
    }
  });
  return { ...command, broadcast };
}

export const applicationResetCommand: Action = {
  description: "Sends an application reset. What that does is up to the meter, so see its manual for the subcode.",
  changes: true,
  arguments: [{ name: "subcode", label: "Subcode", rule: subcodeRule, optional: true, named: true }],
  run: (session, { subcode }) =>
    send(session, { content: APPLICATION_RESET, data: subcode === undefined ? [] : [Number(subcode)] }),
};

export const RESTORES_READOUT = "Has the meter send its default records again.";
export const restoreReadoutCommand = plainAction(RESTORES_READOUT, { content: APPLICATION_RESET });

type Selectable = Readonly<Record<string, readonly string[]>>;

/** Exactly one VIF with its extensions, so that no code can smuggle in a record that writes. */
function selector(code: unknown, known: Selectable): number[] {
  const digits = typeof code === "string" ? code.replace(/0x|\s/gi, "") : "";
  const bytes = /^([0-9a-f]{2}){1,11}$/i.test(digits) ? [...Buffer.from(digits, "hex")] : [];
  const whole = bytes.length > 0 && bytes.every((byte, at) => isExtended(byte) === at < bytes.length - 1);
  if (whole && ((bytes[0] ?? 0) & 0x7f) !== 0x7c) return [SELECT_FOR_READOUT, ...bytes];
  const names = Object.keys(known).join(", ");
  throw invalid(
    `records has ${quote(code)}, but each must be a vif as msg.records shows it, such as "FD 48"${names && `, or one of ${names}`}.`,
  );
}

function selectors(records: unknown, known: Selectable): number[] {
  const list = typeof records === "string" ? records.slice(0, LONGEST_SELECTION).split(/[,;\n]/) : records;
  if (
    !Array.isArray(list) ||
    list.length === 0 ||
    list.length > MOST_SELECTED ||
    String(list).length >= LONGEST_SELECTION
  )
    throw invalid(`records must be a list of 1 to ${MOST_SELECTED} entries, but is ${quote(records)}.`);
  const codes = list.flatMap(
    (entry: unknown): readonly unknown[] => (typeof entry === "string" && own(known, entry.trim())) || [entry],
  );
  const data = codes.flatMap((code) => selector(code, known));
  if (data.length > 252) throw invalid("records holds more than fits into one command.");
  return data;
}

/** `known` gives the VIFs behind the names that a user may write instead. */
export function selectionCommand(known: Selectable = {}): Action {
  const names = Object.keys(known).join(", ");
  return {
    description: "Has the meter send only the records of these kinds from now on, to every master.",
    changes: true,
    arguments: [
      {
        name: "records",
        label: "Records",
        description: `A list of vif codes as msg.records shows them${names && `, or of ${names}`}.`,
      },
    ],
    check: ({ records }) => void selectors(records, known),
    run: (session, { records }) => send(session, { content: DATA, data: selectors(records, known) }),
  };
}
