import type { Link } from "../../bus/link";
import { cancelled, MeterError } from "../../../base/errors";
import { type Packet, packetReader } from "./packets";

/** The meter cannot be told to wait, so so many bytes are kept for a reader that lags. The longest log fits. */
const MOST_WAITING = 24 * 2 ** 20;
/** Bytes that are parsed at a time. */
const HELPING = 16_384;

/** The packets that a meter sends by itself, for a reader that takes them at its own pace. */
export class Inbox {
  readonly close: () => void;
  private readonly read = packetReader();
  private readonly pieces: Buffer[] = [];
  private waiting = 0;
  private overflowed = false;
  private wake?: () => void;

  constructor(
    link: Link,
    private readonly signal?: AbortSignal,
  ) {
    this.close = link.listen((bytes) => this.add(bytes));
  }

  /** The next packets, with undefined for a broken one. None if no packet ends within `timeout` ms. */
  async take(timeout: number): Promise<(Packet | undefined)[]> {
    const deadline = performance.now() + timeout;
    for (;;) {
      if (this.signal?.aborted) throw cancelled();
      const piece = this.pieces.shift();
      if (piece) {
        this.waiting -= piece.length;
        const packets = this.read(piece);
        if (packets.length > 0) return packets;
      } else if (this.overflowed) {
        throw new MeterError("BUSY", "The log came faster than it was taken. Resume with the last cursor.");
      } else if (performance.now() >= deadline) return [];
      else await this.arrival(deadline - performance.now());
    }
  }

  private add(bytes: Buffer): void {
    this.overflowed ||= this.waiting + bytes.length > MOST_WAITING;
    if (this.overflowed) return;
    this.waiting += bytes.length;
    // A serial port delivers a few bytes at a time, and each Buffer costs far more than those.
    const last = this.pieces.at(-1);
    const joined = last && last.length < HELPING / 16 ? Buffer.concat([...this.pieces.splice(-1), bytes]) : bytes;
    for (let at = 0; at < joined.length; at += HELPING) this.pieces.push(joined.subarray(at, at + HELPING));
    this.wake?.();
  }

  private arrival(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.signal?.removeEventListener("abort", wake);
        this.wake = undefined;
        resolve();
      };
      const timer = setTimeout(wake, Math.ceil(ms));
      this.signal?.addEventListener("abort", wake);
      this.wake = wake;
    });
  }
}
