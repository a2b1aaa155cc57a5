// Waits on a line for one telegram.
import { cancelled } from "../../../base/errors";
import { MINUTE } from "../../../base/time";
import type { Link } from "../../bus/link";
import type { LineSettings } from "../../transports/transport";
import type { Fault } from "./framing";
import type { Telegram, TelegramReader } from "./telegrams";
import { LONGEST_TEXT } from "./text-framer";

/** In ms: the longest pause within a telegram, and the time of the longest readout at 300 baud. */
export const LONGEST_PAUSE = 3000;
const LONGEST_READOUT = 40 * MINUTE;

/** Sends nothing. It does nothing where the line's settings belong to a serial server. */
export async function setLine(link: Link, line: LineSettings): Promise<void> {
  if (link.canChangeLine) await link.exchange({ bytes: Buffer.alloc(0), line, cleanup: true });
}

/** What has come on a line since it was made. Close it in a `finally`. */
export class TelegramReceiver {
  readonly close: () => void;
  readonly faults: Fault[] = [];
  telegram?: Telegram;
  bytes = 0;
  private lastByteAt = -Infinity;
  private wake?: () => void;

  constructor(
    private readonly link: Link,
    readonly reader: TelegramReader,
  ) {
    this.close = link.listen((bytes) => this.hear(bytes));
  }

  /** When the line will have been quiet for longer than a telegram can pause. */
  get quietAt(): number {
    return this.lastByteAt + LONGEST_PAUSE;
  }

  /** Waits for a telegram, or until `deadline`, which is asked again whenever bytes have come. */
  async wait(deadline: () => number): Promise<void> {
    const { signal } = this.link;
    const limit = performance.now() + LONGEST_READOUT;
    for (;;) {
      if (signal?.aborted) throw cancelled();
      const left = Math.min(limit, deadline()) - performance.now();
      if (this.telegram || left <= 0 || this.bytes > 2 * LONGEST_TEXT) return;
      await new Promise<void>((resolve) => {
        const wake = (this.wake = (): void => {
          clearTimeout(timer);
          signal?.removeEventListener("abort", wake);
          resolve();
        });
        const timer = setTimeout(wake, Math.ceil(left));
        signal?.addEventListener("abort", wake);
      });
    }
  }

  private hear(bytes: Buffer): void {
    this.bytes += bytes.length;
    this.lastByteAt = performance.now();
    for (const found of this.reader.take(bytes)) {
      if (found.is === "fault") this.faults.push(found);
      else this.telegram = found;
    }
    this.wake?.();
  }
}
