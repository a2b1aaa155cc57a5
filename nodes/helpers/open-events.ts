// How many of a file's events are open, for a node's status. The file is asked only when that may have changed.
import { setBounded } from "../../lib/base/bounded";
import { correctingOperations } from "../../lib/readings/consumption/queries";
import { RecordsFile } from "../../lib/readings/consumption/records-file";

const MOST_METERS = 50_000;

export class OpenEvents {
  count = 0;
  private readonly ofMeters = new Map<string, number>();
  private counting = false;
  private outdated = false;

  constructor(
    private readonly path: string,
    private readonly signal: AbortSignal,
    private readonly changed: () => void,
  ) {}

  /** With each reading, its meter's own count. */
  note(meter: string, open: number): void {
    const known = this.ofMeters.get(meter);
    if (known === open) return;
    // The first reading also brings the events of meters that are no longer read.
    if (known !== undefined || open > 0 || this.ofMeters.size === 0) this.recount();
    setBounded(this.ofMeters, meter, open, MOST_METERS);
  }

  recount(): void {
    this.outdated = true;
    if (!this.counting) void this.countUntilCurrent();
  }

  private async countUntilCurrent(): Promise<void> {
    this.counting = true;
    while (this.outdated && !this.signal.aborted) {
      this.outdated = false;
      const file = new RecordsFile(this.path);
      // A fault of the file is reported by the next reading.
      const counted = file.run(correctingOperations, "openEvents", {}, { signal: this.signal });
      const count = await counted.finally(() => file.close()).catch(() => this.count);
      if (count === this.count) continue;
      this.count = count;
      this.changed();
    }
    this.counting = false;
  }
}
