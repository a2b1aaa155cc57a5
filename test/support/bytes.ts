export const bytes = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");
const DIGITS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).toUpperCase().padStart(2, "0"));
export const hex = (buffer) => [...buffer].map((byte) => DIGITS[byte] ?? byte.toString(16).toUpperCase()).join(" ");

/** Appends the Modbus checksum, computed bit by bit so that it shares nothing with the product's. */
export function rtu(text) {
  const body = bytes(text);
  let crc = 0xffff;
  for (const byte of body) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return hex([...body, crc & 0xff, crc >> 8]);
}
