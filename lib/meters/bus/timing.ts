// How long each part of an exchange takes on a line, and how long it is waited for.
import { characterTime, type LineSettings, type Reach } from "../transports/transport";
import type { Request } from "./link";

/** USB adapters and networks deliver a frame in pieces, up to this many ms apart. */
export const PIECE_GAP = 250;
/** A timer that is this many ms late shows that the process was kept busy, so bytes may be waiting unread. */
export const STALL = 5;
/** A timer fires at least this many ms late. */
const TIMER_LATENESS = 0.2;
export const USUAL_REPLY_LENGTH = 256;
/** Above 19200 baud, Modbus fixes the silent interval at this many ms. */
const SHORTEST_SILENCE = 1.75;
/** A reply is looked out for until it is this many time-outs late. */
const TIMEOUTS_LATE = 3;
const LATE_MARGIN = 50;
/** A scan does not add the wire time of a reply this short to its time-out. If the reply is then late, it asks again. */
const SHORT_REPLY = 16;

export interface LinkSettings {
  line: LineSettings;
  timeout: number;
  pause: number;
  retries: number;
  probe: boolean;
}

/** The times of one attempt, in ms. */
export interface Timing {
  /** The protocol's silent interval. */
  interval: number;
  /** The silence before sending: that interval, or the device's pause if that is longer. */
  silence: number;
  sending: number;
  /** From the end of the request until its reply must have begun. */
  timeout: number;
  /** The reply's own time on the wire. */
  replying: number;
  /** Between two pieces of the reply. */
  gap: number;
}

export function timingOf(request: Request, { line, timeout, pause, probe }: LinkSettings, reach: Reach): Timing {
  const character = reach === "none" ? 0 : characterTime(line);
  const replyLength = request.replyLength ?? USUAL_REPLY_LENGTH;
  const replying = replyLength * character;
  const own = request.silence === undefined ? Math.max(3.5 * character, SHORTEST_SILENCE) : request.silence * character;
  const interval = reach === "gateway" || reach === "none" ? 0 : own;
  // A serial server or a gateway may hold the reply back until it is whole.
  const heldBack = reach !== "wire" && !(probe && replyLength <= SHORT_REPLY);
  return {
    interval,
    silence: reach === "none" ? 0 : Math.max(interval, pause),
    sending: request.bytes.length * character,
    timeout: (request.timeout ?? timeout) + (heldBack ? replying : character),
    replying,
    gap: PIECE_GAP + 4 * character,
  };
}

/** For how long after the end of a request its reply may still arrive. */
export function lateWindow(timing: Timing, longestTimeout: number): number {
  return (1 + TIMEOUTS_LATE) * Math.max(timing.timeout, longestTimeout) + timing.replying + LATE_MARGIN;
}

/** The whole ms to give a timer. Rounding up would often waste one, since a timer is a little late anyway. */
export function timerFor(ms: number): number {
  return ms <= 0 ? 0 : Math.max(1, Math.ceil(ms - TIMER_LATENESS));
}

/** Proceeds once the bytes that wait in the port have been read: Node.js always polls for I/O between two immediates. */
export function afterReading(proceed: () => void): void {
  setImmediate(() => setImmediate(proceed));
}
