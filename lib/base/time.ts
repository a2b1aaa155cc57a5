// Lengths of time, and waiting. Browsers load this too, so whatever needs a calendar is in wall-clock.ts.
import { cancelled } from "./errors";

/** In ms. */
export const MINUTE = 60_000;
/** Every time zone's days and hours begin on a quarter hour. */
export const QUARTER = 15 * MINUTE;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const SECONDS_A_DAY = DAY / 1000;

/** Waits, or rejects with `CANCELLED` as soon as the signal fires. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(cancelled());
    const abort = (): void => {
      clearTimeout(timer);
      reject(cancelled());
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, ms);
    signal?.addEventListener("abort", abort, { once: true });
  });
}

/** Waits for the work to end, well or badly, but no longer than `ms`. */
export async function settledWithin(ms: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work, sleep(ms, done.signal)]).catch(() => undefined);
  done.abort();
}

/** Lets timers and I/O run, so that a loop of instant results cannot freeze the process. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
