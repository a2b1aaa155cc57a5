/** The low byte of the sum of all bytes, on which the simplest checksums are built. */
export function byteSum(bytes: Uint8Array | readonly number[]): number {
  let sum = 0;
  for (const byte of bytes) sum += byte;
  return sum & 0xff;
}

/** What a line driver leaves on the wire as it switches on or off. */
export function isGlitch(byte: number | undefined): boolean {
  return byte === 0x00 || byte === 0xff;
}
