// The monitor's 16 KB of log memory, written record by record as the monitor would.
import { batteryAt, little } from "./battery";

const PERIODIC = 0x0300;
const LAST_SECTION = 0x1fc0;
const PROFILE = 0x2000;

function packedDecimal(value: number): number[] {
  let exponent = 1;
  while (Math.abs(value) * 10 ** (3 - exponent) > 999 && exponent < 7) exponent++;
  return little(Math.round(Math.abs(value) * 10 ** (3 - exponent)) | (exponent << 12) | (value < 0 ? 0x8000 : 0), 2);
}

export class Logs {
  readonly memory = Buffer.alloc(0x4000);
  periodicPointer = LAST_SECTION;
  profilePointer = PROFILE;

  erasePeriodic(): void {
    this.periodicPointer = LAST_SECTION;
    this.memory[LAST_SECTION] = 0;
  }

  eraseProfile(): void {
    this.profilePointer = PROFILE;
  }

  eraseCycles(battery: number): void {
    this.memory.writeUInt16LE(0, 0x2ffa + 2 * battery);
  }

  addPeriodic(time: number, minutes: number, mask: number): void {
    const { volts, amps, ampHours, percent, temperature } = batteryAt(time);
    const items = [
      ...[ampHours, 1.07 * (ampHours + 200), ampHours - 150, 25 * ampHours, 27 * (ampHours + 200)].map(packedDecimal),
      [temperature - 1, temperature + 1],
      little(20 * volts, 2),
      packedDecimal(amps[0]),
      little(20 * 12.6, 2),
      [percent === 100 ? 0x80 | percent : percent, 96],
    ];
    const record = [
      ...little(Math.floor(minutes / 180), 2),
      minutes % 180,
      ...items.filter((_, bit) => (mask >> bit) & 1).flat(),
    ];
    const offset = this.periodicPointer % 64;
    const section = this.periodicPointer - offset;
    if (offset > 0 && this.memory.readUInt16LE(section + 1) === mask && offset + 2 * record.length <= 64) {
      this.periodicPointer += record.length;
    } else {
      const next = section === LAST_SECTION ? PERIODIC : section + 64;
      this.memory.set([offset, ...little(mask, 2)], next);
      this.periodicPointer = next + 3;
    }
    this.memory.set(record, this.periodicPointer);
  }

  addProfile(time: number, minutes: number, percent: number): void {
    const { volts, amps } = batteryAt(time);
    const address = this.profilePointer & 0x3fff;
    const next = address + (address % 64 === 55 ? 9 : 5);
    this.profilePointer = next === 0x2fc0 ? 0x8000 | PROFILE : (this.profilePointer & 0x8000) | next;
    const day = Math.floor(minutes / 1440) % 32;
    const record = [percent / 5, ...little(Math.round(20 * volts) | (day << 11), 2), ...packedDecimal(amps[0])];
    this.memory.set(record, this.profilePointer & 0x3fff);
  }

  /** `charged` and `discharged` are totals, in Ah. */
  addCycle(battery: number, minutes: number, charged: number, discharged: number): void {
    const pointer = this.memory.readUInt16LE(0x2ffa + 2 * battery);
    const slot = ((pointer & 0x7fff) + 1) % 224;
    this.memory.writeUInt16LE(slot === 0 ? 0x8000 : (pointer & 0x8000) | slot, 0x2ffa + 2 * battery);
    this.memory.set(
      [
        minutes % 180,
        ...little(0x8000 | Math.floor(minutes / 180), 2),
        ...little(-100 * charged, 3),
        ...little(100 * discharged, 3),
      ],
      0x2800 + 0x800 * battery + 64 * Math.floor(slot / 7) + 9 * (slot % 7),
    );
  }
}
