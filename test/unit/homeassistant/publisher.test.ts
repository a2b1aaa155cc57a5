import assert from "node:assert/strict";
import fc from "fast-check";
import * as catalogue from "../../../lib/meters/devices/look-up";
import { checkPublishingSettings } from "../../../lib/readings/homeassistant/options";
import { MOST_ENTITIES, MOST_METERS, Publisher } from "../../../lib/readings/homeassistant/publisher";
import { assertTotal, seeded } from "../../support/fuzz";

const MAIN = { family: "gavazzi", model: "em21", address: 3, name: "Main panel" };
const publisherWith = (properties = {}) => new Publisher(checkPublishingSettings(properties), [], catalogue);
const reading = (payload, units = {}, meter = MAIN) => ({ payload, units, meter });
const power = (meter = MAIN) => reading({ activePower: -962.5 }, { activePower: "W" }, meter);
const failure = (code, name = "Main panel") => ({ error: { code, source: { type: "meter-gavazzi", name } } });

const configs = (sent) => sent.filter(({ topic }) => topic.endsWith("/config")).map((m) => JSON.parse(m.payload));
const payloads = (sent, level) => sent.filter(({ topic }) => topic.split("/")[2] === level).map((m) => m.payload);
const states = (sent) => payloads(sent, "state");
const availability = (sent) => payloads(sent, "availability");
const idOf = (msg, properties) => configs(publisherWith(properties).take(msg, 0))[0].unique_id;

describe("Home Assistant: a reading", () => {
  it("is announced, then published, under ids that never change", () => {
    const [config, ...rest] = publisherWith().take(power(), 0);
    const id = "main_panel-9512d3577747";
    assert.deepEqual(
      { ...config, payload: JSON.parse(config.payload) },
      {
        topic: `homeassistant/sensor/${id}/activePower/config`,
        qos: 1,
        retain: true,
        payload: {
          name: "Active power",
          unit_of_measurement: "W",
          device_class: "power",
          state_class: "measurement",
          unique_id: `metering_${id}_activePower`,
          state_topic: `metering/${id}/state/activePower`,
          availability_topic: `metering/${id}/availability`,
          expire_after: 900,
          device: { identifiers: [`metering_${id}`], name: "Main panel", manufacturer: "Carlo Gavazzi", model: "EM21" },
          origin: { name: "node-red-contrib-metering" },
        },
      },
    );
    assert.deepEqual(rest, [
      { topic: `metering/${id}/availability`, payload: "online", qos: 1, retain: true },
      { topic: `metering/${id}/state/activePower`, payload: "-962.5", qos: 0, retain: false },
    ]);
  });

  // prettier-ignore
  for (const [name, unit, deviceClass, stateClass, medium] of [
    ["activeEnergyImport", "kWh", "energy", "total_increasing"],
    ["activeEnergyExportL1T2", "kWh", "energy", "total_increasing"],
    ["heatEnergy", "kWh", "energy", "total_increasing"],
    ["activeEnergy", "kWh", "energy", "total"],
    ["Import shed activeEnergy", "kWh", "energy", "total"],
    ["net import", "kWh", "energy", "total"],
    ["cabinetImport", "kWh", "energy", "total_increasing"],
    ["blastFreezerImport", "kWh", "energy", "total_increasing"],
    ["energy_admin", "kWh", "energy", "total"],
    ["last_energy", "kWh", "energy", undefined],
    ["energyMaxSubunit1", "kWh", "energy", undefined],
    ["heatEnergyStorage1", "kWh", "energy", undefined],
    ["energyToday", "kWh", "energy", undefined],
    ["reactiveEnergyImport", "kvarh", undefined, "total_increasing"],
    ["gasVolume", "m³", "gas", "total_increasing"],
    ["volume", "m³", "water", "total", "cold water"],
    ["volume", "m³", "volume", "total", "heat"],
    ["Grid activePower", "W", "power", "measurement"],
    ["powerFactorL1", undefined, "power_factor", "measurement"],
    ["stateOfCharge", "%", "battery", "measurement"],
    ["voltageThdL1", "%", undefined, "measurement"],
    ["flowTemperature", "°C", "temperature", "measurement"],
    ["temperatureDifference", "K", undefined, "measurement"],
    ["errorCode", undefined, undefined, undefined],
  ]) {
    it(`gives ${name} the classes ${deviceClass} and ${stateClass}`, () => {
      const meter = { family: "modbus", medium };
      const [config] = configs(publisherWith().take(reading({ [name]: 1 }, { [name]: unit }, meter), 0));
      assert.deepEqual([config.unit_of_measurement, config.device_class, config.state_class], [unit, deviceClass, stateClass]);
    });
  }

  it("spells a unit as Home Assistant does, unless it may be milli or mega", () => {
    const units = { activeEnergyImport: "KWH", gasVolume: "m3", a: "hz", b: "mWh", c: "MV", d: "S" };
    const message = reading(Object.fromEntries(Object.keys(units).map((name) => [name, 1])), units);
    const publisher = publisherWith();
    assert.deepEqual(
      configs(publisher.take(message, 0)).map((config) => `${config.unit_of_measurement} ${config.device_class}`),
      ["kWh energy", "m³ gas", "Hz frequency", "mWh undefined", "MV undefined", "S undefined"],
    );
    assert.deepEqual(configs(publisher.take(message, 1)), []);
  });

  it("publishes flags, words and times, and never a number for what is unknown", () => {
    const values = { alarm: true, loadType: "inductive", time: 0, voltage: null, current: NaN, activeEnergyImport: -1 };
    const sent = publisherWith().take(reading({ ...values, mystery: null }, { activeEnergyImport: "kWh" }), 0);
    assert.deepEqual(states(sent), ["ON", "inductive", "1970-01-01T00:00:00.000Z", "None", "None", "None"]);
    assert.match(sent[0].topic, /^homeassistant\/binary_sensor\//);
    assert.equal(configs(sent)[1].state_class, undefined);
  });

  it("keeps settings as diagnostics that do not expire, and leaves the password out", () => {
    const sent = publisherWith().take(reading({ password: 123, energyPerPulse: 0.1 }, { energyPerPulse: "kWh" }), 0);
    const [{ name, entity_category, expire_after, state_class }, ...others] = configs(sent);
    assert.deepEqual([name, entity_category, others], ["Energy per pulse", "diagnostic", []]);
    assert.deepEqual([expire_after, state_class, sent.at(-1).retain], [undefined, undefined, true]);
  });

  it("announces only what is new, and leaves alone what a partial reading lacks", () => {
    const publisher = publisherWith();
    publisher.take(power(), 0);
    const sent = publisher.take(reading({ voltage: 230 }, { voltage: "V" }), 1);
    assert.deepEqual([configs(sent).map(({ name }) => name), states(sent)], [["Voltage"], ["230"]]);
    assert.equal(publisher.take(power(), 2).length, 1);
  });

  it("announces a value again when its unit or its type changes", () => {
    const publisher = publisherWith();
    publisher.take(reading({ a: 1, b: 1, c: 1 }, { a: "W", c: "W" }), 0);
    const [unit, removal, flag, ...rest] = publisher.take(reading({ a: 1, b: true, c: "?" }, { a: "kW" }), 1);
    assert.equal(JSON.parse(unit.payload).unit_of_measurement, "kW");
    assert.deepEqual([removal.topic, removal.payload], [flag.topic.replace("binary_", ""), ""]);
    assert.deepEqual(states(rest), ["1", "ON", "None"]);
  });

  it("takes the newest record of a push, and refuses an archive", () => {
    const rows = [2, 3, 1].map((timestamp) => ({ timestamp, voltage: 230 + timestamp }));
    assert.deepEqual(states(publisherWith().take(reading(rows), 0)), ["233"]);
    assert.throws(() => publisherWith().take({ ...reading(rows), cursor: {} }, 0), /archive/);
  });

  it("says what is wrong with a message or a setting", () => {
    assert.throws(() => publisherWith().take({ payload: 5 }, 0), { code: "INVALID", message: /no msg.meter/ });
    assert.throws(() => publisherWith().take(reading("5"), 0), /msg.payload must hold/);
    assert.throws(() => publisherWith().take(reading({ a: {} }), 0), /"a" must be a number/);
    assert.throws(() => publisherWith({ baseTopic: "a/#" }), /baseTopic must be a topic/);
  });

  it("gives messages or one of our errors, whatever comes", () => {
    const any = fc.anything({ maxDepth: 2, withNullPrototype: true });
    const meter = fc.oneof(any, fc.record({ family: fc.constant("mbus"), name: any, address: any, serial: any }));
    const error = fc.record({ code: fc.constant("PORT"), source: any });
    const message = fc.record({ payload: any, units: any, meter, error, status: any, site: any }, { requiredKeys: [] });
    assertTotal(message, (msg) => publisherWith().take(msg, 0), 2000);
  });
});

describe("Home Assistant: ids", () => {
  it("keeps any name inside its topic", () => {
    const awkward = fc.constantFrom("../#", "a/+/b", "{{ 1 }}", "$SYS", "\0", "__proto__", "\ud800", "Küche", " ");
    const names = fc.oneof(awkward, fc.string({ unit: "binary" }));
    const confined = (name, valueName, site) => {
      const msg = { ...reading({ [valueName]: 1 }, {}, { ...MAIN, name }), site };
      const [config, available, state] = publisherWith().take(msg, 0);
      assert.match(config.topic, /^homeassistant\/sensor\/[\w-]+\/[\w-]+\/config$/);
      assert.match(available.topic, /^metering\/[\w-]+\/availability$/);
      assert.match(state.topic, /^metering\/[\w-]+\/state\/[\w-]+$/);
      assert.ok(!Object.keys(JSON.parse(config.payload)).some((key) => key.includes("template")));
    };
    fc.assert(fc.property(names, names, names, confined), seeded());
  });

  it("keeps apart what differs only in what a topic cannot hold", () => {
    const names = ["a b", "a_b", "a/b", "A b", "a  b", "電力", "水道"];
    const ids = [
      ...names.map((name) => idOf(power({ ...MAIN, name }))),
      ...names.map((name) => idOf(reading({ [name]: 1 }))),
      ...names.map((site) => idOf(power(), { site })),
      ...[4, 5].map((address) => idOf(power({ ...MAIN, address }))),
      ...["1", "2"].map((serial) => idOf(power({ family: "mbus", serial }))),
    ];
    assert.equal(new Set(ids).size, ids.length);
  });

  it("does not change when the serial number becomes known, nor with a rename under msg.deviceId", () => {
    assert.equal(idOf(power({ ...MAIN, serial: "77", model: "auto" })), idOf(power()));
    const pinned = (name) => idOf({ ...power({ ...MAIN, name }), deviceId: "grid" });
    assert.equal(pinned("Old"), pinned("New"));
  });

  it("remembers a bounded number of meters and values", () => {
    const publisher = publisherWith();
    for (let address = 0; address < MOST_METERS + 5; address++) publisher.take(power({ ...MAIN, address }), 0);
    assert.equal(publisher.census.meters, MOST_METERS);
    const many = (prefix) => Object.fromEntries(Array.from({ length: 2000 }, (_, n) => [`${prefix}${n}`, n]));
    for (let address = 0; address < 26; address++) publisher.take(reading(many("a"), {}, { family: "x", address }), 0);
    assert.equal(publisher.census.entities, MOST_ENTITIES);
    const single = publisherWith();
    for (const prefix of "ab") single.take(reading(many(prefix)), 0);
    assert.equal(single.census.entities, 2000);
    assert.throws(() => single.take(reading({ ...many("a"), more: 1 }), 0), /at most 2000/);
  });
});

describe("Home Assistant: availability", () => {
  let publisher;
  beforeEach(() => {
    publisher = publisherWith({ expireAfter: "60" });
    publisher.take(power(), 0);
  });

  it("ends with an error that means the meter is out of reach, and returns after the new values", () => {
    for (const msg of [failure("LOCKED"), failure("TIMEOUT", "Other"), { error: { message: "x" } }])
      assert.deepEqual(publisher.take(msg, 1), []);
    assert.deepEqual(availability(publisher.take(failure("TIMEOUT"), 1)), ["offline"]);
    assert.deepEqual(publisher.take(failure("OFFLINE"), 2), []);
    assert.deepEqual(publisher.due(5000), []);
    const sent = publisher.take(power(), 6000).map(({ payload }) => payload);
    assert.deepEqual(sent, ["-962.5", "online"]);
  });

  it("tells the meters of one node apart by msg.address", () => {
    const { topic } = publisher.take(power({ ...MAIN, address: 4 }), 0)[1];
    assert.deepEqual(publisher.take(failure("TIMEOUT"), 1), []);
    assert.equal(publisher.take({ ...failure("TIMEOUT"), address: "4" }, 1)[0].topic, topic);
  });

  it("tells a retry that worked from a failure further down a chain", () => {
    assert.deepEqual(states(publisher.take({ ...power(), ...failure("TIMEOUT") }, 1)), ["-962.5"]);
    const chained = publisher.take({ ...power({ ...MAIN, name: "Before" }), ...failure("TIMEOUT") }, 1);
    assert.deepEqual([states(chained), availability(chained)], [[], ["offline"]]);
  });

  it("ends after the silence, unless that is 0", () => {
    assert.deepEqual(availability(publisher.due(59_999)), []);
    assert.deepEqual(availability(publisher.due(60_000)), ["offline"]);
    assert.deepEqual(publisher.due(61_000), []);
    const patient = publisherWith({ expireAfter: 0 });
    assert.equal(configs(patient.take(power(), 0))[0].expire_after, undefined);
    assert.deepEqual(availability(patient.due(1e12)), []);
  });

  for (const [who, msg] of [
    ["Home Assistant", { topic: "homeassistant/status", payload: Buffer.from("online") }],
    ["the broker", { status: { text: "node-red:common.status.connected" } }],
  ]) {
    it(`announces again when ${who} is back, and then repeats the values that are still current`, () => {
      publisher.take(reading({ voltage: 230 }), 50_000);
      const sent = publisher.take(msg, 70_000);
      assert.deepEqual([configs(sent).length, availability(sent)], [2, ["online"]]);
      assert.deepEqual(states(publisher.due(73_000)), ["230"]);
      assert.deepEqual(publisher.due(74_000), []);
    });
  }

  it("is not moved by their leaving", () => {
    assert.deepEqual(publisher.take({ topic: "homeassistant/status", payload: "offline" }, 1), []);
    assert.deepEqual(publisher.take({ status: { text: "node-red:common.status.disconnected" } }, 1), []);
  });

  it("repeats its announcements ever less often", () => {
    const seconds = Array.from({ length: 300 }, (_, step) => 10 * (step + 1));
    const announced = seconds.filter((second) => configs(publisher.take(power(), 1000 * second)).length > 0);
    assert.deepEqual(announced, [30, 90, 210, 450, 930, 1830, 2730]);
  });
});
