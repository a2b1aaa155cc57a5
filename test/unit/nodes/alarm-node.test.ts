import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { HOUR, MINUTE } from "../../../lib/base/time";
import { LimitAlarm } from "../../../lib/readings/alarms/limit";
import { NeverIdleAlarm } from "../../../lib/readings/alarms/never-idle";
import { checkAlarmSettings } from "../../../lib/readings/alarms/settings";
import { arrivalOf } from "../../../lib/readings/arrival";
import { reading, useSite } from "../../support/readings";
import { pass } from "../../support/time";
import { p1 } from "../../support/utility";

const START = Date.UTC(2026, 2, 2);
const at = (time, payload, meter = {}, label = "Main") =>
  arrivalOf({ ...reading(label, payload, meter), timestamp: START + time });

describe("an alarm on a limit", () => {
  /** Each value is in W, and comes 10 s after the last. */
  function told(properties, values) {
    const alarm = new LimitAlarm(checkAlarmSettings({ field: "activePower", unit: "kW", ...properties }));
    return values.flatMap((activePower, index) => {
      const notice = activePower !== undefined && alarm.take(at(10_000 * index, { activePower }, { interval: 10 }));
      return notice ? `${index} ${notice.payload}` : [];
    });
  }

  it("begins once above the limit, and ends only at its reset", () => {
    assert.deepEqual(told({ when: "above", limit: 5, reset: 4.5 }, [5000, 6234, 4900, 5100, 4500, 4900, 5000.4]), [
      "1 Main: active power is 6.23 kW, which is above 5 kW.",
      "4 Main: active power is no longer above 5 kW, and is now 4.5 kW.",
      "6 Main: active power is 5.0004 kW, which is above 5 kW.",
    ]);
  });

  it("waits for its duration, which a value inside the limit or an outage begins anew", () => {
    const low = { when: "below", limit: 0.1, duration: 30 };
    assert.deepEqual(told(low, [0, 0, 0, 500, 0, 0, 0, 0]), [
      "7 Main: active power has been below 0.1 kW for 30 seconds, and is now 0 kW.",
    ]);
    assert.deepEqual(told(low, [0, 0, ...Array(5), 0, 0, 0]), []);
  });

  it("does not count the silence after a meter's first reading as time beyond the limit", () => {
    const alarm = new LimitAlarm(checkAlarmSettings({ when: "below", field: "activePower", limit: 9, duration: 3600 }));
    const told = [0, 5, 10].map((hour) => alarm.take(at(hour * HOUR, { activePower: 0 }))?.alarm.active);
    assert.deepEqual(told, [undefined, undefined, true]);
  });

  it("takes a missing value neither for a low one nor for the end of an alarm", () => {
    assert.deepEqual(told({ when: "below", limit: 1 }, [2000, null, null, 2000]), []);
    assert.equal(told({ when: "above", limit: 1 }, [2000, null, 2000]).length, 1);
  });

  it("refuses settings that could never work, and names the cause", () => {
    for (const [properties, message] of [
      [{ when: "above", field: "voltage" }, /needs a limit/],
      [{ when: "below", limit: 1 }, /needs a value/],
      [{ when: "above", field: "voltage", limit: 5, reset: 6 }, /must not be above its limit/],
      [{ when: "neverIdle", limit: 0 }, /more than 0/],
      [{ when: "neverIdle", limit: 1, duration: 24 }, /at least an hour/],
      [{ when: "neverIdle", limit: 1, field: "volumeFlow" }, /needs a counter/],
      [{ when: "sometimes" }, /when must be one of/],
    ])
      assert.throws(() => checkAlarmSettings(properties), { code: "INVALID", message });
    assert.throws(() => told({ when: "above", limit: 1, unit: "V" }, [1]), /is in W.*Choose one of W, kW, MW/);
  });
});

describe("an alarm on a meter that is never idle", () => {
  const settings = checkAlarmSettings({ when: "neverIdle", limit: 1, unit: "L" });
  const household = (hour) => (hour % 24 >= 1 && hour % 24 < 5 ? 0 : 20);

  /** `litres` is the use in each hour. `shown` may change a reading, or drop it. */
  function told(hours, litres, { every = 15 * MINUTE, shown = (volume) => volume, restarts = false } = {}) {
    let alarm = new NeverIdleAlarm(settings);
    const notices = [];
    for (let time = 0, total = 500_000; time <= hours * HOUR; time += every) {
      const volume = shown(Math.floor(total + 1e-6) / 1000, time / HOUR);
      if (restarts) alarm = new NeverIdleAlarm(settings, JSON.parse(JSON.stringify(alarm.state)));
      const notice = volume !== undefined && alarm.take(at(time, { volume }, {}, "Water"));
      if (notice) notices.push({ hour: time / HOUR, ...notice });
      total += (litres(Math.floor(time / HOUR)) * every) / HOUR;
    }
    assert.ok(alarm.state.Water.samples.length <= 15);
    return notices;
  }
  const hours = (notices) => notices.map(({ hour, alarm }) => `${Math.round(hour)} ${alarm.active}`);
  const leaking = (hour) => household(hour) + (hour >= 30 && hour < 90 ? 8 : 0);

  it("says nothing of a household that rests at night, even for one hour only", () => {
    assert.deepEqual(told(120, household), []);
    assert.deepEqual(
      told(120, (hour) => (hour % 24 === 3 ? 0 : 20)),
      [],
    );
  });

  it("finds a leak a day after the last idle hour, and its repair in the first idle hour, however often it is read", () => {
    const [begun, ended] = told(120, leaking);
    assert.equal(
      begun.payload,
      "Water has not been idle for 24 hours: every hour used 1 L or more, and the last one 8 L. Look for a leak, or for something that was left on.",
    );
    assert.deepEqual(begun.alarm, { when: "neverIdle", active: true, field: "volume", value: 8, unit: "L", limit: 1 });
    assert.equal(ended.payload, "Water is idle again: the last hour used 0 L.");
    for (const every of [MINUTE, 15 * MINUTE, HOUR])
      assert.deepEqual(hours(told(120, leaking, { every, restarts: every > MINUTE })), ["53 true", "98 false"]);
  });

  it("takes a night without readings for unknown, which neither begins nor ends it", () => {
    const silentAt = (from) => (volume, hour) => (hour > from && hour % 24 < 7 ? undefined : volume);
    assert.deepEqual(told(120, household, { shown: silentAt(0) }), []);
    assert.deepEqual(hours(told(120, leaking, { shown: silentAt(60) })), ["53 true"]);
  });

  it("is not ended or held up by a counter that reads zero now and then, or that starts anew", () => {
    const misread = (volume, hour) => (hour % 7 === 3.5 ? 0 : volume);
    assert.deepEqual(hours(told(120, leaking, { shown: misread })), ["53 true", "98 false"]);
    const exchanged = (volume, hour) => (hour < 60 ? volume : volume - 500);
    assert.deepEqual(hours(told(120, leaking, { shown: exchanged })), ["53 true", "98 false"]);
  });

  it("is not ended or held up by a misread digit, too high or too low", () => {
    for (const error of [-100, 100, 9000]) {
      const shown = (volume, hour) => (hour % 7 === 3.5 ? volume + error : volume);
      assert.deepEqual(hours(told(120, leaking, { shown })), ["53 true", "98 false"], String(error));
    }
  });

  it("is not ended by a clock that jumps ahead, and says that there was a gap", () => {
    const alarm = new NeverIdleAlarm(settings);
    for (let hour = 0; hour < 30; hour++) alarm.take(at(hour * HOUR, { volume: 5 + 0.008 * hour }));
    alarm.take(at(100 * HOUR, { volume: 5.24 }));
    assert.deepEqual([alarm.active, alarm.heard.get("Main")], [["Main"], "is read less than once an hour"]);
  });

  it("takes an hour in which a net counter runs back for idle", () => {
    const alarm = new NeverIdleAlarm(checkAlarmSettings({ when: "neverIdle", limit: 0.1, duration: 3600 }));
    const told = [50, 51, 49].map((activeEnergy, hour) => alarm.take(at(hour * HOUR, { activeEnergy }))?.alarm.active);
    assert.deepEqual(told, [undefined, true, false]);
  });

  it("holds a limit in litres against water only, and says when a meter is read too seldom", () => {
    const alarm = new NeverIdleAlarm(settings);
    alarm.take(at(0, { heatEnergy: 1, volume: 2 }, {}, "Boiler"));
    alarm.take(at(0, { activeEnergyImport: 1 }, {}, "Light"));
    alarm.take(at(0, { volume: 2 }, { interval: 86_400 }, "Tap"));
    assert.deepEqual([...alarm.heard], [["Tap", "is read less than once an hour"]]);
  });
});

describe("meter-alarm", () => {
  const start = useSite();
  const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
  const alarm = (more) => ({ id: "alarm", type: "meter-alarm", ...more });
  const meter = (id, address, more = {}) => ({
    ...{ id, name: id, type: "meter-eastron", model: "sdm230", bus: "bus", address, interval: 10, wires: [] },
    ...more,
  });
  const seat = (site, address = 1) => site.node("bus").bus().transport.seat(`modbus ${address}`);
  const told = (site) => site.outputs.map(({ topic, alarm }) => `${topic} ${alarm.active}`);
  const high = (limit) => alarm({ when: "above", field: "voltage", limit });
  const file = ({ userDir }) => join(userDir, "metering-state", "meter-alarm.alarm.json");

  it("begins once for each meter, keeps still over a deploy, a restart and an outage, and ends once", async () => {
    const meters = [bus, meter("A", 1), meter("B", 2)];
    const site = await start([...meters, high(200)]);
    await pass(30_000);
    for (const again of ["redeploy", "restart"]) {
      await site[again]();
      await pass(30_000);
    }
    seat(site).silent = true;
    await pass(120_000);
    assert.deepEqual([told(site), site.status("alarm")], [["A true", "B true"], "alarm: A, B"]);
    await site.redeploy([...meters, high(250)]);
    await pass(30_000);
    assert.deepEqual([told(site).slice(2), site.status("alarm")], [["A false", "B false"], "watching 2 meters"]);
  });

  it("never takes a silent meter, or a sum that lacks it, for a low value", async () => {
    const sum = { id: "sum", name: "All", type: "meter-sum", terms: [{ meter: "A" }], wires: [] };
    const site = await start([
      bus,
      meter("A", 1, { wires: [["sum"]] }),
      sum,
      alarm({ when: "below", field: "activePower", limit: 1 }),
    ]);
    await pass(30_000);
    seat(site).silent = true;
    await pass(300_000);
    assert.deepEqual(told(site), []);
  });

  it("says in its status what it cannot watch", async () => {
    const site = await start([bus, meter("A", 1), { ...high(250), meters: ["A", "Gone"] }]);
    await pass(20_000);
    assert.equal(site.status("alarm"), "no voltage from Gone yet");
    await site.redeploy([bus, meter("A", 1), { ...high(250), unit: "kW" }]);
    await pass(20_000);
    assert.match(site.status("alarm"), /^INVALID/);
  });

  it("says that a meter was renamed, also where only that node is deployed", async () => {
    const watching = { ...high(200), meters: ["A"] };
    const site = await start([bus, meter("A", 1), watching]);
    await pass(20_000);
    await site.redeploy([bus, meter("A", 1, { name: "New" }), watching], "nodes");
    await pass(20_000);
    assert.equal(site.status("alarm"), "no voltage from A yet");
  });

  it("no longer shows a dead meter that was taken off its list", async () => {
    const meters = [bus, meter("A", 1), meter("B", 2)];
    const site = await start([...meters, alarm()]);
    seat(site).silent = true;
    await pass(60_000);
    await site.redeploy([...meters, alarm({ meters: ["B"] })], "nodes");
    await pass(20_000);
    assert.deepEqual([told(site), site.status("alarm")], [["A true"], "1 online"]);
  });

  it("tells of a gas meter behind a P1 meter that stops, under the name that it has now", async () => {
    const utility = (name) => ({ id: "p1", type: "meter-utility", name, operation: "decode", wires: [] });
    const watching = alarm({ meters: ["Old gas G1", "New gas G1"] });
    const site = await start([utility("Old"), watching]);
    for (const name of ["Old", "New"]) {
      await site.redeploy([utility(name), watching], "nodes");
      for (const value of [1, 2, 3]) {
        const gas = ["0-1:24.1.0(3)", "0-1:96.1.0(4731)", `0-1:24.2.1(26031612000${value}W)(${value}*m3)`];
        await site.give("p1", { payload: p1(["1-0:1.8.0(12*kWh)", ...gas]) });
        await pass(1000);
      }
    }
    await pass(3 * HOUR + MINUTE);
    assert.deepEqual(told(site), ["New gas G1 true"]);
  });

  it("tells of an offline meter and its sum in sentences, and waits out a short outage", async () => {
    const sum = { id: "sum", name: "All", type: "meter-sum", terms: [{ meter: "A" }, { meter: "B" }], wires: [] };
    const toSum = { wires: [["sum"]] };
    const site = await start([bus, meter("A", 1, toSum), meter("B", 2, toSum), sum, alarm({ duration: 300 })]);
    await pass(30_000);
    for (const outage of [120_000, 400_000]) {
      seat(site).silent = true;
      await pass(outage);
      seat(site).silent = false;
      await pass(90_000);
    }
    assert.deepEqual(told(site).sort(), ["A false", "A true", "All false", "All true"]);
    const [begun, ended] = site.outputs.filter(({ topic }) => topic === "A").map(({ payload }) => payload);
    assert.match(begun, /^A has been offline for 5 minutes\. .*address 1/);
    assert.equal(ended, "A is online again.");
  });

  it("neither repeats nor ends an offline alarm at a restart", async () => {
    const site = await start([bus, meter("A", 1), alarm()]);
    for (let times = 0; times < 2; times++) {
      seat(site).silent = true;
      await pass(60_000);
      await site.restart();
    }
    assert.deepEqual(told(site), ["A true"]);
    await pass(20_000);
    assert.deepEqual(told(site), ["A true", "A false"]);
  });

  const place =
    '{"place":"bus modbus 1","node":"A","only":true,"meter":{"family":"eastron","model":"sdm230","label":"A"}}';
  for (const [properties, stored] of [
    [
      { when: "offline" },
      `{"when":"offline","meters":{"A":{"active":true,"since":1000,"meter":{"family":"eastron","model":"sdm230","label":"A"},"reason":"No reply."}},"offline":[${place}]}`,
    ],
    [
      { when: "above", field: "voltage", limit: 300 },
      '{"when":"above","field":"voltage","meters":{"A":{"active":true,"since":1000,"last":2000}}}',
    ],
    [
      { when: "neverIdle", limit: 1e9 },
      '{"when":"neverIdle","meters":{"A":{"active":true,"since":1000,"samples":[[1773658800000,0]],"counter":"activeEnergyImport kWh"}}}',
    ],
  ]) {
    it(`opens the stored state of ${properties.when}, and ends its alarm`, async () => {
      const site = await start([]);
      mkdirSync(join(site.userDir, "metering-state"));
      writeFileSync(file(site), `{"version":1,"state":${stored}}`);
      await site.redeploy([bus, alarm(properties)]);
      await site.restart();
      assert.equal(readFileSync(file(site), "utf8"), `{"version":1,"state":${stored}}`);
      await site.redeploy([bus, meter("A", 1), alarm(properties)]);
      await pass(20_000);
      assert.deepEqual(told(site), ["A false"]);
      assert.doesNotMatch(site.warnings().join(), /saved state/);
    });
  }

  it("says so when its stored state is damaged, and starts afresh", async () => {
    const site = await start([]);
    mkdirSync(join(site.userDir, "metering-state"));
    writeFileSync(file(site), '{"version":1,"state":{"when":"above","field":"voltage","meters":{"A":7}}}');
    await site.redeploy([bus, meter("A", 1), high(200)]);
    await pass(20_000);
    assert.deepEqual(told(site), ["A true"]);
    assert.match(site.warnings().join(), /saved state cannot be used/);
  });
});
