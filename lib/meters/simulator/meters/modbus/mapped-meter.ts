// A meter that has whatever registers its nodes' tables name. It shares the rows with the driver, but not their coding.
import type { DataType } from "../../../model/user-table/cells";
import { toNumber } from "../../../model/user-table/decimal";
import { floatFormat } from "../../../model/user-table/floats";
import { type Row, tableOf } from "../../../model/user-table/table";
import type { ExpectedDevice } from "../../../transports/transport";
import { wave } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";
import { believable } from "./believable";

const TABLES = ["coil", "discrete", "holding", "input"];

interface Entry {
  row: Row;
  swapBytes: boolean;
  /** Where it holds the scale of other rows. */
  fixed?: number;
}

/** What a row holds that is the power of ten, or the factor, of others. */
const EXPONENT = -1;
const FACTOR = 2;

const exponentIn = ({ type }: Row): number => (type.is === "uint" || type.is === "bcd" ? 0 : EXPONENT);

/** What can be written stands still, and so does text; the rest moves. */
function rawNumber({ row, fixed }: Entry, seed: number, now: number): number {
  const { name, unit, scale, offset, exponentRow, factorRow, min, max, writable, address } = row;
  const added = offset ? toNumber(offset) : 0;
  const time = writable ? Date.UTC(2026, 0) : now;
  const factor = toNumber(scale) * (exponentRow ? 10 ** exponentIn(exponentRow) : 1) * (factorRow ? FACTOR : 1);
  const guess = added + (writable ? factor : factor * (100 + 20 * wave(time, 30_000, address)));
  const value = fixed ?? believable(name, unit, seed, time) ?? guess;
  return (Math.min(Math.max(value, min ? toNumber(min) : -Infinity), max ? toNumber(max) : Infinity) - added) / factor;
}

/** As hex digits, high word first. What does not fit wraps, as a counter does. */
function wholeNumber(raw: bigint, type: DataType): string {
  const half = "half" in type ? type.half : undefined;
  const width = half ? 8 : 16 * type.words;
  const size = raw < 0n ? -raw : raw;
  const hex = (bits: bigint, count = width): string =>
    BigInt.asUintN(count, bits)
      .toString(16)
      .padStart(count / 4, "0");
  const decimal = String(size)
    .padStart(width / 4, "0")
    .slice(-width / 4);
  if (type.is === "bcd") return decimal;
  if (type.is === "modulo10000")
    return decimal.replace(/\d{4}/g, (group) => hex(BigInt(group) * (raw < 0n ? -1n : 1n), 16));
  const magnitude = BigInt.asUintN(width - 1, size);
  if (type.is === "signMagnitude") return hex(raw < 0n ? magnitude + (1n << BigInt(width - 1)) : magnitude);
  const digits = hex(type.is === "int" && raw > 0n ? magnitude : raw);
  return half === "low" ? `00${digits}` : digits;
}

function wordsOf(entry: Entry, seed: number, now: number): number[] {
  const { type, address, writable } = entry.row;
  const swapBytes = entry.swapBytes !== (type.byteSwapped === true);
  const bytes = Buffer.alloc(2 * type.words);
  if (type.is === "text") bytes.write(`SIM${String(seed).padStart(5, "0")}`.slice(0, type.characters));
  else if (type.is === "bool" || type.is === "bit") {
    const bit = type.is === "bit" ? type.bit : 0;
    bytes.writeUInt16BE(Number(!writable && wave(now, 60_000, address + bit) > 0) << bit);
  } else if (type.is === "float") floatFormat(type.words).codec.encode(rawNumber(entry, seed, now), bytes);
  else bytes.write(wholeNumber(BigInt(Math.round(rawNumber(entry, seed, now))), type), "hex");
  const words = Array.from({ length: type.words }, (_, at) =>
    bytes[swapBytes ? "readUInt16LE" : "readUInt16BE"](2 * at),
  );
  return "swapped" in type && type.swapped ? words.reverse() : words;
}

export function virtualMappedMeter(device: ExpectedDevice): VirtualMeter {
  const unit = Number(device.address);
  /** By table and address. Several rows share a register where each is one bit of it. */
  const entries = new Map<string, Entry[]>();
  /** Those of a meter whose registers hold 32 bits, each of which is read by itself. */
  const wide = new Map<string, Entry>();
  const written = new Map<string, number>();
  const learnt = new WeakSet<object>();
  let lenient = false;

  const expect = ({ family, options }: ExpectedDevice): void => {
    if (family !== device.family || !options || learnt.has(options)) return;
    learnt.add(options);
    lenient ||= options.readGaps === true;
    const fresh = new Map<string, Entry[]>();
    const rows = tableOf(options);
    const scales = new Map<string, number>();
    for (const { exponentRow, factorRow } of rows) {
      if (exponentRow) scales.set(exponentRow.name, exponentIn(exponentRow));
      if (factorRow) scales.set(factorRow.name, FACTOR);
    }
    for (const row of rows) {
      const entry = { row, swapBytes: options.swapBytes === true, fixed: scales.get(row.name) };
      if (options.wideRegisters === true && row.type.words > 1) {
        wide.set(`${row.table} ${row.address}`, entry);
        continue;
      }
      for (let at = 0; at < row.type.words; at++) {
        const key = `${row.table} ${row.address + at}`;
        const bits = row.type.is === "bit" || "half" in row.type ? (fresh.get(key) ?? []).slice(-15) : [];
        fresh.set(key, [...bits, entry]);
      }
    }
    fresh.forEach((sharing, key) => entries.set(key, sharing));
  };

  const read = (code: number, start: number, count: number): Buffer | number => {
    if (count < 1 || count > (code <= 2 ? 2000 : 125)) return ILLEGAL_VALUE;
    const now = Date.now();
    const whole = wide.get(`${TABLES[code - 1]} ${start}`);
    if (whole) return Buffer.from(wordsOf(whole, unit, now).flatMap((word) => [word >> 8, word & 0xff]));
    const data = Buffer.alloc(code <= 2 ? Math.ceil(count / 8) : 2 * count);
    for (let at = 0; at < count; at++) {
      const key = `${TABLES[code - 1]} ${start + at}`;
      const sharing = entries.get(key) ?? [];
      if (sharing.length === 0 && !lenient) return ILLEGAL_ADDRESS;
      const parts = sharing.map((entry) => wordsOf(entry, unit, now)[start + at - entry.row.address] ?? 0);
      const word = written.get(key) ?? parts.reduce((all, part) => all | part, 0);
      if (code > 2) data.writeUInt16BE(word, 2 * at);
      else if (word !== 0) data.writeUInt8(data.readUInt8(at >> 3) | (1 << (at % 8)), at >> 3);
    }
    return data;
  };

  const write = (start: number, data: Buffer, code: number): number | undefined => {
    const keys = Array.from({ length: data.length / 2 }, (_, at) => `${code === 5 ? "coil" : "holding"} ${start + at}`);
    if (!keys.every((key) => entries.has(key))) return ILLEGAL_ADDRESS;
    keys.forEach((key, at) => written.set(key, data.readUInt16BE(2 * at)));
    return undefined;
  };

  expect(device);
  return { ...modbusSlave({ unit, functions: [1, 2, 3, 4, 5, 6, 8, 16], read, write }), expect };
}
