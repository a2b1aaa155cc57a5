// The checksums of P1, SML and IEC 62056-21.

function reflectedCrc(polynomial: number, start: number, invert: number): (bytes: Uint8Array) => number {
  const table = Uint16Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ polynomial : crc >> 1;
    return crc;
  });
  return (bytes) => {
    let crc = start;
    for (let at = 0; at < bytes.length; at++)
      crc = (crc >> 8) ^ (table[(crc ^ (bytes[at] as number)) & 0xff] as number);
    return crc ^ invert;
  };
}

export const crcArc = reflectedCrc(0xa001, 0, 0);
export const crcX25 = reflectedCrc(0x8408, 0xffff, 0xffff);
export const crcKermit = reflectedCrc(0x8408, 0, 0);

export function blockCheck(bytes: Uint8Array): number {
  return bytes.reduce((check, byte) => check ^ byte, 0);
}

export function hasEvenParity(byte: number): boolean {
  const nibble = (byte ^ (byte >> 4)) & 0x0f;
  return ((0x6996 >> nibble) & 1) === 0;
}
