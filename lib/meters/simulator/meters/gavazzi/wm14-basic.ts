import { sum } from "../../../../base/numbers";
import { mainsFrequency, threePhaseLoad } from "../../load";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, refreshed } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";
import { energySince, hoursSince, neutralCurrent, phasesOf } from "./three-phase";

const RAM = 0x027e;
const EEPROM = 0x1080;
const CT = 20;

/** A WM14 AV5 behind 100/5 A transformers, with `dat` at A. Its addresses count bytes. */
export function virtualWm14Basic(unit: number): VirtualMeter {
  const loads = threePhaseLoad(unit);
  const eeprom = Buffer.alloc(28);
  [0, 10, CT, 15, 2, 2, unit, 253, 207, 100, 1, 1, 15, 0].forEach((value, word) =>
    eeprom.writeUInt16LE(value, 2 * word),
  );
  const peaks = { power: 0, current: 0, currentDemand: 0 };
  let resetAt = 0;

  const ram = refreshed(500, () => {
    const atInput = (values: number[], weight: number): number[] => values.map((value) => (weight * value) / CT);
    const volts = phasesOf(loads, "voltage");
    const milliamps = atInput(phasesOf(loads, "current"), 1000);
    const demands = atInput(phasesOf(loads, "current", true), 1000);
    const watts = atInput(phasesOf(loads, "activePower"), 10);
    const voltamps = atInput(phasesOf(loads, "apparentPower"), 10);
    const vars = atInput(phasesOf(loads, "reactivePower"), 10);
    const wattDemand = sum(phasesOf(loads, "activePower", true)) / CT;
    peaks.power = Math.max(peaks.power, wattDemand);
    peaks.current = Math.max(peaks.current, ...milliamps);
    peaks.currentDemand = Math.max(peaks.currentDemand, ...demands);

    const image = Buffer.alloc(0x02d2 - RAM);
    let at = 2;
    const words = (...values: number[]): void =>
      values.forEach((value) => (at = image.writeInt16LE(Math.round(value), at)));
    volts.forEach((voltage, phase) => words(10 * voltage, milliamps[phase] ?? 0, watts[phase] ?? 0));
    words(...volts.map((voltage) => voltage * Math.sqrt(3)), sum(volts) / Math.sqrt(3));
    words(peaks.current, neutralCurrent(milliamps), sum(watts) / 10);
    words(...voltamps, sum(voltamps) / 10, ...vars, sum(vars) / 10);
    words(wattDemand, sum(phasesOf(loads, "apparentPower", true)) / CT, peaks.power, 0);
    words(10 * mainsFrequency(), peaks.currentDemand);
    for (const factor of [...phasesOf(loads, "powerFactor"), sum(watts) / sum(voltamps)]) {
      at = image.writeUInt8(Math.round(100 * factor), at);
    }
    words(...demands);
    const energy = energySince(loads, resetAt);
    for (const count of [10 * energy, 3.6 * energy, 100 * hoursSince(resetAt)])
      at = image.writeInt32LE(Math.floor(count), at);
    return image;
  });

  return modbusSlave({
    unit,
    functions: [3, 4, 6],
    read(_code, start, count) {
      if (count === 0 || count > 12) return ILLEGAL_VALUE;
      if (start === 0x000b && count === 1) return Buffer.of(0, 0x1d);
      const [image, first] = start < EEPROM ? [ram.get(), RAM] : [eeprom, EEPROM];
      // Any address can be read; where there is no variable, the data means nothing.
      return Buffer.from(Array.from({ length: 2 * count }, (_, index) => image[start - first + index] ?? 0xa5));
    },
    write(start, data) {
      if (start < 0x3300 || start > 0x3303 || data.readUInt16BE() !== 0) return ILLEGAL_ADDRESS;
      if (start === 0x3300) peaks.power = 0;
      if (start === 0x3300 || start === 0x3302) peaks.current = peaks.currentDemand = 0;
      if (start === 0x3303) resetAt = Date.now();
      ram.expire();
      return undefined;
    },
  });
}
