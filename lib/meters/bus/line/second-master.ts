import { NOTHING } from "../channel";
import type { Protocol, Request, TrafficFrame } from "../link";
import { PIECE_GAP } from "../timing";
import { GLITCH } from "./reply-buffer";

/** For so many ms after the last sign of another master, replies are checked against it; and the user is told. */
const CAUTION_LASTS = 20 * 60_000;
const NOTICE_LASTS = 2 * 60_000;
/** For so many ms a frame that equals one of our replies is a duplicate, and later ones are another master's. */
const DUPLICATE_WITHIN = 2000;
/** What a new connection delivers within this many ms of its first byte lay in a buffer. */
const FIRST_BURST = 100;
const LONGEST_UNPARSED = 1024;
const MOST_REMEMBERED = 64;

interface Heard {
  frame: Buffer;
  shape: string;
  at: number;
}

function remember<T>(list: T[], item: T): void {
  if (list.push(item) > MOST_REMEMBERED) list.shift();
}

/**
 * Looks through the bytes that are no part of our own exchanges. A request that we did not send, or a reply that
 * nobody awaits, shows a second master, whose replies could pass for ours.
 */
export class SecondMaster {
  /** Nothing is parsed until a request has said which protocol the line speaks. */
  protocol?: Protocol;
  /** The replies since our last request that answered neither it nor a request that was heard. */
  unawaited: Buffer[] = [];
  private seenAt = -Infinity;
  private unparsed: Buffer = NOTHING;
  private lastByteAt = -Infinity;
  /** Set until we first send on a connection. */
  private opening?: { firstByteAt?: number };
  private echo?: Buffer;
  private readonly ours: { frame: Buffer; at: number }[] = [];
  /** Its requests that have had no reply, oldest first. */
  private readonly open: Heard[] = [];
  private lastRequest?: Heard;
  /** Its replies whose requests were not heard, as behind a serial server that copies replies to all its clients. */
  private readonly strays: Heard[] = [];

  constructor(private readonly answersLapsedRequest: (frame: Buffer) => boolean) {}

  get suspected(): boolean {
    return performance.now() - this.seenAt < CAUTION_LASTS;
  }

  get active(): boolean {
    return performance.now() - this.seenAt < NOTICE_LASTS;
  }

  /** More than a glitch has come that is no frame, or not yet. */
  get midFrame(): boolean {
    return this.unparsed.length > GLITCH;
  }

  opened(): void {
    this.unparsed = NOTHING;
    this.opening = {};
  }

  add(bytes: Buffer, now: number): void {
    this.unparsed = this.unparsed.length ? Buffer.concat([this.unparsed, bytes]).subarray(-LONGEST_UNPARSED) : bytes;
    this.lastByteAt = now;
    if (this.opening) this.opening.firstByteAt ??= now;
  }

  /** Our request goes out, and the adapter may return it as this `echo`. */
  sending(echo: Buffer | undefined, now: number): void {
    if (now - this.lastByteAt > PIECE_GAP) this.unparsed = NOTHING;
    if (this.unawaited.length > 0) this.unawaited = [];
    this.opening = undefined;
    this.echo = echo;
  }

  expectNoEcho(): void {
    this.echo = undefined;
  }

  /** Takes out a reply to one of our requests. Returns whether unreadable bytes came before it. */
  claim(frame: Buffer): boolean {
    const { unparsed } = this;
    const at = unparsed.lastIndexOf(frame);
    if (at < 0) return false;
    const unreadable = at > 0 && this.sort(unparsed.subarray(0, at), true).length > GLITCH;
    this.unparsed = at + frame.length === unparsed.length ? NOTHING : unparsed.subarray(at + frame.length);
    remember(this.ours, { frame, at: this.lastByteAt });
    if (this.unparsed.length > 0) this.unparsed = this.sort(this.unparsed, true);
    return unreadable;
  }

  /** Not while our own reply is arriving: the data of a long frame can look like a short one. */
  parse(): void {
    if (this.unparsed.length > 0) this.unparsed = this.sort(this.unparsed, false);
  }

  /** A reply that was claimed turns out to have had a rival, so it proves nothing about later ones. */
  disown(frame: Buffer): void {
    const known = this.ours.filter((own) => own.frame.equals(frame));
    if (known.length !== 1) return;
    this.ours.splice(this.ours.indexOf(known[0] as Heard), 1);
    this.sort(frame, false);
  }

  /** Whether it is waiting for a reply that would look like this request's. */
  awaitsLike(request: Request, lateWindow: number, now: number): boolean {
    return this.rivalUntil(request, lateWindow) > now;
  }

  /** Until when this request must wait: for the reply to its last request, and for any that could pass for ours. */
  busyUntil(request: Request, timeout: number, lateWindow: number): number {
    if (!this.suspected) return -Infinity;
    // What could not be read may have been a request that the meter did understand.
    const asked = this.midFrame ? this.lastByteAt + PIECE_GAP : -Infinity;
    return Math.max(asked, (this.lastRequest?.at ?? -Infinity) + timeout, this.rivalUntil(request, lateWindow));
  }

  /** How often in a row this reply must come before it is certain. More than once if unheard requests draw its like. */
  timesNeeded(request: Request, reply: Buffer, now: number): number {
    const alike = this.strays.filter(({ frame, at }) => now - at < CAUTION_LASTS && request.find?.(frame));
    if (alike.length === 0) return 1;
    return alike.some(({ frame }) => frame.equals(reply)) ? 3 : 2;
  }

  private rivalUntil(request: Request, lateWindow: number): number {
    if (this.open.length === 0 || !request.anonymous) return -Infinity;
    const shape = request.protocol?.replyShape(request.bytes);
    return (this.open.findLast((heard) => heard.shape === shape)?.at ?? -Infinity) + lateWindow;
  }

  /** Returns the bytes after the last frame. */
  private sort(bytes: Buffer, besideOurs: boolean): Buffer {
    let rest = bytes;
    for (let found; (found = this.protocol?.nextFrame(rest));) {
      const frame = Buffer.from(rest.subarray(found.start, found.end));
      this.note(frame, found, besideOurs);
      rest = rest.subarray(found.end);
    }
    return rest;
  }

  private note(frame: Buffer, { is, shape }: TrafficFrame, besideOurs: boolean): void {
    const heard = { frame, shape, at: this.lastByteAt };
    if (this.echo?.equals(frame)) return this.expectNoEcho();
    // The newest: a master that asks again has given up, and an older request must not use up every later reply.
    const asked = is === "request" ? -1 : this.open.findLastIndex((open) => open.shape.startsWith(shape));
    if (asked >= 0 && heard.at - (this.open[asked] as Heard).at < NOTICE_LASTS) {
      if (this.open.splice(asked, 1)[0] === this.lastRequest) this.lastRequest = undefined;
      return;
    }
    if (is !== "request") remember(this.unawaited, frame);
    if (this.isOurs(frame, besideOurs)) return;
    if (is === "reply" && heard.at - (this.opening?.firstByteAt ?? -Infinity) < FIRST_BURST) return;
    this.seenAt = heard.at;
    if (is === "reply") remember(this.strays, heard);
    else remember(this.open, (this.lastRequest = heard));
  }

  /** A duplicate, perhaps with a stray byte behind it; a leftover in a buffer; or a reply that was given up on. */
  private isOurs(frame: Buffer, besideOurs: boolean): boolean {
    const since = besideOurs ? -Infinity : this.lastByteAt - DUPLICATE_WITHIN;
    const repeats = this.ours.some((own) => own.at > since && frame.subarray(0, own.frame.length).equals(own.frame));
    return repeats || this.answersLapsedRequest(frame);
  }
}
