import { type Attempt, NOISE_ALLOWANCE, NOTHING, type Outcome } from "../channel";
import { lateWindow, STALL, USUAL_REPLY_LENGTH } from "../timing";
import type { ReplyBuffer } from "./reply-buffer";
import type { SecondMaster } from "./second-master";

const LONGEST_RECEPTION = 16_384;
const USUAL_MARGIN = 20;
/** Taken as the time of a reply, in ms, until one of its length has been timed. */
const ASSUMED_TIME = 100;
/** A reply is on time within this share of its usual time, or at least this many ms. */
const PUNCTUAL_SHARE = 0.12;
const PUNCTUAL_MS = 4;
/** A busy host sees replies late, but never early. */
const LATE_SHARE = 0.5;

/**
 * How far a reply may be another master's.
 * - `none`: any other master's requests would be heard.
 * - `unheard`: behind a serial server they would not be, so a reply that is early is suspect.
 * - `new`: the same, on a connection too new for another master to have shown itself.
 */
export type Risk = "none" | "unheard" | "new";

/** The wait for one request's reply on a line. It decides which frame is the reply, and how certain that is. */
export class ReplyWait {
  /** When the request has left the wire. */
  readonly endedAt: number;
  /** When `conclude` is due. */
  deadline: number;
  /** An earlier attempt's reply came meanwhile, so what answered this one may not have been its own. */
  answeredEarlier = false;
  /** A frame has come that is no duplicate, whether or not it proves certain. */
  answered = false;
  private firstByteAt?: number;
  /** A reply that may be the previous one again. The true one may be right behind it. */
  private duplicate?: { frame: Buffer; credible: boolean };
  /** A reply that is held back, to see whether a second one comes. */
  private held?: { frame: Buffer; until: number };

  constructor(
    private readonly attempt: Attempt,
    readonly buffer: ReplyBuffer,
    private readonly line: { secondMaster: SecondMaster; risk: Risk; repliesPending: boolean },
    private readonly sentAt: number,
  ) {
    this.endedAt = sentAt + attempt.timing.sending;
    this.deadline = this.endedAt + (attempt.request.find ? attempt.timing.timeout : 0);
  }

  /** Some frame has come that fits the request. */
  get fitted(): boolean {
    return this.answered || this.duplicate !== undefined;
  }

  /** From the end of the request until its reply is usually whole. */
  get usualReplyTime(): number {
    const { device, timing } = this.attempt;
    return Math.min(timing.timeout, 1.5 * (device.health.latency ?? 0) + timing.replying + USUAL_MARGIN);
  }

  /** Returns the outcome, if these bytes settle it. They may move the deadline either way. */
  hear(bytes: Buffer, now: number): Outcome | undefined {
    if (this.held) return this.hearRival(this.held, now);
    const { request, timing } = this.attempt;
    const { buffer } = this;
    // Bytes that lay unread may be the reply to an earlier attempt that was given up on meanwhile.
    if (this.line.repliesPending && now > this.deadline + STALL) this.answeredEarlier = true;
    if (this.duplicate) this.duplicate.credible = false;
    buffer.add(bytes);
    let frame = buffer.take();
    if (buffer.heard > 0) this.firstByteAt ??= now;
    const whole = frame !== undefined;
    if (frame && !this.mayBeDuplicate(frame, now)) return this.consider(frame, now);
    // What comes in one burst with a possible duplicate was lying in a buffer, and may be of any age.
    for (; frame; frame = buffer.take()) this.passOver(frame, now);
    if (whole) return undefined;
    const expected = request.bytes.length + 2 * (request.replyLength ?? USUAL_REPLY_LENGTH) + NOISE_ALLOWANCE;
    if (buffer.length > Math.max(expected, LONGEST_RECEPTION)) return { is: "noise" };
    if (buffer.heard > 0 && buffer.length <= expected) this.deadline = Math.max(this.deadline, now + timing.gap);
    return undefined;
  }

  /** The outcome when the connection ends: a server that hangs up after its reply has nothing more to send. */
  cutShort(now: number): Outcome | undefined {
    return this.fitted ? this.conclude(now) : undefined;
  }

  /** The outcome at the deadline. */
  conclude(now: number): Outcome {
    const { request, confirms } = this.attempt;
    const { held, duplicate, line } = this;
    if (!request.find) return { is: "reply", frame: NOTHING };
    if (held) return this.release(held.frame, now);
    line.secondMaster.parse();
    if (!duplicate) return this.buffer.failure();
    if (duplicate.credible) return this.reply(duplicate.frame);
    return confirms ? { is: "noise" } : { is: "doubtful", frame: duplicate.frame, times: 1, mayBe: "duplicate" };
  }

  private mayBeDuplicate(frame: Buffer, now: number): boolean {
    const { device, request, confirms } = this.attempt;
    if (confirms?.frame.equals(frame) || !device.history.mayBeDuplicate(request, frame)) return false;
    // Asking again until two replies agree rules out a duplicate too.
    return this.line.secondMaster.timesNeeded(request, frame, now) === 1;
  }

  /** Blocks of zeros are equal by nature. One that comes just when its reply is due is that reply, unless more follows. */
  private passOver(frame: Buffer, now: number): void {
    const { secondMaster, risk } = this.line;
    const first = this.duplicate === undefined;
    secondMaster.claim(frame);
    const calm = first && risk !== "new" && !secondMaster.suspected && !this.line.repliesPending;
    const { early, late, tolerance } = this.punctuality(frame, now);
    const alone = this.buffer.heard === frame.length;
    const credible = calm && alone && !early && !late && this.attempt.request.protocol?.isBlank(frame) === true;
    if (first) this.deadline = now + (credible ? tolerance : this.usualReplyTime);
    this.duplicate = { frame, credible };
  }

  private punctuality(frame: Buffer, now: number): { early: boolean; late: boolean; tolerance: number } {
    const usual = this.attempt.device.history.usualTime(frame.length);
    if (usual === undefined) return { early: false, late: true, tolerance: 0 };
    const tolerance = Math.max(PUNCTUAL_MS, PUNCTUAL_SHARE * usual);
    const ahead = usual - (now - this.sentAt);
    return { early: ahead > tolerance, late: -ahead > Math.max(tolerance, LATE_SHARE * usual), tolerance };
  }

  private consider(frame: Buffer, now: number): Outcome | undefined {
    const { device, request, timing, probe } = this.attempt;
    const { secondMaster } = this.line;
    const unreadable = secondMaster.claim(frame);
    this.answered = true;
    if (!request.anonymous || !request.protocol) return this.reply(frame);
    const crossed = secondMaster.awaitsLike(request, lateWindow(timing, device.longestTimeout), now);
    if (crossed || (unreadable && secondMaster.suspected)) return { is: "contested" };
    const hold = probe && !secondMaster.suspected ? 0 : this.holdFor(frame, now);
    if (!this.answeredEarlier) device.history.noteTime(frame.length, now - this.sentAt);
    if (hold === 0) return this.reply(frame);
    // An echo comes before the reply, so our request's bytes from now on are the other master's.
    if (secondMaster.suspected) secondMaster.expectNoEcho();
    this.held = { frame, until: now + hold };
    return this.hearRival(this.held, now);
  }

  /** If this is another master's reply, ours is right behind it. */
  private holdFor(frame: Buffer, now: number): number {
    const { device, timing } = this.attempt;
    const { secondMaster, risk } = this.line;
    if (!secondMaster.suspected) {
      if (risk === "none") return 0;
      // The silent interval has to pass anyway.
      if (risk === "unheard" && !this.punctuality(frame, now).early) return timing.interval;
    }
    const usual = device.history.usualTime(frame.length) ?? Math.max(ASSUMED_TIME, now - this.sentAt);
    return Math.min(timing.timeout, 1.5 * usual + USUAL_MARGIN);
  }

  private hearRival({ frame, until }: { frame: Buffer; until: number }, now: number): Outcome | undefined {
    const { request, timing } = this.attempt;
    const { secondMaster } = this.line;
    secondMaster.parse();
    if (secondMaster.unawaited.some((other) => !other.equals(frame) && request.find?.(other))) {
      secondMaster.disown(frame);
      return { is: "contested" };
    }
    this.deadline = secondMaster.midFrame ? Math.max(until, Math.min(now + timing.gap, until + timing.timeout)) : until;
    return undefined;
  }

  private release(frame: Buffer, now: number): Outcome {
    const { request, confirms } = this.attempt;
    const { secondMaster } = this.line;
    const agrees = confirms?.frame.equals(frame) === true;
    const times = agrees ? confirms.times + 1 : 1;
    if (secondMaster.suspected && secondMaster.midFrame) return { is: "contested" };
    if (times >= secondMaster.timesNeeded(request, frame, now)) return this.reply(frame);
    return confirms && !agrees ? { is: "contested" } : { is: "doubtful", frame, times, mayBe: "foreign" };
  }

  private reply(frame: Buffer): Outcome {
    return { is: "reply", frame, latency: Math.max(0, (this.firstByteAt ?? 0) - this.endedAt) };
  }
}
