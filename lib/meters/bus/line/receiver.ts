import { type Failure, NOISE_ALLOWANCE, NOTHING } from "../channel";
import type { Span } from "../link";
import { lateWindow, PIECE_GAP, USUAL_REPLY_LENGTH } from "../timing";
import type { LineMemory } from "./line-memory";
import type { LateReply } from "./pending-replies";
import { GLITCH, ReplySearch } from "./reply-search";
import type { Arrival, Sent } from "./states";

/** So many bytes are kept between exchanges, and so many within one. */
const MOST_UNCLASSIFIED = 1024;
const LONGEST_EXCHANGE = 16_384;

/** What has arrived since a request was sent. Only `Receiver` changes it. */
export interface Heard {
  readonly sent: Sent;
  readonly search: ReplySearch;
  /** The index of its first byte among all that are kept. */
  readonly start: number;
  /** Whether anything has come, if only the echo; and when the first byte came that was not the echo. */
  anyByte: boolean;
  firstByteAt?: number;
  /** The first frame that fits the request and is no duplicate, whether or not it proves certain. */
  reply?: Buffer;
  /** An earlier attempt at the same request may have drawn what came, so this attempt's own reply may still come. */
  answeredEarlier: boolean;
}

/**
 * Decides whose each received byte is, once. It first marks all that answers our own requests, the one under way and
 * earlier ones. Only the bytes between those marks can be another master's, however the port cuts or joins them.
 */
export class Receiver {
  heard?: Heard;
  private bytes: Buffer = NOTHING;
  /** The bytes before this place have been accounted for. */
  private classified = 0;
  /** Our own replies after that place, in order. */
  private marks: Span[] = [];
  private lastByteAt = -Infinity;

  constructor(
    private readonly memory: LineMemory,
    /** Returns whether the reply is certainly the one that was pending, rather than a duplicate. */
    private readonly cameLate: (reply: LateReply, inBurst: boolean) => boolean,
  ) {}

  /** More than a glitch has come that is no frame, or not yet. */
  get midFrame(): boolean {
    return this.bytes.length - this.classified > GLITCH;
  }

  /** Until when the rest of an unfinished frame may come. */
  get frameEndsBy(): number {
    return this.midFrame ? this.lastByteAt + PIECE_GAP : -Infinity;
  }

  clear(): void {
    this.bytes = NOTHING;
    this.classified = 0;
    this.marks = [];
  }

  /** A request goes out. `echoes` is undefined if it is not known whether the adapter does. */
  begin(sent: Sent, echoes: boolean | undefined): void {
    if (sent.at - this.lastByteAt > PIECE_GAP) this.clear();
    const search = new ReplySearch(sent.attempt.request, echoes);
    this.heard = { sent, search, start: this.bytes.length, anyByte: false, answeredEarlier: false };
  }

  /** Between exchanges: classifies what is left, and keeps only what may be the start of a frame. */
  settle(): void {
    const { heard } = this;
    this.heard = undefined;
    if (this.classified < this.bytes.length) this.classify(this.bytes.length);
    // What came before a request that failed, or as its echo, must not be taken for its late reply.
    const past = heard?.sent.attempt.request.find ? heard.start + heard.search.from : 0;
    const keepFrom = Math.max(this.classified, past, this.bytes.length - MOST_UNCLASSIFIED);
    this.bytes = keepFrom >= this.bytes.length ? NOTHING : this.bytes.subarray(keepFrom);
    this.classified = 0;
  }

  /** What the bytes amount to if no reply is among them. */
  failure(): Failure | undefined {
    if (!this.heard) return undefined;
    const { search, start } = this.heard;
    const late = this.marks.filter((mark) => mark.start >= start + search.from);
    const explained = late.reduce((sum, mark) => sum + mark.end - mark.start, 0);
    return search.failure(this.bytes.subarray(start), explained);
  }

  /** `overdue`: the process was kept busy past the time-out, so the bytes may have lain unread for long. */
  push(piece: Buffer, now: number, overdue: boolean): Arrival[] {
    const { heard } = this;
    this.bytes = this.bytes.length === 0 ? piece : Buffer.concat([this.bytes, piece]);
    this.lastByteAt = now;
    if (!this.memory.pending.empty) this.markLateReplies(piece.length);
    if (!heard?.sent.attempt.request.find) {
      this.settle();
      // A request that has no reply is under way until it has left the wire, whatever arrives.
      this.heard = heard;
      return [{ is: "bytes", mayBeReply: false }];
    }
    heard.anyByte = true;
    if (overdue && heard.sent.repliesPending) heard.answeredEarlier = true;
    return heard.reply ? [this.afterReply(heard, heard.reply)] : this.beforeReply(heard, now);
  }

  private beforeReply(heard: Heard, now: number): Arrival[] {
    const { sent, search, start } = heard;
    const { request, timing, device } = sent.attempt;
    const received = start === 0 ? this.bytes : this.bytes.subarray(start);
    let span = search.next(received);
    const length = received.length - (search.echoed ? request.bytes.length : 0);
    if (length > 0) heard.firstByteAt ??= now;
    // Nothing is classified yet, since the data of a long reply that is still arriving can look like a short frame.
    if (!span) return [this.incomplete(heard, length > 0)];
    const latency = Math.max(0, (heard.firstByteAt ?? now) - sent.endedAt);
    let frame = this.mark(start + span.start, start + span.end);
    if (this.isRepeat(sent, frame, now)) {
      const alone = length === frame.length;
      // What comes in one burst with a possible duplicate was lying in a buffer, and may be of any age.
      while ((span = search.next(received))) frame = this.mark(start + span.start, start + span.end);
      this.classify(start + search.from);
      return [{ is: "repeat", frame, latency, alone }];
    }
    heard.reply = frame;
    const { afterNoise } = this.classify(start + span.end);
    // This is asked before the bytes after the frame are classified, since they may hold a second reply.
    const crossed = this.memory.secondMaster.awaitsLike(request, lateWindow(timing, device.longestTimeout), now);
    const reply = { is: "reply", frame, latency, afterNoise, crossed } as const;
    return this.classified === this.bytes.length ? [reply] : [reply, this.afterReply(heard, frame, true)];
  }

  private afterReply(heard: Heard, reply: Buffer, besideOurs = false): Arrival {
    const { sent, search, start } = heard;
    // If two attempts are answered, the second frame is ours as well.
    const span = heard.answeredEarlier ? search.next(this.bytes.subarray(start)) : undefined;
    const second =
      span && start + span.start >= this.classified ? [this.mark(start + span.start, start + span.end)] : [];
    const others = [...second, ...this.classify(this.bytes.length, besideOurs).unawaited];
    const frame = others.find((other) => !other.equals(reply) && sent.attempt.request.find?.(other));
    return frame ? { is: "rival", frame } : this.incomplete(heard, false);
  }

  private incomplete({ sent, start }: Heard, begun: boolean): Arrival {
    const { bytes, replyLength = USUAL_REPLY_LENGTH } = sent.attempt.request;
    const expected = bytes.length + 2 * replyLength + NOISE_ALLOWANCE;
    const length = this.bytes.length - start;
    if (length > Math.max(expected, LONGEST_EXCHANGE)) return { is: "flood" };
    return { is: "bytes", mayBeReply: begun && length <= expected };
  }

  private isRepeat({ attempt: { device, request, confirms } }: Sent, frame: Buffer, now: number): boolean {
    if (confirms?.frame.equals(frame) || !device.history.mayBeDuplicate(request, frame)) return false;
    // Beside a second master the request is repeated until its replies agree, which rules out a duplicate too.
    return this.memory.secondMaster.timesNeeded(request, frame, now) === 1;
  }

  /** Oldest first: it is unknown which attempt was answered, and this leaves the latest expiry standing. */
  private markLateReplies(pieceLength: number): void {
    const { pending } = this.memory;
    for (const entry of pending.all()) {
      for (const gap of this.gaps(this.bytes.length)) {
        const span = entry.request.find?.(this.bytes.subarray(gap.start, gap.end));
        if (!span) continue;
        const frame = this.mark(gap.start + span.start, gap.start + span.end);
        // A reply that repeats its request could be the echo of a retry, so its entry is left to expire.
        if (frame.equals(entry.request.bytes)) break;
        const retried = this.heard?.sent.attempt.request.bytes.equals(entry.request.bytes) ? this.heard : undefined;
        if (retried) retried.answeredEarlier = true;
        const inBurst = pieceLength > frame.length + 2 * GLITCH;
        if (retried || this.cameLate({ ...entry, frame }, inBurst)) pending.remove(entry);
        break;
      }
    }
  }

  /** Marks a frame as a reply of ours, and returns it. */
  private mark(start: number, end: number): Buffer {
    const frame = this.bytes.subarray(start, end);
    if (this.marks.some((mark) => mark.start === start && mark.end === end)) return frame;
    this.marks.push({ start, end });
    if (this.marks.length > 1) this.marks.sort((a, b) => a.start - b.start);
    this.memory.ownFrames.noteReply(frame, this.lastByteAt);
    return frame;
  }

  /** The unclassified stretches before each mark, and the one after the last. */
  private gaps(limit: number): Span[] {
    const gaps = [];
    let start = this.classified;
    for (const mark of this.marks) {
      if (mark.start >= limit) break;
      gaps.push({ start, end: Math.max(start, mark.start) });
      start = Math.max(start, mark.end);
    }
    gaps.push({ start, end: Math.max(start, limit) });
    return gaps;
  }

  /** Hands the frames between the marks to the line's memory. Returns the replies among them that nobody awaited. */
  private classify(limit: number, besideOurs = false): { unawaited: Buffer[]; afterNoise: boolean } {
    const { memory, lastByteAt } = this;
    const [first] = this.marks;
    // The usual case: nothing has come but the reply.
    if (first?.start === this.classified && first.end === limit && this.marks.length === 1) {
      this.classified = limit;
      this.marks = [];
      return { unawaited: [], afterNoise: false };
    }
    const gaps = this.gaps(limit);
    const unawaited = [];
    let afterNoise = false;
    for (const gap of gaps) {
      let at = gap.start;
      for (let found; at < gap.end && (found = memory.protocol?.nextFrame(this.bytes.subarray(at, gap.end)));) {
        const frame = Buffer.from(this.bytes.subarray(at + found.start, at + found.end));
        if (memory.overheard(frame, found, lastByteAt, besideOurs || gaps.length > 1)) unawaited.push(frame);
        at += found.end;
      }
      if (gap !== gaps.at(-1)) afterNoise ||= gap.end - at > GLITCH;
      this.classified = at;
    }
    this.marks = this.marks.filter((mark) => mark.start >= this.classified);
    return { unawaited, afterNoise };
  }
}
