// Reading a meter: reset its link, then ask for one telegram after another.
import type { Link, Request } from "../../bus/link";
import { setBounded } from "../../../base/bounded";
import { hasCode, MeterError } from "../../../base/errors";
import { characterTime } from "../../transports/transport";
import { type Address, POINT_TO_POINT } from "./address";
import { findReply, LONGEST_FRAME, openFrame } from "./frames";
import {
  type History,
  isSuspect,
  layoutOf,
  nextTelegram,
  type Start,
  startAfter,
  startOfLonger,
  USUAL_MOST_TELEGRAMS,
} from "./fresh-start";
import {
  APPLICATION_RESET,
  comesFrom,
  commandForData,
  dataRequest,
  deselection,
  linkReset,
  selection,
  type UserData,
  userData,
} from "./requests";
import { parseTelegram, type Telegram } from "./telegram";

const ALTERNATING_BITS = 0x55;
/** After the preamble a meter listens from 11 to 330 bit times. */
const BITS_AFTER_PREAMBLE = 50;
const HISTORY = "mbus history";
const MOST_BROKEN_OFF = 1000;

/** The meters whose last readout was broken off. It outlasts a deploy, which the bus's memory of a meter does not. */
const brokenOff = new Map<string, true>();
const meterOf = (address: Address, { header }: Telegram): string => `${address} ${header.secondaryAddress}`;

export interface ReadoutOptions {
  /** Milliseconds of preamble. */
  wakeUp?: number;
  /** The data of an application reset to send first: nothing, or a subcode. */
  applicationReset?: readonly number[];
  /** A command to send after that. It counts as a change. */
  ownRequest?: UserData;
  mostTelegrams?: number;
  /** Ends the readout early. */
  enough?(telegrams: Telegrams): boolean;
  /** Kept from one readout of this meter to the next. */
  memory?: Map<string, unknown>;
}

export type Telegrams = [Telegram, ...Telegram[]];

export interface Readout {
  telegrams: Telegrams;
  /** The limit ended it, although the meter had more. */
  cutShort: boolean;
}

export async function wakeUp(link: Link, ms = 0): Promise<void> {
  if (ms === 0) return;
  // A parity bit would break the alternation.
  const line = link.canChangeLine ? { ...link.line, parity: "none" as const } : link.line;
  const bytes = Buffer.alloc(Math.ceil(ms / characterTime(line)), ALTERNATING_BITS);
  await link.exchange({ bytes, line, settle: (1000 * BITS_AFTER_PREAMBLE) / line.baudRate });
}

const begins = (received: Buffer): boolean => received.some((byte) => byte !== 0x00 && byte !== 0xff);

/** Some meters' lone E5 never arrives intact, while their telegrams do. The telegram that follows is the proof. */
async function select(link: Link, secondary: string): Promise<void> {
  try {
    await link.exchange({ ...selection(secondary), begins });
  } catch (error) {
    if (!hasCode(error, "CORRUPT")) throw error;
  }
}

/** Not every meter acknowledges a link reset, so without an E5 a telegram decides whether one is there. */
async function resetLink(link: Link, address: number): Promise<void> {
  const acknowledged = async (): Promise<boolean> =>
    (await link.exchange({ ...linkReset(address), begins, optional: true })).length > 0;
  if (await acknowledged()) return;
  await link.exchange(dataRequest(address, true));
  // It is there, so the reset may have been lost.
  if (!(await acknowledged())) await acknowledged();
}

/** Leaves the meter listening, at its first telegram, and expecting the frame count bit set. Needs a transaction. */
export async function openLink(link: Link, address: Address): Promise<void> {
  if (typeof address === "number") return resetLink(link, address);
  await select(link, address);
  // Many meters go back to their first telegram only on a link reset, which also ends their selection.
  await link.exchange(deselection);
  await select(link, address);
}

export async function requestTelegram(link: Link, request: Request): Promise<Telegram> {
  return parseTelegram(openFrame(await link.exchange(request)));
}

async function start(link: Link, address: Address, { applicationReset, ownRequest }: ReadoutOptions): Promise<Start> {
  let heard = Buffer.alloc(0);
  const stop = link.listen((bytes) => (heard = Buffer.concat([heard, bytes]).subarray(-2 * LONGEST_FRAME)));
  try {
    await openLink(link, address);
    if (applicationReset)
      await link.exchange(userData(address, { content: APPLICATION_RESET, data: applicationReset }));
    const answer = ownRequest && (await link.exchange(commandForData(address, ownRequest)));
    if (answer && answer.length > 1) return [parseTelegram(openFrame(answer)), true];
    return [await requestTelegram(link, dataRequest(address, true)), true];
  } catch (error) {
    const span = hasCode(error, "CORRUPT", "TIMEOUT") && findReply(heard, (frame) => !comesFrom(frame, address));
    if (!span || typeof address === "string") throw error;
    const sender = openFrame(heard.subarray(span.start, span.end)).address;
    throw new MeterError(
      "CORRUPT",
      `A telegram came, but from address ${sender}, so it may be another meter's. If it is this one's, address the meter by its id, or by 254 if it is alone.`,
    );
  } finally {
    stop();
  }
}

async function freshStart(link: Link, address: Address, options: ReadoutOptions, history: History): Promise<Start> {
  const usual = await start(link, address, options);
  // Asking on would leave the values that the user's request chose, and starting again would repeat that request.
  if (options.ownRequest) return usual;
  if (isSuspect(usual[0], history))
    return (await startAfter(link, address, usual[0], history)) ?? start(link, address, options);
  // An application reset has put it at its start. Without a memory, the question would be asked every time.
  if (options.applicationReset || !options.memory) return usual;
  return startOfLonger(link, address, usual, history);
}

/** Values move between two rounds, so the first telegram is also known by its layout, unless all share that. */
function comesRound(telegrams: Telegrams, next: Telegram): boolean {
  if (!next.moreFollow) return false;
  if (telegrams.some(({ body }) => body.equals(next.body))) return true;
  const first = layoutOf(telegrams[0]);
  return first !== "" && layoutOf(next) === first && telegrams.some((telegram) => layoutOf(telegram) !== first);
}

/** Asks on from a first telegram. `heard` is told of each telegram, and of the frame count bit of the latest request. */
async function readOn(
  link: Link,
  address: Address,
  [last, bit]: Start,
  { mostTelegrams = USUAL_MOST_TELEGRAMS, enough }: ReadoutOptions,
  heard: (previous: NonNullable<History["previous"]>) => void,
): Promise<Readout> {
  const telegrams: Telegrams = [last];
  const remember = (): void => heard({ first: telegrams[0], last, bit });
  remember();
  const anyone = typeof address === "string" || address === POINT_TO_POINT;
  const sender = anyone ? last.header.secondaryAddress : address;
  while (last.moreFollow && !enough?.(telegrams)) {
    if (telegrams.length >= mostTelegrams) return { telegrams, cutShort: true };
    bit = !bit;
    try {
      last = await requestTelegram(link, { ...dataRequest(address, bit, sender), dispensable: true });
    } catch (error) {
      if (!hasCode(error, "TIMEOUT", "CORRUPT", "REFUSED")) {
        setBounded(brokenOff, meterOf(address, telegrams[0]), true, MOST_BROKEN_OFF);
        throw error;
      }
      telegrams[telegrams.length - 1] = { ...last, nextFailed: error };
      break;
    } finally {
      remember();
    }
    if (comesRound(telegrams, last)) {
      telegrams.push({ ...(telegrams.pop() as Telegram), endsRound: true });
      break;
    }
    telegrams.push(last);
  }
  return { telegrams, cutShort: false };
}

/**
 * Whether a meter that ignores link resets may have begun its first readout in the middle: the one before the deploy was
 * broken off, or it was one that ends as soon as it has enough, and this one has not found enough.
 */
function mayLackItsStart(address: Address, { telegrams }: Readout, options: ReadoutOptions): boolean {
  const wasBrokenOff = brokenOff.delete(meterOf(address, telegrams[0]));
  if (!options.memory || options.ownRequest || options.applicationReset) return false;
  return (
    telegrams.length > 1 &&
    !telegrams.at(-1)?.moreFollow &&
    (options.enough ? !options.enough(telegrams) : wasBrokenOff)
  );
}

export function readOut(link: Link, address: Address, options: ReadoutOptions = {}): Promise<Readout> {
  const { memory } = options;
  return link.transaction(async (link) => {
    await wakeUp(link, options.wakeUp);
    const history = (memory?.get(HISTORY) as History | undefined) ?? { unchanged: 0, repeats: false, unconfirmed: 0 };
    let bit = true;
    const readFrom = (first: Start): Promise<Readout> =>
      readOn(link, address, first, options, (previous) => {
        bit = previous.bit;
        // Each time, since the bus empties the memory when it opens the port.
        memory?.set(HISTORY, { ...history, previous });
      });
    const readout = await readFrom(await freshStart(link, address, options, history));
    if (!mayLackItsStart(address, readout, options) || history.previous) return readout;
    const first = await nextTelegram(link, address, !bit);
    return first?.moreFollow ? readFrom([first, !bit]) : readout;
  });
}
