import type { MeterError } from "../errors";
import type { Transport } from "../transports/transport";
import type { Device } from "./device";
import type { Request } from "./link";
import type { LateReply, OwedReplies } from "./owed-replies";
import { type Failure, GLITCH, Reception } from "./reception";
import { lateWindow, type Timing, USUAL_REPLY_LENGTH } from "./timing";

export type EchoSetting = "auto" | "on" | "off";

export type Outcome =
  | { is: "reply"; frame: Buffer; latency?: number }
  /** A reply that equals the previous request's. It counts only if asking again brings the same. */
  | { is: "twin"; frame: Buffer }
  | { is: Failure }
  /** The line never fell silent, so nothing was sent. */
  | { is: "jammed" }
  /** The port was lost or closed, or the request was cancelled. */
  | { is: "interrupted"; error: MeterError; sent: boolean };

/** Beyond the echo and two replies, this many more bytes are waited for; a babbling line cannot hold an attempt open. */
const NOISE_ALLOWANCE = 64;
const LONGEST_RECEPTION = 16_384;
const USUAL_MARGIN = 20;
/** A timer that is this many ms late shows that the process was kept busy, so bytes may be waiting unread. */
const STALL = 5;
const NOTHING = Buffer.alloc(0);

interface Attempt {
  device: Device;
  request: Request;
  timing: Timing;
  /** The twin that this attempt is to confirm. */
  suspect?: Buffer;
  finish(outcome: Outcome): void;
  timer?: NodeJS.Timeout;
  sent?: Sent;
}

interface Sent {
  reception: Reception;
  endedAt: number;
  deadline: number;
  firstByteAt?: number;
  /** Arrivals that the transport has held back. */
  pieces: number;
  /** A reply that may be the previous one again. The true one may be right behind it. */
  twin?: Buffer;
  /** An earlier attempt's debt was paid meanwhile, so what answered this one may not have been its own reply. */
  paidEarlier: boolean;
  /** Replies to earlier attempts were still owed when this one went out. */
  followsDebts: boolean;
}

export interface WireHost {
  send(bytes: Buffer, device: Device): void;
  device(key: string): Device;
}

/** From the end of a request until its reply is usually whole. */
function usualReplyTime({ device, timing }: Attempt): number {
  return Math.min(timing.timeout, 1.5 * (device.health.latency ?? 0) + timing.replying + USUAL_MARGIN);
}

/** One attempt at a time: the silence before it, the request, and the wait for its reply. */
export class Wire {
  /** Attempts in a row during which not one byte arrived. */
  deadAttempts = 0;
  private attempt?: Attempt;
  private busyUntil = -Infinity;
  private quietUntil = -Infinity;
  private echoSeen?: boolean;
  /** A new connection may hold old replies, and nothing has been sent over it yet. */
  private unflushed = false;

  constructor(
    private readonly transport: Transport,
    private readonly echoSetting: EchoSetting,
    private readonly owed: OwedReplies,
    private readonly host: WireHost,
  ) {}

  /** An echo that was seen outweighs the setting, since missing one would confirm a write falsely. */
  get echoes(): boolean | undefined {
    if (this.echoSetting === "auto") return this.echoSeen;
    return this.echoSetting === "on" || this.echoSeen === true;
  }

  /** The device whose reply is awaited. */
  get asked(): Device | undefined {
    return this.attempt?.sent && this.attempt.device;
  }

  /** A new connection may be another adapter, and may first deliver what was meant for the old one. */
  restart(quiet: number): void {
    this.echoSeen = undefined;
    this.unflushed = quiet > 0;
    this.busyUntil = performance.now();
    this.quietUntil = Math.max(this.quietUntil, performance.now() + quiet);
  }

  run(device: Device, request: Request, timing: Timing, suspect?: Buffer): Promise<Outcome> {
    return new Promise((finish) => {
      this.attempt = { device, request, timing, suspect, finish };
      const patience = Math.max(performance.now(), this.quietUntil) + timing.silence + timing.timeout;
      this.sendWhenSilent(this.attempt, patience + timing.replying + timing.gap);
    });
  }

  receive(bytes: Buffer): void {
    const now = performance.now();
    const { attempt } = this;
    this.busyUntil = Math.max(this.busyUntil, now);
    this.deadAttempts = 0;
    if (!this.owed.empty) this.collectLate(bytes);
    if (attempt?.sent && attempt.request.find) this.hear(attempt, attempt.sent, bytes, now);
  }

  /** The transport has had bytes that it does not hand on, or not yet. */
  alive(midFrame: boolean): void {
    const { attempt } = this;
    this.deadAttempts = 0;
    if (!attempt?.sent) return;
    const { sent, request, timing } = attempt;
    if (++sent.pieces > (request.replyLength ?? USUAL_REPLY_LENGTH) + NOISE_ALLOWANCE || !midFrame) return;
    sent.deadline = Math.max(sent.deadline, performance.now() + timing.gap);
  }

  /** Ends the attempt that is under way, if any. */
  interrupt(error: MeterError): void {
    const { attempt } = this;
    if (attempt) this.end(attempt, { is: "interrupted", error, sent: attempt.sent !== undefined });
  }

  /** Withdraws the attempt if its request has not gone out yet. */
  withdraw(device: Device, error: MeterError): void {
    if (this.attempt?.device === device && !this.attempt.sent) this.interrupt(error);
  }

  private collectLate(bytes: Buffer): void {
    const { sent, request } = this.attempt ?? {};
    const isOwn = (late: LateReply): boolean =>
      sent !== undefined && request?.bytes.equals(late.request.bytes) === true;
    // A frame that comes in one burst with others was lying in a buffer, and may be of any age.
    const mayBeCopy = (late: LateReply): boolean =>
      !isOwn(late) &&
      (bytes.length > late.frame.length + 2 * GLITCH || this.host.device(late.device).sentBefore(late.frame));
    for (const late of this.owed.collect(bytes, mayBeCopy)) {
      sent?.reception.explain(late.frame.length);
      if (sent && isOwn(late)) sent.paidEarlier = true;
      else this.host.device(late.device).repliedLate(late.request, late.frame);
    }
  }

  /** Timers run before I/O. Wherever in the event loop this is called, the port is read between two immediates. */
  private afterReading(attempt: Attempt, proceed: () => void): void {
    setImmediate(() => setImmediate(() => this.attempt === attempt && proceed()));
  }

  private sendWhenSilent(attempt: Attempt, giveUpAt: number): void {
    const now = performance.now();
    // An old reply may have come while the process was kept busy, and would pass for this request's.
    const flush = this.unflushed && now >= this.quietUntil;
    if (this.owed.takeLapse() || flush) {
      if (flush) this.unflushed = false;
      return this.afterReading(attempt, () => this.sendWhenSilent(attempt, giveUpAt));
    }
    const wait = Math.max(this.busyUntil + attempt.timing.silence, this.quietUntil) - now;
    if (wait <= 0 || (attempt.request.cleanup && attempt.request.echo === "never")) this.send(attempt, now);
    else if (now > giveUpAt) this.end(attempt, { is: "jammed" });
    else if (wait < 1 && this.transport.nap) {
      this.transport.nap(wait);
      this.send(attempt, performance.now());
    } else {
      const whole = this.transport.nap ? Math.floor(wait) : Math.ceil(wait);
      attempt.timer = setTimeout(() => this.sendWhenSilent(attempt, giveUpAt), whole);
    }
  }

  private send(attempt: Attempt, now: number): void {
    const { request, timing } = attempt;
    const endedAt = now + timing.sending;
    const reception = new Reception(request, request.echo === "never" ? this.echoSetting === "on" : this.echoes);
    const sent = {
      reception,
      endedAt,
      deadline: endedAt + (request.find ? timing.timeout : 0),
      pieces: 0,
      paidEarlier: false,
      followsDebts: !this.owed.empty,
    };
    attempt.sent = sent;
    this.unflushed = false;
    this.busyUntil = endedAt;
    this.awaitDeadline(attempt, sent, now);
    this.host.send(request.bytes, attempt.device);
  }

  private awaitDeadline(attempt: Attempt, sent: Sent, now: number): void {
    clearTimeout(attempt.timer);
    attempt.timer = setTimeout(() => this.expire(attempt, sent), Math.ceil(sent.deadline - now));
  }

  private expire(attempt: Attempt, sent: Sent, caughtUp = false): void {
    const now = performance.now();
    if (now < sent.deadline) this.awaitDeadline(attempt, sent, now);
    else if (!caughtUp && now > sent.deadline + STALL)
      this.afterReading(attempt, () => this.expire(attempt, sent, true));
    else if (!attempt.request.find) this.end(attempt, { is: "reply", frame: NOTHING });
    else this.end(attempt, sent.twin ? { is: "twin", frame: sent.twin } : { is: sent.reception.failure() });
  }

  private hear(attempt: Attempt, sent: Sent, bytes: Buffer, now: number): void {
    const { device, request, timing } = attempt;
    const { reception } = sent;
    // Bytes that lay unread may be the reply to an earlier attempt whose debt ran out meanwhile.
    if (sent.followsDebts && now > sent.deadline + STALL) sent.paidEarlier = true;
    reception.add(bytes);
    let frame = reception.take();
    if (reception.heard > 0) sent.firstByteAt ??= now;
    while (frame && !attempt.suspect?.equals(frame) && device.mayBeDoubled(request, frame)) {
      if (!sent.twin) {
        // A gateway passes on one reply a request, so there no other can follow.
        sent.deadline = now + (this.transport.reach === "gateway" ? 0 : usualReplyTime(attempt));
        this.awaitDeadline(attempt, sent, now);
      }
      sent.twin = frame;
      frame = reception.take();
      if (!frame) return;
    }
    if (frame) {
      // Its own reply proves that the request has left, whatever its computed time on the wire.
      // After an earlier attempt's, its own may be about to come, and must not be talked over.
      if (!sent.paidEarlier) this.busyUntil = now;
      else this.quietUntil = Math.max(this.quietUntil, sent.endedAt + usualReplyTime(attempt));
      return this.end(attempt, this.replied(sent, frame));
    }
    const expected = request.bytes.length + 2 * (request.replyLength ?? USUAL_REPLY_LENGTH) + NOISE_ALLOWANCE;
    if (reception.length > Math.max(expected, LONGEST_RECEPTION)) this.end(attempt, { is: "noise" });
    else if (reception.heard > 0 && reception.length <= expected)
      sent.deadline = Math.max(sent.deadline, now + timing.gap);
  }

  private replied(sent: Sent, frame: Buffer): Outcome {
    return { is: "reply", frame, latency: Math.max(0, (sent.firstByteAt ?? 0) - sent.endedAt) };
  }

  private end(attempt: Attempt, outcome: Outcome): void {
    clearTimeout(attempt.timer);
    this.attempt = undefined;
    if (attempt.sent) this.account(attempt, attempt.sent, outcome);
    attempt.finish(outcome);
  }

  private account({ device, request, timing, suspect }: Attempt, sent: Sent, outcome: Outcome): void {
    if (request.settle && this.transport.reach !== "none") {
      this.quietUntil = Math.max(performance.now(), this.busyUntil) + request.settle;
    }
    if (!request.find) return;
    // A late reply or a copy can arrive ahead of the echo, so only a fresh reply shows that there is none.
    const fresh = outcome.is === "reply" && !sent.paidEarlier && !(this.echoSeen && device.sentBefore(outcome.frame));
    if (sent.reception.echoed || fresh) this.echoSeen = sent.reception.echoed ?? this.echoSeen;
    if (outcome.is === "reply") device.accepted(request, outcome.frame);
    if (request.optional && !request.anonymous) return;
    if (!request.optional && sent.reception.length + sent.pieces === 0) this.deadAttempts++;
    if (outcome.is === "reply" && suspect?.equals(outcome.frame)) {
      // Two requests, two replies: the first was genuine after all.
      if (!sent.paidEarlier) this.owed.strike(request);
      return;
    }
    const answered = outcome.is === "reply" || outcome.is === "damaged";
    if (answered && !sent.paidEarlier) return;
    this.owed.add(device.key, request, sent.endedAt + lateWindow(timing, device.patience));
  }
}
