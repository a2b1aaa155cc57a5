import { characterTime, type LineSettings, type Reach } from "../transports/transport";
import type { Request } from "./link";

/** USB adapters and networks deliver a frame in pieces, up to this many ms apart. */
export const PIECE_GAP = 250;
/** Above 19200 baud, Modbus fixes the silent interval at this many ms. */
const SHORTEST_SILENCE = 1.75;
/** A reply is looked out for until it is this many time-outs late. */
const TIMEOUTS_LATE = 3;
const LATE_MARGIN = 50;
export const USUAL_REPLY_LENGTH = 256;

export interface LinkSettings {
  line: LineSettings;
  timeout: number;
  pause: number;
}

/** The times of one attempt, in ms. */
export interface Timing {
  /** Of silence, before sending. */
  silence: number;
  sending: number;
  /** From the end of the request until its reply must have begun. */
  timeout: number;
  /** The reply's own time on the wire. */
  replying: number;
  /** Between two pieces of the reply. */
  gap: number;
}

export function timingOf(request: Request, { line, timeout, pause }: LinkSettings, reach: Reach): Timing {
  const character = reach === "none" ? 0 : characterTime(line);
  const replying = (request.replyLength ?? USUAL_REPLY_LENGTH) * character;
  const own = request.silence === undefined ? Math.max(3.5 * character, SHORTEST_SILENCE) : request.silence * character;
  const interval = reach === "gateway" ? 0 : own;
  return {
    silence: reach === "none" ? 0 : Math.max(interval, pause),
    sending: request.bytes.length * character,
    timeout: (request.timeout ?? timeout) + (reach === "wire" ? character : replying),
    replying,
    gap: PIECE_GAP + 4 * character,
  };
}

/** For how long after the end of a request its reply may still arrive. */
export function lateWindow(timing: Timing, patience: number): number {
  return (1 + TIMEOUTS_LATE) * Math.max(timing.timeout, patience) + timing.replying + LATE_MARGIN;
}
