// What Modbus RTU frames say by themselves, whoever sent them.
import type { Protocol, ReplyStatus, TrafficFrame } from "../../bus/link";
import { crcHolds } from "./checksum";

export const EXCEPTION_FLAG = 0x80;
export const EXCEPTION_LENGTH = 5;
/** Both say that the device needs time. */
const ACKNOWLEDGE = 0x05;
const BUSY = 0x06;
const NO_PATH = 0x0a;
const TARGET_SILENT = 0x0b;
const BIT_READS = [1, 2];
const READS = [...BIT_READS, 3, 4];
const SINGLE_WRITES = [5, 6];
const MULTIPLE_WRITES = [15, 16];
const STANDARD = new Set([...READS, ...SINGLE_WRITES, ...MULTIPLE_WRITES]);
const MOST_DATA = 250;

/** How many data bytes a read asks for. Undefined for any other request. */
export function dataLengthOf(request: Buffer, at = 0): number | undefined {
  const code = request[at + 1] as number;
  if (!READS.includes(code) || request.length < at + 8) return undefined;
  const count = request.readUInt16BE(at + 4);
  return BIT_READS.includes(code) ? Math.ceil(count / 8) : 2 * count;
}

function replyShape(request: Buffer, at = 0): string {
  return `${request[at]} ${request[at + 1]} ${dataLengthOf(request, at) ?? ""};`;
}

function frameAt(bytes: Buffer, start: number): TrafficFrame | undefined {
  const flagged = bytes[start + 1] as number;
  const code = flagged & ~EXCEPTION_FLAG;
  if (!STANDARD.has(code)) return undefined;
  const found = (is: TrafficFrame["is"], length: number, shape: string): TrafficFrame | undefined =>
    crcHolds(bytes, start, start + length) ? { start, end: start + length, is, shape } : undefined;
  const head = `${bytes[start]} ${code} `;
  if (flagged !== code) return found("reply", EXCEPTION_LENGTH, head);
  if (SINGLE_WRITES.includes(code)) return found("either", 8, `${head};`);
  if (MULTIPLE_WRITES.includes(code)) {
    return found("request", (bytes[start + 6] ?? 0) + 9, `${head};`) ?? found("reply", 8, `${head};`);
  }
  const asked = dataLengthOf(bytes, start) ?? 0;
  const given = bytes[start + 2] as number;
  const wholeWords = BIT_READS.includes(code) || given % 2 === 0;
  return (
    (asked > 0 && asked <= MOST_DATA ? found("request", 8, replyShape(bytes, start)) : undefined) ??
    (given > 0 && wholeWords ? found("reply", given + 5, `${head}${given};`) : undefined)
  );
}

function nextFrame(bytes: Buffer): TrafficFrame | undefined {
  for (let start = 0; start + EXCEPTION_LENGTH <= bytes.length; start++) {
    const frame = frameAt(bytes, start);
    if (frame) return frame;
  }
  return undefined;
}

function status(reply: Buffer): ReplyStatus | undefined {
  if (reply.length !== EXCEPTION_LENGTH || (reply[1] as number) < EXCEPTION_FLAG) return undefined;
  const exception = reply[2] as number;
  if (exception === BUSY || exception === ACKNOWLEDGE) return { is: "busy" };
  if (exception !== NO_PATH && exception !== TARGET_SILENT) return undefined;
  const detail =
    exception === NO_PATH
      ? "The gateway has no path to it (Modbus exception 0Ah). Check its address, and the gateway's settings."
      : "The gateway says that it does not answer (Modbus exception 0Bh). Check its power, wiring and address, and the gateway's line settings.";
  return { is: "unreachable", exception, detail, asked: exception === TARGET_SILENT };
}

function misfit(request: Buffer, reply: Buffer): string {
  const [code, answered] = [request.readUInt8(1), reply.readUInt8(1)];
  const asked = dataLengthOf(request);
  if ((answered | EXCEPTION_FLAG) !== (code | EXCEPTION_FLAG)) {
    return `The reply is to function ${answered & ~EXCEPTION_FLAG}, but the request was function ${code}.`;
  }
  if (asked === undefined || answered !== code) return "The reply's length or content does not fit the request.";
  const [counted, came] = [reply.readUInt8(2), Math.max(0, reply.length - 5)];
  if (counted !== came) return `The reply's length is wrong: it counts ${counted} data bytes, but holds ${came}.`;
  return `The reply's length is wrong: ${asked} data bytes were asked for, but ${came} came.`;
}

export const modbusRtu: Protocol = {
  status,
  nextFrame,
  replyShape,
  misfit,
  content: (reply) => reply.subarray(1, -2),
  isBlank: (reply) => reply.length > EXCEPTION_LENGTH && reply.subarray(3, -2).every((byte) => byte === 0),
  otherTransport: {
    remote: "If the host is a Modbus TCP device or gateway, set the bus's transport to modbus-tcp.",
    gateway: "If the host is a serial server that passes raw bytes, set the bus's transport to tcp.",
  },
};
