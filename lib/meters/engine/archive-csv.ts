import { type CsvFormat, csvTable } from "../../base/csv";
import type { Batch, Cursor } from "./archive";
import { namesIn, type Reading } from "../../base/reading";
import { toIsoTime } from "../../base/wall-clock";

/** A cursor with the columns of the file so far, so that a download that resumes adds to them with no second heading. */
type CsvCursor = Cursor & { columns?: unknown };

/** Turns the batches of one download into text that can be appended to one file. */
export class ArchiveCsv {
  private columns: string[];

  constructor(
    private readonly format: CsvFormat,
    private readonly timeZone: string,
    resumed?: CsvCursor,
  ) {
    this.columns = Array.isArray(resumed?.columns) ? resumed.columns.map(String) : [];
  }

  /** A value that the records newly have becomes a further column, under a new heading. */
  convert(batch: Batch): Reading<string> & { cursor: CsvCursor } {
    const { payload: records, cursor } = batch;
    const columns =
      records.length > 0 ? [...new Set(["timestamp", ...this.columns, ...namesIn(records)])] : this.columns;
    const header = columns.length > this.columns.length;
    this.columns = columns;
    const rows = records.map((record) => ({
      ...record,
      timestamp: record.timestamp === null ? null : toIsoTime(record.timestamp, this.timeZone),
    }));
    return {
      ...batch,
      payload: csvTable(columns, rows, { format: this.format, header }),
      cursor: { ...cursor, columns },
    };
  }
}
