import { crcHolds, EXCEPTION_FLAG, withCrc } from "../protocols/modbus/frames";
import {
  characterTime,
  defaultLine,
  type ExpectedDevice,
  type LineSettings,
  type Reach,
  type Transport,
  type TransportEvents,
} from "../transports/transport";
import { type Fault, mangle, type Mishap } from "./faults";
import type { VirtualMeter } from "./virtual-meter";

const USUAL_TURNAROUND = 40;
const SLOW_TURNAROUND = 300;
/** A late reply comes after so many time-outs, which is within what the bus looks out for. */
const TIMEOUTS_LATE = 1.5;
const DEAF_FOR = 100;
const UNPLUGGED_FOR = 1000;
const STALE_REPLIES = 3;
const exceptionFor: Partial<Record<Fault, number>> = { silent: 4, refused: 4, busy: 6 };
/** A paced line hands bytes over in pieces of this many ms, as a UART's driver does. */
const PIECE_TIME = 16;
const MOST_METERS = 1000;

/** A meter's place on the line, where its faults are set. */
export class Seat {
  silent = false;
  /** It ignores requests for so many ms after any traffic. */
  deafFor = 0;
  turnaround?: number;
  /** The time-out that it was last addressed with. */
  timeout?: number;
  private readonly mishaps: Mishap[] = [];

  constructor(readonly meter: VirtualMeter) {}

  /** Strikes its next reply that no earlier call has claimed. */
  once(fault: Fault, how: Omit<Mishap, "fault"> = {}): this {
    this.mishaps.push({ fault, ...how });
    return this;
  }

  get nextMishap(): Mishap | undefined {
    return this.mishaps[0];
  }

  takeMishap(): Mishap | undefined {
    return this.mishaps.shift();
  }
}

export interface LineOptions {
  /** Bytes take their time on the wire, and meters theirs to answer. */
  paced?: boolean;
  /** Makes the meter that a node expects, if there is none at its address. */
  provide?(device: ExpectedDevice): VirtualMeter | undefined;
  /** Faults of the line itself, which last. */
  conditions?: readonly Fault[];
  /** Asked before each exchange. */
  chance?(): Mishap | undefined;
}

/** A half-duplex line with virtual meters on it. */
export class VirtualLine implements Transport {
  readonly name = "simulator";
  readonly reach: Reach;
  readonly conditions: Set<Fault>;
  private readonly seats = new Map<string, Seat>();
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly detachers: (() => void)[] = [];
  private earlier: Buffer[] = [];
  private events?: TransportEvents;
  private settings = defaultLine;
  private absentUntil = -Infinity;
  private trafficUntil = -Infinity;

  constructor(private readonly options: LineOptions = {}) {
    this.conditions = new Set(options.conditions);
    this.reach = options.paced || this.conditions.has("deaf") ? "wire" : "none";
  }

  /** `key` is what the bus calls it, such as `modbus 1`. */
  add(key: string, meter: VirtualMeter): Seat {
    const seat = new Seat(meter);
    this.seats.set(key, seat);
    if (this.events) this.attach(seat);
    return seat;
  }

  seat(key: string): Seat | undefined {
    return this.seats.get(key);
  }

  expect(device: ExpectedDevice): void {
    const seated = this.seats.get(device.key);
    if (seated) seated.timeout = device.timeout;
    if (seated || this.seats.size >= MOST_METERS) return seated?.meter.expect?.(device);
    if ([...this.seats.values()].some(({ meter }) => meter.answersTo?.(device))) return;
    const meter = this.options.provide?.(device);
    if (meter) this.add(device.key, meter).timeout = device.timeout;
  }

  async open(line: LineSettings, events: TransportEvents): Promise<void> {
    if (performance.now() < this.absentUntil) throw new Error("no such device");
    this.settings = line;
    this.events = events;
    this.seats.forEach((seat) => this.attach(seat));
  }

  async configure(line: LineSettings): Promise<void> {
    this.settings = line;
  }

  async close(): Promise<void> {
    this.events = undefined;
    this.detachers.splice(0).forEach((detach) => detach());
    this.timers.forEach(clearTimeout);
    this.timers.clear();
  }

  /** The port vanishes, and cannot be opened for so many ms. */
  unplug(ms = UNPLUGGED_FOR): void {
    this.absentUntil = performance.now() + ms;
    this.events?.lost("unplugged");
  }

  /** Puts bytes on the line that no meter sent. */
  inject(bytes: Buffer, after = 0): void {
    this.deliver(bytes, after);
  }

  write(request: Buffer): void {
    const now = performance.now();
    const silence = now - this.trafficUntil;
    const sending = this.wireTime(request.length);
    const chance = this.options.chance?.();
    this.trafficUntil = Math.max(this.trafficUntil, now + sending);
    if (this.conditions.has("echo")) this.deliver(request, 0);
    if (chance?.fault === "silent") return;

    const deafFor = this.conditions.has("deaf") ? DEAF_FOR : 0;
    let answer: { seat: Seat; reply: Buffer } | undefined;
    for (const seat of this.seats.values()) {
      if (seat.silent || !this.understands(seat.meter)) continue;
      if ((deafFor || seat.deafFor) && silence < Math.max(deafFor, seat.deafFor)) continue;
      const reply = this.replyOf(seat, request, seat.nextMishap ?? chance);
      if (reply) answer = { seat, reply: answer ? collide(answer.reply, reply) : reply };
    }
    if (!answer) return;
    const mishap = answer.seat.takeMishap() ?? chance;
    const delay = mishap?.fault === "second-master" ? this.askAsSecondMaster(answer.seat, request, sending) : sending;
    this.answer(answer.seat, answer.reply, delay, mishap);
  }

  /** Its request, for the registers after ours, crosses ours and is answered first. Returns the ms that it takes. */
  private askAsSecondMaster(seat: Seat, ours: Buffer, after: number): number {
    if (ours.length !== 8 || !crcHolds(ours) || ![3, 4].includes(ours.readUInt8(1))) return after;
    const start = (ours.readUInt16BE(2) + ours.readUInt16BE(4)) & 0xffff;
    const request = withCrc([...ours.subarray(0, 2), start >> 8, start & 0xff, ...ours.subarray(4, 6)]);
    const reply = seat.meter.receive(request) ?? Buffer.alloc(0);
    const frames = Buffer.concat([request, reply]);
    this.deliver(frames, after);
    return after + this.wireTime(frames.length) + 1;
  }

  private replyOf(seat: Seat, request: Buffer, mishap?: Mishap): Buffer | undefined {
    const exception = mishap && exceptionFor[mishap.fault];
    if (!exception) return seat.meter.receive(request);
    // Whether a request is for this meter can be told without asking it only in Modbus.
    const unit = request[0] ?? 0;
    if (!crcHolds(request) || this.seats.get(`modbus ${unit}`) !== seat) {
      return seat.meter.receive(request);
    }
    return withCrc([unit, request.readUInt8(1) | EXCEPTION_FLAG, exception]);
  }

  private answer(seat: Seat, reply: Buffer, sending: number, mishap?: Mishap): void {
    if (mishap?.fault === "silent") return;
    if (mishap?.fault === "late" && seat.timeout) mishap = { ms: TIMEOUTS_LATE * seat.timeout, ...mishap };
    const usual = this.reach === "none" ? 0 : (seat.meter.turnaround ?? USUAL_TURNAROUND);
    let start = sending + (seat.turnaround ?? (this.conditions.has("slow") ? SLOW_TURNAROUND : usual));
    for (const { after, bytes, buffered } of mangle(reply, mishap, this.earlier)) {
      this.deliver(bytes, start + after, buffered);
      start += this.wireTime(bytes.length);
    }
    if (mishap?.fault === "unplugged") this.later(start + 1, () => this.unplug(mishap.ms));
    if (!mishap) this.earlier = [...this.earlier.slice(1 - STALE_REPLIES), reply];
  }

  private understands({ line }: VirtualMeter): boolean {
    return !line || Object.entries(line).every(([name, value]) => this.settings[name as keyof LineSettings] === value);
  }

  private attach(seat: Seat): void {
    const detach = seat.meter.attach?.((bytes) => {
      if (!seat.silent) this.deliver(bytes, Math.max(0, this.trafficUntil - performance.now()));
    });
    if (detach) this.detachers.push(detach);
  }

  private wireTime(length: number): number {
    return this.reach === "none" ? 0 : length * characterTime(this.settings);
  }

  private deliver(bytes: Buffer, after: number, buffered?: Buffer): void {
    const size = this.reach === "none" ? bytes.length : Math.max(1, Math.floor(PIECE_TIME / this.wireTime(1)));
    const begins = performance.now() + after;
    if (after === 0) this.trafficUntil = Math.max(this.trafficUntil, begins + this.wireTime(bytes.length));
    const send = (from: number): void => {
      const to = Math.min(bytes.length, from + size);
      this.later(begins + this.wireTime(to) - performance.now(), () => {
        this.trafficUntil = Math.max(this.trafficUntil, performance.now());
        if (to < bytes.length) send(to);
        const piece = bytes.subarray(from, to);
        this.events?.data(buffered && to === bytes.length ? Buffer.concat([piece, buffered]) : piece);
      });
    };
    if (bytes.length > 0) send(0);
  }

  private later(ms: number, act: () => void): void {
    const { events } = this;
    if (ms <= 0) return void setImmediate(() => this.events === events && act());
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      act();
    }, Math.ceil(ms));
    this.timers.add(timer);
  }
}

/** Where two devices send at once, a zero bit wins. */
function collide(a: Buffer, b: Buffer): Buffer {
  return Buffer.from(
    Array.from({ length: Math.max(a.length, b.length) }, (_, at) => (a[at] ?? 0xff) & (b[at] ?? 0xff)),
  );
}
