// Telegrams that reach the flow another way, whole or in pieces.
import { invalid, MeterError } from "../../../base/errors";
import type { Context, Result } from "../../model/definition";
import { payloadBytes } from "../../protocols/payload";
import type { Fault } from "../../protocols/utility/framing";
import type { Telegram, TelegramReader } from "../../protocols/utility/telegrams";
import { isLineEnd } from "../../protocols/utility/text-framer";
import { errorOfNoise, type ModelId, readerFor, valuesOf } from "./results";
import { onlyRenewed } from "./sub-meters";

const LONGEST_PAYLOAD = 131_072;
/** So many bytes may be the first line or the header of a telegram, before they count as noise. */
const LONGEST_START = 128;
const HEX = /^(?:0x|[\da-f\s,:;-])+$/i;
/** Text that was trimmed on its way, so that the line end which completes it is missing. */
const TRIMMED = /^\s*\/[^]*![\dA-F]{0,3}$/i;
/** The first bytes of a text telegram, also with parity, of an SML frame and of an encrypted one. */
const STARTS = [0x2f, 0xaf, 0x1b, 0xdb];

interface Decoding {
  reader: TelegramReader;
  renewed: ReturnType<typeof onlyRenewed>;
  /** The bytes since the last piece that began as a telegram does. */
  sinceStart: number;
}

function bytesOf(payload: unknown, reader: TelegramReader): Buffer {
  const isText = typeof payload === "string" && (!HEX.test(payload) || payload.trim() === "" || reader.text.isWithin);
  if (!isText) return payloadBytes(payload, LONGEST_PAYLOAD);
  if (payload === "") throw invalid("msg.payload is empty.");
  if (payload.length > LONGEST_PAYLOAD)
    throw invalid(`msg.payload has ${payload.length} bytes, but at most ${LONGEST_PAYLOAD} are accepted.`);
  // An editor drops the carriage returns of a pasted telegram, and its checksum counts them.
  const wasPasted = !payload.includes("\r") && payload.includes("/");
  return Buffer.from(wasPasted ? payload.replaceAll("\n", "\r\n") : payload, "latin1");
}

function telegramsIn(payload: unknown, bytes: Buffer, { reader }: Decoding, context: Context): (Telegram | Fault)[] {
  if (typeof payload === "string" && TRIMMED.test(payload)) {
    const found = readerFor(context).take(Buffer.concat([bytes, Buffer.from("\r\n")]));
    if (found.at(-1)?.is === "text") return found;
  }
  return reader.take(bytes);
}

export function decode(model: ModelId, payload: unknown, context: Context): Result[] {
  const { memory } = context;
  if (!memory.has("decoding"))
    memory.set("decoding", { reader: readerFor(context), renewed: onlyRenewed(), sinceStart: Infinity });
  const decoding = memory.get("decoding") as Decoding;
  const bytes = bytesOf(payload, decoding.reader);
  const read = telegramsIn(payload, bytes, decoding, context).map((found) => valuesOf(model, found, context));
  const first = bytes.find((byte) => !isLineEnd(byte));
  const before = first !== undefined && STARTS.includes(first) ? 0 : decoding.sinceStart;
  decoding.sinceStart = read.length > 0 ? Infinity : before + bytes.length;
  const results = read.flatMap((each) =>
    each.is === "values" ? [each.main, ...decoding.renewed(each.subMeters)] : [],
  );
  if (results.length > 0) return results;
  if (read.length > 0) throw errorOfNoise(model, read as Fault[]);
  if (decoding.reader.isWithin || decoding.sinceStart <= LONGEST_START || first === undefined) return [];
  throw new MeterError(
    "CORRUPT",
    "msg.payload holds no telegram, and no part of one that has begun. A telegram starts with / and three letters, with 1B 1B 1B 1B for SML, or with DB 08 if it is encrypted.",
  );
}
