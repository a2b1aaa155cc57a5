// An SML meter whose PIN has been entered.
import { crcX25 } from "../../../protocols/utility/checksums";
import type { VirtualMeter } from "../../virtual-meter";
import { sendEvery, supplyAt } from "./supply";

const ABSENT = [0x01];
const ESCAPE = [0x1b, 0x1b, 0x1b, 0x1b];
const [WATT, WATT_HOUR] = [27, 30];
const IMPORTING = 0x001c0104;

const list = (...items: number[][]): number[] => [0x70 + items.length, ...items.flat()];
const octets = (...bytes: number[]): number[] => [bytes.length + 1, ...bytes];
const withCrc = (bytes: number[]): number[] => [crcX25(Buffer.from(bytes)) & 0xff, crcX25(Buffer.from(bytes)) >> 8];

function integer(value: number, width: number, signed = false): number[] {
  const bytes = Buffer.alloc(width);
  bytes[signed ? "writeIntBE" : "writeUIntBE"](Math.round(value), 0, width);
  return [(signed ? 0x51 : 0x61) + width, ...bytes];
}

const ID = octets(0x0a, 0x01, ...Buffer.from("SIM"), 0x00, 0x00, 0xbc, 0x61, 0x4e);

function entry(item: number[], unit: number, scaler: number, value: number[], status = ABSENT): number[] {
  return list(octets(1, 0, ...item, 255), status, ABSENT, integer(unit, 1), integer(scaler, 1, true), value, ABSENT);
}

function message(number: number, tag: number, content: number[]): number[] {
  const checked = [0x76, ...octets(number), ...integer(0, 1), ...integer(0, 1), ...list(integer(tag, 2), content)];
  return [...checked, 0x63, ...withCrc(checked), 0x00];
}

function frame(time: number): Buffer {
  const { phases, power, tariffs } = supplyAt(time);
  const entries = list(
    list(octets(1, 0, 96, 1, 0, 255), ABSENT, ABSENT, ABSENT, ABSENT, ID, ABSENT),
    entry([1, 8, 0], WATT_HOUR, -1, integer(10_000 * (tariffs[0] + tariffs[1]), 6), integer(IMPORTING, 4)),
    entry([2, 8, 0], WATT_HOUR, -1, integer(0, 1)),
    entry([16, 7, 0], WATT, 0, integer(power, 3, true)),
    ...phases.map(({ activePower }, index) => entry([36 + 20 * index, 7, 0], WATT, 0, integer(activePower, 3, true))),
  );
  const content = [
    ...message(1, 0x0101, list(ABSENT, ABSENT, octets(1), ID, ABSENT, ABSENT)),
    ...message(2, 0x0701, list(ABSENT, ID, ABSENT, ABSENT, entries, ABSENT, ABSENT)),
    ...message(3, 0x0201, list(ABSENT)),
  ];
  const padding = new Array<number>(-content.length & 3).fill(0);
  const checked = [...ESCAPE, 1, 1, 1, 1, ...content, ...padding, ...ESCAPE, 0x1a, padding.length];
  return Buffer.from([...checked, ...withCrc(checked)]);
}

export function smlMeter(): VirtualMeter {
  return { receive: () => undefined, attach: (send) => sendEvery(1000, () => send(frame(Date.now()))) };
}
