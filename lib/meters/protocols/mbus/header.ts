// What a telegram says about its meter.
import { hexBytes } from "../../../base/numbers";
import { inFull } from "./address";
import { digitsOf, reversed } from "./data-field";
import { FIXED_FORMAT_BITS, FIXED_LENGTH, fixedMedium } from "./fixed-structure";
import type { Frame } from "./frames";

/** What a short header, or none, leaves out is absent. */
export interface Header {
  /** Eight digits, which some makers count in hex. */
  id?: string;
  secondaryAddress?: string;
  /** Three letters. */
  manufacturer?: string;
  version?: number;
  medium?: number;
  accessNumber?: number;
  status?: number;
  /** Now the configuration field, which says how the data is encrypted. */
  signature?: number;
}

export interface Structure {
  holds: "records" | "counters" | "error";
  headerLength: number;
  highFirst?: boolean;
}

const LONG = 12;
const SHORT = 4;

/** By CI field. */
export const structures: Readonly<Record<number, Structure>> = {
  0x6e: { holds: "error", headerLength: SHORT },
  0x6f: { holds: "error", headerLength: LONG },
  0x70: { holds: "error", headerLength: 0 },
  0x72: { holds: "records", headerLength: LONG },
  0x73: { holds: "counters", headerLength: FIXED_LENGTH },
  0x76: { holds: "records", headerLength: LONG, highFirst: true },
  0x77: { holds: "counters", headerLength: FIXED_LENGTH, highFirst: true },
  0x78: { holds: "records", headerLength: 0 },
  0x7a: { holds: "records", headerLength: SHORT },
};

// prettier-ignore
const media: Readonly<Record<number, string>> = {
  0x00: "other", 0x01: "oil", 0x02: "electricity", 0x03: "gas", 0x04: "heat (outlet)", 0x05: "steam",
  0x06: "warm water", 0x07: "water", 0x08: "heat cost allocator", 0x09: "compressed air", 0x0a: "cooling (outlet)",
  0x0b: "cooling (inlet)", 0x0c: "heat (inlet)", 0x0d: "heat and cooling", 0x0e: "bus or system component",
  0x0f: "unknown", 0x10: "irrigation water", 0x11: "water data logger", 0x12: "gas data logger", 0x13: "gas converter",
  0x14: "calorific value", 0x15: "hot water", 0x16: "cold water", 0x17: "hot and cold water", 0x18: "pressure",
  0x19: "A/D converter", 0x1a: "smoke detector", 0x1b: "room sensor", 0x1c: "gas detector",
  0x20: "breaker (electricity)", 0x21: "valve", 0x25: "customer display", 0x28: "waste water", 0x29: "garbage",
  0x2a: "carbon dioxide", 0x31: "communication controller", 0x32: "unidirectional repeater",
  0x33: "bidirectional repeater", 0x36: "radio converter (system side)", 0x37: "radio converter (meter side)",
};

export function mediumInWords(medium: number): string {
  return media[medium] ?? `reserved (${hexBytes(Buffer.of(medium))}h)`;
}

const applicationStates = [undefined, "busy", "application error", "alarm"];
const statusBits = [
  "power low",
  "permanent error",
  "temporary error",
  ...[5, 6, 7].map((n) => `manufacturer bit ${n}`),
];

export function statusInWords(status: number): string {
  const words = [applicationStates[status & 3], ...statusBits.filter((_, at) => status & (4 << at))];
  return words.filter(Boolean).join(", ") || "ok";
}

function letters(code: number): string {
  return String.fromCharCode(...[10, 5, 0].map((shift) => 64 + ((code >> shift) & 0x1f)));
}

export function headerOf({ content, data }: Frame): Header {
  const { holds, headerLength = 0, highFirst } = structures[content] ?? {};
  if (headerLength === 0 || data.length < headerLength) return {};
  const part = (at: number, length: number): Buffer => {
    const bytes = data.subarray(at, at + length);
    return highFirst ? reversed(bytes) : bytes;
  };
  const id = digitsOf(part(0, 4));
  if (holds === "counters") {
    const status = data.readUInt8(5) & ~FIXED_FORMAT_BITS;
    return { id, secondaryAddress: inFull(id), medium: fixedMedium(data), accessNumber: data[4], status };
  }
  const at = headerLength - SHORT;
  const short = { accessNumber: data[at], status: data[at + 1], signature: part(at + 2, 2).readUInt16LE() };
  if (headerLength === SHORT) return short;
  const secondaryAddress =
    id +
    Buffer.concat([part(4, 2), data.subarray(6, 8)])
      .toString("hex")
      .toUpperCase();
  const manufacturer = letters(part(4, 2).readUInt16LE());
  return { id, secondaryAddress, manufacturer, version: data[6], medium: data[7], ...short };
}
