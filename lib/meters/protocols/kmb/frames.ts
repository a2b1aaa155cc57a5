// KMB's own frames: address, length, type, body, and the sum of them all.
import type { Span } from "../../bus/link";
import { byteSum, isGlitch } from "../byte-sum";

export const HEAD_LENGTH = 3;
export const SUCCESS = 0;

export function kmbFrame(address: number, type: number, body: Buffer = Buffer.alloc(0)): Buffer {
  const bytes = [address, HEAD_LENGTH + body.length, type, ...body];
  return Buffer.from([...bytes, byteSum(bytes)]);
}

/** The end of the frame that starts here, if it is whole and its sum holds. */
function frameEnd(received: Buffer, start: number): number | undefined {
  const length = received[start + 1] ?? 0;
  const sum = received[start + length];
  const holds = length >= HEAD_LENGTH && sum !== undefined && sum === byteSum(received.subarray(start, start + length));
  return holds ? start + length + 1 : undefined;
}

/**
 * The reply to `request`: its data, or a refusal. Four bytes with a one-byte sum turn up in any data, so a reply
 * without a body counts only where nothing but whole frames and glitches came before it.
 */
export function findKmbReply(received: Buffer, request: Buffer, bodyLength: number): Span | undefined {
  let boundary = 0;
  for (let start = 0; start < received.length; start++) {
    const [address, length, type] = [received[start], received[start + 1], received[start + 2]];
    const atBoundary = start === boundary;
    const expected = type === SUCCESS && length === HEAD_LENGTH + bodyLength;
    const end = atBoundary || (expected && bodyLength > 0) ? frameEnd(received, start) : undefined;
    // The echo of a read has the very form of a refusal.
    const refusal = type !== SUCCESS && type !== request[2];
    if (end !== undefined && address === request[0] && (expected || refusal)) return { start, end };
    if (!atBoundary) continue;
    if (end !== undefined) boundary = end;
    else if (isGlitch(address)) boundary++;
  }
  return undefined;
}
