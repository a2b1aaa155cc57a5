import assert from "node:assert/strict";
import { MeterError } from "../../../lib";
import { checkCursor, downloadArchive } from "../../../lib/meters/engine/archive";
import { checkTime, fromWallClock } from "../../../lib/base/wall-clock";
import { collect, failure, useFakeTime } from "../../support/time";

describe("an archive download", () => {
  useFakeTime();
  const meter = { family: "gavazzi", model: "pqt90", address: 1 };
  /** Record n has the time n, and the log breaks off before `failAt`. */
  const log = (length, failAt) => ({
    fields: [],
    async *fetch(_session, { after = -1 }) {
      for (let at = after + 1; at < length; at++) {
        if (at === failAt) throw new MeterError("PORT", "lost");
        yield { entries: [{ record: { timestamp: at, activePower: NaN }, position: at }] };
      }
    },
  });
  const download = (archive, { cursor, signal = new AbortController().signal, ...query } = {}) =>
    downloadArchive({ signal }, { archive, name: "log", meter, model: {}, cursor: checkCursor(cursor), query });
  const times = (batches) => batches.flatMap(({ payload }) => payload.map(({ timestamp }) => timestamp));

  it("comes in batches of at most 1,000, the last of them complete", async () => {
    const batches = await collect(download(log(2001)));
    assert.deepEqual(
      batches.map(({ payload, complete }) => [payload.length, complete]),
      [
        [1000, undefined],
        [1000, undefined],
        [1, true],
      ],
    );
    assert.deepEqual(
      [batches[0].payload[0], batches[0].units],
      [{ timestamp: 0, activePower: null }, { activePower: "W" }],
    );
  });

  it("accepts a stored cursor of format 1, as an object or as text", async () => {
    const stored = '{"version":1,"source":"gavazzi/pqt90/1/log","position":7}';
    for (const cursor of [stored, JSON.parse(stored)])
      assert.deepEqual(times(await collect(download(log(10), { cursor }))), [8, 9]);
    const [{ cursor }] = await collect(download(log(8), { cursor: stored }));
    assert.equal(JSON.stringify(cursor), stored);
  });

  it("refuses what is no cursor, or another archive's", async () => {
    for (const cursor of ["{", 5, [], { version: 2, source: "", position: 1 }])
      assert.throws(() => checkCursor(cursor), { code: "INVALID" });
    const cursor = { version: 1, source: "gavazzi/pqt90/2/log", position: 7 };
    assert.equal((await failure(collect(download(log(10), { cursor })))).code, "INVALID");
  });

  it("keeps within its bounds, and leaves what is newer for the next download", async () => {
    const [batch] = await collect(download(log(10), { since: 3, until: 5 }));
    assert.deepEqual(
      [times([batch]), times(await collect(download(log(10), { cursor: batch.cursor })))],
      [
        [3, 4, 5],
        [6, 7, 8, 9],
      ],
    );
  });

  it("delivers what it has before it fails", async () => {
    const batches = download(log(10, 4));
    const { value } = await batches.next();
    assert.deepEqual([times([value]), value.cursor.position, value.complete], [[0, 1, 2, 3], 3, undefined]);
    assert.equal((await failure(batches.next())).code, "PORT");
  });
});

describe("a meter's wall clock", () => {
  const twice = { year: 2026, month: 10, day: 25, hour: 2, minute: 30 };

  it("takes the repeated hour in the order of the records", () => {
    assert.equal(fromWallClock(twice, "Europe/Rome"), Date.UTC(2026, 9, 25, 0, 30));
    assert.equal(fromWallClock(twice, "Europe/Rome", Date.UTC(2026, 9, 25, 0, 45)), Date.UTC(2026, 9, 25, 1, 30));
  });

  it("gives null for a date that does not exist", () => {
    assert.equal(fromWallClock({ year: 2026, month: 2, day: 30 }, "UTC"), null);
  });

  it("reads a user's time in the meter's zone", () => {
    assert.equal(checkTime("since", "2026-03-01 08:00", "Europe/Rome"), Date.UTC(2026, 2, 1, 7));
    for (const time of ["01/02/2026", -1, NaN, true, {}])
      assert.throws(() => checkTime("since", time, "UTC"), { code: "INVALID" });
  });
});
