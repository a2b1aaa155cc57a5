// The log's records carry no time and no number, so both follow from their place.
import { isRecord } from "../../../base/parse";
import { ask, interrupt, tellAsCleanup } from "../../protocols/wattsup/dialogue";
import { Dump, type Preamble } from "../../protocols/wattsup/dump";
import { checkTime } from "../../../base/wall-clock";
import { alteredCursor, isCount, staleCursor } from "../../model/cursors";
import type { Archive, ArchiveChunk, ArchiveQuery, Context, Options, Session } from "../../model/definition";
import { field } from "../../model/fields";
import { externalLogging } from "./live";
import { columns, type ModelId, recordValues } from "./record";
import { activityOf, type Logging, readLogging, readRecordLimit } from "./state";

const FNV_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;
const OVERWRITES = "1";
const UNDATED =
  "The meter has stopped logging and does not know when, so its records have no timestamp. Give msg.options.endTime.";
const TAKEN_AS_RUNNING =
  "The meter cannot say whether it is still logging, and its records are dated as if it were. If it has stopped, give msg.options.endTime.";

interface Dating extends Preamble {
  /** When the newest record was taken at the latest, if that is known. */
  end?: number;
  notice?: string;
}

/** Users store this, so its form is fixed. */
interface Position {
  /** How many records were delivered, and the FNV-1a hash of them all. */
  records: number;
  hash: number;
  /** The log's interval, in seconds. */
  interval: number;
  /** The time given to the last of them. */
  time: number | null;
}

function checkPosition(after: unknown): Position | undefined {
  if (after === undefined) return undefined;
  const fit = isRecord(after) && [after.records, after.hash, after.interval, after.time ?? 0].every(isCount);
  if (!fit || after.records === 0) throw alteredCursor();
  return { time: null, ...after } as unknown as Position;
}

function hashed(hash: number, args: readonly string[]): number {
  const text = `${args.join(",")};`;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), FNV_PRIME);
  return hash >>> 0;
}

const GONE = "The log was erased, overwritten or condensed since the cursor was made.";

/** Gives the time of the record at an index. */
function timeline({ interval, count, end }: Dating, after?: Position): (index: number) => number | null {
  const step = 1000 * interval;
  const back = (from: number, by: number) => (index: number) => Math.round(from - (count - 1 - index) * by);
  if (!after || after.time === null) return end === undefined ? () => null : back(end, step);
  const fresh = count - after.records;
  const continued = after.time + fresh * step;
  if (end === undefined || end <= after.time || (continued <= end && end - continued < 2 * step)) {
    return back(continued, step);
  }
  // The meter was without power, or its clock has drifted. Times stay after the cursor's, and out of the future.
  return back(end, Math.min(step, (end - after.time) / fresh));
}

/** A full log of equal records looks the same after it has wrapped, so that is told by the clock. */
async function hasWrapped(session: Session, { records, interval, time }: Position): Promise<boolean> {
  if (time === null || Date.now() - time < 2000 * interval) return false;
  const limit = await readRecordLimit(session);
  return limit !== null && records >= limit && (await ask(session, ["O", "R"], "o"))[0] === OVERWRITES;
}

const endTimeOf = ({ endTime }: Options, { timeZone }: Context): number | undefined =>
  endTime === undefined ? undefined : Math.round(checkTime("endTime", endTime, timeZone));

async function* chunksOf(model: ModelId, dump: Dump, dating: Dating, after?: Position): AsyncGenerator<ArchiveChunk> {
  const { interval, count } = dating;
  if (after && (count < after.records || interval !== after.interval)) throw staleCursor(GONE);
  const timeOf = timeline(dating, after);
  const notice = count === 0 ? undefined : timeOf(0) === null ? UNDATED : dating.notice;
  let [records, hash] = [0, FNV_BASIS];
  for await (const some of dump.records(count)) {
    const entries: ArchiveChunk["entries"] = [];
    for (const args of some) {
      const index = records++;
      hash = hashed(hash, args);
      if (records === after?.records && hash !== after.hash) throw staleCursor(GONE);
      if (after && records <= after.records) continue;
      const time = timeOf(index);
      const record = { timestamp: time, ...recordValues(model, args), logTime: index * interval };
      entries.push({ record, position: { records, hash, interval, time } satisfies Position });
    }
    yield { entries, progress: { done: records, total: count }, notice };
  }
}

/** Call it as the preamble arrives, which is when a running log has its newest record. */
function datingOf(context: Context, logging: Logging, preamble: Preamble, endTime?: number): Dating {
  const { logEnd, logEnded, latest } = activityOf(context);
  // A meter may announce the interval of its live values in place of the one at which the log was made.
  const interval = (preamble.interval === logging.interval && logEnd?.interval) || preamble.interval;
  const log = { ...preamble, interval };
  if (endTime !== undefined) return { ...log, end: endTime };
  if (logging.mode === "internal") return { ...log, end: Date.now() };
  if (logging.mode === undefined && !logEnded && !latest) return { ...log, end: Date.now(), notice: TAKEN_AS_RUNNING };
  return { ...log, end: logEnd?.time };
}

async function* fetchLog(model: ModelId, session: Session, query: ArchiveQuery): AsyncGenerator<ArchiveChunk> {
  const after = checkPosition(query.after);
  const activity = activityOf(session);
  const held = await session.hold();
  try {
    const logging = await readLogging(model, held);
    const { mode } = logging;
    if (mode === "internal" && after && (await hasWrapped(held, after))) throw staleCursor(GONE);
    if (mode !== "external") activity.logEnd = undefined;
    const external = mode === undefined ? activity.streamInterval !== undefined : mode === "external";
    // A live record among the logged ones could not be told from them.
    if (external) await interrupt(held);
    const dump = new Dump(held, session.signal);
    activity.dumping = true;
    try {
      const dating = datingOf(session, logging, await dump.begin(), endTimeOf(query.args, session));
      yield* chunksOf(model, dump, dating, after);
    } finally {
      await dump.close();
      activity.dumping = false;
      const { streamInterval } = activity;
      if (external && streamInterval) await tellAsCleanup(held, externalLogging(logging, streamInterval));
    }
  } finally {
    held.release();
  }
}

export function logOf(model: ModelId): Archive {
  return {
    description: "The meter's own log. Times are counted back from the download, at the log's interval.",
    fields: [...columns[model], field("logTime", { label: "Logging time since the oldest record", unit: "s" })],
    arguments: [
      {
        name: "endTime",
        label: "Time of the newest record",
        description: "For a log that has stopped: ms since 1970, or ISO 8601.",
        optional: true,
      },
    ],
    check: (args, context) => void endTimeOf(args, context),
    fetch: (session, query) => fetchLog(model, session, query),
  };
}
