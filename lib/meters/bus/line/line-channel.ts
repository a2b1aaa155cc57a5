import type { MeterError } from "../../../base/errors";
import type { Reach } from "../../transports/transport";
import { type Attempt, type Channel, type ChannelHost, DEAD_ATTEMPTS, type Outcome } from "../channel";
import type { Device } from "../device";
import type { Request } from "../link";
import { afterReading, lateWindow, STALL, timerFor } from "../timing";
import { usualReplyTime } from "./judging";
import type { LineMemory } from "./line-memory";
import type { LateReply } from "./pending-replies";
import { type Heard, Receiver } from "./receiver";
import type { Event, Line, OtherMasters, State } from "./states";
import { next } from "./table";

export type EchoSetting = "auto" | "on" | "off";

/** Milliseconds for which a port that was just opened may still deliver replies to earlier requests. */
const QUIET_AFTER_OPENING = { wire: 20, remote: 100, gateway: 0, none: 0 };
/** The same for a serial server after a fault, or while replies are pending. */
const QUIET_AFTER_FAULT = 500;
/** Another master may have asked just before the port was opened. Its reply gets this many ms to pass. */
const LISTEN_FIRST = 90;
/** A serial server's other clients get this many ms to show themselves, during which every reply is held back. */
const PROBATION = 2000;
const IDLE: State = { is: "idle" };

/**
 * Exchanges on a line, one at a time. It feeds the events to the table in table.ts, and carries out the result:
 * it sends, keeps the timer, and notes what each exchange has shown.
 */
export class LineChannel implements Channel, Line {
  /** The time of the event that is being handled. */
  now = 0;
  private state = IDLE;
  private finish?: (outcome: Outcome) => void;
  private timer?: NodeJS.Timeout;
  private readonly receiver: Receiver;
  /** The end of the last traffic, from which the silent interval counts; and of any longer wait that is due. */
  private trafficUntil = -Infinity;
  private quietUntil = -Infinity;
  private openedAt = -Infinity;
  /** Whether the port's buffer has been emptied since it was opened, and how many replies had lapsed when it last was. */
  private caughtUp = { sinceOpening: true, lapseCount: 0 };
  private echoSeen?: boolean;
  /** Attempts in a row during which not one byte arrived. */
  private deadAttempts = 0;

  constructor(
    private readonly reach: Reach,
    private readonly echoSetting: EchoSetting,
    private readonly memory: LineMemory,
    private readonly host: ChannelHost,
  ) {
    this.receiver = new Receiver(memory, (reply, inBurst) => this.cameLate(reply, inBurst));
  }

  /** An echo that was seen outweighs the setting, since missing one would confirm a write falsely. */
  get echoes(): boolean | undefined {
    if (this.echoSetting === "auto") return this.echoSeen;
    return this.echoSetting === "on" || this.echoSeen === true;
  }

  get awaiting(): boolean {
    return "sent" in this.state;
  }

  get secondMaster(): Line["secondMaster"] {
    return this.memory.secondMaster;
  }

  get midFrame(): boolean {
    return this.receiver.midFrame;
  }

  get mayHaveUnreadReply(): boolean {
    const { sinceOpening, lapseCount } = this.caughtUp;
    return lapseCount !== this.memory.pending.lapseCount || (!sinceOpening && this.now >= this.quietUntil);
  }

  freeAt({ device, request, timing }: Attempt): number {
    const { secondMaster } = this.memory;
    const silent = Math.max(this.trafficUntil + timing.silence, this.quietUntil);
    if (!secondMaster.suspected) return silent;
    const otherMasterDone = secondMaster.busyUntil(request, timing.timeout, lateWindow(timing, device.longestTimeout));
    // Bytes that we could not read may have been a request that the meter did understand.
    return Math.max(silent, otherMasterDone, this.receiver.frameEndsBy);
  }

  delayFor(device: Device, request: Request): number {
    return this.memory.pending.delayFor(device.key, request);
  }

  opened(afterFault: boolean): void {
    const now = performance.now();
    const risky = this.reach === "remote" && (afterFault || !this.memory.pending.empty);
    // After a fault it may be another adapter.
    if (afterFault) this.echoSeen = undefined;
    const quiet = risky ? QUIET_AFTER_FAULT : QUIET_AFTER_OPENING[this.reach];
    this.caughtUp.sinceOpening = quiet === 0;
    this.trafficUntil = this.openedAt = now;
    this.quietUntil = Math.max(this.quietUntil, now + quiet);
    this.receiver.clear();
    this.memory.ownFrames.opened();
  }

  run(attempt: Attempt): Promise<Outcome> {
    const { device, request, timing } = attempt;
    const now = performance.now();
    this.memory.protocol ??= request.protocol;
    this.receiver.settle();
    if (!this.caughtUp.sinceOpening && request.protocol) {
      this.quietUntil = Math.max(this.quietUntil, this.openedAt + LISTEN_FIRST);
    }
    const forOtherMaster = this.secondMaster.suspected ? lateWindow(timing, device.longestTimeout) : 0;
    const longestWait = forOtherMaster + timing.silence + timing.timeout + timing.replying + timing.gap;
    return new Promise((finish) => {
      this.finish = finish;
      this.handle({ is: "request", attempt, giveUpAt: Math.max(now, this.quietUntil) + longestWait }, now);
    });
  }

  receive(bytes: Buffer): void {
    const now = performance.now();
    const overdue = "until" in this.state && now > this.state.until + STALL;
    this.trafficUntil = Math.max(this.trafficUntil, now);
    this.deadAttempts = 0;
    this.memory.ownFrames.received(now);
    for (const arrival of this.receiver.push(bytes, now, overdue)) this.handle(arrival, now);
  }

  interrupt(error: MeterError, routine = false): void {
    this.handle({ is: "cut", error, routine }, performance.now());
  }

  withdraw(device: Device, error: MeterError): void {
    if ("attempt" in this.state && this.state.attempt.device === device) this.interrupt(error);
  }

  gaveUp(): void {
    if (this.deadAttempts >= DEAD_ATTEMPTS) this.host.renew();
  }

  private handle(event: Event, now: number): void {
    const { state } = this;
    this.now = now;
    const step = next(state, event, this);
    if (step === state) return;
    if (this.receiver.heard) this.noteArrival(event, this.receiver.heard, step.is === "holding");
    if (step.is === "send") this.send(step.attempt);
    else if (step.is === "end") this.end(step.outcome);
    else this.enter(step);
  }

  private enter(state: State): void {
    clearTimeout(this.timer);
    this.state = state;
    if ("until" in state) this.timer = setTimeout(() => this.expire(state), timerFor(state.until - this.now));
    if (state.is !== "catchingUp") return;
    const sinceOpening = this.caughtUp.sinceOpening || this.now >= this.quietUntil;
    this.caughtUp = { sinceOpening, lapseCount: this.memory.pending.lapseCount };
    afterReading(() => this.state === state && this.handle({ is: "time" }, performance.now()));
  }

  /** A timer that fires early is set again. One that is late shows that bytes may be waiting, which are read first. */
  private expire(state: State & { until: number }, portRead = false): void {
    if (this.state !== state) return;
    const now = (this.now = performance.now());
    if (now < state.until) this.enter(state);
    else if (!portRead && "sent" in state && now > state.until + STALL) afterReading(() => this.expire(state, true));
    else this.handle({ is: "time", failure: state.is === "awaiting" ? this.receiver.failure() : undefined }, now);
  }

  private send(attempt: Attempt): void {
    const { request, timing } = attempt;
    const { pending, ownFrames } = this.memory;
    const endedAt = (this.trafficUntil = this.now + timing.sending);
    const sent = { attempt, at: this.now, endedAt, otherMasters: this.otherMasters(), repliesPending: !pending.empty };
    this.caughtUp.sinceOpening = true;
    this.receiver.begin(sent, request.echo === "never" ? this.echoSetting === "on" : this.echoes);
    ownFrames.sending(request.bytes, this.echoSeen);
    this.enter(
      request.find
        ? { is: "awaiting", sent, until: endedAt + timing.timeout }
        : { is: "sending", sent, until: endedAt },
    );
    this.host.send(request.bytes, attempt.device);
  }

  private otherMasters(): OtherMasters {
    if (this.reach !== "remote") return "heard";
    return this.now - this.openedAt < PROBATION ? "untested" : "unheard";
  }

  private noteArrival(event: Event, { sent, reply, answeredEarlier }: Heard, holding: boolean): void {
    const { device, request } = sent.attempt;
    const { ownFrames, secondMaster } = this.memory;
    if ((event.is === "reply" || event.is === "repeat") && this.state.is === "awaiting") this.host.replied();
    if (event.is === "reply" && !answeredEarlier) {
      // Its own reply proves that the request has left, whatever its computed time on the wire.
      this.trafficUntil = this.now;
      if (request.anonymous && request.protocol) device.history.noteTime(event.frame.length, this.now - sent.at);
    }
    // An echo comes before the reply, so from now on our request's bytes are the other master's.
    if (holding && secondMaster.suspected) ownFrames.expectNoEcho();
    // Two replies to one request show another master, unless a retry or a duplicate of ours explains the second.
    if (event.is === "rival" && reply && !answeredEarlier && !device.history.answeredAnother(request, event.frame)) {
      const kind = this.memory.protocol?.nextFrame(reply);
      if (kind && ownFrames.disown(reply)) this.memory.overheard(reply, kind, this.now, false);
    }
  }

  private cameLate({ device, request, frame }: LateReply, inBurst: boolean): boolean {
    const { history, health } = this.host.device(device);
    // A frame that comes in one burst with others was lying in a buffer, and may be of any age.
    const certain = !inBurst && !history.has(frame);
    if (request.protocol?.status(frame)?.is !== "unreachable") {
      history.cameLate(request, frame);
      health.answered();
      health.counts.lateReplies++;
    }
    this.host.lateReply();
    return certain;
  }

  private end(outcome: Outcome): void {
    const { heard } = this.receiver;
    this.enter(IDLE);
    this.receiver.settle();
    if (heard) this.noteExchange(heard, outcome);
    this.finish?.(outcome);
  }

  private noteExchange(heard: Heard, outcome: Outcome): void {
    const { sent, answeredEarlier } = heard;
    const { device, request, timing, confirms } = sent.attempt;
    const { pending } = this.memory;
    if (request.settle && this.reach !== "none") {
      this.quietUntil = Math.max(this.now, this.trafficUntil) + request.settle;
    }
    if (!request.find) return;
    this.learnEcho(heard, outcome);
    if (outcome.is === "reply") {
      device.history.accepted(request, outcome.frame);
      // After an earlier attempt's reply, its own may be about to come, and must not be talked over.
      if (answeredEarlier) this.quietUntil = Math.max(this.quietUntil, sent.endedAt + usualReplyTime(sent.attempt));
    }
    if (request.optional && !request.anonymous) return;
    if (!request.optional && !heard.anyByte) this.deadAttempts++;
    if (outcome.is === "reply" && confirms?.mayBe === "duplicate" && confirms.frame.equals(outcome.frame)) {
      // Two requests have had two replies, so the first was no duplicate after all.
      if (!answeredEarlier) pending.answered(request);
      return;
    }
    const answered = heard.reply !== undefined || outcome.is === "reply" || outcome.is === "damaged";
    if (answered && !answeredEarlier) return;
    pending.add(device.key, request, sent.endedAt + lateWindow(timing, device.longestTimeout));
  }

  /** A late reply or a duplicate can arrive ahead of the echo, so only a fresh reply shows that there is none. */
  private learnEcho({ sent, search, answeredEarlier }: Heard, outcome: Outcome): void {
    const { history } = sent.attempt.device;
    const fresh = outcome.is === "reply" && !answeredEarlier && !(this.echoSeen && history.has(outcome.frame));
    if (search.echoed || fresh) this.echoSeen = search.echoed ?? this.echoSeen;
    // Once the time-out has passed, the same bytes can only be another master's request.
    const overdue = (outcome.is === "silence" || outcome.is === "noise") && this.echoes !== true;
    if (overdue || (fresh && this.echoes === false)) this.memory.ownFrames.expectNoEcho();
  }
}
