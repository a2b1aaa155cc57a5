// What the Records view asks.
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { isAbsolute, relative } from "node:path";
import type { NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { nameIn } from "../../lib/base/identity";
import { check, wholeNumber } from "../../lib/base/parse";
import { checkTime, hostTimeZone } from "../../lib/base/wall-clock";
import { backUp } from "../../lib/readings/consumption/backup";
import type * as correcting from "../../lib/readings/consumption/correcting";
import type { Decision, HandReading } from "../../lib/readings/consumption/correction-types";
import { type ArgsOf, operationsIn, type ResultOf } from "../../lib/readings/consumption/operation";
import { correctingOperations, queryOperations } from "../../lib/readings/consumption/queries";
import type { MeterSummary } from "../../lib/readings/consumption/query-operations";
import { RecordsFile } from "../../lib/readings/consumption/records-file";
import type * as view from "../../lib/readings/consumption/view-operations";
import { recordsInUse, recordsPath, withRecords } from "../helpers/records";
import { FileAnswer, type Properties } from "./routes";

const viewOperations = operationsIn<typeof view>(require.resolve("../../lib/readings/consumption/view-operations"));
const MOST_LOGGED = 500;

export interface RecordsFileEntry {
  file: string;
  /** As short as it can be said. */
  name: string;
  timeZone: string;
  openEvents: number;
  unusable?: true;
}

type Result<Name extends keyof typeof correcting> = ResultOf<(typeof correcting)[Name]>;

/** By the route's name after `records-`. */
export interface RecordsAnswers {
  meters: { meters: MeterSummary[]; removed: Result<"removed">; openEvents: number };
  events: ResultOf<typeof view.eventsPage>;
  log: { corrections: Result<"corrections">; isCut: boolean };
  settle: Result<"settle">;
  enter: { results: Result<"enter"> };
  entered: ResultOf<typeof view.entered>;
  delete: object;
  rename: object;
  remove: object;
  restore: object;
}

const zoneOfFile = (path: string): string =>
  recordsInUse().find(({ file }) => file === path)?.timeZone ?? hostTimeZone();

/** Opening a file may create or migrate it, so these are the files of the deployed nodes, and the default. */
function knownPath(RED: NodeAPI, given: unknown): string | undefined {
  const path = recordsPath(RED, given);
  return path === recordsPath(RED, "") || recordsInUse().some(({ file }) => file === path) ? path : undefined;
}

async function entryOf(RED: NodeAPI, file: string, isInUse: boolean): Promise<RecordsFileEntry> {
  const inUserDir = relative(RED.settings.userDir ?? "", file);
  const name = inUserDir.startsWith("..") || isAbsolute(inUserDir) ? file : inUserDir;
  const entry = { file, name, timeZone: zoneOfFile(file), openEvents: 0 };
  if (!isInUse || !existsSync(file)) return entry;
  return withRecords(RED, file, (records) => records.run(correctingOperations, "openEvents", {})).then(
    (openEvents) => ({ ...entry, openEvents }),
    () => ({ ...entry, unusable: true }),
  );
}

/** It is made beside the file, since a folder for temporary files may be in memory. */
async function backupToSend(records: RecordsFile, signal: AbortSignal): Promise<FileAnswer> {
  const { path } = await backUp(records, `${records.store.path}.download-${randomUUID()}`, signal);
  return new FileAnswer(path, () => void rm(path, { force: true }).catch(() => undefined));
}

export async function recordedMeters(
  RED: NodeAPI,
  body: Properties,
  signal: AbortSignal,
): Promise<{ meters: MeterSummary[] }> {
  const path = knownPath(RED, body.file);
  if (!path || !existsSync(path)) return { meters: [] };
  return { meters: await withRecords(RED, path, (file) => file.run(queryOperations, "meters", {}, { signal })) };
}

export async function recordsFiles(RED: NodeAPI): Promise<{ files: RecordsFileEntry[] }> {
  const inUse = [...new Set(recordsInUse().map(({ file }) => file))];
  const files = inUse.length > 0 ? inUse : [recordsPath(RED, "")];
  return { files: await Promise.all(files.map((file) => entryOf(RED, file, inUse.length > 0))) };
}

interface Caller {
  signal: AbortSignal;
  /** The one who is logged in. */
  user?: string;
}

interface Route<Answer> {
  work(records: RecordsFile, body: Properties, options: Caller & { zone: string }): Promise<Answer>;
  /** The answer while there is no file. Where there is none to give, the file is created. */
  without?: Answer;
}

type Answers = RecordsAnswers & { backup: FileAnswer };

const changeOfMeter = (name: "rename" | "remove" | "restore"): Route<object> => ({
  async work(records, { site, meter, from, to }, { user }) {
    const args = { site, meter, from, to, user } as ArgsOf<typeof correcting.rename> & ArgsOf<typeof correcting.remove>;
    await records.run(correctingOperations, name, args);
    return {};
  },
});

const routes: { [Name in keyof Answers]: Route<Answers[Name]> } = {
  meters: {
    work: async (records, _, options) => ({
      meters: await records.run(queryOperations, "meters", {}, options),
      removed: await records.run(correctingOperations, "removed", {}, options),
      openEvents: await records.run(correctingOperations, "openEvents", {}, options),
    }),
    without: { meters: [], removed: [], openEvents: 0 },
  },
  events: {
    work(records, { site, meter, open, skip = 0, most = 20 }, options) {
      const page = {
        skip: Number(check("skip", wholeNumber(0, 1e9), skip)),
        most: Number(check("most", wholeNumber(1, 100), most)),
      };
      return records.run(
        viewOperations,
        "eventsPage",
        { site: nameIn(site), meter: nameIn(meter), open: open === true, ...page },
        options,
      );
    },
    without: { skip: 0, events: [], steps: [] },
  },
  log: {
    async work(records, _, options) {
      const corrections = await records.run(correctingOperations, "corrections", { limit: MOST_LOGGED + 1 }, options);
      return { corrections: corrections.slice(0, MOST_LOGGED), isCut: corrections.length > MOST_LOGGED };
    },
    without: { corrections: [], isCut: false },
  },
  entered: {
    work(records, body, { signal, zone }) {
      const [site = "", meter = "", field = "", unit = ""] = [body.site, body.meter, body.field, body.unit].map(
        (name) => nameIn(name),
      );
      const until = body.until ? checkTime("until", body.until, zone) : Infinity;
      return records.run(viewOperations, "entered", { site, meter, field, unit, until }, { signal });
    },
    without: { readings: [], count: 0 },
  },
  // The operations check their arguments themselves.
  settle: {
    work(records, { ids, as, closing, opening }, { user }) {
      const decisions = [ids].flat().map((id) => ({ id, as, closing, opening }) as Decision & { id: number });
      return records.run(correctingOperations, "settle", { decisions, user });
    },
  },
  enter: {
    async work(records, { readings, dryRun }, { user, zone }) {
      const args = { readings: readings as HandReading[], dryRun: dryRun === true, zone, user };
      return { results: await records.run(correctingOperations, "enter", args) };
    },
  },
  delete: {
    async work(records, { site, meter, field, unit, time }, { user }) {
      const args = { site, meter, field, unit, time, user } as ArgsOf<typeof correcting.deleteReading>;
      await records.run(correctingOperations, "deleteReading", args);
      return {};
    },
  },
  rename: changeOfMeter("rename"),
  remove: changeOfMeter("remove"),
  restore: changeOfMeter("restore"),
  backup: { work: (records, _, { signal }) => backupToSend(records, signal) },
};

export async function answer(RED: NodeAPI, name: keyof Answers, body: Properties, caller: Caller): Promise<object> {
  const { work, without }: Route<object> = routes[name];
  const path = knownPath(RED, body.file);
  if (!path) throw invalid("No deployed consumption node has this file any more. Open the records again.");
  if (without && !existsSync(path)) return without;
  const records = new RecordsFile(path);
  const result = await work(records, body, { ...caller, zone: zoneOfFile(path) }).finally(() => records.close());
  if (!without && !body.dryRun) for (const use of recordsInUse()) if (use.file === path) use.corrected?.();
  return result;
}
