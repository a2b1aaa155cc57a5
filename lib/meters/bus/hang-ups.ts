import type { Reconnection } from "./port";

/** A server that closes the connection after each reply does so within this many ms. */
const CLOSES_WITHIN = 300;
/** Most do so within this many, which is all that a read waits unless the server is known to close after each reply. */
const CLOSES_AT_ONCE = 30;
/** A connection that has lasted this many ms was not turned away. */
const ACCEPTED_AFTER = 1000;
/** After a connection has ended, a small server may turn the next ones away for this many ms. */
const LISTENS_AGAIN_WITHIN = 3000;
/** If it does so by accepting and closing, it is left alone for this many ms, and twice as long each further time. */
const TURNED_AWAY_PAUSE = 250;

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
  /** When the last connection that had replies ended, and how many have ended without one since. */
  private servedUntil = -Infinity;
  private turnedAway = 0;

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

  /** Notes that the connection ends without a fault. */
  ended(): Reconnection {
    const now = performance.now();
    if (this.replies > 0) this.servedUntil = now;
    this.turnedAway = this.replies === 0 && this.mayNotListenYet(now) ? this.turnedAway + 1 : 0;
    const pause = this.turnedAway > 0 ? TURNED_AWAY_PAUSE * 2 ** (this.turnedAway - 1) : 0;
    return { notBefore: now + pause, patientUntil: this.servedUntil + LISTENS_AGAIN_WITHIN };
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
    if (this.replies > 0 || this.mayNotListenYet(now)) return true;
    return now - this.readyAt > ACCEPTED_AFTER || !(asking || this.troubled);
  }

  private mayNotListenYet(now: number): boolean {
    return now - this.servedUntil < LISTENS_AGAIN_WITHIN;
  }
}
