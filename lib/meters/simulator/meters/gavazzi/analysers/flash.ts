// The PQT-90's 2 MB of flash. Samples are worked out when they are read, so a full one takes no memory.
import { toWallClock } from "../../../../../base/wall-clock";
import { QUARTER } from "../../../../../base/time";
import { type Plant, storedWord } from "./plant";

export interface FlashOptions {
  /** How many samples have been logged so far. `full` fills every page; a larger number has wrapped. */
  logSamples?: number | "full";
  profileSamples?: number | "full";
  /** Milliseconds from one sample of the log to the next. */
  logInterval?: number;
  /** What the sample counters do once their area is full; the document does not say. */
  whenFull?: "count on" | "stay";
}

const PAGE = 528;
const LOG_PAGES = 3994;
const PROFILE_PAGE = 3996;
const PROFILE_PAGES = 100;

/** Pages of whole samples, one every `interval`, the oldest overwritten. */
class Area {
  private readonly perPage: number;
  readonly capacity: number;
  private firstAt: number;

  constructor(
    pages: number,
    private readonly size: number,
    private readonly interval: number,
    samples: number | "full",
    private readonly sample: (time: number) => number[],
  ) {
    this.perPage = Math.floor(PAGE / size);
    this.capacity = pages * this.perPage;
    this.firstAt = (Math.floor(Date.now() / interval) + 1 - (samples === "full" ? this.capacity : samples)) * interval;
  }

  get written(): number {
    return Math.max(0, Math.floor((Date.now() - this.firstAt) / this.interval) + 1);
  }

  /** Only the samples between the two offsets are filled in. */
  page(page: number, from: number, to: number): Buffer {
    const { size, perPage, capacity, written } = this;
    const bytes = Buffer.alloc(PAGE, 0xff);
    for (let place = Math.floor(from / size); place < perPage && place * size < to; place++) {
      const slot = page * perPage + place;
      if (slot >= written) break;
      const latest = slot + capacity * Math.floor((written - 1 - slot) / capacity);
      bytes.set(this.sample(this.firstAt + latest * this.interval), place * size);
    }
    return bytes;
  }
}

const pair = (word: number): number[] => [word >> 8, word & 0xff];

export interface Logging {
  variables: { code: number; name: string }[];
  extremes: boolean;
}

export class Flash {
  private log!: Area;
  private profile!: Area;

  constructor(
    private readonly plant: Plant,
    private readonly zone: string,
    private readonly options: FlashOptions,
    logging: Logging,
  ) {
    this.startLog(logging, options.logSamples ?? 2000);
    this.startProfile(options.profileSamples ?? 7 * 96);
  }

  get counts(): { log: number; profile: number } {
    const count = ({ written, capacity }: Area): number =>
      this.options.whenFull === "count on" ? written : Math.min(written, capacity);
    return { log: count(this.log), profile: count(this.profile) };
  }

  startLog({ variables, extremes }: Logging, samples: number | "full" = 0): void {
    const size = 6 + variables.length * (extremes ? 7 : 3);
    this.log = new Area(LOG_PAGES, size, this.options.logInterval ?? QUARTER, samples, (time) => {
      const { year, month, day, hour, minute, second } = toWallClock(time, this.zone);
      const value = this.plant.at(time);
      const entries: number[] = [];
      for (const { code, name } of variables) {
        const mean = value(name);
        entries.push(code);
        for (const factor of extremes ? [1, 1.02, 0.98] : [1]) entries.push(...pair(storedWord(name, factor * mean)));
      }
      return [variables.length, ...entries, ...pair(((year % 100) << 9) | (month << 5) | day), hour, minute, second];
    });
  }

  startProfile(samples: number | "full" = 0): void {
    this.profile = new Area(PROFILE_PAGES, 6, QUARTER, samples, (time) => {
      const { month, day, hour, minute, second } = toWallClock(time, this.zone);
      const tariff = hour >= 7 && hour < 22 ? 1 : 2;
      const demand = storedWord("PWdmd", this.plant.at(time)("PWdmd"));
      return [
        ...pair(demand),
        ...pair((second << 9) | (month << 5) | day),
        ...pair((tariff << 11) | (hour << 6) | minute),
      ];
    });
  }

  /** Undefined for what lies outside the flash or runs over the end of a page. */
  read(page: number, offset: number, length: number): Buffer | undefined {
    const end = offset + length;
    if (end > PAGE || page >= PROFILE_PAGE + PROFILE_PAGES) return undefined;
    if (page < LOG_PAGES) return this.log.page(page, offset, end).subarray(offset, end);
    if (page >= PROFILE_PAGE) return this.profile.page(page - PROFILE_PAGE, offset, end).subarray(offset, end);
    const bytes = Buffer.alloc(PAGE, 0xff);
    for (let alarm = 0; alarm < 4; alarm++) bytes.write(alarmText(alarm, page === LOG_PAGES), 100 * alarm, "latin1");
    bytes.write(page === LOG_PAGES ? "447700900123\r" : "441632960123\r", 400, "latin1");
    return bytes.subarray(offset, end);
  }
}

export function alarmText(alarm: number, on: boolean): string {
  return `Alarm ${alarm + 1} is ${on ? "on" : "off"}\r`;
}
