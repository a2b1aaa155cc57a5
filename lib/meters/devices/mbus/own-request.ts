// The option `requestFirst`: a command of the user's own, after which a meter sends other values.
import { invalid, quote } from "../../../base/errors";
import type { Session } from "../../model/definition";
import { payloadBytes } from "../../protocols/payload";
import { type Address, ID_DIGITS, POINT_TO_POINT } from "../../protocols/mbus/address";
import { singleOut } from "../../protocols/mbus/changes";
import { claimedLength, FCB, flawOf, LONG_START, LONGEST_FRAME, openFrame, SND_UD } from "../../protocols/mbus/frames";
import { wakeUp } from "../../protocols/mbus/readout";
import { baudRates, FIRST_BAUD_RATE, type UserData } from "../../protocols/mbus/requests";

const MOST_DATA = 252;
const SELECTIONS = [0x52, 0x56];

function bytesIn(given: unknown): Buffer {
  try {
    return payloadBytes(given, LONGEST_FRAME);
  } catch {
    throw invalid(`requestFirst must be up to ${MOST_DATA + 1} bytes in hex, such as B1, but is ${quote(given)}.`);
  }
}

/** Manuals print the whole frame, of which the address is left to the node. */
function inFrame(bytes: Buffer): Buffer {
  const flaw = flawOf(bytes) ?? (bytes.length > claimedLength(bytes) ? "more bytes follow it" : undefined);
  if (flaw) throw invalid(`requestFirst starts like a whole frame, but ${flaw}. Give only its CI field and data.`);
  const { control, content, data } = openFrame(bytes);
  if ((control & ~FCB) !== SND_UD)
    throw invalid("requestFirst is a frame, but no SND_UD, whose C field is 53h or 73h.");
  return Buffer.of(content, ...data);
}

export function parseOwnRequest(given: unknown): UserData {
  const bytes = bytesIn(given);
  if (bytes.length === 5 && bytes[0] === 0x10 && bytes[4] === 0x16)
    throw invalid("requestFirst is a short frame, but must be the CI field and data of an SND_UD, such as B1.");
  const [content = 0, ...data] = bytes[0] === LONG_START ? inFrame(bytes) : bytes;
  if (data.length > MOST_DATA) throw invalid(`requestFirst has ${data.length} bytes of data, but ${MOST_DATA} fit.`);
  if (SELECTIONS.includes(content)) throw invalid("requestFirst selects a meter. Give its id as the address instead.");
  if (baudRates[content - FIRST_BAUD_RATE])
    throw invalid("requestFirst would set the baud rate. Use the command setBaudRate for that.");
  return { content, data };
}

/** Where the request may go. Every meter that an address reaches would obey, so a vague one is checked each time. */
export async function recipientOfOwnRequest(session: Session, address: Address, wakeUpMs?: number): Promise<Address> {
  session.permitChange("The request before reading (requestFirst) may change the meter.");
  const vague = typeof address === "string" ? address.slice(0, ID_DIGITS).includes("F") : address === POINT_TO_POINT;
  if (!vague) return address;
  return session.transaction(async (link) => {
    await wakeUp(link, wakeUpMs);
    return (await singleOut(link, address)).address;
  });
}
