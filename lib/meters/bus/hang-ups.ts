/** A server that closes the connection after each reply does so within this many ms, and mostly within the second. */
const CLOSES_WITHIN = 300;
const CLOSES_AT_ONCE = 30;
/** A connection that has lasted this many ms was not turned away. */
const ACCEPTED_AFTER = 1000;

/**
 * Many servers close a connection when it is idle, or after every reply. This tells such a hang-up from a fault, and
 * keeps requests out of a connection that is about to end, where nobody could say whether they had arrived.
 */
export class HangUps {
  /** The last connection ended right after its only reply. */
  afterEachReply = false;
  private replies = 0;
  private repliedAt = -Infinity;
  private readyAt = -Infinity;
  /** No reply has come since the last fault. */
  private troubled = false;

  opened(readyAt: number): void {
    this.replies = 0;
    this.readyAt = readyAt;
  }

  replied(): void {
    if (++this.replies > 1) this.afterEachReply = false;
    this.repliedAt = performance.now();
    this.troubled = false;
  }

  failed(): void {
    this.troubled = true;
  }

  /** Milliseconds to wait for a hang-up. Only a connection's second request waits. */
  delayFor(changes: boolean): number {
    if (this.replies !== 1) return 0;
    return this.repliedAt + (changes || this.afterEachReply ? CLOSES_WITHIN : CLOSES_AT_ONCE) - performance.now();
  }

  /** Whether the hang-up that has just come is no fault. */
  isRoutine({ asking, listening }: { asking: boolean; listening: boolean }): boolean {
    const now = performance.now();
    const justReplied = this.replies > 0 && now - this.repliedAt < CLOSES_WITHIN;
    if (this.replies > 0) this.afterEachReply = justReplied && this.replies === 1;
    if (justReplied) return true;
    // What a device sends unasked is lost until the next connection.
    if (listening) return false;
    return this.replies > 0 || now - this.readyAt > ACCEPTED_AFTER || !(asking || this.troubled);
  }
}
