// The controller's data items, and how values lie in them.
import { EsmartClient } from "../../protocols/esmart/client";
import type { Session } from "../../model/definition";
import { type NumberCodec, uint32, unless } from "../../model/registers/codecs";
import type { Register } from "../../model/registers/register";
import { uint16LE } from "../../model/structures/codecs";
import type { Revision, Structure, WritableStructure } from "../../model/structures/structure";

export interface Item {
  id: number;
  /** The first word that is read, and the one after the last. */
  from: number;
  to: number;
}

export const items = {
  live: { id: 0, from: 0, to: 0x0f },
  battery: { id: 1, from: 0, to: 0x0a },
  runLog: { id: 2, from: 0, to: 0x18 },
  calibration: { id: 3, from: 1, to: 0x0d },
  load: { id: 4, from: 0, to: 0x11 },
  protection: { id: 7, from: 0, to: 0x07 },
  information: { id: 8, from: 0, to: 0x13 },
  display: { id: 9, from: 0, to: 0x07 },
} as const satisfies Record<string, Item>;

export const REMOTE_CONTROL = 6;
export const ENERGY_HISTORY = 10;

export const word = unless(uint16LE, (raw) => raw === 0xffff);

/** The high word comes first, and each word has its low byte first. */
export const long: NumberCodec = unless(
  { ...uint32, decode: (bytes) => uint32.decode(Buffer.from(bytes).swap16()) },
  (raw) => raw === 0xffffffff,
);

export function clientOf(session: Session): EsmartClient {
  return new EsmartClient(session, Number(session.address));
}

export function readItem(session: Session, { id, from, to }: Item): Promise<Buffer> {
  return clientOf(session).read(id, from, 2 * (to - from));
}

/** `members` have the addresses of the vendor's tables, which count words. */
export function item(source: Item, members: readonly Register[]): Structure {
  return {
    members: members.map((member) => ({ ...member, start: 2 * (member.start - source.from) })),
    read: (session) => readItem(session, source),
  };
}

/** The ranges of bytes to write: whole members that differ, joined where they touch. */
function rangesOf(
  members: readonly Register[],
  { changes }: Revision,
  together: readonly string[],
): [number, number][] {
  const moving = members.filter(({ name }) => name in changes && together.includes(name)).map(({ start }) => start);
  const ranges: [number, number][] = [];
  for (const { name, start, count } of members) {
    const between = start > Math.min(...moving) && start < Math.max(...moving);
    if (!(name in changes || between)) continue;
    const last = ranges.at(-1);
    if (last?.[1] === start) last[1] = start + 2 * count;
    else ranges.push([start, start + 2 * count]);
  }
  return ranges;
}

/**
 * `members` are in the order of their addresses. Those in `together` change in one request, with whatever lies
 * between them, so that thresholds are never out of order meanwhile.
 */
export function writableItem(
  source: Item,
  members: readonly Register[],
  { together = [], review }: { together?: readonly string[] } & Pick<WritableStructure, "review"> = {},
): WritableStructure {
  const structure = item(source, members);
  return {
    ...structure,
    review,
    async store(session, revision, stored) {
      for (const [start, end] of rangesOf(structure.members, revision, together)) {
        await clientOf(session).write(source.id, source.from + start / 2, revision.after.subarray(start, end));
        stored(...structure.members.filter((one) => one.start >= start && one.start < end).map(({ name }) => name));
      }
    },
  };
}
