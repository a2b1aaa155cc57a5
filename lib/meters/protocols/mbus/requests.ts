// The master's requests, each with the way to find its reply.
import type { Request } from "../../bus/link";
import type { LineSettings } from "../../transports/transport";
import { type Address, linkAddress, matches, POINT_TO_POINT, secondaryBytes, SELECTED } from "./address";
import {
  beginsLongFrame,
  FCB,
  findAck,
  findReply,
  type Frame,
  longFrame,
  LONGEST_FRAME,
  REQ_UD2,
  shortFrame,
  SND_NKE,
  SND_UD,
} from "./frames";
import { headerOf } from "./header";

/** CI fields. */
export const APPLICATION_RESET = 0x50;
export const DATA = 0x51;
const SELECTION = 0x52;
export const FIRST_BAUD_RATE = 0xb8;
export const baudRates = [300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400];

export const factoryLine: LineSettings = { baudRate: 2400, dataBits: 8, parity: "even", stopBits: 1 };

/** The standard gives a meter 330 bit times and 50 ms to begin its reply. */
export function responseTime({ baudRate }: Pick<LineSettings, "baudRate">): number {
  return Math.ceil(330_000 / baudRate) + 50;
}

/** Real meters and level converters take up to this many ms longer than the standard allows. */
const MARGIN = 600;

export function usualTimeout(line: Pick<LineSettings, "baudRate">): number {
  return responseTime(line) + MARGIN;
}

/** A meter needs 11 bit times, one character, between its reply and the next request. */
const SILENCE = 1;

export interface UserData {
  content: number;
  data?: Iterable<number>;
}

function acknowledged(bytes: Buffer): Request {
  return { bytes, find: findAck, replyLength: 1, silence: SILENCE };
}

export function linkReset(address: number): Request {
  return acknowledged(shortFrame(SND_NKE, address));
}

/** Resets the link of whichever meter is selected, and ends its selection. There may be none to answer. */
export const deselection: Request = { ...linkReset(SELECTED), optional: true };

/** As the first request after a link reset or a selection, it has the frame count bit set. */
export function userData(address: Address, { content, data = [] }: UserData, control = SND_UD | FCB): Request {
  return acknowledged(longFrame({ control, address: linkAddress(address), content, data: Buffer.from([...data]) }));
}

/** A command of unknown effect. Some meters acknowledge it, and some answer at once with a telegram. */
export function commandForData(address: Address, command: UserData): Request {
  const { find, ...forData } = dataRequest(address, true);
  const { bytes } = userData(address, command);
  return {
    ...forData,
    bytes,
    find: (received) => find?.(received) ?? findAck(received),
    changes: true,
    // Every acknowledgement equals the one before, and confirming it would mean sending the command again.
    needsNoConfirming: () => true,
  };
}

/** The meters that match are selected, and all others are no longer. */
export function selection(secondary: string): Request {
  return userData(SELECTED, { content: SELECTION, data: secondaryBytes(secondary) }, SND_UD);
}

/** What a meter must acknowledge before it is read. */
export function greeting(address: Address): Request {
  return typeof address === "string" ? selection(address) : linkReset(address);
}

/** Asked at FD or FE, a meter answers with its own primary address, so there only its header can tell. */
export function comesFrom(frame: Frame, address: Address): boolean {
  if (typeof address === "number") return address === POINT_TO_POINT || frame.address === address;
  const { secondaryAddress } = headerOf(frame);
  return secondaryAddress === undefined || matches(address, secondaryAddress);
}

/** `sender` narrows down whose reply counts, once an earlier one has shown who is there. */
export function dataRequest(address: Address, frameCountBit: boolean, sender = address): Request {
  return {
    bytes: shortFrame(REQ_UD2 | (frameCountBit ? FCB : 0), linkAddress(address)),
    find: (received) => findReply(received, (frame) => comesFrom(frame, sender)),
    begins: (received) => received.length >= 4 && beginsLongFrame(received) && !findReply(received),
    replyLength: LONGEST_FRAME,
    anonymous: true,
    silence: SILENCE,
  };
}
