import type { MeterError } from "../../../base/errors";
import type { Reach } from "../../transports/transport";
import { type Attempt, type Channel, type ChannelHost, DEAD_ATTEMPTS, type Outcome } from "../channel";
import type { Device } from "../device";
import { afterReading, lateWindow, STALL } from "../timing";
import type { LineState } from "./line-state";
import type { LateReply } from "./pending-replies";
import { GLITCH, ReplyBuffer } from "./reply-buffer";
import { ReplyWait, type Risk } from "./reply-wait";

export type EchoSetting = "auto" | "on" | "off";

/** Milliseconds for which a port that was just opened may still deliver replies to earlier requests. */
const QUIET_AFTER_OPENING = { wire: 20, remote: 100, gateway: 0, none: 0 };
const QUIET_AFTER_FAULT = 500;
/** Another master may have asked just before the port was opened. Its reply gets this many ms to pass. */
const LISTEN_FIRST = 90;
/** A serial server's other clients get this many ms to show themselves, during which every reply is held back. */
const PROBATION = 2000;

interface Current {
  attempt: Attempt;
  finish(outcome: Outcome): void;
  /** If the line has not fallen silent by then, nothing is sent. */
  giveUpAt: number;
  timer?: NodeJS.Timeout;
  /** It is waiting for another master's exchange to end. */
  yielding?: boolean;
  /** Set once the request has gone out. */
  wait?: ReplyWait;
}

/** Exchanges on a line: one at a time, after a silence, with each reply known by its time and its shape. */
export class LineChannel implements Channel {
  /** Attempts in a row during which not one byte arrived. */
  private deadAttempts = 0;
  private current?: Current;
  private busyUntil = -Infinity;
  private quietUntil = -Infinity;
  private openedAt = -Infinity;
  private echoSeen?: boolean;
  /** A new connection may hold old replies, and nothing has been sent over it yet. */
  private unflushed = false;

  constructor(
    private readonly reach: Reach,
    private readonly echoSetting: EchoSetting,
    private readonly state: LineState,
    private readonly host: ChannelHost & { lateReply(): void },
  ) {}

  /** An echo that was seen outweighs the setting, since missing one would confirm a write falsely. */
  get echoes(): boolean | undefined {
    if (this.echoSetting === "auto") return this.echoSeen;
    return this.echoSetting === "on" || this.echoSeen === true;
  }

  get awaiting(): boolean {
    return this.current?.wait !== undefined;
  }

  opened(afterFault: boolean): void {
    const now = performance.now();
    const risky = this.reach === "remote" && (afterFault || !this.state.pending.empty);
    // After a fault it may be another adapter.
    if (afterFault) this.echoSeen = undefined;
    const quiet = risky ? QUIET_AFTER_FAULT : QUIET_AFTER_OPENING[this.reach];
    this.unflushed = quiet > 0;
    this.busyUntil = this.openedAt = now;
    this.quietUntil = Math.max(this.quietUntil, now + quiet);
    this.state.secondMaster.opened();
  }

  run(attempt: Attempt): Promise<Outcome> {
    const { device, request, timing } = attempt;
    const { secondMaster } = this.state;
    secondMaster.protocol ??= request.protocol;
    secondMaster.parse();
    if (this.unflushed && request.protocol) this.quietUntil = Math.max(this.quietUntil, this.openedAt + LISTEN_FIRST);
    const longest = secondMaster.suspected ? lateWindow(timing, device.longestTimeout) : 0;
    const waited = longest + timing.silence + timing.timeout + timing.replying + timing.gap;
    const giveUpAt = Math.max(performance.now(), this.quietUntil) + waited;
    return new Promise((finish) => this.sendWhenSilent((this.current = { attempt, finish, giveUpAt })));
  }

  receive(bytes: Buffer): void {
    const now = performance.now();
    const { current } = this;
    const { pending, secondMaster } = this.state;
    this.busyUntil = Math.max(this.busyUntil, now);
    this.deadAttempts = 0;
    secondMaster.add(bytes, now);
    if (!pending.empty) this.collectLate(bytes);
    if (current?.wait && current.attempt.request.find) return this.hear(current, current.wait, bytes, now);
    secondMaster.parse();
    if (current?.yielding) this.sendWhenSilent(current);
  }

  interrupt(error: MeterError, routine = false): void {
    const { current } = this;
    if (!current) return;
    const sent = current.wait !== undefined;
    this.end(current, current.wait?.cutShort(performance.now()) ?? { is: "interrupted", error, sent, routine });
  }

  withdraw(device: Device, error: MeterError): void {
    if (this.current?.attempt.device === device && !this.current.wait) this.interrupt(error);
  }

  gaveUp(): void {
    if (this.deadAttempts >= DEAD_ATTEMPTS) this.host.renew();
  }

  private collectLate(bytes: Buffer): void {
    const { wait, attempt } = this.current ?? {};
    const isOwn = (late: LateReply): boolean =>
      wait !== undefined && attempt?.request.bytes.equals(late.request.bytes) === true;
    // A frame that comes in one burst with others was lying in a buffer, and may be of any age.
    const mayBeDuplicate = (late: LateReply): boolean =>
      !isOwn(late) &&
      (bytes.length > late.frame.length + 2 * GLITCH || this.host.device(late.device).history.has(late.frame));
    for (const late of this.state.pending.collect(bytes, mayBeDuplicate)) {
      this.state.secondMaster.claim(late.frame);
      wait?.buffer.explain(late.frame.length);
      if (wait && isOwn(late)) wait.answeredEarlier = true;
      else this.repliedLate(late);
      this.host.lateReply();
    }
  }

  private repliedLate({ device, request, frame }: LateReply): void {
    if (request.protocol?.status(frame)?.is === "unreachable") return;
    const { history, health } = this.host.device(device);
    history.cameLate(request, frame);
    health.answered();
    health.counts.lateReplies++;
  }

  private sendWhenSilent(current: Current): void {
    if (this.current !== current) return;
    const now = performance.now();
    const { device, request, timing } = current.attempt;
    clearTimeout(current.timer);
    current.yielding = false;
    // An old reply may have come while the process was kept busy, and would pass for this request's.
    const flush = this.unflushed && now >= this.quietUntil;
    if (this.state.pending.takeLapse() || flush) {
      if (flush) this.unflushed = false;
      return afterReading(() => this.sendWhenSilent(current));
    }
    const theirs = this.state.secondMaster.busyUntil(
      request,
      timing.timeout,
      lateWindow(timing, device.longestTimeout),
    );
    const wait = Math.max(this.busyUntil + timing.silence, this.quietUntil, theirs) - now;
    if (wait <= 0 || (request.cleanup && request.echo === "never")) this.send(current, now);
    else if (now > current.giveUpAt) this.end(current, { is: "jammed" });
    else {
      current.yielding = theirs > now;
      current.timer = setTimeout(() => this.sendWhenSilent(current), Math.ceil(wait));
    }
  }

  private send(current: Current, now: number): void {
    const { attempt } = current;
    const { request } = attempt;
    const { pending, secondMaster } = this.state;
    const buffer = new ReplyBuffer(request, request.echo === "never" ? this.echoSetting === "on" : this.echoes);
    const line = { secondMaster, risk: this.risk(now), repliesPending: !pending.empty };
    const wait = (current.wait = new ReplyWait(attempt, buffer, line, now));
    this.unflushed = false;
    this.busyUntil = wait.endedAt;
    // Where the adapter does not echo, our own request coming back is another master asking the same.
    secondMaster.sending(this.echoSeen === false ? undefined : request.bytes, now);
    this.awaitDeadline(current, wait, now);
    this.host.send(request.bytes, attempt.device);
  }

  private risk(now: number): Risk {
    if (this.reach !== "remote") return "none";
    return now - this.openedAt < PROBATION ? "new" : "unheard";
  }

  private awaitDeadline(current: Current, wait: ReplyWait, now: number): void {
    clearTimeout(current.timer);
    current.timer = setTimeout(() => this.expire(current, wait), Math.ceil(wait.deadline - now));
  }

  private expire(current: Current, wait: ReplyWait, caughtUp = false): void {
    if (this.current !== current) return;
    const now = performance.now();
    if (now < wait.deadline) this.awaitDeadline(current, wait, now);
    else if (!caughtUp && now > wait.deadline + STALL) afterReading(() => this.expire(current, wait, true));
    else this.end(current, wait.conclude(now));
  }

  private hear(current: Current, wait: ReplyWait, bytes: Buffer, now: number): void {
    const { deadline, fitted } = wait;
    const outcome = wait.hear(bytes, now);
    // Its own reply proves that the request has left, whatever its computed time on the wire.
    if (wait.answered && !wait.answeredEarlier) this.busyUntil = now;
    if (wait.fitted && !fitted) this.host.replied();
    if (outcome) this.end(current, outcome);
    else if (wait.deadline < deadline) this.awaitDeadline(current, wait, now);
  }

  private end(current: Current, outcome: Outcome): void {
    clearTimeout(current.timer);
    this.current = undefined;
    if (current.wait) this.account(current.attempt, current.wait, outcome);
    current.finish(outcome);
  }

  private account({ device, request, timing, confirms }: Attempt, wait: ReplyWait, outcome: Outcome): void {
    const { pending } = this.state;
    if (request.settle && this.reach !== "none") {
      this.quietUntil = Math.max(performance.now(), this.busyUntil) + request.settle;
    }
    if (!request.find) return;
    this.learnEcho(device, wait, outcome);
    if (outcome.is === "reply") {
      device.history.accepted(request, outcome.frame);
      // After an earlier attempt's reply, its own may be about to come, and must not be talked over.
      if (wait.answeredEarlier) this.quietUntil = Math.max(this.quietUntil, wait.endedAt + wait.usualReplyTime);
    }
    if (request.optional && !request.anonymous) return;
    if (!request.optional && wait.buffer.length === 0) this.deadAttempts++;
    if (outcome.is === "reply" && confirms?.mayBe === "duplicate" && confirms.frame.equals(outcome.frame)) {
      // Two requests, two replies: the first was genuine after all.
      if (!wait.answeredEarlier) pending.remove(request);
      return;
    }
    const answered = wait.answered || outcome.is === "reply" || outcome.is === "damaged";
    if (answered && !wait.answeredEarlier) return;
    pending.add(device.key, request, wait.endedAt + lateWindow(timing, device.longestTimeout));
  }

  /** A late reply or a duplicate can arrive ahead of the echo, so only a fresh reply shows that there is none. */
  private learnEcho(device: Device, { buffer, answeredEarlier }: ReplyWait, outcome: Outcome): void {
    const fresh = outcome.is === "reply" && !answeredEarlier && !(this.echoSeen && device.history.has(outcome.frame));
    if (buffer.echoed || fresh) this.echoSeen = buffer.echoed ?? this.echoSeen;
    // Once the time-out has passed, the same bytes can only be another master's request.
    const overdue = (outcome.is === "silence" || outcome.is === "noise") && this.echoes !== true;
    if (overdue || (fresh && this.echoes === false)) this.state.secondMaster.expectNoEcho();
  }
}
