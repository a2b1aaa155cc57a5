import { type Failure, NOTHING } from "../channel";
import type { Request } from "../link";

/** A driver that switches on or off can put this many stray bytes on the line. */
export const GLITCH = 2;

/** Sorts the bytes that follow one request into its echo, its reply and the rest. It keeps no time. */
export class ReplyBuffer {
  /** What this exchange showed about the adapter, if anything. */
  echoed?: boolean;
  private received: Buffer = NOTHING;
  /** Where the reply may start: past the echo and any frame that was passed over. */
  private from = 0;
  private explained = 0;

  constructor(
    private readonly request: Request,
    /** Whether the adapter echoes; undefined if that is not known. */
    private readonly echoes: boolean | undefined,
  ) {}

  get length(): number {
    return this.received.length;
  }

  /** The bytes that are not the echo. */
  get heard(): number {
    return this.received.length - (this.echoed ? this.request.bytes.length : 0);
  }

  add(bytes: Buffer): void {
    this.received = this.received.length === 0 ? bytes : Buffer.concat([this.received, bytes]);
  }

  /** So many of the bytes were some other request's reply. */
  explain(length: number): void {
    this.explained += length;
  }

  /** The next whole reply, if one has arrived. */
  take(): Buffer | undefined {
    if (this.awaitingEcho()) return undefined;
    const rest = this.from === 0 ? this.received : this.received.subarray(this.from);
    const span = this.request.find?.(rest);
    if (!span) return undefined;
    if (this.from === 0 && span.start <= GLITCH && this.request.echo === undefined) this.echoed = false;
    // The frame that came first was a duplicate, and may have got ahead of the echo.
    else if (this.echoed === false && rest.subarray(0, span.start).includes(this.request.bytes))
      this.echoed = undefined;
    this.from += span.end;
    return rest.subarray(span.start, span.end);
  }

  failure(): Failure {
    const rest = this.received.subarray(this.from);
    for (let skipped = 0; skipped <= GLITCH && skipped < rest.length; skipped++) {
      if (this.explained === 0 && this.request.begins?.(rest.subarray(skipped))) return { is: "damaged" };
    }
    const glitch = rest.length <= GLITCH && rest.every((byte) => byte === 0x00 || byte === 0xff);
    return { is: glitch || rest.length <= this.explained ? "silence" : "noise" };
  }

  /** Steps past the echo once it is whole. True while what has arrived may be nothing but the echo. */
  private awaitingEcho(): boolean {
    const { bytes, echo } = this.request;
    if (this.from > 0) return false;
    if (echo === "never" ? this.echoes !== true : echo === "mirrored" && this.echoes === false) return false;
    const at = this.received.indexOf(bytes);
    if (at < 0) return this.echoes !== false && bytes.subarray(0, this.received.length).equals(this.received);
    // Further in, the same bytes are more likely a reply's data, unless an echo is expected.
    if (at > GLITCH && this.echoes !== true && echo !== "mirrored") return false;
    if (echo === undefined || this.echoes) this.echoed = true;
    this.from = at + bytes.length;
    return false;
  }
}
