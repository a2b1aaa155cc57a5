// The one ear on a bus that only listens, shared by its meters and the sidebar.
import type { Bus } from "../bus/bus";
import { Framer, type Query } from "./frames";
import { Pairing, QUIET, type Reply } from "./pairing";
import { type PollFigures, UnitLog } from "./unit-log";

export interface Follower {
  asked(query: Query, at: number): void;
  /** Called before the reply is in the unit's log. */
  answered(reply: Reply): void;
}

export interface Traffic {
  bytes: number;
  frames: number;
  /** Replies that were damaged, or could not be given to a request for certain. */
  dropped: number;
  units: { address: number; polls: PollFigures[] }[];
}

const taps = new WeakMap<Bus, Tap>();

export class Tap {
  readonly counts = { bytes: 0, frames: 0, dropped: 0 };
  private readonly logs = new Map<number, UnitLog>();
  private readonly followers = new Map<Follower, number>();
  private timer?: NodeJS.Timeout;

  private readonly pairing = new Pairing({
    asked: (query, at) => {
      this.logOf(query.unit).asked(query);
      this.tell(query.unit, (follower) => follower.asked(query, at));
    },
    answered: (reply) => {
      this.tell(reply.unit, (follower) => follower.answered(reply));
      this.logOf(reply.unit).answered(reply);
    },
    refused: (query, exception) => this.logOf(query.unit).refused(query, exception),
    unanswered: ({ unit }) => this.logOf(unit).unanswered(performance.now()),
    written: (query) => {
      for (const [unit, log] of this.logs) if (query.unit === unit || query.unit === 0) log.written(query);
    },
    dropped: () => void this.counts.dropped++,
  });

  private readonly framer = new Framer(this.pairing, (frame) => {
    this.counts.frames++;
    this.pairing.take(frame);
  });

  /** It listens from its first use until the bus closes, so that what a master reads only once outlasts a meter's node. */
  static of(bus: Bus): Tap {
    let tap = taps.get(bus);
    if (!tap) taps.set(bus, (tap = new Tap(bus)));
    return tap;
  }

  private constructor(bus: Bus) {
    const leave = [
      bus.link({ key: "", timeout: 0 }, { priority: "read" }).listen((bytes) => this.hear(bytes)),
      bus.watch(() => this.interrupt()),
    ];
    bus.beforeClose(async () => {
      leave.forEach((stop) => stop());
      clearTimeout(this.timer);
    });
    bus.open();
  }

  get traffic(): Traffic {
    const units = [...this.logs].map(([address, { figures }]) => ({ address, polls: figures }));
    const polled = units.filter(({ polls }) => polls.length > 0);
    return { ...this.counts, units: polled.sort((a, b) => a.address - b.address) };
  }

  logOf(unit: number): UnitLog {
    let log = this.logs.get(unit);
    if (!log) this.logs.set(unit, (log = new UnitLog()));
    return log;
  }

  follow(unit: number, follower: Follower): () => void {
    this.followers.set(follower, unit);
    return () => void this.followers.delete(follower);
  }

  private tell(unit: number, call: (follower: Follower) => void): void {
    for (const [follower, followed] of this.followers) if (followed === unit) call(follower);
  }

  private hear(bytes: Buffer): void {
    this.counts.bytes += bytes.length;
    this.framer.add(bytes, performance.now());
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.framer.flush();
      this.pairing.pause(this.framer.leftOver);
    }, QUIET);
  }

  private interrupt(): void {
    this.framer.clear();
    this.pairing.interrupt(performance.now());
  }
}
