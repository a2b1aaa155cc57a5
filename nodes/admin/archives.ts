// Archive downloads that a dialog started. The browser collects the CSV piece by piece, and one that stops asking is cancelled.
import { EventEmitter, once } from "node:events";
import { type CsvFormat, csvLine, csvTable } from "../../lib/base/csv";
import { invalid, MeterError } from "../../lib/base/errors";
import { check, oneOf, own } from "../../lib/base/parse";
import { settledWithin } from "../../lib/base/time";
import { toIsoTime } from "../../lib/base/wall-clock";
import type { Batch } from "../../lib/meters/engine/archive";
import type { ArchiveOptions, Meter } from "../../lib/meters/engine/meter";
import { progressText } from "../helpers/status-text";
import type { LendMeter } from "./dialog-meter";
import { type Failure, failureOf, type Properties } from "./routes";

export const ARCHIVE_LEASE = 30_000;
export const MOST_ARCHIVES = 4;
/** An answer is held back this many ms, so that the browser needs no timer, which a hidden tab would slow down. */
const HOLD = 400;
/** The download waits while the browser has not collected this many pieces. */
const MOST_PIECES = 8;
const MOST_NOTICES = 10;

export interface ArchiveState {
  id: string;
  running: boolean;
  /** From 0 to 1, where the meter tells. */
  fraction?: number;
  /** Such as `42 %, 3 min left, 1200 records`. */
  progress: string;
  /** The file's first line so far. Columns are only ever added at its end. */
  heading: string;
  /** The lines after those that the browser has `received`. */
  pieces: string[];
  records: number;
  /** Records without a time, which no period can leave out. */
  undated: number;
  notices: string[];
  error?: Failure["failure"];
}

class Download {
  readonly state: ArchiveState = {
    ...{ id: crypto.randomUUID(), running: true, progress: "Starting…" },
    ...{ heading: "", pieces: [], records: 0, undated: 0, notices: [] },
  };
  readonly cancel = new AbortController();
  readonly ended: Promise<unknown>;
  lease?: NodeJS.Timeout;
  private readonly columns = new Set(["timestamp"]);
  private readonly browser = new EventEmitter();
  private received = 0;

  constructor(
    lend: LendMeter,
    request: Properties,
    private readonly format: CsvFormat,
  ) {
    this.ended = lend(({ meter }) => this.fetch(meter, request))
      .catch((error: unknown) =>
        this.cancel.signal.aborted ? new MeterError("CANCELLED", "It was cancelled.") : error,
      )
      .then((error) =>
        Object.assign(this.state, { running: false }, error !== undefined && { error: failureOf(error) }),
      );
  }

  get isWaiting(): boolean {
    return this.state.pieces.length >= MOST_PIECES;
  }

  /** A piece is kept until the browser says that it has it, so that a lost answer loses no record. */
  acknowledge(received: unknown): void {
    const fresh = Number(received) - this.received;
    if (!(fresh > 0)) return;
    this.received += this.state.pieces.splice(0, fresh).length;
    this.browser.emit("collected");
  }

  private async fetch(meter: Meter, { target, since, until, options }: Properties): Promise<void> {
    const { signal } = this.cancel;
    const startedAt = performance.now();
    const batches = meter.archive(target as string, {
      ...({ since, until, options } as ArchiveOptions),
      wake: true,
      signal,
      onProgress: (now) =>
        Object.assign(this.state, {
          fraction: now.fraction,
          progress: progressText(now, performance.now() - startedAt),
        }),
    });
    for await (const batch of batches) {
      this.add(batch, meter.settings.timeZone);
      while (this.isWaiting) await once(this.browser, "collected", { signal });
    }
  }

  private add({ payload, units, notice }: Batch, timeZone: string): void {
    const { state, columns, format } = this;
    if (notice && !state.notices.includes(notice) && state.notices.length < MOST_NOTICES) state.notices.push(notice);
    if (payload.length === 0) return;
    const rows = payload.map(({ timestamp, ...values }) => {
      const cells = Object.entries(values).map(([name, value]): [string, unknown] => {
        const unit = own(units, name);
        return [unit ? `${name} (${unit})` : name, value];
      });
      for (const [column] of cells) columns.add(column);
      if (timestamp === null) state.undated++;
      return { ...Object.fromEntries(cells), timestamp: timestamp === null ? null : toIsoTime(timestamp, timeZone) };
    });
    state.records += rows.length;
    state.heading = csvLine([...columns], format);
    state.pieces.push(csvTable([...columns], rows, { format, header: false }));
  }
}

export class Archives {
  private readonly downloads = new Map<unknown, Download>();

  start(lend: LendMeter, request: Properties): Promise<ArchiveState> {
    if ([...this.downloads.values()].filter(({ state }) => state.running).length >= MOST_ARCHIVES)
      throw new MeterError("BUSY", `${MOST_ARCHIVES} downloads are already under way.`);
    const download = new Download(
      lend,
      request,
      check("format", oneOf("csv", "csv-semicolon"), request.format) as CsvFormat,
    );
    this.downloads.set(download.state.id, download);
    return this.follow({ id: download.state.id });
  }

  async follow({ id, received, cancel }: Properties): Promise<ArchiveState> {
    const download = this.downloads.get(id);
    if (!download) throw invalid("The download was given up, because the editor lost touch with Node-RED.");
    clearTimeout(download.lease);
    download.lease = setTimeout(() => {
      download.cancel.abort();
      this.downloads.delete(id);
    }, ARCHIVE_LEASE).unref();
    download.acknowledge(received);
    if (cancel === true) download.cancel.abort();
    if (!download.isWaiting) await settledWithin(HOLD, download.ended);
    return structuredClone(download.state);
  }
}
