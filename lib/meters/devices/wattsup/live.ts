// Live values. The meter gives them only in external logging, which ends its internal logging.
import { hasCode } from "../../../base/errors";
import { wholeNumber } from "../../../base/parse";
import { ask, type Command, interrupt, tell } from "../../protocols/wattsup/dialogue";
import { Inbox } from "../../protocols/wattsup/inbox";
import { isDataRecord, isPreamble, packetReader } from "../../protocols/wattsup/packets";
import type { Context, Option, Result, Session, Stream } from "../../model/definition";
import { type ModelId, recordValues } from "./record";
import { activityOf, type Logging, noteLogEnd, readHeader, readLogging } from "./state";

/** In ms: how late a record may be, and for how long a classic is watched for records that it sends already. */
const RECORD_MARGIN = 1500;
const LONGEST_WATCH = 5000;
/** The log's records follow each other at once, live ones at least a second apart. */
const GAP_AFTER_DUMP = 800;

export const packetInterval: Option = {
  name: "packetInterval",
  label: "Stream every (s)",
  description: "Seconds between the readings of a stream. Where several nodes listen, the shortest holds.",
  rule: wholeNumber(1, 3600),
  default: 1,
};

const intervalOf = ({ options }: Context): number => Number(options.packetInterval);

export const externalLogging = ({ reserved }: Logging, interval: number): Command => [
  "L",
  "W",
  "E",
  reserved,
  interval,
];

/** Whether asking for live values is a change. Throws `LOCKED` if it is one that the user has not allowed. */
async function clearLiveValues(model: ModelId, session: Session, logging: Logging): Promise<boolean> {
  const { mode } = logging;
  const posting = activityOf(session).posting && mode !== "internal" && mode !== "full";
  if (mode === "external" && !posting) return false;
  session.permitChange(
    posting
      ? "Live values over the cable end the meter's posts over the network."
      : `Live values end the meter's own logging${mode ? "" : ", if it is on"}, and starting that again erases its log: download the log first if you need it.`,
  );
  await readHeader(model, session);
  noteLogEnd(session, logging);
  return true;
}

/** For a classic that we may not start: a record that it sends by itself, or else the refusal. */
async function overhear(model: ModelId, session: Session, refusal: unknown, seconds: number): Promise<string[]> {
  if (model !== "classic" || !hasCode(refusal, "LOCKED")) throw refusal;
  const inbox = new Inbox(session, session.signal);
  const deadline = performance.now() + Math.min(LONGEST_WATCH, 1000 * seconds + RECORD_MARGIN);
  try {
    while (performance.now() < deadline) {
      const record = (await inbox.take(deadline - performance.now())).find(isDataRecord);
      if (record) return record.args;
    }
    throw refusal;
  } finally {
    inbox.close();
  }
}

export async function readLive(model: ModelId, session: Session): Promise<Result> {
  const activity = activityOf(session);
  const { latest, streamInterval = 1 } = activity;
  if (latest && performance.now() - latest.at <= 1000 * streamInterval + RECORD_MARGIN) {
    return { values: recordValues(model, latest.args), timestamp: latest.timestamp };
  }
  const logging = await readLogging(model, session);
  let changes: boolean;
  try {
    changes = await clearLiveValues(model, session, logging);
  } catch (error) {
    return { values: recordValues(model, await overhear(model, session, error, logging.interval ?? 1)) };
  }
  const handling = { changes, repeatable: true, timeout: session.timeout + 1000 };
  const record = await ask(session, externalLogging(logging, 1), isDataRecord, handling);
  // The interval is a setting, which a reading must leave as it was.
  const interval = activity.streamInterval ?? logging.interval ?? 1;
  if (interval > 1) await tell(session, externalLogging(logging, interval), false);
  if (activity.streamInterval === undefined) await interrupt(session);
  return { values: recordValues(model, record) };
}

export function streamOf(model: ModelId): Stream {
  return {
    description: "A reading at every interval. It ends the meter's own logging, which needs Allow changes.",
    listen(context) {
      const activity = activityOf(context);
      const read = packetReader();
      /** When the last packet of a log came, which may also be one that another program asked for. */
      let dumpAt = -Infinity;
      return (bytes) => {
        for (const packet of read(bytes)) {
          const at = performance.now();
          if (isPreamble(packet)) dumpAt = at;
          if (packet?.command === "l") dumpAt = -Infinity;
          if (!packet || !isDataRecord(packet)) continue;
          context.alive();
          if (activity.dumping || at - dumpAt < GAP_AFTER_DUMP) dumpAt = at;
          else {
            const values = recordValues(model, packet.args);
            activity.latest = { args: packet.args, at, timestamp: Date.now() };
            context.emit({ values });
          }
        }
      };
    },
    async start(session) {
      const logging = await readLogging(model, session);
      let changes: boolean;
      try {
        changes = await clearLiveValues(model, session, logging);
      } catch (error) {
        return void (await overhear(model, session, error, logging.interval ?? 1));
      }
      activityOf(session).streamInterval = intervalOf(session);
      await tell(session, externalLogging(logging, intervalOf(session)), changes);
    },
    async stop(session) {
      const activity = activityOf(session);
      // A classic that we did not start could not be started again without permission.
      const ours = model === "pro" || activity.streamInterval !== undefined;
      activity.streamInterval = activity.latest = undefined;
      if (ours) await interrupt(session);
    },
    silenceLimit: (context) => 2000 * intervalOf(context) + 3000,
  };
}
