// The open file with all its counters. It records in one long transaction, and keeps what is not committed so that it
// can record that again after a fault. It blocks while SQLite works, so it lives in a process of its own.
import { statSync } from "node:fs";
import { MeterError, quote } from "../../base/errors";
import { meterKey } from "../../base/identity";
import { keysOf } from "./entry-keys";
import { fileError, isDamage, openFile } from "./file";
import type { Sample } from "../counters/state";
import type { Entry, EntryCounter } from "./intake";
import { rounded } from "./points";
import { record } from "./recording";
import { RunningFigures } from "./running";
import { addSeries, loadRecords, MOST_COUNTERS, type Records, type Series } from "./series";
import { recordSum } from "./sums";
import { keyOf, Tables } from "./tables";
import type { RecordResult } from "./types";

export { MOST_COUNTERS, type Records };

/** How many values wait in memory for a file that cannot be written, and in how many readings and batches. */
export const MOST_WAITING = 500_000;
export const MOST_WAITING_READINGS = 100_000;

/** When more would wait, the oldest are dropped down to this share of the limit. */
const KEPT_WHEN_FULL = 0.9;

export type Recorded = RecordResult;

interface OpenFile extends Records {
  /** SQLite's `data_version` when the series were read. */
  version: number;
  /** A cache of the meters' names. It holds as long as the number of counters stays the same. */
  meters?: { counters: number; names: Set<string> };
}

const sizeOf = ({ times, counters }: Entry): number => times.length * counters.length;

function samplesOf({ times }: Entry, { values }: EntryCounter): Sample[] {
  const samples: Sample[] = [];
  times.forEach((time, index) => {
    const value = values[index];
    if (typeof value === "number" && samples.at(-1)?.time !== time) samples.push({ time, value: rounded(value) });
  });
  return samples;
}

/** Returns false for a live reading whose time cannot be right. */
function take(series: Series, entry: Entry, counter: EntryCounter): boolean {
  const samples = samplesOf(entry, counter);
  const { row, judge } = series;
  // A sum becomes a net counter when a term is subtracted from it.
  row.net = judge.kind.net = counter.net;
  row.summed = judge.kind.summed = counter.summed;
  row.medium = entry.medium ?? row.medium;
  if (entry.estimated && samples.length > 0) row.estimatedUntil = Math.max(entry.time, row.estimatedUntil ?? 0);
  if (samples[0] && counter.terms) return recordSum(series, samples[0], entry, counter.terms, counter.termEvents);
  return record(series, samples, entry);
}

function contentsOf(tables: Tables): OpenFile {
  return { version: tables.version(), ...loadRecords(tables) };
}

/** A text that changes when the file is written or replaced. */
function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
}

export class Ledger {
  /** Why nothing is written. It lasts until a commit succeeds. */
  fault?: MeterError;
  private file?: OpenFile;
  /** The inode of the file that was opened last. It tells whether the path still leads to that file. */
  private inode?: number;
  private readonly running = new RunningFigures();
  /** What is not committed, and is recorded again if the commit fails: archives, and two readings of each quarter hour. */
  private readonly waiting = new Map<string | Entry, Entry>();
  private waitingValues = 0;
  /** A damaged file is not touched again until it has been replaced. */
  private damage?: { stamp: string; error: MeterError };

  constructor(private readonly path: string) {}

  get needsCommit(): boolean {
    return this.waiting.size > 0;
  }

  record(entry: Entry): Recorded {
    if (entry.counters.length === 0) return { consumption: {}, ...(entry.uncounted && this.noticeOfNoCounter(entry)) };
    this.refresh();
    const keys = keysOf(entry);
    this.keepUntilCommit(entry, entry.archive ? entry : this.waiting.has(keys.first) ? keys.latest : keys.first);
    if (this.fault) throw this.fault;
    return this.withFile((file) => {
      const recorded: Recorded = { consumption: {} };
      let [open, raised] = [0, 0];
      for (const [index, counter] of entry.counters.entries()) {
        const series = file.series.get(keys.counters[index]?.key ?? "") ?? this.seriesFor(file, entry, counter);
        if (!series) continue;
        const openBefore = series.openEvents;
        if (!take(series, entry, counter)) {
          recorded.notice = "Readings are dated before earlier ones, and are left out until the clock is right.";
        }
        open += series.openEvents;
        raised += Math.max(0, series.openEvents - openBefore);
        const figures = this.running.of(series, entry.time, entry.zone);
        // An assignment to __proto__ would make no property.
        if (counter.field === "__proto__") recorded.consumption = { ...recorded.consumption, [counter.field]: figures };
        else recorded.consumption[counter.field] = figures;
      }
      if (open > 0) recorded.openEvents = open;
      if (raised > 0) recorded.newEvents = raised;
      return recorded;
    });
  }

  async read<T>(work: (records: Records) => T | Promise<T>): Promise<T> {
    this.refresh();
    const file = this.withFile((open) => open);
    try {
      return await work(file);
    } catch (error) {
      throw this.file === file ? this.failed(error) : (this.fault ?? fileError(this.path, error));
    }
  }

  /** Commits the readings so far, and then the work as one transaction. If it throws, nothing of it remains. */
  change<T>(work: (records: Records) => T): T {
    this.refresh();
    if (this.needsCommit) this.commit();
    return this.withFile((file) => {
      file.tables.begin();
      try {
        const result = work(file);
        for (const series of file.series.values()) series.save();
        file.tables.commit();
        return result;
      } catch (error) {
        this.closeFile(false);
        throw error;
      }
    });
  }

  /** After a fault, it opens the file again and first records all that has waited. */
  commit(): void {
    if (this.file && !this.isInPlace()) {
      this.closeFile(true);
      throw this.failed(
        new MeterError(
          "STORAGE",
          `The file ${this.path} was removed or replaced while it was in use. Stop Node-RED before you do that.`,
        ),
      );
    }
    this.withFile((file) => {
      if (this.fault) for (const entry of this.waiting.values()) this.replay(file, entry);
      for (const series of file.series.values()) series.save();
      file.tables.commit();
    });
    this.fault = undefined;
    this.waiting.clear();
    this.waitingValues = 0;
  }

  close(): void {
    try {
      if (this.needsCommit) this.commit();
    } finally {
      this.closeFile(!this.fault);
    }
  }

  /** What is not committed is rolled back. */
  private closeFile(emptyLog: boolean): void {
    this.file?.tables.close(emptyLog);
    this.file = undefined;
  }

  private isInPlace(): boolean {
    return this.inode !== undefined && statSync(this.path, { throwIfNoEntry: false })?.ino === this.inode;
  }

  /** Between commits, takes in what another program has done to the file. */
  private refresh(): void {
    if (!this.file || this.needsCommit) return;
    this.withFile(({ tables, version }) => {
      if (!this.isInPlace()) this.closeFile(true);
      else if (tables.version() !== version) this.file = contentsOf(tables);
    });
  }

  private keepUntilCommit(entry: Entry, slot: string | Entry): void {
    const replaced = this.waiting.get(slot);
    this.waiting.set(slot, entry);
    this.waitingValues += sizeOf(entry) - (replaced ? sizeOf(replaced) : 0);
    const fullness = (): number =>
      Math.max(this.waitingValues / MOST_WAITING, this.waiting.size / MOST_WAITING_READINGS);
    if (fullness() <= 1) return;
    for (const [oldestKey, oldest] of this.waiting) {
      if (fullness() <= KEPT_WHEN_FULL) break;
      this.waiting.delete(oldestKey);
      this.waitingValues -= sizeOf(oldest);
    }
  }

  private replay(file: OpenFile, entry: Entry): void {
    for (const counter of entry.counters) {
      const room = file.series.size < MOST_COUNTERS || file.series.has(keyOf({ ...entry, ...counter }));
      const series = room && this.seriesFor(file, entry, counter);
      if (series) take(series, entry, counter);
    }
  }

  private seriesFor(file: OpenFile, entry: Entry, counter: EntryCounter): Series | undefined {
    const name = { site: entry.site, meter: entry.meter, field: counter.field, unit: counter.unit };
    const known = file.series.get(keyOf(name));
    return known ?? (samplesOf(entry, counter).length > 0 ? addSeries(file, name, counter.net) : undefined);
  }

  /** None for a meter that has counters, since one of its nodes may well read only its power. */
  private noticeOfNoCounter({ site, meter }: Entry): { notice: string } | undefined {
    if (this.fault) return undefined;
    const file = this.withFile((open) => open);
    if (file.meters?.counters !== file.series.size) {
      const names = new Set(Array.from(file.series.values(), ({ row }) => meterKey(row)));
      file.meters = { counters: file.series.size, names };
    }
    if (file.meters.names.has(meterKey({ site, meter }))) return undefined;
    const cure = "Read its energy or volume too, or give that value a unit such as kWh or m³.";
    return { notice: `The reading of ${quote(meter)} has no counter, so nothing of it is recorded. ${cure}` };
  }

  /** Opens the file if need be. Whatever the work throws becomes a `MeterError`. */
  private withFile<T>(work: (file: OpenFile) => T): T {
    try {
      return work((this.file ??= this.open()));
    } catch (error) {
      throw this.failed(error);
    }
  }

  private open(): OpenFile {
    if (this.damage?.stamp === stampOf(this.path)) throw this.damage.error;
    const tables = new Tables(openFile(this.path, this.isInPlace()));
    try {
      this.inode = statSync(this.path).ino;
      return contentsOf(tables);
    } catch (error) {
      tables.close(false);
      throw error;
    }
  }

  /** A storage fault closes the file. The judges have seen readings that are rolled back, so they are loaded anew too. */
  private failed(thrown: unknown): MeterError {
    const error = fileError(this.path, thrown);
    if (error.code !== "STORAGE") return error;
    this.closeFile(false);
    if (isDamage(error)) this.damage = { stamp: stampOf(this.path), error };
    return (this.fault = error);
  }
}
