// Modbus over TCP and UDP: a header with a transaction id and a length, in place of the checksum.
// Drivers know only RTU frames, so requests are turned from that form and replies into it.
import type { Frame, FrameReader, Framing, SentRequests } from "../../bus/connection/framing";
import { hexWord } from "../../../base/numbers";
import { crc16, crcHolds, EXCEPTION_FLAG } from "./frames";

const HEADER_LENGTH = 6;
/** With the unit and the function code. */
const HEAD_LENGTH = 8;
const EXCEPTION_BODY = 3;
/** The standard allows 254 bytes after the header; the PQT-90's flash replies are longer. */
const LONGEST_BODY = 300;
/** A device that is alone at its IP address may be asked as either of these units, and may answer as either. */
const ANY_UNIT = [0, 255];
const NOTHING = Buffer.alloc(0);

/** An RTU frame as Modbus TCP carries it. */
export function toTcpFrame(id: number, rtu: Buffer): Buffer {
  const length = rtu.length - 2;
  const frame = Buffer.allocUnsafe(HEADER_LENGTH + length);
  frame.writeUInt16BE(id, 0);
  frame.writeUInt32BE(length, 2);
  for (let at = 0; at < length; at++) frame[HEADER_LENGTH + at] = rtu[at] as number;
  return frame;
}

function toRtu(bytes: Buffer, start: number, end: number, unit = bytes[start] as number): Buffer {
  const length = end - start;
  const rtu = Buffer.allocUnsafe(length + 2);
  bytes.copy(rtu, 0, start, end);
  rtu[0] = unit;
  rtu.writeUInt16LE(crc16(rtu, 0, length), length);
  return rtu;
}

/** The length that the header at this place announces, or 0 if there is no header. */
function announced(bytes: Buffer, at: number): number {
  if (bytes[at + 2] !== 0 || bytes[at + 3] !== 0) return 0;
  const length = bytes.readUInt16BE(at + 4);
  return length >= 2 && length <= LONGEST_BODY ? length : 0;
}

function sameUnit(asked: number | undefined, answering: number | undefined): boolean {
  return asked === answering || ANY_UNIT.includes(asked as number) || ANY_UNIT.includes(answering as number);
}

/** For a server: cuts a stream into frames, and gives each as its transaction id and its RTU form. */
export class TcpFrameReader {
  private pending: Buffer = NOTHING;

  push(bytes: Buffer): { id: number; rtu: Buffer }[] {
    this.pending = Buffer.concat([this.pending, bytes]);
    const frames = [];
    while (this.pending.length >= HEADER_LENGTH) {
      const length = announced(this.pending, 0);
      const end = length ? HEADER_LENGTH + length : 1;
      if (this.pending.length < end) break;
      if (length) frames.push({ id: this.pending.readUInt16BE(0), rtu: toRtu(this.pending, HEADER_LENGTH, end) });
      this.pending = this.pending.subarray(end);
    }
    return frames;
  }
}

/** For a client. It trusts no length: where the reply to another request begins, the one before it has ended. */
class ReplyReader implements FrameReader {
  private pending: Buffer = NOTHING;
  /** The first of the bytes that were no frame. */
  private junk: Buffer = NOTHING;

  constructor(private readonly sent: SentRequests) {}

  get midFrame(): boolean {
    return this.pending.length > 0;
  }

  push(piece: Buffer): Frame[] {
    const pieceAt = this.pending.length;
    const bytes = pieceAt === 0 ? piece : Buffer.concat([this.pending, piece]);
    const frames = [];
    let at = 0;
    while (bytes.length - at >= HEAD_LENGTH) {
      if (!announced(bytes, at)) {
        if (this.junk.length === 0) this.junk = bytes.subarray(at);
        at++;
        continue;
      }
      const end = this.endOf(bytes, at);
      const next = this.nextReplyWithin(bytes, at, end, pieceAt);
      if (next === undefined && end > bytes.length) break;
      frames.push(this.frame(bytes, at, next ?? end, end));
      at = next ?? end;
    }
    this.pending = at === bytes.length ? NOTHING : bytes.subarray(at);
    return frames;
  }

  flush(): Frame[] {
    const { pending, junk } = this;
    if (pending.length + junk.length === 0) return [];
    this.pending = this.junk = NOTHING;
    if (pending.length >= HEAD_LENGTH && !crcHolds(junk)) {
      return [this.frame(pending, 0, pending.length, this.endOf(pending, 0))];
    }
    const stray = crcHolds(junk.length > 0 ? junk : pending)
      ? "The reply is a Modbus RTU frame, as a serial server passes it on. Set the bus's transport to tcp."
      : "The bytes that came are no whole Modbus TCP frame.";
    return [{ stray, concerns: () => true }];
  }

  /** Some devices announce an exception with a byte or two that they never send. */
  private endOf(bytes: Buffer, at: number): number {
    const length = announced(bytes, at);
    const exception = (bytes[at + 7] as number) > EXCEPTION_FLAG && length <= EXCEPTION_BODY + 2;
    return at + HEADER_LENGTH + (exception ? Math.min(length, EXCEPTION_BODY) : length);
  }

  private nextReplyWithin(bytes: Buffer, at: number, end: number, pieceAt: number): number | undefined {
    const last = Math.min(end - 1, bytes.length - HEAD_LENGTH);
    for (let next = at + 1; next <= last; next++) {
      const request = announced(bytes, next) && this.sent.get(bytes.readUInt16BE(next))?.bytes;
      if (!request || !sameUnit(request[0], bytes[next + 6])) continue;
      if ((((request[1] as number) ^ (bytes[next + 7] as number)) & ~EXCEPTION_FLAG) === 0) return next;
    }
    if (end > bytes.length) return undefined;
    // Of a reply that has only begun to arrive, less can be checked, so something else must show that a frame ends there.
    for (let next = Math.max(at + HEAD_LENGTH, last + 1); next < end; next++) {
      if ((next === pieceAt || end < bytes.length) && this.mayBegin(bytes.subarray(next), bytes.readUInt16BE(at))) {
        return next;
      }
    }
    return undefined;
  }

  private mayBegin(start: Buffer, except: number): boolean {
    return [...this.sent].some(([id, { answered }]) => {
      const head = [id >> 8, id & 0xff, 0, 0];
      return !answered && id !== except && head.every((byte, at) => at >= start.length || start[at] === byte);
    });
  }

  private frame(bytes: Buffer, at: number, end: number, announcedEnd: number): Frame {
    const id = bytes.readUInt16BE(at);
    const unit = bytes[at + HEADER_LENGTH];
    const request = this.sent.get(id)?.bytes;
    if (!request || !sameUnit(request[0], unit)) {
      const stray = request
        ? `The reply with transaction id ${hexWord(id)} is from unit ${unit}, but unit ${request[0]} was asked.`
        : `A reply came with transaction id ${hexWord(id)}, which no request had.`;
      const sound = end === announcedEnd ? { id, reply: toRtu(bytes, at + HEADER_LENGTH, end) } : undefined;
      return { stray, sound, concerns: (asked) => asked === request || sameUnit(asked[0], unit) };
    }
    if (end === announcedEnd)
      return { id, reply: toRtu(bytes, at + HEADER_LENGTH, end, request[0]), nameless: unit !== request[0] };
    const came = Math.max(0, end - at - HEADER_LENGTH);
    return { id, fault: `The reply's length field says ${announced(bytes, at)} bytes, but ${came} came.` };
  }
}

export const mbap: Framing = {
  wrap: toTcpFrame,
  reader: (sent) => new ReplyReader(sent),
  wrongId: (found, awaited) =>
    `A reply came with transaction id ${hexWord(found)}, which is an earlier request's, in place of ${hexWord(awaited)}.`,
};
