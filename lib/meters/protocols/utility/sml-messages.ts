// The content of an SML frame: a tree of elements, in which one message lists the meter's values.
import { type Fault, fault } from "./framing";

const DEEPEST = 12;
const LONGEST_TYPE_LENGTH = 4;
const WIDEST_INTEGER = 8;
const [BYTES, SIGNED, UNSIGNED, LIST] = [0, 5, 6, 7];
const VALUES_MESSAGE = 0x0701;
const CODE_LENGTH = 6;

const MALFORMED = fault(
  `An SML frame has a right checksum, but its content is malformed or nested more than ${DEEPEST} deep.`,
);

export interface SmlInteger {
  value: number;
  /** In bytes. */
  width: number;
}

/** Null for what is absent, and for the types that no value has. */
type Element = SmlInteger | Buffer | Element[] | null;

export interface SmlEntry {
  /** The OBIS code, from A to F. */
  code: Buffer;
  status?: number;
  unit?: number;
  scaler: number;
  value?: SmlInteger | Buffer;
}

export interface SmlTelegram {
  is: "sml";
  serverId?: Buffer;
  entries: SmlEntry[];
}

function integerOf(bytes: Buffer, signed: boolean): SmlInteger | null {
  const width = bytes.length;
  if (width === 0 || width > WIDEST_INTEGER) return null;
  const raw = BigInt(`0x${bytes.toString("hex")}`);
  return { value: Number(signed ? BigInt.asIntN(8 * width, raw) : raw), width };
}

class ElementReader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  get ended(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Undefined if it is malformed. */
  next(depth = 1): Element | undefined {
    const start = this.at;
    const first = this.bytes[this.at++];
    if (first === undefined || depth > DEEPEST) return undefined;
    // This ends a message.
    if (first === 0) return null;
    const type = (first >> 4) & 7;
    let length = first & 0x0f;
    for (let byte: number | undefined = first; byte & 0x80; length = 16 * length + (byte & 0x0f)) {
      byte = this.bytes[this.at++];
      if (byte === undefined || this.at - start > LONGEST_TYPE_LENGTH) return undefined;
    }
    if (type === LIST) return this.list(length, depth);
    if (start + length < this.at || start + length > this.bytes.length) return undefined;
    const data = this.bytes.subarray(this.at, (this.at = start + length));
    if (type === SIGNED || type === UNSIGNED) return integerOf(data, type === SIGNED);
    return type === BYTES && data.length > 0 ? data : null;
  }

  private list(length: number, depth: number): Element[] | undefined {
    const items: Element[] = [];
    while (items.length < length) {
      const item = this.next(depth + 1);
      if (item === undefined) return undefined;
      items.push(item);
    }
    return items;
  }
}

const listOf = (element?: Element): Element[] => (Array.isArray(element) ? element : []);
const numberOf = (element?: Element): number | undefined => (element && "width" in element ? element.value : undefined);

function entryOf(element: Element): SmlEntry | [] {
  const [code, status, , unit, scaler, value] = listOf(element);
  if (!Buffer.isBuffer(code) || code.length !== CODE_LENGTH) return [];
  return {
    code,
    status: numberOf(status),
    unit: numberOf(unit),
    scaler: numberOf(scaler) ?? 0,
    value: value && !Array.isArray(value) ? value : undefined,
  };
}

/** The messages' own checksums are left unchecked: the frame's covers them, and some meters shorten them. */
export function parseMessages(content: Buffer): SmlTelegram | Fault {
  const reader = new ElementReader(content);
  const telegram: SmlTelegram = { is: "sml", entries: [] };
  while (!reader.ended) {
    const message = reader.next();
    if (message === undefined) return MALFORMED;
    const [tag, body] = listOf(listOf(message)[3]);
    if (numberOf(tag) !== VALUES_MESSAGE) continue;
    const [, serverId, , , entries] = listOf(body);
    const id = Buffer.isBuffer(serverId) ? serverId : undefined;
    // Another device's list must not be mixed with the meter's.
    if (id && telegram.serverId && !id.equals(telegram.serverId)) continue;
    telegram.serverId ??= id;
    telegram.entries = telegram.entries.concat(listOf(entries).flatMap(entryOf));
  }
  return telegram;
}
