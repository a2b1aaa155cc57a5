// A backup is made by a process of its own, which reads the file beside the one that records in it.
import { rename, rm } from "node:fs/promises";
import { resolve } from "node:path";
import { cancelled, invalid, MeterError, quote, reasonOf } from "../../base/errors";
import { startChild } from "./child";
import { errorOf, type Failure } from "./messages";
import type { RecordsFile } from "./records-file";
import type { Backup } from "./types";

const LONGEST_PATH = 1000;
/** A backup has this after its name until it is whole. */
export const UNFINISHED = ".part";

/** Backups are made one at a time, so that two never write to one file. */
let turns: Promise<unknown> = Promise.resolve();

async function copy(source: string, path: string, signal?: AbortSignal): Promise<Backup> {
  if (signal?.aborted) throw cancelled();
  const child = startChild(require.resolve("./backup-main"), [source, path, path + UNFINISHED]);
  const kill = (): void => void child.process.kill("SIGKILL");
  let outcome: Failure | { size: number } | undefined;
  child.process.on("message", (message: typeof outcome) => (outcome = message));
  signal?.addEventListener("abort", kill);
  let cause = await child.ended;
  signal?.removeEventListener("abort", kill);
  if (outcome && "size" in outcome) {
    try {
      // Not before the process has ended: libsql holds a file until then, and Windows renames no open file.
      await rename(path + UNFINISHED, path);
      return { path, size: outcome.size };
    } catch (error) {
      cause = reasonOf(error);
    }
  }
  for (const left of ["", "-journal"]) await rm(path + UNFINISHED + left, { force: true }).catch(() => undefined);
  if (outcome && "error" in outcome) throw errorOf(outcome);
  throw signal?.aborted ? cancelled() : new MeterError("STORAGE", `The backup ${path} was not made. ${cause ?? ""}`);
}

/** It holds every reading that was given before. An earlier backup at that path is replaced, and no other file. */
export async function backUp(file: RecordsFile, path: unknown, signal?: AbortSignal): Promise<Backup> {
  if (typeof path !== "string" || path.trim() === "" || path.length > LONGEST_PATH || path.includes("\0")) {
    throw invalid(`The backup needs a path of at most ${LONGEST_PATH} characters, but has ${quote(path)}.`);
  }
  await file.store.run({ is: "commit" });
  const made = turns.then(() => copy(file.store.path, resolve(path), signal));
  turns = made.catch(() => undefined);
  return made;
}
