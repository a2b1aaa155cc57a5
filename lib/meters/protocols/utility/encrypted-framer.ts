// The encrypted P1 of Luxembourg and Austria: a text telegram in a frame of AES-128-GCM.
import { createDecipheriv } from "node:crypto";
import { CHECK_THE_LINE, type Fault, fault, type Findings, type Framer, KeptBytes } from "./framing";
import { TextFramer, type TextTelegram } from "./text-framer";

const LONGEST_FRAME = 16_384;
const MOST_OPEN = 4;
const [FRAME_TAG, TITLE_LENGTH, SECURITY] = [0xdb, 8, 0x30];
/** With a length of one, two or three bytes, and up to the security byte. */
const HEADER_LENGTHS = [12, 13, 14];
const LONGEST_HEADER = 14;
const [COUNTER_LENGTH, TAG_LENGTH] = [4, 12];
/** It is published, and the same for every meter there. */
const LUXEMBOURG_AUTH_KEY = Buffer.from("00112233445566778899AABBCCDDEEFF", "hex");
const FIRST_BLOCK = Buffer.from([0, 0, 0, 2]);

const NO_KEY = fault(
  "The meter encrypts its telegrams. Ask the grid operator for its key, and type that under Key.",
  "AUTH",
);
const WRONG_KEY = fault(
  "The key does not open the meter's telegrams. Check Key: in Austria it is the one called GUEK, and a new meter has a new key.",
  "AUTH",
);
const WRONG_AUTH_KEY = fault(
  "The key opens the meter's telegrams, but the authentication key does not fit them. Check Authentication key (GAK), or clear it.",
  "AUTH",
);
const DAMAGED = fault(`An encrypted telegram is damaged. ${CHECK_THE_LINE}`);

export interface Keys {
  key?: Buffer;
  authKey?: Buffer;
}

/** Positions among the kept bytes. */
interface OpenFrame {
  start: number;
  counter: number;
  end: number;
}

function isAuthentic(key: Buffer, authKey: Buffer, iv: Buffer, encrypted: Buffer, tag: Buffer): boolean {
  const decipher = createDecipheriv("aes-128-gcm", key, iv, { authTagLength: TAG_LENGTH });
  decipher
    .setAAD(Buffer.from([SECURITY, ...authKey]))
    .setAuthTag(tag)
    .update(encrypted);
  try {
    decipher.final();
    return true;
  } catch {
    return false;
  }
}

function decrypt({ key, authKey }: Keys, title: Buffer, rest: Buffer): TextTelegram | Fault {
  if (!key) return NO_KEY;
  const iv = Buffer.concat([title, rest.subarray(0, COUNTER_LENGTH)]);
  const encrypted = rest.subarray(COUNTER_LENGTH, -TAG_LENGTH);
  // GCM encrypts as CTR does. Decrypting apart from the tag tells a wrong key from a wrong authentication key.
  const text = createDecipheriv("aes-128-ctr", key, Buffer.concat([iv, FIRST_BLOCK])).update(encrypted);
  if (!/^\/[A-Za-z]{3}/.test(text.toString("latin1", 0, 4))) return WRONG_KEY;
  const found: (TextTelegram | Fault)[] = [];
  new TextFramer().take(Buffer.concat([text, Buffer.from("\r\n")]), found);
  const [telegram] = found;
  if (telegram?.is !== "text") return DAMAGED;
  if (isAuthentic(key, authKey ?? LUXEMBOURG_AUTH_KEY, iv, encrypted, rest.subarray(-TAG_LENGTH)))
    return { ...telegram, check: "tag" };
  // Where the user has given no authentication key, the telegram's own checksum is the check.
  if (telegram.check !== "crc") return DAMAGED;
  return authKey ? WRONG_AUTH_KEY : telegram;
}

export class EncryptedFramer implements Framer<TextTelegram> {
  private readonly kept = new KeptBytes();
  /** A header within a frame may be chance, or the next frame after a loss. Each is followed to its own end. */
  private open: OpenFrame[] = [];

  constructor(private readonly keys: Keys) {}

  get isWithin(): boolean {
    return this.open.length > 0;
  }

  take(bytes: Buffer, found: Findings<TextTelegram>): void {
    const { kept } = this;
    if (!this.isWithin && !bytes.includes(FRAME_TAG) && !kept.includes(FRAME_TAG)) return kept.keepLast(0);
    for (const byte of bytes) {
      kept.add(byte);
      if (byte === SECURITY) this.lookForHeader();
      if (this.isWithin) this.closeFrames(found);
      if (kept.length > (this.isWithin ? 2 * LONGEST_FRAME : 4 * LONGEST_HEADER)) this.dropPassed();
    }
  }

  private lookForHeader(): void {
    const { kept } = this;
    for (const size of HEADER_LENGTHS) {
      if (kept.back(size) !== FRAME_TAG || kept.back(size - 1) !== TITLE_LENGTH) continue;
      const field = kept.from(kept.length - size + 2 + TITLE_LENGTH).subarray(0, -1);
      const [first = 0] = field;
      if (field.length === 1 ? first >= 0x80 : first !== 0x7f + field.length) continue;
      const length = field.length === 1 ? first : field.readUIntBE(1, field.length - 1);
      if (length <= 1 + COUNTER_LENGTH + TAG_LENGTH || length > LONGEST_FRAME) continue;
      const frame = { start: kept.length - size, counter: kept.length, end: kept.length - 1 + length };
      this.open = [...this.open.slice(1 - MOST_OPEN), frame];
    }
  }

  private closeFrames(found: Findings<TextTelegram>): void {
    const { kept } = this;
    for (const frame of this.open) {
      if (frame.end !== kept.length) continue;
      const title = kept.from(frame.start + 2).subarray(0, TITLE_LENGTH);
      const outcome = decrypt(this.keys, title, kept.from(frame.counter));
      found.push(outcome);
      this.open = outcome.is === "text" ? [] : this.open.filter((other) => other !== frame);
    }
  }

  private dropPassed(): void {
    const passed = Math.min(this.kept.length - LONGEST_HEADER, ...this.open.map(({ start }) => start));
    this.kept.keepLast(this.kept.length - passed);
    this.open = this.open.map(({ start, counter, end }) => ({
      start: start - passed,
      counter: counter - passed,
      end: end - passed,
    }));
  }
}
