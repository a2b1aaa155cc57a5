// A transaction id tells which request a gateway is answering, but not which reply it took from the line behind it.
// If it has given up on a slow meter, it passes that meter's late reply on as the answer to the next request, whose
// own reply then goes to the request after that. Some gateways also send their previous reply again.
import { setNewest } from "../../../base/bounded";
import { MINUTE } from "../../../base/time";
import type { Attempt } from "../channel";
import type { Request } from "../link";
import { lateWindow } from "../timing";

/** A unit's replies are checked for duplicates for so long after a sign of a serial line: exception 0Bh, or a misfit. */
const SIGN_LASTS = 20 * MINUTE;
const RECENT_REPLIES = 4;
const MOST_UNITS = 512;
const MOST_REQUESTS = 1024;
/** How often in a row a reply must come that equals a recent one: if this request gave it last time too, and if not. */
const TIMES_IF_USUAL = 2;
const TIMES_IF_NEW = 5;

/** A request whose reply may still be passed on by the gateway. */
interface Owed {
  request: Request;
  expires: number;
  /** It did get a reply, but that may have been an earlier request's. */
  answered: boolean;
}

/** The replies that one unit may still send. */
interface Backlog {
  /** The requests that they could belong to. */
  owed: Owed[];
  /** How many replies there are at most. */
  count: number;
  /**
   * - `possible`: a reply was lost, which happens without a line too. Doubtful replies are confirmed by asking again.
   * - `likely`: the gateway waited for the meter in vain. This turns to `waiting` once the meter answers.
   * - `waiting`: the unit is asked nothing else until the replies can no longer come.
   */
  is: "possible" | "likely" | "waiting";
}

/** What the replies on one connection have shown about a line behind it. */
export class LineBehind {
  /** By the device's key. */
  private readonly backlogs = new Map<string, Backlog>();
  /** By the device's key: when there was last a sign that it is on a serial line. */
  private readonly signs = new Map<string, number>();
  private readonly recent: { request: Buffer; reply: Buffer }[] = [];
  /** By request, for the units whose replies are checked for duplicates. */
  private readonly lastReplies = new Map<string, Buffer>();
  /** The gateway has sent an earlier reply in place of a new one. It will do so again, so this is never reset. */
  private repeatsReplies = false;

  get worthKeeping(): boolean {
    return this.repeatsReplies || [...this.backlogs.keys()].some((key) => this.backlogOf(key));
  }

  /** Milliseconds until this request can be sent. */
  delayFor(key: string, request: Request): number {
    const backlog = this.backlogOf(key);
    if (backlog?.is !== "waiting") return 0;
    if (backlog.owed.every((owed) => owed.request.bytes.equals(request.bytes))) return 0;
    return Math.max(...backlog.owed.map(({ expires }) => expires)) - performance.now();
  }

  /** The gateway says that the unit did not answer it, which shows a line. */
  gatewayGaveUp(attempt: Attempt, waited: boolean, counted = false): void {
    this.noteSign(attempt.device.key);
    this.unanswered(attempt, waited, counted);
  }

  /** An attempt has had no reply. `waited` if the unit was given time; `counted` if this attempt is in the backlog already. */
  unanswered(attempt: Attempt, waited: boolean, counted = false): void {
    const { key } = attempt.device;
    const backlog = this.backlogOf(key) ?? { owed: [], count: 0, is: "possible" };
    setNewest(this.backlogs, key, backlog, MOST_UNITS);
    owe(backlog, attempt, false);
    if (!counted || backlog.count === 0) backlog.count++;
    if (waited && backlog.is === "possible" && this.hasSign(key)) backlog.is = "likely";
  }

  /** A reply has come under the id of an attempt that had been given up. */
  cameLate(attempt: Attempt): void {
    const backlog = this.backlogOf(attempt.device.key);
    if (backlog && --backlog.count <= 0) this.backlogs.delete(attempt.device.key);
    else if (backlog) owe(backlog, attempt, true);
  }

  /** A reply has come that cannot be used, and so does not show whose it was. */
  unusable(attempt: Attempt): void {
    const backlog = this.backlogOf(attempt.device.key);
    if (backlog) owe(backlog, attempt, true);
  }

  /** A whole reply has come under the attempt's id, but does not fit its request. */
  misfit(attempt: Attempt, reply: Buffer): void {
    const { key } = attempt.device;
    this.noteSign(key);
    const seen = this.recent.some((known) => sameContent(attempt.request, known.reply, reply));
    this.repeatsReplies ||= seen;
    if (seen) this.unusable(attempt);
    else this.unanswered(attempt, false);
  }

  /** Takes a reply that fits, and has come so many `times` in a row. Returns whether it is certainly this request's. */
  accepts(attempt: Attempt, reply: Buffer, times: number): boolean {
    const { device, request } = attempt;
    const backlog = this.backlogOf(device.key);
    const inStep = !backlog || this.isInStep(backlog, attempt, reply, times);
    const careful = request.anonymous && (this.repeatsReplies || this.hasSign(device.key));
    const certain = inStep && (!careful || times >= this.timesNeeded(request, reply));
    if (certain && careful) setNewest(this.lastReplies, request.bytes.toString("latin1"), reply, MOST_REQUESTS);
    // Asking again must not push out the replies that the next one is compared with.
    const known = certain || times === 1;
    if (known && this.recent.push({ request: request.bytes, reply }) > RECENT_REPLIES) this.recent.shift();
    return certain;
  }

  /**
   * Whether the reply can be taken although others are owed, and updates the backlog. If more equal replies have come
   * in a row than are owed, at least one of them is this request's own.
   */
  private isInStep(backlog: Backlog, attempt: Attempt, reply: Buffer, times: number): boolean {
    const { request, confirms } = attempt;
    const fitting = backlog.owed.filter((owed) => owed.request.find?.(reply));
    const mayBeOthers = fitting.some((owed) => !owed.request.bytes.equals(request.bytes));
    if (backlog.is === "likely" || (mayBeOthers && confirms && times === 1)) backlog.is = "waiting";
    const confirmed = backlog.is === "possible" && times > backlog.count;
    const wasOwed = fitting.some((owed) => !owed.answered && owed.request.bytes.equals(request.bytes));
    const distinct = confirmed && !wasOwed && !request.protocol?.isBlank(reply) && !this.equalsOthers(request, reply);
    if (fitting.length === 0 || (mayBeOthers && distinct)) {
      // A meter answers in order, so no reply is being passed on from one request to the next.
      backlog.owed = backlog.owed.filter(({ answered }) => !answered);
      backlog.count = Math.min(backlog.count, backlog.owed.length);
    } else owe(backlog, attempt, true);
    return !mayBeOthers || confirmed || (!request.anonymous && backlog.is === "possible");
  }

  private timesNeeded(request: Request, reply: Buffer): number {
    const previous = this.repeatsReplies ? this.recent.at(-1) : undefined;
    if (this.equalsOthers(request, reply)) {
      const usual = this.lastReplies.get(request.bytes.toString("latin1"))?.equals(reply);
      return usual ? TIMES_IF_USUAL : TIMES_IF_NEW;
    }
    return previous?.reply.equals(reply) ? TIMES_IF_USUAL : 1;
  }

  /** Whether a recent reply to another request had the same content. Only a repeated reply can be another unit's. */
  private equalsOthers(request: Request, reply: Buffer): boolean {
    return this.recent.some(
      (known) =>
        !known.request.equals(request.bytes) &&
        (this.repeatsReplies ? sameContent(request, known.reply, reply) : known.reply.equals(reply)),
    );
  }

  private noteSign(key: string): void {
    setNewest(this.signs, key, performance.now(), MOST_UNITS);
  }

  private hasSign(key: string): boolean {
    return this.signs.size > 0 && performance.now() - (this.signs.get(key) ?? -Infinity) < SIGN_LASTS;
  }

  private backlogOf(key: string): Backlog | undefined {
    const backlog = this.backlogs.get(key);
    if (!backlog) return undefined;
    const now = performance.now();
    backlog.owed = backlog.owed.filter(({ expires }) => expires > now);
    if (backlog.owed.length > 0) return backlog;
    this.backlogs.delete(key);
    return undefined;
  }
}

/** Notes that this attempt's own reply may still come. */
function owe(backlog: Backlog, { device, request, timing }: Attempt, answered: boolean): void {
  const expires = performance.now() + lateWindow(timing, device.longestTimeout);
  // One entry is enough for all the answered attempts at a request.
  const kept = backlog.owed.filter((owed) => !(owed.answered && owed.request.bytes.equals(request.bytes)));
  backlog.owed = [...kept, { request, expires, answered }];
}

function sameContent({ protocol }: Request, a: Buffer, b: Buffer): boolean {
  return protocol?.content ? protocol.content(a).equals(protocol.content(b)) : a.equals(b);
}
