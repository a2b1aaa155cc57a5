// A PQT-90 with an analogue modem calls in: a fixed frame, the host's fixed answer, then text that ends with Control-Z.
import { MINUTE } from "../../../base/time";
import type { Request } from "../../bus/link";
import { crcHolds, withCrc } from "../modbus/frames";

const END_OF_TEXT = 0x1a;
const LONGEST_TEXT = 100;
/** The document gives no time. For this many ms the line is kept free for the text. */
const TEXT_TIMEOUT = 5000;
/** For this many ms after the call, text is taken for an alarm's. */
const CALL_LASTS = MINUTE;

const callOf = (unit: number): Buffer => withCrc([unit, 0x04, 0xaa, 0x55, 0xaa]);
const answerOf = (unit: number): Buffer => withCrc([unit, 0xbe, 0xad, 0x9c, 0x8b, 0x7a]);
const isText = (byte: number): boolean => (byte >= 0x20 && byte < 0x7f) || [0x09, 0x0a, 0x0d].includes(byte);

/** Answers a call, and yields nothing if no text follows. */
export function answerCall(unit: number): Request {
  const bytes = answerOf(unit);
  return {
    bytes,
    optional: true,
    timeout: TEXT_TIMEOUT,
    replyLength: LONGEST_TEXT + 1,
    find(received) {
      const echo = received.indexOf(bytes);
      const start = echo < 0 ? 0 : echo + bytes.length;
      const end = received.findIndex((byte, at) => at > start && byte === END_OF_TEXT && isText(received[at - 1] ?? 0));
      return end < 0 ? undefined : { start, end: end + 1 };
    },
  };
}

export type CallEvent = { is: "call" } | { is: "text"; text: string };

/** Picks a meter's calls and their texts out of all that is heard on the line. */
export class CallReader {
  private readonly call: Buffer;
  private readonly answer: Buffer;
  /** The last bytes heard, in which a call may have begun. */
  private tail: Buffer = Buffer.alloc(0);
  private pending: Buffer = Buffer.alloc(0);
  private text = "";
  private callEnds = -Infinity;
  private told = false;

  constructor(private readonly unit: number) {
    this.call = callOf(unit);
    this.answer = answerOf(unit);
  }

  /** `now` is in ms. */
  push(bytes: Buffer, now: number): CallEvent[] {
    const events: CallEvent[] = [];
    for (let rest = bytes; ;) {
      const heard = Buffer.concat([this.tail, rest]);
      const found = heard.indexOf(this.call);
      const length = found < 0 ? rest.length : found + this.call.length - this.tail.length;
      if (now < this.callEnds) events.push(...this.takeTexts(rest.subarray(0, length)));
      this.tail = Buffer.from(found < 0 ? heard.subarray(1 - this.call.length) : []);
      if (found < 0) return events;
      events.push({ is: "call" });
      [this.pending, this.text, this.told, this.callEnds] = [Buffer.alloc(0), "", false, now + CALL_LASTS];
      rest = rest.subarray(length);
    }
  }

  private takeTexts(bytes: Buffer): CallEvent[] {
    const events: CallEvent[] = [];
    let rest = Buffer.concat([this.pending, bytes]);
    while (rest.length > 0 && this.callEnds > -Infinity) {
      const byte = rest.readUInt8();
      const ends = byte === END_OF_TEXT && this.text !== "";
      const frame = ends ? 0 : this.frameLength(rest);
      if (frame > rest.length) break;
      rest = rest.subarray(frame || 1);
      if (frame === 0 && isText(byte)) {
        this.text = (this.text + String.fromCharCode(byte)).slice(-LONGEST_TEXT);
        continue;
      }
      if (ends) events.push({ is: "text", text: this.text.trim() });
      // After the first text, anything but more text means that the call is over.
      else if (this.told) this.callEnds = -Infinity;
      this.told ||= ends;
      this.text = "";
    }
    this.pending = Buffer.from(this.callEnds > -Infinity ? rest : []);
    return events;
  }

  /** Of our answer's echo or a poll's reply, whose data must not pass for text; 0 if the bytes start with neither. */
  private frameLength(bytes: Buffer): number {
    const start = bytes.subarray(0, this.answer.length);
    if (start.equals(this.answer.subarray(0, start.length))) return this.answer.length;
    if (bytes[0] !== this.unit || bytes[1] !== 0x04) return 0;
    const length = (bytes[2] ?? 0) + 5;
    return length > bytes.length || crcHolds(bytes, 0, length) ? length : 0;
  }
}
