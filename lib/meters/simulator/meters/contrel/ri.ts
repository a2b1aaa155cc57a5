import { wave } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, type SlaveBehaviour } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";

const SETUP = 0x1350;
const COM = 0x1400;
const TEST_LASTS = 5000;

/** Resistances are in the model's own counts. */
const kinds = {
  SM: { id: 0x60, measures: 0x1200, usual: 4200, trip: 100, setup: [10, 20, 0, 0, 30_000] },
  R44: { id: 0x64, measures: 0x1200, usual: 6500, trip: 500, setup: [10, 100, 0, 0, 10_000] },
  "R44-V": { id: 0x64, measures: 0x1250, usual: 650, trip: 100, setup: [100, 110, 200, 220, 0, 0, 0, 0] },
};

export function virtualRi(unit: number, kind: keyof typeof kinds): VirtualMeter {
  const { id, measures, usual, trip: dial, setup: factory } = kinds[kind];
  const setup = [...factory];
  const com = [unit, 3, 0, 0, 10];
  let lowest = Infinity;
  let trippedUntil = 0;

  function measure(): number[] {
    const now = Date.now();
    const resistance = Math.round(usual * (1 + 0.2 * wave(now, 600_000, unit) + 0.03 * wave(now, 17_000, unit)));
    const [trip = 0, alarm = 0] =
      kind === "R44-V" ? [setup[0], setup[2]] : [dial, Math.round(dial * (1 + (setup[1] ?? 0) / 100))];
    lowest = Math.min(lowest, resistance);
    const state = Number(resistance < trip || now < trippedUntil) + 2 * Number(resistance < alarm);
    return [resistance, lowest, trip, alarm, state];
  }

  /** The table that holds all these registers, and the index of the first. A value cannot be divided. */
  function locate(start: number, count: number, tables: Record<number, number[]>): [number[], number] | undefined {
    for (const [base, values] of Object.entries(tables)) {
      const index = (start - Number(base)) / 2;
      if (Number.isInteger(index) && count % 2 === 0 && index >= 0 && index + count / 2 <= values.length)
        return [values, index];
    }
    return undefined;
  }

  function obey(address: number, order: number): number | undefined {
    const automatic = kind !== "R44-V" || setup[5] === 1;
    if (address === 0x1300 && order === 0xaaaa) trippedUntil = automatic ? Date.now() + TEST_LASTS : Infinity;
    else if (address === 0x1302 && order === 0x5a5a) trippedUntil = 0;
    else if (address === 0x1302 && order === 0xe0e0) lowest = Infinity;
    else if (address !== 0x1300 || order !== 0x5555) return ILLEGAL_VALUE;
    return undefined;
  }

  const slave: SlaveBehaviour = {
    unit,
    turnaround: 15,
    functions: [0x03, 0x10, 0x11],
    broadcast: true,
    other: () => Buffer.of(0x11, 2, id, 0xff),
    read(_code, start, count) {
      const found = locate(start, count, { [measures]: measure(), 0x1300: [0, 0], [SETUP]: setup, [COM]: com });
      if (!found) return ILLEGAL_ADDRESS;
      const [values, first] = found;
      const data = Buffer.alloc(2 * count);
      values.slice(first, first + count / 2).forEach((value, index) => data.writeUInt32BE(value, 4 * index));
      return data;
    },
    write(start, data) {
      if (data.length !== 4 && data.length !== 8) return ILLEGAL_VALUE;
      if (start === 0x1300 || start === 0x1302) return obey(start, data.readUInt32BE());
      const found = locate(start, data.length / 2, { [SETUP]: setup, [COM]: com });
      if (!found) return ILLEGAL_ADDRESS;
      const [values, first] = found;
      for (let at = 0; at < data.length; at += 4) values[first + at / 4] = data.readUInt32BE(at);
      slave.unit = com[0] ?? unit;
      return undefined;
    },
  };
  return modbusSlave(slave);
}
