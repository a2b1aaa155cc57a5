/** The rest of the flow gets this many ms to start before the first poll. */
const FIRST_POLL_AFTER = 50;

/** Polls at a steady rate, and skips a poll while the last is still waiting. */
export class Poller {
  /** The last poll took longer than the interval. */
  behind = false;
  private timer: NodeJS.Timeout;
  private busy = false;
  private skipped = false;
  private due = performance.now() + FIRST_POLL_AFTER;

  /** `poll` must not reject. */
  constructor(
    private readonly interval: number,
    private readonly poll: () => Promise<void>,
    private readonly onSkip: () => void,
  ) {
    this.timer = setTimeout(() => this.tick(), FIRST_POLL_AFTER);
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private tick(): void {
    const now = performance.now();
    // Counted from when it was due, so that the rate does not drift.
    this.due += this.interval * (1 + Math.max(0, Math.floor((now - this.due) / this.interval)));
    this.timer = setTimeout(() => this.tick(), this.due - now);
    if (this.busy) {
      this.behind = this.skipped = true;
      return this.onSkip();
    }
    this.behind = this.skipped;
    this.busy = true;
    this.skipped = false;
    void this.poll().finally(() => (this.busy = false));
  }
}
