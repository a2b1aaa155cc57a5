// Finding meters. Each probe is a short transaction of its own, and none changes a meter.
import type { Link } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import {
  type Address,
  idParts,
  inFull,
  isWild,
  matches,
  MEDIUM_PART,
  type Part,
  partOf,
  parts,
  VERSION_PART,
} from "./address";
import type { Frame } from "./frames";
import { headerOf } from "./header";
import { deselection } from "./requests";
import { isCollision, survey, VACANT_PRIMARY } from "./survey";

/** Without a frame it is several meters that cannot be told apart. */
export interface Find {
  address: Address;
  frame?: Frame;
}

export type OnProgress = (fraction: number) => void;

/** No meter has this address: whatever answers there is the line. */
const VACANT_SECONDARY = "EEEEEEEEEEEEEEEE";
/** Telling apart two meters that differ only in the last part tried takes about 1,150. */
export const MOST_FRUITLESS_PROBES = 1500;
export const MOST_FINDS = 1000;

function noisyLine(): MeterError {
  return new MeterError(
    "CORRUPT",
    "The line answers whatever is asked, so the search was given up. Check the baud rate, the wiring, and for a second master.",
  );
}

function probe(link: Link, address: Address): Promise<Find | undefined> {
  return link.transaction(async (link) => {
    const sighting = await survey(link, address);
    if (!sighting) return undefined;
    const collision = await isCollision(link, address, sighting);
    if (typeof address === "string") await link.exchange(deselection);
    if (sighting.is === "meter") return { address, frame: sighting.frame };
    return collision ? { address } : undefined;
  });
}

async function checkLine(link: Link, vacant: Address): Promise<void> {
  if (await probe(link, vacant)) throw noisyLine();
}

export async function* searchPrimary(link: Link, from: number, to: number, progress: OnProgress): AsyncGenerator<Find> {
  for (let address = from; address <= to; address++) {
    const first = await probe(link, address);
    // Alike meters can collide into a valid telegram, but hardly with two access numbers in a row.
    const find = (first?.frame && (await probe(link, address))) ?? first;
    if (find && !find.frame) await checkLine(link, VACANT_PRIMARY);
    if (find) yield find;
    progress((address - from + 1) / (to - from + 1));
  }
}

function withPart(mask: string, [at, digits]: Part, value: number): string {
  return mask.slice(0, at) + value.toString(16).toUpperCase().padStart(digits, "0") + mask.slice(at + digits);
}

const hasF = (value: number): boolean => value.toString(16).includes("f");

/**
 * All that a part can be, less the wildcard. Ids with hex digits are against the standard, but common.
 * A byte with one F comes last, since some meters take that digit for a wildcard too.
 */
function valuesOf([, digits]: Part): number[] {
  const values = Array.from({ length: 16 ** digits - 1 }, (_, value) => value);
  return [...values.filter((value) => !hasF(value)), ...values.filter(hasF)];
}

/** Whether a meter answers to the mask only because it takes every F for a wildcard. */
function answersLoosely(address: string, mask: string): boolean {
  return !matches(mask, address) && [...mask].every((digit, at) => digit === "F" || digit === address[at]);
}

/** Where meters send in step a zero bit wins, so these are the masks of those that this one's telegram could hide. */
function shadowsOf(mask: string, address: string): string[] {
  return [...idParts, VERSION_PART, MEDIUM_PART]
    .filter((part) => isWild(mask, part))
    .flatMap((part) => {
      const own = parseInt(partOf(address, part), 16);
      const near = (value: number): boolean => idParts.includes(part) || Number.isInteger(Math.log2(value - own));
      return valuesOf(part)
        .filter((value) => value > own && (value & own) === own && near(value))
        .map((value) => withPart(mask, part, value));
    });
}

/** The share of the whole search that lies before a branch, and the branch's own. */
type Share = readonly [before: number, width: number];

class SecondarySearch {
  private readonly found = new Map<string, Find>();
  private readonly visited = new Map<string, string[]>();
  private fruitless = 0;
  private lineChecked = false;

  constructor(
    private readonly link: Link,
    private readonly progress: OnProgress,
  ) {}

  /** Yields what is new, and returns every meter under the mask. Of its wild parts, `open` are yet to be tried. */
  async *explore(mask: string, open: readonly Part[], share: Share): AsyncGenerator<Find, string[]> {
    const known = this.visited.get(mask);
    if (known) return known;
    const answer = await this.probe(mask);
    const find = answer?.frame || !this.explains(mask) ? answer : undefined;
    const lone = find?.frame && (yield* this.confirm(mask, find.frame, open, share));
    const meters = find ? (lone ?? (yield* this.split(mask, open, share))) : [];
    this.visited.set(mask, meters);
    return meters;
  }

  /** Whether meters that are already known would collide under this mask, although it is not theirs. */
  private explains(mask: string): boolean {
    const loose = [...this.found].filter(([address]) => answersLoosely(address, mask));
    return loose.length > 1 || loose.some(([, { frame }]) => !frame);
  }

  /** Alike meters can collide into a valid telegram, of one of them or of none. Undefined if this is one such. */
  private async *confirm(
    mask: string,
    frame: Frame,
    open: readonly Part[],
    [before]: Share,
  ): AsyncGenerator<Find, string[] | undefined> {
    const { secondaryAddress: address, accessNumber } = headerOf(frame);
    if (address === undefined)
      return open.some((part) => idParts.includes(part)) ? undefined : yield* this.report({ address: mask, frame });
    if (address === mask) return yield* this.report({ address, frame });
    const alone = (await this.probe(address))?.frame;
    if (!alone) return undefined;
    const meters = yield* this.report({ address, frame: alone });
    const counted = headerOf(alone).accessNumber ?? 0;
    if (counted !== accessNumber) {
      // It has now been read once more than any meter that it hid, so their telegrams no longer agree.
      const again = (await this.probe(mask))?.frame;
      const header = again && headerOf(again);
      if (header?.secondaryAddress !== address) return undefined;
      if (header.accessNumber === (counted + 1) % 256) return meters;
    }
    for (const shadow of shadowsOf(mask, address)) {
      const stillOpen = open.filter((part) => isWild(shadow, part));
      meters.push(...(yield* this.explore(shadow, stillOpen, [before, 0])));
    }
    return meters;
  }

  private async *split(mask: string, open: readonly Part[], [before, width]: Share): AsyncGenerator<Find, string[]> {
    const [part, ...rest] = open;
    if (!this.lineChecked || !part) await checkLine(this.link, VACANT_SECONDARY);
    this.lineChecked = true;
    // It counts twice, as it explains the collision.
    if (!part) return [...(yield* this.report({ address: mask })), `${mask} again`];
    const meters: string[] = [];
    const values = valuesOf(part);
    const step = width / values.length;
    for (const [at, value] of values.entries()) {
      meters.push(...(yield* this.explore(withPart(mask, part, value), rest, [before + at * step, step])));
      this.progress(before + (at + 1) * step);
    }
    if (new Set(meters).size >= 2) return meters;
    // A meter with an F here answers only to the wildcard. Or a telegram was damaged, and there was no collision.
    const again = await this.probe(mask);
    if (!again || (again.frame && meters.length > 0)) return meters;
    return [...meters, ...(yield* this.split(mask, rest, [before + width, 0]))];
  }

  private *report(find: Find): Generator<Find, string[]> {
    const address = String(find.address);
    if (this.found.has(address)) return [address];
    if (this.found.size >= MOST_FINDS) throw noisyLine();
    this.found.set(address, find);
    this.fruitless = 0;
    yield find;
    return [address];
  }

  private probe(mask: string): Promise<Find | undefined> {
    if (++this.fruitless > MOST_FRUITLESS_PROBES) throw noisyLine();
    return probe(this.link, mask);
  }
}

/** If it is cancelled within a probe a meter may stay selected, so send `deselection` afterwards. */
export async function* searchSecondary(link: Link, mask: string, progress: OnProgress): AsyncGenerator<Find> {
  const open = parts.filter((part) => isWild(mask, part));
  yield* new SecondarySearch(link, progress).explore(inFull(mask), open, [0, 1]);
  progress(1);
}
