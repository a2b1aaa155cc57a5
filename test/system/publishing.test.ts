// The publishing examples, in real Node-RED instances and through Mosquitto.
import assert from "node:assert/strict";
import { serve } from "../../lib/meters/simulator/serve";
import { example } from "../support/examples";
import { startBroker } from "../support/mosquitto";
import { startNodeRed } from "../support/node-red-process";
import { eventually, until } from "../support/processes";

const AWKWARD = "Shed/#+ {{ 1 }}";

describe("publishing", () => {
  let broker;
  const cleanUps = [];
  beforeEach(async () => {
    broker = await startBroker();
    cleanUps.push(broker.stop);
  });
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  async function running(file, changes) {
    const red = await startNodeRed({ settings: { mqttReconnectTime: 500 } });
    cleanUps.push(red.stop);
    await red.deploy(example(file, { brokerPort: broker.port, changes }));
    return red;
  }

  /** Does as Home Assistant does: finds an entity by discovery, and only then subscribes to its topics. */
  async function discover(device, name) {
    const { heard, subscribe, publish } = await broker.client();
    await subscribe("homeassistant/+/+/+/config");
    const wanted = (config) => config.device.name === device && config.name === name;
    const config = await until(() => heard.map(({ text }) => JSON.parse(text)).find(wanted), `${device} ${name}`);
    await subscribe([config.state_topic, config.availability_topic]);
    const latest = (topic) => heard.findLast((message) => message.topic === topic)?.text;
    return {
      config,
      heard,
      publish,
      state: () => until(() => latest(config.state_topic), "a state"),
      becomes: (word) => until(() => latest(config.availability_topic) === word, word),
    };
  }

  it("brings meters to Home Assistant, and tells it when they are out of reach", async () => {
    const simulate = (port) => serve(["em21@1", "sdm230@2", "--tcp", port], () => undefined);
    let line = await simulate("0");
    cleanUps.push(() => line.close());
    const [host, port] = line.place.split(":");
    await running("homeassistant.json", {
      "homeassistant-bus": { transport: "tcp", host, port },
      "homeassistant-pump": { name: AWKWARD },
    });

    const energy = await discover("Main panel", "Active energy import");
    const { device_class, state_class, unit_of_measurement } = energy.config;
    assert.deepEqual([device_class, state_class, unit_of_measurement], ["energy", "total_increasing", "kWh"]);
    assert.ok(Number(await energy.state()) > 1000);
    const voltage = await discover(AWKWARD, "Voltage");
    assert.match(voltage.config.state_topic, /^metering\/shed_1-[0-9a-f]{12}\/state\/voltage$/);
    assert.ok(Math.abs((await voltage.state()) - 230) < 4);

    await energy.becomes("online");
    await line.close();
    await Promise.all([energy.becomes("offline"), voltage.becomes("offline")]);
    line = await simulate(port);
    await Promise.all([energy.becomes("online"), voltage.becomes("online")]);
  });

  it("announces again, with no new reading, when Home Assistant or the broker restarts", async () => {
    const red = await running("homeassistant.json", {
      "homeassistant-main": { interval: "" },
      "homeassistant-pump": { interval: "" },
    });
    const { payload } = await red.ask("homeassistant-main");
    const before = await discover("Main panel", "Active power");

    await broker.restart();
    const after = await discover("Main panel", "Active power");
    assert.deepEqual(after.config, before.config);
    assert.equal(await after.state(), String(payload.activePower));

    after.heard.length = 0;
    await after.publish("homeassistant/status", "online");
    assert.equal(await after.state(), String(payload.activePower));
    await until(
      () => after.heard.some(({ text, retained }) => !retained && text.includes(after.config.unique_id)),
      "the announcement",
    );
  });

  it("collects from two sites through one broker, and notices one that dies", async () => {
    const centre = await running("multi-site-collector.json");
    const [{ env }] = example("multi-site-publisher.json");
    const site = (value, changes) =>
      running("multi-site-publisher.json", {
        "multi-site-publisher-tab": { env: env.map((entry) => (entry.name === "SITE" ? { ...entry, value } : entry)) },
        ...changes,
      });
    const north = await site("north");
    const south = await site("south", { "multi-site-publisher-pump": { name: AWKWARD } });

    const collected = (topic) => centre.outputs("multi-site-collector-unpack").find((msg) => msg.topic === topic);
    for (const [red, name, id, meterName] of [
      [north, "north", "main", "Main panel"],
      [south, "south", "main", "Main panel"],
      [south, "south", "pump", AWKWARD],
    ]) {
      const got = await centre.until(() => collected(`${name} ${meterName}`), `${name} ${meterName} came`);
      const original = () => red.outputs(`multi-site-publisher-${id}`).find((msg) => msg.timestamp === got.timestamp);
      const { payload, units, meter } = await red.until(original, "it told of that reading");
      assert.deepEqual([got.site, got.payload, got.units, got.meter], [name, payload, units, meter]);
    }

    await eventually(async () => {
      const { payload: rows } = await centre.ask("multi-site-collector-query");
      assert.deepEqual(
        rows
          .filter(({ field }) => field === "activeEnergyImport")
          .map(({ site, meter }) => `${site} ${meter}`)
          .sort(),
        ["north Heat pump", "north Main panel", "south Main panel", `south ${AWKWARD}`],
      );
    });

    // An archive stays one on its way, so that it is not taken for present values.
    const cursor = { version: 1, source: "gavazzi/pqt90/1/log", position: 7 };
    const batch = { meter: { family: "gavazzi", label: "Log" }, units: {}, timestamp: 5, cursor, payload: [] };
    north.send("multi-site-publisher-named", batch);
    assert.deepEqual((await centre.until(() => collected("north Log"), "the archive came")).cursor, cursor);

    const statusOf = (name) =>
      centre.outputs("multi-site-collector-status").findLast(({ topic }) => topic === `sites/${name}/status`)?.payload;
    await south.stop("SIGKILL");
    await centre.until(() => statusOf("south") === "offline", "south went offline");
    assert.deepEqual([statusOf("north"), centre.errors()], ["online", []]);
  });
});
