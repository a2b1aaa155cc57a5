// modbus-serial builds and parses the standard functions. It gets whole, checked frames, and never the line or a timer.
import { EventEmitter } from "node:events";
import { setBounded } from "../../../base/bounded";
import { MeterError } from "../../../base/errors";
import { withCrc } from "./checksum";

type Done<T> = (error: Error | null, result: T) => void;

export interface Bits {
  data: boolean[];
}

/** The part of modbus-serial that is used, typed as it behaves. */
export interface Functions {
  open(done: () => void): void;
  writeFC1(unit: number, start: number, count: number, done: Done<Bits>): void;
  writeFC2(unit: number, start: number, count: number, done: Done<Bits>): void;
  writeFC5(unit: number, address: number, on: boolean, done: Done<unknown>): void;
  writeFC6(unit: number, address: number, value: number, done: Done<unknown>): void;
  writeFC16(unit: number, start: number, data: Buffer, done: Done<unknown>): void;
}

class HandOverPort extends EventEmitter {
  readonly isOpen = true;
  written: Buffer = Buffer.alloc(0);

  open(done: () => void): void {
    done();
  }

  write(bytes: Buffer): void {
    this.written = bytes;
  }
}

const port = new HandOverPort();
let opened: Functions | undefined;

/** It loads serialport and more, which a site that only reads registers can do without. */
function library(): Functions {
  if (opened) return opened;
  const ModbusRTU = require("modbus-serial") as new (port: HandOverPort) => Functions;
  opened = new ModbusRTU(port);
  opened.open(() => undefined);
  return opened;
}

export type Call<T> = (functions: Functions, done: Done<T>) => void;

export function build<T>(call: Call<T>): Buffer {
  call(library(), () => undefined);
  return port.written;
}

const MOST_KEPT = 4096;
const readRequests = new Map<number, Buffer>();

/** Functions 03 and 04. Polls repeat the same few, so they are kept; nobody may alter one. */
export function readRequest(unit: number, code: 3 | 4, start: number, count: number): Buffer {
  const key = ((unit * 8 + code) * 0x20000 + start) * 0x20000 + count;
  let bytes = readRequests.get(key);
  if (bytes) return bytes;
  bytes = withCrc([unit, code, start >> 8, start & 0xff, count >> 8, count & 0xff]);
  return setBounded(readRequests, key, bytes, MOST_KEPT);
}

/** The call is made again, so that the library holds nothing between the request and its reply. */
export function parse<T>(call: Call<T>, reply: Buffer): T {
  let parsed: { error: Error | null; result: T } | undefined;
  call(library(), (error, result) => (parsed = { error, result }));
  port.emit("data", reply);
  if (parsed && !parsed.error) return parsed.result;
  throw new MeterError("CORRUPT", `The reply does not fit the request (${parsed?.error?.message}). Check the model.`);
}
