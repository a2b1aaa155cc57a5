// Finds and checks SML's frames.
import { crcKermit, crcX25 } from "./checksums";
import { CHECK_THE_LINE, CUT_OFF, type Fault, fault, type Findings, type Framer, KeptBytes, tooLong } from "./framing";
import { parseMessages, type SmlTelegram } from "./sml-messages";

const LONGEST_FRAME = 16_384;
const MOST_STARTS = 4;
const [ESCAPE, BEGIN, END] = [0x1b, 0x01, 0x1a];
/** The start and the end are each four escape bytes and four more. */
const MARK_LENGTH = 8;
const ESCAPED = Buffer.alloc(8, ESCAPE);
const MOST_PADDING = 3;

const WRONG_CHECKSUM = fault(`An SML frame has a wrong checksum. ${CHECK_THE_LINE}`);

/** Some Holley meters use another CRC than the standard's, and send its high byte first. */
function checksumHolds(frame: Buffer): boolean {
  const covered = frame.subarray(0, -2);
  return (
    crcX25(covered) === frame.readUInt16LE(covered.length) || crcKermit(covered) === frame.readUInt16BE(covered.length)
  );
}

function unescaped(content: Buffer): Buffer {
  const parts: Buffer[] = [];
  let from = 0;
  for (let at; (at = content.indexOf(ESCAPED, from)) >= 0; from = at + ESCAPED.length)
    parts.push(content.subarray(from, at + ESCAPED.length / 2));
  return Buffer.concat([...parts, content.subarray(from)]);
}

function opened(frame: Buffer): SmlTelegram | Fault {
  const padding = Math.min(MOST_PADDING, frame.readUInt8(frame.length - 3));
  return parseMessages(unescaped(frame.subarray(MARK_LENGTH, -MARK_LENGTH - padding)));
}

export class SmlFramer implements Framer<SmlTelegram> {
  private readonly kept = new KeptBytes();
  /** A mark right after four escape bytes may be content. The checksum decides which start was the true one. */
  private starts: number[] = [];

  get isWithin(): boolean {
    return this.starts.length > 0;
  }

  take(bytes: Buffer, found: Findings<SmlTelegram>): void {
    const { kept } = this;
    if (!this.isWithin && !bytes.includes(ESCAPE) && !kept.includes(ESCAPE)) return kept.keepLast(0);
    for (const byte of bytes) {
      kept.add(byte);
      if (this.hasFour(ESCAPE, MARK_LENGTH)) {
        if (this.hasFour(BEGIN, 4)) this.begin(found);
        else if (kept.back(4) === END && this.isWithin) this.end(found);
      }
      if (kept.length > LONGEST_FRAME) {
        found.push(tooLong(LONGEST_FRAME));
        this.starts = [];
      }
      if (!this.isWithin && kept.length > 4 * MARK_LENGTH) kept.keepLast(MARK_LENGTH);
    }
  }

  private hasFour(byte: number, back: number): boolean {
    for (let count = 0; count < 4; count++) if (this.kept.back(back - count) !== byte) return false;
    return true;
  }

  private get markMayBeContent(): boolean {
    return this.isWithin && this.hasFour(ESCAPE, MARK_LENGTH + 4);
  }

  private begin(found: Findings<SmlTelegram>): void {
    if (this.markMayBeContent) {
      this.starts = [...this.starts.slice(1 - MOST_STARTS), this.kept.length - MARK_LENGTH];
      return;
    }
    if (this.isWithin) found.push(CUT_OFF);
    this.kept.keepLast(MARK_LENGTH);
    this.starts = [0];
  }

  private end(found: Findings<SmlTelegram>): void {
    const frame = this.starts.map((start) => this.kept.from(start)).find(checksumHolds);
    if (!frame && this.markMayBeContent) return;
    found.push(frame ? opened(frame) : WRONG_CHECKSUM);
    this.starts = [];
    this.kept.keepLast(MARK_LENGTH);
  }
}
