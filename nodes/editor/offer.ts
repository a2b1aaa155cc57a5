// What a chosen model lets a node do. For one that detects, that is whatever any model that it may find can.
import { conform, isBlank, oneOf } from "../../lib/base/parse";
import { listed } from "../../lib/base/text";
import type { FamilyEntry, Item, ModelEntry, TargetedOperation, TargetEntry } from "../admin/catalogue";
import type { OperationName } from "../helpers/operations";

export type Offer = Pick<ModelEntry, "targets" | "writes" | "settings" | "stream" | "decode">;

export const targetedOperations: readonly TargetedOperation[] = ["read", "reset", "archive", "command"];

/** Undefined for an unknown model, and for one that an environment variable names. */
export function chosenModel({ models }: FamilyEntry, id: unknown): ModelEntry | undefined {
  if (isBlank(id)) return models[0];
  const known = conform(oneOf(...models.map((model) => model.id)), id);
  return models.find((model) => model.id === known);
}

type Owned<T> = { owner: string; entries: T[] }[];

function unite<T extends { only?: string[] }>(lists: Owned<T>, keyOf: (entry: T) => string): T[] {
  const united = new Map<string, { entry: T; owners: string[] }>();
  for (const { owner, entries } of lists) {
    for (const entry of entries) {
      const key = keyOf(entry);
      united.set(key, { entry: united.get(key)?.entry ?? entry, owners: [...(united.get(key)?.owners ?? []), owner] });
    }
  }
  return [...united.values()].map(({ entry, owners }) =>
    owners.length < lists.length ? { ...entry, only: owners } : entry,
  );
}

const byName = ({ name }: { name: string }): string => name;
const byNameAndRule = ({ name, rule }: Item): string => JSON.stringify([name, rule]);

const MOST_NAMED = 5;

function someOf(owners: readonly string[]): string {
  // A model's label may itself be a list with commas.
  return listed(owners, MOST_NAMED, owners.some((owner) => owner.includes(",")) ? "; " : ", ");
}

export function onlyOn(owners: readonly string[]): string {
  return `Only on: ${someOf(owners)}.`;
}

function uniteDescriptions(alike: { owner: string; entry: TargetEntry }[]): string | undefined {
  const descriptions = [...new Set(alike.map(({ entry }) => entry.description))];
  if (descriptions.length === 1) return descriptions[0];
  const given = descriptions.filter(Boolean);
  if (given.length > MOST_NAMED) return "This differs from model to model. Choose the model to see what it is.";
  const ownersOf = (text?: string): string[] =>
    alike.filter(({ entry }) => entry.description === text).map(({ owner }) => owner);
  return given.map((text) => `${someOf(ownersOf(text))}: ${text}`).join("\n");
}

function uniteTargets(lists: Owned<TargetEntry>): TargetEntry[] {
  return unite(lists, byName).map((target) => {
    const alike = lists.flatMap(({ owner, entries }) =>
      entries.filter(({ name }) => name === target.name).map((entry) => ({ owner, entry })),
    );
    const items = (part: "fields" | "arguments"): Owned<Item> =>
      alike.map(({ owner, entry }) => ({ owner, entries: entry[part] ?? [] }));
    return {
      ...target,
      description: uniteDescriptions(alike),
      open: alike.some(({ entry }) => entry.open),
      changes: alike.some(({ entry }) => entry.changes),
      erasesLog: alike.some(({ entry }) => entry.erasesLog),
      fields: unite(items("fields"), byName),
      arguments: unite(items("arguments"), byNameAndRule),
    };
  });
}

const unions = new WeakMap<FamilyEntry | ModelEntry, Offer>();

function unionOf(candidates: readonly ModelEntry[]): Offer {
  const models = candidates.filter(({ detects, targets }) => !detects || targets.read.length > 0);
  const of = <T>(entries: (model: ModelEntry) => T[]): Owned<T> =>
    models.map((model) => ({ owner: model.label, entries: entries(model) }));
  const targets = (operation: TargetedOperation): TargetEntry[] =>
    uniteTargets(of((model) => model.targets[operation]));
  return {
    targets: {
      read: targets("read"),
      reset: targets("reset"),
      archive: targets("archive"),
      command: targets("command"),
    },
    writes: models.some(({ writes }) => writes),
    settings: unite(
      of((model) => model.settings),
      byNameAndRule,
    ),
    stream: models.find(({ stream }) => stream)?.stream,
    decode: models.find(({ decode }) => decode)?.decode,
  };
}

export function offerOf(family: FamilyEntry, model?: ModelEntry): Offer {
  if (model && !model.detects) return model;
  const canBe = ({ recognised }: ModelEntry): boolean => !model || recognised !== "never";
  const union = unions.get(model ?? family) ?? unionOf(family.models.filter(canBe));
  unions.set(model ?? family, union);
  // Neither of these can wait for the model to be detected.
  return model ? { ...union, stream: model.stream, decode: model.decode } : union;
}

export function operationsOf({ targets, writes, decode }: Offer): OperationName[] {
  const has: Record<OperationName, boolean> = {
    read: true,
    write: writes,
    reset: targets.reset.length > 0,
    archive: targets.archive.length > 0,
    command: targets.command.length > 0,
    decode: decode !== undefined,
  };
  return (Object.keys(has) as OperationName[]).filter((operation) => has[operation]);
}

/** With no operation set, the message may ask for any. */
export function targetsOf({ targets }: Offer, operation?: OperationName): TargetEntry[] {
  return targetedOperations.filter((each) => each === (operation ?? each)).flatMap((each) => targets[each]);
}

/** A label such as "data logger" is meant to follow the family's. */
export function titleOf(family: FamilyEntry, { label }: ModelEntry): string {
  return /^[a-z]+( |$)/.test(label) ? `${family.label} ${label}` : label;
}

/** A name such as `energyImport` as "Energy import". */
export function wordsOf(name: string): string {
  const words = name.replace(/(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Z])/g, " ").toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** Its name in a list of models. */
export function listedAs(family: FamilyEntry, model: ModelEntry): string {
  return family.id === "modbus" && model.id === "generic" ? "Your own register table" : titleOf(family, model);
}

/** A read over a bus may itself need a change, such as an end to the meter's own logging. */
export function mayChange({ protocol, writes, targets }: ModelEntry): boolean {
  return (
    !["http", "utility"].includes(protocol) ||
    writes ||
    [...targets.reset, ...targets.command].some(({ changes }) => changes)
  );
}
