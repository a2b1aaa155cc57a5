// Reading a meter: reset its link, then ask for one telegram after another.
import type { Link, Request } from "../../bus/link";
import { hasCode } from "../../errors";
import { characterTime } from "../../transports/transport";
import { type Address, POINT_TO_POINT } from "./address";
import { openFrame } from "./frames";
import { APPLICATION_RESET, dataRequest, deselection, greeting, userData } from "./requests";
import { parseTelegram, type Telegram } from "./telegram";

export const USUAL_MOST_TELEGRAMS = 32;
const ALTERNATING_BITS = 0x55;
/** After the preamble a meter listens from 11 to 330 bit times. */
const BITS_AFTER_PREAMBLE = 50;

export interface ReadoutOptions {
  /** Milliseconds of preamble. */
  wakeUp?: number;
  /** The data of an application reset to send first: nothing, or a subcode. */
  applicationReset?: readonly number[];
  mostTelegrams?: number;
  /** Ends the readout early. */
  enough?(telegrams: Telegrams): boolean;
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

/** Some meters' lone E5 never arrives intact, while their telegrams do. The telegram that follows is the proof. */
async function greet(link: Link, request: Request): Promise<void> {
  const begins = (received: Buffer): boolean => received.some((byte) => byte !== 0x00 && byte !== 0xff);
  try {
    await link.exchange({ ...request, begins });
  } catch (error) {
    if (!hasCode(error, "CORRUPT")) throw error;
  }
}

/** Leaves the meter listening, at its first telegram, and expecting the frame count bit set. Needs a transaction. */
export async function openLink(link: Link, address: Address): Promise<void> {
  await greet(link, greeting(address));
  if (typeof address === "number") return;
  // Many meters go back to their first telegram only on a link reset, which also ends their selection.
  await link.exchange(deselection);
  await greet(link, greeting(address));
}

export async function requestTelegram(link: Link, request: Request): Promise<Telegram> {
  return parseTelegram(openFrame(await link.exchange(request)));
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
  const { applicationReset, mostTelegrams = USUAL_MOST_TELEGRAMS, enough } = options;
  return link.transaction(async (link) => {
    await wakeUp(link, options.wakeUp);
    await openLink(link, address);
    if (applicationReset)
      await link.exchange(userData(address, { content: APPLICATION_RESET, data: applicationReset }));
    let last = await requestTelegram(link, dataRequest(address, true));
    const telegrams: Telegrams = [last];
    const anyone = typeof address === "string" || address === POINT_TO_POINT;
    const sender = anyone ? last.header.secondaryAddress : address;
    while (last.moreFollow && !enough?.(telegrams)) {
      if (telegrams.length >= mostTelegrams) return { telegrams, cutShort: true };
      last = await requestTelegram(link, dataRequest(address, telegrams.length % 2 === 0, sender));
      if (comesRound(telegrams, last)) break;
      telegrams.push(last);
    }
    return { telegrams, cutShort: false };
  });
}
