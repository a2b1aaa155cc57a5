// Function 80h of the Carlo Gavazzi PQT-90, which reads its flash and, with one particular word count, erases it.
import type { Request } from "../../bus/link";
import { invalid, MeterError } from "../../../base/errors";
import type { ModbusClient } from "./client";
import { exceptionShape, findReply, type ReplyShape } from "./frames";

export const PAGE_BYTES = 528;
const PAGES = 4096;
const FLASH = 0x80;
const MOST_WORDS = 132;
const ERASING_COUNT = 0xdf;
/** The document gives no time for erasing, so the meter gets this many ms to answer, and then some to finish. */
const ERASE_TIMEOUT = 5000;
const ERASE_SETTLE = 1000;

/** An exception to this function has the same code as its reply, and is told by its length alone. */
async function ask(client: ModbusClient, pdu: Buffer, reply: ReplyShape, options: Partial<Request>): Promise<Buffer> {
  const refusal = exceptionShape(Buffer.of(client.unit, FLASH));
  const shapes = [{ ...reply, head: [client.unit, ...Array.from(reply.head)] }, refusal];
  const frame = await client.custom(pdu, reply, { ...options, find: (received) => findReply(received, shapes) });
  if (frame.length !== refusal.length) return frame;
  const exception = frame.readUInt8(2);
  const advice = "Check the model, and that any gateway passes this function.";
  throw new MeterError("REFUSED", `Function 80h was refused with Modbus exception ${exception}. ${advice}`, {
    exception,
  });
}

async function readWords(client: ModbusClient, page: number, offset: number, count: number): Promise<Buffer> {
  const pdu = Buffer.of(FLASH, 0, 0, 0, 0);
  pdu.writeUInt32BE((page << 18) | (offset << 8) | count, 1);
  // The reply counts words, not bytes.
  const reply = await ask(client, pdu, { head: [FLASH, count], length: 2 * count + 5 }, { anonymous: true });
  return reply.subarray(3, -2);
}

/** Bytes of one page, from `from` up to `to`, in the fewest requests. No argument can make one of them the erase frame. */
export async function readFlash(client: ModbusClient, page: number, from: number, to: number): Promise<Buffer> {
  const inside = page >= 0 && page < PAGES && from >= 0 && from < to && to <= PAGE_BYTES;
  if (!inside || ![page, from, to].every(Number.isInteger)) {
    throw invalid(`Bytes ${from} to ${to} of page ${page} are not in the flash.`);
  }
  const first = from & ~1;
  const pieces: Buffer[] = [];
  for (let offset = first; offset < to; offset += 2 * MOST_WORDS) {
    pieces.push(await readWords(client, page, offset, Math.min(MOST_WORDS, Math.ceil((to - offset) / 2))));
  }
  return Buffer.concat(pieces).subarray(from - first, to - first);
}

/** An ordinary exchange must come first, so that the reply can be told from an adapter's echo. */
export async function eraseFlash(client: ModbusClient): Promise<void> {
  const pdu = Buffer.of(FLASH, 0, 0, 0, ERASING_COUNT);
  await ask(
    client,
    pdu,
    { head: pdu, length: 8 },
    { changes: true, echo: "mirrored", timeout: ERASE_TIMEOUT, settle: ERASE_SETTLE },
  );
}
