// Long downloads from the simulated PQT-90's flash.
import assert from "node:assert/strict";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Meter } from "../../../../lib";
import { virtualPqt90 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/pqt90";
import { virtualEm21 } from "../../../../lib/meters/simulator/meters/gavazzi/em21";
import { bytes, rtu } from "../../../support/bytes";
import { useRig } from "../../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../../support/time";
import { pqt90, recordsOf, stored, timesOf } from "./support";

const MINUTE = 60_000;
const QUARTER = 15 * MINUTE;
/** The largest samples, eight of which fill a page. */
const largest = { loggedBits: [0, 1, 2, 8, 9, 10, 15, 24], logsExtremes: true };
const LARGEST_CAPACITY = 8 * 3994;
const PROFILE_CAPACITY = 8800;

const latest = (interval) => Date.now() - (Date.now() % interval);
const isFlashRead = (request) => request.startsWith("01 80");

/** Every time from the first to the last, once each and in order. */
function assertRun(times, first, last, interval) {
  const wrong = times.findIndex((time, index) => time !== first + index * interval);
  assert.deepEqual({ wrong, last: times.at(-1) }, { wrong: -1, last });
}

/** The batches up to the end or a failure. `each` runs after every one. */
async function drain(download, each = () => undefined) {
  const batches = [];
  try {
    for await (const batch of download) await each(batches.push(batch));
  } catch (error) {
    return { batches, error };
  }
  return { batches };
}

describe("a download of the PQT-90's flash", () => {
  const rig = useRig();
  useFakeTime();

  const filled = (options) => virtualPqt90(1, { timeZone: pqt90.timeZone, ...options });

  it("takes all 2 MB of a wrapped log in two requests a page, with flat memory", async function () {
    this.timeout(180_000);
    setFlagsFromString("--expose-gc");
    const gc = runInNewContext("gc");
    const device = filled({ ...largest, logSamples: LARGEST_CAPACITY + 12_345, logInterval: MINUTE });
    const { meter, sent, line } = rig(pqt90, device);
    let [expected, requests, batches] = [latest(MINUTE) - (LARGEST_CAPACITY - 1) * MINUTE, 0, 0];
    const [heaps, fractions] = [[], []];
    const download = async () => {
      const onProgress = ({ fraction }) => fractions.push(fraction);
      for await (const { payload } of meter.archive("log", { onProgress })) {
        assert.ok(payload.length <= 1000);
        for (const { timestamp } of payload) assert.equal(timestamp, (expected += MINUTE) - MINUTE);
        requests += sent.splice(0).length;
        line.sent.length = line.log.length = 0;
        // After the fourth batch and after the last but one, since a full collection is slow.
        if (++batches !== 4 && batches !== 31) continue;
        gc();
        heaps.push(process.memoryUsage().heapUsed);
      }
    };
    await settle(download());
    assert.equal(expected, latest(MINUTE) + MINUTE);
    assert.ok(requests < 2 * 3994 + 40, `${requests} requests`);
    assert.equal(batches, 32);
    assert.ok(heaps[1] - heaps[0] < 2e6, `The heap grew by ${heaps[1] - heaps[0]} bytes`);
    assert.ok(fractions.every((fraction, index) => fraction > (fractions[index - 1] ?? 0)) && fractions.at(-1) === 1);
  });

  for (const logsExtremes of [false, true]) {
    it(`reads samples of one to eight variables ${logsExtremes ? "with" : "without"} extremes`, async () => {
      for (let count = 1; count <= 8; count++) {
        for (const logSamples of [1, 130]) {
          const loggedBits = [0, 8, 15, 19, 23, 25, 26, 30].slice(0, count);
          const batches = await collect(
            rig(pqt90, filled({ loggedBits, logsExtremes, logSamples })).meter.archive("log"),
          );
          assertRun(timesOf(batches), latest(QUARTER) - (logSamples - 1) * QUARTER, latest(QUARTER), QUARTER);
          assert.equal(Object.keys(batches[0].payload[0]).length, 1 + count * (logsExtremes ? 3 : 1));
        }
      }
    });
  }

  it("lets a live read wait for at most one of its exchanges", async () => {
    const { meter, bus, line, sent } = rig(pqt90, filled({ logSamples: 1500 }), { paced: true });
    line.add("neighbour", virtualEm21(2));
    const neighbour = new Meter({ bus, family: "gavazzi", model: "em21", address: 2 });
    const reads = [neighbour, meter].map((each) => () => each.read({ fields: ["frequency"] }));
    for (const read of reads) await settle(read());
    const download = drain(meter.archive("log"));
    for (let round = 0; round < 40; round++) {
      await pass(437 + 31 * (round % 9));
      const before = sent.length;
      await settle(reads[round % 2]());
      assert.ok(!isFlashRead(sent[before]), "only the exchange under way may finish first");
    }
    assert.ok(sent.filter(isFlashRead).length > 40);
    assert.equal(recordsOf((await settle(download)).batches).length, 1500);
  });

  for (const whenFull of ["stay", "count on"]) {
    describe(`with a counter that is to ${whenFull} when full`, () => {
      for (const extra of [0, 1, 3, 88, 4400, PROFILE_CAPACITY - 2, PROFILE_CAPACITY - 1]) {
        it(`starts at the oldest sample of a ring that has wrapped by ${extra}`, async () => {
          const { meter } = rig(pqt90, filled({ whenFull, profileSamples: PROFILE_CAPACITY + extra }));
          const first = latest(QUARTER) - (PROFILE_CAPACITY - 1) * QUARTER;
          const until = first + 200 * QUARTER;
          assertRun(timesOf(await collect(meter.archive("loadProfile", { until }))), first, until, QUARTER);
        });
      }

      it("resumes from every batch's cursor after a restart, while the ring fills and wraps", async () => {
        const device = filled({ whenFull, profileSamples: PROFILE_CAPACITY - 30 });
        const first = latest(QUARTER) - (PROFILE_CAPACITY - 31) * QUARTER;
        const times = [];
        for (let cursor, complete; !complete;) {
          await pass(times.length > 0 ? 10 * QUARTER : 0);
          const download = rig(pqt90, device).meter.archive("loadProfile", { cursor });
          const { value } = await settle(download.next());
          await settle(download.return());
          times.push(...timesOf([value]));
          [cursor, complete] = [stored(value.cursor), value.complete];
        }
        assertRun(times, first, latest(QUARTER), QUARTER);
      });

      it("starts in order wherever among its first requests the oldest sample is overwritten", async () => {
        for (let overwriteAt = 4; overwriteAt < 28; overwriteAt++) {
          await pass(QUARTER - (Date.now() % QUARTER) + QUARTER - 100 * overwriteAt - 50);
          const oldest = latest(QUARTER) - (PROFILE_CAPACITY - 1) * QUARTER;
          const { meter, seat } = rig(pqt90, filled({ whenFull, profileSamples: PROFILE_CAPACITY + 100 }));
          seat.turnaround = 100;
          const until = oldest + 100 * QUARTER;
          const times = timesOf(await collect(meter.archive("loadProfile", { until })));
          assert.ok(times[0] === oldest || times[0] === oldest + QUARTER);
          assertRun(times, times[0], until, QUARTER);
        }
      });

      it("goes on from its cursor in a wrapped log whose clock has since been reset by years", async () => {
        const device = filled({ ...largest, whenFull, logSamples: LARGEST_CAPACITY + 20_000 });
        const [resetAt, since] = [Date.now(), latest(QUARTER)];
        const { cursor } = (await collect(rig(pqt90, device).meter.archive("log", { since }))).at(-1);
        await pass(20 * QUARTER);
        // The clock, and the 20 samples that follow the cursor's, say 2002 in place of 2026.
        const reset = {
          receive(request) {
            const reply = device.receive(request);
            const place = request.readUInt32BE(2);
            if (place === 0x40000004) reply[9] = 2;
            for (let at = 0; request[1] === 0x80 && at < 2 * request[5]; at++) {
              const offset = ((place >> 8) & 0x3ff) + at;
              const slot = 8 * (place >>> 18) + Math.floor(offset / 62);
              if (offset % 62 === 57 && slot >= 20_000 && slot < 20_020) reply[3 + at] -= 2 * 24;
            }
            return reply && bytes(rtu(reply.subarray(0, -2).toString("hex")));
          },
        };
        const times = timesOf(await collect(rig(pqt90, reset).meter.archive("log", { cursor })));
        const then = new Date(resetAt).setUTCFullYear(2002);
        assertRun(times, then + QUARTER, then + 20 * QUARTER, QUARTER);
      });

      it("stops with STALE_CURSOR when the meter overtakes it", async () => {
        const { meter } = rig(pqt90, filled({ whenFull, profileSamples: PROFILE_CAPACITY + 100 }));
        const first = latest(QUARTER) - (PROFILE_CAPACITY - 1) * QUARTER;
        const download = meter.archive("loadProfile");
        const { value } = await settle(download.next());
        await pass(1100 * QUARTER);
        const { batches, error } = await settle(drain(download));
        const times = timesOf([value, ...batches]);
        assert.equal(error.code, "STALE_CURSOR");
        assertRun(times, first, first + (times.length - 1) * QUARTER, QUARTER);
        const cursor = batches.at(-1).cursor;
        assert.equal((await failure(meter.archive("loadProfile", { cursor }).next())).code, "STALE_CURSOR");
      });
    });
  }

  it("loses and doubles nothing across lost ports and bad replies, while the log grows", async () => {
    const logInterval = 5000;
    const { meter, seat } = rig(pqt90, filled({ logSamples: 3000, logInterval }), { paced: true, retries: 0 });
    const first = latest(logInterval) - 2999 * logInterval;
    const faults = ["unplugged", "corrupt", "late", "unplugged", "truncated", "doubled"];
    const times = [];
    let [cursor, failures] = [undefined, 0];
    for (let complete = false; !complete;) {
      let pages = 0;
      const onProgress = () => ++pages === 9 && faults.length > 0 && seat.once(faults.shift());
      const { batches, error } = await settle(drain(meter.archive("log", { cursor, onProgress })));
      times.push(...timesOf(batches));
      if (batches.length > 0) cursor = stored(batches.at(-1).cursor);
      if (error) await pass(60_000 * Math.sign(++failures));
      complete = !error;
    }
    assert.ok(failures >= 5 && faults.length === 0 && times.length > 3000, `${failures} failures`);
    assertRun(times, first, first + (times.length - 1) * logInterval, logInterval);
  });

  it("notices an erased log: at once, once it has refilled, and during a download", async () => {
    const device = filled({ logSamples: 2500, logInterval: MINUTE });
    const erase = () => device.receive(bytes(rtu("01 80 000000 DF")));
    const { meter } = rig(pqt90, device);
    const { batches, error } = await settle(drain(meter.archive("log"), (count) => count === 1 && erase()));
    assert.equal(error.code, "STALE_CURSOR");
    for (const minutes of [0, 10, 3000]) {
      await pass(minutes * MINUTE);
      assert.equal((await failure(meter.archive("log", { cursor: batches[0].cursor }).next())).code, "STALE_CURSOR");
    }
  });

  it("stops when cancelled, and its last cursor brings the rest", async () => {
    const { meter, sent } = rig(pqt90, filled({ logSamples: 2000 }), { paced: true });
    const [first, last] = [latest(QUARTER) - 1999 * QUARTER, latest(QUARTER)];
    const cancel = new AbortController();
    const download = drain(meter.archive("log", { signal: cancel.signal }));
    await pass(25_000);
    const before = sent.length;
    cancel.abort();
    const { batches, error } = await settle(download);
    await pass(10_000);
    assert.deepEqual([error.code, sent.length], ["CANCELLED", before]);
    const rest = await collect(meter.archive("log", { cursor: batches.at(-1).cursor }));
    assertRun(timesOf([...batches, ...rest]), first, last, QUARTER);
  });

  it("finds `since` in a full log with a few short requests", async () => {
    for (const logSamples of ["full", 200_000]) {
      const { meter, sent } = rig(pqt90, filled({ logSamples }));
      const since = latest(QUARTER) - 400 * 96 * QUARTER;
      const until = since + 10 * QUARTER;
      const batches = await collect(meter.archive("log", { since, until }));
      assertRun(timesOf(batches), since, until, QUARTER);
      assert.ok(sent.length < 70, `${sent.length} requests`);
      const { cursor } = batches.at(-1);
      const next = await collect(meter.archive("log", { cursor, until: until + 2 * QUARTER }));
      assertRun(timesOf(next), until + QUARTER, until + 2 * QUARTER, QUARTER);
    }
  });

  for (const [timeZone, change] of [
    ["Europe/Rome", "2026-03-29T01:00Z"],
    ["Europe/Rome", "2026-10-25T01:00Z"],
    ["America/Havana", "2026-11-01T05:00Z"],
    ["America/Santiago", "2026-04-05T03:00Z"],
  ]) {
    for (const [target, interval] of [
      ["log", 60 * MINUTE],
      ["log", 10 * MINUTE],
      ["loadProfile", QUARTER],
    ]) {
      // prettier-ignore
      it(`keeps the ${target}'s times, ${interval / MINUTE} min apart, across ${change} in ${timeZone}`, async () => {
        const middle = Date.parse(change);
        await pass(middle + 5 * 60 * MINUTE - Date.now());
        const device = filled({ timeZone, logSamples: 100, profileSamples: 100, logInterval: interval });
        const { meter } = rig({ ...pqt90, timeZone }, device);
        const [first, last] = [Date.now() - 99 * interval, Date.now()];
        for (let cut = middle - 60 * MINUTE; cut <= middle + 60 * MINUTE; cut += interval) {
          const start = await collect(meter.archive(target, { until: cut }));
          const rest = await collect(meter.archive(target, { cursor: stored(start.at(-1).cursor) }));
          assertRun(timesOf(start), first, cut, interval);
          assertRun(timesOf(rest), cut + interval, last, interval);
          assertRun(timesOf(await collect(meter.archive(target, { since: cut }))), cut, last, interval);
        }
      });
    }
  }
});
