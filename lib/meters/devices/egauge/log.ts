// The archive `log`: records, or one of the device's own files.
import { hasCode, invalid } from "../../../base/errors";
import { oneOf, yesOrNo } from "../../../base/parse";
import type { Row, Stored } from "../../protocols/egauge/stored";
import { garbled } from "../../protocols/egauge/xml";
import { staleCursor } from "../../model/cursors";
import type { Archive, ArchiveChunk, ArchiveQuery, Context, Options, Session } from "../../model/definition";
import { History } from "./history";
import { overInterface } from "./interfaces";
import { everyOption, stepOption } from "./options";
import { checkEpoch, checkPosition, epochNotice, positionAt } from "./position";
import { RECORDS_PER_MESSAGE } from "./push";
import { changeNotice, describeConfiguration, nameNotice, recordFields, recordOf } from "./readings";
import { exactCounters, registersOf, unitsOfAll } from "./register-types";
import { scheduleOf } from "./schedule";
import type { FileRequest, Head } from "./source";

const FILE_PART = 256 * 1024;
/** Records go out after this many ms, however few they are. */
const LONGEST_HELD = 10_000;

/** The times that are wanted, both included. */
interface Range {
  from: number;
  to: number;
}

/** Records on their way to one message, beside their exact counters. */
class Pending {
  private entries: ArchiveChunk["entries"] = [];
  private registers: Record<string, string>[] = [];
  private since = performance.now();
  details: Pick<ArchiveChunk, "units" | "meter" | "notice"> = {};

  get due(): boolean {
    return this.entries.length === RECORDS_PER_MESSAGE || performance.now() - this.since >= LONGEST_HELD;
  }

  add(entry: ArchiveChunk["entries"][number], counters: Record<string, string>): void {
    this.entries.push(entry);
    this.registers.push(counters);
  }

  *flush(): Generator<ArchiveChunk> {
    const { entries, registers, details } = this;
    this.since = performance.now();
    if (entries.length === 0) return;
    this.entries = [];
    this.registers = [];
    this.details = { ...details, notice: undefined };
    yield { ...details, entries, extra: { registers } };
  }
}

async function* records(pages: AsyncIterable<Stored>, head: Head, range: Range): AsyncGenerator<ArchiveChunk> {
  const pending = new Pending();
  let { configuration } = head;
  let layout = "";
  let before: Row | undefined;
  let delivered = range.from - 1;
  try {
    for await (const page of pages) {
      checkEpoch({ time: delivered, epoch: head.epoch }, page.epoch);
      const registers = registersOf(page.columns, "last");
      const pageLayout = JSON.stringify([page.configuration, page.columns]);
      if (pageLayout !== layout) {
        yield* pending.flush();
        const notice = changeNotice(configuration, page.configuration) ?? nameNotice(registers);
        pending.details = { units: unitsOfAll(registers), meter: describeConfiguration(page.configuration), notice };
        [layout, configuration, before] = [pageLayout, page.configuration, undefined];
      }
      for (const row of page.rows) {
        if (before && row.time <= before.time) continue;
        if (row.time > delivered && row.time >= (head.epoch ?? 0)) {
          const position = positionAt(Math.ceil(row.time), { epoch: head.epoch, configuration });
          pending.add({ record: recordOf(registers, row, before), position }, exactCounters(registers, row.counters));
          delivered = row.time;
          if (pending.due) yield* pending.flush();
        }
        // What a device sends for a time before its recording began is no counter reading.
        before = row.time >= (head.epoch ?? 0) ? row : undefined;
      }
      yield { entries: [], progress: { done: delivered + 1 - range.from, total: range.to + 1 - range.from } };
    }
  } catch (error) {
    if (!hasCode(error, "CANCELLED")) yield* pending.flush();
    throw error;
  }
  yield* pending.flush();
}

/** The device's own file, untouched, in parts. */
async function* file(body: AsyncIterable<Buffer>): AsyncGenerator<ArchiveChunk> {
  let pieces: Buffer[] = [];
  let size = 0;
  let parts = 0;
  const part = (): ArchiveChunk => {
    const bytes = Buffer.concat(pieces);
    if (parts++ === 0 && /^\s*<(!doctype )?html/i.test(bytes.toString("latin1", 0, 200))) {
      throw garbled("it is a web page");
    }
    [pieces, size] = [[], 0];
    return { entries: [], extra: { file: bytes } };
  };
  for await (const piece of body) {
    pieces.push(piece);
    if ((size += piece.length) >= FILE_PART) yield part();
  }
  if (size > 0) yield part();
  if (parts === 0) throw garbled("it is empty");
}

async function* fetch(session: Session, query: ArchiveQuery): AsyncGenerator<ArchiveChunk> {
  const { args, since = 0, until = Infinity } = query;
  const after = checkPosition(query.after);
  const { source, head: opening } = await session.transaction(() =>
    overInterface(session, async (chosen) => ({ source: chosen, head: await chosen.head() }), {
      compress: args.compress === true,
    }),
  );
  const history = new History(session, source);
  const newestOf = ({ newest = -1 }: Head): number => newest;

  let head = opening;
  checkEpoch(after, head.epoch);
  const schedule = scheduleOf(args, session, head.newest);
  const from = Math.max(Math.ceil(since / 1000), (after?.time ?? -1) + 1, head.epoch ?? 0);
  const first = schedule.after(from - 1);
  if (args.wait === true && first > newestOf(head) && first < 2 ** 32 && 1000 * first <= until) {
    await history.waitFor(first);
    head = await history.head();
    checkEpoch(after, head.epoch);
  }
  const to = Math.min(newestOf(head), Math.floor(until / 1000));
  const behind = after && newestOf(head) < after.time;
  const notice = behind
    ? "The eGauge's newest record is older than the cursor. Check its clock."
    : (epochNotice(after?.epoch, head.epoch) ?? changeNotice(after?.configuration, head.configuration));
  const position =
    after && positionAt(after.time, { epoch: head.epoch ?? after.epoch, configuration: head.configuration });
  yield { entries: [], meter: describeConfiguration(head.configuration), notice, position };
  if (first > to) {
    // With nothing to fetch, the cursor still passes what `since` has ruled out.
    const passed = Math.min(Math.ceil(since / 1000) - 1, to);
    if (passed > (after?.time ?? head.epoch ?? 0)) yield { entries: [], position: positionAt(passed, head) };
    return;
  }
  if (after?.time === from - 1 && !(await history.at(first))) {
    throw staleCursor("The records that follow the cursor have been overwritten.");
  }

  if ((args.format ?? "records") === "records")
    return yield* records(history.pages(schedule, first, to, head), head, { from, to });
  const last = schedule.upTo(to);
  const [format, zone] = [args.format as FileRequest["format"], args.csvTimeZone as string | undefined];
  yield* file(
    source.file({ format, zone, spacing: format === "csv" ? schedule.spacing : undefined, from: first, to: last }),
  );
  yield { entries: [], position: positionAt(last, head) };
}

function check(args: Options, context: Context): void {
  const { spacing } = scheduleOf(args, context);
  const { format = "records", csvTimeZone, compress, times, step, every } = args;
  if (csvTimeZone !== undefined && format !== "csv") throw invalid('csvTimeZone needs the format "csv".');
  if (compress === true && format !== "records") throw invalid('compress needs the format "records".');
  if (format === "csv" && !spacing) throw invalid("A CSV file can have minutes, hours or days, not months or times.");
  if (format === "backup" && (times ?? step ?? every) !== undefined) {
    throw invalid("A backup holds every row, so it takes no step and no times.");
  }
}

export const log: Archive = {
  description: "The stored counters of every register, each record with the average rates since the one before.",
  fields: recordFields,
  arguments: [
    stepOption,
    everyOption,
    {
      name: "times",
      label: "Listed times",
      description: "Instead of a step: a list of the times for which to fetch a record.",
    },
    {
      name: "wait",
      label: "Wait for the next record",
      description: "If there is no new record yet, waits for it instead of ending with none.",
      rule: yesOrNo,
    },
    {
      name: "compress",
      label: "Delta compression",
      description: "Has the eGauge send differences, which saves traffic over XML. The records are the same.",
      rule: yesOrNo,
    },
    {
      name: "format",
      label: "Format",
      description: "csv and backup give the eGauge's own file instead of records, in parts, in msg.file.",
      rule: oneOf("records", "csv", "backup"),
    },
    {
      name: "csvTimeZone",
      label: "Time zone of the CSV file",
      description: "The word device for the eGauge's own zone, or a POSIX zone such as CET-1CEST,M3.5.0,M10.5.0/3.",
      rule: {
        type: "text",
        maxLength: 100,
        pattern: "^[\\w<>+:,./-]+$",
        form: "device, or a POSIX time zone",
      } as const,
    },
  ].map((argument) => ({ ...argument, optional: true })),
  check,
  fetch,
};
