// The variable data structure: a row of records, each of which says what it is.
import { hasCode } from "../../../base/errors";
import { hexBytes } from "../../../base/numbers";
import { Cursor, unreadable } from "./cursor";
import { type DataField, digitsOf, isInvalidInteger, takeDataField, valueOf } from "./data-field";
import { decodeTimePoint, type TimePoint } from "./dates";
import { takeValueInformation, type ValueInformation } from "./value-information";

const functions = ["instantaneous", "maximum", "minimum", "error"] as const;

export interface Register {
  /** `error` is the standard's "value during error state". */
  function: (typeof functions)[number];
  storage: number;
  tariff: number;
  subunit: number;
}

interface Content extends Pick<TimePoint, "clock" | "recurring" | "summerTime"> {
  /** In base units. An integer that a number cannot hold is its decimal digits. */
  value: number | string | null;
  /** Why the value is null. */
  error?: string;
}

export interface DataRecord extends Register, ValueInformation, Content {
  /** As hex, with their extensions. */
  dif: string;
  vif: string;
  field: DataField;
}

export interface Records {
  records: DataRecord[];
  manufacturerData: Buffer;
  moreFollow: boolean;
  /** The bytes from the first record whose end could not be found, and why. */
  undecoded?: { bytes: Buffer; why: string };
}

const SPECIAL = 0x0f;
const LAST = 0x0f;
const MORE_FOLLOW = 0x1f;
const FILLERS = [0x2f, 0x7f];

function registerOf(difs: Buffer): Register {
  const [dif = 0, ...extensions] = difs;
  // Ten extensions hold 41 bits of storage number, which is more than a shift can take.
  const gather = (shift: number, width: number): number =>
    extensions.reduce((sum, dife, at) => sum + ((dife >> shift) & (2 ** width - 1)) * 2 ** (width * at), 0);
  return {
    function: functions[(dif >> 4) & 3] ?? "instantaneous",
    storage: ((dif >> 6) & 1) + 2 * gather(0, 4),
    tariff: gather(4, 2),
    subunit: gather(6, 1),
  };
}

const COUNTERS = /^(energy|reactiveEnergy|apparentEnergy|volume|mass|heatCostUnits|onTime|operatingTime)$/;

/** Erased memory has every bit set, as in a month that has not come yet. A flow or a temperature may well be −1. */
function isUnsetCounter({ quantity, derivation }: ValueInformation, { coding, bytes }: DataField): boolean {
  return coding === "integer" && derivation === "" && bytes.every((byte) => byte === 0xff) && COUNTERS.test(quantity);
}

export function contentOf(information: ValueInformation, field: DataField): Content {
  const { form, unit, error } = information;
  const { coding, bytes } = field;
  if (error || coding === "none") return { value: null, error: error ?? "no data" };
  if (form === "opaque") return { value: hexBytes(bytes) };
  if (form === "timePoint" && coding !== "text") {
    const { text = null, ...point } = (coding === "integer" && decodeTimePoint(bytes)) || {};
    return text === null ? { ...point, value: null, error: "not a date" } : { ...point, value: text };
  }
  const marked = form === "amount" && ((unit !== "" && isInvalidInteger(field)) || isUnsetCounter(information, field));
  const value = marked ? null : valueOf(field, information, form === "code");
  if (value !== null) return { value };
  // Some makers count their serial numbers in hex.
  return form === "code" && /[^F]/.test(digitsOf(bytes)) ? { value: digitsOf(bytes) } : { value, error: "invalid" };
}

function takeRecord(cursor: Cursor, highFirst: boolean): DataRecord {
  const difs = cursor.chain();
  const dif = difs.readUInt8();
  if ((dif & SPECIAL) === SPECIAL) throw unreadable("a record has a reserved DIF");
  const start = cursor.at;
  const information = takeValueInformation(cursor);
  const vif = hexBytes(cursor.bytes.subarray(start, cursor.at));
  const field = takeDataField(cursor, dif, highFirst);
  return { ...registerOf(difs), ...information, ...contentOf(information, field), dif: hexBytes(difs), vif, field };
}

export function parseRecords(data: Buffer, highFirst = false): Records {
  const cursor = new Cursor(data);
  const parsed: Records = { records: [], manufacturerData: Buffer.alloc(0), moreFollow: false };
  for (let dif; (dif = data[cursor.at]) !== undefined;) {
    const { rest } = cursor;
    if (dif === LAST || dif === MORE_FOLLOW)
      return { ...parsed, manufacturerData: rest.subarray(1), moreFollow: dif === MORE_FOLLOW };
    try {
      if (FILLERS.includes(dif)) cursor.byte();
      else parsed.records.push(takeRecord(cursor, highFirst));
    } catch (error) {
      if (!hasCode(error, "CORRUPT")) throw error;
      return { ...parsed, undecoded: { bytes: rest, why: error.message } };
    }
  }
  return parsed;
}
