// Modbus RTU frames: the checksum, and finding a reply among whatever else arrived.
import type { Request, Span } from "../../bus/link";

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  return crc;
});

export const EXCEPTION_FLAG = 0x80;
const EXCEPTION_LENGTH = 5;

export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++) crc = (crc >> 8) ^ (CRC_TABLE[(crc ^ (bytes[at] ?? 0)) & 0xff] ?? 0);
  return crc;
}

export function withCrc(body: ArrayLike<number>): Buffer {
  const frame = Buffer.allocUnsafe(body.length + 2);
  frame.set(body);
  frame.writeUInt16LE(crc16(frame, 0, body.length), body.length);
  return frame;
}

/** A frame followed by its own checksum sums to zero. */
export function crcHolds(bytes: Buffer, start = 0, end = bytes.length): boolean {
  return end - start >= 4 && end <= bytes.length && crc16(bytes, start, end) === 0;
}

/** One form that a reply may take. */
export interface ReplyShape {
  /** How it starts, from the address on. */
  head: ArrayLike<number>;
  /** Its whole length, or `counted` if the third byte says how many data bytes follow. */
  length: number | "counted";
}

export function exceptionShape(request: Buffer): ReplyShape {
  return { head: [request.readUInt8(0), request.readUInt8(1) | EXCEPTION_FLAG], length: EXCEPTION_LENGTH };
}

function startsWith(bytes: Buffer, at: number, head: ArrayLike<number>): boolean {
  for (let index = 0; index < head.length; index++) if (bytes[at + index] !== head[index]) return false;
  return true;
}

/** The first frame that has one of the shapes and a good checksum. */
export function findReply(received: Buffer, shapes: readonly ReplyShape[]): Span | undefined {
  /** A longer frame is still arriving from here on, and its data could look like a shorter one. */
  let arriving = 0;
  for (let start = 0; start < received.length; start++) {
    for (const { head, length } of shapes) {
      if (!startsWith(received, start, head)) continue;
      const size = length === "counted" ? (received[start + 2] ?? 0) + 5 : length;
      if (start + size > received.length) arriving = Math.max(arriving, size);
      else if (size >= arriving && crcHolds(received, start, start + size)) return { start, end: start + size };
    }
  }
  return undefined;
}

/** A request for the bus. The first shape is the good reply; the others are refusals. */
export function rtuRequest(bytes: Buffer, shapes: readonly [ReplyShape, ...ReplyShape[]]): Request {
  const [{ head, length }] = shapes;
  // A damaged echo must not pass for the start of a reply.
  const distinct = !startsWith(bytes, 0, head);
  return {
    bytes,
    find: (received) => findReply(received, shapes),
    begins: (received) => distinct && startsWith(received, 0, head),
    replyLength: length === "counted" ? 260 : length,
  };
}
