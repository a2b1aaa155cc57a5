// The questions by which a Modbus device is recognised. All are reads, each is asked once, and any may be refused.
import type { Request } from "../../bus/link";
import type { Value } from "../../../base/parse";
import type { RegisterTable } from "../../protocols/modbus/client";
import { EXCEPTION_FLAG, exceptionShape, type ReplyShape, rtuRequest, withCrc } from "../../protocols/modbus/frames";
import type { Session } from "../driver";
import { clientFor } from "../registers/map";
import type { Part } from "../registers/register";
import { askLeniently, noteAnswer } from "../registers/silence";

export const READ_FUNCTIONS = { holding: 0x03, input: 0x04 } as const;
export const REPORT_SERVER_ID = 0x11;

/** Beyond this exception a device says only that it cannot answer now. Many give 4 for a register that they lack. */
const LAST_REFUSAL = 4;

/** Some old devices answer any function that they lack with this, in eight bytes. */
export const ODD_REFUSAL = 0x88;
export const oddRefusal = (unit: number): ReplyShape => ({ head: [unit, ODD_REFUSAL], length: 8 });

export function readPdu(table: RegisterTable, start: number, count: number): number[] {
  return [READ_FUNCTIONS[table], start >> 8, start & 0xff, 0, count];
}

export class Probe {
  /** Until the device has answered something, its silence is a time-out like any other. */
  answered = false;
  /** Milliseconds of silence before each question. */
  pause = 0;
  /** The functions that it is known to ignore. */
  readonly ignored = new Set<number>();
  private readonly silences = new Map<number, number>();
  private readonly replies = new Map<string, Buffer | undefined>();

  /** Each ignored question costs several time-outs, so a function that was ignored `mostSilences` times is not used again. */
  constructor(
    readonly session: Session,
    private readonly mostSilences: number,
  ) {}

  get unit(): number {
    return Number(this.session.address);
  }

  /** Takes a reply that was had by other means. */
  knows(pdu: readonly number[], reply: Buffer): void {
    this.replies.set(pdu.join(), reply);
    this.answered = true;
  }

  /** The whole frame of the reply, which may be a refusal; undefined for silence. `pdu` starts at the function code. */
  async ask(pdu: readonly number[], ...shapes: [ReplyShape, ...ReplyShape[]]): Promise<Buffer | undefined> {
    const { session, unit } = this;
    const [code = 0] = pdu;
    if (this.replies.has(pdu.join())) return this.replies.get(pdu.join());
    if (this.ignored.has(code)) return undefined;
    const bytes = withCrc([unit, ...pdu]);
    const request: Request = {
      ...rtuRequest(bytes, [...shapes, exceptionShape(bytes), oddRefusal(unit)]),
      anonymous: true,
      needsNoConfirming: (reply) => reply[1] !== code || reply.subarray(3, -2).every((byte) => byte === 0),
    };
    if (session.pause < this.pause) await session.wait(this.pause);
    const reply = await (this.answered ? askLeniently(session, request) : session.exchange(request));
    if (reply) noteAnswer(session);
    else this.noteSilence(code);
    this.answered = true;
    this.replies.set(pdu.join(), reply);
    return reply;
  }

  private noteSilence(code: number): void {
    const count = (this.silences.get(code) ?? 0) + 1;
    this.silences.set(code, count);
    if (count >= this.mostSilences) this.ignored.add(code);
  }

  readFrame(table: RegisterTable, start: number, count: number): Promise<Buffer | undefined> {
    const head = (length: number): number[] => [this.unit, READ_FUNCTIONS[table], length];
    // A meter that has only 32-bit values may answer a read of one register with two.
    const doubled = count === 1 ? [{ head: head(4), length: 9 }] : [];
    return this.ask(readPdu(table, start, count), { head: head(2 * count), length: 2 * count + 5 }, ...doubled);
  }

  /** The registers' bytes; undefined if it refuses or ignores the read. */
  async read(table: RegisterTable, start: number, count: number): Promise<Buffer | undefined> {
    const reply = await this.readFrame(table, start, count);
    if (reply?.[1] === READ_FUNCTIONS[table]) return reply[2] === 2 * count ? reply.subarray(3, -2) : undefined;
    const busy = reply?.[1] === (READ_FUNCTIONS[table] | EXCEPTION_FLAG) && reply.readUInt8(2) > LAST_REFUSAL;
    if (!busy) return undefined;
    // It has not answered the question. A plain read gets the answer, or else reports why not.
    const data = await clientFor(this.session).read(table, start, count);
    this.knows(readPdu(table, start, count), withCrc([this.unit, READ_FUNCTIONS[table], data.length, ...data]));
    return data;
  }

  /** A part is in the holding registers unless it says otherwise. */
  async value({ table = "holding", start, count, codec }: Part): Promise<Value | undefined> {
    const bytes = await this.read(table, start, count);
    return bytes && codec.decode(bytes);
  }

  /** The data of its reply to function 17; undefined if it refuses or ignores that. */
  async serverId(): Promise<Buffer | undefined> {
    const reply = await this.ask([REPORT_SERVER_ID], { head: [this.unit, REPORT_SERVER_ID], length: "counted" });
    return reply?.[1] === REPORT_SERVER_ID ? reply.subarray(3, -2) : undefined;
  }

  /** Whether it gives `word` for any read of one register, as Eastron's meters do. Such a word is nobody else's code. */
  async givesEverywhere(table: RegisterTable, word: number): Promise<boolean> {
    for (const address of [0x0000, 0x0002]) {
      if ((await this.read(table, address, 1))?.readUInt16BE() !== word) return false;
    }
    return true;
  }
}
