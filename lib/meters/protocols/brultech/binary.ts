// The monitors' binary packets and their block of settings.
import { byteSum } from "../byte-sum";

export const CHANNEL_WRAP = 2 ** 40;
export const AUX_WRAP = 2 ** 32;
export const SECONDS_WRAP = 2 ** 24;
export const SETTINGS_LENGTH = 33;
export const LONG_PACKET = 65;
const SHORT_PACKET = 43;

/** Counters are in watt-seconds. Null is what an ASCII packet left out or left empty. */
export interface Channel {
  absolute: number | null;
  polarized: number | null;
  /** Only in binary packets. */
  current?: number;
  positive?: boolean;
  /** Only in ASCII packets. */
  watts?: number | null;
}

export interface Aux {
  count: number | null;
  watts?: number | null;
}

export interface Settings {
  ctTypeCh1: number;
  ctRangeCh1: number;
  ctTypeCh2: number;
  ctRangeCh2: number;
  ptType: number;
  ptRange: number;
  packetInterval: number;
  loggerIntervalCode: number;
  /** One bit an aux channel, the first lowest. */
  auxGains: number;
  triggerPower: number;
  firmware: string;
  unitId: number;
  serialNumber: string;
}

export interface Packet {
  form: "short" | "long" | "ascii";
  serial?: string;
  seconds: number | null;
  voltage: number | null;
  resets?: number;
  channels: Channel[];
  aux: Aux[];
  dcInput?: number;
  /** What an ASCII packet says about the monitor. */
  settings?: Partial<Settings> & { response?: string };
}

export function fullSerial(unitId: number, serial: number): string {
  return `${unitId}${String(serial).padStart(5, "0")}`;
}

export function firmwareOf(thousandths: number): string {
  return (thousandths / 1000).toFixed(3);
}

export function sumHolds(frame: Buffer): boolean {
  return byteSum(frame.subarray(0, -1)) === frame.at(-1);
}

/** The length of the packet that starts here; `partial` if one may, but has not all arrived. */
export function packetAt(bytes: Buffer, at: number): number | "partial" | undefined {
  const [first, second = 0xff, form = 1] = [bytes[at], bytes[at + 1], bytes[at + 2]];
  if (first !== 0xfe || second !== 0xff || (form !== 1 && form !== 3)) return undefined;
  const length = form === 1 ? SHORT_PACKET : LONG_PACKET;
  if (at + length > bytes.length) return "partial";
  const frame = bytes.subarray(at, at + length);
  return frame.readUInt16BE(length - 3) === 0xfffe && sumHolds(frame) ? length : undefined;
}

/** Takes a frame that `packetAt` has measured. */
export function parseBinary(frame: Buffer): Packet {
  const long = frame.length === LONG_PACKET;
  const flags = frame.readUInt8(31);
  return {
    form: long ? "long" : "short",
    serial: fullSerial(frame.readUInt8(32), frame.readUInt16LE(29)),
    seconds: frame.readUIntLE(37, 3),
    voltage: frame.readUInt16BE(3) / 10,
    resets: flags & 7,
    channels: [0, 1].map((index) => ({
      absolute: frame.readUIntLE(5 + 5 * index, 5),
      polarized: frame.readUIntLE(15 + 5 * index, 5),
      current: frame.readUInt16LE(33 + 2 * index) / 100,
      positive: (flags & (8 << index)) !== 0,
    })),
    aux: long ? [40, 44, 48, 52, 56].map((at) => ({ count: frame.readUInt32LE(at) })) : [],
    ...(long && { dcInput: frame.readUInt16LE(60) }),
  };
}

export function parseSettings(block: Buffer): Settings {
  return {
    ctTypeCh1: block.readUInt8(0),
    ctRangeCh1: block.readUInt8(1),
    ctTypeCh2: block.readUInt8(2),
    ctRangeCh2: block.readUInt8(3),
    ptType: block.readUInt8(4),
    ptRange: block.readUInt8(5),
    packetInterval: block.readUInt8(6),
    loggerIntervalCode: block.readUInt8(7),
    firmware: firmwareOf(block.readUInt16BE(8)),
    unitId: block.readUInt8(10),
    serialNumber: fullSerial(block.readUInt8(10), block.readUInt16BE(11)),
    auxGains: block.readUInt8(14),
    triggerPower: block.readUInt16LE(29),
  };
}
