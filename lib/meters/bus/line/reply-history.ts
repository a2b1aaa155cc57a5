import type { Request } from "../link";

const RECENT_REPLIES = 4;
const MOST_PROVED_EQUAL = 8192;
/** The weight of a new reply in the usual time. A slow one counts for little, since a busy process delays any reply. */
const WEIGHT = { faster: 0.5, slower: 0.1 };

/** What one device has answered lately, and how fast. On a line, nothing else shows a reply to be a duplicate. */
export class ReplyHistory {
  private readonly recent: { request: Buffer; reply: Buffer }[] = [];
  /** Requests whose reply has proved to equal another's, as blocks of zeros do, each with that other request. */
  private readonly provedEqual = new Map<string, Buffer>();
  private readonly times = new Map<number, number>();

  /** Whether this may be another request's reply, sent again. */
  mayBeDuplicate(request: Request, reply: Buffer): boolean {
    const earlier = this.earlierWith(request, reply);
    if (earlier === undefined || request.needsNoConfirming?.(reply)) return false;
    return !this.provedEqual.get(request.bytes.toString("latin1"))?.equals(earlier);
  }

  /** Notes a reply that was taken for this request. */
  accepted(request: Request, reply: Buffer): void {
    const earlier = this.earlierWith(request, reply);
    if (this.provedEqual.size >= MOST_PROVED_EQUAL) this.provedEqual.clear();
    if (earlier) this.provedEqual.set(request.bytes.toString("latin1"), earlier);
    else if (this.provedEqual.size > 0) this.provedEqual.delete(request.bytes.toString("latin1"));
    this.add(request, reply);
  }

  cameLate(request: Request, reply: Buffer): void {
    if (!this.has(reply)) this.add(request, reply);
  }

  answeredAnother(request: Request, reply: Buffer): boolean {
    return this.earlierWith(request, reply) !== undefined;
  }

  has(reply: Buffer): boolean {
    return this.recent.some((known) => known.reply.equals(reply));
  }

  /** The usual ms from sending a request until a reply of this length is whole. */
  usualTime(length: number): number | undefined {
    return this.times.get(length);
  }

  noteTime(length: number, ms: number): void {
    const usual = this.times.get(length) ?? ms;
    this.times.set(length, usual + (ms - usual) * (ms < usual ? WEIGHT.faster : WEIGHT.slower));
  }

  private add(request: Request, reply: Buffer): void {
    if (!request.anonymous) return;
    if (this.recent.push({ request: request.bytes, reply }) > RECENT_REPLIES) this.recent.shift();
  }

  private earlierWith(request: Request, reply: Buffer): Buffer | undefined {
    if (!request.anonymous) return undefined;
    return this.recent.findLast((known) => known.reply.equals(reply) && !known.request.equals(request.bytes))?.request;
  }
}
