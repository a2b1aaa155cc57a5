// A meter that ignores link resets stays where the last readout left it, and may send its last telegram again.
import type { Link } from "../../bus/link";
import { hasCode } from "../../../base/errors";
import type { Address } from "./address";
import { openFrame } from "./frames";
import { dataRequest } from "./requests";
import { parseTelegram, type Telegram } from "./telegram";

export const USUAL_MOST_TELEGRAMS = 32;
const LONGEST_TRUST = 64;

/** A readout's first telegram, and the frame count bit that brought it. */
export type Start = [Telegram, boolean];

/** What is kept from one readout of a meter to the next. */
export interface History {
  previous?: { first: Telegram; last: Telegram; bit: boolean };
  /** How many readouts began with the data that the one before had ended with. */
  unchanged: number;
  /** It has been caught repeating old data under a new access number. */
  repeats: boolean;
  /** How many readouts had one telegram with nothing to show that it has no others. Absent once that is settled. */
  unconfirmed?: number;
}

/** A new telegram has a new access number, so an equal mark shows one that may only have been repeated. */
export function markOf({ header, body }: Telegram): string {
  return `${header.accessNumber} ${body.toString("hex")}`;
}

export function layoutOf({ records }: Telegram): string {
  return records.map(({ dif, vif }) => dif + vif).join();
}

/** True for 1, 2, 4 and so on, and then for every 64th. */
const isDue = (count: number): boolean => count % LONGEST_TRUST === 0 || Number.isInteger(Math.log2(count));

/** Whether the reply to a link reset and a first request may be no new first telegram. */
export function isSuspect(telegram: Telegram, history: History): boolean {
  if (!history.previous) return false;
  const { first, last, bit } = history.previous;
  if (markOf(telegram) === markOf(last)) return true;
  if (first.moreFollow && !telegram.moreFollow) return true;
  if (last.moreFollow && layoutOf(telegram) !== layoutOf(first)) return true;
  // Only a request with the frame count bit of the one before gets a repetition.
  if (!bit) return false;
  if (!telegram.body.equals(last.body)) {
    history.repeats = false;
    return false;
  }
  // An idle meter looks the same, and its battery pays for each request, so it is tried ever more rarely.
  const count = ++history.unchanged;
  return history.repeats || (isDue(count) && (count > 1 || last.moreFollow));
}

export async function nextTelegram(link: Link, address: Address, bit: boolean): Promise<Telegram | undefined> {
  const reply = await link.exchange({ ...dataRequest(address, bit), optional: true });
  try {
    return reply.length === 0 ? undefined : parseTelegram(openFrame(reply));
  } catch (error) {
    if (hasCode(error, "REFUSED", "CORRUPT")) return undefined;
    throw error;
  }
}

/** Asks on to the start of a new readout. Undefined if the meter does not follow. */
export async function startAfter(
  link: Link,
  address: Address,
  suspect: Telegram,
  history: History,
): Promise<Start | undefined> {
  const firstLayout = layoutOf(history.previous?.first ?? suspect);
  for (let last = suspect, count = 0; count < USUAL_MOST_TELEGRAMS; count++) {
    const bit = count % 2 === 1;
    const next = await nextTelegram(link, address, bit);
    if (!next) break;
    // Where every telegram announces another, only its looks tell the first.
    const comesRound = next.moreFollow && layoutOf(next) === firstLayout && layoutOf(last) !== firstLayout;
    if (!last.moreFollow || comesRound || next.body.equals(suspect.body)) {
      history.repeats ||= !next.body.equals(suspect.body);
      return [next, bit];
    }
    last = next;
  }
  return undefined;
}

/**
 * Until a meter's telegrams are known, one that announces no other may be the last of several, sent again with new
 * values. The next request tells: the meter then starts over, with a telegram that announces more.
 */
export async function startOfLonger(link: Link, address: Address, usual: Start, history: History): Promise<Start> {
  const [telegram] = usual;
  if (telegram.moreFollow) history.unconfirmed = undefined;
  if (history.unconfirmed === undefined || !isDue(++history.unconfirmed)) return usual;
  const next = await nextTelegram(link, address, false);
  if (!next) return usual;
  history.unconfirmed = undefined;
  return [next.moreFollow || layoutOf(next) === layoutOf(telegram) ? next : telegram, false];
}
