// Cuts another master's traffic into Modbus RTU frames. The pieces in which bytes arrive say nothing about where a
// frame ends, so frames are known by their form and their checksum alone.
import { crcHolds } from "../protocols/modbus/checksum";
import { EXCEPTION_FLAG, EXCEPTION_LENGTH } from "../protocols/modbus/traffic";

const LONGEST_FRAME = 264;
const REQUEST_LENGTH = 8;
const MOST_BITS = 2000;
const MOST_REGISTERS = 127;

/** What a master asks for, or writes. */
export interface Query {
  unit: number;
  /** The Modbus function. */
  code: number;
  start: number;
  count: number;
}

export const keyOf = ({ unit, code, start, count }: Query): string => `${unit} ${code} ${start} ${count}`;
export const readsBits = (code: number): boolean => code === 1 || code === 2;
export const dataLengthOf = ({ code, count }: Query): number => (readsBits(code) ? Math.ceil(count / 8) : 2 * count);

/** A meter whose registers hold 32 bits each answers with twice the data. */
export function fitsLength(query: Query, length: number): boolean {
  return length === dataLengthOf(query) || (!readsBits(query.code) && length === 4 * query.count);
}

type Content =
  | { is: "read"; query: Query }
  /** A write's request and its confirmation name the same registers, and either shows that they have changed. */
  | { is: "write"; query: Query }
  | { is: "data"; unit: number; code: number; data: Buffer }
  | { is: "refusal"; unit: number; code: number; exception: number };

export type Frame = Content & {
  /** When its first and its last byte arrived, on the steady clock. */
  beganAt: number;
  endedAt: number;
  /** What came between the frame before and this one. */
  stray: Buffer;
};

/** What the traffic so far has shown, which settles bytes that can be read in two ways. */
export interface Expectations {
  readonly awaited: Query | undefined;
  knowsUnit(unit: number): boolean;
  knowsQuery(query: Query): boolean;
}

type Found = { content: Content; length: number } | "incomplete" | undefined;

function queryAt(bytes: Buffer): Query {
  const [unit = 0, code = 0] = bytes;
  return { unit, code, start: bytes.readUInt16BE(2), count: bytes.readUInt16BE(4) };
}

function writeAt(bytes: Buffer): Found {
  if (bytes.length < REQUEST_LENGTH) return undefined;
  const query = queryAt(bytes);
  const single = query.code < 15;
  const lengths = single ? [REQUEST_LENGTH] : [bytes.readUInt8(6) + 9, REQUEST_LENGTH];
  const length = lengths.find((each) => crcHolds(bytes, 0, each));
  return length ? { content: { is: "write", query: single ? { ...query, count: 1 } : query }, length } : undefined;
}

/** A frame followed by a zero byte has a good checksum too, so a short reply and a request can pass for each other. */
function readAt(bytes: Buffer, known: Expectations): Found {
  const [unit = 0, code = 0, counted = 0] = bytes;
  const { awaited } = known;
  const length = counted + 5;
  const query = bytes.length >= 6 ? queryAt(bytes) : undefined;
  const data = (): Found =>
    crcHolds(bytes, 0, length)
      ? { content: { is: "data", unit, code, data: Buffer.from(bytes.subarray(3, length - 2)) }, length }
      : undefined;
  if (awaited?.unit === unit && awaited.code === code && fitsLength(awaited, counted)) {
    const found = query && known.knowsQuery(query) ? undefined : bytes.length < length ? "incomplete" : data();
    if (found) return found;
  }
  if (!query || bytes.length < REQUEST_LENGTH) return "incomplete";
  const askable = query.count > 0 && query.count <= (readsBits(code) ? MOST_BITS : MOST_REGISTERS);
  if (askable && crcHolds(bytes, 0, REQUEST_LENGTH)) return { content: { is: "read", query }, length: REQUEST_LENGTH };
  if (counted === 0 || (counted % 2 === 1 && !readsBits(code))) return undefined;
  return bytes.length < length && known.knowsUnit(unit) ? "incomplete" : data();
}

function frameAt(bytes: Buffer, at: number, known: Expectations): Found {
  const flagged = bytes[at + 1] as number;
  const code = flagged & ~EXCEPTION_FLAG;
  const reads = code >= 1 && code <= 4;
  if (!reads && code !== 5 && code !== 6 && code !== 15 && code !== 16) return undefined;
  const rest = bytes.subarray(at);
  if (flagged === code) return reads ? readAt(rest, known) : writeAt(rest);
  if (!crcHolds(rest, 0, EXCEPTION_LENGTH)) return undefined;
  const content: Content = { is: "refusal", unit: rest.readUInt8(0), code, exception: rest.readUInt8(2) };
  return { content, length: EXCEPTION_LENGTH };
}

export class Framer {
  private bytes: Buffer = Buffer.alloc(0);
  /** When each of the bytes arrived. */
  private times: number[] = [];

  constructor(
    private readonly known: Expectations,
    private readonly onFrame: (frame: Frame) => void,
  ) {}

  /** How many bytes have come since the last frame, up to a limit. */
  get leftOver(): number {
    return this.bytes.length;
  }

  add(piece: Buffer, now: number): void {
    this.bytes = Buffer.concat([this.bytes, piece]);
    for (let count = piece.length; count > 0; count--) this.times.push(now);
    this.cut(true);
  }

  /** The line is quiet, so a frame that has only begun no longer holds up those behind it. */
  flush(): void {
    this.cut(false);
  }

  clear(): void {
    this.drop(this.bytes.length);
  }

  private cut(patient: boolean): void {
    const { bytes, times } = this;
    let used = 0;
    for (let at = 0; at + EXCEPTION_LENGTH <= bytes.length;) {
      const found = frameAt(bytes, at, this.known);
      // The data of a frame that is still arriving could look like a shorter frame.
      if (found === "incomplete" && patient) break;
      if (!found || found === "incomplete") {
        at++;
        continue;
      }
      const [beganAt = 0, endedAt = 0] = [times[at], times[at + found.length - 1]];
      this.onFrame({ ...found.content, beganAt, endedAt, stray: bytes.subarray(used, at) });
      used = at += found.length;
    }
    this.drop(Math.max(used, bytes.length - 2 * LONGEST_FRAME));
  }

  private drop(count: number): void {
    if (count === 0) return;
    this.bytes = this.bytes.subarray(count);
    this.times = this.times.slice(count);
  }
}
