// For devices that are read a whole structure at a time. A member is a `Register` whose address counts bytes.
import { invalid } from "../../../base/errors";
import type { Field, Group, Session, Values, Writer } from "../definition";
import { isSetting, type Register } from "../registers/register";

export interface Structure {
  members: readonly Register[];
  read(session: Session): Promise<Buffer>;
}

export interface Revision {
  before: Buffer;
  after: Buffer;
  /** The values that differ from the device's. */
  changes: Values;
}

export interface WritableStructure extends Structure {
  /** Completes `after`, or throws `INVALID`. It runs before any structure is stored. */
  review?(revision: Revision, session: Session): void | Promise<void>;
  /** Where it takes several requests, it calls `stored` with the settings of each. */
  store(session: Session, revision: Revision, stored: (...names: string[]) => void): Promise<void>;
}

function bytesOf({ start, count }: Register, bytes: Buffer): Buffer | undefined {
  return start + 2 * count <= bytes.length ? bytes.subarray(start, start + 2 * count) : undefined;
}

/** A member beyond the end of the bytes is null. */
export function unpack(members: readonly Register[], bytes: Buffer): Values {
  return Object.fromEntries(
    members.map((member) => {
      const own = bytesOf(member, bytes);
      return [member.name, own ? member.codec.decode(own) : null];
    }),
  );
}

function namesOf(fields: readonly Field[]): string[] {
  return fields.map(({ name }) => name);
}

function holding<S extends Structure>(structures: readonly S[], names: readonly string[]): S[] {
  const wanted = new Set(names);
  return structures.filter(({ members }) => members.some(({ name }) => wanted.has(name)));
}

async function readValues(session: Session, structures: readonly Structure[]): Promise<Values> {
  const values: Values = {};
  for (const { members, read } of structures) Object.assign(values, unpack(members, await read(session)));
  return values;
}

/** It reads only the structures that hold a wanted value. */
export function structureGroup(structures: readonly Structure[], description?: string): Group {
  return {
    description,
    fields: structures.flatMap(({ members }) => members),
    read: async (session, wanted) => ({ values: await readValues(session, holding(structures, namesOf(wanted))) }),
  };
}

/** A value that stays as it is keeps its bytes, even where several codes mean the same. */
function revise(members: readonly Register[], before: Buffer, values: Values): Revision {
  const present = unpack(members, before);
  const revision: Revision = { before, after: Buffer.from(before), changes: {} };
  for (const member of members) {
    const value = values[member.name];
    if (value === undefined || value === present[member.name]) continue;
    if (value === null) {
      throw invalid(
        `${member.name} is ${present[member.name]}, and cannot be unset. Give it a value, or leave it out. Nothing was changed.`,
      );
    }
    const own = bytesOf(member, revision.after);
    if (!own) throw invalid(`This unit does not report ${member.name}, so it is not written. Nothing was changed.`);
    member.codec.encode?.(value, own);
    revision.changes[member.name] = value;
  }
  return revision;
}

function checkAscending(names: readonly string[], values: Values): void {
  const known = names.filter((name) => typeof values[name] === "number");
  known.slice(1).forEach((higher, index) => {
    const lower = known[index] as string;
    if (Number(values[lower]) < Number(values[higher])) return;
    throw invalid(
      `${lower} (${values[lower]}) must be below ${higher} (${values[higher]}). ` +
        "Write them together if both are to move. Nothing was changed.",
    );
  });
}

/**
 * Reads the structures, judges them as they would be, and only then stores those that differ.
 * Each list in `ascending` names settings that must each be below the next.
 */
export function structureWriter(
  structures: readonly WritableStructure[],
  ascending: readonly (readonly string[])[] = [],
): Writer {
  return {
    settings: structures.flatMap(({ members }) =>
      members.filter(isSetting).map((one) => ({ ...one, mayBeUnset: true })),
    ),
    async run(session, values, written) {
      const given = Object.keys(values);
      const related = ascending.filter((names) => names.some((name) => given.includes(name)));
      const revisions = new Map<WritableStructure, Revision>();
      const [outcome, changes]: [Values, Values] = [{}, {}];
      for (const structure of holding(structures, [...given, ...related.flat()])) {
        const revision = revise(structure.members, await structure.read(session), values);
        if (Object.keys(revision.changes).length > 0) await structure.review?.(revision, session);
        revisions.set(structure, revision);
        Object.assign(outcome, unpack(structure.members, revision.after));
        Object.assign(changes, revision.changes);
      }
      for (const names of related) if (names.some((name) => name in changes)) checkAscending(names, outcome);

      const unconfirmed = new Set(given);
      const confirm = (...names: string[]): void => written(...names.filter((name) => unconfirmed.delete(name)));
      const differing = [...revisions].filter(([, { before, after }]) => !after.equals(before));
      for (const [structure, revision] of differing) {
        await structure.store(session, revision, confirm);
        confirm(...namesOf(structure.members));
      }
      const stored = differing.map(([structure]) => structure);
      Object.assign(outcome, await readValues(session, stored));
      return { values: Object.fromEntries(given.map((name) => [name, outcome[name] ?? null])) };
    },
  };
}
