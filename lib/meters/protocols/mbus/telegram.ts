// One reply of a meter, from its frame to its records.
import { hasCode, MeterError } from "../../../base/errors";
import { hexBytes } from "../../../base/numbers";
import { fixedRecords } from "./fixed-structure";
import { ACK, claimedLength, flawOf, type Frame, isReply, openFrame } from "./frames";
import { type Header, headerOf, structures } from "./header";
import { parseRecords, type Records } from "./records";

export interface Telegram extends Records {
  /** The meter's own primary address. */
  address: number;
  header: Header;
  /** All that follows the header. */
  body: Buffer;
  /** If so it has no records. */
  encrypted: boolean;
  /** Why the telegram that it announced could not be read. */
  nextFailed?: MeterError;
  /** The telegram that it announced was the first one again. */
  endsRound?: boolean;
}

// prettier-ignore
const applicationErrors: Readonly<Record<number, string>> = {
  0x00: "an unspecified error", 0x01: "the CI field is not implemented", 0x02: "its buffer is too short",
  0x03: "too many records", 0x04: "a record ends prematurely", 0x05: "more than ten DIFEs", 0x06: "more than ten VIFEs",
  0x08: "it is too busy to handle the readout", 0x09: "too many readouts", 0x10: "access is denied",
  0x11: "the application or command is unknown", 0x12: "a parameter is missing or wrong",
  0x13: "the receiver's address is unknown", 0x14: "decryption failed", 0x15: "the encryption method is not supported",
  0x16: "the signature method is not supported",
};

function refusal(code = 0): MeterError {
  const meaning = applicationErrors[code] ?? "a code that the standard does not explain";
  return new MeterError(
    "REFUSED",
    `The meter reports application error ${code}: ${meaning}. Check its manual, and how often it may be read.`,
    { exception: code },
  );
}

const DES_MODES = [2, 3];
const AES_BLOCK_MODES = [4, 5, 7];
const OTHER_MODES = [1, 8, 9, 10, 13];
/** Data starts so once a gateway has decrypted it. */
const DECRYPTED = Buffer.of(0x2f, 0x2f);

/** Older meters put anything into the signature, so it counts only where the data bears it out. */
function isEncrypted(signature: number, body: Buffer, { records, undecoded }: Records): boolean {
  const mode = (signature >> 8) & 0x1f;
  if (![...DES_MODES, ...AES_BLOCK_MODES, ...OTHER_MODES].includes(mode)) return false;
  if (body.subarray(0, DECRYPTED.length).equals(DECRYPTED)) return false;
  const length = AES_BLOCK_MODES.includes(mode) ? signature & 0xf0 : DES_MODES.includes(mode) ? signature & 0xff : 0;
  if (length > 0 && length % 8 === 0 && length <= body.length) return true;
  return undecoded !== undefined || records.some(({ quantity }) => quantity === "unknown");
}

export function parseTelegram(frame: Frame): Telegram {
  const { address, content, data } = frame;
  const structure = structures[content];
  if (!structure) {
    const code = hexBytes(Buffer.of(content));
    throw new MeterError("CORRUPT", `The telegram's CI field is ${code}h, which is not a wired meter's readout.`);
  }
  const { holds, headerLength, highFirst = false } = structure;
  if (data.length < headerLength) throw new MeterError("CORRUPT", "The telegram ends within its header.");
  const body = data.subarray(headerLength);
  if (holds === "error") throw refusal(body[0]);
  const header = headerOf(frame);
  const empty = { ...parseRecords(Buffer.alloc(0)), address, header, body, encrypted: false };
  if (holds === "counters") return { ...empty, records: fixedRecords(data, highFirst) };
  const records = parseRecords(body, highFirst);
  return isEncrypted(header.signature ?? 0, body, records) ? { ...empty, encrypted: true } : { ...empty, ...records };
}

/** What a recording of the line has between its telegrams. */
const BETWEEN_FRAMES = [0x00, 0xff, ACK];

/** Every telegram in bytes that were recorded elsewhere. A damaged one is an error, since it cannot be asked for again. */
export function parseTelegrams(bytes: Buffer): Telegram[] {
  const telegrams: Telegram[] = [];
  for (let at = 0; at < bytes.length;) {
    const rest = bytes.subarray(at);
    if (BETWEEN_FRAMES.includes(rest.readUInt8())) {
      at++;
      continue;
    }
    const flaw = flawOf(rest);
    const frame = flaw ? undefined : openFrame(rest.subarray(0, claimedLength(rest)));
    if (!frame || !isReply(frame)) {
      const why = flaw ?? "it is a master's request";
      throw new MeterError("CORRUPT", `What starts at byte ${at} is not a meter's telegram: ${why}.`);
    }
    try {
      telegrams.push(parseTelegram(frame));
    } catch (error) {
      const before = telegrams.at(-1);
      if (!before?.moreFollow || before.address !== frame.address || !hasCode(error, "REFUSED", "CORRUPT")) throw error;
      before.nextFailed ??= error;
    }
    at += claimedLength(rest);
  }
  if (telegrams.length === 0) throw new MeterError("CORRUPT", "There is no telegram, which would start with 68h.");
  return telegrams;
}
