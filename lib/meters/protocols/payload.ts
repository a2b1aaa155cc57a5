// What `decode` accepts in msg.payload.
import { invalid, quote } from "../../base/errors";

function withinLimit(length: number, limit: number): void {
  if (length > limit) throw invalid(`msg.payload has ${length} bytes, but at most ${limit} are accepted.`);
}

function asBuffer(payload: unknown): Buffer | undefined {
  return ArrayBuffer.isView(payload) ? Buffer.from(payload.buffer, payload.byteOffset, payload.byteLength) : undefined;
}

/** A Buffer, or hex in any case and spacing, with or without `0x` and separators. */
export function payloadBytes(payload: unknown, limit: number): Buffer {
  let bytes = asBuffer(payload);
  if (!bytes) {
    if (typeof payload !== "string")
      throw invalid(`msg.payload must be a Buffer or hex text, but is ${quote(payload)}.`);
    withinLimit(payload.length, 16 * limit);
    const digits = payload.replace(/\b0x/gi, "").replace(/[\s,:;-]/g, "");
    const stray = /[^0-9a-f]/i.exec(digits);
    if (stray) throw invalid(`msg.payload is not hex: it contains ${quote(stray[0])}.`);
    if (digits.length % 2 === 1) throw invalid("msg.payload has an odd number of hex digits, so one is missing.");
    bytes = Buffer.from(digits, "hex");
  }
  withinLimit(bytes.length, limit);
  if (bytes.length === 0) throw invalid("msg.payload is empty.");
  return bytes;
}

/** A string, or a Buffer in UTF-8 or, if its byte-order mark says so, UTF-16. The mark is dropped. */
export function payloadText(payload: unknown, limit: number, name = "msg.payload"): string {
  const bytes = asBuffer(payload);
  if (!bytes && typeof payload !== "string")
    throw invalid(`${name} must be text or a Buffer, but is ${quote(payload)}.`);
  const length = bytes?.length ?? (payload as string).length;
  if (length > limit) throw invalid(`${name} has ${length} bytes, but at most ${limit} are accepted.`);
  if (!bytes) return (payload as string).replace(/^\uFEFF/, "");
  const mark = bytes.length >= 2 ? bytes.readUInt16BE(0) : 0;
  return new TextDecoder(mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8").decode(bytes);
}
