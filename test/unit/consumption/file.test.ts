import assert from "node:assert/strict";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import Database from "libsql";
import { Consumption } from "../../../lib";
import { at, Books, DAY, FIELD, HOUR, MINUTE, reading, useFiles } from "../../support/consumption";

const T = at("2026-11-01");
const steady = (time) => 100 + (time - T) / HOUR;

/** A file of format 1, as the first release with consumption wrote it. Every later one must open it. Never edit this. */
const VERSION_1 = `
  PRAGMA application_id = 1296389202;
  PRAGMA user_version = 1;
  CREATE TABLE counters (id INTEGER PRIMARY KEY, site TEXT NOT NULL, meter TEXT NOT NULL, field TEXT NOT NULL,
    unit TEXT NOT NULL, net INTEGER NOT NULL, state TEXT, UNIQUE (site, meter, field, unit));
  CREATE TABLE points (counter INTEGER NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL, seam REAL,
    PRIMARY KEY (counter, time)) WITHOUT ROWID;
  CREATE INDEX seams ON points (counter, time) WHERE seam IS NOT NULL;
  INSERT INTO counters VALUES (1, '', 'Flat 1', 'activeEnergyImport', 'kWh', 0,
    '{"trail":[{"time":1793494800000,"value":120,"offset":99882,"peak":0.000002}],"serial":"B",
      "last":{"time":1793495100000,"value":120.5,"offset":99882,"peak":0.000002},
      "held":[{"time":1793495400000,"value":0},{"time":1793495700000,"value":0.1}],"heldCount":2}');
  INSERT INTO points VALUES (1, 1793491200000, 99998, NULL), (1, 1793492100000, 99999.5, NULL),
    (1, 1793493000000, 1, 100000), (1, 1793493900000, 2, NULL), (1, 1793494800000, 120, 0);`;

function sql(path, text) {
  const db = new Database(path);
  try {
    return /^SELECT/.test(text) ? db.prepare(text).raw().all() : db.exec(text);
  } finally {
    db.close();
  }
}

describe("the file of recorded consumption", () => {
  const newFile = useFiles();

  /** A copy, since libsql lets go of a file only with its thread. */
  function recorded(days = 20) {
    const books = new Books(newFile());
    books.poll(T, T + days * DAY, 15 * MINUTE, steady);
    books.ledger.close();
    const path = newFile();
    copyFileSync(books.path, path);
    return path;
  }

  it("opens format 1, and goes on from it", async () => {
    const books = new Books(newFile());
    sql(books.path, VERSION_1);
    const quarters = ["1.5 measured", "1.5 measured", "1 measured", "0 partial"];
    assert.deepEqual(await books.used(T, T + HOUR, "15min"), quarters);
    assert.equal(books.record(reading(T + 80 * MINUTE, 0.2, { serial: "B" })).consumption[FIELD].today, 4.7);
    books.ledger.close();
  });

  it("has a view for other tools", () => {
    const books = new Books(newFile());
    const readings = [
      [0, 100, "A"],
      [15, 100.3, "A"],
      [120, 102, "A"],
      [135, 7, "B"],
    ];
    for (const [minutes, value, serial] of readings) books.record(reading(T + minutes * MINUTE, value, { serial }));
    books.ledger.close();
    const columns = 'site, meter, field, unit, time, start, "end", opening, closing, consumption, quality';
    const row = (from, to, ...rest) => [
      "",
      "Flat 1",
      FIELD,
      "kWh",
      T / 1000 + 60 * from,
      T + from * MINUTE,
      T + to * MINUTE,
      ...rest,
    ];
    assert.deepEqual(sql(books.path, `SELECT ${columns} FROM consumption ORDER BY start`), [
      row(0, 15, 100, 100.3, 0.3, "measured"),
      row(15, 120, 100.3, 102, 1.7, "estimated"),
      row(120, 135, 102, 7, 0, "partial"),
    ]);
  });

  it("keeps one point for each quarter hour, however often and late the readings come", () => {
    const books = new Books(newFile());
    books.record(reading(T, steady(T)));
    books.poll(T + 4 * HOUR, T + 6 * HOUR, 7000, steady);
    books.poll(T + 7000, T + 4 * HOUR, 7000, steady);
    books.ledger.close();
    const [[points]] = sql(books.path, "SELECT count(*) FROM points");
    assert.ok(points >= 24 && points <= 26, `${points} points`);
  });

  const overwrite = (path, offset) => writeFileSync(path, readFileSync(path).fill(0xa5, offset, offset + 4096));
  const troubles = {
    "from a newer release": [
      (path) => sql(path, "PRAGMA journal_mode = DELETE; PRAGMA user_version = 3"),
      /newer release: it has format 3/,
    ],
    "another program's": [(path) => (rmSync(path), sql(path, "CREATE TABLE notes (text)")), /another program/],
    "read-only": [(path) => chmodSync(path, 0o444), /read-only/],
    "cut short": [(path) => truncateSync(path, 20_000), /damaged/],
    "damaged at its start": [(path) => overwrite(path, 0), /damaged/],
    "damaged in the middle": [(path) => overwrite(path, 7 * 4096), /damaged/],
  };
  for (const [what, [spoil, words]] of Object.entries(troubles)) {
    it(`is refused and left as it is when it is ${what}`, async () => {
      const file = recorded();
      spoil(file);
      const before = readFileSync(file);
      const consumption = new Consumption({ file });
      const refusal = { code: "STORAGE", message: words };
      await assert.rejects(consumption.record(reading(T + 21 * DAY, 700)), refusal);
      await assert.rejects(consumption.query({ period: "today" }), refusal);
      await assert.rejects(consumption.close(), refusal);
      assert.ok(readFileSync(file).equals(before));
    });
  }

  it("gives no figure from a damaged part that is found only when it is read", async () => {
    const path = recorded();
    sql(path, "PRAGMA journal_mode = DELETE; CREATE TABLE ballast AS SELECT zeroblob(34000000)");
    overwrite(path, 7 * 4096);
    const books = new Books(path);
    await assert.rejects(books.rows(T, T + 20 * DAY, { step: "hour" }), /damaged/);
    assert.throws(() => books.record(reading(T + 21 * DAY, 700)), /damaged/);
    assert.throws(() => books.ledger.close(), /damaged/);
  });

  it("catches up once its trouble is over", async () => {
    const books = new Books(join(dirname(newFile()), "later", "metering.db"));
    for (let time = T; time <= T + DAY; time += MINUTE) {
      assert.throws(() => books.record(reading(time, steady(time))), /folder that does not exist/);
    }
    assert.throws(() => books.ledger.commit(), { code: "STORAGE" });
    mkdirSync(dirname(books.path));
    books.ledger.commit();
    assert.deepEqual(await books.used(T, T + DAY, "hour"), Array(24).fill("1 measured"));
    books.ledger.close();
  });

  it("is missed when it is removed while in use, and begun again", async () => {
    const books = new Books(newFile());
    books.poll(T, T + HOUR, 15 * MINUTE, steady);
    rmSync(books.path);
    assert.throws(() => books.ledger.commit(), /removed or replaced/);
    books.restart();
    assert.deepEqual(await books.used(T, T + HOUR), ["1 measured"]);
    books.ledger.close();
  });

  it("can be queried, but not recorded in, by a second program", async () => {
    const [first, second] = ((path) => [new Books(path), new Books(path)])(newFile());
    assert.deepEqual(await second.used(T, T + HOUR), []);
    first.poll(T, T + HOUR, 15 * MINUTE, steady);
    first.ledger.commit();
    assert.deepEqual(await second.used(T, T + HOUR), ["1 measured"]);
    first.record(reading(T + 2 * HOUR, 102));
    assert.throws(() => second.record(reading(T, 1, { label: "Other" })), /another program/);
    for (const books of [first, second]) books.ledger.close();
  });

  it("leaves no read open that would keep its write-ahead log from being emptied", () => {
    const books = new Books(newFile());
    for (let round = 0; round < 30; round++) {
      for (let flat = 0; flat < 100; flat++)
        books.record(reading(T + round * DAY, round, { label: `${flat}`.padEnd(255, "x") }));
      books.ledger.commit();
    }
    books.ledger.close();
    assert.equal(statSync(`${books.path}-wal`).size, 0);
  });

  it("is one file after it was closed, and can be opened again while it closes", async () => {
    const file = newFile();
    const first = new Consumption({ file });
    const recording = first.record(reading(T, 100));
    const closing = first.close();
    await assert.rejects(first.record(reading(T + MINUTE, 100)), { code: "CANCELLED" });
    await recording;
    const second = new Consumption({ file: join(dirname(file), ".", "metering.db"), timeZone: "UTC" });
    assert.equal((await second.record(reading(T + HOUR, 101))).consumption[FIELD].today, 1);
    await Promise.all([closing, second.close()]);
    assert.equal(existsSync(`${file}-wal`), false);
  });
});
