import { Health } from "./health";
import type { Request } from "./link";
import { Lane } from "./queue";

const RECENT_REPLIES = 4;
const MOST_REMEMBERED_TWINS = 8192;

/** All that the bus keeps about one device. */
export class Device {
  readonly lane = new Lane();
  readonly health = new Health();
  /** What drivers have learnt about it, such as its model or its ratios. */
  readonly memory = new Map<string, unknown>();
  /** Requests waiting for it, those that share an exchange included. */
  waiting = 0;
  /** The longest time-out it has been given, so that a scan's short one does not shorten the wait for late replies. */
  patience = 0;
  private readonly recent: { request: Buffer; reply: Buffer }[] = [];
  /** Requests whose reply has proved to equal another's, as blocks of zeros do, each with that other request. */
  private readonly twins = new Map<string, Buffer>();

  constructor(readonly key: string) {}

  /** Whether this may be another request's reply, sent again. */
  mayBeDoubled(request: Request, reply: Buffer): boolean {
    const earlier = this.earlierWith(request, reply);
    if (request.needsNoConfirming?.(reply)) return false;
    return earlier !== undefined && !this.twins.get(request.bytes.toString("latin1"))?.equals(earlier);
  }

  /** Notes a reply that was taken for this request. */
  accepted(request: Request, reply: Buffer): void {
    const earlier = this.earlierWith(request, reply);
    if (this.twins.size >= MOST_REMEMBERED_TWINS) this.twins.clear();
    if (earlier) this.twins.set(request.bytes.toString("latin1"), earlier);
    else if (this.twins.size > 0) this.twins.delete(request.bytes.toString("latin1"));
    this.heard(request, reply);
  }

  repliedLate(request: Request, reply: Buffer): void {
    if (!this.sentBefore(reply)) this.heard(request, reply);
    this.health.answered();
    this.health.counts.lateReplies++;
  }

  private heard(request: Request, reply: Buffer): void {
    if (!request.anonymous) return;
    if (this.recent.push({ request: request.bytes, reply }) > RECENT_REPLIES) this.recent.shift();
  }

  sentBefore(reply: Buffer): boolean {
    return this.recent.some((known) => known.reply.equals(reply));
  }

  private earlierWith(request: Request, reply: Buffer): Buffer | undefined {
    if (!request.anonymous) return undefined;
    return this.recent.findLast((known) => known.reply.equals(reply) && !known.request.equals(request.bytes))?.request;
  }
}
