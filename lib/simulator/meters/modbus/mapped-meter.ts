// A meter that has whatever registers its nodes' tables name. It shares the rows with the driver, but not their coding.
import { toNumber } from "../../../model/user-table/decimal";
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
}

/** What can be written stands still, and so does text; the rest moves. */
function rawNumber({ name, unit, scale, min, max, writable, address }: Row, seed: number, now: number): number {
  const time = writable ? Date.UTC(2026, 0) : now;
  const factor = toNumber(scale);
  const guess = writable ? factor : factor * (100 + 20 * wave(time, 30_000, address));
  const value = believable(name, unit, seed, time) ?? guess;
  return Math.min(Math.max(value, min ? toNumber(min) : -Infinity), max ? toNumber(max) : Infinity) / factor;
}

function wordsOf({ row, swapBytes }: Entry, seed: number, now: number): number[] {
  const { type, address, writable } = row;
  const bytes = Buffer.alloc(2 * type.words);
  if (type.is === "text") bytes.write(`SIM${String(seed).padStart(5, "0")}`.slice(0, type.characters));
  else if (type.is === "bool" || type.is === "bit") {
    const bit = type.is === "bit" ? type.bit : 0;
    bytes.writeUInt16BE(Number(!writable && wave(now, 60_000, address + bit) > 0) << bit);
  } else if (type.is === "float") bytes[type.words === 2 ? "writeFloatBE" : "writeDoubleBE"](rawNumber(row, seed, now));
  else {
    // What does not fit wraps, as a counter does.
    const raw = Math.round(rawNumber(row, seed, now));
    const bits = BigInt.asUintN(type.is === "int" && raw > 0 ? 16 * type.words - 1 : 16 * type.words, BigInt(raw));
    bytes.write(bits.toString(16).padStart(4 * type.words, "0"), "hex");
  }
  const words = Array.from({ length: type.words }, (_, at) =>
    bytes[swapBytes ? "readUInt16LE" : "readUInt16BE"](2 * at),
  );
  return "swapped" in type && type.swapped ? words.reverse() : words;
}

export function virtualMappedMeter(device: ExpectedDevice): VirtualMeter {
  const unit = Number(device.address);
  /** By table and address. Several rows share a register where each is one bit of it. */
  const entries = new Map<string, Entry[]>();
  const written = new Map<string, number>();
  const learnt = new WeakSet<object>();
  let lenient = false;

  const expect = ({ family, options }: ExpectedDevice): void => {
    if (family !== device.family || !options || learnt.has(options)) return;
    learnt.add(options);
    lenient ||= options.readGaps === true;
    const fresh = new Map<string, Entry[]>();
    for (const row of tableOf(options)) {
      for (let at = 0; at < row.type.words; at++) {
        const key = `${row.table} ${row.address + at}`;
        const bits = row.type.is === "bit" ? (fresh.get(key) ?? []).slice(-15) : [];
        fresh.set(key, [...bits, { row, swapBytes: options.swapBytes === true }]);
      }
    }
    fresh.forEach((sharing, key) => entries.set(key, sharing));
  };

  const read = (code: number, start: number, count: number): Buffer | number => {
    if (count < 1 || count > (code <= 2 ? 2000 : 125)) return ILLEGAL_VALUE;
    const now = Date.now();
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
