import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { useEgaugesInMemory } from "../../support/egauge-in-memory";
import { figures } from "../../support/egauge-server";
import { collect, failure, settle, useFakeTime } from "../../support/time";

const START = 1_700_000_040 - (1_700_000_040 % 3600);
const minute = (count) => 1000 * (START + 60 * count);
const recordsOf = (batches) => batches.flatMap(({ payload }) => payload);

async function download(meter, options, batches = []) {
  for await (const batch of meter.archive("log", options)) batches.push(batch);
  return batches;
}

/** Stores a steady 1 kW each minute, and sends at most `cap` rows at once. */
function logger(state) {
  Object.assign(state, { serial: "0xa", epoch: START, oldest: 0, cap: Infinity, ...state });
  return (query) => {
    const number = (name, otherwise) => Number(query.get(name) ?? otherwise);
    const step = (query.has("h") ? 3600 : 60) * (number("s", 0) + 1);
    const first = Math.min(60 * Math.floor(number("f", Infinity) / 60), START + 60 * state.newest);
    const last = Math.max(number("t", 0), START + 60 * state.oldest);
    const rows = [];
    for (let time = first; time >= last && rows.length < Math.min(state.cap, number("n")); time -= step) {
      rows.push(`<r><c>${1000 * (time - START)}</c></r>`);
    }
    const block = `<data time_stamp="0x${first.toString(16)}" time_delta="${step}" epoch="0x${state.epoch.toString(16)}">`;
    return `<group serial="${state.serial}">${block}<cname t="P">Grid</cname>${rows.join("")}</data></group>`;
  };
}

function assertMinutes(records, from, to) {
  assert.deepEqual(
    records.map(({ timestamp }) => timestamp),
    Array.from({ length: to - from + 1 }, (_, at) => minute(from + at)),
  );
  assert.ok(records.slice(1).every((record) => record["Grid activePower"] === 1000));
}

describe("the eGauge's log", () => {
  const serve = useEgaugesInMemory();
  useFakeTime();

  it("gives the vendor's example, and a cursor whose form never changes", async () => {
    const { meter } = await serve(() => figures.stored);
    const batches = await download(meter);
    assert.deepEqual(
      recordsOf(batches).map((record) => record["Grid activePower"]),
      [null, 2241.41666666667, 2311.66666666667],
    );
    assert.equal(batches[0].units["Grid activeEnergy"], "kWh");
    assert.equal(
      JSON.stringify(batches.at(-1).cursor),
      '{"version":1,"source":"egauge/egauge/-/log","position":{"time":1284610020,"epoch":1194940800,"configuration":"0x37cdd096"}}',
    );
    const cursor =
      '{"version":1,"source":"egauge/egauge/-/log","position":{"time":1284609960,"epoch":1194940800,"configuration":"0x37cdd096"}}';
    const [record, ...more] = recordsOf(await download(meter, { cursor }));
    assert.deepEqual([record.timestamp, record["Grid activePower"], more], [1284610020000, 2311.66666666667, []]);
  });

  for (const cap of [Infinity, 77]) {
    it(`pages through every minute once, from a device that sends ${cap} rows at most`, async () => {
      const { meter } = await serve(logger({ newest: 2300, cap }));
      const batches = await download(meter);
      assertMinutes(recordsOf(batches), 0, 2300);
      assert.deepEqual(
        batches.map(({ payload }) => payload.length),
        [1000, 1000, 301, 0],
      );
      assert.deepEqual(batches[1].registers[5], { Grid: "60300000" });
    });
  }

  it("gives the newest row too where rows lie between whole minutes", async () => {
    const { meter } = await serve(() => figures.stored.replace("0x4c9197e4", "0x4c9197f8"));
    const batches = await download(meter);
    assert.deepEqual(
      recordsOf(batches).map(({ timestamp }) => timestamp / 1000),
      [1284609920, 1284609980, 1284610040],
    );
    assert.deepEqual(recordsOf(await download(meter, { cursor: batches.at(-1).cursor })), []);
  });

  it("gives every listed time from coarse rows that come one at a time", async () => {
    const { meter } = await serve((query) => {
      const time = 900 * Math.floor(parseInt(query.get("T") ?? START + 9000) / 900);
      const row = `<cname>Grid</cname><r><c>${1000 * (time - START)}</c></r>`;
      return `<group><data time_stamp="${time}" time_delta="900" epoch="${START}">${row}</data></group>`;
    });
    const records = recordsOf(await download(meter, { options: { times: [minute(17), minute(30)] } }));
    assert.deepEqual(records.map(Object.values), [
      [minute(15), null, null, 0.25],
      [minute(30), 900, 1000, 0.5],
    ]);
  });

  it("fetches no further ahead than the flow has taken", async () => {
    const { meter, requests } = await serve(logger({ newest: 525_600 }));
    const batches = meter.archive("log");
    await batches.next();
    assert.ok(requests.length <= 5);
    await batches.return();
  });

  it("asks only for the range and the step, and has a rate for the first record", async () => {
    const { meter, requests } = await serve(logger({ newest: 9000 }));
    const options = { every: 15, compress: true };
    const records = recordsOf(await download(meter, { since: minute(20), until: minute(61), options }));
    assert.deepEqual(records.map(Object.values), [
      [minute(30), 900, 1000, 0.5],
      [minute(45), 900, 1000, 0.75],
      [minute(60), 900, 1000, 1],
    ]);
    assert.equal(requests.at(-1), `/cgi-bin/egauge-show?a&C&m&s=14&n=4&f=${START + 3600}&t=${START + 900}`);
  });

  it("delivers what it has before a failure, and resumes without a gap", async () => {
    const device = logger({ newest: 1400 });
    let cuts = 1;
    const cut = (query) => query.get("f") > minute(600) / 1000 && cuts-- > 0;
    const { meter } = await serve((query) => device(query).slice(0, cut(query) ? -9 : undefined));
    const batches = [];
    await assert.rejects(download(meter, {}, batches), { code: "CORRUPT" });
    assert.equal(recordsOf(batches).length, 500);
    assertMinutes(recordsOf(await download(meter, { cursor: batches.at(-1).cursor }, batches)), 0, 1400);
  });

  it("does not fall back to the oldest record after a download that since left empty", async () => {
    const state = { newest: 10 };
    const { meter } = await serve(logger(state));
    const [{ cursor }] = await download(meter, { since: minute(10.5) });
    state.newest = 12;
    assertMinutes(recordsOf(await download(meter, { cursor })), 11, 12);
  });

  it("finds the start of a wrapped log in a few requests", async () => {
    const { meter, requests } = await serve(logger({ oldest: 3_000_000, newest: 3_000_010 }));
    assertMinutes(recordsOf(await download(meter)), 3_000_000, 3_000_010);
    assert.ok(requests.length < 30);
  });

  it("tells what happened to the device since the cursor", async () => {
    const state = { newest: 10 };
    const { meter } = await serve(logger(state));
    const { cursor } = (await download(meter)).at(-1);
    const resume = (changes) => (Object.assign(state, changes), download(meter, { cursor }));
    assert.match((await resume({ newest: 5 }))[0].notice, /Check its clock/);
    const changed = await resume({ newest: 20, serial: "0xb" });
    assert.match(changed[0].notice, /configuration has changed \(from 0xa to 0xb\)/);
    assertMinutes(recordsOf(changed), 11, 20);
    assert.equal((await download(meter, { cursor: changed.at(-1).cursor }))[0].notice, undefined);
    await assert.rejects(resume({ oldest: 12 }), { code: "STALE_CURSOR", message: /overwritten/ });
    await assert.rejects(resume({ oldest: 0, epoch: START + 660 }), { code: "STALE_CURSOR", message: /erased/ });
    await assert.rejects(download(meter, { cursor: { ...cursor, position: { time: "1&b" } } }), { code: "INVALID" });
  });

  for (const [way, epoch] of [
    ["back", START - 172_800],
    ["forward", START + 172_800],
  ]) {
    it(`keeps its cursor when the owner moves the start date ${way}`, async () => {
      const state = { newest: 3000 };
      const { meter } = await serve(logger(state));
      const { cursor } = (await download(meter, { since: minute(2999) })).at(-1);
      Object.assign(state, { newest: 3005, epoch });
      const batches = await download(meter, { cursor });
      assertMinutes(recordsOf(batches), 3001, 3005);
      assert.deepEqual(
        [batches[0].payload[0]["Grid activePower"], batches.at(-1).cursor.position.epoch],
        [1000, epoch],
      );
      assert.match(batches[0].notice, /start date/);
      assert.equal((await download(meter, { cursor: batches.at(-1).cursor }))[0].notice, undefined);
    });
  }

  it("asks for fewer rows at a time where there are many registers", async () => {
    const [columns, row] = ["<cname>A</cname>".repeat(400), `<r>${"<c>1</c>".repeat(400)}</r>`];
    const { meter, requests } = await serve((query) => {
      const block = `<data time_stamp="${query.get("f") ?? START + 9000}" time_delta="60" epoch="${START}">`;
      return `<group>${block}${columns}${row.repeat(Number(query.get("n")))}</data></group>`;
    });
    assert.equal(recordsOf(await download(meter)).length, 151);
    assert.deepEqual(
      requests.map((url) => /n=(\d+)/.exec(url)[1]),
      ["1", "101", "52"],
    );
  });

  it("starts a new batch where the configuration changes during a download", async () => {
    const state = { newest: 600 };
    const device = logger(state);
    const { meter } = await serve((query) => {
      if (query.get("f") > minute(550) / 1000) state.serial = "0xb";
      return device(query);
    });
    const batches = await download(meter);
    assertMinutes(recordsOf(batches), 0, 600);
    const described = batches.map(({ meter, notice }) => [meter.configuration, notice !== undefined]);
    assert.deepEqual(described, [
      ["0xa", false],
      ["0xb", true],
      ["0xb", false],
    ]);
  });

  it("passes the device's own files on untouched, in parts", async () => {
    const device = logger({ newest: 120 });
    const body = "1,2.000\r\n".repeat(70_000);
    const { meter, requests } = await serve((query) => (query.has("n") ? device(query) : body));
    const range = `f=${START + 7200}&t=${START}`;
    const forms = [
      [{ format: "csv", step: "hour", csvTimeZone: "<+03>-3" }, `c&a&h&Z=%3C%2B03%3E-3&${range}`],
      [{ format: "csv", csvTimeZone: "device" }, `c&a&m&Z&${range}`],
      [{ format: "backup" }, `b&${range}`],
    ];
    for (const [options, query] of forms) {
      const batches = await download(meter, { options });
      assert.equal(requests.at(-1), `/cgi-bin/egauge-show?${query}`);
      assert.ok(batches.length > 2);
      assert.equal(Buffer.concat(batches.flatMap(({ file }) => file ?? [])).toString(), body);
      assert.deepEqual([batches[0].cursor.position, batches.at(-1).cursor.position.time], [null, START + 7200]);
    }
  });

  it("refuses options that do not go together, before any request", async () => {
    const { meter, requests } = await serve(() => "");
    const wrong = [{ step: "week" }, { times: [] }, { times: ["soon"] }, { times: [1], step: "day" }, { Z: "x" }];
    wrong.push({ format: "csv", step: "month" }, { format: "backup", every: 5 }, { format: "csv", csvTimeZone: "a&b" });
    for (const options of wrong) await assert.rejects(download(meter, { options }), { code: "INVALID" });
    assert.deepEqual(requests, []);
  });
});

describe("the simulated eGauge's log", () => {
  useFakeTime();
  const meterIn = (timeZone, more = {}) => new Meter({ family: "egauge", url: "simulator", timeZone, ...more });
  const fetch = async (meter, options) => recordsOf(await collect(meter.archive("log", options)));
  const times = (records) => records.map(({ timestamp }) => new Date(timestamp).toISOString().slice(0, 16));

  it("gives a record each local midnight, also where the clocks change", async () => {
    const meter = meterIn("America/Denver", { step: "day" });
    const records = await fetch(meter, { since: "2026-03-08", until: "2026-03-10", options: { step: "hour" } });
    assert.deepEqual(times(records), ["2026-03-08T07:00", "2026-03-09T06:00", "2026-03-10T06:00"]);
    assert.deepEqual(
      records.map(({ averagedOver }) => averagedOver / 3600),
      [24, 23, 24],
    );
    const solar = records[2]["Solar activeEnergy"] - records[1]["Solar activeEnergy"];
    assert.ok(solar > 10 && solar < 35 && Math.abs(solar - 0.024 * records[2]["Solar activePower"]) < 1e-6);
  });

  it("gives months, local hours and listed times", async () => {
    const months = await fetch(meterIn("Europe/Rome"), { since: "2025-09-15", options: { step: "month", every: 3 } });
    assert.deepEqual(times(months), ["2025-09-30T22:00", "2025-12-31T23:00"]);
    const hours = await fetch(meterIn("Asia/Kolkata"), { since: "2026-03-16T10:00Z", options: { step: "hour" } });
    assert.deepEqual(times(hours), ["2026-03-16T10:30", "2026-03-16T11:30"]);
    const listed = ["2026-03-16T08:07", "2030-01-01", "2020-01-01", "2026-03-10T08:07", "2026-03-10T08:08"];
    assert.deepEqual(times(await fetch(meterIn("UTC"), { options: { times: listed } })), [
      "2026-03-10T08:00",
      "2026-03-16T08:07",
    ]);
  });

  it("takes coarse old rows as they are, with or without compression", async () => {
    const range = { since: "2026-03-14T11:20", until: "2026-03-14T12:02" };
    const plain = await fetch(meterIn("UTC"), range);
    assert.deepEqual(
      plain.map(({ averagedOver }) => averagedOver),
      [900, 900, 900, 60, 60],
    );
    assert.deepEqual(await fetch(meterIn("UTC"), { ...range, options: { compress: true } }), plain);
  });

  it("agrees with the live values, under the same names", async () => {
    const meter = meterIn("UTC");
    const [record] = await fetch(meter, { since: Date.now() });
    const { payload } = await settle(meter.read());
    assert.deepEqual(Object.keys(record).slice(2).sort(), Object.keys(payload).sort());
    assert.equal(record["Total Usage activeEnergy"], payload["Total Usage activeEnergy"]);
    const legacy = await settle(meterIn("UTC", { liveFormat: "legacy" }).read());
    assert.equal(legacy.payload["Grid activePower"], payload["Grid activePower"]);
  });

  it("gives the same values and records over both interfaces", async () => {
    const [xml, json] = ["xml", "json"].map((api) => meterIn("Europe/Rome", { api }));
    for (const target of ["measurements", "status", "clock"]) {
      const [one, other] = await settle(Promise.all([xml.read({ target }), json.read({ target })]));
      assert.deepEqual({ ...other, meter: 0 }, { ...one, meter: 0 });
    }
    const downloads = [
      { since: "2026-03-14T11:20", until: "2026-03-14T14:02" },
      { since: "2026-03-15", options: { every: 15 } },
      { options: { step: "month" } },
      { options: { times: ["2020-01-01", "2026-03-10T08:07", "2026-03-16T08:07"] } },
    ];
    for (const options of downloads) {
      const records = await fetch(xml, options);
      assert.ok(records.length > 1);
      assert.deepEqual(await fetch(json, options), records);
    }
  });

  it("waits for the next row over JSON", async () => {
    const meter = meterIn("UTC", { api: "json" });
    const { cursor } = (await collect(meter.archive("log", { since: Date.now() }))).at(-1);
    assert.deepEqual(times(await fetch(meter, { cursor, options: { wait: true, step: "hour" } })), [
      "2026-03-16T13:00",
    ]);
  });

  it("waits for the next row, until it is cancelled", async () => {
    const meter = meterIn("UTC");
    const { cursor } = (await collect(meter.archive("log", { since: Date.now() }))).at(-1);
    const options = { wait: true, step: "hour" };
    assert.deepEqual(times(await fetch(meter, { cursor, options })), ["2026-03-16T13:00"]);
    const stop = new AbortController();
    setTimeout(() => stop.abort(), 5000);
    const waiting = meter.archive("log", { since: Date.now() + 1, options, signal: stop.signal }).next();
    assert.equal((await failure(waiting)).code, "CANCELLED");
  });
});
