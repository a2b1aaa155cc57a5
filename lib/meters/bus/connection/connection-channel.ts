import type { MeterError } from "../../../base/errors";
import {
  type Attempt,
  type Channel,
  type ChannelHost,
  DEAD_ATTEMPTS,
  NOISE_ALLOWANCE,
  NOTHING,
  type Outcome,
} from "../channel";
import type { Device } from "../device";
import type { Request } from "../link";
import { afterReading, STALL, USUAL_REPLY_LENGTH } from "../timing";
import type { Frame, FrameReader, Framing } from "./framing";
import type { LineBehind } from "./line-behind";
import { Transaction } from "./transaction";

/** Ids start anywhere and move in odd steps, so that neither another client's nor one that is off by one fits. */
const ID_STEP = 0x0101;
const IDS = 0x10000;
const MOST_REMEMBERED = 64;
/** A gateway that gives up on a device within this many ms has not waited for it on a line. */
const AT_ONCE = 25;

/**
 * Exchanges on a connection whose replies carry their request's id. Several may be in flight. The id settles whose
 * a reply is, unless `LineBehind` has reason to think that a gateway has put it on the wrong one.
 */
export class ConnectionChannel implements Channel {
  readonly echoes = false;
  /** Oldest first. */
  private readonly unsent: Transaction[] = [];
  private readonly inFlight: Transaction[] = [];
  private readonly sent = new Map<number, Transaction>();
  private reader: FrameReader;
  private id = Math.floor(Math.random() * IDS);
  private trafficAt = -Infinity;
  private repliedAt = -Infinity;
  private quietUntil = -Infinity;
  private sendTimer?: NodeJS.Timeout;
  /** Attempts in a row during which not one byte arrived. */
  private deadAttempts = 0;
  /** The connection has gone bad. It is renewed once nothing is in flight, so that no other exchange is cut off. */
  private needsRenewal = false;
  /** Where replies do not name their device, one with a wrong id could pass for another device's. */
  private oneAtATime = false;

  constructor(
    private readonly framing: Framing,
    private readonly datagrams: boolean,
    private readonly behind: LineBehind,
    private readonly host: ChannelHost,
  ) {
    this.reader = framing.reader(this.sent);
  }

  get awaiting(): boolean {
    return this.inFlight.length > 0;
  }

  delayFor(device: Device, request: Request): number {
    return this.behind.delayFor(device.key, request);
  }

  opened(): void {
    this.sent.clear();
    this.reader = this.framing.reader(this.sent);
    this.needsRenewal = false;
  }

  run(attempt: Attempt): Promise<Outcome> {
    return new Promise((finish) => {
      this.unsent.push(new Transaction(attempt, finish));
      this.sendWaiting();
    });
  }

  receive(bytes: Buffer): void {
    const now = (this.trafficAt = performance.now());
    this.deadAttempts = 0;
    for (const frame of this.reader.push(bytes)) this.take(frame, now);
    if (this.datagrams) this.flush(now);
    else if (this.reader.midFrame) {
      for (const waiting of this.inFlight) {
        const { request, timing } = waiting.attempt;
        if (++waiting.pieces > (request.replyLength ?? USUAL_REPLY_LENGTH) + NOISE_ALLOWANCE) continue;
        waiting.deadline = Math.max(waiting.deadline, now + timing.gap);
      }
    }
    this.sendWaiting();
  }

  interrupt(error: MeterError, routine = false): void {
    clearTimeout(this.sendTimer);
    this.needsRenewal = false;
    this.flush(performance.now());
    for (const { finish } of this.unsent.splice(0)) finish({ is: "interrupted", error, sent: false, routine });
    for (const waiting of [...this.inFlight]) {
      // A server that turns a foreign protocol away may first say something that shows it.
      const detail = waiting.stray?.late === false ? waiting.stray.detail : undefined;
      // A server that hangs up in good order has not taken the request on.
      if (!routine) this.noteUnanswered(waiting, false);
      this.end(waiting, detail ? { is: "noise", detail } : { is: "interrupted", error, sent: true, routine });
    }
  }

  withdraw(device: Device, error: MeterError): void {
    const place = this.unsent.findIndex(({ attempt }) => attempt.device === device);
    if (place < 0) return;
    this.unsent.splice(place, 1)[0]?.finish({ is: "interrupted", error, sent: false });
    this.sendWaiting();
  }

  gaveUp(): void {
    this.needsRenewal ||= this.deadAttempts >= DEAD_ATTEMPTS;
    this.sendWaiting();
  }

  private sendWaiting(): void {
    clearTimeout(this.sendTimer);
    if (this.needsRenewal) return this.awaiting ? undefined : this.host.renew();
    for (let next; (next = this.unsent[0]);) {
      const { request, timing } = next.attempt;
      // A gateway may have a line behind it, on which a pause or a broadcast needs everyone's silence.
      const alone = timing.silence > 0 || !request.find || this.inFlight[0]?.attempt.request.find === undefined;
      if ((alone || this.oneAtATime) && this.awaiting) return;
      const now = performance.now();
      const wait = Math.max(this.trafficAt + timing.silence, this.quietUntil) - now;
      if (wait > 0) return void (this.sendTimer = setTimeout(() => this.sendWaiting(), Math.ceil(wait)));
      this.unsent.shift();
      this.send(next, now);
    }
  }

  private send(transaction: Transaction, now: number): void {
    const { device, request, timing } = transaction.attempt;
    // There is no checksum, so the next reply would complete one that stopped short.
    if (!this.awaiting) this.reader.flush();
    const limit = timing.sending + (request.find ? timing.timeout : 0);
    transaction.id = this.id = (this.id + ID_STEP) % IDS;
    transaction.sentAt = this.trafficAt = now;
    transaction.deadline = now + limit;
    transaction.timer = setTimeout(() => this.expire(transaction), Math.ceil(limit));
    const previous = this.inFlight.at(-1);
    if (previous) previous.accompanied = transaction.accompanied = true;
    this.inFlight.push(transaction);
    this.sent.set(transaction.id, transaction);
    this.sent.delete((transaction.id + (IDS - ID_STEP) * MOST_REMEMBERED) % IDS);
    this.host.send(this.framing.wrap(transaction.id, request.bytes), device);
  }

  private flush(now: number): void {
    for (const frame of this.reader.flush()) this.take(frame, now);
  }

  private take(frame: Frame, now: number): void {
    if (!("stray" in frame) || frame.sound) this.host.recognised();
    if ("stray" in frame) {
      for (const waiting of this.inFlight) {
        if (frame.sound?.id === waiting.id) this.behind.misfit(waiting.attempt, frame.sound.reply);
        if (frame.concerns(waiting.bytes)) waiting.stray = { detail: frame.stray, late: false };
      }
      return;
    }
    const transaction = this.sent.get(frame.id) as Transaction;
    const place = this.inFlight.indexOf(transaction);
    if (place < 0) return this.takeOutOfTurn(transaction, frame);
    if (!transaction.attempt.request.find) return;
    for (let earlier = 0; earlier < place; earlier++) (this.inFlight[earlier] as Transaction).overtaken = true;
    transaction.answered = true;
    this.repliedAt = now;
    this.restartLater(place, now);
    this.oneAtATime ||= "nameless" in frame && frame.nameless;
    this.end(transaction, this.judge(transaction, frame, now - transaction.sentAt));
  }

  /** Whether a frame with the right id is the reply, is damaged, or must be confirmed by asking again. */
  private judge(
    { attempt, accompanied }: Transaction,
    frame: Extract<Frame, { id: number }>,
    latency: number,
  ): Outcome {
    const { request, confirms } = attempt;
    if ("fault" in frame) {
      this.behind.unusable(attempt);
      return { is: "damaged", detail: frame.fault };
    }
    const doubtful = (reply: Buffer, times: number): Outcome =>
      request.repeatable !== false && !request.changes
        ? { is: "doubtful", frame: reply, times, mayBe: "foreign" }
        : { is: "contested" };
    if (frame.nameless && accompanied) return doubtful(frame.reply, 0);
    const span = request.find?.(frame.reply);
    if (span?.start !== 0) {
      this.behind.misfit(attempt, frame.reply);
      return { is: "damaged", detail: request.protocol?.misfit(request.bytes, frame.reply) };
    }
    const reply = span.end === frame.reply.length ? frame.reply : frame.reply.subarray(0, span.end);
    const status = request.protocol?.status(reply);
    const times = confirms?.frame.equals(reply) ? confirms.times + 1 : 1;
    if (status?.is === "unreachable" && status.asked) this.behind.gatewayGaveUp(attempt, latency >= AT_ONCE);
    else if (status) this.behind.unusable(attempt);
    else if (!this.behind.accepts(attempt, reply, times)) return doubtful(reply, times);
    return { is: "reply", frame: reply, latency };
  }

  /** A late reply or a duplicate. If the awaited one never comes, the server may be giving each reply the id of the request before. */
  private takeOutOfTurn(earlier: Transaction, frame: Frame): void {
    const { device, request } = earlier.attempt;
    const late = !earlier.answered;
    const status = "reply" in frame ? request.protocol?.status(frame.reply) : undefined;
    earlier.answered = true;
    if (late && status?.is === "unreachable" && status.asked) this.behind.gatewayGaveUp(earlier.attempt, true, true);
    if (status?.is === "unreachable" || !request.find) return;
    if (late) device.health.counts.lateReplies++;
    if (late) this.behind.cameLate(earlier.attempt);
    const waiting = this.inFlight.find(({ attempt }) => attempt.device === device);
    if (waiting) waiting.stray ??= { detail: this.framing.wrongId(earlier.id, waiting.id), late };
  }

  /** A gateway with a line behind it takes up a request only when it is done with those before. */
  private restartLater(place: number, now: number): void {
    for (let later = place + 1; later < this.inFlight.length; later++) {
      const waiting = this.inFlight[later] as Transaction;
      const { sending, timeout } = waiting.attempt.timing;
      if (!waiting.overtaken) waiting.deadline = Math.max(waiting.deadline, now + sending + timeout);
    }
  }

  private expire(transaction: Transaction, caughtUp = false): void {
    if (!this.inFlight.includes(transaction)) return;
    const now = performance.now();
    if (now < transaction.deadline) {
      transaction.timer = setTimeout(() => this.expire(transaction), Math.ceil(transaction.deadline - now));
    } else if (!caughtUp && now > transaction.deadline + STALL) afterReading(() => this.expire(transaction, true));
    else {
      if (transaction.attempt.request.find) this.timeOut(transaction, now);
      else this.end(transaction, { is: "reply", frame: NOTHING });
      this.sendWaiting();
    }
  }

  private timeOut(transaction: Transaction, now: number): void {
    this.flush(now);
    if (transaction.answered) return;
    const { stray, sentAt, attempt } = transaction;
    // If another request was answered meanwhile, the connection itself works.
    const othersAnswered = this.repliedAt > sentAt;
    if (!transaction.overtaken) this.restartLater(this.inFlight.indexOf(transaction), now);
    if (stray && !othersAnswered) this.needsRenewal = true;
    if (!stray && !othersAnswered && !attempt.request.optional) this.deadAttempts++;
    this.noteUnanswered(transaction, true);
    this.end(transaction, stray && !stray.late ? { is: "noise", detail: stray.detail } : { is: "silence" });
  }

  private noteUnanswered({ attempt }: Transaction, waited: boolean): void {
    if (attempt.request.find) this.behind.unanswered(attempt, waited);
  }

  private end(transaction: Transaction, outcome: Outcome): void {
    const { settle } = transaction.attempt.request;
    clearTimeout(transaction.timer);
    this.inFlight.splice(this.inFlight.indexOf(transaction), 1);
    if (settle) this.quietUntil = performance.now() + settle;
    if (transaction.answered) this.host.replied();
    transaction.finish(outcome);
  }
}
