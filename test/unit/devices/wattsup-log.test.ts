import assert from "node:assert/strict";
import fc from "fast-check";
import { assertOurs, damaged, seeded } from "../../support/fuzz";
import { useRig } from "../../support/rig";
import { collect, failure, pass, settle, timersPending, useFakeTime } from "../../support/time";
import { CLASSIC, listenTo, PRO, talking, texts } from "../../support/wattsup";

const pro = { family: "wattsup", model: "pro" };
const NOW = Date.UTC(2026, 2, 16, 12);
const MINUTE = 60_000;
const record = (watts) => `#d,-,18,${10 * watts}${",_".repeat(17)};\r\n`;
const preamble = (count, interval = 60) => `#n,-,3,0,${interval},${count};\r\n`;
const dump = (watts, interval = 60) =>
  `${preamble(watts.length, interval)}${watts.map(record).join("")}#l,-,2,0,${interval};`;
const rows = (batches) => batches.flatMap(({ payload }) => payload).map((r) => [r.activePower, r.timestamp]);

describe("the log of a Watts Up", () => {
  const rig = useRig();
  useFakeTime();

  function logging(reply, mode = 1) {
    const table = {
      ...PRO,
      "#S,R,0;": `#s,-,3,_,60,${mode};`,
      "#N,R,0;": "#n,-,1,4;",
      "#O,R,0;": "#o,-,1,0;",
      "#D,R,0;": reply,
    };
    const place = rig(pro, talking(table));
    const download = (options) => collect(place.meter.archive("log", options));
    const broken = async (options) => {
      const batches = [];
      const drain = async () => {
        for await (const batch of place.meter.archive("log", options)) batches.push(batch);
      };
      return { error: await failure(drain()), batches };
    };
    return { ...place, table, download, broken };
  }

  it("is dated back from the download, which changes nothing", async () => {
    const { download, sent } = logging(dump([1, 2, 3]));
    const batches = await download();
    assert.deepEqual(rows(batches), [
      [1, NOW - 2 * MINUTE],
      [2, NOW - MINUTE],
      [3, NOW],
    ]);
    assert.deepEqual([batches[0].payload[2].logTime, batches[0].payload[2].voltage], [120, null]);
    assert.equal(texts(sent), "#S,R,0;#D,R,0;");
  });

  const cursor = {
    version: 1,
    source: "wattsup/pro/-/log",
    position: { records: 2, hash: 1712068550, interval: 60, time: NOW },
  };

  it("makes and takes this cursor, and keeps to its times", async () => {
    const { download, table } = logging(dump([1, 2]));
    assert.deepEqual((await download()).at(-1).cursor, cursor);
    await pass(2.5 * MINUTE);
    table["#D,R,0;"] = dump([1, 2, 3, 4]);
    assert.deepEqual(rows(await download({ cursor })), [
      [3, NOW + MINUTE],
      [4, NOW + 2 * MINUTE],
    ]);
  });

  it("counts back again after a power cut, and never dates a record in the future", async () => {
    const { download } = logging(dump([1, 2, 3, 4]));
    await pass(MINUTE);
    assert.deepEqual(rows(await download({ cursor })), [
      [3, NOW + MINUTE / 2],
      [4, NOW + MINUTE],
    ]);
    await pass(59 * MINUTE);
    assert.deepEqual(rows(await download({ cursor })), [
      [3, NOW + 59 * MINUTE],
      [4, NOW + 60 * MINUTE],
    ]);
  });

  for (const [fate, reply] of [
    ["erased", dump([])],
    ["erased and refilled", dump([7, 2, 3])],
    ["wrapped", dump([2, 3, 4, 5])],
    ["condensed", dump([1, 2, 3], 120)],
  ]) {
    it(`is stale once it was ${fate}`, async () => {
      const { error, batches } = await logging(reply).broken({ cursor });
      assert.deepEqual([error.code, batches], ["STALE_CURSOR", []]);
    });
  }

  it("is stale once it has wrapped, even if all its records are alike", async () => {
    const { download, broken, table } = logging(dump([0, 0, 0, 0]));
    table["#O,R,0;"] = "#o,-,1,1;";
    const { cursor } = (await download()).at(-1);
    await pass(10 * MINUTE);
    assert.equal((await broken({ cursor })).error.code, "STALE_CURSOR");
  });

  it("refuses an altered cursor or end time before it sends anything", async () => {
    const { broken, sent } = logging(dump([1]));
    for (const position of ["x", {}, { ...cursor.position, records: -1 }, { ...cursor.position, time: "now" }]) {
      assert.equal((await broken({ cursor: { ...cursor, position } })).error.code, "INVALID");
    }
    assert.equal((await broken({ options: { endTime: "soon" } })).error.code, "INVALID");
    assert.deepEqual(sent, []);
  });

  it("is dated back from the live reading that ended it", async () => {
    const table = { ...PRO, "#S,R,0;": "#s,-,3,_,60,1;", "#L,W,3,E,_,1;": record(9), "#D,R,0;": dump([1, 2]) };
    const { meter } = rig({ ...pro, allowWrite: true }, talking(table));
    await settle(meter.read());
    table["#S,R,0;"] = "#s,-,3,_,1,2;";
    await pass(90 * MINUTE);
    await settle(meter.read());
    assert.deepEqual(rows(await collect(meter.archive("log"))), [
      [1, NOW - MINUTE],
      [2, NOW],
    ]);
  });

  it("keeps its interval when the meter announces that of the stream that ended it", async () => {
    const table = { ...PRO, "#S,R,0;": "#s,-,3,_,60,1;", "#D,R,0;": dump([1, 2], 1) };
    const { meter } = rig({ ...pro, allowWrite: true }, talking(table));
    listenTo(meter);
    await pass(1000);
    table["#S,R,0;"] = "#s,-,3,_,1,2;";
    const [[, first], [, second]] = rows(await collect(meter.archive("log")));
    assert.equal(second - first, MINUTE);
  });

  const classic = { ...pro, model: "classic" };
  const classicLog = { ...CLASSIC, "#D,R,0;": `#n,-,3,0,60,1;#d,-,16,10${",0".repeat(15)};#l,-,2,0,60;` };

  it("says that a classic is only taken to be logging", async () => {
    const batches = await collect(rig(classic, talking(classicLog)).meter.archive("log"));
    assert.deepEqual(rows(batches), [[1, NOW]]);
    assert.match(batches[0].notice, /dated as if.*endTime/);
  });

  it("pauses a classic's stream, whose records would pass for logged ones", async () => {
    const { meter, sent } = rig({ ...classic, allowWrite: true }, talking(classicLog));
    listenTo(meter);
    await pass(1000);
    sent.length = 0;
    await collect(meter.archive("log"));
    assert.equal(texts(sent), "#S,R,0;^X#D,R,0;#L,W,3,E,77,1;");
  });

  for (const ending of ["until", "a cancel", "a stale cursor"]) {
    it(`lets the stream go on at once after ${ending}`, async () => {
      const { meter, sent } = logging(preamble(9) + record(7) + record(8), 2);
      listenTo(meter);
      await pass(1000);
      const cancel = new AbortController();
      setTimeout(() => cancel.abort(), 500);
      const options = {
        until: { until: NOW - 60 * MINUTE, options: { endTime: NOW } },
        "a cancel": { signal: cancel.signal },
        "a stale cursor": { cursor },
      };
      await collect(meter.archive("log", options[ending])).catch(assertOurs);
      assert.match(texts(sent), /#D,R,0;\^X#L,W,3,E,_,1;$/);
    });
  }

  it("invents no times for a log that has stopped", async () => {
    const { download } = logging(dump([1, 2, 3]), 0);
    const batches = await download();
    assert.deepEqual(rows(batches), [
      [1, null],
      [2, null],
      [3, null],
    ]);
    assert.match(batches[0].notice, /endTime/);
    assert.deepEqual(rows(await download({ options: { endTime: "2026-03-16T11:00Z" } })).at(-1), [
      3,
      NOW - 60 * MINUTE,
    ]);
    assert.deepEqual(rows(await download({ cursor })), [[3, NOW + MINUTE]]);
  });

  for (const [fault, rest, code] of [
    ["a record is cut off", `#d,-,18,3${record(4)}#l,-,2,0,60;`, "CORRUPT"],
    ["it ends early", "#l,-,2,0,60;", "CORRUPT"],
    ["it stops", "", "TIMEOUT"],
  ]) {
    it(`gives what came, and can be resumed, when ${fault}`, async () => {
      const { broken, download, table } = logging(preamble(4) + record(1) + record(2) + rest);
      const { error, batches } = await broken();
      assert.equal(error.code, code);
      table["#D,R,0;"] = dump([1, 2, 3, 4]);
      const all = rows([...batches, ...(await download({ cursor: batches.at(-1).cursor }))]);
      assert.deepEqual(
        all,
        [1, 2, 3, 4].map((n) => [n, NOW - (4 - n) * MINUTE]),
      );
    });
  }

  it("blames the port when that is lost", async () => {
    const { broken, line } = logging(preamble(4) + record(1));
    setTimeout(() => line.unplug(60_000), 100);
    assert.equal((await broken()).error.code, "PORT");
  });

  it("brings 262,000 records in batches, each soon after it has arrived", async () => {
    const total = 262_000;
    let [fed, taken, lag] = [0, 0, 0];
    const { meter, line } = logging(preamble(total, 1));
    const feed = setInterval(() => {
      const count = Math.min(500, total - fed);
      line.inject(Buffer.from(count ? Array.from({ length: count }, () => record(fed++)).join("") : "#l,-,2,0,1;"));
    }, 100);
    const drain = async () => {
      for await (const { payload } of meter.archive("log")) {
        assert.ok(payload.every(({ activePower }, n) => activePower === taken + n));
        lag = Math.max(lag, fed - (taken += payload.length));
      }
    };
    await settle(drain().finally(() => clearInterval(feed)));
    assert.deepEqual([taken, lag <= 1000], [total, true]);
  });

  it("aborts the meter's run on a cancel, although the line never falls silent", async () => {
    const table = { ...PRO, "#S,R,0;": "#s,-,3,_,60,1;", "#D,R,0;": preamble(9000) };
    const { meter, line, sent } = rig(pro, talking(table), { paced: true });
    const cancel = new AbortController();
    const download = failure(meter.archive("log", { signal: cancel.signal }).next());
    const text = Buffer.from(record(1).repeat(9000));
    let at = 0;
    setTimeout(function trickle() {
      if (at === 2000) cancel.abort();
      line.events?.data(text.subarray(at, ++at));
      if (!sent.includes("18") && at < 20_000) setTimeout(trickle, 1);
    }, 200);
    assert.equal((await download).code, "CANCELLED");
    assert.deepEqual([texts(sent), at < 2010], ["#S,R,0;#D,R,0;^X", true]);
  });

  it("aborts it when the meter is closed, or `until` is reached", async () => {
    const { meter, sent, bus } = rig({ ...pro, model: "classic" });
    const batches = await collect(meter.archive("log", { until: NOW - 200 * MINUTE }));
    assert.deepEqual([rows(batches).length, sent.at(-1)], [40, "18"]);
    const download = meter
      .archive("log")
      .next()
      .catch((error) => error.code);
    await pass(2000);
    await settle(bus.close());
    assert.deepEqual([await settle(download), sent.at(-1), timersPending()], ["CANCELLED", "18", 0]);
  });

  it("never passes for live values, and the stream goes on afterwards", async () => {
    const { meter } = rig(pro);
    const { readings, errors } = listenTo(meter);
    await pass(2500);
    assert.equal(rows(await collect(meter.archive("log"))).length, 240);
    assert.equal(readings.length, 2);
    await pass(2500);
    assert.deepEqual([readings.length, errors], [4, []]);
  });

  it("keeps the records that follow an abort from a stream", async () => {
    const { meter, line, broken } = logging(preamble(9) + record(1), 2);
    const { readings } = listenTo(meter);
    await pass(400);
    line.inject(Buffer.from(record(2)), 2600);
    line.inject(Buffer.from(record(3)), 3100);
    line.inject(Buffer.from(record(50)), 4200);
    await broken();
    await pass(2000);
    assert.deepEqual(
      readings.map(({ payload }) => payload.activePower),
      [50],
    );
  });

  it("survives any damage", async () => {
    const { meter, table } = logging("");
    const survives = async (reply) => {
      table["#D,R,0;"] = reply.toString("latin1");
      await pass(60_000);
      await collect(meter.archive("log")).catch(assertOurs);
    };
    await fc.assert(fc.asyncProperty(damaged(Buffer.from(dump([1, 2, 3]))), survives), seeded(100));
  });
});
