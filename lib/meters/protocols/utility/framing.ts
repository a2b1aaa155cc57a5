// What the three kinds of framing have in common.
import type { ErrorCode } from "../../../base/errors";

/** Why a telegram gave no values. It is no `Error`, since noise can make thousands of them. */
export interface Fault {
  is: "fault";
  code: ErrorCode;
  message: string;
}

export const fault = (message: string, code: ErrorCode = "CORRUPT"): Fault => ({ is: "fault", code, message });

export const CHECK_THE_LINE =
  "Check the cable or the position of the reading head, and that no other program reads the port.";
export const CUT_OFF = fault(`A telegram was cut off by the start of the next. ${CHECK_THE_LINE}`);

export const tooLong = (limit: number): Fault =>
  fault(`A telegram did not end within ${limit} bytes. ${CHECK_THE_LINE}`);

/** Where a framer puts what it finds. */
export interface Findings<Telegram> {
  push: (found: Telegram | Fault) => void;
}

/** Finds one kind of telegram in bytes that are cut anywhere. */
export interface Framer<Telegram> {
  /** A telegram has begun, and has not ended yet. */
  readonly isWithin: boolean;
  take(bytes: Buffer, found: Findings<Telegram>): void;
}

const FIRST_SIZE = 2048;

/** The bytes that a framer keeps. Adding one at a time does not copy the earlier ones each time. */
export class KeptBytes {
  length = 0;
  private store = Buffer.alloc(FIRST_SIZE);

  add(byte: number): void {
    if (this.length === this.store.length) this.store = Buffer.concat([this.store], 2 * this.length);
    this.store[this.length++] = byte;
  }

  addRange(bytes: Buffer, from: number, to: number): void {
    let { length } = this;
    if (length + to - from > this.store.length) this.store = Buffer.concat([this.store], 2 * (length + to - from));
    const { store } = this;
    for (let at = from; at < to; at++) store[length++] = bytes[at] as number;
    this.length = length;
  }

  /** The byte so many places before the end, where 1 is the last. */
  back(places: number): number | undefined {
    return places > this.length ? undefined : this.store[this.length - places];
  }

  includes(byte: number): boolean {
    return this.length > 0 && this.from(0).includes(byte);
  }

  /** It is valid only until the next change. */
  from(start: number): Buffer {
    return this.store.subarray(start, this.length);
  }

  keepLast(count: number): void {
    if (count >= this.length) return;
    this.store.copyWithin(0, this.length - count, this.length);
    this.length = count;
  }
}
