// The process that makes one backup. It leaves a copy that is whole, checked and on the disk, to be given its name.
import { accessSync, closeSync, constants, existsSync, fsyncSync, openSync, readSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { invalid, MeterError, reasonOf } from "../../base/errors";
import { fileError, isDamage } from "./file";
import { failureOf } from "./messages";
import { loadSqlite } from "./sqlite";

const [source = "", target = "", unfinished = ""] = process.argv.slice(2);

function withFile<T>(path: string, flags: string, work: (handle: number) => T): T {
  const handle = openSync(path, flags);
  try {
    return work(handle);
  } finally {
    closeSync(handle);
  }
}

/** Byte 68 of the header begins the program's mark. Byte 18 is 2 in a file that has been recorded in, and 1 in a copy. */
function isBackup(path: string): boolean {
  const header = Buffer.alloc(100);
  if (statSync(path).isFile()) withFile(path, "r", (handle) => readSync(handle, header));
  return header.toString("latin1", 68, 72) === "METR" && header[18] === 1;
}

function checkTarget(): void {
  if (!existsSync(dirname(target))) throw new MeterError("STORAGE", `The folder ${dirname(target)} does not exist.`);
  accessSync(dirname(target), constants.W_OK);
  const belongsToSource = ["-wal", "-shm", "-journal"].some((ending) => target === source + ending);
  if (belongsToSource || (existsSync(target) && !isBackup(target))) {
    throw invalid(`${target} is in use or is not a backup, and was left as it is. Name another file.`);
  }
}

function copy(): void {
  const open = loadSqlite();
  for (const ending of ["", "-journal"]) rmSync(unfinished + ending, { force: true });
  const db = open(source);
  db.exec("PRAGMA busy_timeout = 10000");
  db.prepare("VACUUM INTO ?").run([unfinished]);
  db.close();
  const made = open(unfinished);
  const [verdict] = made.prepare("PRAGMA quick_check(1)").raw().all([])[0] as unknown[];
  made.close();
  if (verdict !== "ok") throw new Error(`The copy is malformed: ${String(verdict)}`);
  withFile(unfinished, "r+", fsyncSync);
}

function outcome(): object {
  try {
    checkTarget();
    copy();
    return { size: statSync(unfinished).size };
  } catch (error) {
    if (error instanceof MeterError) return failureOf(error);
    const ofSource = fileError(source, error);
    if (isDamage(ofSource)) return failureOf(ofSource);
    const cure = "Check that its disk has room, and that Node-RED's user may write there.";
    return failureOf(new MeterError("STORAGE", `The backup ${target} was not made (${reasonOf(error)}). ${cure}`));
  }
}

process.send?.(outcome(), () => process.connected && process.disconnect());
