// The tables that bills add to the file of records, when the first price or bill is stored. Users keep them for years:
// add to them, and change nothing.
import type { Database } from "../consumption/file";

const SCHEMA = `
  CREATE TABLE prices (
    tariff TEXT NOT NULL, time INTEGER NOT NULL, price REAL NOT NULL, currency TEXT NOT NULL, unit TEXT NOT NULL,
    tax_included INTEGER NOT NULL, PRIMARY KEY (tariff, time)
  ) WITHOUT ROWID;
  CREATE TABLE bills (
    number INTEGER PRIMARY KEY, account TEXT NOT NULL, start INTEGER NOT NULL, "end" INTEGER NOT NULL,
    period_start INTEGER NOT NULL, period_end INTEGER NOT NULL, issued INTEGER NOT NULL, cancelled INTEGER,
    cancelled_by TEXT, bill TEXT NOT NULL, basis TEXT NOT NULL, letter TEXT NOT NULL, pdf BLOB NOT NULL
  );
  CREATE INDEX bills_by_end ON bills ("end", start, account, cancelled);
  CREATE INDEX bills_by_account ON bills (account, start, "end", period_start, cancelled);
  CREATE TABLE bills_sent (
    node TEXT NOT NULL, number INTEGER NOT NULL, sent INTEGER NOT NULL, PRIMARY KEY (node, number)
  ) WITHOUT ROWID;
  CREATE TABLE left_unbilled (
    account TEXT NOT NULL, start INTEGER NOT NULL, "end" INTEGER NOT NULL, time INTEGER NOT NULL, user TEXT NOT NULL,
    PRIMARY KEY (account, start, "end")
  ) WITHOUT ROWID;`;

export function hasTables(db: Database): boolean {
  return db.prepare("SELECT 1 FROM sqlite_master WHERE name = 'bills'").all([]).length > 0;
}

export function createTables(db: Database): void {
  if (!hasTables(db)) db.exec(SCHEMA);
}
