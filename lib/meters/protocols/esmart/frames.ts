// The eSmart3's frames: AA, device type, address, command, item, length, data, and a byte that makes the sum zero.
import type { Span } from "../../bus/link";
import { byteSum } from "../byte-sum";

const START = 0xaa;
const CHARGE_CONTROLLER = 0x01;
const LONGEST_DATA = 120;
export const HEAD_LENGTH = 6;
/** Every unit answers this address, with its own. */
export const ANY_ADDRESS = 0;

export const commands = { ack: 0x00, get: 0x01, set: 0x02, data: 0x03, nack: 0x04, error: 0x7f } as const;

export function esmartFrame(address: number, command: number, item: number, data: readonly number[]): Buffer {
  const bytes = [START, CHARGE_CONTROLLER, address, command, item, data.length, ...data];
  return Buffer.from([...bytes, -byteSum(bytes) & 0xff]);
}

/** Whether the bytes start as a reply to the request does. */
export function beginsReply(bytes: Buffer, request: Buffer): boolean {
  const [start, type, address, command, item, length = 0] = bytes;
  if (start !== START || type !== CHARGE_CONTROLLER || item !== request[4] || length > LONGEST_DATA) return false;
  if (request[2] !== ANY_ADDRESS && address !== request[2]) return false;
  if (command === commands.nack || command === commands.error) return true;
  if (request[3] === commands.set) return command === commands.ack;
  // Data starts with the offset that was asked for.
  return command === commands.data && length >= 2 && bytes[6] === request[6] && bytes[7] === request[7];
}

export function findEsmartReply(received: Buffer, request: Buffer): Span | undefined {
  for (let start = received.indexOf(START); start >= 0; start = received.indexOf(START, start + 1)) {
    if (!beginsReply(received.subarray(start), request)) continue;
    const end = start + HEAD_LENGTH + (received[start + 5] ?? 0) + 1;
    // What follows is this frame's data, whatever it looks like.
    if (end > received.length) return undefined;
    if (byteSum(received.subarray(start, end)) === 0) return { start, end };
  }
  return undefined;
}
