// The CRC that ends a Modbus RTU frame.
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  return crc;
});

export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++) crc = (crc >> 8) ^ (CRC_TABLE[(crc ^ (bytes[at] ?? 0)) & 0xff] ?? 0);
  return crc;
}

export function withCrc(body: ArrayLike<number>): Buffer {
  const frame = Buffer.allocUnsafe(body.length + 2);
  frame.set(body);
  frame.writeUInt16LE(crc16(frame, 0, body.length), body.length);
  return frame;
}

/** A frame followed by its own checksum sums to zero. */
export function crcHolds(bytes: Buffer, start = 0, end = bytes.length): boolean {
  return end - start >= 4 && end <= bytes.length && crc16(bytes, start, end) === 0;
}
