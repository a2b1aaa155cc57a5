import assert from "node:assert/strict";
import { converter } from "../../../lib/base/units";
import { reading, useSite } from "../../support/readings";
import { pass } from "../../support/time";

const value = (properties = {}) => ({ id: "value", type: "meter-value", field: "activePower", ...properties });
const power = (label, activePower, meter?) => reading(label, { activePower }, meter);

describe("the value node", () => {
  const start = useSite();

  it("gives one number with its unit, and passes the rest of the message on", async () => {
    const site = await start([value({ unit: "kW", decimals: "2" })]);
    await site.give("value", { ...power("Grid", -1234.5), mine: 1 });
    const [{ payload, unit, topic, units, mine, meter }] = site.outputs;
    assert.deepEqual([payload, unit, topic, units, mine, meter.label], [-1.23, "kW", "Grid", undefined, 1, "Grid"]);
    assert.equal(site.status("value"), "-1.23 kW");
  });

  it("knows the unit of a common name in a message that has no units", async () => {
    const site = await start([value({ unit: "kW" })]);
    await site.give("value", { meter: { name: "Grid" }, payload: { activePower: 1500 } });
    assert.deepEqual(site.payloads(), [1.5]);
  });

  it("takes what was used in a period from msg.consumption", async () => {
    const site = await start([value({ field: "activeEnergyImport", period: "today", unit: "Wh" })]);
    const counter = reading("Flat", { activeEnergyImport: 900 });
    await site.give("value", { ...counter, consumption: { activeEnergyImport: { today: 8.4 } } }, { ...counter });
    assert.deepEqual(site.payloads(), [8400]);
    assert.match(site.errors[0].error.message, /Wire a consumption node/);
  });

  it("gives each address of one node a topic of its own, and keeps the flow's", async () => {
    const site = await start([value()]);
    const flat = (address) => ({ ...power(`Flats ${address}`, 1, { name: "Flats", address }), topic: "Flats" });
    await site.give("value", flat(1), flat(2), { ...flat(3), topic: "mine" });
    assert.deepEqual(
      site.outputs.map(({ topic }) => topic),
      ["Flats 1", "Flats 2", "mine"],
    );
  });

  it("can take one meter of several, and skips those that lack the value", async () => {
    const site = await start([value({ meter: "PV" }), value({ id: "any" })]);
    await site.give("value", power("Grid", 1), power("PV", 2));
    await site.give("any", power("Grid", 3), reading("Water", { volume: 4 }));
    assert.deepEqual([site.payloads(), site.errors], [[2, 3], []]);
  });

  it("takes the newest record of a pushed document", async () => {
    const site = await start([value()]);
    const payload = [2, 3, 1].map((timestamp) => ({ timestamp, activePower: 10 * timestamp }));
    await site.give("value", { ...power("Logger", 0), payload });
    assert.deepEqual(site.payloads(), [30]);
  });

  it("gives one null for the meter that has missed three readings, and goes on when it is back", async () => {
    const site = await start([value()]);
    for (let round = 0; round < 12; round++) {
      await site.give("value", power("Grid", 1), ...(round < 3 || round > 10 ? [power("PV", 2)] : []));
      await pass(10_000);
      if (round === 3) assert.ok(!site.payloads().includes(null));
    }
    const of = (label) => site.outputs.filter(({ topic }) => topic === label).map(({ payload }) => payload);
    assert.deepEqual([of("PV"), of("Grid").includes(null)], [[2, 2, 2, null, 2], false]);
  });

  it("knows the spacing from a polled meter's first reading", async () => {
    const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
    const meter = { id: "meter", type: "meter-eastron", bus: "bus", interval: 900, wires: [["value"]] };
    const site = await start([bus, meter, value()]);
    await pass(1000);
    site.node("bus").bus().transport.seat("modbus 1").silent = true;
    await pass(2690_000);
    assert.equal(site.outputs.length, 1);
    await pass(20_000);
    assert.deepEqual([site.outputs.length, site.outputs[1].payload, site.outputs[1].unit], [2, null, "W"]);
  });

  for (const [staleAfter, expected] of [
    ["5", [1, null]],
    [0, [1]],
  ]) {
    it(`takes staleAfter ${staleAfter}`, async () => {
      const site = await start([value({ staleAfter })]);
      await site.give("value", power("Grid", 1));
      await pass(staleAfter ? 6000 : 3_600_000);
      assert.deepEqual(site.payloads(), expected);
    });
  }

  it("gives the null at once for an alarm or a caught failure, and never the payload that failed", async () => {
    const site = await start([value()]);
    const { meter } = power("Grid", 0);
    const caught = (code) => ({ meter, payload: { activePower: 99 }, error: { code } });
    await site.give("value", power("Grid", 1), caught("LOCKED"), caught("TIMEOUT"), caught("TIMEOUT"));
    await site.give("value", { meter, payload: "online" }, power("Grid", 2), { meter, payload: "offline" });
    assert.deepEqual([site.payloads(), site.errors], [[1, null, 2, null], []]);
  });

  it("gives the null of a meter that died over a deploy, but not of one that was renamed", async () => {
    const site = await start([value()]);
    await site.give("value", power("Old", 1, { interval: 10 }));
    await site.redeploy();
    for (let round = 0; round < 5; round++) await site.give("value", power("New", 2)).then(() => pass(10_000));
    assert.ok(!site.payloads().includes(null));
    await site.redeploy();
    await pass(60_000);
    assert.deepEqual(
      site.outputs.filter(({ payload }) => payload === null).map(({ topic }) => topic),
      ["New"],
    );
  });

  for (const [properties, msg, words] of [
    [{ field: "" }, {}, /No value is chosen/],
    [{ field: "activePowr" }, {}, /no value "activePowr". It has "activePower"/],
    [{ field: "constructor" }, {}, /no value "constructor"/],
    [{ unit: "kWh" }, {}, /is in W, and cannot be given in kWh. Choose one of W, kW, MW/],
    [{ unit: "kW" }, { units: {} }, /has no unit/],
    [{ decimals: 1.5 }, {}, /decimals/],
    [{ period: "someday" }, {}, /period/],
    [{}, { payload: { activePower: "12" } }, /must be a number/],
    [{}, { payload: 5 }, /must hold a meter's values/],
    [{}, { meter: undefined }, /not a reading/],
    [{}, { payload: [{ timestamp: 1, activePower: 1 }], cursor: {} }, /archive/],
  ]) {
    it(`calls ${JSON.stringify([properties, msg])} INVALID`, async () => {
      const site = await start([value(properties)]);
      await site.give("value", { ...power("Grid", 1), ...msg });
      assert.deepEqual([site.outputs, site.errors[0].error.code], [[], "INVALID"]);
      assert.match(site.errors[0].error.message, words);
    });
  }
});

describe("units", () => {
  it("are converted without noise, and only within one quantity", () => {
    for (const [amount, from, to, expected] of [
      [1100, "W", "kw", 1.1],
      [1, "GJ", "kWh", 277.77777777778],
      [1000, "kWh", "GJ", 3.6],
      [0.07, "m3", "l", 70],
      [1.2, "m³/h", "L/min", 20],
      [21.5, "°C", "°F", 70.7],
      [1, "W", "mW", undefined],
      [1, "kVA", "kW", undefined],
      [1, "K", "°F", undefined],
      [1, "W", "constructor", undefined],
    ])
      assert.equal(converter(from, to)?.(amount), expected, `${from} to ${to}`);
  });
});
