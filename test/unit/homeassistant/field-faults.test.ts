import assert from "node:assert/strict";
import * as catalogue from "../../../lib/meters/devices/look-up";
import { checkPublishingSettings } from "../../../lib/readings/homeassistant/options";
import { Publisher } from "../../../lib/readings/homeassistant/publisher";
import { DAY, MINUTE, reading } from "../../support/consumption";
import { useSite } from "../../support/readings";

const NOW = Date.UTC(2026, 10, 1);
const publisherWith = (properties = {}, saved = undefined) =>
  new Publisher(checkPublishingSettings(properties), saved, catalogue);
const counter = (sent) => sent.filter(({ topic }) => /state\/activeEnergy/.test(topic)).map(({ payload }) => payload);
const configs = (sent) => sent.filter(({ topic }) => topic.endsWith("/config")).map((m) => JSON.parse(m.payload));
const offline = (sent) => sent.some(({ payload }) => payload === "offline");

function published(values, publisher = publisherWith(), meter = {}) {
  return values.flatMap((value, step) =>
    counter(publisher.take(reading(NOW + step * MINUTE, value, meter), step * MINUTE)),
  );
}

describe("Home Assistant: counters", () => {
  it("never sees a dip or a spike", () => {
    assert.deepEqual(published([13423.7, 0, 13423.8]), ["13423.7", "13423.7", "13423.8"]);
    assert.deepEqual(published([13423.7, 99999, 99999, 0, 0, 0, 13423.8]), [...Array(6).fill("13423.7"), "13423.8"]);
  });

  it("sees a true reset, and a value that is missing", () => {
    assert.deepEqual(published([13423.7, 0, 0.1, 0.2, null, 0.3]), [
      "13423.7",
      "13423.7",
      "13423.7",
      "0.2",
      "None",
      "0.3",
    ]);
  });

  it("does not see a dip that is the first reading after a restart", () => {
    const before = publisherWith();
    published([13423.7], before);
    const after = publisherWith({}, JSON.parse(JSON.stringify(before.counters.save())));
    assert.deepEqual(published([0, 13423.8], after), ["13423.8"]);
  });

  it("lets the counters of a difference fall", () => {
    assert.equal(configs(publisherWith().take(reading(NOW, 1, { net: true }), 0))[0].state_class, "total");
    assert.deepEqual(published([0.2, 0.1, -0.1], publisherWith(), { net: true }), ["0.2", "0.1", "-0.1"]);
  });
});

describe("Home Assistant: the node", () => {
  const start = useSite();

  it("still knows a dip for one after a deploy and a restart", async () => {
    const site = await start([{ id: "publish", type: "meter-homeassistant" }]);
    const give = (value) => site.give("publish", reading(Date.now(), value));
    await give(13423.7);
    await site.redeploy();
    await give(0);
    await site.restart();
    await give(0);
    await give(13423.8);
    assert.deepEqual(counter(site.outputs), ["13423.7", "13423.8"]);
  });
});

describe("Home Assistant: two instances of a subflow", () => {
  const from = (host, value, more = {}) => ({
    ...reading(NOW, value, { name: "Meter", label: "Meter", address: 1, bus: host }),
    ...more,
  });

  it("are refused, naming both and the cure, and the second's counter is never published", () => {
    const publisher = publisherWith();
    const early = [from("a:502", 100), from("b:502", 105), from("a:502", 100)];
    assert.deepEqual(
      early.flatMap((msg) => counter(publisher.take(msg, 0))),
      ["100", "100", "100"],
    );
    for (const host of ["b:502", "a:502"]) {
      assert.throws(() => publisher.take(from(host, 105), 0), { code: "INVALID", message: /a:502.*b:502.*deviceId/ });
    }
  });

  it("are two devices with msg.deviceId", () => {
    const publisher = publisherWith();
    for (const host of "ababab") publisher.take(from(host, 1, { deviceId: host }), 0);
    assert.equal(publisher.census.meters, 2);
  });

  it("are not suspected in a meter that has moved, which keeps its ids", () => {
    const publisher = publisherWith();
    const sent = ["a", "a", "b", "b"].flatMap((host, step) => publisher.take(from(host, 100 + step / 10), step));
    assert.deepEqual([counter(sent).at(-1), configs(sent).length], ["100.3", 2]);
  });
});

describe("Home Assistant: records from another site", () => {
  const collected = (family, payload) => ({ site: "north", meter: { family }, units: {}, timestamp: NOW, payload });

  it("are not taken for live values when they are an archive", () => {
    const archives = [
      collected("esmart", [{ timestamp: NOW - DAY, period: "2026-10-31", chargeEnergy: 3.5 }]),
      collected("wattsup", [{ timestamp: NOW - 1000, activeEnergyImport: 3.5 }]),
      collected("gavazzi", []),
      collected("egauge", [{ timestamp: NOW - DAY, "Grid activeEnergy": 3.5 }]),
      collected("egauge", [{ timestamp: null, "Grid activeEnergy": 3.5 }]),
    ];
    for (const msg of archives) assert.throws(() => publisherWith().take(msg, 0), /This is an archive/);
  });

  it("are when an eGauge has just pushed them", () => {
    const push = collected("egauge", [{ timestamp: NOW - MINUTE, "Grid activeEnergy": 3.5 }]);
    assert.equal(publisherWith().take(push, 0).at(-1).payload, "3.5");
  });
});

describe("Home Assistant: a meter that is polled every 900 s", () => {
  it("does not expire between polls, from the first on", () => {
    const publisher = publisherWith();
    const sent = publisher.take(reading(NOW, 1, { interval: 900 }), 0);
    assert.deepEqual(
      configs(sent).map((config) => config.expire_after),
      [2700, 2700],
    );
    assert.deepEqual([offline(publisher.due(2_699_000)), offline(publisher.due(2_700_000))], [false, true]);
  });

  it("is learnt from its readings where something else triggers them", () => {
    const publisher = publisherWith();
    const expiries = [0, 900_020, 1_799_990].map(
      (now) => configs(publisher.take(reading(NOW + now, 1), now))[0].expire_after,
    );
    assert.deepEqual(expiries, [900, 2700, 2700]);
  });

  it("expires as the node says, if it does", () => {
    const sent = publisherWith({ expireAfter: 1000 }).take(reading(NOW, 1, { interval: 900 }), 0);
    assert.equal(configs(sent)[0].expire_after, 1000);
  });
});
