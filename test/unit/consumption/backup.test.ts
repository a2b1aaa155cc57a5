import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Consumption } from "../../../lib";
import { DatedBackups } from "../../../lib/readings/consumption/dated-backups";
import { at, Books, DAY, HOUR, reading, useFiles } from "../../support/consumption";

const T = at("2025-11-01");

describe("a backup", () => {
  const newFile = useFiles();

  it("is one whole file with every reading so far, and replaces nothing but an earlier backup", async () => {
    const [file, path] = [newFile(), newFile()];
    const consumption = new Consumption({ file, timeZone: "UTC" });
    try {
      await consumption.record(reading(T, 100));
      await consumption.backup(path);
      void consumption.record(reading(T + HOUR, 101));
      const made = consumption.backup(path);
      await consumption.record(reading(T + 2 * HOUR, 102));
      assert.deepEqual(await made, { path, size: statSync(path).size });
      assert.deepEqual(readdirSync(dirname(path)), ["metering.db"]);

      const notes = join(dirname(path), "notes.txt");
      writeFileSync(notes, "mine");
      for (const other of [notes, file]) await assert.rejects(consumption.backup(other), /in use or is not a backup/);
      assert.equal(readFileSync(notes, "utf8"), "mine");
      await assert.rejects(consumption.backup(join(path, "..", "usb", "a.db")), /folder .*usb does not exist/);
      await assert.rejects(consumption.backup(), { code: "INVALID" });
    } finally {
      await consumption.close();
    }
    const restored = new Books(path);
    assert.deepEqual(await restored.used(T, T + HOUR), ["1 measured"]);
    restored.ledger.close();
  });
});

describe("dated backups", () => {
  const newFile = useFiles();
  const ofSize = (size, time) => async (path) => {
    writeFileSync(path, Buffer.alloc(size));
    utimesSync(path, time / 1000, time / 1000);
    return { path, size };
  };
  function backupsIn(keep) {
    const folder = join(dirname(newFile()), "backups");
    const backups = new DatedBackups("/data/metering.db", { folder, keep, zone: "Pacific/Auckland" });
    const make = (time, size = 100) => backups.make(ofSize(size, time), time);
    return { folder, backups, make, names: () => readdirSync(folder).sort() };
  }

  it("keep the last few by the local date, and touch no other file", async () => {
    const { folder, make, names } = backupsIn(2);
    mkdirSync(folder);
    const others = ["garage-2020-01-01.db", "metering-2020-01-01 before the move.db", "metering.db"];
    for (const name of [...others, "metering-2025-10-01.db.part"]) writeFileSync(join(folder, name), "");
    for (const hours of [12, 36, 60, 61]) await make(T + hours * HOUR);
    assert.deepEqual(names(), [...others, "metering-2025-11-03.db", "metering-2025-11-04.db"].sort());
  });

  it("remove none when the new one fails", async () => {
    const { backups, make, names } = backupsIn(1);
    await make(T);
    await assert.rejects(
      backups.make(() => Promise.reject(new Error("damaged")), T + DAY),
      /damaged/,
    );
    assert.deepEqual(names(), ["metering-2025-11-01.db"]);
  });

  it("keep one that is much larger than the file has become, and say so", async () => {
    const { make, names } = backupsIn(1);
    await make(T, 5000);
    await make(T + DAY);
    assert.match((await make(T + 2 * DAY)).notice, /2025-11-01\.db is kept.*no records were lost/);
    assert.deepEqual(names(), ["metering-2025-11-01.db", "metering-2025-11-03.db"]);
  });

  it("keep the new one when the clock is behind", async () => {
    const { make } = backupsIn(1);
    await make(T);
    assert.ok(existsSync((await make(T - 400 * DAY)).backup.path));
  });

  it("know across a restart whether one is due", async () => {
    const { backups, make } = backupsIn(3);
    assert.equal(await backups.hasOneWithin(DAY, T), false);
    await make(T);
    const due = [T + 23 * HOUR, T + 25 * HOUR, T - 30 * DAY].map((now) => backups.hasOneWithin(DAY, now));
    assert.deepEqual(await Promise.all(due), [true, false, false]);
  });
});
