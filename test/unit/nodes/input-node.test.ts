import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { changeDevice, heardBy } from "../../../nodes/types/input";
import { useSite } from "../../support/readings";
import { pass } from "../../support/time";

const input = (more = {}) => ({ id: "input", type: "meter-input", name: "Heater", ...more });
const counting = {
  source: "custom",
  values: [{ path: "", name: "activePower", unit: "W", factor: 1 }],
  integrate: true,
};
const plug = (name, Power = 5) => ({ topic: `tele/${name}/SENSOR`, payload: { ENERGY: { Total: 1, Power } } });

describe("the input node", () => {
  const start = useSite();

  it("sends a reading like any meter's, without what would steer an MQTT node", async () => {
    const site = await start([input()]);
    await site.give("input", { ...plug("a"), qos: 1, retain: false, site: "north" });
    const { timestamp, _msgid, ...rest } = site.outputs[0];
    assert.ok(_msgid && Date.now() - timestamp < 100);
    assert.deepEqual(rest, {
      payload: { activePower: 5, activeEnergyImport: 1 },
      units: { activePower: "W", activeEnergyImport: "kWh" },
      meter: { family: "input", model: "tasmota", name: "Heater", label: "Heater", serial: "a", interval: 300 },
      topic: "Heater",
      site: "north",
    });
    assert.equal(site.status("input"), "5 W");
  });

  for (const [properties, payload, status] of [
    [{}, { watts: 5 }, "unknown message: open the node, click a value"],
    [{}, "17", "a bare number: open the node, say what it is"],
    [{}, '{"ENERGY":', "broken JSON: check the sender"],
    [{}, " ".repeat(300_000), "too long: send only the meter's messages"],
    [counting, "1,5", "not a number: check the sender"],
    [counting, { watts: 5 }, "value not found: open the node, click it again"],
  ]) {
    it(`says "${status}"`, async () => {
      const site = await start([input(properties)]);
      await site.give("input", { payload });
      assert.deepEqual(
        [site.status("input"), site.outputs, site.errors.map(({ error }) => error.code)],
        [status, [], ["INVALID"]],
      );
    });
  }

  it("passes over what a device publishes beside its readings", async () => {
    const site = await start([input()]);
    await site.give(
      "input",
      plug("a"),
      { topic: "tele/a/LWT", payload: "Online" },
      { topic: "tele/a/STATE", payload: { Heap: 2 } },
    );
    assert.deepEqual([site.status("input"), site.errors], ["5 W", []]);
  });

  it("keeps the last message for its dialog, also through a deploy and with no value chosen", async () => {
    const site = await start([input({ source: "custom" })]);
    await site.give("input", { topic: "t", payload: '{"a":{"w":2}}' });
    await site.redeploy();
    const [{ leaves, readings }] = heardBy("input", {
      source: "custom",
      values: [{ path: "a.w", name: "activePower", unit: "kW" }],
    }).messages;
    assert.deepEqual(
      [leaves, readings[0].payload],
      [[{ path: "a.w", text: "2", isNumber: true }], { activePower: 2000 }],
    );
  });

  it("reaches a sum through the feed of live readings, which is then estimated too", async () => {
    const site = await start([
      input({ ...counting, wires: [] }),
      { id: "feed", type: "meter-readings", meters: ["Heater"], wires: [["sum"]] },
      { id: "sum", type: "meter-sum", name: "All", terms: [{ meter: "Heater", factor: 2 }] },
    ]);
    await site.give("input", { payload: 100 });
    assert.deepEqual([site.outputs[0].payload.activePower, site.outputs[0].meter.estimated], [200, true]);
  });

  it("raises the offline alarm for the device that stops, until the user forgets it", async () => {
    const site = await start([
      input({ ...counting, wires: [] }),
      { id: "alarm", type: "meter-alarm", when: "offline" },
    ]);
    for (let round = 0; round < 9; round++) {
      await site.give("input", ...(round < 4 ? ["a", "b"] : ["a"]).map((topic) => ({ topic, payload: 1 })));
      await pass(10_000);
    }
    assert.deepEqual(
      site.outputs.map(({ meter }) => meter.label),
      ["Heater b"],
    );
    changeDevice("input", "forget", heardBy("input", {}).devices[1].key);
    await pass(1000);
    assert.deepEqual(site.payloads().slice(1), ["Heater b is no longer expected."]);
    assert.deepEqual(
      heardBy("input", {}).devices.map(({ labels }) => labels),
      [["Heater"]],
    );
  });

  async function sendRegularly(site) {
    for (let round = 0; round < 4; round++) {
      await site.give("input", { payload: 1 });
      await pass(10_000);
    }
  }
  const offline = { id: "alarm", type: "meter-alarm", when: "offline" };

  it("raises the offline alarm for a device that does not come back after a restart", async () => {
    const site = await start([input({ ...counting, wires: [] }), offline]);
    await sendRegularly(site);
    await site.restart();
    await pass(20_000);
    assert.deepEqual(site.payloads(), []);
    await pass(120_000);
    await site.give("input", { payload: 1 });
    assert.deepEqual(site.payloads(), [
      "Heater is offline. Heater has stopped sending readings.",
      "Heater is online again.",
    ]);
  });

  it("raises no alarm for the name that it had before", async () => {
    const site = await start([input({ ...counting, wires: [] }), offline]);
    await sendRegularly(site);
    await site.redeploy([input({ ...counting, wires: [], name: "Boiler" }), offline], "nodes");
    await sendRegularly(site);
    assert.deepEqual([site.payloads(), site.status("alarm")], [[], "1 online"]);
  });

  it("refuses to send another value of the same message under the same name as a second node", async () => {
    const node = (id, path) => input({ id, name: "", source: "custom", values: [{ path, name: "gasVolume" }] });
    const site = await start([node("one", "a"), node("two", "b")]);
    for (const id of ["one", "two"]) await site.give(id, { topic: "t", payload: { a: 1, b: 2 } });
    assert.deepEqual([site.payloads(), site.status("two")], [[{ gasVolume: 1 }], "name in use: give it its own"]);
  });

  it("goes on counting from a saved state, and saves it in the same form", async () => {
    const site = await start([input(counting)]);
    const file = join(site.userDir, "metering-state", "meter-input.input.json");
    const saved = (activeEnergyImport, time) => ({
      version: 1,
      state: {
        devices: [
          {
            ...{ key: '["h"]', model: "custom", maker: "Input", called: "h", serial: "h", first: true, main: "" },
            meters: [
              {
                part: "",
                names: ["activePower"],
                integrated: {
                  serial: "0badcafe",
                  counters: { activeEnergyImport, activeEnergyExport: 0 },
                  last: { activePower: { power: 30_000, time, until: time + 120_000 } },
                },
              },
            ],
          },
        ],
        chosen: { activePower: "1 " },
      },
    });
    const stoppedAt = Date.now();
    await site.restart(() => {
      mkdirSync(join(file, ".."), { recursive: true });
      writeFileSync(file, JSON.stringify(saved(41.5, stoppedAt)));
    });
    await pass(stoppedAt + 60_000 - Date.now());
    await site.give("input", { topic: "h", payload: 30_000 });
    const [{ payload, meter, timestamp }] = site.outputs;
    assert.ok(Math.abs(payload.activeEnergyImport - 42) < 0.001, String(payload.activeEnergyImport));
    assert.equal(meter.serial, "0badcafe");
    await site.restart();
    const total = 41.5 + (30_000 * (timestamp - stoppedAt)) / 3_600_000 / 1000;
    assert.deepEqual(JSON.parse(readFileSync(file, "utf8")), saved(total, timestamp));
  });
});
