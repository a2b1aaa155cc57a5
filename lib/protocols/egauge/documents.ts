// From bytes or text to whichever of the eGauge's documents they are.
import { gunzipSync } from "node:zlib";
import { quote } from "../../errors";
import { payloadText } from "../../payload";
import { LARGEST_DOCUMENT } from "./client";
import { type Live, readLegacy, readLive, readTeamStatus, type TeamStatus } from "./live";
import { readCsv, readStored, type Stored } from "./stored";
import { garbled, parseXml } from "./xml";

export type Document = Live | TeamStatus | Stored;

function unpacked(payload: unknown): unknown {
  if (!Buffer.isBuffer(payload) || payload[0] !== 0x1f || payload[1] !== 0x8b) return payload;
  try {
    return gunzipSync(payload, { maxOutputLength: LARGEST_DOCUMENT });
  } catch {
    throw garbled(`its gzip is broken, or holds over ${LARGEST_DOCUMENT} bytes`);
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
  if (!text.startsWith("<")) throw garbled(text ? "it is neither XML nor the device's own CSV" : "it is empty");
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
