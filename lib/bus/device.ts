import { Health } from "./health";
import type { Request } from "./link";
import { Lane } from "./queue";

const MOST_REMEMBERED_TWINS = 256;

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
  private last?: { request: Buffer; reply: Buffer };
  /** Replies that equalled the one before them and proved genuine, as blocks of zeros do. By request. */
  private readonly twins = new Map<string, Buffer>();

  constructor(readonly key: string) {}

  /** Whether this may be the previous request's reply, sent twice. */
  mayBeDoubled(request: Request, reply: Buffer): boolean {
    if (!request.anonymous || !this.repeatsLast(request, reply)) return false;
    return !this.twins.get(request.bytes.toString("latin1"))?.equals(reply);
  }

  noteReply(request: Request, reply: Buffer): void {
    if (this.mayBeDoubled(request, reply)) {
      if (this.twins.size >= MOST_REMEMBERED_TWINS) this.twins.clear();
      this.twins.set(request.bytes.toString("latin1"), Buffer.from(reply));
    }
    this.last = { request: request.bytes, reply };
  }

  private repeatsLast(request: Request, reply: Buffer): boolean {
    return this.last !== undefined && this.last.reply.equals(reply) && !this.last.request.equals(request.bytes);
  }
}
