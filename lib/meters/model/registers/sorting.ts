// Sorts a meter's table into groups by the values' names, so that a group means the same on every meter.
import { meaningOf } from "../../../base/quantities";
import type { RegisterMap } from "./map";
import { type RegisterGroup, registerGroup } from "./read";
import { partsOf, type Row } from "./register";

/** In the order in which they are shown. */
export const groupDescriptions = {
  measurements: undefined,
  counters: "The counters of each phase, and those that can be reset.",
  tariffs: "The counters of each tariff.",
  demand: "Means over the demand interval.",
  extremes: undefined,
  harmonics: undefined,
  all: "The values of all the groups above, in one reading and the fewest requests.",
};

export type GroupName = keyof typeof groupDescriptions;

function groupOf({ name, kind }: Row): GroupName {
  if (/Thd|Harmonic/.test(name)) return "harmonics";
  if (/(Max|Min)$/.test(name)) return "extremes";
  if (name.endsWith("Demand")) return "demand";
  if (kind !== "counter") return "measurements";
  if (/T\d/.test(name)) return "tariffs";
  return /L[123]|Partial|operatingTime/.test(name) || !meaningOf(name) ? "counters" : "measurements";
}

export const belongsTo =
  (group: GroupName) =>
  (row: Row): boolean =>
    group === "all" || groupOf(row) === group;

export function groupsAmong(rows: readonly Row[]): GroupName[] {
  const present = new Set(rows.map(groupOf));
  if (present.size > 1) present.add("all");
  return (Object.keys(groupDescriptions) as GroupName[]).filter((name) => present.has(name));
}

export function sortIntoGroups(map: RegisterMap, rows: readonly Row[]): Record<string, RegisterGroup> {
  const known = rows.flatMap(partsOf);
  const group = (name: GroupName): RegisterGroup =>
    registerGroup(map, rows.filter(belongsTo(name)), groupDescriptions[name], known);
  return Object.fromEntries(groupsAmong(rows).map((name) => [name, group(name)]));
}
