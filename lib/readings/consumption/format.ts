// The file's tables, and the way to them from each earlier format. A new file takes the same way.
import { existsSync, renameSync, rmSync } from "node:fs";
import type { Database } from "./sqlite";

export const FORMAT_VERSION = 2;
/** "METR". */
export const APPLICATION_ID = 0x4d455452;

const FORMAT_1 = `
  CREATE TABLE counters (
    id INTEGER PRIMARY KEY, site TEXT NOT NULL, meter TEXT NOT NULL, field TEXT NOT NULL, unit TEXT NOT NULL,
    net INTEGER NOT NULL, state TEXT, UNIQUE (site, meter, field, unit)
  );
  CREATE TABLE points (
    counter INTEGER NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL, seam REAL, PRIMARY KEY (counter, time)
  ) WITHOUT ROWID;
  PRAGMA application_id = ${APPLICATION_ID};`;

const ADDED_IN_2 = [
  "ALTER TABLE counters ADD COLUMN facts TEXT",
  `CREATE TABLE former_counters (
    id INTEGER PRIMARY KEY, site TEXT NOT NULL, meter TEXT NOT NULL, field TEXT NOT NULL, unit TEXT NOT NULL,
    net INTEGER NOT NULL, state TEXT, facts TEXT, removal INTEGER, successor INTEGER
  )`,
  `CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT, counter INTEGER NOT NULL, since INTEGER NOT NULL, time INTEGER NOT NULL,
    kind TEXT NOT NULL, "before" REAL NOT NULL, "after" REAL NOT NULL, shift REAL NOT NULL, quality TEXT NOT NULL,
    settled TEXT, serials TEXT, term TEXT
  )`,
  "CREATE INDEX events_by_time ON events (counter, time)",
  `CREATE TABLE corrections (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, user TEXT, action TEXT NOT NULL, site TEXT NOT NULL,
    meter TEXT NOT NULL, start INTEGER NOT NULL, "end" INTEGER NOT NULL, details TEXT NOT NULL
  )`,
  "CREATE INDEX corrections_by_meter ON corrections (site, meter, start)",
];

// In format 1, a point's seam was 0 after a step that was left out, and the register's range after that ran over.
const SEAMS_TO_EVENTS = `
  INSERT INTO events (counter, since, time, kind, "before", "after", shift, quality)
    SELECT b.counter, a.time, b.time, 'unknown', a.value, b.value, a.value - b.value, 'partial'
    FROM points b CROSS JOIN points a
      ON a.counter = b.counter AND a.time = (SELECT max(time) FROM points WHERE counter = b.counter AND time < b.time)
    WHERE b.seam IS NOT NULL AND b.seam = 0 ORDER BY b.time;
  UPDATE points SET seam = NULL WHERE seam IS NOT NULL AND seam = 0;
  DROP INDEX IF EXISTS seams;
  ALTER TABLE points RENAME COLUMN seam TO wrap;
  CREATE INDEX wraps ON points (counter, time) WHERE wrap > 0;`;

const OF_THE_STEP = "FROM events e WHERE e.counter = b.counter AND e.time = b.time";
const VIEW = `
  CREATE VIEW consumption AS
    SELECT site, meter, field, unit, a.time / 1000 AS time, a.time AS start, b.time AS "end",
      a.value AS opening, b.value AS closing,
      round(b.value - a.value + coalesce(b.wrap, 0) + (SELECT total(shift) ${OF_THE_STEP}), 6) + 0 AS consumption,
      coalesce(
        (SELECT max(quality) ${OF_THE_STEP} AND quality <> 'measured'),
        CASE WHEN b.time - a.time > 1800000 OR 0 IN (a.wrap, b.wrap) OR a.time < json_extract(facts, '$.estimatedUntil')
          THEN 'estimated' ELSE 'measured' END
      ) AS quality
    FROM counters CROSS JOIN points a ON a.counter = counters.id CROSS JOIN points b
      ON b.counter = counters.id AND b.time = (SELECT min(time) FROM points WHERE counter = counters.id AND time > a.time);`;

const FROM_1_TO_2 = `
  DROP VIEW IF EXISTS consumption; ${ADDED_IN_2.join(";\n")}; ${SEAMS_TO_EVENTS} ${VIEW} PRAGMA user_version = 2;`;

function inOneTransaction(db: Database, sql: string): void {
  db.exec("BEGIN IMMEDIATE");
  try {
    db.exec(`${sql} COMMIT`);
  } catch (error) {
    try {
      db.exec("ROLLBACK");
    } catch {
      // A full disk has rolled it back already.
    }
    throw error;
  }
}

export function createTables(db: Database): void {
  inOneTransaction(db, FORMAT_1 + FROM_1_TO_2);
}

/** Leaves a copy that the earlier release can open. An earlier copy is never replaced, and a failure leaves none. */
export function migrate(db: Database, path: string, format: number): void {
  if (format >= FORMAT_VERSION) return;
  const name = `${path}.format-${format}`;
  let copy = name;
  for (let number = 2; existsSync(copy); number++) copy = `${name}.${number}`;
  const unfinished = `${name}.part`;
  try {
    rmSync(unfinished, { force: true });
    db.prepare("VACUUM INTO ?").run([unfinished]);
    renameSync(unfinished, copy);
    inOneTransaction(db, FROM_1_TO_2);
  } catch (error) {
    for (const file of [unfinished, copy]) rmSync(file, { force: true });
    throw error;
  }
}
