import { MINUTE } from "../../../../base/time";
import { Load, mainsFrequency } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, refreshed, type SlaveBehaviour } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";

const INPUT_REGISTERS = 0x0184;
const ADDRESS = 0x0014;
const SERIAL_NUMBER = 0xfc00;
const METER_CODE = 0xfc02;

function float(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return bytes;
}

function measure(load: Load): Buffer {
  const now = load.at();
  const demand = load.at(Date.now() - MINUTE);
  const [active, reactive] = [load.energy(), load.reactiveEnergy()];
  const peak = 2 * load.at(0).activePower + 1500;
  const image = Buffer.alloc(2 * INPUT_REGISTERS);
  // prettier-ignore
  const values = [
    [0x00, now.voltage], [0x06, now.current], [0x0c, now.activePower], [0x12, now.apparentPower],
    [0x18, now.reactivePower], [0x1e, now.powerFactor], [0x24, (Math.acos(now.powerFactor) * 180) / Math.PI],
    [0x46, mainsFrequency()], [0x48, active], [0x4a, 32.714], [0x4c, reactive], [0x4e, 7.486],
    [0x54, demand.activePower], [0x56, peak], [0x58, demand.activePower], [0x5a, peak], [0x5e, 412.5],
    [0x102, demand.current], [0x108, peak / 230], [0x156, active + 32.714], [0x158, reactive + 7.486],
    [0x180, active / 4], [0x182, reactive / 4],
  ] as const;
  for (const [address, value] of values) image.writeFloatBE(value, 2 * address);
  return image;
}

export function virtualSdm230(unit: number): VirtualMeter {
  const load = new Load(unit);
  const inputs = refreshed(200, () => measure(load));
  const holdings = new Map([
    [0x000c, float(100)],
    [0x0012, float(0)],
    [ADDRESS, float(unit)],
    [0x001c, float(2)],
    [0x0056, float(4)],
    [0xf500, Buffer.of(0x15, 0x01, 0x00, 0x60)],
    [0xf910, Buffer.of(0, 0)],
    [0xf920, Buffer.of(0, 2)],
    [0xf930, float(8760.5)],
    [SERIAL_NUMBER, Buffer.of(0x01, 0x40, 0x6f, unit)],
    [METER_CODE, Buffer.of(0, 0x2b)],
  ]);

  const slave: SlaveBehaviour = {
    unit,
    functions: [3, 4, 8, 16],
    read(code, start, count) {
      if (count === 1)
        return (code === 3 && holdings.get(start)?.length === 2 && holdings.get(start)) || Buffer.of(0, 168);
      if (count === 0 || count > 80 || count % 2 === 1) return ILLEGAL_VALUE;
      if (start % 2 === 1) return ILLEGAL_ADDRESS;
      if (code === 4)
        return start + count > INPUT_REGISTERS
          ? ILLEGAL_ADDRESS
          : inputs.get().subarray(2 * start, 2 * (start + count));
      const data = Buffer.alloc(2 * count);
      for (let offset = 0; offset < count; offset += 2) holdings.get(start + offset)?.copy(data, 2 * offset);
      return data;
    },
    write(start, data) {
      if (start >= SERIAL_NUMBER || holdings.get(start)?.length !== data.length) return ILLEGAL_ADDRESS;
      holdings.set(start, Buffer.from(data));
      if (start === ADDRESS) slave.unit = data.readFloatBE();
      return undefined;
    },
  };
  return modbusSlave(slave);
}
