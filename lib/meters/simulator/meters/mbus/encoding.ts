// Records as a meter puts them together.
import { DateTime } from "luxon";
import { MINUTE } from "../../../../base/time";

export interface VirtualRecord {
  /** As hex, with its extensions: what a selection of records is compared with. */
  vif: string;
  bytes: Buffer;
}

export interface Place {
  storage?: number;
  tariff?: number;
  subunit?: number;
  maximum?: boolean;
}

const integerCodes: Readonly<Record<number, number>> = { 1: 1, 2: 2, 3: 3, 4: 4, 6: 6, 8: 7 };

export const fromHex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

function record(coding: number, vif: string, data: Iterable<number>, place: Place = {}): VirtualRecord {
  let { storage = 0, tariff = 0, subunit = 0 } = place;
  const difs = [coding | (place.maximum ? 0x10 : 0) | ((storage & 1) << 6)];
  for (storage >>= 1; storage + tariff + subunit > 0; storage >>= 4, tariff >>= 2, subunit >>= 1)
    difs.push((storage & 0x0f) | ((tariff & 3) << 4) | ((subunit & 1) << 6));
  const chained = difs.map((byte, at) => (at < difs.length - 1 ? byte | 0x80 : byte));
  return { vif, bytes: Buffer.of(...chained, ...fromHex(vif), ...data) };
}

export function integer(length: number, vif: string, value: number, place?: Place): VirtualRecord {
  const data = Buffer.alloc(8);
  data.writeBigInt64LE(BigInt(Math.round(value)));
  return record(integerCodes[length] ?? 0, vif, data.subarray(0, length), place);
}

export function bcd(vif: string, value: number, place?: Place): VirtualRecord {
  return record(0x0c, vif, fromHex(String(Math.floor(value) % 1e8).padStart(8, "0")).reverse(), place);
}

export function real(vif: string, value: number): VirtualRecord {
  const data = Buffer.alloc(4);
  data.writeFloatLE(value);
  return record(0x05, vif, data);
}

export function text(vif: string, value: string): VirtualRecord {
  return record(0x0d, vif, [value.length, ...Buffer.from(value, "latin1").reverse()]);
}

function dateBytes(shown: Date): number[] {
  const year = shown.getUTCFullYear() - 2000;
  return [shown.getUTCDate() + 32 * (year % 8), shown.getUTCMonth() + 1 + 16 * Math.floor(year / 8)];
}

export function date(shown: Date, place?: Place): VirtualRecord {
  return record(0x02, "6C", dateBytes(shown), place);
}

/** A meter's clock, which starts at the local time. What it shows is a Date's UTC fields. */
export class Clock {
  private offset: number;

  constructor(zone?: string) {
    this.offset = MINUTE * DateTime.local({ zone }).offset;
  }

  get shown(): Date {
    return new Date(Date.now() + this.offset);
  }

  get record(): VirtualRecord {
    const { shown } = this;
    return record(0x04, "6D", [shown.getUTCMinutes(), shown.getUTCHours(), ...dateBytes(shown)]);
  }

  /** Takes the time from a command that starts with this DIF and VIF. */
  obey(code: string, command: Buffer): void {
    const start = fromHex(code);
    if (!command.subarray(0, start.length).equals(start)) return;
    const [minute = 0, hour = 0, low = 0, high = 0] = command.subarray(start.length);
    const year = 2000 + (low >> 5) + 8 * (high >> 4);
    this.offset = Date.UTC(year, (high & 0x0f) - 1, low & 0x1f, hour & 0x1f, minute & 0x3f) - Date.now();
  }
}
