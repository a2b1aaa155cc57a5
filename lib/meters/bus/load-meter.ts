/** The load reflects about this many ms of the past. */
const MEMORY = 10_000;

/** The share of recent time in which exchanges had the line. With parallel requests, the share of `places` in use. */
export class LoadMeter {
  private share = 0;
  private exchanges = 0;
  private since = performance.now();

  constructor(private readonly places: () => number) {}

  enter(): void {
    this.update();
    this.exchanges++;
  }

  leave(): void {
    this.update();
    this.exchanges--;
  }

  /** From 0 to 1. */
  read(): number {
    this.update();
    return Math.round(this.share * 1000) / 1000;
  }

  private update(): void {
    const now = performance.now();
    const target = Math.min(1, this.exchanges / this.places());
    this.share = target + (this.share - target) * Math.exp((this.since - now) / MEMORY);
    this.since = now;
  }
}
