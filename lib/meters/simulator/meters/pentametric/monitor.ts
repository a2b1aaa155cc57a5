import { DAY, HOUR, MINUTE } from "../../../../base/time";
import { batteryAt, CAPACITY, little } from "./battery";
import { Logs } from "./logs";

/** It has run for long enough to fill its logs. */
const DAYS_RUN = 240;

// prettier-ignore
const factorySettings = (): Map<number, number[]> => new Map([
  [0xff, [1, 2, 0, 0, 0]], [0xfe, [7, 8, 9, 0, 0]], [0xfd, [13, 14, 15, 0, 0]], [0xfc, [22, 24, 0, 0, 0]], [0xfb, [28, 0, 0, 0, 0]],
  [0xe1, [6, 1, 4]], [0xf6, [0x10, 0, 0]], [0xf2, little(CAPACITY, 2)], [0xf1, [100, 0]], [0xf3, [2]],
  [0xce, [0x52, 0x01]], [0xcd, [0x01, 0x00]], [0xec, [230, 0, 50]], [0xea, little(305, 2)], [0xeb, [115, 0, 50]], [0xe9, [150, 0]],
  [0xd4, [236, 0, 60, ...little(284, 2), 95]], [0xe8, [...little(286, 2), 16]], [0xe7, [143, 0, 2]], [0xe5, [94, 10, 0]],
  [0xe3, [60]], [0xe2, [7]], [0xcf, [0, 0, 0]], [0xd0, [0x27]], [0xd2, [0xe9, 0x02]], [0xd1, [0xa3]],
]);

/** The locations that each reset code zeroes. */
// prettier-ignore
const zeroing: Readonly<Record<number, number[]>> = {
  0x09: [12], 0x0a: [13], 0x0b: [15], 0x0c: [12, 13], 0xb0: [18], 0xb1: [19],
  0x11: [21], 0x12: [22], 0x13: [21, 22], 0x19: [28], 0x1a: [29], 0x1b: [30], 0x1c: [31],
};

export class Monitor {
  readonly logs = new Logs();
  private settings = factorySettings();
  /** When its clock read zero. */
  private origin = Math.floor(Date.now() / DAY - DAYS_RUN) * DAY;
  private loggedUntil = this.origin;
  private readonly zeroes = new Map<number, number>();

  read(address: number): number[] {
    const [count = 0, size = 0] = this.counts()[address] ?? [];
    const sinceReset = count - (this.zeroes.get(address) ?? 0);
    // A count of days that has started again since its reset owes that reset nothing.
    if (size > 0) return little(address >= 28 && sinceReset < 0 ? count : sinceReset, size);
    const { periodicPointer, profilePointer } = this.logs;
    const pointer = address === 0xd2 ? periodicPointer : address === 0xd1 ? profilePointer : 0;
    if (address === 218 || address === 215) return [58, 0x80, 93, 1, 61, 0x80, 93, 4, 55, 0x80, 94, 15];
    return [...(this.settings.get(address) ?? []), ...little(pointer, 2)];
  }

  write(address: number, data: Buffer): void {
    const minutes = this.minutesAt(Date.now());
    if (address === 0x27) this.reset(data.readUInt8());
    else if (address === 0x24) this.origin -= (data.readUInt8() - (minutes % 180)) * MINUTE;
    else if (address === 0xf9) this.origin -= (data.readUInt16LE() - Math.floor(minutes / 180)) * 3 * HOUR;
    else if (this.settings.get(address)?.length === data.length) this.settings.set(address, [...data]);
  }

  /** Logs what has fallen due since it was last called. */
  catchUp(): void {
    const [mask, [code = 0]] = [Buffer.from(this.read(0xd2)).readUInt16LE(), this.read(0xd0)];
    const interval = [2, 2, 2, 2, 2, 3, 3, 5].reduce(
      (rest, factor, bit) => rest / ((code >> bit) & 1 ? factor : 1),
      1440,
    );
    const stride = interval % 60 === 0 ? HOUR : MINUTE;
    const first = Math.max(this.loggedUntil, Date.now() - (DAYS_RUN + 1) * DAY);
    for (let time = (Math.floor(first / stride) + 1) * stride; time <= Date.now(); time += stride) {
      const minutes = this.minutesAt(time);
      if ((time / MINUTE) % interval === 0) this.logs.addPeriodic(time, minutes, mask);
      if (time % HOUR === 0) this.logHour(time, minutes);
    }
    this.loggedUntil = Date.now();
  }

  private logHour(time: number, minutes: number): void {
    const step = (at: number): number => 5 * Math.ceil(batteryAt(at).percent / 5);
    if (step(time) < step(time - HOUR)) this.logs.addProfile(time, minutes, step(time));
    const day = Math.floor(time / DAY);
    if (time % DAY !== 6 * HOUR) return;
    this.logs.addCycle(1, minutes, 214 * day + 3 * Math.sin(day), 200 * day);
    if (day % 7 === 0) this.logs.addCycle(2, minutes, 1.2 * day, day);
  }

  private minutesAt(time: number): number {
    return Math.floor((time - this.origin) / MINUTE);
  }

  /** By address, the number and its size. A discharge is positive. */
  private counts(): Record<number, [number, number]> {
    const time = Date.now();
    const [now, average] = [batteryAt(time), batteryAt(time - MINUTE)];
    const days = (time - Date.UTC(2024, 0)) / DAY;
    const minutes = this.minutesAt(time);
    // prettier-ignore
    return {
      1: [20 * now.volts, 2], 2: [252, 2], 3: [20 * average.volts, 2], 4: [252, 2],
      5: [-100 * now.amps[0], 3], 6: [-100 * now.amps[1], 3], 7: [-100 * now.amps[2], 3],
      8: [-100 * average.amps[0], 3], 9: [-100 * average.amps[1], 3], 10: [-100 * average.amps[2], 3],
      12: [-100 * now.ampHours, 3], 13: [-107 * (now.ampHours + 200), 3], 15: [12_800 * (150 - now.ampHours), 4],
      18: [200 * days, 3], 19: [days, 3], 21: [-2500 * now.ampHours, 4], 22: [-2700 * (now.ampHours + 200), 4],
      23: [-100 * now.amps[0] * now.volts, 3], 24: [-100 * now.amps[1] * now.volts, 3],
      25: [now.temperature, 1], 26: [now.percent, 1], 27: [96, 1],
      28: [100 * ((days + 0.75) % 1), 2], 29: [100 * (days % 7), 2], 30: [100 * (days % 60), 2], 31: [0xffff, 2],
      0x24: [minutes % 180, 1], 0x25: [now.percent === 100 ? 0x0002 : 0, 2], 0xf7: [16, 1], 0xf9: [Math.floor(minutes / 180), 2],
    };
  }

  private reset(code: number): void {
    for (const address of zeroing[code] ?? []) this.zeroes.set(address, this.counts()[address]?.[0] ?? 0);
    if (code === 0x72) this.logs.erasePeriodic();
    if (code === 0x82) this.logs.eraseProfile();
    if (code === 0x90 || code === 0x91) this.logs.eraseCycles(code - 0x8f);
    if (code === 0xa5) this.settings = factorySettings();
  }
}
