// Modbus RTU frames: finding a reply among whatever else arrived.
import type { Request, Span } from "../../bus/link";
import { crc16, crcHolds, withCrc } from "./checksum";
import { dataLengthOf, EXCEPTION_FLAG, EXCEPTION_LENGTH, modbusRtu } from "./traffic";

export { crc16, crcHolds, EXCEPTION_FLAG, withCrc };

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
    replyLength: length === "counted" ? (dataLengthOf(bytes) ?? 255) + 5 : length,
    protocol: modbusRtu,
  };
}
