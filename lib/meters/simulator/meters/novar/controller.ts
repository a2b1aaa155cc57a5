// A Novar-114 with eight equal capacitors, which it switches after the load.
import { Load, wave } from "../../load";

const STEPS_FITTED = 8;
/** On the transformer's secondary side, in A. */
const STEP_CURRENT = 0.125;
const NOVAR_114 = 6;
const FIRMWARE = 23;

const word = (value: number): number[] => [(value >> 8) & 0xff, value & 0xff];
const quarterMilliamps = (amperes: number): number[] => word(Math.round(amperes * 4000));
const eachStep = <T>(make: (index: number) => T): T[] => Array.from({ length: 14 }, (_, index) => make(index));

export class Controller {
  readonly config: Buffer;
  private readonly load: Load;
  private readonly switchings = eachStep((index) => (index < STEPS_FITTED ? 41_000 - 4321 * index : 0));
  private readonly hours = eachStep((index) => (index < STEPS_FITTED ? 17_000 - 2000 * index : 0));
  private relays = 0;
  private hardwareErrors = 0;
  private lowestCos = 71;
  private highestThd = 37;
  private highestHarmonics = [62, 121, 84, 41, 30, 12];

  constructor(
    private readonly address: number,
    modbus: boolean,
  ) {
    this.load = new Load(address, 450);
    // prettier-ignore
    this.config = Buffer.from([
      0x07, 0, 98, 7, 4, 1, 1, 95, 7, 4, 1, 1, ...word(0x8000 | 100), 2, 0x09, 1, 12, STEPS_FITTED, 0,
      ...eachStep((index) => quarterMilliamps(index < STEPS_FITTED ? STEP_CURRENT : 0)).flat(),
      0xff, 0xff, 0xff, 0xff, 0xb0, 0, 0xfe, 0xc3, 0xfe, 0xef, 40, 100, 0, 0, address, modbus ? 0x47 : 0x07, 0, 0,
    ]);
  }

  live(): Buffer {
    const { voltage, activePower, reactivePower } = this.load.at();
    const active = activePower / voltage;
    this.control(reactivePower / voltage - 0.2 * active);
    const reactive = reactivePower / voltage - STEP_CURRENT * Math.log2(this.relays + 1);
    const fundamental = Math.hypot(active, reactive);
    const cos = Math.round((100 * active) / fundamental);
    const swing = wave(Date.now(), 37_000, this.address);
    const thd = 0.09 + 0.02 * swing;
    // prettier-ignore
    return Buffer.from([
      ...this.nameplate(), ...this.config.subarray(12, 14), 0,
      ...[fundamental * Math.hypot(1, thd), fundamental, active, reactive].flatMap(quarterMilliamps), 0, 0,
      reactive < 0 && cos < 100 ? -cos : cos, Math.round(200 * thd),
      ...[31, 68, 42, 20, 14, 6].map((tenths) => Math.round(tenths * (1 + 0.2 * swing))), 0,
      ...word(this.relays), 0, 0, this.state, 0, 100 - (Math.floor(Date.now() / 1800) % 100),
    ]);
  }

  status(): Buffer {
    // prettier-ignore
    return Buffer.from([
      this.hardwareErrors, ...this.switchings.map((count) => count % 64), 0, 0,
      ...word(this.relays), ...word(this.relays), this.state, 0, 0, 0, 0, 0, 0, ...this.nameplate(),
      ...word(2 ** STEPS_FITTED - 1), this.lowestCos, 0, this.highestThd, 0, ...this.highestHarmonics,
      ...this.switchings.flatMap((count) => word(count >> 6)), 0xff, 0xff, ...this.hours.flatMap((hours) => word(hours / 2)),
    ]);
  }

  /** The address and the line settings cannot be written. */
  configure(bytes: Buffer, at = 0): void {
    bytes.copy(this.config, at, 0, Math.max(0, 62 - at));
  }

  start(setMap: Buffer): void {
    const [extremes, action] = [setMap.readUInt8(0), setMap.readUInt8(3)];
    if (extremes & 1) this.lowestCos = 127;
    if (extremes & 2) this.highestThd = 255;
    if (extremes & 4) this.highestHarmonics = this.highestHarmonics.map(() => 255);
    for (let index = 0; index < 14; index++) {
      if ((setMap.readUInt16BE(1) >> index) & 1) this.switchings[index] = 0;
      if ((setMap.readUInt16BE(4) >> index) & 1) this.hours[index] = 0;
    }
    this.config.writeUInt8(this.config.readUInt8(0) | (action & 1 ? 0x08 : 0) | (action & 2 ? 0x01 : 0));
    if (action & 4) this.configure(new Controller(this.address, true).config);
    if (action & 8) this.hardwareErrors = 0;
  }

  private get state(): number {
    return this.config.readUInt8(0) & 1 ? 0x06 : 0x0f;
  }

  private nameplate(): number[] {
    return [0, FIRMWARE, ...word(4200 + this.address), ...word(NOVAR_114)];
  }

  private control(excess: number): void {
    if (this.state !== 0x06) return;
    const relays = 2 ** Math.min(STEPS_FITTED, Math.max(0, Math.round(excess / STEP_CURRENT))) - 1;
    this.switchings.forEach(
      (count, index) => (this.switchings[index] = count + (((relays & ~this.relays) >> index) & 1)),
    );
    this.relays = relays;
  }
}
