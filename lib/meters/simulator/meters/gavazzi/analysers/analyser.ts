// The memory that the virtual WM3 and PQT-90 have in common.
import { fromWallClock, hostTimeZone, toWallClock } from "../../../../../base/wall-clock";
import { counts, INF, Plant, storedWord } from "./plant";

export interface AnalyserOptions {
  /** Of its clock and its archives; by default the host's. */
  timeZone?: string;
  /** How many events have occurred so far. Beyond 480 the log has wrapped. */
  events?: number;
  /** Milliseconds from one event to the next. */
  eventInterval?: number;
}

export interface Layout {
  fourthCurrent: "neutral" | "system";
  live: readonly string[];
  codes: readonly string[];
  /** The order in which an event counts the variables. */
  eventOrder: "live" | "codes";
  harmonics: number;
  tariffTopBytes: number;
  remoteOutputs: number;
  /** What the codes 0 to 3 at 203Eh make of an output. */
  outputTypes: readonly string[];
  /** Words by address, high byte first. */
  defaults: Readonly<Record<number, number>>;
}

const EVENT_SLOTS = 480;
/** Of the energy, in kWh+, kWh−, kvarh+, kvarh−. */
const COUNTER_SHARES = [1, -0.02, 0.36, -0.01];
const TARIFF_SHARES = [0.2, 0.12, 0.08, 0.05, 0.18, 0.12, 0.08, 0.05, 0.06, 0.03, 0.02, 0.01];
const MAXIMA = [0, 1, 2, 8, 9, 10, 15, 19, 23, 29, 38, 50];
const MINIMA = [0, 1, 2, 8, 9, 10, 27, 28];
/** Each is an event type and a variable's code. */
// prettier-ignore
const EVENT_CYCLE = [[1, 15], [19, 0], [23, 0], [2, 0], [1, 8], [11, 0], [15, 0]] as const;
/** The fixed frames' addresses and values, and the totals and tariff counters that each clears. */
const energyResets: Readonly<Record<number, { totals: number[]; tariffs: number[] }>> = {
  0x00ecd4f0: { totals: [0, 1, 2, 3], tariffs: [0, 1, 2, 3] },
  0x0100a5f0: { totals: [0, 2], tariffs: [] },
  0x01042344: { totals: [1, 3], tariffs: [] },
  0x01088735: { totals: [], tariffs: [0, 2] },
  0x01c05912: { totals: [], tariffs: [1, 3] },
};

// prettier-ignore
const sharedDefaults: Readonly<Record<number, number>> = {
  0x2000: 0x5000, 0x2002: 0x5002, 0x2004: 40, 0x2006: 10, 0x2008: 0x5000, 0x200a: 0x500f, 0x200c: 0x4000,
  0x200e: 0x5000, 0x2010: 0x5200, 0x2012: 0x570f, 0x2016: 3, 0x201e: 10, 0x2020: 3, 0x2022: 0xffff, 0x2024: 0xffff,
  0x2028: 0x5001, 0x2040: 0x4001, 0x2042: 0x4001, 0x2044: 0x4001, 0x2046: 0x4001,
};

export class AnalyserMemory {
  readonly bytes = Buffer.alloc(0x4030);
  readonly plant: Plant;
  readonly zone: string;
  private readonly clearedAt = { totals: [0, 0, 0, 0], tariffs: [0, 0, 0, 0] };
  private readonly eventInterval: number;
  private nextEventAt: number;
  private storedMonth: number;
  private clockAhead = 0;
  private measuredAt = -Infinity;
  private extremesAreClear = true;

  constructor(
    unit: number,
    private readonly layout: Layout,
    { timeZone = hostTimeZone(), events = 60, eventInterval = 2_220_000 }: AnalyserOptions,
  ) {
    const { bytes } = this;
    this.plant = new Plant(unit, layout.fourthCurrent);
    this.zone = timeZone;
    for (const [address, word] of Object.entries({ ...sharedDefaults, ...layout.defaults, 0x2014: unit })) {
      bytes.writeUInt16BE(word, Number(address));
    }
    [...MAXIMA, ...MINIMA].forEach((code, slot) => bytes.writeUInt16BE(0x5000 | code, 0x20c0 + 2 * slot));
    bytes.set([INF.V, INF.A, INF.P], 0x00e8);
    this.applyOutputs();
    const now = Date.now() - (Date.now() % 1000);
    this.eventInterval = eventInterval;
    this.nextEventAt = now - (events - 1) * eventInterval;
    this.storedMonth = this.monthOf(now) - 3;
  }

  read(start: number, count: number): Buffer {
    const end = start + 2 * count;
    this.catchUp();
    if (start < 0x2300 && Math.abs(Date.now() - this.measuredAt) >= 500) this.measure();
    if (start < this.layout.harmonics + 53 * 20 && end > this.layout.harmonics) this.analyse();
    if (end > 0x4000) this.showClock();
    const data = Buffer.alloc(2 * count);
    if (start < this.bytes.length) this.bytes.copy(data, 0, start, end);
    return data;
  }

  write(address: number, data: Buffer): void {
    this.catchUp();
    this.measuredAt = -Infinity;
    const reset = energyResets[address * 0x10000 + data.readUInt16BE()];
    if (reset) {
      for (const kind of ["totals", "tariffs"] as const) {
        for (const counter of reset[kind]) this.clearedAt[kind][counter] = Date.now();
      }
      this.bytes.fill(0, 0x3220, 0x3760);
    } else if (address >= 0x4000 && address < 0x4008) this.setClock(address, data);
    else if (address < this.bytes.length) data.copy(this.bytes, address);
    if (address >= 0x203e && address < 0x2068) this.applyOutputs();
  }

  /** Every maximum and minimum starts again from the next measurement. */
  clearExtremes(): void {
    this.extremesAreClear = true;
    this.measuredAt = -Infinity;
  }

  private applyOutputs(): void {
    const { bytes, layout } = this;
    for (let output = 0; output < 4; output++) {
      const type = layout.outputTypes[(bytes.readUInt16BE(0x203e) >> (2 * output)) & 3];
      const states = { control: 0x01c0, alarm: 0x01c4, remote: layout.remoteOutputs };
      for (const [name, first] of Object.entries(states)) {
        bytes[first + output] = name === type ? bytes.readUInt8(first + output) || 1 : 0;
      }
      const [info = 0, delay = 0, on = 0, off = 0] = [0, 2, 4, 6].map((at) =>
        bytes.readUInt16BE(0x2048 + 8 * output + at),
      );
      const isWm3 = layout.fourthCurrent === "neutral";
      const levels = isWm3 ? [on & 0x3fff, (on & 0x3fff) + (info & 0x80 ? 1 : -1) * (off & 0x3fff)] : [on, off];
      [(info >> 6) & 3, (info >> 10) & 1, info & 0x3f, ...levels, delay & 0xff].forEach((word, row) =>
        bytes.writeUInt16LE(type === "alarm" ? word & 0xffff : 0, 0x01c8 + 8 * row + 2 * output),
      );
    }
  }

  /** Puts a counter's low four bytes and its top byte. Without a tariff it is a total. */
  private putCounter(time: number, counter: number, tariff: number | undefined, low: number, top: number): void {
    const since = this.clearedAt[tariff === undefined ? "totals" : "tariffs"][counter] ?? 0;
    const share = (COUNTER_SHARES[counter] ?? 0) * (tariff === undefined ? 1 : (TARIFF_SHARES[tariff] ?? 0));
    const hundredths = Math.round(100 * share * (this.plant.energy(time) - this.plant.energy(since)));
    this.bytes.writeInt32LE(hundredths % 1e9, low);
    this.bytes.writeInt8(Math.trunc(hundredths / 1e9), top);
  }

  private measure(): void {
    const { bytes, layout } = this;
    const now = (this.measuredAt = Date.now());
    const value = this.plant.at(now);
    layout.live.forEach((name, index) => bytes.writeInt32BE(counts(name, value(name)), 4 * index));
    for (let counter = 0; counter < 4; counter++) {
      this.putCounter(now, counter, undefined, 0x00ec + 4 * counter, 0x00fc + counter);
      for (let tariff = 0; tariff < 12; tariff++) {
        const index = 4 * tariff + counter;
        this.putCounter(now, counter, tariff, 0x0100 + 4 * index, layout.tariffTopBytes + index);
      }
    }
    for (let slot = 0; slot < 20; slot++) {
      const name = layout.codes[bytes.readUInt8(0x20c1 + 2 * slot) & 0x3f] ?? "H";
      const address = slot < 12 ? 0x2100 + 2 * slot : 0x2120 + 2 * (slot - 12);
      const size = (word: number): number => (name.startsWith("P") ? (word >> 4) * 10 ** (word & 15) : word);
      const [kept, fresh] = [bytes.readUInt16BE(address), storedWord(name, value(name))];
      if (this.extremesAreClear || size(fresh) > size(kept) === slot < 12) bytes.writeUInt16BE(fresh, address);
    }
    this.extremesAreClear = false;
  }

  private analyse(): void {
    const { plant, measuredAt } = this;
    const put = (row: number, column: number, value: number): number =>
      this.bytes.writeUInt16LE(Math.round(value), this.layout.harmonics + 20 * row + 2 * column);
    for (let column = 0; column < 6; column++) {
      const [of, phase] = [column < 3 ? "V" : "A", (column % 3) + 1] as const;
      const [all, even, odd] = plant.distortion(of, phase, measuredAt);
      [0, 51, 52].forEach((row, index) => put(row, column, 10 * ([all, odd, even][index] ?? 0)));
      for (let order = 1; order <= 50; order++) {
        put(order, column, 100 * plant.harmonic(of, phase, order, measuredAt));
        put(order, 5 + phase, (197 * order + 11 * phase) % 3600);
      }
    }
  }

  private monthOf(time: number): number {
    const { year, month } = toWallClock(time, this.zone);
    return 12 * year + month - 1;
  }

  /** Stores the events and the monthly tables that have fallen due. */
  private catchUp(): void {
    const now = Date.now();
    for (; this.nextEventAt <= now; this.nextEventAt += this.eventInterval) this.storeEvent(this.nextEventAt);
    for (const month = this.monthOf(now); this.storedMonth < month;) this.storeMonth(++this.storedMonth);
  }

  private storeEvent(time: number): void {
    const slot = this.bytes.readUInt16LE(0x080c) % EVENT_SLOTS;
    const [type, code] = EVENT_CYCLE[slot % EVENT_CYCLE.length] ?? EVENT_CYCLE[0];
    const { year, month, day, hour, minute, second } = toWallClock(time, this.zone);
    const name = this.layout.codes[code] ?? "H";
    [
      (hour << 11) | (minute << 5) | type,
      (month << 12) | (day << 7) | (year % 100),
      0x5000 | (second << 6) | this.layout[this.layout.eventOrder].indexOf(name),
      storedWord(name, this.plant.at(time)(name)),
    ].forEach((word, index) => this.bytes.writeUInt16BE(word, 0x2300 + 8 * slot + 2 * index));
    this.bytes.writeUInt16LE(slot + 1, 0x080c);
  }

  private storeMonth(months: number): void {
    const [year, month] = [Math.floor(months / 12), (months % 12) + 1];
    const time = fromWallClock({ year, month, day: 1 }, this.zone) ?? 0;
    const table = 0x3220 + 0x1c0 * (months % 3);
    for (let counter = 0; counter < 4; counter++) {
      this.putCounter(time, counter, undefined, table + 4 * counter, table + 0x1a0 + counter);
      for (let tariff = 0; tariff < 12; tariff++) {
        const at = table + 32 * (tariff + 1) + 5 * [0, 2, 1, 3].indexOf(counter);
        this.putCounter(time, counter, tariff, at, at + 4);
      }
    }
    this.bytes.set([year % 100, month], table + 0x1ae);
  }

  private showClock(): void {
    const { year, month, day, hour, minute, second, weekday } = toWallClock(Date.now() + this.clockAhead, this.zone);
    this.bytes.set([second, minute, hour, weekday, day, month, year % 100, 0], 0x4000);
  }

  private setClock(address: number, data: Buffer): void {
    this.showClock();
    data.copy(this.bytes, address);
    const [second, minute, hour, , day = 1, month = 1, year = 0] = this.bytes.subarray(0x4000);
    const time = fromWallClock({ year: 2000 + year, month, day, hour, minute, second }, this.zone);
    if (time !== null) this.clockAhead = time - Date.now() + (Date.now() % 1000);
  }
}
