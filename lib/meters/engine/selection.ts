// Which values of a group are wanted.
import type { Field, Group, Values } from "../model/definition";
import { invalid, quote } from "../../base/errors";
import { isBlank } from "../../base/parse";
import { listed } from "../../base/text";

const MOST_FIELDS = 5000;
const LONGEST_NAME = 300;
const MOST_CACHED = 200;
const NAMES_SHOWN = 12;
/** Names that begin with so many equal characters resemble each other. */
const STEM_LENGTH = 5;

export interface Selection {
  /** The same for equal selections. */
  key: string;
  fields: readonly Field[];
  /** Absent for the whole group. */
  names?: readonly string[];
}

/** An array of names, or text with commas, as an environment variable gives it. Undefined if there is none. */
export function checkFieldNames(fields: unknown): string[] | undefined {
  if (isBlank(fields)) return undefined;
  const list: unknown =
    typeof fields === "string"
      ? fields
          .split(",", MOST_FIELDS + 1)
          .map((name) => name.trim())
          .filter(Boolean)
      : fields;
  const fit = (name: unknown): boolean => typeof name === "string" && name.length <= LONGEST_NAME;
  if (!Array.isArray(list) || list.length > MOST_FIELDS || !list.every(fit)) {
    throw invalid(`fields must be a list of at most ${MOST_FIELDS} names, but is ${quote(fields)}.`);
  }
  return list.length > 0 ? (list as string[]) : undefined;
}

/** The names to offer in an error, those that resemble the wrong one first. */
export function suggest(wrong: string, names: readonly string[]): string {
  const stem = wrong.slice(0, STEM_LENGTH).toLowerCase();
  const alike = (name: string): number => Number(name.toLowerCase().startsWith(stem));
  return listed(
    [...names].sort((a, b) => alike(b) - alike(a)),
    NAMES_SHOWN,
  );
}

function noSuchValue(name: string, known: readonly string[]): Error {
  return invalid(`There is no value ${quote(name)} in this group. It has ${suggest(name, known)}.`, "unknownName");
}

/** Kept so that a repeated selection is the same array, under which drivers cache their plans. */
const selections = new WeakMap<Group, Map<string, Selection>>();

/** Throws for an unknown name, unless the group is `open`: its device may give values that the group does not list. */
export function select(group: Group, names?: readonly string[]): Selection {
  if (!names) return { key: "", fields: group.fields };
  const wanted = new Set(names);
  const key = JSON.stringify([...wanted].sort());
  let cache = selections.get(group);
  if (!cache || cache.size > MOST_CACHED) selections.set(group, (cache = new Map()));
  let selection = cache.get(key);
  if (selection) return selection;
  const known = new Set(group.fields.map(({ name }) => name));
  const unknown = names.find((name) => !known.has(name));
  if (unknown !== undefined && !group.open) throw noSuchValue(unknown, [...known]);
  const fields = unknown === undefined ? group.fields.filter(({ name }) => wanted.has(name)) : group.fields;
  cache.set(key, (selection = { key, fields, names: [...wanted] }));
  return selection;
}

/** The wanted values. One that the group lists but this device did not give is null. */
export function narrow(values: Values, { names, fields }: Selection): Values {
  if (!names) return values;
  return Object.fromEntries(
    names.map((name) => {
      if (Object.hasOwn(values, name)) return [name, values[name] ?? null];
      if (fields.some((field) => field.name === name)) return [name, null];
      throw noSuchValue(name, Object.keys(values));
    }),
  );
}
