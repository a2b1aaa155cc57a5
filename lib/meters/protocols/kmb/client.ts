import type { Link, Request } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import { findKmbReply, HEAD_LENGTH, kmbFrame, SUCCESS } from "./frames";

/** KMB's own protocol, for one device on a link. */
export class KmbClient {
  constructor(
    private readonly link: Link,
    private readonly address: number,
  ) {}

  /** The body of the reply, which has `length` bytes. */
  read(type: number, length: number): Promise<Buffer> {
    return this.ask({ bytes: kmbFrame(this.address, type) }, length);
  }

  async write(type: number, body: Buffer): Promise<void> {
    await this.ask({ bytes: kmbFrame(this.address, type, body), changes: true }, 0);
  }

  private async ask(request: Request, length: number): Promise<Buffer> {
    const head = Buffer.of(this.address, HEAD_LENGTH + length, SUCCESS);
    const reply = await this.link.exchange({
      ...request,
      find: (received) => findKmbReply(received, request.bytes, length),
      begins: (received) => head.equals(received.subarray(0, HEAD_LENGTH)),
      replyLength: HEAD_LENGTH + length + 1,
    });
    const exception = reply.readUInt8(2);
    if (exception === SUCCESS) return reply.subarray(HEAD_LENGTH, -1);
    const message = `It refused the request with its error code ${exception}. Check the model and the values.`;
    throw new MeterError("REFUSED", message, { exception });
  }
}
