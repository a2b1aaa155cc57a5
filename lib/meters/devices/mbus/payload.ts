// From a readout's records to a flat payload, in which every name is unique.
import { tidy } from "../../../base/numbers";
import { meaningOf } from "../../../base/quantities";
import type { Header } from "../../protocols/mbus/header";
import type { DataRecord } from "../../protocols/mbus/records";
import { clockValues } from "../../model/clock";
import { fromWallClock } from "../../../base/wall-clock";
import type { Dialect, Named } from "./dialect";
import { genericName, tariffAndStatistic } from "./generic-names";

const NEVER_NEGATIVE = /^((active|reactive)Energy(Import|Export|Inductive)|(heat|cooling)Energy)/;

function dialectNames(record: DataRecord, header: Header, dialect: Dialect): Named[] | undefined {
  const present = record.storage === 0 && record.derivation === "" && record.qualifiers.length === 0;
  const values = present ? dialect.name?.(record, header) : undefined;
  return (
    values &&
    Object.entries(values).map(([name, value]) => ({
      name: name + tariffAndStatistic(record),
      value,
      unit: (dialect.fields.find((field) => field.name === name) ?? meaningOf(name))?.unit ?? "",
    }))
  );
}

/** When the clocks go back an hour comes twice, first in summer time. */
function bySummerTimeBit({ clock, summerTime }: DataRecord, zone: string): number | null {
  const earlier = clock && summerTime !== undefined ? fromWallClock(clock, zone) : null;
  return !clock || earlier === null || summerTime ? earlier : fromWallClock(clock, zone, earlier + 1);
}

function namesOf(record: DataRecord, header: Header, dialect: Dialect, timeZone: string): Named[] {
  const own = dialectNames(record, header, dialect);
  if (own) return own;
  const named = genericName(record, header.medium);
  if (named.name !== "dateTime" || record.function === "error" || record.field.bytes.length === 3) return [named];
  const { time = null, localTime = null } = clockValues(record.clock ?? null, timeZone);
  return [
    { name: "localTime", value: localTime, unit: "" },
    { name: "time", value: time === null ? null : (bySummerTimeBit(record, timeZone) ?? time), unit: "" },
  ];
}

/**
 * A "value during error state" is how long or when there was an error, or a second register beside the usual one.
 * Otherwise it stands in for a measurement that failed, and its digits are a marker.
 */
function inErrorState(record: DataRecord, named: Named, usualNames: ReadonlySet<string>): Named {
  const aboutError = record.form === "timePoint" || record.unit === "s";
  if (aboutError || usualNames.has(named.name)) return { ...named, name: `${named.name}InError` };
  return record.form === "amount" ? { ...named, value: null } : named;
}

function withoutSign(named: Named, { qualifiers, derivation }: DataRecord): Named {
  const { name, value } = named;
  if (typeof value !== "number" || value >= 0 || derivation !== "" || !NEVER_NEGATIVE.test(name)) return named;
  const mirrored = qualifiers.includes("backward") || name.includes("Export");
  return { ...named, value: mirrored ? -value : null };
}

/** For each record, its values under their names, the main one first. */
export function nameRecords(records: readonly DataRecord[], header: Header, dialect: Dialect, zone: string): Named[][] {
  const proposed = records.map((record) => ({ record, names: namesOf(record, header, dialect, zone) }));
  const usualNames = new Set(
    proposed.flatMap(({ record, names }) => (record.function === "error" ? [] : names.map(({ name }) => name))),
  );
  const counts = new Map<string, number>();
  const taken = new Set<string>();
  const unique = (name: string, record: DataRecord): string => {
    // Import and export may share a code, so the direction that was taken for granted is not claimed twice.
    const stem = record.qualifiers.includes("forward") ? name : name.replace("EnergyImport", "Energy");
    let chosen = name;
    while (taken.has(chosen)) {
      counts.set(name, (counts.get(name) ?? 1) + 1);
      chosen = `${stem}No${counts.get(name)}`;
    }
    taken.add(chosen);
    return chosen;
  };
  const additions = dialect.addNames?.(records, header) ?? [];
  const usualAdditions = new Set(
    additions.flatMap((added, at) => (added && records[at]?.function !== "error" ? added.name : [])),
  );
  return proposed.map(({ record, names }, at) => {
    const inItsState = (named: Named, usual: ReadonlySet<string>): Named =>
      record.function === "error" ? inErrorState(record, named, usual) : named;
    const added = additions[at];
    const standing = added?.standing === "replacement" ? "wrong" : undefined;
    const own = names
      .map((proposal) => inItsState(proposal, usualNames))
      .map((named): Named => ({ ...named, name: unique(named.name, record), standing }));
    const all = added ? [...own, inItsState(added, usualAdditions)] : own;
    return all.map((named) => withoutSign({ ...named, record: at }, record));
  });
}

/** Each name once. One from a maker's table never displaces a generic one, except to show a fault. */
export function distinct(all: readonly Named[]): Named[] {
  const byName = new Map<string, Named>();
  for (const named of all) {
    const first = byName.get(named.name);
    const stronger = first?.standing !== undefined && named.standing === undefined;
    if (!first) byName.set(named.name, named);
    else if (named.name === "errorFlags")
      byName.set(named.name, { ...first, value: first.value || (named.value ?? first.value) });
    else if (stronger) byName.set(named.name, named);
  }
  return [...byName.values()];
}

const EXPORTED_POWER = /^((?:re)?activePower)Export(L[123])?$/;

function net(imported: Named["value"], exported: Named["value"]): number | null {
  if (typeof imported !== "number") return null;
  // A meter that signs its power has already said it all.
  if (imported < 0) return imported;
  return typeof exported === "number" ? tidy(imported - Math.abs(exported), 12) : imported || null;
}

/** A power is negative on export, also where the meter has a record for each direction. */
export function withNetPowers(all: readonly Named[]): Named[] {
  const byName = new Map(all.map((named) => [named.name, named]));
  for (const exported of all) {
    const [, stem, phase = ""] = EXPORTED_POWER.exec(exported.name) ?? [];
    if (stem === undefined) continue;
    const [plain, imported] = [byName.get(stem + phase), byName.get(`${stem}Import${phase}`)];
    if (plain && !imported) byName.set(plain.name, { ...plain, value: net(plain.value, exported.value) });
    if (imported && !plain) {
      const name = stem + phase;
      byName.set(name, { name, value: net(imported.value, exported.value), unit: imported.unit, standing: "addition" });
    }
  }
  return [...byName.values()];
}
