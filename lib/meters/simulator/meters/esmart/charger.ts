// A charge controller on a 12 V battery, under a sun that never quite sets.
import { DateTime } from "luxon";
import { DAY, HOUR, MINUTE } from "../../../../base/time";
import { wave } from "../../load";

const INSTALLED = Date.UTC(2024, 0, 1);
const [LIVE, BATTERY, RUN_LOG, CALIBRATION, LOAD, REMOTE, PROTECTION, INFORMATION, DISPLAY, HISTORY] = [
  0, 1, 2, 3, 4, 6, 7, 8, 9, 10,
];
/** In W. */
const MEAN_SUN = 120;
const MEAN_LOAD = 40;

function words(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [Math.round(value) & 0xff, (Math.round(value) >> 8) & 0xff]));
}

const long = (value: number): number[] => [Math.floor(Math.round(value) / 65536), Math.round(value) % 65536];

function factorySettings(): Map<number, Buffer> {
  return new Map([
    [BATTERY, words(0x4a5b, 3, 0, 142, 138, 400, 400, 146, 30, 0)],
    [RUN_LOG, words(...Array<number>(0x16).fill(0), 10, 1)],
    [LOAD, words(0x5a5b, 5117, 5200, 50, 60, 10, 10, 18, 30, 22, 0, 5, 0, 6, 30, 1, 1)],
    [PROTECTION, words(0xaa5b, 160, 105, 160, 150, 105, 115)],
    [DISPLAY, words(0xa55b, 0, 0, 0, 0, 0, 1)],
  ]);
}

export class Charger {
  private settings = factorySettings();
  private charging = true;
  /** Of UTC, in ms. */
  private clockAhead: number;

  constructor(
    private readonly seed: number,
    timeZone: string,
  ) {
    this.clockAhead = MINUTE * DateTime.now().setZone(timeZone).offset;
  }

  item(id: number): Buffer | undefined {
    if (id === LIVE) return this.live();
    if (id === RUN_LOG) return this.runLog();
    if (id === HISTORY) return this.history();
    if (id === REMOTE) return Buffer.alloc(20);
    if (id === CALIBRATION) return words(0x5b5b, 3300, 0, 1325, 0, 1150, 0, 1100, 130, 1325, 0, 1325, 0);
    if (id !== INFORMATION) return this.settings.get(id);
    return Buffer.from(`[[${34_000_000 + this.seed}20240115V3.0${"eSmart3-40A".padEnd(16, "\0")}`);
  }

  /** Whether it was accepted. */
  set(id: number, offset: number, data: Buffer): boolean {
    if (id === REMOTE) return offset === 1 && this.obey(data);
    const image = this.settings.get(id);
    if (!image || offset === 0 || 2 * offset + data.length > image.length) return false;
    data.copy(image, 2 * offset);
    if (id === LOAD) image.writeUInt16LE(image.readUInt16LE(2) === 5118 ? 0 : 1, 0x1e);
    return true;
  }

  private obey(data: Buffer): boolean {
    const [command, ...clock] = Array.from({ length: data.length >> 1 }, (_, index) => data.readUInt16LE(2 * index));
    const [year = 0, month = 0, ...rest] = clock;
    if (command === 1 || command === 2) this.charging = command === 1;
    else if (command === 4 && clock.length === 6)
      this.clockAhead = Date.UTC(2000 + year, month - 1, ...rest) - Date.now();
    else if (command === 6) this.settings = factorySettings();
    else return command === 5;
    return true;
  }

  private get now(): Date {
    return new Date(Date.now() + this.clockAhead);
  }

  /** Wh charged and Wh used between two times. */
  private energy(from: number, to = this.now.getTime()): [number, number] {
    const upTo = (time: number): number =>
      (Math.max(0, time - INSTALLED) + 0.4 * DAY * wave(time, 9 * DAY, this.seed)) / HOUR;
    const hours = Math.max(0, upTo(to) - upTo(from));
    return [MEAN_SUN * hours, MEAN_LOAD * hours];
  }

  private live(): Buffer {
    const swing = (period: number): number => wave(Date.now(), period, this.seed);
    const power = this.charging ? MEAN_SUN * (1 + 0.6 * swing(DAY) + 0.2 * swing(47_000)) : 0;
    const battery = 12.7 + power / 250;
    const loadOn = this.settings.get(LOAD)?.readUInt16LE(0x1e) ?? 0;
    const load = loadOn * MEAN_LOAD * (1 + 0.1 * swing(19_000));
    // prettier-ignore
    return words(
      this.charging ? 1 : 0, 350 + 15 * swing(31_000), 10 * battery, (10 * power) / battery, 10 * battery,
      10 * battery * loadOn, (10 * load) / battery, power, load, 18 + 4 * swing(DAY), 25 + power / 20,
      80 + 15 * swing(DAY), ...long(0.975 * this.energy(INSTALLED)[0]), 0, 0,
    );
  }

  private runLog(): Buffer {
    const { now } = this;
    const [year, month, day] = [now.getUTCFullYear(), now.getUTCMonth(), now.getUTCDate()];
    const spans = [Date.UTC(year, month, day), Date.UTC(year, month), INSTALLED].map((from) => this.energy(from));
    const [today = [], thisMonth = [], total = []] = spans.map(([charged]) => long(charged));
    // prettier-ignore
    const counters = words(
      0xa5ab, ...long(Math.max(0, Date.now() - INSTALLED) / MINUTE), 7, 0x40, 3,
      ...today, month + 1, day, ...thisMonth, month + 1, day, ...total, ...spans.flatMap(([, used]) => long(used)),
    );
    const image = this.settings.get(RUN_LOG) ?? counters;
    counters.copy(image);
    return image;
  }

  private history(): Buffer {
    const { now } = this;
    const [year, month] = [now.getUTCFullYear(), now.getUTCMonth()];
    const months = Array.from({ length: 12 }, (_, slot) => {
      const inYear = slot > month ? year - 1 : year;
      return this.energy(Date.UTC(inYear, slot), Math.min(now.getTime(), Date.UTC(inYear, slot + 1)));
    });
    const days = Array.from({ length: 31 }, (_, slot) => {
      const start = Date.UTC(year, slot < now.getUTCDate() ? month : month - 1, slot + 1);
      return this.energy(start, Math.min(now.getTime(), start + DAY));
    });
    const tables = [months, days].flatMap((table) => [
      table.map(([charged]) => charged),
      table.map(([, used]) => used),
    ]);
    return words(0x5b5b, ...tables.flat().flatMap(long));
  }
}
