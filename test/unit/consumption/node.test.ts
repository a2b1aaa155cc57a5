import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import sinon from "sinon";
import { spanOfPeriod } from "../../../lib/readings/consumption/periods";
import { at, DAY, FIELD, HOUR, MINUTE, reading, useFiles } from "../../support/consumption";
import { helper, useFlows } from "../../support/flow";

const NOVEMBER = at("2025-11-01");
const DECEMBER = at("2025-12-01");
const november = { since: "2025-11-01", until: "2025-12-01" };

describe("meter-consumption", () => {
  const deploy = useFlows();
  const newFile = useFiles();
  const pair = (file, query = {}) => [
    { id: "record", type: "meter-consumption", file, timeZone: "UTC" },
    { id: "query", type: "meter-consumption", operation: "query", file, timeZone: "UTC", ...query },
  ];
  const recordMonth = async (flow, meter = {}, more = {}) => {
    await flow.ask("record", { ...reading(NOVEMBER, 10400.1, meter), ...more });
    await flow.ask("record", { ...reading(DECEMBER, 10701.8, meter), ...more });
  };
  const until = async (flow, condition) => {
    while (!condition()) await flow.next();
  };

  it("passes a reading on unchanged, with its consumption beside it", async () => {
    const flow = await deploy(pair(newFile()));
    await recordMonth(flow);
    await flow.ask("record", reading(DECEMBER + DAY, 10713));
    const sent = () => ({ ...reading(DECEMBER + DAY + 8 * HOUR, 10721.4), topic: "mine", _msgid: "1" });
    assert.deepEqual(await flow.ask("record", sent()), {
      ...sent(),
      consumption: { [FIELD]: { today: 8.4, yesterday: 11.2, thisMonth: 19.6, lastMonth: 301.7, thisYear: 321.3 } },
    });
  });

  it("answers a query with flat rows, which include what is not yet committed", async () => {
    const flow = await deploy(pair(newFile(), { price: "0.3", step: "month" }));
    await recordMonth(flow);
    const answer = await flow.ask("query", { ...november, step: "day", ticket: 7 });
    assert.equal(answer.ticket, 7);
    // prettier-ignore
    assert.deepEqual(answer.payload, [
      { meter: "Flat 1", field: FIELD, unit: "kWh", period: "2025-11", start: NOVEMBER, end: DECEMBER,
        opening: 10400.1, closing: 10701.8, consumption: 301.7, quality: "measured", cost: 90.51 },
    ]);
  });

  it("records a real meter node's readings, and asks by itself", async () => {
    const clock = sinon.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
    try {
      const flow = await deploy([
        { id: "bus", type: "meter-bus", transport: "simulator" },
        { id: "meter", type: "meter-gavazzi", model: "em21", bus: "bus", address: 1, wires: [["record"]] },
        ...pair(newFile(), { period: "last12Months", interval: 10 }),
      ]);
      // The clock stands still while the file's process works.
      const after = async (ms) => (await Promise.all([flow.next(), clock.tickAsync(ms)]))[0].payload;
      assert.deepEqual(await after(100), []);

      let isRead = false;
      flow.node("record").on("input", () => (isRead = true));
      const recorded = flow.next();
      flow.node("meter").receive({});
      while (!isRead) await clock.tickAsync(1);
      await recorded;

      const names = (await after(10_000)).map(({ meter, field }) => `${meter} ${field}`);
      assert.deepEqual(names, ["EM21 1 activeEnergyImport", "EM21 1 reactiveEnergyImport"]);
    } finally {
      await helper.unload().finally(() => clock.restore());
    }
  });

  for (const [family, model, target, field] of [
    ["gavazzi", "wm3", "monthly", FIELD],
    ["esmart", "esmart3", "daily", undefined],
  ]) {
    it(`${field ? "records" : "leaves out"} the ${target} archive of a simulated ${model}`, async () => {
      const flow = await deploy([
        { id: "bus", type: "meter-bus", transport: "simulator" },
        { id: "meter", type: `meter-${family}`, model, bus: "bus", address: 1, timeZone: "UTC", wires: [["record"]] },
        ...pair(newFile(), { period: "last12Months", step: "month", fields: field }),
      ]);
      flow.node("meter").receive({ operation: "archive", target });
      await until(flow, () => flow.errors.length > 0 || flow.outputs.at(-1)?.complete);
      const records = flow.outputs.flatMap(({ payload }) => payload);
      assert.ok(records.length >= 3);
      const booked = (await flow.ask("query")).payload.reduce((sum, row) => sum + row.consumption, 0);
      const since = records.find(({ timestamp }) => timestamp >= spanOfPeriod("last12Months", Date.now(), "UTC").start);
      assert.ok(Math.abs(booked - (field ? records.at(-1)[field] - since[field] : 0)) < 1e-6, `${booked}`);
      assert.equal(booked > 0, field !== undefined);
    });
  }

  it("writes CSV in which any name is one cell of text", async () => {
    const flow = await deploy(pair(newFile(), { format: "csv-semicolon", timeZone: "UTC" }));
    for (const label of ["Oven, kitchen", "=1+1", "Küche; unten"]) await recordMonth(flow, { label });
    const { payload, filename } = await flow.ask("query", november);
    const rest = [
      FIELD,
      "kWh",
      "2025-11",
      "2025-11-01 00:00",
      "2025-12-01 00:00",
      "10400,1",
      "10701,8",
      "301,7",
      "measured",
    ];
    assert.equal(filename, "consumption-2025-11.csv");
    assert.equal(payload[0], "\uFEFF");
    assert.deepEqual(parse(payload, { delimiter: ";", bom: true }), [
      ["meter", "field", "unit", "period", "start", "end", "opening", "closing", "consumption", "quality"],
      ...["'=1+1", "Küche; unten", "Oven, kitchen"].map((name) => [name, ...rest]),
    ]);
    assert.match(
      (await flow.ask("query", { ...november, meters: "Oven, kitchen" })).payload,
      /^meter.*\r\n"Oven.*\r\n$/,
    );
  });

  it("gives each meter only the first of the fields that it has, if asked to", async () => {
    const flow = await deploy(pair(newFile(), { fields: [FIELD, "activeEnergy"], firstField: true }));
    for (const [label, field] of [
      ["A", "activeEnergy"],
      ["A", FIELD],
      ["B", "activeEnergy"],
      ["C", "volume"],
    ]) {
      await flow.ask("record", reading(NOVEMBER, 1, { label }, field));
    }
    const { payload } = await flow.ask("query", november);
    assert.deepEqual(
      payload.map((row) => `${row.meter} ${row.field}`),
      [`A ${FIELD}`, "B activeEnergy"],
    );
  });

  it("keeps the sites of a collector apart", async () => {
    const flow = await deploy(pair(newFile()));
    for (const site of ["north", "south"]) await recordMonth(flow, { bus: site, address: 1 }, { site });
    const sitesFor = async (msg) => (await flow.ask("query", msg)).payload.map((row) => [row.site, row.consumption]);
    assert.deepEqual(await sitesFor({ ...november }), [
      ["north", 301.7],
      ["south", 301.7],
    ]);
    assert.deepEqual(await sitesFor({ ...november, site: "south" }), [["south", 301.7]]);
  });

  it("never merges two meters of one name, even through two nodes", async () => {
    const file = newFile();
    const flow = await deploy([...pair(file), { id: "other", type: "meter-consumption", file }]);
    for (let round = 0; round < 4; round++) {
      const time = NOVEMBER + round * MINUTE;
      await flow.ask("record", reading(time, 100 + round / 10, { bus: "10.0.0.1:502", address: 1 }));
      await flow.ask("other", reading(time + 1000, 105 + round / 10, { bus: "10.0.0.2:502", address: 1 }));
    }
    assert.equal(flow.errors[0].error.code, "INVALID");
    assert.match(flow.errors[0].error.message, /Two meters.*10\.0\.0\.1.*10\.0\.0\.2.*name of its own/);
    assert.ok((await flow.ask("query", november)).payload[0].consumption <= 0.3);
  });

  it("follows a meter that has moved", async () => {
    const flow = await deploy(pair(newFile()));
    for (const [step, address] of [1, 1, 1, 2, 2].entries()) {
      await flow.ask("record", reading(NOVEMBER + step * 15 * MINUTE, 100 + step, { bus: "A", address }));
    }
    const [row] = (await flow.ask("query", { since: NOVEMBER, until: NOVEMBER + HOUR })).payload;
    assert.deepEqual([row.consumption, row.quality, flow.errors], [4, "measured", []]);
  });

  it("passes on what an alarm or a Catch node says of a meter", async () => {
    const flow = await deploy(pair(newFile()));
    const { meter, payload } = reading(NOVEMBER, 1);
    for (const msg of [
      { meter, payload: "offline" },
      { meter, payload, error: { code: "TIMEOUT" } },
    ]) {
      assert.deepEqual(await flow.ask("record", { ...msg, _msgid: "1" }), { ...msg, _msgid: "1" });
    }
    assert.deepEqual([(await flow.ask("query", november)).payload, flow.errors], [[], []]);
  });

  it("loses nothing at a deploy between two commits", async () => {
    const file = newFile();
    await recordMonth(await deploy(pair(file)));
    await helper.unload();
    assert.equal((await (await deploy(pair(file))).ask("query", november)).payload[0].consumption, 301.7);
  });

  it("passes the readings on when the file is unusable, and says why", async () => {
    const file = newFile();
    writeFileSync(file, "meter,kWh\n");
    const flow = await deploy(pair(file));
    flow.node("record").receive(reading(NOVEMBER, 1));
    await until(flow, () => flow.errors.length > 0 && flow.outputs.length > 0);
    assert.equal(flow.outputs[0].payload[FIELD], 1);
    assert.deepEqual([flow.outputs[0].error, flow.errors[0].error.code], [undefined, "STORAGE"]);
    assert.match((await flow.ask("query", november)).error.message, /metering\.db is not a database/);
    await helper.unload();
    assert.equal(readFileSync(file, "utf8"), "meter,kWh\n");
  });

  it("says what is wrong with a message or a setting", async () => {
    const file = newFile();
    const flow = await deploy([
      ...pair(file),
      { id: "zone", type: "meter-consumption", file, timeZone: "Mars" },
      { id: "unset", type: "meter-consumption", file: "${NOT_SET_ANYWHERE}" },
    ]);
    const cases = [
      ["record", { payload: 5 }, /no msg.meter/],
      ["record", { ...reading(NOVEMBER, 1), payload: "5" }, /msg.payload must hold/],
      ["record", { ...reading(NOVEMBER, 1), payload: [5] }, /must hold records/],
      ["record", reading("soon", 1), /msg.timestamp must be/],
      ["query", {}, /no period/],
      ["query", { period: "someday" }, /msg.period must be one of today/],
      ["query", { since: DECEMBER, until: NOVEMBER }, /before msg.until/],
      ["query", { period: "today", meters: [{}] }, /msg.meters must be/],
      ["zone", reading(NOVEMBER, 1), /timeZone must be/],
      ["unset", reading(NOVEMBER, 1), /variable is not set/],
    ];
    for (const [id, msg, words] of cases) {
      const { error } = await flow.ask(id, msg);
      assert.equal(error.code, "INVALID");
      assert.match(error.message, words);
    }
    assert.deepEqual(flow.outputs, []);
    assert.match((await flow.ask("query", { since: 1797621000 })).notice, /1970/);
  });
});
