// The PentaMetric's frames. A reply is bare data and a byte that brings the sum to FF: nothing marks where it starts.
import type { Span } from "../../bus/link";
import { byteSum, isGlitch } from "../byte-sum";

const MOST_GLITCHES = 2;

export const commands = { write: 0x01, shortRead: 0x81, longRead: 0xc1 } as const;

export function pentametricFrame(bytes: readonly number[]): Buffer {
  return Buffer.from([...bytes, 0xff - byteSum(bytes)]);
}

export interface Expected {
  request: Buffer;
  length: number;
  holds(reply: Buffer): boolean;
}

/** `tag` is the byte that the Ethernet interface puts first, if there is one. */
export function dataReply(request: Buffer, dataLength: number, tag: readonly number[]): Expected {
  const holds = (reply: Buffer): boolean => byteSum(reply) === 0xff && tag.every((byte) => byte === reply[0]);
  return { request, length: tag.length + dataLength + 1, holds };
}

/** A write is confirmed by its own checksum. */
export function confirmation(request: Buffer, tag: readonly number[]): Expected {
  const expected = Buffer.from([...tag, ...request.subarray(-1)]);
  return { request, length: expected.length, holds: (reply) => reply.equals(expected) };
}

function onlyGlitches(bytes: Buffer): boolean {
  return bytes.length <= MOST_GLITCHES && bytes.every(isGlitch);
}

/**
 * Every place where the reply may lie. One window in 256 of any noise has the right sum, so the reply must account
 * for all that came, but for an echo, a repeat of itself, and a glitch or two at either end.
 */
export function possibleReplies(received: Buffer, { request, length, holds }: Expected): Span[] {
  // A request sums to FF too, so its echo would pass for data.
  const first = request.equals(received.subarray(0, request.length)) ? request.length : 0;
  const spans = [];
  for (let start = first; start + length <= received.length; start++) {
    if (!onlyGlitches(received.subarray(first, start))) break;
    const reply = received.subarray(start, start + length);
    const rest = received.subarray(start + length);
    const repeated = rest.length >= length && rest.every((byte, index) => byte === reply[index % length]);
    if (holds(reply) && !reply.equals(request) && (repeated || onlyGlitches(rest))) {
      spans.push({ start, end: start + length });
    }
  }
  return spans;
}
