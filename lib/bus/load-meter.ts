/** The load reflects about this many ms of the past. */
const MEMORY = 10_000;

/** The share of recent time in which an exchange had the line. */
export class LoadMeter {
  private share = 0;
  private busy = false;
  private since = performance.now();

  set(busy: boolean): void {
    const now = performance.now();
    const target = this.busy ? 1 : 0;
    this.share = target + (this.share - target) * Math.exp((this.since - now) / MEMORY);
    this.since = now;
    this.busy = busy;
  }

  /** From 0 to 1. */
  read(): number {
    this.set(this.busy);
    return Math.round(this.share * 1000) / 1000;
  }
}
