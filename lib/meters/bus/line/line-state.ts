import { PendingReplies } from "./pending-replies";
import { SecondMaster } from "./second-master";

/** What is known about a line's traffic. It outlives a deploy, so that no reply that is still to come is forgotten. */
export class LineState {
  readonly pending = new PendingReplies();
  readonly secondMaster = new SecondMaster((frame) => this.pending.answersLapsed(frame));

  get worthKeeping(): boolean {
    return !this.pending.empty || this.secondMaster.suspected;
  }
}
