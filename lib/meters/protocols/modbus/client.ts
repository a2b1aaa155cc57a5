import type { Link, Request } from "../../bus/link";
import { hasCode, MeterError } from "../../../base/errors";
import { hexWord } from "../../../base/numbers";
import { EXCEPTION_FLAG, exceptionShape, findReply, type ReplyShape, rtuRequest, withCrc } from "./frames";
import { COILS, noteWritten, readPastCache, refuseIfStale, type Run, wordsOf } from "./read-back";
import { type Bits, build, type Call, parse, readRequest } from "./standard-functions";

export const BROADCAST = 0;
/** Nobody answers a broadcast, so the devices are given this many ms to carry it out. */
const BROADCAST_TURNAROUND = 200;

/** The one exception that is no refusal. */
const ACKNOWLEDGE = 5;

export type RegisterTable = "holding" | "input";
export type BitTable = "coil" | "discrete";

const exceptions: Readonly<Record<number, string>> = {
  1: "it does not know the function. Check the model",
  2: "it has no such register. Check the model",
  3: "it does not accept the value or the length. Check the model and the value",
  4: "it has an internal fault",
  5: "it needs more time",
  6: "it is busy. Try again later",
};

/** What a caller may add to a request, such as `repeatable` or `settle`. */
export type WriteOptions = Pick<Request, "changes" | "repeatable" | "settle" | "timeout" | "line">;

export interface ClientOptions {
  /** 2 where addresses count bytes. */
  stride?: number;
  /** A harmless read. Before a reply that looks like an echo, it shows whether the adapter echoes. */
  probe?(client: ModbusClient): Promise<unknown>;
  /** A device's own form of refusal, beside the standard's. Its third byte is taken as the code. */
  refusal?(unit: number): ReplyShape;
}

/** The Modbus functions, for one unit on a link. */
export class ModbusClient {
  constructor(
    private readonly link: Link,
    readonly unit: number,
    private readonly options: ClientOptions = {},
  ) {}

  /** Functions 03 and 04. Returns two bytes a register, as sent. */
  read(table: RegisterTable, start: number, count: number): Promise<Buffer> {
    const bytes = readRequest(this.unit, table === "holding" ? 3 : 4, start, count);
    const read = (): Promise<Buffer> => this.fetch(bytes, 2 * count).then((reply) => reply.subarray(3, -2));
    if (!this.link.recentWrites) return read();
    return readPastCache(this.link, read, (data) => this.runOf(start, wordsOf(data)));
  }

  /** For a meter whose registers hold 32 bits each. Returns four bytes a register. */
  async readWide(table: RegisterTable, start: number, count: number): Promise<Buffer> {
    const code = table === "holding" ? 3 : 4;
    const shape = { head: [code, 4 * count], length: 4 * count + 5 };
    const reply = await this.custom([code, start >> 8, start & 0xff, 0, count], shape, { anonymous: true });
    return reply.subarray(3, -2);
  }

  async readWord(table: RegisterTable, address: number): Promise<number> {
    return (await this.read(table, address, 1)).readUInt16BE(0);
  }

  /** Functions 01 and 02. */
  readBits(table: BitTable, start: number, count: number): Promise<boolean[]> {
    const call: Call<Bits> = (functions, done) =>
      functions[table === "coil" ? "writeFC1" : "writeFC2"](this.unit, start, count, done);
    const read = async (): Promise<boolean[]> =>
      parse(call, await this.fetch(build(call), Math.ceil(count / 8))).data.slice(0, count);
    if (table !== "coil") return read();
    return readPastCache(this.link, read, (bits) => ({ start: COILS + start, step: 1, words: bits.map(Number) }));
  }

  /** Function 06. */
  writeWord(address: number, value: number, options?: WriteOptions): Promise<void> {
    const call: Call<unknown> = (functions, done) => functions.writeFC6(this.unit, address, value, done);
    return this.store(call, this.runOf(address, [value]), options);
  }

  /** Function 05. */
  writeCoil(address: number, on: boolean, options?: WriteOptions): Promise<void> {
    const call: Call<unknown> = (functions, done) => functions.writeFC5(this.unit, address, on, done);
    return this.store(call, { start: COILS + address, step: 1, words: [Number(on)] }, options);
  }

  /** Function 16. */
  write(start: number, data: Buffer, options?: WriteOptions): Promise<void> {
    const call: Call<unknown> = (functions, done) => functions.writeFC16(this.unit, start, data, done);
    return this.store(call, this.runOf(start, wordsOf(data)), options);
  }

  /** Function 08, sub-function 0: the device sends the word back. */
  async echo(word: number): Promise<void> {
    await this.confirmed(withCrc([this.unit, 0x08, 0, 0, word >> 8, word & 0xff]), {});
  }

  /**
   * Any other function. `pdu` and the reply's `head` start at the function code; `length` is the whole frame's.
   * Returns the whole frame.
   */
  custom(pdu: ArrayLike<number>, reply: ReplyShape, options: Partial<Request> = {}): Promise<Buffer> {
    const head = [this.unit, ...Array.from(reply.head)];
    return this.ask(withCrc([this.unit, ...Array.from(pdu)]), { head, length: reply.length }, options);
  }

  private runOf(start: number, words: readonly number[]): Run {
    return { start, step: this.options.stride ?? 1, words };
  }

  private fetch(bytes: Buffer, dataLength: number): Promise<Buffer> {
    const shape = { head: [this.unit, bytes.readUInt8(1), dataLength], length: dataLength + 5 };
    return this.ask(bytes, shape, { anonymous: true });
  }

  private async store(call: Call<unknown>, written: Run, options?: WriteOptions): Promise<void> {
    const bytes = build(call);
    if (this.unit === BROADCAST) {
      await this.link.exchange({ bytes, changes: true, settle: BROADCAST_TURNAROUND, ...options });
      return;
    }
    refuseIfStale(this.link, written);
    try {
      await this.confirmed(bytes, { changes: true, ...options });
      noteWritten(this.link, written);
    } catch (error) {
      if (hasCode(error, "UNCONFIRMED")) noteWritten(this.link, written);
      throw error;
    }
  }

  /** For the functions whose reply repeats the request's first six bytes. */
  private async confirmed(bytes: Buffer, options: WriteOptions): Promise<void> {
    const mirrored = bytes.length === 8;
    if (mirrored && !this.link.echoKnown()) await this.options.probe?.(this);
    await this.ask(
      bytes,
      { head: bytes.subarray(0, 6), length: 8 },
      mirrored ? { ...options, echo: "mirrored" } : options,
    );
  }

  private async ask(bytes: Buffer, good: ReplyShape, options: Partial<Request>): Promise<Buffer> {
    const code = bytes.readUInt8(1);
    const shapes: [ReplyShape, ...ReplyShape[]] = [good];
    if (code < EXCEPTION_FLAG) shapes.push(exceptionShape(bytes));
    if (this.options.refusal) shapes.push(this.options.refusal(this.unit));
    const request = Object.assign(rtuRequest(bytes, shapes), options);
    const { find } = request;
    let heard: Buffer | undefined;
    request.find = (received) => find?.((heard = received));
    let reply: Buffer;
    try {
      reply = await this.link.exchange(request);
    } catch (error) {
      throw (heard && hasCode(error, "CORRUPT", "TIMEOUT") && tooWide(bytes, good, heard, error)) || error;
    }
    if (reply.readUInt8(1) !== code) throw refused(bytes, reply.readUInt8(2), options.changes);
    return reply;
  }
}

/** Where a read failed because its reply, sound in itself, has twice the data that was asked for. */
function tooWide(request: Buffer, { head }: ReplyShape, heard: Buffer, error: MeterError): MeterError | undefined {
  const [unit = 0, code = 0, asked = 0] = Array.from(head);
  if (code !== 3 && code !== 4) return undefined;
  if (!findReply(heard, [{ head: [unit, code, 2 * asked], length: "counted" }])) return undefined;
  const message =
    `It answers a read of ${asked} bytes at ${hexWord(request.readUInt16BE(2))} with ${2 * asked}, so its registers ` +
    'may hold 32 bits each. Check the model. With a register table, turn on "32-bit registers" (wideRegisters).';
  return new MeterError("CORRUPT", message, error.details);
}

function refused(request: Buffer, exception: number, changes = false): MeterError {
  if (changes && exception === ACKNOWLEDGE) {
    const message =
      "It accepted the change but needs more time, so the outcome is unknown. Read the meter before you repeat it.";
    return new MeterError("UNCONFIRMED", message, { exception });
  }
  const place = request.length >= 8 ? ` at ${hexWord(request.readUInt16BE(2))}` : "";
  const meaning = exceptions[exception] ?? "the code is not a standard one";
  const message = `It refused function ${request.readUInt8(1)}${place} with Modbus exception ${exception}: ${meaning}.`;
  return new MeterError("REFUSED", message, { exception });
}
