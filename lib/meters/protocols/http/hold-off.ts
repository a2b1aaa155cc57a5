// Keeps from repeating what a server has just turned down.
import type { MeterError } from "../../../base/errors";
import { HOUR } from "../../../base/time";

/** In ms. The wait doubles with each refusal in a row. */
const FIRST_WAIT = 10_000;
const LONGEST_WAIT = HOUR;

export class HoldOff {
  private refusals = 0;
  private last?: { error: MeterError; until: number };

  /** Throws the last refusal again while its wait lasts. */
  check(): void {
    const left = (this.last?.until ?? 0) - performance.now();
    if (!this.last || left <= 0) return;
    const { error } = this.last;
    throw error.reworded(`${error.message} The next try is in ${Math.ceil(left / 1000)} s.`);
  }

  /** Starts a wait, of the ms that the server asked for if it did. Returns the error. */
  refused(error: MeterError, asked?: number): MeterError {
    const wait = Math.min(LONGEST_WAIT, asked ?? FIRST_WAIT * 2 ** this.refusals);
    this.refusals++;
    this.last = { error, until: performance.now() + wait };
    return error;
  }

  accepted(): void {
    this.refusals = 0;
  }
}

/** The ms that a Retry-After header asks for. It holds seconds or a date. */
export function retryAfter(header = ""): number | undefined {
  const wait = /^\d+$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now();
  return wait >= 0 ? wait : undefined;
}
