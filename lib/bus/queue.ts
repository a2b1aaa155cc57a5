import type { Priority } from "./link";

/** After this many changes in a row, a waiting read gets a turn. */
const CHANGES_IN_A_ROW = 8;
/** A long job that has waited this long may go before reads that have not waited for it yet. */
const BACKGROUND_PATIENCE = 1000;

const priorities: readonly Priority[] = ["change", "read", "background"];

export interface Ticket {
  readonly lane: Lane;
  readonly priority: Priority;
  since: number;
  grant(): void;
}

/** The work waiting for one device. Its `owner` has the device to itself, also while it lends the line to others. */
export class Lane {
  readonly waiting: Record<Priority, Ticket[]> = { change: [], read: [], background: [] };
  owner?: Ticket;
  ownerWantsLine = false;
  servedAt = 0;

  get idle(): boolean {
    return !this.owner && priorities.every((priority) => this.waiting[priority].length === 0);
  }

  /** Who would go next at this priority. An owner inherits the priority of what waits behind it. */
  candidate(priority: Priority): Ticket | undefined {
    if (!this.owner) return this.waiting[priority][0];
    const urgent = this.owner.priority === priority || (priority !== "background" && this.waiting[priority].length > 0);
    return this.ownerWantsLine && urgent ? this.owner : undefined;
  }
}

/** Who has the line: changes, then reads, then long jobs; devices in turn; nothing starves. */
export class Queue {
  private readonly lanes = new Set<Lane>();
  private holder?: Ticket;
  private turns = 0;
  private changesInARow = 0;
  private backgroundEndedAt = 0;

  add(ticket: Ticket): void {
    ticket.lane.waiting[ticket.priority].push(ticket);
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

  /** Whether the holder should let others in between two of its exchanges. */
  outranked(ticket: Ticket): boolean {
    if (ticket.priority === "read") return this.next("change") !== undefined;
    return ticket.priority === "background" && this.othersWaiting(ticket.lane);
  }

  othersWaiting(lane: Lane): boolean {
    return this.lanes.size > (this.lanes.has(lane) ? 1 : 0);
  }

  private vacate(ticket: Ticket): void {
    if (this.holder !== ticket) return;
    this.holder = undefined;
    if (ticket.priority === "background") this.backgroundEndedAt = performance.now();
  }

  private unlist(ticket: Ticket): void {
    const waiting = ticket.lane.waiting[ticket.priority];
    const place = waiting.indexOf(ticket);
    if (place < 0) return;
    waiting.splice(place, 1);
  }

  private serve(): void {
    const ticket = this.holder ? undefined : this.choose();
    if (!ticket) return;
    const { lane } = ticket;
    if (lane.owner !== ticket) this.unlist(ticket);
    lane.owner = this.holder = ticket;
    lane.ownerWantsLine = false;
    lane.servedAt = ++this.turns;
    ticket.grant();
  }

  private choose(): Ticket | undefined {
    const change = this.next("change");
    if (change && this.changesInARow < CHANGES_IN_A_ROW) {
      this.changesInARow++;
      return change;
    }
    const read = this.next("read");
    const background = this.next("background");
    const other = background && (!read || this.overdue(background)) ? background : read;
    if (other) this.changesInARow = 0;
    return other ?? change;
  }

  private overdue(background: Ticket): boolean {
    if (performance.now() - Math.max(background.since, this.backgroundEndedAt) < BACKGROUND_PATIENCE) return false;
    return [...this.lanes].every((lane) => (lane.candidate("read")?.since ?? Infinity) >= this.backgroundEndedAt);
  }

  /** The candidate of the device that was served longest ago. */
  private next(priority: Priority): Ticket | undefined {
    let best: Ticket | undefined;
    for (const lane of this.lanes) {
      if (best && lane.servedAt >= best.lane.servedAt) continue;
      best = lane.candidate(priority) ?? best;
    }
    return best;
  }
}
