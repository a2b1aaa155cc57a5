import { crcHolds, EXCEPTION_FLAG, withCrc } from "../protocols/modbus/frames";
import type { VirtualMeter } from "./virtual-meter";

export const ILLEGAL_FUNCTION = 1;
export const ILLEGAL_ADDRESS = 2;
export const ILLEGAL_VALUE = 3;

/** Data, or an exception code. */
type Answer = Buffer | number;

export interface SlaveBehaviour {
  /** Its address now; a write may change it. */
  unit: number;
  turnaround?: number;
  /** The function codes that it has. */
  functions: readonly number[];
  broadcast?: boolean;
  read(code: number, start: number, count: number): Answer;
  /** Functions 05, 06 and 16. Returns an exception code, or nothing. */
  write?(start: number, data: Buffer, code: number): number | undefined;
  /** Any other function: gets the frame from its function code to its checksum, and returns the reply's likewise. */
  other?(pdu: Buffer): Answer | undefined;
}

function respond(slave: SlaveBehaviour, pdu: Buffer): Answer | undefined {
  const code = pdu.readUInt8(0);
  if (!slave.functions.includes(code)) return ILLEGAL_FUNCTION;
  if (![1, 2, 3, 4, 5, 6, 8, 16].includes(code)) return slave.other?.(pdu);
  if (pdu.length < 5) return ILLEGAL_VALUE;
  const [start, count] = [pdu.readUInt16BE(1), pdu.readUInt16BE(3)];
  if (code === 8) return start === 0 ? pdu : (slave.other?.(pdu) ?? ILLEGAL_FUNCTION);
  if (code <= 4) {
    const data = slave.read(code, start, count);
    return typeof data === "number" ? data : Buffer.concat([Buffer.of(code, data.length), data]);
  }
  const data = pdu.subarray(code === 16 ? 6 : 3);
  if (data.length !== (code === 16 ? 2 * count : 2) || data.length === 0) return ILLEGAL_VALUE;
  return slave.write?.(start, data, code) ?? pdu.subarray(0, 5);
}

/** The framing that all Modbus meters share. */
export function modbusSlave(slave: SlaveBehaviour): VirtualMeter {
  return {
    turnaround: slave.turnaround,
    receive(request) {
      const unit = request[0];
      if ((unit !== slave.unit && !(unit === 0 && slave.broadcast)) || !crcHolds(request)) return undefined;
      const answer = respond(slave, request.subarray(1, -2));
      if (unit === 0 || answer === undefined) return undefined;
      if (typeof answer === "number") return withCrc([unit, request.readUInt8(1) | EXCEPTION_FLAG, answer]);
      return withCrc(Buffer.concat([Buffer.of(unit), answer]));
    },
  };
}

/** Calls `make` at most every `ms`, since one reading takes several requests and a real meter updates no faster. */
export function refreshed<T>(ms: number, make: () => T): { get(): T; expire(): void } {
  let kept: { value: T; at: number } | undefined;
  return {
    get() {
      const now = Date.now();
      if (!kept || Math.abs(now - kept.at) >= ms) kept = { value: make(), at: now };
      return kept.value;
    },
    expire: () => (kept = undefined),
  };
}
