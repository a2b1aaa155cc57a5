// Builds utility meters' telegrams with checksums that are computed bit by bit, so that they share nothing with the product's.
import { createCipheriv } from "node:crypto";
import { Meter } from "../../lib";
import { bytes } from "./bytes";
import { pass } from "./time";

function crc(data, polynomial, start) {
  let sum = start;
  for (const byte of data) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = sum & 1 ? (sum >> 1) ^ polynomial : sum >> 1;
  }
  return sum;
}

export const latin1 = (text) => Buffer.from(text, "latin1");
const dataOf = (lines) => lines.map((line) => `${line}\r\n`).join("");

/** A telegram without a checksum. */
export const unchecked = (lines, identification = "/ABC5") => latin1(`${identification}\r\n\r\n${dataOf(lines)}!\r\n`);

export function p1(lines, identification = "/ABC5") {
  const text = unchecked(lines, identification).subarray(0, -2);
  return Buffer.concat([text, latin1(`${crc(text, 0xa001, 0).toString(16).toUpperCase().padStart(4, "0")}\r\n`)]);
}

/** What follows the identification in a readout. */
export function block(lines) {
  const checked = latin1(`${dataOf(lines)}!\r\n\x03`);
  return Buffer.from([2, ...checked, checked.reduce((sum, byte) => sum ^ byte)]);
}

/** 7E1 as a port that is set to 8N1 hears it. */
export const withParity = (data) =>
  Buffer.from([...data].map((byte) => (byte.toString(2).replaceAll("0", "").length % 2 ? byte | 0x80 : byte)));

export const KEY = "000102030405060708090A0B0C0D0E0F";

export function encrypted(text, { key = KEY, authKey = "00112233445566778899AABBCCDDEEFF" } = {}) {
  const [title, counter, length] = [bytes("5341471122334455"), bytes("0001E240"), text.length + 17];
  const cipher = createCipheriv("aes-128-gcm", bytes(key), Buffer.concat([title, counter]), { authTagLength: 12 });
  cipher.setAAD(bytes(`30${authKey}`));
  const field = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  const header = Buffer.from([0xdb, 8, ...title, ...field, 0x30, ...counter]);
  return Buffer.concat([header, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
}

/** `content` is hex, with its escapes. */
export function smlFrame(content, kermit = false) {
  const padding = -bytes(content).length & 3;
  const checked = bytes(`1B1B1B1B 01010101 ${content} ${"00".repeat(padding)} 1B1B1B1B 1A 0${padding}`);
  const sum = kermit ? crc(checked, 0x8408, 0) : crc(checked, 0x8408, 0xffff) ^ 0xffff;
  return Buffer.from([...checked, ...(kermit ? [sum >> 8, sum & 0xff] : [sum & 0xff, sum >> 8])]);
}

/** A frame with one list of values. `id` is the server's, and `tail` is the message's checksum. */
export function sml(
  entries,
  { id = "0A01 454D48 00 00BC614E", transaction = "0201", tail = "630000", kermit = false } = {},
) {
  const server = (bytes(id).length + 1).toString(16).padStart(2, "0") + id;
  const count = entries.length < 16 ? `7${entries.length.toString(16)}` : `F1 0${(entries.length - 16).toString(16)}`;
  const list = `77 01 ${server} 01 01 ${count} ${entries.join(" ")} 01 01`;
  return smlFrame(`76 ${transaction} 6200 6200 72 630701 ${list} ${tail} 00`, kermit);
}

/** A Wh counter with the scaler −1, and a power in W. `item` is C, D, E and F in hex. */
export const smlEnergy = (item, value, status = "01", scaler = "FF") =>
  `77 070100${item} ${status} 01 621E 52${scaler} ${value} 01`;
export const smlPower = (item, value, scaler = "00") => `77 070100${item} 01 01 621B 52${scaler} ${value} 01`;

export const decoder = (properties = {}) =>
  new Meter({ family: "utility", timeZone: "Europe/Amsterdam", ...properties });

/** A meter that streams on a line where nothing answers. `hear` puts bytes on that line. */
export async function listening(rig, properties = {}, bus = {}) {
  const rigged = rig({ family: "utility", ...properties }, { receive: () => undefined }, bus);
  const [readings, errors] = [[], []];
  rigged.meter.listen(
    (reading) => readings.push(reading),
    (error) => errors.push(error),
  );
  await pass(1);
  const hear = (...pieces) => {
    for (const piece of pieces) rigged.line.events.data(piece);
    return pass(1);
  };
  return { ...rigged, readings, errors, hear };
}
