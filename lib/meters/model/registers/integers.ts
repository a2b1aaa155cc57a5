// The ways in which meters hold whole numbers, exact at any width. The high word comes first.

/**
 * - `int`, `uint`: two's complement, and without a sign.
 * - `signMagnitude`: the top bit is the sign, and the rest the size.
 * - `bcd`: four decimal digits a register, one in each nibble.
 * - `modulo10000`: four decimal digits a register, as a signed binary number.
 */
export type IntegerKind = "int" | "uint" | "signMagnitude" | "bcd" | "modulo10000";

export interface IntegerFormat {
  words: number;
  lowest: bigint;
  highest: bigint;
  /** Null where the bytes are no number of this kind. */
  read(bytes: Buffer): bigint | null;
  write(raw: bigint, bytes: Buffer): void;
}

/** One to four registers, as an unsigned number. */
export function readBits(bytes: Buffer): bigint {
  return bytes.length === 8 ? bytes.readBigUInt64BE() : BigInt(bytes.readUIntBE(0, bytes.length));
}

function writeBits(raw: bigint, bytes: Buffer): void {
  const digits = BigInt.asUintN(8 * bytes.length, raw).toString(16);
  bytes.write(digits.padStart(2 * bytes.length, "0"), "hex");
}

function readModulo(bytes: Buffer): bigint | null {
  const groups = Array.from({ length: bytes.length / 2 }, (_, at) => bytes.readInt16BE(2 * at));
  const [lowest, highest] = [Math.min(...groups), Math.max(...groups)];
  if (lowest < -9999 || highest > 9999 || (lowest < 0 && highest > 0)) return null;
  return groups.reduce((whole, group) => 10_000n * whole + BigInt(group), 0n);
}

function writeModulo(raw: bigint, bytes: Buffer): void {
  for (let at = bytes.length - 2, rest = raw; at >= 0; at -= 2, rest /= 10_000n) {
    bytes.writeInt16BE(Number(rest % 10_000n), at);
  }
}

export function integerFormat(kind: IntegerKind, words: number): IntegerFormat {
  const topBit = 2n ** BigInt(16 * words - 1);
  const nines = 10_000n ** BigInt(words) - 1n;
  switch (kind) {
    case "uint":
      return { words, lowest: 0n, highest: 2n * topBit - 1n, read: readBits, write: writeBits };
    case "int": {
      const read = (bytes: Buffer): bigint => BigInt.asIntN(16 * words, readBits(bytes));
      return { words, lowest: -topBit, highest: topBit - 1n, read, write: writeBits };
    }
    case "signMagnitude":
      return {
        words,
        lowest: 1n - topBit,
        highest: topBit - 1n,
        read: (bytes) => (readBits(bytes) < topBit ? readBits(bytes) : topBit - readBits(bytes)),
        write: (raw, bytes) => writeBits(raw < 0n ? topBit - raw : raw, bytes),
      };
    case "bcd":
      return {
        words,
        lowest: 0n,
        highest: nines,
        read: (bytes) => (/^\d+$/.test(bytes.toString("hex")) ? BigInt(bytes.toString("hex")) : null),
        write: (raw, bytes) => writeBits(BigInt(`0x${raw}`), bytes),
      };
    case "modulo10000":
      return { words, lowest: -nines, highest: nines, read: readModulo, write: writeModulo };
  }
}
