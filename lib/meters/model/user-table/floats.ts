// The floating-point types of a register table. No built-in model has one of 16 bits, so that is defined here.
import { tidy } from "../../../base/numbers";
import { float32, float64, type NumberCodec } from "../registers/codecs";

const SIGN = 0x8000;
const INFINITY = 0x7c00;
/** The ten bits of the fraction divide each power of two into so many steps. */
const STEPS = 1024;

/** IEEE 754's half precision. Writing rounds to the nearest value that it holds. */
const float16: NumberCodec = {
  words: 1,
  decode(bytes) {
    const bits = bytes.readUInt16BE() & ~SIGN;
    if (bits >= INFINITY) return null;
    const exponent = Math.max(1, Math.floor(bits / STEPS));
    const magnitude = tidy((bits - (exponent - 1) * STEPS) * 2 ** (exponent - 25));
    return bytes.readUInt16BE() > SIGN ? -magnitude : magnitude;
  },
  encode(value, bytes) {
    const magnitude = Math.abs(value);
    const exponent = Math.max(1, Math.floor(Math.log2(magnitude)) + 15);
    const bits = (exponent - 1) * STEPS + Math.round(magnitude / 2 ** (exponent - 25));
    return bytes.writeUInt16BE(Math.min(bits, INFINITY) | (value < 0 ? SIGN : 0));
  },
};

export function floatFormat(words: number): { codec: NumberCodec; largest: number } {
  if (words === 1) return { codec: float16, largest: 65504 };
  return words === 2 ? { codec: float32, largest: 3.402823e38 } : { codec: float64, largest: 1e300 };
}
