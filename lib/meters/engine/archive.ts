// Turns a driver's records into batches, each with a cursor from which a later download resumes.
import type { Archive, ArchiveChunk, ArchiveQuery, ArchiveRecord, Session, Model } from "../model/definition";
import { cancelled, hasCode, invalid } from "../../base/errors";
import { isBlank, isRecord } from "../../base/parse";
import { nextTurn } from "../../base/time";
import { noticeOfSeconds } from "../../base/wall-clock";
import { type MeterInfo, namesIn, type Reading } from "../../base/reading";
import { withCounters } from "./counters";
import { cleaned, unitsOf } from "./reading";

export const BATCH_SIZE = 1000;
/** On a slow line a batch goes out after this many ms, full or not, so that little is fetched twice after a failure. */
const BATCH_AGE = 10_000;
const CURSOR_VERSION = 1;
const LONGEST_CURSOR = 65_536;

/** Plain JSON, which users store. Every later release must accept this form. */
export interface Cursor {
  version: typeof CURSOR_VERSION;
  /** The family, model, address and archive that it belongs to. */
  source: string;
  /** Where the driver goes on, in a form of its own. Null at the very start. */
  position: unknown;
}

export interface Batch extends Reading<ArchiveRecord[]> {
  cursor: Cursor;
  complete?: true;
}

export interface Progress {
  records: number;
  /** From 0 to 1, where the device tells. */
  fraction?: number;
}

function parseCursor(cursor: unknown): unknown {
  try {
    const text = typeof cursor === "string" ? cursor : JSON.stringify(cursor);
    return text.length <= LONGEST_CURSOR ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** A cursor, as an object or as the JSON text in which it was stored. */
export function checkCursor(given: unknown): Cursor | undefined {
  if (isBlank(given)) return undefined;
  const cursor = parseCursor(given);
  if (
    isRecord(cursor) &&
    cursor.version === CURSOR_VERSION &&
    typeof cursor.source === "string" &&
    "position" in cursor
  ) {
    return cursor as unknown as Cursor;
  }
  throw invalid(
    "msg.cursor is not a cursor. Send it back as it came, or leave it out to start from the oldest record.",
    "cursor",
  );
}

export interface Download {
  archive: Archive;
  name: string;
  meter: MeterInfo;
  model: Model;
  /** A sentence for the user, if the meter may not be this model. */
  doubt?: string;
  cursor?: Cursor;
  query: Omit<ArchiveQuery, "after">;
  onProgress?(progress: Progress): void;
}

/** Collects records until they are taken as a batch. */
class Batcher {
  total = 0;
  position: unknown;
  private records: ArchiveRecord[] = [];
  private startedAt = performance.now();
  private details: Pick<ArchiveChunk, "units" | "meter" | "notice" | "extra"> = {};
  private readonly source: string;
  /** Warnings about the meter and the query, which only the first batch carries. */
  private readonly firstNotices: (string | undefined)[];

  constructor(private readonly download: Download) {
    const { meter, name, cursor, query } = download;
    this.firstNotices = [
      download.doubt,
      noticeOfSeconds("msg.since", query.since),
      noticeOfSeconds("msg.until", query.until),
    ];
    this.source = [meter.family, meter.model, meter.address ?? "-", name].join("/");
    if (cursor && cursor.source !== this.source) {
      throw invalid(
        `msg.cursor belongs to another archive: ${cursor.source.slice(0, 80)}, not ${this.source}.`,
        "cursor",
      );
    }
    this.position = cursor?.position ?? null;
  }

  get size(): number {
    return this.records.length;
  }

  get isDue(): boolean {
    return performance.now() - this.startedAt >= BATCH_AGE;
  }

  noteDetails({ units, meter, notice, extra }: ArchiveChunk): void {
    const before = this.details;
    this.details = {
      units: units ?? before.units,
      meter: meter ?? before.meter,
      notice: notice ?? before.notice,
      extra,
    };
  }

  add(record: ArchiveRecord): void {
    this.records.push(cleaned(record));
    this.total++;
  }

  take(): Batch {
    const { units, meter, extra } = this.details;
    const notice = [...this.firstNotices.splice(0), this.details.notice].filter(Boolean).join(" ");
    const payload = this.records;
    this.records = [];
    this.startedAt = performance.now();
    this.details = { units, meter };
    const batch = {
      ...extra,
      payload,
      units: unitsOf(namesIn(payload), this.download.archive.fields, units),
      meter: { ...this.download.meter, ...meter },
      timestamp: Date.now(),
      ...(notice && { notice }),
      cursor: { version: CURSOR_VERSION, source: this.source, position: structuredClone(this.position) },
    } satisfies Batch;
    return withCounters(batch, this.download.model, this.download.archive.fields);
  }
}

async function* gather(session: Session, download: Download, batcher: Batcher): AsyncGenerator<Batch> {
  const { archive, query, onProgress } = download;
  const { since = -Infinity, until = Infinity } = query;
  for await (const chunk of archive.fetch(session, { ...query, after: batcher.position ?? undefined })) {
    if (session.signal.aborted) throw cancelled();
    if (batcher.size > 0 && (chunk.extra || batcher.isDue)) yield batcher.take();
    batcher.noteDetails(chunk);
    for (const { record, position } of chunk.entries) {
      const { timestamp } = record;
      // The cursor stays before the first record that is too new, so the next download brings it.
      if (timestamp !== null && timestamp > until) return;
      if (batcher.size === BATCH_SIZE) {
        yield batcher.take();
        await nextTurn();
        if (session.signal.aborted) throw cancelled();
      }
      batcher.position = position;
      if (timestamp === null || timestamp >= since) batcher.add(record);
    }
    if (chunk.position !== undefined) batcher.position = chunk.position;
    if (chunk.extra) yield batcher.take();
    const { done = 0, total = 0 } = chunk.progress ?? {};
    onProgress?.({ records: batcher.total, fraction: total > 0 ? Math.min(1, done / total) : undefined });
  }
}

export async function* downloadArchive(session: Session, download: Download): AsyncGenerator<Batch> {
  const batcher = new Batcher(download);
  try {
    yield* gather(session, download, batcher);
  } catch (error) {
    if (batcher.size > 0 && !hasCode(error, "CANCELLED")) yield batcher.take();
    throw error;
  }
  yield { ...batcher.take(), complete: true };
}
