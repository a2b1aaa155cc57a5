// Finds and checks the text telegrams of P1 and IEC 62056-21: from `/` and three letters to `!` and what follows it.
import { setNewest } from "../../../base/bounded";
import { blockCheck, crcArc, hasEvenParity } from "./checksums";
import { type DataSets, parseDataSets } from "./data-sets";
import { CHECK_THE_LINE, CUT_OFF, type Fault, fault, type Findings, type Framer, KeptBytes, tooLong } from "./framing";

export const LONGEST_TEXT = 65_536;
const LONGEST_IDENTIFICATION = 128;
const MOST_METERS = 100;
const [STX, ETX, LF, CR] = [0x02, 0x03, 0x0a, 0x0d];
const [BANG, OPEN, CLOSE, SLASH] = [0x21, 0x28, 0x29, 0x2f];
const SEVEN_BITS = 0x7f;
const CRC_DIGITS = 4;
const HEX_DIGITS = [...Buffer.from("0123456789ABCDEFabcdef")];
/** From this version on, as `1-3:0.2.8` states it, a P1 telegram has a checksum. */
const FIRST_CHECKED_VERSION = 40;
/** By byte: whether it matters within a telegram's data. */
const IS_MARK = Uint8Array.from({ length: 256 }, (_, byte) => Number([LF, BANG, SLASH].includes(byte & SEVEN_BITS)));

/** The last start on a line: the line before may have lost its end. A slash in quoted text is none. */
const IDENTIFICATION = /\/[A-Za-z]{3}(?:(?!\/[A-Za-z]{3})[ !#-~])*(?=\r*\n$)/;
/** A slash before a closing bracket is part of a text message. */
const WITHIN_BRACKETS = /^[^(]*\)/;

const WRONG_CHECKSUM = fault(
  `A telegram has a wrong checksum. ${CHECK_THE_LINE} Whatever passes telegrams on must not change their line ends.`,
);
const NO_CHECKSUM = fault(`A telegram lacks the checksum that this meter sends. ${CHECK_THE_LINE}`);
const WRONG_PARITY = fault(`A telegram has a character with wrong parity. ${CHECK_THE_LINE}`);

export interface TextTelegram extends DataSets {
  is: "text";
  /** P1 has a CRC, a readout has a block check, and an encrypted telegram has a tag. */
  check?: "crc" | "block" | "tag";
}

/** The identifications of the meters that have sent a checksum, and so must always send one. */
export type CheckedMeters = Map<string, true>;

/** The telegram that has begun. Positions count from its slash. */
interface Begun {
  identification: string;
  dataStart: number;
  hasData: boolean;
  /** Its data began with STX, so it ends with ETX and a block check. */
  isBlock: boolean;
  bang?: number;
}

export const isLineEnd = (byte: number): boolean => (byte & SEVEN_BITS) === CR || byte === LF;
const sevenBits = (bytes: Buffer): Buffer => bytes.map((byte) => byte & SEVEN_BITS) as Buffer;

export class TextFramer implements Framer<TextTelegram> {
  private readonly kept = new KeptBytes();
  private begun?: Begun;
  private lineLength = 0;
  private lineHasSlash = false;

  constructor(private readonly checkedMeters: CheckedMeters = new Map()) {}

  get isWithin(): boolean {
    return this.begun !== undefined;
  }

  /** The first line of the telegram that has begun, as long as no data has followed it. */
  get identification(): string | undefined {
    return this.begun?.hasData || this.begun?.isBlock ? undefined : this.begun?.identification;
  }

  take(bytes: Buffer, found: Findings<TextTelegram>): void {
    const { kept } = this;
    for (let at = 0; at < bytes.length; at++) {
      const { begun } = this;
      if (begun?.hasData && begun.bang === undefined) at = this.keepPlainData(bytes, at);
      const character = (bytes[at] as number) & SEVEN_BITS;
      kept.add(bytes[at] as number);
      this.lineLength++;
      if (begun?.bang !== undefined) this.end(this.ending(begun, begun.bang, character), found);
      else if (begun && character <= OPEN) this.mark(begun, character);
      if (character === SLASH) this.lineHasSlash = true;
      else if (bytes[at] === LF) this.endLine(found);
      if (!this.begun && kept.length > 2 * LONGEST_IDENTIFICATION) kept.keepLast(LONGEST_IDENTIFICATION);
      else if (kept.length > LONGEST_TEXT) this.end(tooLong(LONGEST_TEXT), found);
    }
  }

  /** Keeps the bytes that mean nothing to the framing in one go. Returns the place of the next byte to look at. */
  private keepPlainData(bytes: Buffer, from: number): number {
    const last = Math.min(bytes.length - 1, from + LONGEST_TEXT - this.kept.length);
    let at = from;
    while (at < last && IS_MARK[bytes[at] as number] === 0) at++;
    this.kept.addRange(bytes, from, at);
    this.lineLength += at - from;
    return at;
  }

  private mark(begun: Begun, character: number): void {
    const { kept } = this;
    if (character === OPEN) begun.hasData = true;
    else if (character === STX && !begun.hasData) Object.assign(begun, { isBlock: true, dataStart: kept.length });
    else if (kept.back(1) === BANG && [LF, CLOSE, STX].includes((kept.back(2) as number) & SEVEN_BITS))
      begun.bang = kept.length - 1;
  }

  private endLine(found: Findings<TextTelegram>): void {
    const { kept, lineLength, lineHasSlash } = this;
    this.lineLength = 0;
    this.lineHasSlash = false;
    if (!lineHasSlash) return;
    const line = sevenBits(kept.from(kept.length - Math.min(kept.length, lineLength, LONGEST_IDENTIFICATION)));
    const start = IDENTIFICATION.exec(line.toString("latin1"));
    if (!start || WITHIN_BRACKETS.test(start[0])) return;
    if (this.begun) found.push(CUT_OFF);
    kept.keepLast(line.length - start.index);
    this.begun = { identification: start[0], dataStart: kept.length, hasData: false, isBlock: false };
  }

  private end(outcome: TextTelegram | Fault | undefined, found: Findings<TextTelegram>): void {
    if (!outcome) return;
    found.push(outcome);
    this.begun = undefined;
  }

  /** Takes a character after the `!`. Undefined while more must come. */
  private ending(begun: Begun, bang: number, character: number): TextTelegram | Fault | undefined {
    const count = this.kept.length - bang - 1;
    const endsLine = isLineEnd(character);
    if (begun.isBlock) {
      if (((this.kept.back(2) as number) & SEVEN_BITS) === ETX) return this.checked(begun, bang);
      return character === ETX || (endsLine && count <= 2) ? undefined : NO_CHECKSUM;
    }
    if (!endsLine && !HEX_DIGITS.includes(character)) return WRONG_CHECKSUM;
    return endsLine || count === CRC_DIGITS ? this.checked(begun, bang) : undefined;
  }

  private checked({ identification, dataStart, isBlock }: Begun, bang: number): TextTelegram | Fault {
    let bytes = this.kept.from(0);
    // 7E1 that is read as 8N1 has its parity in the top bit, which for a slash is set. Otherwise that bit is data.
    if (bytes[0] !== SLASH) {
      if (!bytes.every(hasEvenParity)) return WRONG_PARITY;
      bytes = sevenBits(bytes);
    }
    const digits = isBlock ? "" : bytes.toString("latin1", bang + 1).trim();
    const check = isBlock ? "block" : digits ? "crc" : undefined;
    if (isBlock && blockCheck(bytes.subarray(dataStart)) !== 0) return WRONG_CHECKSUM;
    // Some meters drop the leading zeros.
    if (digits && Number(`0x${digits}`) !== crcArc(bytes.subarray(0, bang + 1))) return WRONG_CHECKSUM;
    const data = parseDataSets(bytes.toString("latin1", dataStart, bang));
    if (check) setNewest(this.checkedMeters, identification, true, MOST_METERS);
    else if (this.checkedMeters.has(identification) || statesChecksum(data)) return NO_CHECKSUM;
    return { is: "text", check, ...data };
  }
}

function statesChecksum({ sets }: DataSets): boolean {
  const version = sets.find(({ code }) => code.item === "0.2.8" && code.channel === 3);
  return Number(version?.groups[0]) >= FIRST_CHECKED_VERSION;
}
