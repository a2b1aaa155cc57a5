import { undoTelnet, TELNET } from "../../transports/telnet";
import type { Failure } from "../channel";
import type { Request, Span } from "../link";

/** An RS-485 transmitter that switches on or off can put this many stray bytes on the line. */
export const GLITCH = 2;

/** Looks for one request's echo and reply. Each method is given all the bytes since the request was sent. */
export class ReplySearch {
  /** What this exchange showed about the adapter, if anything. */
  echoed?: boolean;
  /** Where the reply may start: past the echo and any frame that was found before. */
  from = 0;

  constructor(
    private readonly request: Request,
    /** Whether the adapter echoes; undefined if that is not known. */
    private readonly echoes: boolean | undefined,
  ) {}

  /** The next whole frame that fits the request. */
  next(received: Buffer): Span | undefined {
    if (this.awaitingEcho(received)) return undefined;
    const { from } = this;
    const rest = from === 0 ? received : received.subarray(from);
    const span = this.request.find?.(rest);
    if (!span) return undefined;
    if (from === 0 && span.start <= GLITCH && this.request.echo === undefined) this.echoed = false;
    // The frame that came first was a duplicate, and may have got ahead of the echo.
    else if (this.echoed === false && rest.subarray(0, span.start).includes(this.request.bytes))
      this.echoed = undefined;
    this.from += span.end;
    return { start: from + span.start, end: this.from };
  }

  /** Why there is no reply. So many of the bytes are `explained` as late replies to other requests. */
  failure(received: Buffer, explained: number): Failure {
    const rest = received.subarray(this.from);
    const plain = undoTelnet(rest);
    if (plain.length < rest.length && this.request.find?.(plain)) return { is: "damaged", detail: TELNET };
    for (let skipped = 0; skipped <= GLITCH && skipped < rest.length; skipped++) {
      if (explained === 0 && this.request.begins?.(rest.subarray(skipped))) return { is: "damaged" };
    }
    const glitch = rest.length <= GLITCH && rest.every((byte) => byte === 0x00 || byte === 0xff);
    return { is: glitch || rest.length <= explained ? "silence" : "noise" };
  }

  /** Steps past the echo once it is whole. True while what has arrived may be nothing but the echo. */
  private awaitingEcho(received: Buffer): boolean {
    const { bytes, echo } = this.request;
    if (this.from > 0) return false;
    if (echo === "never" ? this.echoes !== true : echo === "mirrored" && this.echoes === false) return false;
    const at = received.indexOf(bytes);
    if (at < 0) return this.echoes !== false && bytes.subarray(0, received.length).equals(received);
    // Further in, the same bytes are more likely a reply's data, unless an echo is expected.
    if (at > GLITCH && this.echoes !== true && echo !== "mirrored") return false;
    if (echo === undefined || this.echoes) this.echoed = true;
    this.from = at + bytes.length;
    return false;
  }
}
