import type { Link, Request } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import { beginsReply, commands, esmartFrame, findEsmartReply, HEAD_LENGTH } from "./frames";

/** A read may have 102 bytes; at 100 it never ends within a 32-bit value. */
const LONGEST_READ = 100;
const OFFSET_LENGTH = 2;

/** One charge controller on a link. Offsets count words, and lengths count bytes. */
export class EsmartClient {
  constructor(
    private readonly link: Link,
    private readonly address: number,
  ) {}

  /** What one request brings, which may be less than was asked for. */
  async read(item: number, offset: number, length: number): Promise<Buffer> {
    const reply = await this.get(item, offset, length);
    return reply.subarray(HEAD_LENGTH + OFFSET_LENGTH, -1).subarray(0, length);
  }

  /** All of a long range, in as many requests as it takes. */
  async readAll(item: number, offset: number, length: number): Promise<Buffer> {
    let bytes = Buffer.alloc(0);
    while (bytes.length < length) {
      const part = await this.read(item, offset + bytes.length / 2, Math.min(LONGEST_READ, length - bytes.length));
      if (part.length < 2) {
        const message = `It sent only ${bytes.length} of ${length} bytes of data item ${item}. Its firmware may lack them.`;
        throw new MeterError("REFUSED", message);
      }
      bytes = Buffer.concat([bytes, part.subarray(0, part.length & ~1)]);
    }
    return bytes;
  }

  /** The address with which the unit answers. */
  async ownAddress(): Promise<number> {
    return (await this.get(0, 0, 0x1e)).readUInt8(2);
  }

  async write(item: number, offset: number, data: Buffer): Promise<void> {
    const bytes = esmartFrame(this.address, commands.set, item, [offset & 0xff, offset >> 8, ...data]);
    await this.ask({ bytes, changes: true, replyLength: HEAD_LENGTH + 1 });
  }

  private get(item: number, offset: number, length: number): Promise<Buffer> {
    const bytes = esmartFrame(this.address, commands.get, item, [offset & 0xff, offset >> 8, length]);
    return this.ask({ bytes, replyLength: HEAD_LENGTH + OFFSET_LENGTH + length + 1 });
  }

  private async ask(request: Request): Promise<Buffer> {
    const reply = await this.link.exchange({
      ...request,
      find: (received) => findEsmartReply(received, request.bytes),
      begins: (received) => beginsReply(received, request.bytes),
    });
    const exception = reply.readUInt8(3);
    if (exception !== commands.nack && exception !== commands.error) return reply;
    const cause = exception === commands.nack ? "refused" : "did not understand";
    const advice = request.changes ? "Check the values." : "Its firmware may lack it.";
    throw new MeterError("REFUSED", `It ${cause} the request for data item ${reply[4]}. ${advice}`, { exception });
  }
}
