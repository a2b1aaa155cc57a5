// Where electricity meters depart from the standard so that its reading is wrong, under whatever name.
import { digitsOf } from "../../../protocols/mbus/data-field";
import { decodeBcdTimePoint } from "../../../protocols/mbus/dates";
import type { Header } from "../../../protocols/mbus/header";
import { contentOf, type DataRecord } from "../../../protocols/mbus/records";
import { recordErrors } from "../../../protocols/mbus/value-information";
import { ELECTRICITY } from "../dialect";

/** The record's status follows the maker's own code. It is no part of the name, and tells a missing value from 0. */
function withStatus(record: DataRecord): DataRecord {
  const [, start, last, status] = /^(.*)(..)(00|15|18)$/.exec(record.manufacturerCode ?? "") ?? [];
  if (last === undefined || status === undefined) return record;
  const manufacturerCode = start + digitsOf(Buffer.of(parseInt(last, 16) & 0x7f));
  const error = recordErrors[parseInt(status, 16)];
  return { ...record, manufacturerCode, ...(error && { value: null, error }) };
}

function withBcdTime(record: DataRecord): DataRecord {
  if (record.error !== "not a date" || record.field.coding !== "bcd") return record;
  const { text, clock } = decodeBcdTimePoint(digitsOf(record.field.bytes));
  return text === null ? record : { ...record, value: text, clock, error: undefined };
}

/** Schneider's energies as reals are in kWh, although their VIF says Wh. */
function withRealsInKilo(record: DataRecord): DataRecord {
  if (record.quantity !== "energy" || record.field.coding !== "real" || !/^[08]3/.test(record.vif)) return record;
  const scaled = { ...record, exponent: record.exponent + 3 };
  return { ...scaled, ...contentOf(scaled, record.field) };
}

export function mendDepartures(record: DataRecord, { manufacturer, medium }: Header): DataRecord {
  if (medium !== ELECTRICITY) return record;
  if (manufacturer === "ABB") return withBcdTime(withStatus(record));
  return manufacturer === "SEC" ? withRealsInKilo(record) : record;
}
