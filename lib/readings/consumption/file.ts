// The SQLite file: its format, and every reason why it may not be used.
import { accessSync, closeSync, constants, existsSync, openSync, readSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { MeterError, reasonOf } from "../../base/errors";
import { APPLICATION_ID, createTables, FORMAT_VERSION, migrate } from "./format";
import { type Database, loadSqlite } from "./sqlite";

export type { Database, PreparedSql } from "./sqlite";

/** A larger file would hold up every start. Its damage is found when the damaged part is read. */
const LARGEST_CHECKED = 32 * 2 ** 20;

const DAMAGED = "is damaged, and was left as it is. Put a backup in its place, or name another file.";
const READ_ONLY = "is read-only. Let Node-RED's user write to it and to its folder, or name another file.";
const FULL = "cannot be written, because its disk is full. Make room, and recording goes on by itself.";
const causes: [RegExp, string][] = [
  [/CORRUPT|NOTADB|malformed|not a database|no such (table|column|index)|SyntaxError|ERR_OUT_OF_RANGE/, DAMAGED],
  [/SQLITE_FULL|ENOSPC|EDQUOT|disk is full/, FULL],
  [/READONLY|EACCES|EPERM|EROFS|readonly/, READ_ONLY],
  [/BUSY|LOCKED|is locked/, "is being written by another program. Only one Node-RED can record in a file."],
  [/IOERR|EIO|I\/O error/, "cannot be written or read. Its disk may be full or failing."],
];

const refusal = (path: string, words: string): MeterError => new MeterError("STORAGE", `The file ${path} ${words}`);

/** Whatever SQLite or the system threw, as a sentence with its cure. */
export function fileError(path: string, error: unknown): MeterError {
  if (error instanceof MeterError) return error;
  const said = `${(error as { code?: unknown } | undefined)?.code} ${String(error).replace(path, "")}`;
  return refusal(path, causes.find(([marks]) => marks.test(said))?.[1] ?? `cannot be used: ${reasonOf(error)}.`);
}

export function isDamage({ message }: MeterError): boolean {
  return message.endsWith(DAMAGED);
}

function checkFormat(path: string, application: number, version: number): void {
  if (application !== APPLICATION_ID) throw refusal(path, "belongs to another program. Name another file.");
  if (version > FORMAT_VERSION) {
    const formats = `it has format ${version}, and this one knows ${FORMAT_VERSION}`;
    throw refusal(path, `is from a newer release: ${formats}. Update node-red-contrib-metering.`);
  }
}

/** Looks before SQLite does, which may write to a file just by opening and closing it. Returns its size. */
function inspect(path: string): number {
  if (!existsSync(dirname(path))) throw refusal(path, "is in a folder that does not exist.");
  accessSync(dirname(path), constants.W_OK);
  if (!existsSync(path)) return 0;
  const stats = statSync(path);
  if (!stats.isFile()) throw refusal(path, "is a folder or a device. Name a file, such as metering.db.");
  // Root may write to any file, but is not meant to.
  if ((stats.mode & 0o222) === 0) throw refusal(path, READ_ONLY);
  if (stats.size === 0) return 0;
  const header = Buffer.alloc(100);
  const handle = openSync(path, "r+");
  try {
    readSync(handle, header);
  } finally {
    closeSync(handle);
  }
  if (header.toString("latin1", 0, 16) !== "SQLite format 3\0") throw refusal(path, `is not a database, or ${DAMAGED}`);
  // Every change to a database's tables is counted at byte 40.
  if (header.readUInt32BE(40) > 0) checkFormat(path, header.readUInt32BE(68), header.readUInt32BE(60));
  return stats.size;
}

/**
 * Opens the file, or creates it. One that this process has opened before is not looked at again: closing a handle of
 * our own would release the locks of a connection that libsql has not let go of yet.
 */
export function openFile(path: string, openedBefore = false): Database {
  const open = loadSqlite();
  const size = openedBefore ? statSync(path).size : inspect(path);
  const db = open(path);
  try {
    const ask = (sql: string): unknown => (db.prepare(sql).raw().all([])[0] as unknown[])[0];
    db.exec("PRAGMA busy_timeout = 1000");
    if (ask("SELECT count(*) FROM sqlite_master") === 0) createTables(db);
    checkFormat(path, Number(ask("PRAGMA application_id")), Number(ask("PRAGMA user_version")));
    if (size <= LARGEST_CHECKED && ask("PRAGMA quick_check(1)") !== "ok") throw refusal(path, DAMAGED);
    // Only this check finds a name that no longer agrees with its index.
    if (ask("PRAGMA integrity_check(counters)") !== "ok") throw refusal(path, DAMAGED);
    // With a write-ahead log, other programs can read at any time. Commits are rare, so each is synced.
    db.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608");
    db.exec("PRAGMA cache_size = -32768");
    migrate(db, path, Number(ask("PRAGMA user_version")));
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}
