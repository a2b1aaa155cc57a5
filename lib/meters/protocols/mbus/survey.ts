// Asking who is at an address, where there may be nobody, one meter, several, or only noise.
import type { Link, Request } from "../../bus/link";
import type { Address } from "./address";
import { ACK, findAck, findReply, type Frame, LONG_START, openFrame } from "./frames";
import { headerOf } from "./header";
import { comesFrom, dataRequest, greeting } from "./requests";

export type Sighting =
  | { is: "nobody" }
  | { is: "meter"; frame: Frame }
  /** Telegrams on top of each other, or after each other. */
  | { is: "several" }
  /** Bytes with no trace of a telegram: noise, or telegrams that collided out of step. */
  | { is: "junk"; bytes: Buffer };

/** No telegram with a header is shorter. */
export const SHORTEST_TELEGRAM = 21;
/** No meter has this address: whatever answers there is the line. */
export const VACANT_PRIMARY = 252;
const MOST_HEARD = 4096;

/** All that follows a request, less its echo. It waits the time-out to its end, since a second meter may be slower. */
async function overhear(link: Link, request: Request): Promise<Buffer> {
  let heard = Buffer.alloc(0);
  const stop = link.listen((bytes) => {
    if (heard.length < MOST_HEARD) heard = Buffer.concat([heard, bytes]);
  });
  await link.exchange({ ...request, find: () => undefined, optional: true, anonymous: false }).finally(stop);
  const echo = heard.indexOf(request.bytes);
  return echo < 0 ? heard : heard.subarray(echo + request.bytes.length);
}

/** The start bytes are the same in every telegram, so they survive a collision. */
function hasTelegramTrace(bytes: Buffer): boolean {
  const room = bytes.length - SHORTEST_TELEGRAM;
  const [first, second] = [1, 2].map((offset) => bytes.subarray(offset));
  return bytes.some(
    (byte, at) => at <= room && byte === LONG_START && bytes[at + 3] === LONG_START && first?.[at] === second?.[at],
  );
}

function sightingOf(heard: Buffer, address: Address): Sighting {
  const frames: Frame[] = [];
  let rest = heard;
  for (let span; (span = findReply(rest));) {
    const frame = openFrame(rest.subarray(span.start, span.end));
    if (comesFrom(frame, address)) frames.push(frame);
    rest = Buffer.concat([rest.subarray(0, span.start), rest.subarray(span.end)]);
  }
  const senders = new Set(frames.map((frame) => headerOf(frame).secondaryAddress));
  if (senders.size > 1 || hasTelegramTrace(rest)) return { is: "several" };
  if (frames[0]) return { is: "meter", frame: frames[0] };
  return rest.length > 0 ? { is: "junk", bytes: rest } : { is: "nobody" };
}

/** Asks once for a telegram. */
export async function requestOnce(link: Link, address: Address): Promise<Sighting> {
  return sightingOf(await overhear(link, dataRequest(address, true)), address);
}

/** One damaged or lost telegram proves nothing, so where a meter may be it is asked again. */
export async function look(link: Link, address: Address, acknowledged = true): Promise<Sighting> {
  const first = await requestOnce(link, address);
  const telegramLike = first.is === "several" || (first.is === "junk" && first.bytes.length >= SHORTEST_TELEGRAM);
  if (first.is === "meter" || !(acknowledged || telegramLike)) return first;
  const second = await requestOnce(link, address);
  return second.is === "nobody" ? first : second;
}

/**
 * Undefined if nothing at all answers. An acknowledgement may be garbled and noise may look like one, so only a
 * telegram counts. It needs a transaction, and leaves a secondary address selected.
 */
export async function survey(link: Link, address: Address): Promise<Sighting | undefined> {
  const heard = await overhear(link, greeting(address));
  return heard.length === 0 ? undefined : look(link, address, findAck(heard) !== undefined);
}

/** A lone acknowledgement or a glitch is not what is left of a telegram. */
function isStump(sighting: Sighting): boolean {
  return sighting.is === "junk" && sighting.bytes.some((byte) => ![ACK, 0x00, 0xff].includes(byte));
}

/**
 * Whether what was seen at the address is several meters at once. Junk is, if the line is otherwise quiet. Some
 * converters cut a collision short when they are overloaded; unlike noise, a few bytes of that kind come every time.
 */
export async function isCollision(link: Link, address: Address, sighting: Sighting): Promise<boolean> {
  if (sighting.is !== "junk") return sighting.is === "several";
  const short = sighting.bytes.length < SHORTEST_TELEGRAM;
  if (short && !isStump(sighting)) return false;
  if ((await requestOnce(link, VACANT_PRIMARY)).is !== "nobody") return false;
  return !short || isStump(await requestOnce(link, address));
}
