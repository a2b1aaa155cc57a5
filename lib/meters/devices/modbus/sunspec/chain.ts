// Finds the meters in a SunSpec device. Its models follow one another, each opened by its number and its length.
import { text } from "../../../model/registers/codecs";

/** Holding registers; undefined where the device lacks them. */
export type ReadBlock = (start: number, count: number) => Promise<Buffer | undefined>;

export const USUAL_BASES = [40_000, 50_000, 0];
export const MOST_MODELS = 100;
export const COMMON_MODEL = 1;
const END = 0xffff;

export interface MeterModel {
  /** 201 to 204 have integers, and 211 to 214 floats. */
  number: number;
  /** The address of that number. */
  start: number;
  /** Its registers after the number and the length. */
  length: number;
  /** The address of the model 1 before it, which names the device that it belongs to. */
  common?: number;
}

const isMeter = (number: number): boolean =>
  [20, 21].includes(Math.floor(number / 10)) && number % 10 >= 1 && number % 10 <= 4;

export async function findBase(read: ReadBlock, given?: number): Promise<number | undefined> {
  for (const base of given === undefined ? USUAL_BASES : [given]) {
    if (text(2).decode((await read(base, 4))?.subarray(0, 4) ?? Buffer.alloc(4)) === "SunS") return base;
  }
  return undefined;
}

/** The meters of the chain, up to the `wanted` one. Some devices end it with a refusal or with zeros. */
export async function findMeters(read: ReadBlock, base: number, wanted: number): Promise<MeterModel[]> {
  const meters: MeterModel[] = [];
  let common: number | undefined;
  for (let start = base + 2, walked = 0; walked < MOST_MODELS && start < END && meters.length < wanted; walked++) {
    const head = walked === 0 ? (await read(base, 4))?.subarray(4) : await read(start, 2);
    const [number = END, length = 0] = head ? [head.readUInt16BE(0), head.readUInt16BE(2)] : [];
    if (number === END || number === 0 || start + 2 + length > END + 1) break;
    if (number === COMMON_MODEL) common = start;
    if (isMeter(number)) meters.push({ number, start, length, common });
    start += 2 + length;
  }
  return meters;
}
