export type Rank = "urgent" | "read" | "background";

/** After this many urgent jobs in a row, a waiting read gets a turn. */
const URGENT_IN_A_ROW = 8;
/** A long job that has waited this long may go before reads that have not waited for it yet. */
const LONGEST_BACKGROUND_WAIT = 1000;

const ranks: readonly Rank[] = ["urgent", "read", "background"];

export interface Ticket {
  readonly lane: Lane;
  readonly rank: Rank;
  since: number;
  grant(): void;
}

/** The work waiting for one device. Its `owner` has the device to itself, also while it lends the line to others. */
export class Lane {
  readonly waiting: Record<Rank, Ticket[]> = { urgent: [], read: [], background: [] };
  owner?: Ticket;
  ownerWantsLine = false;
  servedAt = 0;

  get idle(): boolean {
    return !this.owner && ranks.every((rank) => this.waiting[rank].length === 0);
  }

  /** Who would go next at this rank. An owner inherits the rank of what waits behind it. */
  candidate(rank: Rank): Ticket | undefined {
    if (!this.owner) return this.waiting[rank][0];
    const due = this.owner.rank === rank || (rank !== "background" && this.waiting[rank].length > 0);
    return this.ownerWantsLine && due ? this.owner : undefined;
  }
}

/** Who has the line: changes and interactive reads, then reads, then long jobs; devices in turn; nothing starves. */
export class Queue {
  /** How many jobs, each on a device of its own, may have the line at once. */
  capacity = 1;
  private readonly lanes = new Set<Lane>();
  private readonly holders: Ticket[] = [];
  private turns = 0;
  private urgentInARow = 0;
  private backgroundEndedAt = 0;

  add(ticket: Ticket): void {
    ticket.lane.waiting[ticket.rank].push(ticket);
    this.lanes.add(ticket.lane);
    this.serve();
  }

  /** Gives up the line but keeps the device. */
  lend(ticket: Ticket): void {
    this.vacate(ticket);
    this.serve();
  }

  /** Asks for the line back; the ticket is granted again. */
  resume(ticket: Ticket): void {
    ticket.since = performance.now();
    ticket.lane.ownerWantsLine = true;
    this.vacate(ticket);
    this.serve();
  }

  /** Ends a ticket, whether it waits or runs. */
  remove(ticket: Ticket): void {
    const { lane } = ticket;
    if (lane.owner === ticket) {
      lane.owner = undefined;
      lane.ownerWantsLine = false;
    } else this.unlist(ticket);
    if (lane.idle) this.lanes.delete(lane);
    this.lend(ticket);
  }

  /** Whether a holder should let others in between two of its exchanges. */
  outranked(ticket: Ticket): boolean {
    if (ticket.rank === "read") return this.next("urgent") !== undefined;
    return ticket.rank === "background" && this.othersWaiting(ticket.lane);
  }

  othersWaiting(lane: Lane): boolean {
    return this.lanes.size > (this.lanes.has(lane) ? 1 : 0);
  }

  private vacate(ticket: Ticket): void {
    const place = this.holders.indexOf(ticket);
    if (place < 0) return;
    this.holders.splice(place, 1);
    if (ticket.rank === "background") this.backgroundEndedAt = performance.now();
  }

  private unlist(ticket: Ticket): void {
    const waiting = ticket.lane.waiting[ticket.rank];
    const place = waiting.indexOf(ticket);
    if (place < 0) return;
    waiting.splice(place, 1);
  }

  private serve(): void {
    for (let ticket; this.holders.length < this.capacity && (ticket = this.choose());) {
      const { lane } = ticket;
      if (lane.owner !== ticket) this.unlist(ticket);
      this.holders.push((lane.owner = ticket));
      lane.ownerWantsLine = false;
      lane.servedAt = ++this.turns;
      ticket.grant();
    }
  }

  private choose(): Ticket | undefined {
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

  private overdue(background: Ticket): boolean {
    if (performance.now() - Math.max(background.since, this.backgroundEndedAt) < LONGEST_BACKGROUND_WAIT) return false;
    return [...this.lanes].every((lane) => (lane.candidate("read")?.since ?? Infinity) >= this.backgroundEndedAt);
  }

  /** The candidate of the device that was served longest ago. */
  private next(rank: Rank): Ticket | undefined {
    let best: Ticket | undefined;
    for (const lane of this.lanes) {
      if (best && lane.servedAt >= best.lane.servedAt) continue;
      best = lane.candidate(rank) ?? best;
    }
    return best;
  }
}
