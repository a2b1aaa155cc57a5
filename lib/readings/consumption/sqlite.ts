// SQLite itself: the one that Node.js has built in, or else the package libsql.
import { MeterError, reasonOf } from "../../base/errors";

/** What both can do, in libsql's form. Parameters are always one array, of numbers, text and null. */
export interface Database {
  exec(sql: string): void;
  prepare(sql: string): PreparedSql;
  close(): void;
}

export interface PreparedSql {
  /** From then on, each row is an array. */
  raw(): PreparedSql;
  run(parameters: unknown[]): { lastInsertRowid: number };
  get(parameters: unknown[]): unknown;
  all(parameters: unknown[]): unknown[];
}

interface BuiltInSql {
  setReturnArrays(enabled: boolean): void;
  run(...parameters: unknown[]): { lastInsertRowid: number };
  get(...parameters: unknown[]): unknown;
  all(...parameters: unknown[]): unknown[];
}

interface BuiltIn {
  DatabaseSync: new (path: string) => Omit<Database, "prepare"> & { prepare(sql: string): BuiltInSql };
  StatementSync?: { prototype: Partial<BuiltInSql> };
}

function adapted(sql: BuiltInSql): PreparedSql {
  const prepared: PreparedSql = {
    raw: () => (sql.setReturnArrays(true), prepared),
    run: (parameters) => sql.run(...parameters),
    get: (parameters) => sql.get(...parameters),
    all: (parameters) => sql.all(...parameters),
  };
  return prepared;
}

/** Node.js has all that is needed from 22.16 on. */
function builtIn(): ((path: string) => Database) | undefined {
  let sqlite: BuiltIn;
  try {
    sqlite = require("node:sqlite") as BuiltIn;
  } catch {
    return undefined;
  }
  if (!sqlite.StatementSync?.prototype.setReturnArrays) return undefined;
  return (path) => {
    const db = new sqlite.DatabaseSync(path);
    return { exec: (sql) => db.exec(sql), prepare: (sql) => adapted(db.prepare(sql)), close: () => db.close() };
  };
}

function libsql(): (path: string) => Database {
  try {
    const Libsql = require("libsql") as new (path: string) => Database;
    return (path) => new Libsql(path);
  } catch (error) {
    const reason = reasonOf(error).split("\n")[0];
    throw new MeterError(
      "STORAGE",
      `The package libsql could not be loaded (${reason}). Install node-red-contrib-metering with its optional dependencies, or use Node.js 22.16 or later, which needs no libsql.`,
    );
  }
}

/** Returns what opens a file, or creates it. Native code may end the process, so Node-RED's own must never call this. */
export const loadSqlite = (): ((path: string) => Database) => builtIn() ?? libsql();
