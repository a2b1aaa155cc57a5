import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { parse } from "csv-parse/sync";
import sinon from "sinon";
import { ArchiveCsv } from "../../../lib/meters/engine/archive-csv";
import { holdCursorsDuring } from "../../../nodes/helpers/own-cursor";
import { SavedState } from "../../../nodes/helpers/saved-state";
import { useSite } from "../../support/readings";
import { pass } from "../../support/time";

const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
const log = (more = {}) => ({
  id: "log",
  type: "meter-gavazzi",
  model: "pqt90",
  bus: "bus",
  address: 1,
  operation: "archive",
  target: "loadProfile",
  timeZone: "UTC",
  ...more,
});
const times = (site) => site.outputs.splice(0).flatMap(({ payload }) => payload.map(({ timestamp }) => timestamp));
const QUARTER = 900_000;

describe("an archive node's own polls", () => {
  const start = useSite();

  it("resume after a restart, although the context was in memory", async () => {
    const site = await start([bus, log({ interval: 3600 })]);
    await pass(120_000);
    assert.ok(times(site).length >= 672);
    await site.restart();
    await pass(120_000);
    assert.deepEqual([site.outputs.length, times(site), site.errors], [1, [], []]);
  });

  it("start afresh when the cursor is deleted from the context", async () => {
    const site = await start([bus, log({ interval: 300 })]);
    await pass(120_000);
    const first = times(site);
    site.node("log").context().set("cursor", undefined);
    await site.redeploy();
    await pass(120_000);
    assert.deepEqual(times(site), first);
  });

  it("save no cursor while a batch is being stored, and none that is ahead of the stored ones", async () => {
    let stored;
    const site = await start([bus, log({ interval: 3600 })]);
    const saved = sinon.spy(SavedState.prototype, "save");
    try {
      holdCursorsDuring(new Promise((resolve) => (stored = resolve)));
      await pass(3_720_000);
      assert.deepEqual([site.outputs.length, saved.callCount], [2, 0]);
      stored();
      await pass(2000);
      const cursors = saved.args.map(([state]) => state());
      assert.deepEqual(cursors, [site.outputs[0].cursor, site.outputs.at(-1).cursor]);
    } finally {
      stored();
      saved.restore();
    }
  });

  it("bring again what the flow could not store, and only that", async () => {
    const site = await start([bus, log({ interval: 3600 })]);
    await pass(120_000);
    const stored = times(site);
    await pass(3_600_000);
    const lost = site.outputs.splice(0);
    await site.give("log", ...[...lost, ...lost, { cursor: "another" }].map((msg) => ({ ...msg, rewind: true })));
    await pass(3_600_000);
    const all = [...stored, ...times(site)];
    assert.deepEqual([all.length - stored.length, site.errors], [8, []]);
    assert.ok(all.every((time, index) => time === all[0] + index * QUARTER));
  });
});

describe("a time in seconds", () => {
  const start = useSite();

  for (const [msg, notice] of [
    [{ since: 1797621000 }, /^msg.since is 1797621000, which is in January 1970.*seconds/],
    [{ until: "1797621000" }, /^msg.until is 1797621000, which is in January 1970/],
    [{ since: 0 }, /^$/],
    [{ since: 1797621000000 }, /^$/],
  ]) {
    it(`gives ${notice} for ${JSON.stringify(msg)}`, async () => {
      const site = await start([bus, log()]);
      await site.give("log", msg);
      await pass(120_000);
      assert.match(site.outputs[0].notice ?? "", notice);
    });
  }
});

describe("the host's time zone", () => {
  for (const [TZ, expected] of [
    ["", "UTC 0"],
    ["Mars/Olympus", "UTC 0"],
    ["Europe/Rome", "Europe/Rome -3600000"],
  ]) {
    it(`is ${expected} with TZ="${TZ}"`, () => {
      const script = `const { hostTimeZone: zone, fromWallClock } = require(${JSON.stringify(require.resolve("../../../lib/base/wall-clock"))});
        console.log(zone(), String(fromWallClock({ year: 1970, month: 1, day: 1 }, zone())));`;
      const options = { env: { ...process.env, TZ }, encoding: "utf8" };
      assert.equal(execFileSync(process.execPath, ["-r", "tsx/cjs", "-e", script], options).trim(), expected);
    });
  }
});

describe("an archive as CSV", () => {
  const batch = (...payload) => ({ payload, cursor: { version: 1 } });

  for (const [format, delimiter, number] of [
    ["csv", ",", "-1.5"],
    ["csv-semicolon", ";", "-1,5"],
  ]) {
    it(`keeps each name and text one cell, and no formula, in ${format}`, () => {
      const record = { timestamp: 0, "Oven, kitchen": -1.5, "=1+1": "@SUM(A1)", 'a";\nb': null };
      const { payload } = new ArchiveCsv(format, "Europe/Rome").convert(batch(record));
      assert.deepEqual(parse(payload, { delimiter }), [
        ["timestamp", "Oven, kitchen", "'=1+1", 'a";\nb'],
        ["1970-01-01T01:00:00+01:00", number, "'@SUM(A1)", ""],
      ]);
    });
  }

  it("has one heading over several downloads, and another only for a new column", () => {
    let cursor;
    const download = (...records) => {
      const converted = new ArchiveCsv("csv", "UTC", cursor).convert(
        batch(...records.map((record) => ({ timestamp: null, ...record }))),
      );
      cursor = JSON.parse(JSON.stringify(converted.cursor));
      return converted.payload;
    };
    const file = [download(), download({ a: 1, b: 2 }), download(), download({ b: 3 }), download({ c: 4, a: 5 })];
    assert.equal(file.join(""), "timestamp,a,b\r\n,1,2\r\n,,3\r\ntimestamp,a,b,c\r\n,5,,4\r\n");
  });
});
