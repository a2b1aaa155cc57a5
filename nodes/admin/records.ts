// The routes of the Records view. Only the names of files and meters can be had without the right to deploy.
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { isAbsolute, relative } from "node:path";
import type { NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { nameIn } from "../../lib/base/identity";
import { check, wholeNumber } from "../../lib/base/parse";
import { hostTimeZone } from "../../lib/base/time";
import { backUp } from "../../lib/readings/consumption/backup";
import type * as correcting from "../../lib/readings/consumption/correcting";
import type { Decision, HandReading } from "../../lib/readings/consumption/correction-types";
import { type ArgsOf, operationsIn, type ResultOf } from "../../lib/readings/consumption/operation";
import { correctingOperations, queryOperations } from "../../lib/readings/consumption/queries";
import type { MeterSummary } from "../../lib/readings/consumption/query-operations";
import { RecordsFile } from "../../lib/readings/consumption/records-file";
import type * as view from "../../lib/readings/consumption/view-operations";
import { recordsInUse, recordsPath, withRecords } from "../helpers/records";
import { addRoute, FileAnswer, type Properties } from "./routes";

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

export function registerRecordsRoutes(RED: NodeAPI): void {
  type Work<Answer> = (
    records: RecordsFile,
    body: Properties,
    more: { signal: AbortSignal; user?: string; zone: string },
  ) => Promise<Answer>;

  /** `without` is the answer while there is no file. Where there is none to give, the file is created. */
  function route<Name extends keyof RecordsAnswers | "backup">(
    name: Name,
    work: Work<Name extends keyof RecordsAnswers ? RecordsAnswers[Name] : FileAnswer>,
    without?: RecordsAnswers[Name & keyof RecordsAnswers],
  ): void {
    addRoute(RED, `records-${name}`, "flows.write", async (body, signal, user) => {
      const path = knownPath(RED, body.file);
      if (!path) throw invalid("No deployed consumption node has this file any more. Open the records again.");
      if (without && !existsSync(path)) return without;
      const records = new RecordsFile(path);
      const answer = await work(records, body, { signal, user, zone: zoneOfFile(path) }).finally(() => records.close());
      if (!without && !body.dryRun) for (const use of recordsInUse()) if (use.file === path) use.corrected?.();
      return answer;
    });
  }

  addRoute(RED, "recorded-meters", "flows.read", async (body, signal) => {
    const path = knownPath(RED, body.file);
    if (!path || !existsSync(path)) return { meters: [] };
    return { meters: await withRecords(RED, path, (file) => file.run(queryOperations, "meters", {}, { signal })) };
  });
  addRoute(RED, "records-files", "flows.read", async () => {
    const inUse = [...new Set(recordsInUse().map(({ file }) => file))];
    const files = inUse.length > 0 ? inUse : [recordsPath(RED, "")];
    return { files: await Promise.all(files.map((file) => entryOf(RED, file, inUse.length > 0))) };
  });

  route(
    "meters",
    async (records, _, options) => ({
      meters: await records.run(queryOperations, "meters", {}, options),
      removed: await records.run(correctingOperations, "removed", {}, options),
      openEvents: await records.run(correctingOperations, "openEvents", {}, options),
    }),
    { meters: [], removed: [], openEvents: 0 },
  );
  route(
    "events",
    (records, { site, meter, open, skip = 0, most = 20 }, options) => {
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
    { skip: 0, events: [], steps: [] },
  );
  route(
    "log",
    async (records, _, options) => {
      const corrections = await records.run(correctingOperations, "corrections", { limit: MOST_LOGGED + 1 }, options);
      return { corrections: corrections.slice(0, MOST_LOGGED), isCut: corrections.length > MOST_LOGGED };
    },
    { corrections: [], isCut: false },
  );
  // The operations check their arguments themselves. The user is always the one who is logged in.
  route("settle", (records, { ids, as, closing, opening }, { user }) => {
    const decisions = [ids].flat().map((id) => ({ id, as, closing, opening }) as Decision & { id: number });
    return records.run(correctingOperations, "settle", { decisions, user });
  });
  route("enter", async (records, { readings, dryRun }, { user, zone }) => {
    const args = { readings: readings as HandReading[], dryRun: dryRun === true, zone, user };
    return { results: await records.run(correctingOperations, "enter", args) };
  });
  for (const name of ["rename", "remove", "restore"] as const) {
    route(name, async (records, { site, meter, from, to }, { user }) => {
      const args = { site, meter, from, to, user } as ArgsOf<typeof correcting.rename> &
        ArgsOf<typeof correcting.remove>;
      await records.run(correctingOperations, name, args);
      return {};
    });
  }
  route("backup", (records, _, { signal }) => backupToSend(records, signal));
}
