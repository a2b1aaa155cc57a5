// From a readout's records to a flat payload, in which every name is unique.
import { meaningOf } from "../../quantities";
import type { Header } from "../../protocols/mbus/header";
import type { DataRecord } from "../../protocols/mbus/records";
import { clockValues } from "../../model/clock";
import type { Dialect } from "./dialect";
import { genericName, type Named, tariffAndStatistic } from "./generic-names";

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

function namesOf(record: DataRecord, header: Header, dialect: Dialect, timeZone: string): Named[] {
  const own = dialectNames(record, header, dialect);
  if (own) return own;
  const named = genericName(record, header.medium);
  if (named.name !== "dateTime" || record.function === "error" || record.field.bytes.length === 3) return [named];
  const { time = null, localTime = null } = clockValues(record.clock ?? null, timeZone);
  return [
    { name: "localTime", value: localTime, unit: "" },
    { name: "time", value: time, unit: "" },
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
  return proposed.map(({ record, names }) =>
    names.map((proposal) => {
      const named = record.function === "error" ? inErrorState(record, proposal, usualNames) : proposal;
      return withoutSign({ ...named, name: unique(named.name, record) }, record);
    }),
  );
}
