// The order in which the jobs on one port get the line.
export type Rank = "urgent" | "read" | "background";

/** After this many urgent jobs in a row, a waiting read gets a turn. */
const URGENT_IN_A_ROW = 8;
/** After so many ms a long job goes before the reads, provided that none of them has waited since its last turn. */
const LONGEST_BACKGROUND_WAIT = 1000;

const ranks: readonly Rank[] = ["urgent", "read", "background"];

/** A job, as far as the queue needs to know it. */
export interface QueueEntry {
  readonly deviceQueue: DeviceQueue;
  readonly rank: Rank;
  /** When it began to wait. */
  since: number;
  /** Called when the job has the line. */
  grant(): void;
}

/** The jobs for one device. The `owner` is the one that has begun. It keeps the device while others have the line. */
export class DeviceQueue {
  readonly waiting: Record<Rank, QueueEntry[]> = { urgent: [], read: [], background: [] };
  owner?: QueueEntry;
  ownerWantsLine = false;
  /** The number of its last turn, counted over all devices. */
  servedAt = 0;

  get idle(): boolean {
    return !this.owner && ranks.every((rank) => this.waiting[rank].length === 0);
  }

  /** Who would go next at this rank. An owner that holds up more urgent work goes at that work's rank. */
  candidate(rank: Rank): QueueEntry | undefined {
    if (!this.owner) return this.waiting[rank][0];
    const due = this.owner.rank === rank || (rank !== "background" && this.waiting[rank].length > 0);
    return this.ownerWantsLine && due ? this.owner : undefined;
  }
}

/**
 * Decides which job has the line: first changes and interactive reads, then other reads, then long jobs. Devices take
 * turns, and each rank gets a share, so that none waits for ever.
 */
export class Queue {
  /** How many jobs, each on a device of its own, may have the line at once. */
  capacity = 1;
  private readonly deviceQueues = new Set<DeviceQueue>();
  /** The jobs that have the line now. */
  private readonly holders: QueueEntry[] = [];
  private turns = 0;
  private urgentInARow = 0;
  private backgroundEndedAt = 0;

  add(entry: QueueEntry): void {
    entry.deviceQueue.waiting[entry.rank].push(entry);
    this.deviceQueues.add(entry.deviceQueue);
    this.serve();
  }

  /** Gives up the line but keeps the device. */
  lend(entry: QueueEntry): void {
    this.vacate(entry);
    this.serve();
  }

  /** Queues a job that has begun for the line again. Its `grant` is called when it has it. */
  resume(entry: QueueEntry): void {
    entry.since = performance.now();
    entry.deviceQueue.ownerWantsLine = true;
    this.vacate(entry);
    this.serve();
  }

  /** Takes a job out, whether it waits or runs. */
  remove(entry: QueueEntry): void {
    const { deviceQueue } = entry;
    if (deviceQueue.owner === entry) {
      deviceQueue.owner = undefined;
      deviceQueue.ownerWantsLine = false;
    } else this.unlist(entry);
    if (deviceQueue.idle) this.deviceQueues.delete(deviceQueue);
    this.lend(entry);
  }

  /** Whether a job that has the line should let others in between two of its exchanges. */
  outranked(entry: QueueEntry): boolean {
    if (entry.rank === "read") return this.next("urgent") !== undefined;
    return entry.rank === "background" && this.othersWaiting(entry.deviceQueue);
  }

  othersWaiting(deviceQueue: DeviceQueue): boolean {
    return this.deviceQueues.size > (this.deviceQueues.has(deviceQueue) ? 1 : 0);
  }

  private vacate(entry: QueueEntry): void {
    const place = this.holders.indexOf(entry);
    if (place < 0) return;
    this.holders.splice(place, 1);
    if (entry.rank === "background") this.backgroundEndedAt = performance.now();
  }

  private unlist(entry: QueueEntry): void {
    const waiting = entry.deviceQueue.waiting[entry.rank];
    const place = waiting.indexOf(entry);
    if (place < 0) return;
    waiting.splice(place, 1);
  }

  private serve(): void {
    for (let entry; this.holders.length < this.capacity && (entry = this.choose());) {
      const { deviceQueue } = entry;
      if (deviceQueue.owner !== entry) this.unlist(entry);
      this.holders.push((deviceQueue.owner = entry));
      deviceQueue.ownerWantsLine = false;
      deviceQueue.servedAt = ++this.turns;
      entry.grant();
    }
  }

  private choose(): QueueEntry | undefined {
    const urgent = this.next("urgent");
    if (urgent && this.urgentInARow < URGENT_IN_A_ROW) {
      this.urgentInARow++;
      return urgent;
    }
    const read = this.next("read");
    const background = this.next("background");
    const other = background && (!read || this.overdue(background)) ? background : read;
    if (other) this.urgentInARow = 0;
    return other ?? urgent;
  }

  /** Whether a long job has waited so long that it goes before the reads. */
  private overdue(background: QueueEntry): boolean {
    if (performance.now() - Math.max(background.since, this.backgroundEndedAt) < LONGEST_BACKGROUND_WAIT) return false;
    return [...this.deviceQueues].every(
      (deviceQueue) => (deviceQueue.candidate("read")?.since ?? Infinity) >= this.backgroundEndedAt,
    );
  }

  /** The candidate of the device that was served longest ago. */
  private next(rank: Rank): QueueEntry | undefined {
    let best: QueueEntry | undefined;
    for (const deviceQueue of this.deviceQueues) {
      if (best && deviceQueue.servedAt >= best.deviceQueue.servedAt) continue;
      best = deviceQueue.candidate(rank) ?? best;
    }
    return best;
  }
}
