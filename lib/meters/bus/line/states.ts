// The states and events of a line. table.ts says what each event does in each state. Times are in ms.
import type { MeterError } from "../../../base/errors";
import type { Attempt, Failure, Outcome } from "../channel";
import type { SecondMaster } from "./second-master";

/**
 * How another master, if there is one, would show itself.
 * - `heard`: on our own wire its requests are heard.
 * - `unheard`: a serial server may pass on only its replies, so a reply that comes early is suspect.
 * - `untested`: the same, on a connection too new for it to have shown itself.
 */
export type OtherMasters = "heard" | "unheard" | "untested";

/** A request that has gone out, and how things stood then. */
export interface Sent {
  readonly attempt: Attempt;
  readonly at: number;
  /** When its last byte has left the wire. */
  readonly endedAt: number;
  readonly otherMasters: OtherMasters;
  /** Replies to earlier requests could still come. */
  readonly repliesPending: boolean;
}

/** A reply, and the time from the end of the request to its first byte. */
interface Timed {
  frame: Buffer;
  latency: number;
}

/** At `until` a state gets the event `time`. */
export type State = Readonly<
  | { is: "idle" }
  /** A request waits for the line to fall silent. If it has not by `giveUpAt`, nothing is sent. */
  | { is: "queued"; attempt: Attempt; giveUpAt: number; until: number }
  /** The same, while the port is read once more. It gets `time` as soon as that is done. */
  | { is: "catchingUp"; attempt: Attempt; giveUpAt: number }
  /** A request that has no reply, such as a broadcast, is on the wire. */
  | { is: "sending"; sent: Sent; until: number }
  | { is: "awaiting"; sent: Sent; until: number }
  /** Only a `repeat` has come. If it is `credible` and nothing follows, it is the reply. */
  | ({ is: "doubting"; sent: Sent; credible: boolean; until: number } & Timed)
  /** A reply has come, and is held back to see whether a `rival` follows. */
  | ({ is: "holding"; sent: Sent; heldUntil: number; until: number } & Timed)
>;

/** What has arrived. */
export type Arrival =
  /** Anything but the four below: an echo, a piece of a frame, noise, a late reply, another master's traffic. */
  | { is: "bytes"; mayBeReply: boolean }
  /** A frame that fits the request. `afterNoise`: unreadable bytes came before it. `crossed`: another master awaits one of the same form. */
  | ({ is: "reply"; afterNoise: boolean; crossed: boolean } & Timed)
  /** A frame that fits, but equals a recent reply to another request, and so may be a duplicate. */
  | ({ is: "repeat"; alone: boolean } & Timed)
  /** A different frame that fits as well as the reply did. */
  | { is: "rival"; frame: Buffer }
  /** Far more bytes than any reply has. */
  | { is: "flood" };

export type Event =
  | Arrival
  | { is: "request"; attempt: Attempt; giveUpAt: number }
  /** `failure` is what the bytes amount to, while a reply is awaited. */
  | { is: "time"; failure?: Failure }
  /** The port was lost or closed, or the request was withdrawn. */
  | { is: "cut"; error: MeterError; routine: boolean };

/** `send` leads to `awaiting` or `sending`, and `end` to `idle`. */
export type Next = State | { is: "send"; attempt: Attempt } | { is: "end"; outcome: Outcome };

/** What the rules may know beside the state and the event. */
export interface Line {
  readonly now: number;
  /** Bytes have come that are no whole frame, or not yet. */
  readonly midFrame: boolean;
  /** An old reply may have come while the process was kept busy, and would pass for the next request's. */
  readonly mayHaveUnreadReply: boolean;
  readonly secondMaster: Pick<SecondMaster, "suspected" | "timesNeeded">;
  /** When this attempt may be sent, if nothing more is heard. */
  freeAt(attempt: Attempt): number;
}
