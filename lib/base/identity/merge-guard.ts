// Notices when two meters have one label, whose readings would otherwise be mixed.
import { setNewest } from "../bounded";
import { invalid, quote } from "../errors";
import { isRecord } from "../parse";
import type { Message } from "../reading";
import { Spacing } from "../spacing";
import { labelOf, nameIn } from ".";

const MOST_IDENTITIES = 20_000;
const MOST_PLACES = 16;

/** Where a reading was taken, in words. A telegram that came by itself has no such place. */
function placeOf({ bus, address }: Message, site?: string): { kind: string; words: string } | undefined {
  const [onBus, at] = [bus, address].map(nameIn);
  if (!onBus && !at) return undefined;
  const words = [at && `address ${at}`, onBus && `the bus ${JSON.stringify(onBus)}`].filter(Boolean).join(" on ");
  return { kind: onBus ? "bus" : "address", words: site ? `${words} of the site ${quote(site)}` : words };
}

interface Place {
  spacing: Spacing;
  /** It has come back after another place was heard. */
  returned: boolean;
  /** The latest `timestamp` of its readings. */
  newest: number;
}

/**
 * Keeps two meters from being merged under one identity. A meter that moves, and even moves back, is heard from one
 * place at a time; two meters are heard by turns.
 */
export class MergeGuard {
  /** Both maps are in the order in which they were last heard. */
  private readonly identities = new Map<string, Map<string, Place>>();

  /** `cure` is the sentence that ends the error. */
  constructor(private readonly cure = "Give each node a name of its own, or each message its own msg.deviceId.") {}

  /**
   * Throws `INVALID` for the readings of both meters from the second turn on, until one of them has stopped.
   * `moved` is a reading from another place than the last: its counters need not continue the earlier ones.
   * `identity` is whatever the caller files the reading under, and `now` is any steady clock, in ms.
   */
  check(identity: string, msg: Message, now: number): "same" | "moved" {
    if (!isRecord(msg.meter)) return "same";
    const [here, serial] = [placeOf(msg.meter, nameIn(msg.site)), nameIn(msg.meter.serial)];
    const byPlace = here && this.follow(identity, here, msg, now);
    // Two buses may have one name, and then only the serial numbers tell their meters apart.
    const bySerial =
      serial && this.follow(identity, { kind: "serial", words: `serial number ${quote(serial)}` }, msg, now);
    return byPlace || bySerial || "same";
  }

  private follow(identity: string, here: { kind: string; words: string }, msg: Message, now: number): "same" | "moved" {
    const places = touch(this.identities, `${here.kind} ${identity}`, () => new Map<string, Place>(), MOST_IDENTITIES);
    const moved = places.size > 0 && [...places.keys()].at(-1) !== here.words;
    const known = places.get(here.words);
    const time = typeof msg.timestamp === "number" ? msg.timestamp : NaN;
    // Old readings that are sent once more are not a replaced meter that has come back.
    const repeated = moved && known && !known.returned && time <= known.newest;
    if (repeated && [...places.values()].some(({ newest }) => newest > time)) return "moved";
    const place = touch(
      places,
      here.words,
      () => ({ spacing: new Spacing(), returned: false, newest: 0 }),
      MOST_PLACES,
    );
    if (time > place.newest) place.newest = time;
    place.spacing.heard(now);
    place.returned ||= moved && known !== undefined;
    if (!place.returned) return moved ? "moved" : "same";
    for (const [words, other] of places) {
      if (other === place || !other.returned) continue;
      if (now - other.spacing.lastAt > other.spacing.staleAfter) other.returned = false;
      else {
        const both = [here.words, words].sort().join(", and one at ");
        throw invalid(`Two meters are called ${quote(labelOf(msg) ?? identity)}: one at ${both}. ${this.cure}`);
      }
    }
    return moved ? "moved" : "same";
  }
}

/** Makes an entry the newest, and drops the oldest of too many. */
function touch<T>(map: Map<string, T>, key: string, create: () => T, most: number): T {
  return setNewest(map, key, map.get(key) ?? create(), most);
}
