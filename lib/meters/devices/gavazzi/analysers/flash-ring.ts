// Downloads an area of the PQT-90's flash, which the meter may add to, wrap or erase meanwhile.
import { upTo } from "../../../../base/numbers";
import { PAGE_BYTES, readFlash } from "../../../protocols/modbus/flash";
import type { ModbusClient } from "../../../protocols/modbus/client";
import { DAY, HOUR } from "../../../../base/time";
import { staleCursor } from "../../../model/cursors";
import type { ArchiveChunk, ArchiveRecord } from "../../../model/definition";
import { sentences } from "./remarks";
import { fingerprint, type Position } from "./timeline";

export interface FlashArea {
  /** In words, for a notice. */
  name: string;
  firstPage: number;
  pages: number;
  sampleBytes: number;
  /** Asks the meter how many samples there are. */
  count(): Promise<number>;
  /** What the meter's clock shows, in ms since 1970. */
  now(): number;
  /** What every batch is to say. It may ask for the time of the newest sample, which it gets if the area is full. */
  notice(newestIfFull: () => Promise<number | undefined>): Promise<string | undefined>;
  /** Which of these samples, from the `place`-th of a page on, are real; without this, all that are not blank. */
  sift?(samples: readonly Buffer[], place: number, readPage: () => Promise<Buffer>): Promise<boolean[]>;
  /** Null where the bytes hold no time. In the repeated hour, the first reading that is later than `previous`. */
  timeOf(sample: Buffer, previous?: number): number | null;
  decode(sample: Buffer, timestamp: number | null): ArchiveRecord;
}

export interface Bounds {
  after?: Position;
  since?: number;
  until?: number;
}

/** A download that is longer than so many pages looks up where `until` falls, to tell the time left. */
const LONG_DOWNLOAD = 100;

const isBlank = (sample: Buffer): boolean =>
  sample.every((byte) => byte === 0xff) || sample.every((byte) => byte === 0);

/** The first number below `high` from which on `holds` is true, or else `high`. */
async function firstWhere(low: number, high: number, holds: (number: number) => Promise<boolean>): Promise<number> {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (await holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Samples are numbered on past the end of the ring, so that a later one always has the higher number. */
export class FlashRing {
  private readonly perPage: number;
  private readonly capacity: number;
  /** The meter holds the samples from `first` up to `end`, as far as is known. */
  private first = 0;
  private end = 0;

  constructor(
    private readonly client: ModbusClient,
    private readonly area: FlashArea,
  ) {
    this.perPage = Math.floor(PAGE_BYTES / area.sampleBytes);
    this.capacity = area.pages * this.perPage;
  }

  /** `count` is what the meter has just said. */
  async *download(count: number, { after, since, until }: Bounds): AsyncGenerator<ArchiveChunk> {
    this.first = count < this.capacity ? 0 : await this.oldestSlot(count);
    this.end = this.first + Math.min(count, this.capacity);
    const { end } = this;
    const standing = await this.area.notice(async () => (count < this.capacity ? undefined : this.timeAt(end - 1)));
    let next = after ? await this.resume(after) : this.first;
    let time = after?.time ?? null;
    if (since !== undefined && since > (time ?? -Infinity)) {
      // From two hours before, so that a repeated hour is met from its start.
      const start = await this.search(next, end, since - 2 * HOUR);
      if (start > next) [next, time] = [start, null];
    }
    const start = next;
    const isLong = end - start > LONG_DOWNLOAD * this.perPage;
    const total = (until !== undefined && isLong ? (await this.search(start, end, until)) + this.perPage : end) - start;
    let unbroken = after !== undefined;
    let unreadable = 0;

    if (next >= end) yield { entries: [], notice: standing };
    while (next < end) {
      const samples = await this.read(next, Math.min(end - next, this.perPage - (next % this.perPage)));
      const real = await this.sift(next, samples);
      const entries: ArchiveChunk["entries"] = [];
      let [latest, left, doubtful] = [time, 0, false];
      for (const [index, sample] of samples.entries()) {
        const timestamp = this.area.timeOf(sample, latest ?? undefined);
        const record = real[index] ? this.area.decode(sample, timestamp) : undefined;
        doubtful ||= !record || timestamp === null || latest === null || Math.abs(timestamp - latest) > DAY;
        // A ring that has wrapped may have the rest of its newest page cleared.
        if (!record && !(isBlank(sample) && this.first > 0 && next + index < this.first + this.perPage)) left++;
        if (!record) continue;
        latest = timestamp ?? latest;
        const slot = (next + index) % this.capacity;
        entries.push({ record, position: { slot, time: latest, check: fingerprint(sample) } });
      }
      // What the meter has overwritten or erased since we looked shows as a leap in time, and only then is it asked.
      if (doubtful && (await this.oldestNow()) > next) {
        if (unbroken) throw staleCursor();
        next = this.first;
        continue;
      }
      next += samples.length;
      time = latest;
      unreadable += left;
      unbroken ||= entries.length > 0;
      const loss = `${unreadable} samples of the ${this.area.name} could not be decoded, and were left out.`;
      const notice = sentences(unreadable > 0 ? loss : undefined, standing);
      yield { entries, progress: { done: next - start, total }, notice };
    }
  }

  private pageOf(number: number): number {
    return this.area.firstPage + Math.floor((number % this.capacity) / this.perPage);
  }

  /** Which of the samples from `number` on are real. */
  private async sift(number: number, samples: readonly Buffer[]): Promise<boolean[]> {
    const readPage = (): Promise<Buffer> => readFlash(this.client, this.pageOf(number), 0, PAGE_BYTES);
    const filled = samples.map((sample) => !isBlank(sample));
    return filled.includes(true) && this.area.sift ? this.area.sift(samples, number % this.perPage, readPage) : filled;
  }

  /** So many samples from `number` on, all in one page. */
  private async read(number: number, count: number): Promise<Buffer[]> {
    const { sampleBytes } = this.area;
    const from = (number % this.perPage) * sampleBytes;
    const bytes = await readFlash(this.client, this.pageOf(number), from, from + count * sampleBytes);
    return upTo(count).map((index) => bytes.subarray(index * sampleBytes, (index + 1) * sampleBytes));
  }

  /** A sample without a time counts as the oldest. */
  private async timeAt(number: number): Promise<number> {
    const [sample] = await this.read(number, 1);
    return (sample && this.area.timeOf(sample)) ?? -Infinity;
  }

  /** From the sample before. A ring spans days, so a step of more than a day can be that from newest to oldest. */
  private async stepAt(number: number): Promise<number> {
    return (await this.timeAt(number)) - (await this.timeAt(number + this.capacity - 1));
  }

  /** Of a full ring. A counter that runs on shows it; otherwise the times must. */
  private async oldestSlot(count: number, expected = count % this.capacity): Promise<number> {
    const { capacity } = this;
    if (count > capacity && Math.abs(await this.stepAt(count)) > DAY) return count % capacity;
    const earliest = (await this.stepAt(expected)) < -DAY ? expected : await this.earliestSlot();
    // Where the clock was set back by more than the ring spans, the earliest times are those of the newest samples.
    const tomorrow = this.area.now() + DAY;
    const isAhead = async (number: number): Promise<boolean> => (await this.timeAt(number)) > tomorrow;
    if (!(await isAhead(earliest + capacity - 1))) return earliest;
    const ahead = await firstWhere(earliest, earliest + capacity - 1, isAhead);
    return (await this.stepAt(ahead)) > DAY ? ahead % capacity : earliest;
  }

  /** The later samples run on from the first slot, and the earlier ones lead up to it. */
  private async earliestSlot(): Promise<number> {
    const { capacity } = this;
    const pivot = await this.timeAt(0);
    const slot = await firstWhere(1, capacity, async (middle) => {
      const lead = (await this.timeAt(middle)) - pivot;
      // So near in time, the repeated hour can turn the order round; the slot then belongs to the nearer end.
      return Math.abs(lead) <= 2 * HOUR ? middle > capacity / 2 : lead < 0;
    });
    return slot % capacity;
  }

  /** Looks again at what the meter holds, and returns the number of its oldest sample. */
  private async oldestNow(): Promise<number> {
    const { capacity, area } = this;
    const count = await area.count();
    if (count < Math.min(this.end, capacity)) throw staleCursor();
    if (count < capacity) this.end = count;
    else {
      const least = Math.max(this.end, capacity);
      const oldest = await this.oldestSlot(count, least % capacity);
      this.end = least + ((oldest - (least % capacity) + capacity) % capacity);
    }
    return (this.first = Math.max(0, this.end - capacity));
  }

  /** The number of the sample after the cursor's, which must still be there. */
  private async resume({ slot, check }: Position): Promise<number> {
    const number = slot < this.first ? slot + this.capacity : slot;
    const [sample] = slot < this.capacity && number < this.end ? await this.read(number, 1) : [];
    if (!sample || fingerprint(sample) !== check) throw staleCursor();
    return number + 1;
  }

  /** A sample at most a page before the first that is as late as `time`, and not before `low`. */
  private async search(low: number, high: number, time: number): Promise<number> {
    let earliest = high - low > this.perPage ? await this.timeAt(low) : -Infinity;
    while (high - low > this.perPage) {
      const middle = Math.floor((low + high) / 2);
      const found = await this.timeAt(middle);
      // Where a sample has no time, or the clock was reset before it, starting too early loses nothing.
      if (found < time && found > earliest - 2 * HOUR) [low, earliest] = [middle, found];
      else high = middle;
    }
    return low;
  }
}
