import { MINUTE } from "../../../base/time";
import type { Request } from "../link";

/** For so long after the last sign of another master, replies are checked against its traffic. */
const CAUTION_LASTS = 20 * MINUTE;
/** For so long the user is told of it. */
const NOTICE_LASTS = 2 * MINUTE;
const MOST_REMEMBERED = 64;
/** How often in a row a reply must come if it has the form of the other master's replies, and if it equals one. */
const TIMES_IF_ALIKE = 2;
const TIMES_IF_EQUAL = 3;

interface HeardRequest {
  /** The form of its reply, as in `TrafficFrame`. */
  shape: string;
  at: number;
}

function remember<T>(list: T[], item: T): void {
  if (list.push(item) > MOST_REMEMBERED) list.shift();
}

/** What has been heard of another Modbus master on the line, whose replies could pass for ours. */
export class SecondMaster {
  private seenAt = -Infinity;
  /** Its requests that have had no reply, oldest first. */
  private readonly unanswered: HeardRequest[] = [];
  /** Its latest request, until that is answered. */
  private latest?: HeardRequest;
  /** Its replies whose requests were not heard, as behind a serial server that copies replies to all its clients. */
  private readonly strays: { frame: Buffer; at: number }[] = [];

  get suspected(): boolean {
    return performance.now() - this.seenAt < CAUTION_LASTS;
  }

  get active(): boolean {
    return performance.now() - this.seenAt < NOTICE_LASTS;
  }

  asked(shape: string, at: number): void {
    this.seenAt = at;
    remember(this.unanswered, (this.latest = { shape, at }));
  }

  strayReply(frame: Buffer, at: number): void {
    this.seenAt = at;
    remember(this.strays, { frame, at });
  }

  /** Whether a reply of this shape answers one of its requests, which then counts as answered. */
  takeAnswer(shape: string, at: number): boolean {
    // The newest: a master that asks again has given up, and an older request must not use up every later reply.
    const request = this.unanswered.findLast((heard) => heard.shape.startsWith(shape));
    if (!request || at - request.at >= NOTICE_LASTS) return false;
    this.unanswered.splice(this.unanswered.indexOf(request), 1);
    if (request === this.latest) this.latest = undefined;
    return true;
  }

  /** Whether it is waiting for a reply that would look like this request's. */
  awaitsLike(request: Request, lateWindow: number, now: number): boolean {
    return this.rivalUntil(request, lateWindow) > now;
  }

  /** Until when this request must wait: for the reply to its latest request, and for any that could pass for ours. */
  busyUntil(request: Request, timeout: number, lateWindow: number): number {
    return Math.max((this.latest?.at ?? -Infinity) + timeout, this.rivalUntil(request, lateWindow));
  }

  /** How often in a row this reply must come before it is certain: more than once if it looks like a stray reply. */
  timesNeeded(request: Request, reply: Buffer, now: number): number {
    const alike = this.strays.filter(({ frame, at }) => now - at < CAUTION_LASTS && request.find?.(frame));
    if (alike.length === 0) return 1;
    return alike.some(({ frame }) => frame.equals(reply)) ? TIMES_IF_EQUAL : TIMES_IF_ALIKE;
  }

  private rivalUntil(request: Request, lateWindow: number): number {
    if (this.unanswered.length === 0 || !request.anonymous) return -Infinity;
    const shape = request.protocol?.replyShape(request.bytes);
    return (this.unanswered.findLast((heard) => heard.shape === shape)?.at ?? -Infinity) + lateWindow;
  }
}
