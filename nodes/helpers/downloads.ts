// The archive downloads of one meter node.
import { ArchiveCsv } from "../../lib/meters/engine/archive-csv";
import { checkCursor } from "../../lib/meters/engine/archive";
import type { ArchiveOptions, Meter } from "../../lib/meters/engine/meter";
import type { Reading } from "../../lib/base/reading";
import { MeterError } from "../../lib/base/errors";
import type { OwnCursor } from "./own-cursor";
import type { Reporter } from "./reporter";
import { progressText } from "./status-text";
import type { ArchiveFormat, FlowMessage } from "./operations";

const PROGRESS_EVERY = 500;
const MOST_DOWNLOADS = 100;
const REWOUND = Symbol("rewound");

export interface DownloadRequest {
  meter: Meter;
  target: string;
  options: ArchiveOptions;
  format: ArchiveFormat;
  /** For the node's own poll. */
  cursor?: OwnCursor;
  /** Sends a batch, after `sending` has seen its message. */
  emit(batch: Reading<unknown>, sending: (msg: FlowMessage) => void): void;
}

export class Downloads {
  private readonly underWay = new Set<AbortController>();
  private ownPoll?: AbortController;

  constructor(private readonly reporter: Reporter) {}

  get active(): boolean {
    return this.underWay.size > 0;
  }

  cancel(): void {
    this.underWay.forEach((download) => download.abort());
  }

  /** The flow could not store this batch, so the next poll brings it again. */
  rewind(cursor: OwnCursor | undefined, batch: FlowMessage): void {
    if (!cursor?.rewind(batch)) return;
    this.ownPoll?.abort(REWOUND);
    this.reporter.status("yellow", "ring", "not stored, will be fetched again");
  }

  async run(request: DownloadRequest): Promise<void> {
    if (this.underWay.size >= MOST_DOWNLOADS) {
      throw new MeterError(
        "BUSY",
        `${MOST_DOWNLOADS} downloads are already under way. Wait for msg.complete before the next.`,
      );
    }
    const download = new AbortController();
    this.underWay.add(download);
    if (request.cursor) this.ownPoll = download;
    try {
      await this.fetch(request, download.signal);
    } catch (error) {
      if (download.signal.reason === REWOUND) return;
      // Unattended, a cursor that no longer fits is reported once, and the next poll starts from the oldest record.
      if (error instanceof MeterError && (error.code === "STALE_CURSOR" || error.details.problem === "cursor"))
        request.cursor?.drop();
      throw error;
    } finally {
      this.underWay.delete(download);
    }
  }

  private async fetch(request: DownloadRequest, signal: AbortSignal): Promise<void> {
    const { meter, target, options, format, cursor: own, emit } = request;
    const cursor = own ? await own.get() : options.cursor;
    const onProgress = this.progressShown();
    let csv: ArchiveCsv | undefined;
    let records = 0;
    for await (const batch of meter.archive(target, { ...options, cursor, signal, onProgress })) {
      if (signal.reason === REWOUND) return;
      records += batch.payload.length;
      if (format !== "records") csv ??= new ArchiveCsv(format, meter.settings.timeZone, checkCursor(cursor));
      emit(csv?.convert(batch) ?? batch, (msg) => own?.pass(msg));
    }
    if (signal.reason !== REWOUND) this.reporter.status("green", "dot", `${records} records`);
  }

  private progressShown(): ArchiveOptions["onProgress"] {
    const startedAt = performance.now();
    let shownAt = -Infinity;
    return (progress) => {
      const now = performance.now();
      if (now - shownAt < PROGRESS_EVERY) return;
      shownAt = now;
      this.reporter.status("blue", "dot", progressText(progress, now - startedAt));
    };
  }
}
