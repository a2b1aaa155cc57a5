// The fixed data structure of early meters: an id, a status, two units with the medium in their top bits, two counters.
import { hexBytes } from "../../../base/numbers";
import { type DataField, reversed } from "./data-field";
import { contentOf, type DataRecord } from "./records";
import { amount, type CodeTable, decades, PER_HOUR } from "./value-codes";

export const FIXED_LENGTH = 16;
const BINARY = 0x01;
const STORED = 0x02;
/** These bits of the status say how the counters are coded, not how the meter is. */
export const FIXED_FORMAT_BITS = BINARY | STORED;
const SAME_BUT_STORED = 0x3e;

const units: CodeTable = new Map([
  ...decades(0x02, 9, amount("energy", "Wh")),
  ...decades(0x0b, 9, amount("energy", "J", 3)),
  ...decades(0x14, 9, amount("power", "W")),
  ...decades(0x1d, 9, amount("power", "W", 3, PER_HOUR)),
  ...decades(0x26, 9, amount("volume", "m³", -6)),
  ...decades(0x2f, 9, amount("volumeFlow", "m³/h", -6)),
  [0x38, amount("temperature", "°C", -3)],
  [0x39, amount("heatCostUnits")],
  [0x3f, amount("dimensionless")],
]);

/** Media whose counters have the high byte first, with their usual codes. */
const highFirstMedia: Readonly<Record<number, number>> = { 0xa: 3, 0xb: 4, 0xc: 6, 0xd: 7, 0xe: 8 };

function mediumCode(data: Buffer): number {
  return (data.readUInt8(6) >> 6) | ((data.readUInt8(7) >> 6) << 2);
}

export function fixedMedium(data: Buffer): number {
  return highFirstMedia[mediumCode(data)] ?? mediumCode(data);
}

export function fixedRecords(data: Buffer, highFirst: boolean): DataRecord[] {
  const status = data.readUInt8(5);
  return [0, 1].map((counter) => {
    const sent = data.readUInt8(6 + counter) & 0x3f;
    const unit = sent === SAME_BUT_STORED ? data.readUInt8(6) & 0x3f : sent;
    const information = { ...(units.get(unit) ?? amount("unknown")), derivation: "", qualifiers: [] };
    const bytes = data.subarray(8 + 4 * counter, 12 + 4 * counter);
    const field: DataField = {
      coding: status & BINARY ? "integer" : "bcd",
      bytes: highFirst || mediumCode(data) in highFirstMedia ? reversed(bytes) : bytes,
    };
    const storage = Number(sent === SAME_BUT_STORED || (status & STORED) !== 0);
    const register = { function: "instantaneous", storage, tariff: 0, subunit: 0 } as const;
    return {
      ...register,
      ...information,
      ...contentOf(information, field),
      dif: "",
      vif: hexBytes(Buffer.of(sent)),
      field,
    };
  });
}
