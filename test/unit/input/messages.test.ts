import assert from "node:assert/strict";
import fc from "fast-check";
import { checkInputSettings, Input, previewOf, Unusable } from "../../../lib/readings/input";

const START = Date.UTC(2026, 2, 1);

/** `give(topic, payload, seconds)` returns the payloads by label. */
function node(properties = {}, state?) {
  const input = new Input(
    checkInputSettings({ name: "Shed", ...properties }),
    state && JSON.parse(JSON.stringify(state)),
  );
  const take = (topic, payload, seconds = 0, more = {}) =>
    input.take({ topic, payload, ...more }, START + 1000 * seconds);
  const give = (...given) => Object.fromEntries(take(...given).map(({ meter, payload }) => [meter.label, payload]));
  return { input, take, give };
}
const custom = (...values) => ({ source: "custom", values });
const plug = (Total) => ({ ENERGY: { Total } });
const notify = (params) => ({ src: "shellypro3em-0a0b0c0d0e0f", method: "NotifyStatus", params });

describe("an input, with the devices that it knows", () => {
  it("joins a Shelly's power and energy, and sends neither on for long", () => {
    const { give } = node();
    give("barn/status/em:0", { total_act_power: 500 });
    assert.deepEqual(give("barn/events/rpc", notify({ "emdata:0": { total_act: 2500 } }), 20), {
      Shed: { activePower: 500, activeEnergyImport: 2.5 },
    });
    assert.deepEqual(give("barn/status/em:0", { total_act_power: 7 }, 300), { Shed: { activePower: 7 } });
  });

  it("keeps a power that a Shelly does not mention, for as long as it goes on reporting", () => {
    const { give } = node();
    give("", notify({ "switch:0": { apower: 0 } }));
    for (let minute = 1; minute < 10; minute++)
      assert.equal(give("", notify({ "switch:0": { aenergy: { total: 5 } } }), 60 * minute).Shed.activePower, 0);
    assert.deepEqual(give("", notify({ "switch:0": { voltage: 230 } }), 3600), { Shed: { voltage: 230 } });
  });

  it("takes a Shelly's export off its total, also when that comes alone after a restart", () => {
    const { give, input } = node();
    give("", notify({ "pm1:0": { aenergy: { total: 900 }, ret_aenergy: { total: 400 } } }));
    assert.deepEqual(node({}, input.state).give("", notify({ "pm1:0": { aenergy: { total: 950 } } })), {
      Shed: { activeEnergyImport: 0.55 },
    });
  });

  it("knows a Shelly by its MAC address over MQTT and over HTTP", () => {
    const { give } = node();
    give("shellypro3em-0a0b0c0d0e0f/status/em:0", { total_act_power: 1 });
    assert.deepEqual(Object.keys(give("", { sys: { mac: "0A0B0C0D0E0F" }, "em:0": { total_act_power: 2 } })), ["Shed"]);
  });

  const gas = { type: "gas_meter", unique_id: "G1", value: 11.5, unit: "m3" };
  const radio = { meter: "any", id: "00012345" };
  // prettier-ignore
  const cases = {
    "a Shelly EM's two clamps": [{ emeters: [{ power: 1, total: 1000 }, { power: 2, total: 3000 }] }, { "Shed 1": { activePower: 1, activeEnergyImport: 1 }, "Shed 2": { activePower: 2, activeEnergyImport: 3 } }],
    "a Shelly EM with one clamp that is not valid": [{ emeters: [{ power: 1, total: 0, is_valid: false }, { power: 2, total: 0 }] }, { "Shed 2": { activePower: 2, activeEnergyImport: 0 } }],
    "no total of a 3EM that lacks a phase": [{ total_power: 3, emeters: [{ power: 1, total: 1000 }, { power: 2, total: null }, { is_valid: false }] }, { Shed: { activePowerL1: 1, activeEnergyImportL1: 1, activePowerL2: 2 } }],
    "nothing of a relay that does not measure": [{ meters: [{ power: 0, is_valid: true }] }, {}],
    "two Tasmota relays with one counter": [{ ENERGY: { Total: 9, Power: [1, 2], Voltage: 230 } }, { Shed: { activePower: 3, voltage: 230, activeEnergyImport: 9 }, "Shed 1": { voltage: 230, activePower: 1 }, "Shed 2": { voltage: 230, activePower: 2 } }],
    "two Tasmota relays with a counter each": [{ ENERGY: { Total: [4, 5] } }, { "Shed 1": { activeEnergyImport: 4 }, "Shed 2": { activeEnergyImport: 5 } }],
    "the meters behind a HomeWizard": [{ type: "measurement", data: { energy_import_kwh: 5, total_gas_m3: 11.5, external: [gas, { type: "heat_meter", value: 3.6, unit: "GJ" }] } }, { Shed: { activeEnergyImport: 5 }, "Shed gas": { gasVolume: 11.5 }, "Shed heat": { heatEnergy: 1000 } }],
    "no total of tariffs of which one is empty": [{ energy_import_t1_kwh: 5, energy_import_t2_kwh: null }, { Shed: { activeEnergyImportT1: 5 } }],
    "two Zigbee clamps, with their direction": [{ linkquality: 9, power_a: 50, energy_flow_a: "producing", power_b: 20, power_factor_b: 85 }, { "Shed A": { activePower: -50 }, "Shed B": { activePower: 20, powerFactor: 0.85 } }],
    "three Zigbee phases": [{ linkquality: 9, power_a: 1, power_b: 2, power_c: 3 }, { Shed: { activePowerL1: 1, activePowerL2: 2, activePowerL3: 3, activePower: 6 } }],
    "nothing of a Zigbee door sensor": [{ linkquality: 9, voltage: 3000, battery: 90 }, {}],
    "a cooling meter": [{ ...radio, media: "cooling load volume at outlet", total_kwh: 7, power_kw: 1.5 }, { Shed: { coolingEnergy: 7, coolingPower: 1500 } }],
    "nothing of a radio converter": [{ ...radio, media: "radio converter (meter side)", total_m3: 7 }, {}],
  };
  for (const [name, [payload, expected]] of Object.entries(cases))
    it(`gives ${name}`, () => assert.deepEqual(node().give("a/b", payload), expected));

  it("says that an allocator's units are a counter, and keeps the time of a message that has waited", () => {
    const allocator = { ...radio, media: "heat cost allocation", current_hca: 3 };
    const at = (timestamp) => node().take("", { ...allocator, timestamp })[0];
    assert.deepEqual(at(undefined).counters, { heatCostUnits: "rising" });
    assert.deepEqual(
      ["2026-02-28T23:00:00Z", "2026-02-28T23:00:00", "2031-01-01T00:00:00Z", "1970-01-01T00:00:09Z"].map(
        (time) => at(time).timestamp,
      ),
      [START - 3_600_000, START, START, START],
    );
  });

  it("goes by the host's clock for a device whose own is slow, but not for messages that have waited", () => {
    const times = (sent) => {
      const { take } = node();
      return sent.map(([stated, seconds]) => {
        const timestamp = new Date(START + 1000 * stated).toISOString();
        const [reading] = take("", { ...radio, media: "water", total_m3: 1, timestamp }, seconds);
        return [(reading.timestamp - START) / 1000, reading.notice ?? []].flat().join(" ");
      });
    };
    // prettier-ignore
    assert.deepEqual(times([[-7200, 0], [-6900, 300], [-6900, 301], [-6600, 600]]), [
      "-7200", "300 Shed has a clock that is 120 min slow, so this computer's time is used.", "301", "600",
    ]);
    // prettier-ignore
    assert.deepEqual(times([[-900, 0], [-600, 0], [-300, 1], [300, 300]]), ["-900", "-600", "-300", "300"]);
  });

  it("says what it assumes of a counter that may mean two things", () => {
    const notice = (payload) => node().take("a/b", payload)[0].notice;
    assert.match(notice({ linkquality: 9, energy: 5, power: 1, power_phase_b: 2 }), /all phases/);
    assert.match(notice({ ENERGY: { Total: 5, ExportActive: 1 } }), /Total may be import less export/);
    assert.equal(notice({ ENERGY: { Total: 5, ExportActive: 1, ImportActive: 6 } }), undefined);
  });

  it("says that the node's name stands for one channel only, when another is heard", () => {
    const { take } = node();
    take("a/status/switch:1", { apower: 1 });
    assert.match(take("a/status/switch:0", { apower: 1 })[0].notice, /"Shed" is only its channel 2.*"Shed 1"/);
  });

  it("keeps each meter behind a HomeWizard under its label, when others of its kind come and go", () => {
    const { give } = node();
    const water = (...ids) => {
      const external = ids.map((id) => ({ type: "water_meter", unique_id: id, value: id, unit: "m3" }));
      const others = give("", { energy_import_kwh: null, external });
      return Object.entries(others).map(([label, { waterVolume }]) => `${label}: ${waterVolume}`);
    };
    assert.deepEqual(
      [water(1), water(2, 1), water(2), water(3, 2)],
      [
        ["Shed water: 1"],
        ["Shed water 2: 2", "Shed water: 1"],
        ["Shed water 2: 2"],
        ["Shed water: 3", "Shed water 2: 2"],
      ],
    );
  });

  it("stops sending a gas meter's value that a HomeWizard has only repeated for three hours", () => {
    const { give } = node();
    const at = (hour, timestamp) =>
      "Shed gas" in give("", { energy_import_kwh: 5, external: [{ ...gas, timestamp }] }, 3600 * hour);
    assert.deepEqual([at(0, 1), at(2, 1), at(3.1, 1), at(4, 2)], [true, true, false, true]);
  });

  it("never takes what a camera has misread, and says what it assumes", () => {
    const number = { value: "12.5", raw: "12.5", error: "no error" };
    assert.match(node().take("cam/main/json", number)[0].notice, /taken as m³ of water/);
    for (const properties of [{}, custom({ path: "value", name: "gasVolume" })])
      assert.throws(
        () => node(properties).take("cam/main/json", { ...number, error: "Rate too high" }),
        /Rate too high/,
      );
  });
});

describe("an input's labels", () => {
  it("keep a wildcard's devices apart, in whatever order they come after a restart", () => {
    const { give, take, input } = node();
    assert.deepEqual(give("tele/boiler/SENSOR", plug(1)), { Shed: { activeEnergyImport: 1 } });
    assert.match(take("tele/washer/SENSOR", plug(2))[0].notice, /is called "Shed washer". If it replaces "Shed"/);
    const again = node({}, input.state);
    assert.deepEqual(Object.keys(again.give("tele/washer/SENSOR", plug(2))), ["Shed washer"]);
    assert.deepEqual(Object.keys(again.give("stat/boiler/STATUS10", { StatusSNS: plug(1) })), ["Shed"]);
  });

  it("are the devices' own in a node without a name, and follow msg.deviceId", () => {
    const { give } = node({ name: "" });
    const radio = (id) => ({ media: "water", meter: "any", name: "Tap", id, total_m3: 1 });
    const given = [
      give("tele/a/SENSOR", plug(1)),
      give("", radio("01")),
      give("", radio("02")),
      give("", plug(1), 0, { deviceId: "Own" }),
    ];
    assert.deepEqual(given.flatMap(Object.keys), ["Tasmota a", "Radio meter Tap", "Radio meter Tap (2)", "Own"]);
  });

  it("tell apart the hosts that one HTTP node asks", () => {
    const { give } = node();
    const labels = [1, 2].flatMap((host) =>
      Object.keys(give("", { active_power_w: 1 }, 0, { responseUrl: `http://a:b@plug${host}/api` })),
    );
    assert.deepEqual(labels, ["Shed", "Shed plug2"]);
  });

  it("go to a new device only when the user says so, under its own serial number", () => {
    const { take, input } = node();
    for (const name of ["old", "new"]) take(`tele/${name}/SENSOR`, plug(1));
    input.devices.promote(input.state.devices[1].key);
    const { label, serial } = take("tele/new/SENSOR", plug(1))[0].meter;
    assert.deepEqual([label, serial, input.meters.length], ["Shed", "new", 1]);
  });

  it("and what tells news from repeats are saved in a form that stays", () => {
    const { take, input } = node();
    const external = [{ type: "gas_meter", unique_id: "G1", value: 1, unit: "m3", timestamp: 260301010000 }];
    for (const seconds of [0, 10, 20]) {
      take("p1", { energy_import_kwh: null, external }, seconds);
      const timestamp = new Date(START + 1000 * (seconds - 100)).toISOString();
      take("", { media: "water", meter: "any", id: "1", total_m3: 1, timestamp }, seconds);
    }
    // prettier-ignore
    assert.deepEqual(JSON.parse(JSON.stringify(input.state.devices.flatMap(({ meters }) => meters))), [
      { part: "gas", serial: "G1", names: ["gasVolume"], renewed: { stamp: "260301010000", at: START }, staleAfter: 30_000 },
      { part: "", names: ["waterVolume"], stated: START - 80_000, slowBy: 100_000, staleAfter: 2_700_000 },
    ]);
  });

  it("are at most 500", () => {
    const { take } = node();
    for (let count = 0; count < 500; count++) take(`tele/${count}/SENSOR`, plug(1));
    assert.throws(() => take("tele/more/SENSOR", plug(1)), /500 meters/);
    assert.equal(take("tele/0/SENSOR", plug(1)).length, 1);
  });
});

describe("an input with chosen values", () => {
  it("finds them by any spelling of a path, and converts their units", () => {
    const payload = { "a.b": [{ w: "1.5" }], "switch:0": { e: 1200 }, blank: "" };
    for (const path of ['["a.b"][0].w', "payload['a.b'].0.w", 'msg.payload["a.b"][0].w']) {
      const values = [
        { path, name: "activePower", unit: "kW" },
        { path: "switch:0.e", name: "activeEnergyImport", unit: "Wh" },
        { path: "blank", name: "voltage" },
      ];
      const [reading] = node(custom(...values)).take("", payload);
      assert.deepEqual(
        [reading.payload, reading.units],
        [
          { activePower: 1500, activeEnergyImport: 1.2 },
          { activePower: "W", activeEnergyImport: "kWh" },
        ],
      );
    }
  });

  it("takes a pulse count, and makes a corrected factor an exchange", () => {
    const pulses = (factor) => custom({ name: "waterVolume", unit: "L", factor });
    const first = node(pulses(10));
    for (const payload of [1234, " 1234\r\n", Buffer.from("\ufeff1234")])
      assert.deepEqual(first.give("tap", payload), { Shed: { waterVolume: 12.34 } });
    const serials = [10, 1].map((factor) => node(pulses(factor), first.input.state).take("tap", 1)[0].meter.serial);
    assert.deepEqual(serials, ["tap", "tap #2"]);
  });

  it("makes an exchange of every other change to where a counter comes from", () => {
    const serialAfter = (...deploys) => {
      let state, serial;
      for (const properties of deploys) {
        const { take, input } = node(properties, state);
        const [{ meter }] = take("a/e", { e: 1, w: 1, ENERGY: { Total: 1 } });
        state = JSON.parse(JSON.stringify(input.state).replace(/"serial":"[0-9a-f]{8}"/, '"serial":"own"'));
        serial = meter.serial;
      }
      return serial;
    };
    const gas = (more) => ({ path: "e", name: "gasVolume", ...more });
    const power = { path: "w", name: "activePower" };
    assert.equal(serialAfter(custom(gas()), custom(power), custom(gas({ factor: 2 }))), "a/e #2");
    assert.equal(serialAfter(custom(gas({ topic: "f" }), power), custom(gas({ topic: "e" }))), "a #2");
    assert.equal(serialAfter({}, custom(gas())), "a/e #2");
    const counting = (factor) => ({ ...custom(gas({ factor }), power), integrate: true });
    assert.equal(serialAfter(counting(1), counting(2)), "own #2");
    assert.equal(serialAfter(custom(gas()), custom(gas(), power)), "a/e");
  });

  it("takes a power factor in percent", () =>
    assert.deepEqual(node(custom({ name: "powerFactor", unit: "%" })).give("", 95), { Shed: { powerFactor: 0.95 } }));

  it("joins bare numbers of two topics by device", () => {
    const { give } = node(
      custom({ name: "activePower", topic: "power" }, { name: "activeEnergyImport", topic: "energy" }),
    );
    give("a/power", "5");
    assert.deepEqual(
      [give("b/energy", "8"), give("a/uptime", "3"), give("a/energy", "7")],
      [{ "Shed b": { activeEnergyImport: 8 } }, {}, { Shed: { activePower: 5, activeEnergyImport: 7 } }],
    );
  });

  it("uses a retained message only for a meter that is new to it", () => {
    const { take, input } = node();
    assert.equal(take("tele/a/SENSOR", plug(1), 0, { retain: true }).length, 1);
    const again = node({}, input.state);
    assert.deepEqual(
      [0, 60].map((at) => again.take("tele/a/SENSOR", plug(1), at, { retain: true }).length),
      [0, 1],
    );
  });

  it("does not take a dead device's retained message for news, after a restart or when the broker is back", () => {
    const dated = { media: "water", meter: "any", id: "1", total_m3: 1, timestamp: new Date(START).toISOString() };
    const first = node();
    first.take("", dated, 0, { retain: true });
    assert.deepEqual(node({}, first.input.state).take("", dated, 9000, { retain: true }), []);
    const { take } = node();
    assert.deepEqual(
      [0, 300, 600, 9000, 9300].map((at) => take("tele/a/SENSOR", plug(1), at, { retain: true }).length),
      [1, 1, 1, 0, 1],
    );
  });

  // prettier-ignore
  for (const [values, message] of [
    [[], /No value is chosen/], [[{ path: "a" }], /Say what value 1 is/], [[{ name: "voltage", path: "a[" }], /The path of voltage/],
    [[{ name: "activePower", unit: "kWh" }], /one of W, kW, MW/], [[{ name: "voltage", factor: 0 }], /factor of voltage is 0/],
    [[{ name: "voltage" }, { name: "voltage" }], /both voltage/], [[{ name: "__proto__" }], /begins with a letter/],
  ]) it(`refuses settings with ${message}`, () => assert.throws(() => node(custom(...values)), { code: "INVALID", message }));
});

describe("an input that counts from power", () => {
  const heater = { ...custom({ name: "activePower" }), integrate: true };

  it("counts each direction, with each power until the next", () => {
    const { give, take } = node(heater);
    [3600, 3600, -7200].forEach((power, step) => give("", power, 10 * step));
    const [{ payload, meter }] = take("", 0, 30);
    assert.deepEqual(
      [payload, meter.estimated],
      [{ activePower: 0, activeEnergyImport: 0.02, activeEnergyExport: 0.02 }, true],
    );
  });

  it("counts nothing across a silence, and says so", () => {
    const { take } = node(heater);
    const readings = [0, 10, 20, 320, 330].map((seconds) => take("", 3600, seconds)[0]);
    assert.deepEqual(
      readings.map(({ payload }) => payload.activeEnergyImport),
      [0, 0.01, 0.02, 0.02, 0.03],
    );
    assert.match(readings[3].notice, /Shed sent no power for 5 min/);
    const slow = node(heater);
    assert.deepEqual(
      [0, 3600, 7200, 10_800].map((seconds) => slow.give("", 3600, seconds).Shed.activeEnergyImport),
      [0, 0, 0, 0],
    );
  });

  it("goes on when the clock is set back", () => {
    const { give } = node(heater);
    assert.deepEqual(
      [0, 10, -7200, -7190].map((seconds) => give("", 3600, seconds).Shed.activeEnergyImport),
      [0, 0.01, 0.01, 0.02],
    );
  });

  it("never sends its own count in place of a counter that is missing from a message", () => {
    const values = [
      { name: "activePower", path: "w" },
      { name: "activeEnergyExport", path: "out" },
    ];
    assert.deepEqual(node({ ...custom(...values), integrate: true }).give("", { w: 5 }), {
      Shed: { activePower: 5, activeEnergyImport: 0 },
    });
    assert.deepEqual(node({ integrate: true }).give("z/a", { linkquality: 9, power: 5, energy: null }), {
      Shed: { activePower: 5 },
    });
  });

  it("leaves a device's own counter alone", () => {
    const [{ payload, meter }] = node({ integrate: true }).take("", { ENERGY: { Total: 4, Power: 9 } });
    assert.deepEqual([payload, meter.estimated], [{ activePower: 9, activeEnergyImport: 4 }, undefined]);
  });
});

describe("an input, with any message", () => {
  it("gives finite numbers or says why not, and its dialog can show it", () => {
    const keys =
      "ENERGY Total Power emeters meters power total is_valid linkquality power_a media meter id value raw error external type active_power_w method params switch:0 em:0 aenergy sys __proto__ constructor".split(
        " ",
      );
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(fc.double(), fc.constantFrom(null, "", "no error", "water", "NotifyStatus", true)),
        fc.array(tie("value"), { maxLength: 3 }),
        fc.dictionary(fc.constantFrom(...keys), tie("value")),
      ),
    }));
    const topics = fc.constantFrom("", "a/status/switch:0", "a/main/json");
    fc.assert(
      fc.property(
        topics,
        fc.oneof(fc.dictionary(fc.constantFrom(...keys), value), value, fc.string()),
        (topic, payload) => {
          assert.ok(Array.isArray(previewOf({ topic, payload }, {}).leaves));
          try {
            for (const reading of node({ integrate: true }).take(topic, payload))
              assert.ok(Object.values(reading.payload).every(Number.isFinite));
          } catch (error) {
            if (!(error instanceof Unusable)) throw error;
          }
        },
      ),
      { seed: 1, numRuns: 1000 },
    );
  });

  it("shows paths that lead back to their values, and no password", () => {
    const payload = { "a b": { 'c."d': [5] }, wifi: { password: "x" } };
    const { leaves } = previewOf({ payload }, {});
    assert.equal(leaves.length, 1);
    assert.deepEqual(node(custom({ path: leaves[0].path, name: "voltage" })).give("", payload), {
      Shed: { voltage: 5 },
    });
  });
});
