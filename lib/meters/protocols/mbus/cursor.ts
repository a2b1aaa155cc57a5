import { MeterError } from "../../../base/errors";

const EXTENDED = 0x80;
/** A DIF or VIF and its ten extensions. */
const LONGEST_CHAIN = 11;

/** Where a record's end cannot be found, neither can the records after it. */
export function unreadable(why: string): MeterError {
  return new MeterError("CORRUPT", why);
}

export function isExtended(byte: number): boolean {
  return (byte & EXTENDED) !== 0;
}

/** Reads a telegram's data from front to back. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  get rest(): Buffer {
    return this.bytes.subarray(this.at);
  }

  take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw unreadable("a record is cut off");
    return this.bytes.subarray(this.at, (this.at += length));
  }

  byte(): number {
    return this.take(1).readUInt8();
  }

  /** Bytes up to the first without the extension bit. */
  chain(): Buffer {
    const length = this.rest.findIndex((byte) => !isExtended(byte)) + 1;
    if (length > LONGEST_CHAIN) throw unreadable("a record has more than ten extensions");
    return this.take(length || Infinity);
  }
}
