// One request, with as many attempts as it is safe and worthwhile to make.
import type { LineSettings } from "../transports/transport";
import type { Dispatcher } from "./dispatcher";
import { type Doubtful, type Failure, NOTHING, type Outcome } from "./channel";
import type { Device } from "./device";
import { adviceFor, failure, unconfirmed } from "./failures";
import type { Request } from "./link";
import { type LinkSettings, timingOf } from "./timing";

/** A read is repeated after each of these ms while the device says that it is busy. */
const BUSY_WAITS = [100, 200, 400, 700, 800, 800];
/** At most so many times a request is sent again, without counting as a retry, to confirm a reply that may be another's. */
const MOST_DOUBTS = 16;
/** At most so many times in a row a request is sent again, without counting as a retry, because its connection ended routinely. */
const MOST_RESENDS = 5;

/** What an exchange needs of its job; see `Job`. */
export interface RequestingJob {
  readonly dispatcher: Dispatcher;
  readonly device: Device;
  readonly settings: LinkSettings;
  readonly midTransaction: boolean;
  committed: boolean;
  giveWay(retrying: boolean): Promise<void> | undefined;
  obstacle(request: Request, line: LineSettings): Promise<void> | undefined;
  wait(ms: number): Promise<void>;
  exchanged(): void;
}

/** Waits until the port is open and set, and nothing is pending that could pass for this request's reply. */
async function clearWay(job: RequestingJob, request: Request, line: LineSettings, first: Promise<void>): Promise<void> {
  const { dispatcher } = job;
  let wasOpen = false;
  for (let obstacle: Promise<void> | undefined = first; obstacle; obstacle = job.obstacle(request, line)) {
    const opening = dispatcher.port.isOpening;
    await obstacle;
    wasOpen ||= opening;
    // Pending replies do not expire while a server is away, so one that keeps hanging up would hold this for ever.
    if (wasOpen && dispatcher.state.is === "down") throw dispatcher.state.error;
  }
}

/** A gateway's reply that it cannot reach the device counts as the device's silence. */
function interpreted(outcome: Exclude<Outcome, Doubtful>, { protocol }: Request): Exclude<Outcome, Doubtful> {
  const status = outcome.is === "reply" ? protocol?.status(outcome.frame) : undefined;
  return status?.is === "unreachable" ? { ...status, is: "silence" } : outcome;
}

export async function exchange(job: RequestingJob, request: Request): Promise<Buffer> {
  const { dispatcher, device } = job;
  const { health } = device;
  const settings = request.line ? { ...job.settings, line: { ...job.settings.line, ...request.line } } : job.settings;
  const { probe, retries, line } = settings;
  const timing = timingOf(request, settings, dispatcher.transport.reach);
  // Only then does silence count against the device.
  const needsAnswer = !probe && !request.optional && request.find !== undefined;
  const repeatable = request.repeatable ?? !request.changes;
  const harmless = repeatable && !request.changes;
  let [attempts, resends, doubts, busyReplies] = [0, 0, 0, 0];
  let changeSent = false;
  let confirms: Doubtful | undefined;
  // The failure that says most about the cause, for the error.
  let worst: Failure | undefined;
  for (let retrying = false; ;) {
    try {
      // What is heard between the last check and the sending must not be missed, so nothing is awaited there.
      let obstacle = (confirms ? undefined : job.giveWay(retrying)) ?? job.obstacle(request, line);
      for (; obstacle; obstacle = job.obstacle(request, line)) await clearWay(job, request, line, obstacle);
    } catch (error) {
      throw changeSent && worst ? unconfirmed(worst) : error;
    }
    if (request.bytes.length === 0) {
      job.exchanged();
      return NOTHING;
    }
    if (!probe) health.counts.attempts++;
    if (request.changes) job.committed = true;
    dispatcher.load.enter();
    let result = await dispatcher.channel.run({ device, request, timing, probe, confirms });
    dispatcher.load.leave();
    if (result.is === "doubtful" && ++doubts > MOST_DOUBTS) result = { is: "contested" };
    retrying ||= result.is !== "doubtful";
    if (result.is === "interrupted" && result.routine && (harmless || !result.sent) && resends++ < MOST_RESENDS)
      continue;
    if (result.is !== "interrupted") resends = 0;
    confirms = result.is === "doubtful" ? result : undefined;
    if (result.is === "doubtful") continue;

    const outcome = interpreted(result, request);
    if (attempts++ > 0) health.counts.retries++;
    if (result.is === "reply" && request.find) dispatcher.proven = true;
    if (outcome.is === "reply") {
      if (request.find) health.answered(outcome.latency);
      const busy = !probe && harmless && retries > 0 && request.protocol?.status(outcome.frame)?.is === "busy";
      const pause = busy ? BUSY_WAITS[busyReplies++] : undefined;
      if (pause) {
        await job.wait(pause);
        continue;
      }
      job.exchanged();
      return outcome.frame;
    }

    const sent = outcome.is === "interrupted" ? outcome.sent : outcome.is !== "jammed";
    const unanswered = outcome.is === "silence" || outcome.is === "noise";
    if (request.optional && (unanswered || outcome.is === "damaged")) {
      job.exchanged();
      return NOTHING;
    }
    changeSent ||= sent && request.changes === true;
    if (outcome.is === "damaged") health.answered();
    const missed = needsAnswer && unanswered && !request.dispensable;
    if (missed) health.missed();
    // Garbled replies say more about the cause than the silence of a later attempt.
    if (!worst || outcome.is !== "silence" || worst.is === "interrupted") worst = outcome;
    const again = !sent || (repeatable && (needsAnswer || outcome.is === "contested"));
    // A transaction cannot go on over a new connection.
    const transactionBroken = outcome.is === "interrupted" && job.midTransaction;
    if (again && !transactionBroken && !health.silent && attempts - busyReplies <= retries) continue;
    if (missed) giveUp(job);
    throw changeSent ? unconfirmed(worst) : failure(worst, attempts, settings, adviceFor(dispatcher, request, worst));
  }
}

function giveUp({ dispatcher, device, settings }: RequestingJob): void {
  device.health.gaveUp(settings.timeout, dispatcher.queue.othersWaiting(device.deviceQueue));
  device.memory.clear();
  dispatcher.gaveUp();
}
