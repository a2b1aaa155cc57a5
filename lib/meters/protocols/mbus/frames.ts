// The link layer of EN 13757-2: frames to bytes and back.
import { byteSum } from "../byte-sum";
import type { Span } from "../../bus/link";

export const ACK = 0xe5;
export const LONG_START = 0x68;
const SHORT_START = 0x10;
const STOP = 0x16;
/** Start, length, length, start, and at the end checksum and stop. */
const ENVELOPE = 6;
const SHORT_LENGTH = 5;
export const LONGEST_FRAME = 255 + ENVELOPE;

export const SND_NKE = 0x40;
export const SND_UD = 0x53;
export const REQ_UD2 = 0x5b;
/** The frame count bit. It is set in the first request after a link reset. */
export const FCB = 0x20;
const RSP_UD = 0x08;
/** In a reply: "I have urgent data" and "I can take no more". */
const REPLY_FLAGS = 0x30;

export interface Frame {
  control: number;
  address: number;
  /** The CI field, which says what the data is. */
  content: number;
  data: Buffer;
}

export function shortFrame(control: number, address: number): Buffer {
  return Buffer.of(SHORT_START, control, address, (control + address) & 0xff, STOP);
}

export function longFrame({ control, address, content, data }: Frame): Buffer {
  const body = Buffer.of(control, address, content, ...data);
  return Buffer.of(LONG_START, body.length, body.length, LONG_START, ...body, byteSum(body), STOP);
}

/** The parts of a long frame that has been checked. */
export function openFrame(frame: Buffer): Frame {
  return {
    control: frame.readUInt8(4),
    address: frame.readUInt8(5),
    content: frame.readUInt8(6),
    data: frame.subarray(7, -2),
  };
}

export function isReply({ control }: Frame): boolean {
  return (control & ~REPLY_FLAGS) === RSP_UD;
}

/** The length that the long frame at the start of these bytes claims. */
export function claimedLength(bytes: Buffer): number {
  return (bytes[1] ?? 0) + ENVELOPE;
}

/** Whether the bytes, as far as they go, are the start of a long frame. */
export function beginsLongFrame(bytes: Buffer): boolean {
  const [start, length = 3, repeated = length, restart = LONG_START] = bytes;
  return start === LONG_START && length >= 3 && repeated === length && restart === LONG_START;
}

/** Why the bytes do not start with a whole long frame; undefined if they do. */
export function flawOf(bytes: Buffer): string | undefined {
  if (bytes[0] !== LONG_START) return "it does not start with 68h";
  if (bytes.length >= 3 && bytes[1] !== bytes[2]) return "its two length bytes differ";
  if (!beginsLongFrame(bytes)) return "its start is malformed";
  const length = claimedLength(bytes);
  if (bytes.length < length) return `it ends after ${bytes.length} of ${length} bytes`;
  if (bytes[length - 1] !== STOP) return "it does not end with 16h";
  return byteSum(bytes.subarray(4, length - 2)) === bytes[length - 2] ? undefined : "its checksum is wrong";
}

/** The first whole reply that is wanted, past noise and other meters' replies. */
export function findReply(received: Buffer, wanted: (frame: Frame) => boolean = () => true): Span | undefined {
  for (let start = received.indexOf(LONG_START); start >= 0; start = received.indexOf(LONG_START, start + 1)) {
    const rest = received.subarray(start);
    if (flawOf(rest)) continue;
    const end = start + claimedLength(rest);
    const frame = openFrame(received.subarray(start, end));
    if (isReply(frame) && wanted(frame)) return { start, end };
    start = end - 1;
  }
  return undefined;
}

function isShortFrame(bytes: Buffer): boolean {
  return bytes[0] === SHORT_START && bytes[4] === STOP && byteSum(bytes.subarray(1, 3)) === bytes[3];
}

/** An E5 that stands alone. One inside a frame, whole or still arriving, acknowledges nothing. */
export function findAck(received: Buffer): Span | undefined {
  for (let start = 0; start < received.length;) {
    const rest = received.subarray(start);
    if (rest[0] === ACK) return { start, end: start + 1 };
    start += beginsLongFrame(rest) ? claimedLength(rest) : isShortFrame(rest) ? SHORT_LENGTH : 1;
  }
  return undefined;
}
