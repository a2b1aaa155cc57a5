import { sum } from "../../../../base/numbers";
import { type Load, threePhaseLoad } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, refreshed, type SlaveBehaviour } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";

const MEASUREMENT_WORDS = 0x38;
const SETTINGS = 0x1000;
const ADDRESS = 0x1008;
const RESET = 0x3000;
const singleWords: Readonly<Record<number, number>> = { 0x000b: 57, 0x0302: 0, 0x0303: 0, 0x0304: 0 };

function measure(loads: Load[], resetAt: number): Buffer {
  const image = Buffer.allocUnsafe(2 * MEASUREMENT_WORDS);
  let at = 0;
  const short = (value: number): void => void (at = image.writeInt16BE(Math.round(value), at));
  const long = (value: number): void => {
    at = image.writeUInt16BE(Math.round(value) & 0xffff, at);
    short(Math.round(value) >> 16);
  };
  const states = loads.map((load) => load.at());
  const volts = states.map(({ voltage }) => 10 * voltage);
  const powers = (["activePower", "apparentPower", "reactivePower"] as const).map((name) =>
    states.map((state) => 10 * state[name]),
  );
  const [active = 0, apparent = 1] = powers.map(sum);
  const energy = sum(loads.map((load) => load.energy() - load.energy(resetAt)));

  volts.forEach(long);
  volts.forEach((voltage) => long(voltage * Math.sqrt(3)));
  states.forEach(({ current }) => long(1000 * current));
  powers.forEach((phases) => phases.forEach(long));
  [sum(volts) / 3, sum(volts) / Math.sqrt(3), ...powers.map(sum)].forEach(long);
  states.forEach(({ powerFactor }) => short(1000 * powerFactor));
  [(1000 * active) / apparent, 0, 50].forEach(short);
  [10 * energy, 3.6 * energy].forEach(long);
  return image;
}

export function virtualEm21(unit: number): VirtualMeter {
  const loads = threePhaseLoad(unit);
  const settings = Buffer.from(Uint16Array.of(0, 0, 0, 10, 0, 10, 0, 10, unit).buffer).swap16();
  let resetAt = 0;
  const measurements = refreshed(500, () => measure(loads, resetAt));

  const slave: SlaveBehaviour = {
    unit,
    functions: [3, 4, 6, 8],
    broadcast: true,
    read(_code, start, count) {
      if (count === 0 || count > 11) return ILLEGAL_VALUE;
      const single = count === 1 ? singleWords[start] : undefined;
      if (single !== undefined) return Buffer.of(0, single);
      const [image, first] = start < SETTINGS ? [measurements.get(), start] : [settings, start - SETTINGS];
      return 2 * (first + count) > image.length ? ILLEGAL_ADDRESS : image.subarray(2 * first, 2 * (first + count));
    },
    write(start, data) {
      if (start === RESET) {
        if (data.readUInt16BE() === 1) resetAt = Date.now();
        measurements.expire();
      } else if (start >= SETTINGS && start <= ADDRESS) data.copy(settings, 2 * (start - SETTINGS));
      else return ILLEGAL_ADDRESS;
      if (start === ADDRESS) slave.unit = data.readUInt16BE();
      return undefined;
    },
  };
  return modbusSlave(slave);
}
