import type { Protocol, TrafficFrame } from "../link";
import { OwnFrames } from "./own-frames";
import { PendingReplies } from "./pending-replies";
import { SecondMaster } from "./second-master";

/** What is known about a line's traffic. It lasts from one exchange to the next. */
export class LineMemory {
  readonly pending = new PendingReplies();
  readonly ownFrames = new OwnFrames();
  readonly secondMaster = new SecondMaster();
  /** No frames are told apart until a request has said which protocol the line speaks. */
  protocol?: Protocol;

  get worthKeeping(): boolean {
    return !this.pending.empty || this.secondMaster.suspected || this.ownFrames.worthKeeping;
  }

  /**
   * Takes a whole frame that answers none of our waiting requests. The first test that fits says what it is.
   * Returns whether it is a reply that no master was known to await.
   */
  overheard(frame: Buffer, kind: Pick<TrafficFrame, "is" | "shape">, at: number, besideOurs: boolean): boolean {
    const { ownFrames, secondMaster, pending } = this;
    const mayBeReply = kind.is !== "request";
    if (ownFrames.takeEcho(frame)) return false;
    const duplicate = ownFrames.isDuplicate(frame, at, besideOurs);
    // An old reply of ours out of a buffer must not pass for the one that the other master still awaits.
    if (mayBeReply && !(duplicate && besideOurs) && secondMaster.takeAnswer(kind.shape, at)) return false;
    if (duplicate) return mayBeReply;
    if (pending.takeLapsed(frame)) ownFrames.noteReply(frame, at);
    else if (kind.is !== "reply") secondMaster.asked(kind.shape, at);
    else if (!ownFrames.isLeftover(at)) secondMaster.strayReply(frame, at);
    return mayBeReply;
  }
}
