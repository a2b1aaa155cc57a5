// Reading a meter: reset its link, then ask for one telegram after another.
import type { Link, Request } from "../../bus/link";
import { hasCode, MeterError } from "../../errors";
import { characterTime } from "../../transports/transport";
import { type Address, POINT_TO_POINT } from "./address";
import { findReply, LONGEST_FRAME, openFrame } from "./frames";
import { APPLICATION_RESET, comesFrom, dataRequest, deselection, linkReset, selection, userData } from "./requests";
import { parseTelegram, type Telegram } from "./telegram";

export const USUAL_MOST_TELEGRAMS = 32;
const ALTERNATING_BITS = 0x55;
/** After the preamble a meter listens from 11 to 330 bit times. */
const BITS_AFTER_PREAMBLE = 50;
const LAST_READOUT = "mbus last readout";

export interface ReadoutOptions {
  /** Milliseconds of preamble. */
  wakeUp?: number;
  /** The data of an application reset to send first: nothing, or a subcode. */
  applicationReset?: readonly number[];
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

/** A new telegram has a new access number, so an equal mark shows one that may only have been repeated. */
export function markOf({ header, body }: Telegram): string {
  return `${header.accessNumber} ${body.toString("hex")}`;
}

/** A readout's first telegram, and the frame count bit that brought it. */
type Start = [Telegram, boolean];

async function start(link: Link, address: Address, { applicationReset }: ReadoutOptions): Promise<Start> {
  let heard = Buffer.alloc(0);
  const stop = link.listen((bytes) => (heard = Buffer.concat([heard, bytes]).subarray(-2 * LONGEST_FRAME)));
  try {
    await openLink(link, address);
    if (applicationReset)
      await link.exchange(userData(address, { content: APPLICATION_RESET, data: applicationReset }));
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

/** A meter that ignores link resets stays where the last readout left it. This takes it to the start of a new one. */
async function startAfter(link: Link, address: Address, repeated: Telegram): Promise<Start | undefined> {
  for (let last = repeated, count = 0; count < USUAL_MOST_TELEGRAMS; count++) {
    const bit = count % 2 === 1;
    const reply = await link.exchange({ ...dataRequest(address, bit), optional: true });
    if (reply.length === 0) break;
    const next = parseTelegram(openFrame(reply));
    if (!last.moreFollow || next.body.equals(repeated.body)) return [next, bit];
    last = next;
  }
  return undefined;
}

async function freshStart(link: Link, address: Address, options: ReadoutOptions): Promise<Start> {
  const usual = await start(link, address, options);
  const before = options.memory?.get(LAST_READOUT) as { first: Telegram; last: Telegram } | undefined;
  const repeats = before && markOf(usual[0]) === markOf(before.last);
  const carriesOn = before?.last.moreFollow && layoutOf(usual[0]) !== layoutOf(before.first);
  if (!repeats && !carriesOn) return usual;
  return (await startAfter(link, address, usual[0])) ?? start(link, address, options);
}

function layoutOf({ records }: Telegram): string {
  return records.map(({ dif, vif }) => dif + vif).join();
}

/** Values move between two rounds, so the first telegram is also known by its layout, unless all share that. */
function comesRound(telegrams: Telegrams, next: Telegram): boolean {
  if (!next.moreFollow) return false;
  if (telegrams.some(({ body }) => body.equals(next.body))) return true;
  const first = layoutOf(telegrams[0]);
  return first !== "" && layoutOf(next) === first && telegrams.some((telegram) => layoutOf(telegram) !== first);
}

export function readOut(link: Link, address: Address, options: ReadoutOptions = {}): Promise<Readout> {
  const { mostTelegrams = USUAL_MOST_TELEGRAMS, enough, memory } = options;
  return link.transaction(async (link) => {
    await wakeUp(link, options.wakeUp);
    let [last, bit] = await freshStart(link, address, options);
    memory?.set(LAST_READOUT, { first: last, last });
    const telegrams: Telegrams = [last];
    const anyone = typeof address === "string" || address === POINT_TO_POINT;
    const sender = anyone ? last.header.secondaryAddress : address;
    while (last.moreFollow && !enough?.(telegrams)) {
      if (telegrams.length >= mostTelegrams) return { telegrams, cutShort: true };
      bit = !bit;
      last = await requestTelegram(link, dataRequest(address, bit, sender));
      memory?.set(LAST_READOUT, { first: telegrams[0], last });
      if (comesRound(telegrams, last)) break;
      telegrams.push(last);
    }
    return { telegrams, cutShort: false };
  });
}
