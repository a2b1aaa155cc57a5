// Gives each reply to its request. A Modbus reply does not say which registers it holds, so any doubt drops it.
import { type Expectations, fitsLength, type Frame, keyOf, type Query } from "./frames";
import { Habits, PAUSE, shapeOf } from "./habits";

/** A driver that switches on or off leaves a byte or two on the line. More may be the remains of a request. */
const MOST_STRAY = 2;
/** So many ms without a byte are a pause. */
export const QUIET = 100;
/** An unanswered request may still get its reply for so many ms, and the replies after that may lag for so many. */
const LATEST_REPLY = 5000;
const LONGEST_LAG = 2000;
const MOST_PENDING = 256;

export interface Reply extends Query {
  data: Buffer;
  /** When it ended, on the steady clock. */
  at: number;
}

export interface PairingEvents {
  asked(query: Query, at: number): void;
  answered(reply: Reply): void;
  refused(query: Query, exception: number): void;
  unanswered(query: Query): void;
  written(query: Query): void;
  /** A reply came that cannot be given to a request for certain. */
  dropped(): void;
}

/** A unit's requests whose replies may yet come, late and in place of later ones. */
interface Backlog {
  queries: Map<string, Query>;
  until: number;
  repliedAt?: number;
}

type ReplyFrame = Extract<Frame, { is: "data" | "refusal" }>;

function beginsAsReply(stray: Buffer, query: Query): boolean {
  return stray
    .subarray(0, MOST_STRAY + 1)
    .some((unit, at) => unit === query.unit && stray[at + 1] === query.code && fitsLength(query, stray[at + 2] ?? 0));
}

export class Pairing implements Expectations {
  private readonly habits = new Habits();
  private readonly backlogs = new Map<number, Backlog>();
  private asked?: { query: Query; at: number };
  /** A reply is kept back until what follows it has raised no doubt. */
  private held?: Reply;

  constructor(private readonly events: PairingEvents) {}

  get awaited(): Query | undefined {
    return this.asked?.query;
  }

  knowsUnit(unit: number): boolean {
    return this.habits.knowsUnit(unit);
  }

  knowsQuery(query: Query): boolean {
    return this.habits.knowsQuery(query);
  }

  take(frame: Frame): void {
    if (frame.is === "data" || frame.is === "refusal") return this.takeReply(frame);
    const { query, stray, beganAt, endedAt } = frame;
    this.release(stray.length > MOST_STRAY ? undefined : keyOf(query));
    this.giveUp(stray, beganAt);
    if (frame.is === "write") return this.events.written(query);
    this.expireBacklog(query, beganAt);
    this.habits.noteAsked(query);
    this.asked = { query, at: endedAt };
    this.events.asked(query, beganAt);
  }

  /** The line has paused, with so many bytes since the last frame. */
  pause(leftOver: number): void {
    this.release(leftOver > MOST_STRAY ? undefined : PAUSE);
  }

  /** Traffic was missed, as while the port was gone. */
  interrupt(now: number): void {
    this.release();
    this.giveUp(Buffer.alloc(0), now);
  }

  private takeReply(frame: ReplyFrame): void {
    const { asked } = this;
    const fits =
      asked?.query.unit === frame.unit &&
      asked.query.code === frame.code &&
      (frame.is === "refusal" || fitsLength(asked.query, frame.data.length));
    if (!asked || !fits || frame.stray.length > MOST_STRAY) return this.takeOrphan(frame);
    const { query } = asked;
    this.asked = undefined;
    const timely = this.habits.noteDelay(query, frame.beganAt - asked.at);
    const unrivalled = this.checkBacklog(query, frame);
    if (frame.is === "refusal") this.events.refused(query, frame.exception);
    else if (timely && unrivalled) this.held = { ...query, data: frame.data, at: frame.endedAt };
    else this.events.dropped();
  }

  private takeOrphan(frame: ReplyFrame): void {
    const { held } = this;
    const adjacent = held?.unit === frame.unit && frame.stray.length <= MOST_STRAY;
    if (adjacent && frame.is === "data" && frame.data.equals(held.data)) return;
    // Of two replies to one request, either may be the right one.
    if (adjacent && held.code === frame.code) {
      this.held = undefined;
      this.events.dropped();
    }
    this.release();
    this.giveUp(frame.stray, frame.beganAt);
    if (frame.code <= 4) this.events.dropped();
  }

  /** `successor` is what the master did next, if that is known. */
  private release(successor?: string): void {
    const { held } = this;
    this.held = undefined;
    if (!held) return;
    if (successor === undefined || this.habits.noteSuccessor(held, successor)) this.events.answered(held);
    else this.events.dropped();
  }

  /** The open request has had no sound reply, only `stray`. */
  private giveUp(stray: Buffer, now: number): void {
    const query = this.asked?.query;
    this.asked = undefined;
    if (!query) return;
    if (beginsAsReply(stray, query)) {
      this.checkBacklog(query, { is: "data", endedAt: now });
      return this.events.dropped();
    }
    this.events.unanswered(query);
    if (!this.habits.noteUnanswered(query)) return;
    const queries = this.backlogs.get(query.unit)?.queries ?? new Map<string, Query>();
    if (queries.size < MOST_PENDING) queries.set(keyOf(query), query);
    this.backlogs.set(query.unit, { queries, until: now + LATEST_REPLY });
  }

  /** Returns whether the reply can only hold what this request asked for. */
  private checkBacklog(query: Query, { is, endedAt }: Pick<ReplyFrame, "is" | "endedAt">): boolean {
    const backlog = this.backlogs.get(query.unit);
    if (!backlog) return true;
    const alike = [...backlog.queries.values()].filter((other) => shapeOf(other) === shapeOf(query));
    // A meter answers in order, so a reply that fits no earlier request ends the wait for those.
    if (alike.length === 0 && is === "data") return this.backlogs.delete(query.unit);
    if (backlog.queries.size < MOST_PENDING) backlog.queries.set(keyOf(query), query);
    if (backlog.repliedAt === undefined) backlog.until = endedAt + LONGEST_LAG;
    backlog.repliedAt = endedAt;
    return alike.every(({ start, count }) => start === query.start && count === query.count);
  }

  /** A meter that has answered, and then had the time for a further reply, owes none. */
  private expireBacklog(query: Query, now: number): void {
    const backlog = this.backlogs.get(query.unit);
    if (!backlog) return;
    const rested = now - (backlog.repliedAt ?? now) >= QUIET + 2 * this.habits.slowest(query);
    if (rested || now >= backlog.until) this.backlogs.delete(query.unit);
  }
}
