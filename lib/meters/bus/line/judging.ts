// What the time of a reply says about whose it is. Times are in ms.
import type { Attempt } from "../channel";
import type { Line, Sent } from "./states";

/** A reply is waited for this many times as long as it usually takes, and for the margin. */
const USUAL_FACTOR = 1.5;
const USUAL_MARGIN = 20;
/** Taken as the time of a reply until one of its length has been timed. */
const ASSUMED_TIME = 100;
/** A reply is on time within this share of its usual time, or at least this many ms. */
const PUNCTUAL_SHARE = 0.12;
const PUNCTUAL_MS = 4;
/** A busy host sees replies late, but never early, so lateness is allowed a greater share. */
const LATE_SHARE = 0.5;

/** From the end of a request until its reply is usually whole. */
export function usualReplyTime({ device, timing }: Attempt): number {
  return Math.min(timing.timeout, USUAL_FACTOR * (device.health.latency ?? 0) + timing.replying + USUAL_MARGIN);
}

function punctuality(sent: Sent, frame: Buffer, now: number): { early: boolean; late: boolean; tolerance: number } {
  const usual = sent.attempt.device.history.usualTime(frame.length);
  if (usual === undefined) return { early: false, late: true, tolerance: 0 };
  const tolerance = Math.max(PUNCTUAL_MS, PUNCTUAL_SHARE * usual);
  const ahead = usual - (now - sent.at);
  return { early: ahead > tolerance, late: -ahead > Math.max(tolerance, LATE_SHARE * usual), tolerance };
}

/**
 * Blocks of zeros are equal by nature, so on a calm line one that comes alone and just when the reply is due is no
 * duplicate. Returns how long to wait for anything that follows it, or undefined for any other repeated frame.
 */
export function arrivesAsBlank(sent: Sent, repeat: { frame: Buffer; alone: boolean }, line: Line): number | undefined {
  const calm = sent.otherMasters !== "untested" && !line.secondMaster.suspected && !sent.repliesPending;
  const { early, late, tolerance } = punctuality(sent, repeat.frame, line.now);
  const blank = sent.attempt.request.protocol?.isBlank(repeat.frame) === true;
  return calm && repeat.alone && blank && !early && !late ? tolerance : undefined;
}

/** How long to hold a reply back. If it is another master's, ours comes within that time. */
export function holdTime(sent: Sent, frame: Buffer, { secondMaster, now }: Line): number {
  const { device, timing, probe } = sent.attempt;
  if (!secondMaster.suspected) {
    if (probe || sent.otherMasters === "heard") return 0;
    // This costs nothing, since the silent interval has to pass anyway.
    if (sent.otherMasters === "unheard" && !punctuality(sent, frame, now).early) return timing.interval;
  }
  const usual = device.history.usualTime(frame.length) ?? Math.max(ASSUMED_TIME, now - sent.at);
  return Math.min(timing.timeout, USUAL_FACTOR * usual + USUAL_MARGIN);
}
