// Tells packets, acknowledgements and settings apart on a line where all of them mix.
import type { Span } from "../../bus/link";
import { hasCode } from "../../../base/errors";
import { formOf } from "../form";
import { parseAscii } from "./ascii";
import { LONG_PACKET, type Packet, packetAt, parseBinary, SETTINGS_LENGTH, sumHolds } from "./binary";

export const ACK = 0xfc;
const TRAILER = Buffer.of(0xff, 0xfe);
const LONGEST_TEXT = 1024;
/** An acknowledgement and a glitch may come before the settings. */
const MOST_LEAD = 2;

export type Found = Span & { packet: Packet };

interface Sorted {
  frames: Span[];
  /** What lies before, between and after them. */
  gaps: Span[];
  /** From here on the bytes may be the start of a packet. */
  settled: number;
}

function sort(bytes: Buffer): Sorted {
  const frames: Span[] = [];
  const gaps: Span[] = [];
  let [from, settled] = [0, bytes.length];
  for (let at = bytes.indexOf(0xfe); at >= 0; at = bytes.indexOf(0xfe, at + 1)) {
    const length = packetAt(bytes, at);
    if (length === "partial") settled = Math.min(settled, at);
    if (typeof length !== "number") continue;
    gaps.push({ start: from, end: at });
    frames.push({ start: at, end: (from = at + length) });
    settled = bytes.length;
    at = from - 1;
  }
  return { frames, gaps: [...gaps, { start: from, end: bytes.length }], settled };
}

/** An ASCII packet is a run of printable characters, whole once a space or a line end follows. */
function textPackets(bytes: Buffer, gap: Span): Found[] {
  const text = bytes.toString("latin1", gap.start, gap.end);
  return [...text.matchAll(/[!-~]+/g)].flatMap(({ 0: word, index }) => {
    const end = index + word.length;
    if (word.length > LONGEST_TEXT || !/\s/.test(text.charAt(end)) || !/(^|[?&])sec=\d.*&/.test(word)) return [];
    try {
      return [{ start: gap.start + index, end: gap.start + end + 1, packet: parseAscii(formOf(word)) }];
    } catch (error) {
      if (hasCode(error, "CORRUPT", "INVALID")) return [];
      throw error;
    }
  });
}

/** Every whole packet, binary or ASCII, in order. */
export function findPackets(bytes: Buffer): Found[] {
  const { frames, gaps } = sort(bytes);
  const binary = frames.map((span) => ({ ...span, packet: parseBinary(bytes.subarray(span.start, span.end)) }));
  return [...binary, ...gaps.flatMap((gap) => textPackets(bytes, gap))].sort((a, b) => a.start - b.start);
}

/** An FC that is not data: not in a packet, nor in the start or the end of one. */
export function findAck(bytes: Buffer): Span | undefined {
  const { gaps, settled } = sort(bytes);
  for (const { start, end } of gaps) {
    const gap = bytes.subarray(start, Math.min(end, settled));
    const trailer = bytes.subarray(start, end).lastIndexOf(TRAILER);
    const at = gap.indexOf(ACK, trailer < 0 ? 0 : trailer + TRAILER.length + 1);
    if (at >= 0) return { start: start + at, end: start + at + 1 };
  }
  return undefined;
}

/** One sum in 256 holds by chance, so the block must also make sense. */
function isSettings(block: Buffer): boolean {
  return block.length === SETTINGS_LENGTH && sumHolds(block) && block.readUInt8(6) !== 0;
}

/** A block that starts with FC may be an acknowledgement and all but the last byte, so it counts only once `ended`. */
export function findSettings(bytes: Buffer, ended = false): Span | undefined {
  for (const gap of sort(bytes).gaps) {
    for (let start = gap.start; start <= gap.start + MOST_LEAD; start++) {
      if (packetAt(bytes, start) === "partial") break;
      const end = Math.min(gap.end, start + SETTINGS_LENGTH);
      if (bytes[start] === ACK && !(ended && end === gap.end)) continue;
      if (isSettings(bytes.subarray(start, end))) return { start, end };
    }
  }
  return undefined;
}

/** Returns a function that takes the line's bytes, in any pieces, and gives the packets that they complete. */
export function packetReader(): (bytes: Buffer) => Packet[] {
  let kept = Buffer.alloc(0);
  return (bytes) => {
    const all = Buffer.concat([kept, bytes]);
    const found = findPackets(all);
    kept = Buffer.from(all.subarray(found.at(-1)?.end ?? 0).subarray(-(LONGEST_TEXT + LONG_PACKET)));
    return found.map(({ packet }) => packet);
  };
}
