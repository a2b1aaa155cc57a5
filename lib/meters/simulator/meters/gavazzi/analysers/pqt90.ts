import { crcHolds, withCrc } from "../../../../protocols/modbus/frames";
import type { VirtualMeter } from "../../../virtual-meter";
import { AnalyserMemory, type AnalyserOptions, type Layout } from "./analyser";
import { alarmText, Flash, type FlashOptions, type Logging } from "./flash";
import { codeOrder, liveOrder } from "./plant";

export interface Pqt90Options extends AnalyserOptions, FlashOptions {
  /** The bits of 2074h and 2076h that choose what is logged, at most eight. */
  loggedBits?: readonly number[];
  /** Each sample has its maximum and minimum too. */
  logsExtremes?: boolean;
}

const CALL_EVERY = 30_000;
const ANALOGUE_MODEM = 1;
const UTILITIES = 0x09c8;
/** In tenths of a m³ for each kWh: gas, gas by day, gas by night, water. */
const UTILITY_SHARES = [0.5, 0.35, 0.15, 0.1];
/** The codes of the variables that bits 24 to 30 choose; below that, bit and code are the same. */
const HIGH_BIT_CODES = [27, 29, 38, 32, 41, 35, 44];

const layout: Layout = {
  fourthCurrent: "system",
  live: [...liveOrder, "Pvardmd", "VUN"],
  codes: [...codeOrder, "Pvardmd", "Dasy"],
  eventOrder: "live",
  harmonics: 0x0224,
  tariffTopBytes: 0x08e8,
  remoteOutputs: 0x08d8,
  outputTypes: ["pulse", "alarm", "control", "remote"],
  // Output 1 is an alarm at 253 V, output 2 sends pulses, and outputs 3 and 4 are remote.
  // prettier-ignore
  defaults: {
    0x0800: 0x763c, 0x2026: 0x5000, 0x202e: 0x5000, 0x2030: 0x5001, 0x2036: 0x0003, 0x2038: 10, 0x203a: 10, 0x203c: 0x5000, 0x203e: 0x00f1,
    0x2048: 0x4040, 0x204a: 0x5004, 0x204c: 2530, 0x204e: 2480, 0x2050: 0x4033, 0x2052: 0x5000, 0x2058: 0x4033, 0x205a: 0x5000, 0x2060: 0x4033, 0x2062: 0x5000,
    0x2068: 0x5001, 0x206a: 0x3e87, 0x206c: 0x3e87, 0x206e: 0x3e87, 0x2070: 0x3e87, 0x2072: 0x3e86,
    0x207a: 1, 0x207c: 1, 0x207e: 123, 0x2084: 1000, 0x2088: 1000, 0x208a: 2, 0x2090: 100,
    0x3b80: 15, 0x3b84: 1000, 0x3b86: 0x0007, 0x3b88: 0x3e87, 0x3b8e: 1000, 0x3b92: 3000, 0x3b98: 1000, 0x3b9c: 3000, 0x3ba2: 1000, 0x3ba6: 3000,
  },
};

/** Winter from 1 November to 31 March, holidays in August, and a day and a night tariff. */
function putCalendar(bytes: Buffer): void {
  const date = (month: number, day: number): number => 0x5400 | (month << 5) | day;
  const periods = (count: number): number[] =>
    Array.from({ length: count }, (_, n) => 0x4000 | (n === 1 ? 0 : 0x800) | (([7, 22][n] ?? 24) << 6));
  [date(11, 1), date(3, 31), ...periods(8), ...periods(5), date(8, 1), date(8, 21), 0x4800].forEach((word, index) =>
    bytes.writeUInt16LE(word, 0x400a + 2 * index),
  );
}

class VirtualPqt90 implements VirtualMeter {
  readonly turnaround = 100;
  private readonly memory: AnalyserMemory;
  private readonly flash: Flash;
  private readonly utilitiesFrom = [0, 0, 0, 0];
  private send?: (bytes: Buffer) => void;
  private callTimer?: NodeJS.Timeout;
  private calling = false;

  constructor(unit: number, options: Pqt90Options) {
    const { loggedBits = [0, 8, 15, 19], logsExtremes } = options;
    const { bytes, plant, zone } = (this.memory = new AnalyserMemory(unit, layout, options));
    bytes.writeUInt32BE(
      loggedBits.reduce((bits, bit) => bits + 2 ** bit, 0),
      0x2074,
    );
    bytes.writeUInt16BE(logsExtremes ? 0x5001 : 0x5000, 0x208c);
    bytes.writeUInt16LE(41_000 + unit, 0x0218);
    putCalendar(bytes);
    this.flash = new Flash(plant, zone, options, this.logging);
  }

  receive(request: Buffer): Buffer | undefined {
    const { unit } = this;
    if (request.length !== 8 || (request[0] !== unit && request[0] !== 0) || !crcHolds(request)) return undefined;
    if (request[1] === 0x06) this.write(request.readUInt16BE(2), request.subarray(4, 6));
    if (request[0] === 0) return undefined;
    if (request[1] === 0x06) return request;
    if (request[1] === 0x80) return this.readFlash(request);
    if (request.toString("hex", 1, 6) === "bead9c8b7a") return this.tellAlarm();
    const data = request[1] === 0x04 ? this.read(request.readUInt16BE(2), request.readUInt16BE(4)) : undefined;
    return data && withCrc([unit, 0x04, data.length, ...data]);
  }

  attach(send: (bytes: Buffer) => void): () => void {
    this.send = send;
    this.arrangeCalls();
    return () => {
      this.send = undefined;
      this.arrangeCalls();
    };
  }

  private get unit(): number {
    return this.memory.bytes.readUInt8(0x2015);
  }

  private get logging(): Logging {
    const { bytes } = this.memory;
    const chosen = Array.from({ length: 31 }, (_, bit) => bit).filter((bit) => (bytes.readUInt32BE(0x2074) >> bit) & 1);
    const codes = chosen.slice(0, 8).map((bit) => HIGH_BIT_CODES[bit - 24] ?? bit);
    return {
      variables: codes.map((code) => ({ code, name: layout.codes[code] ?? "H" })),
      extremes: (bytes.readUInt16BE(0x208c) & 1) === 1,
    };
  }

  private read(start: number, count: number): Buffer | undefined {
    if (start === 0xffee && count === 0xddcc) return Buffer.from("PQT90 A02 ", "latin1");
    if (start === 0x000b && count === 1) return Buffer.of(0x00, 0x17);
    if (count > 118) return undefined;
    const { bytes, plant } = this.memory;
    const { log, profile } = this.flash.counts;
    bytes.writeUInt32LE(log, 0x0210);
    bytes.writeUInt32LE(profile, 0x09ec);
    this.utilitiesFrom.forEach((from, index) => {
      const tenths = (UTILITY_SHARES[index] ?? 0) * (plant.energy(Date.now()) - plant.energy(from));
      bytes.writeUInt32LE(Math.max(0, Math.floor(tenths)), UTILITIES + 4 * index);
    });
    return this.memory.read(start, count);
  }

  private write(address: number, data: Buffer): void {
    const { bytes } = this.memory;
    const frame = address * 0x10000 + data.readUInt16BE();
    if (frame === 0x33e0f4d5) bytes.fill(0, 0x2300, 0x3200).fill(0, 0x080c, 0x080e);
    else if (frame === 0x33e1f5d6) this.memory.clearExtremes();
    else this.memory.write(address, data);
    if (address >= UTILITIES && address < UTILITIES + 16) this.utilitiesFrom[(address - UTILITIES) >> 2] = Date.now();
    if ([0x2074, 0x2076, 0x208c].includes(address)) this.flash.startLog(this.logging);
    if (address === 0x2080) this.arrangeCalls();
  }

  private readFlash(request: Buffer): Buffer | undefined {
    const place = request.readUInt32BE(2);
    const count = place & 0xff;
    if (count === 0xdf) {
      this.flash.startLog(this.logging);
      this.flash.startProfile();
      return request;
    }
    const data = count <= 132 ? this.flash.read(place >>> 18, (place >> 8) & 0x3ff, 2 * count) : undefined;
    return data && withCrc(Buffer.concat([Buffer.of(this.unit, 0x80, count), data]));
  }

  /** With an analogue modem set, alarm 1 comes and goes, and the meter calls in each time. */
  private arrangeCalls(): void {
    const { bytes } = this.memory;
    clearInterval(this.callTimer);
    if (!this.send || bytes.readUInt16BE(0x2080) !== ANALOGUE_MODEM) return;
    this.callTimer = setInterval(() => {
      if (bytes[0x01c4] === 0 || !(bytes.readUInt16BE(0x207a) & 1)) return;
      bytes[0x01c4] = bytes[0x01c4] === 2 ? 1 : 2;
      this.calling = true;
      this.send?.(withCrc([this.unit, 0x04, 0xaa, 0x55, 0xaa]));
    }, CALL_EVERY);
  }

  private tellAlarm(): Buffer | undefined {
    if (!this.calling) return undefined;
    this.calling = false;
    return Buffer.from(`${alarmText(0, this.memory.bytes[0x01c4] === 2)}\x1a`, "latin1");
  }
}

export function virtualPqt90(unit: number, options: Pqt90Options = {}): VirtualMeter {
  return new VirtualPqt90(unit, options);
}
