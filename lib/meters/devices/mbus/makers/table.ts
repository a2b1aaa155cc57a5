// A maker's table says which of our names a record has, where the standard alone cannot tell.
import type { Value } from "../../../../base/parse";
import { valueOf } from "../../../protocols/mbus/data-field";
import type { Header } from "../../../protocols/mbus/header";
import type { DataRecord } from "../../../protocols/mbus/records";
import { meaningOf } from "../../../../base/quantities";
import { magnitude, shifted, type Named } from "../dialect";
import { tariffAndStatistic, usualValue } from "../generic-names";

export interface Row {
  name: string;
  quantity: string;
  /** A record matches only with no subunit, maker's code or qualifier, unless the row has that one. */
  subunit?: number;
  code?: string;
  qualifier?: string;
  /** A tariff or storage number that stands for something else. Any other is added to the name. */
  tariff?: number;
  storage?: number;
  /** `all` are the records of the readout. */
  only?(record: DataRecord, all: readonly DataRecord[]): boolean;
  /** By default the value is the standard's. */
  value?(record: DataRecord): Value;
  /** The generic name says something false, so this one replaces it. */
  replaces?: true;
}

export interface Maker {
  claims(header: Header): boolean;
  rows: readonly Row[];
}

export const PHASE_CODES = { "01": "L1", "02": "L2", "03": "L3" };

/** A row for each of the maker's codes, with what that code adds to the name. */
export function byCode(row: Row, suffixes: Readonly<Record<string, string>> = PHASE_CODES): Row[] {
  return Object.entries(suffixes).map(([code, suffix]) => ({ ...row, code, name: row.name + suffix }));
}

/** A record whose VIF is the maker's own, and which counts steps of 10^`exponent` of the name's unit. */
export function ownCode(code: string, name: string, exponent = 0): Row {
  const signless = name.startsWith("powerFactor");
  const value = (record: DataRecord): Value => {
    const amount = shifted(record, exponent);
    return signless ? magnitude(amount) : amount;
  };
  return { name, quantity: "manufacturerSpecific", code, value };
}

/** Fault bits have no sign. */
export function faultBits(code: string): Row {
  const value = ({ field, error }: DataRecord): Value => (error ? null : valueOf(field, { exponent: 0 }, true));
  return { ...ownCode(code, "errorFlags"), value };
}

function isFor(row: Row, record: DataRecord, all: readonly DataRecord[]): boolean {
  const { quantity, subunit = 0, code, qualifier = "", tariff = record.tariff, storage = record.storage } = row;
  return (
    quantity === record.quantity &&
    subunit === record.subunit &&
    code === record.manufacturerCode &&
    tariff === record.tariff &&
    storage === record.storage &&
    record.derivation === "" &&
    qualifier === record.qualifiers.join() &&
    (row.only?.(record, all) ?? true)
  );
}

export function nameByRows(rows: readonly Row[], record: DataRecord, all: readonly DataRecord[]): Named | undefined {
  const row = rows.find((row) => isFor(row, record, all));
  if (!row) return undefined;
  const tariff = record.tariff - (row.tariff ?? 0);
  const storage = record.storage - (row.storage ?? 0);
  const usual = usualValue(record);
  return {
    name: row.name + tariffAndStatistic({ ...record, tariff }) + (storage > 0 ? `Storage${storage}` : ""),
    value: row.value ? row.value(record) : usual.value,
    unit: meaningOf(row.name)?.unit ?? usual.unit,
    standing: row.replaces ? "replacement" : "addition",
  };
}
