// From bytes or text to whichever of the eGauge's documents they are.
import { inflateRawSync, unzipSync } from "node:zlib";
import { MeterError, quote } from "../../../base/errors";
import { payloadText } from "../payload";
import { LARGEST_DOCUMENT } from "./limits";
import { type Live, readLegacy, readLive, readTeamStatus, type TeamStatus } from "./live";
import { readCsv, readStored, type Stored } from "./stored";
import { ForeignDocument, garbled, parseXml } from "./xml";

export type Document = Live | TeamStatus | Stored;

/** Packed data has control characters, which text has not. */
const looksBinary = (start: string): boolean => /[^\t\n\r -\uffff]/.test(start);

function hasCompressionHeader(bytes: Buffer): boolean {
  const header = bytes.length < 2 ? 0 : bytes.readUInt16BE();
  return header === 0x1f8b || ((header & 0x8f20) === 0x0800 && header % 31 === 0);
}

/** Takes gzip, and deflate with or without zlib's header, since senders differ in that. */
function unpacked(payload: unknown): unknown {
  if (!Buffer.isBuffer(payload) || payload.length > LARGEST_DOCUMENT) return payload;
  const marked = hasCompressionHeader(payload);
  if (!marked && !looksBinary(payload.toString("latin1", 0, 256))) return payload;
  try {
    return (marked ? unzipSync : inflateRawSync)(payload, { maxOutputLength: LARGEST_DOCUMENT });
  } catch (error) {
    if (error instanceof RangeError) throw garbled(`unpacked, it holds over ${LARGEST_DOCUMENT} bytes`);
    if (marked) throw garbled("its gzip or deflate is broken or cut off");
    return payload;
  }
}

/** In UTF-8, unless a byte-order mark or the XML declaration says otherwise. */
function decoded(payload: unknown): string {
  const text = payloadText(payload, LARGEST_DOCUMENT);
  const encoding = /^<\?xml[^>]{0,40}encoding=["']([\w-]{1,30})["']/.exec(text)?.[1];
  if (!Buffer.isBuffer(payload) || !encoding || /^utf/i.test(encoding)) return text;
  try {
    return new TextDecoder(encoding).decode(payload);
  } catch {
    throw garbled(`its encoding, ${encoding}, is not known`);
  }
}

export function parseDocument(payload: unknown): Document {
  const text = decoded(unpacked(payload)).trimStart();
  if (/^"?Date & Time"?\s*,/i.test(text)) return readCsv(text);
  if (!text.startsWith("<") && /Date & Time/i.test(text.slice(0, 1000))) {
    throw garbled("its CSV has been edited, or saved by a spreadsheet. It must be as the eGauge wrote it");
  }
  if (
    typeof payload === "string" &&
    !text.startsWith("<") &&
    text.includes("\ufffd") &&
    looksBinary(text.slice(0, 256))
  ) {
    throw new MeterError(
      "CORRUPT",
      'msg.payload was spoilt by being read as text, as happens to a compressed push. Tick "Do not parse request body" on the http in node, or take gzip and deflate out of the eGauge\'s push options.',
    );
  }
  if (text.startsWith("{")) {
    throw new ForeignDocument(
      "it is JSON, which does not say whether it holds counters or differences. Have the eGauge push XML, by taking json out of its push options",
    );
  }
  if (!text.startsWith("<"))
    throw new ForeignDocument(text ? "it is neither XML nor the device's own CSV" : "it is empty");
  const root = parseXml(text);
  switch (root.tag) {
    case "data":
      return root.attributes.wait_time === undefined ? readLive(root) : readStored(root);
    case "measurements":
      return readLegacy(root);
    case "status":
      return readTeamStatus(root);
    case "group":
      return readStored(root);
    default:
      throw garbled(`its root element is ${quote(root.tag)}`);
  }
}

export function parseAs<Kind extends Document["kind"]>(kind: Kind, body: Buffer): Extract<Document, { kind: Kind }> {
  const document = parseDocument(body);
  if (document.kind !== kind) throw garbled(`it holds ${document.kind} data where ${kind} data was asked for`);
  return document as Extract<Document, { kind: Kind }>;
}
