import assert from "node:assert/strict";
import fc from "fast-check";
import { Meter, openBus } from "../../../lib";
import { pentametric } from "../../../lib/meters/devices/pentametric";
import { unpack } from "../../../lib/meters/model/structures/structure";
import { dataReply, possibleReplies } from "../../../lib/meters/protocols/pentametric/frames";
import { bytes, hex } from "../../support/bytes";
import { anyBytes, assertTotal, seeded } from "../../support/fuzz";
import { monitor, summed, writes } from "../../support/pentametric";
import { RecordingLine, scripted, useRig } from "../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../support/time";

const [model] = pentametric.models;
const properties = { family: "pentametric", allowWrite: true, timeZone: "Europe/Rome" };
const read = async (meter, target?, fields?) => (await settle(meter.read({ target, fields }))).payload;
const readOne = async (meter, name) => (await read(meter, "measurements", [name]))[name];

// prettier-ignore
const PROGRAMMED = {
  0xff: "08 01 00 00 00", 0xfb: "1C 00 00 00 16", 0xe1: "E6 11 04", 0xf6: "1F 0F 10", 0xf2: "E8 03", 0xf1: "0F 27", 0xf3: "FC",
  0xce: "E4 81", 0xcd: "02 00", 0xec: "E6 FC 32", 0xea: "31 01", 0xeb: "73 00 28", 0xe9: "96 00", 0xd4: "EC 00 3C 1C 01 5F",
  0xe8: "1E 01 10", 0xe7: "8F 00 02", 0xe5: "5E E7 03", 0xe3: "3C", 0xe2: "07", 0xcf: "02 AA 1E", 0xd0: "B1", 0xd2: "41 FE", 0xd1: "B5",
};

describe("PentaMetric", () => {
  const rig = useRig();
  useFakeTime();
  const open = (device?) => rig(properties, device);

  describe("the vendor's examples", () => {
    it("reads the average voltage", async () => {
      assert.equal(await readOne(open(scripted({ "81 03 02 79": "FA 01 04" })).meter, "batteryVoltage1Average"), 25.3);
    });

    it("writes the capacity", async () => {
      const script = { "81 F2 02 8A": ["00 00 FF", "E8 03 14"], "01 F2 02 E8 03 1F": "1F" };
      const { payload } = await settle(open(scripted(script)).meter.write({ batteryCapacity1: 1000 }));
      assert.deepEqual(payload, { batteryCapacity1: 1000 });
    });

    it("resets the amp-hours", async () => {
      const { meter, sent } = open(scripted({ "01 27 01 09 CD": "CD" }));
      await settle(meter.reset("ampHoursCh1"));
      assert.deepEqual(sent, ["01 27 01 09 CD"]);
    });
  });

  it("takes the sum modulo 256, and a temperature as signed", async () => {
    const { meter } = open(scripted({ "81 01 02 7B": "FA 06 FF", "81 19 01 64": "FE 01" }));
    assert.deepEqual([await readOne(meter, "batteryVoltage1"), await readOne(meter, "batteryTemperature")], [89.3, -2]);
  });

  it("reads every display value, with charging positive", async () => {
    const { meter } = open(monitor({
      1: "FA F9", 2: "FC 00", 3: "FB 01", 4: "FD 00", 5: "D2 04 00", 6: "2E FB FF", 7: "00 00 00", 8: "FF FF FF", 9: "01 00 00", 10: "00 00 80",
      12: "10 27 00", 13: "F0 D8 FF", 15: "7F 00 CE FF", 18: "39 30 00", 19: "FE FF FF", 21: "15 CD 5B 07", 22: "9C FF FF FF",
      23: "50 C3 00", 24: "B0 3C FF", 25: "EB", 26: "64", 27: "FF", 28: "7D 00", 29: "FF FF", 30: "10 27", 31: "01 00",
    })); // prettier-ignore
    assert.deepEqual(await read(meter), {
      batteryVoltage1: 25.3, batteryVoltage2: 12.6, batteryVoltage1Average: 25.35, batteryVoltage2Average: 12.65,
      currentCh1: -12.34, currentCh2: 12.34, currentCh3: 0, currentCh1Average: 0.01, currentCh2Average: -0.01, currentCh3Average: 83886.08,
      ampHoursCh1: -100, ampHoursCh2: 100, ampHoursCh3: 256, cumulativeAmpHoursCh1: -12345, cumulativeAmpHoursCh2: 2,
      activePowerCh1: -500, activePowerCh2: 500, activeEnergyCh1: -1234.56789, activeEnergyCh2: 0.001, stateOfCharge1: 100, stateOfCharge2: null,
      daysSinceCharged1: 1.25, daysSinceCharged2: null, daysSinceEqualized1: 100, daysSinceEqualized2: 0.01, batteryTemperature: null,
    }); // prettier-ignore
  });

  it("reads the alarms, the efficiency and the firmware", async () => {
    const { meter } = open(
      monitor({ 0x25: "89 16", 218: "3A 80 5D 01 E7 7F 5E 04 00 00 00 00", 215: "01 00 50 01", 0xf7: "0C" }),
    );
    const status = await read(meter, "status");
    assert.deepEqual(
      Object.keys(status).filter((name) => status[name]),
      ["batteryLow1", "chargeDue1", "batteryCharged2", "batteryHigh2", "equalizeDue2", "relayOn"],
    );
    const efficiency = await read(meter, "efficiency");
    assert.deepEqual(Object.values(efficiency).slice(0, 12), [93, -0.58, 1, 94, 9.99, 4, null, null, 0, 80, 0.01, 1]);
    assert.equal(efficiency.selfDischarge4CyclesBattery1, 9.99);
    assert.deepEqual(await read(meter, "info"), { firmware: "1.2" });
  });

  it("takes the firmware byte 0 for version 1.0", async () => {
    assert.deepEqual(await read(open(monitor({ 0xf7: "00" })).meter, "info"), { firmware: "1.0" });
  });

  it("reads the settings, and takes them back as they are without a write", async () => {
    const { meter, sent } = open(monitor(PROGRAMMED));
    const expected = {
      switch1Display1: "currentCh2", switch1Display2: "batteryVoltage1", switch1Display3: "none", switch5Display1: "batteryTemperature",
      switch5Display5: "stateOfCharge1", labelCh1: "numberedBattery", labelCh2: "solar", labelCh3: "load", batteryLabel: "battery",
      shuntCh1: "500A/50mV", shuntCh2: "100A/100mV", shuntCh3: "500A/50mV", batteryCapacity1: 1000, batteryCapacity2: 9999, averagingTime: 32,
      batteryLowAlarm1: "off", batteryChargedAlarm1: "visual", batteryHighAlarm1: "audible", chargeDueAlarm1: "audible", equalizeDueAlarm1: "visual",
      batteryLowAlarm2: "audible", lowAlarmVoltage1: 23, lowAlarmStateOfCharge1: 50, highAlarmVoltage1: 30.5, lowAlarmVoltage2: 11.5,
      lowAlarmStateOfCharge2: 40, highAlarmVoltage2: 15, relayOnVoltage: 23.6, relayOnStateOfCharge: 60, relayOffVoltage: 28.4, relayOffStateOfCharge: 95,
      chargedVoltage1: 28.6, chargedCurrent1: 16, chargedVoltage2: 14.3, chargedCurrent2: 2, chargeEfficiency: 94, assumedSelfDischarge: 9.99,
      equalizeInterval: 60, chargeInterval: 7, logTimeOfDay: "06:30", logRecordsPerDay: 60, logAmpHoursCh1: true, logAmpHoursCh2: false,
      logBatteryVoltage1: true, logBatteryVoltage2: false, logStateOfCharge: true, profileBattery1: true, profileBattery2: false, profileStep: 5,
    }; // prettier-ignore
    assert.deepEqual(await read(meter, "settings", Object.keys(expected)), expected);
    const settings = await read(meter, "settings");
    assert.deepEqual([(await settle(meter.write(settings))).payload, writes(sent)], [settings, []]);
  });

  for (const [values, ...frames] of [
    [{ profileBattery2: true, profileStep: 10 }, "D1 01 75"],
    [{ shuntCh1: "100A/100mV", shuntCh2: "500A/50mV" }, "F6 03 0F 1F 10"],
    [{ labelCh2: "wind", batteryLabel: "numberedBattery" }, "E1 03 E6 02 04"],
    [{ sumOfShuntsCh2: true }, "F6 03 1F 2F 10"],
    [{ chargeEfficiency: 60 }, "E5 03 3C E7 03"],
    [{ switch2Display1: "display29", switch2Display2: "display40" }, "FE 05 1D 28 00 00 00"],
    [{ averagingTime: 0.5 }, "F3 01 F9"],
    [{ equalizeDueAlarm1: "audible" }, "CE 02 E4 82"],
    [{ lowAlarmVoltage1: 46, highAlarmVoltage1: 61 }, "EC 03 CC FD 32", "EA 02 62 02"],
    [{ lowAlarmVoltage1: 46 }, "EC 03 CC FD 32"],
    [{ relayOffVoltage: 29 }, "D4 06 EC 00 3C 22 01 5F"],
    [{ logTimeOfDay: "23:59", logRecordsPerDay: 24 }, "CF 03 07 AA B3", "D0 01 27"],
    [{ logBatteryVoltage2: true }, "D2 02 41 FF"],
    [{ switch2Display3: "activePowerCh1" }, "FE 05 00 00 12 00 00"],
  ]) {
    it(`writes ${JSON.stringify(values)}, and keeps the neighbouring bits`, async () => {
      const { meter, sent } = open(monitor(PROGRAMMED));
      assert.deepEqual((await settle(meter.write(values))).payload, values);
      assert.deepEqual(
        writes(sent),
        frames.map((frame) => summed(`01 ${frame}`)),
      );
    });
  }

  for (const values of [
    { shuntCh2: "500A/50mV", lowAlarmVoltage1: 102.4 },
    { batteryCapacity1: 10000 },
    { logRecordsPerDay: 7 },
    { chargeEfficiency: 9 },
    { chargeEfficiency: 59 },
    { chargeEfficiency: 101 },
    { highAlarmVoltage2: 102.4 },
  ]) {
    it(`writes nothing for ${JSON.stringify(values)}`, async () => {
      const { meter, sent } = open(monitor(PROGRAMMED));
      assert.deepEqual([(await failure(meter.write(values))).code, writes(sent)], ["INVALID", []]);
    });
  }

  it("sends each reset's code, and the factory's only with eraseLog", async () => {
    const codes = {
      ampHours: "0C", ampHoursCh1: "09", ampHoursCh2: "0A", ampHoursCh3: "0B", cumulativeAmpHoursCh1: "B0", cumulativeAmpHoursCh2: "B1",
      energy: "13", energyCh1: "11", energyCh2: "12", daysSinceCharged1: "19", daysSinceCharged2: "1A", daysSinceEqualized1: "1B",
      daysSinceEqualized2: "1C", log: "72", dischargeProfile: "82", efficiency1: "90", efficiency2: "91", factorySettings: "A5",
    }; // prettier-ignore
    const { meter, sent } = open(monitor());
    assert.equal((await failure(meter.reset("factorySettings"))).code, "LOCKED");
    for (const target of Object.keys(model.resets))
      await settle(meter.reset(target, { eraseLog: target === "factorySettings" }));
    assert.deepEqual(
      sent,
      Object.values(codes).map((code) => summed(`01 27 01 ${code}`)),
    );
  });

  it("reads its clock, also as a period ends", async () => {
    assert.deepEqual(await read(open(monitor({ 0xf9: "22 03", 0x24: "1E" })).meter, "clock"), {
      dayNumber: 100,
      timeOfDay: "06:30",
    });
    const ending = scripted({ "81 F9 02 83": [summed("22 03"), summed("23 03")], "81 24 01 59": summed("B3") });
    assert.equal((await read(open(ending).meter, "clock")).timeOfDay, "09:00");
  });

  it("sets its clock the shorter way round", async () => {
    const { meter, sent } = open(monitor({ 0xf9: "20 03", 0x24: "05" }));
    assert.deepEqual((await settle(meter.command("setClock", "2026-03-16T23:50"))).payload, {
      dayNumber: 99,
      timeOfDay: "23:50",
    });
    assert.deepEqual(writes(sent), ["01 24 01 00", "01 F9 02 1F 03", "01 24 01 AA"].map(summed));
  });

  it("sends no write in any read or download", async () => {
    const { meter, sent } = open();
    for (const target of Object.keys(model.groups)) await read(meter, target);
    for (const target of Object.keys(model.archives)) await collect(meter.archive(target));
    assert.deepEqual([sent.length > 0, writes(sent)], [true, []]);
  });

  it("changes its simulated monitor", async () => {
    const { meter } = open();
    await settle(meter.reset("cumulativeAmpHoursCh1"));
    assert.equal(await readOne(meter, "cumulativeAmpHoursCh1"), 0);
    assert.equal((await settle(meter.command("setClock", "2026-03-16T17:45"))).payload.timeOfDay, "17:45");
    assert.deepEqual((await settle(meter.write({ logRecordsPerDay: 1440 }))).payload, { logRecordsPerDay: 1440 });
  });

  describe("on a bad line", () => {
    const contents = { 1: "FA 01", 2: "00 00", 5: "D2 04 00", 25: "FF" };
    const truth = { batteryVoltage1: 25.3, batteryVoltage2: 0, currentCh1: -12.34, batteryTemperature: -1 };

    for (const fault of ["noise", "split", "corrupt", "truncated", "late", "doubled", "stale"]) {
      for (const [name, value] of Object.entries(truth)) {
        it(`reads ${name} and what follows through the fault ${fault}`, async () => {
          const { meter, seat } = open(monitor(contents));
          seat.once(fault, fault === "late" ? { ms: 6000 } : {});
          assert.equal(await readOne(meter, name), value);
          assert.deepEqual(await read(meter, undefined, Object.keys(truth)), truth);
        });
      }
    }

    it("does not give a doubled reply to the next request", async () => {
      const { meter, seat } = rig(properties, monitor(contents), { paced: true, baudRate: 2400 });
      seat.once("doubled", { ms: 45 });
      assert.deepEqual(await read(meter, undefined, Object.keys(truth)), truth);
    });

    it("does not take a stray FF for the low byte, even if the rest comes later", async () => {
      const { meter, seat } = open(scripted({ "81 02 02 7A": ["FF 00 00 FF", "00 00 FF"] }));
      seat.once("split", { at: 3 });
      assert.equal(await readOne(meter, "batteryVoltage2"), 0);
    });

    it("fails where the reply can always be read in two ways", async () => {
      assert.equal(
        (await failure(readOne(open(scripted(() => "FF 00 00 FF")).meter, "batteryVoltage2"))).code,
        "CORRUPT",
      );
    });

    it("finds no reply in the midst of noise", async () => {
      const { meter } = open(scripted(() => "13 FA 01 04 37"));
      assert.equal((await failure(meter.read({ fields: ["batteryVoltage1"] }))).code, "CORRUPT");
    });

    it("takes an echo, whose sum holds too, for neither data nor a confirmation", async () => {
      const { meter, line, seat } = open(monitor(contents));
      line.conditions.add("echo");
      assert.deepEqual(await read(meter, undefined, Object.keys(truth)), truth);
      seat.silent = true;
      assert.equal((await failure(meter.reset("log"))).code, "UNCONFIRMED");
      assert.equal((await failure(meter.read({ fields: ["currentCh1"], wake: true }))).code, "CORRUPT");
    });

    it("accepts only what accounts for all that came, and decodes any data", () => {
      const expected = dataReply(bytes("81 19 01 64"), 1, []);
      const sound = (received) =>
        possibleReplies(received, expected).every(
          ({ start, end }) => start <= 2 && received.length - end <= 2 && received[start] + received[end - 1] === 255,
        );
      fc.assert(fc.property(anyBytes(6), sound), seeded(2000));
      const members = Object.values(model.groups).flatMap(({ fields }) => fields.filter((field) => "codec" in field));
      assertTotal(fc.uint8Array({ maxLength: 20, size: "max" }), (data) => unpack(members, Buffer.from(data)));
    });
  });

  describe("over a network", () => {
    const OPEN = "0F 52 1A DD 8C 26 97 C7 80";
    const ANSWER = "EE 28 DA 94 8B 0F 87 3A";
    const contents = {
      3: "FA 01",
      0x90: "01 C0 A8 01 32 C0 A8 01 01 08 C0 A8 01 35",
      0x91: "C0 A8 01 36 A5 06",
      0x92: hex(Buffer.from("PENTAMETRIC1")),
    };

    /** The far end of a connection, whose line cannot be set from here. */
    function connect(device, greeting?) {
      const line = Object.assign(new RecordingLine(), { configure: undefined, reach: "remote" });
      const attach = (send) => (greeting && send(bytes(greeting)), device.connected?.(), () => undefined);
      line.add("device", { ...device, attach });
      const bus = openBus({ transport: line, baudRate: 2400 });
      buses.push(bus);
      return { meter: new Meter({ bus, ...properties }), line };
    }

    function ethernet(verdict = "00") {
      const inner = monitor(contents);
      let loggedIn = false;
      return {
        connected: () => (loggedIn = false),
        receive(request) {
          if (!loggedIn) {
            loggedIn = hex(request) === ANSWER;
            return bytes(loggedIn ? verdict : "01");
          }
          return request[0] === 0 ? Buffer.concat([bytes("00"), inner.receive(request.subarray(1))]) : undefined;
        },
      };
    }

    const buses = [];
    afterEach(() => settle(Promise.all(buses.splice(0).map((bus) => bus.close()))));

    it("logs in to the Ethernet interface once a connection, and tags each request", async () => {
      const { meter, line } = connect(ethernet(), OPEN);
      assert.equal(await readOne(meter, "batteryVoltage1Average"), 25.3);
      await settle(meter.reset("ampHoursCh1"));
      assert.equal(await readOne(meter, "batteryVoltage1Average"), 25.3);
      line.unplug();
      await pass(2000);
      assert.equal(await readOne(meter, "batteryVoltage1Average"), 25.3);
      const asked = "00 81 03 02 79";
      assert.deepEqual(line.sent, [ANSWER, asked, "00 01 27 01 09 CD", asked, ANSWER, asked]);
    });

    it("reads the interface's settings, but never its password", async () => {
      const { meter, line } = connect(ethernet(), OPEN);
      assert.deepEqual(await read(meter, "network"), {
        ethernet: true, dhcp: true, ipAddress: "192.168.1.50", gateway: "192.168.1.1", prefixLength: 24, dns1: "192.168.1.53",
        dns2: "192.168.1.54", tcpPort: 1701, netbiosName: "PENTAMETRIC1",
      }); // prettier-ignore
      assert.deepEqual(
        line.sent.slice(1),
        ["90", "91", "92"].map((address) => summed(`00 81 ${address} 10`)),
      );
    });

    it("says AUTH for a rejected login, and for a challenge that it cannot answer", async () => {
      const rejected = connect(ethernet("01"), OPEN);
      const locked = connect(ethernet(), "0F 01 02 03 04 05 06 07 08");
      for (const { meter } of [rejected, rejected, locked]) assert.equal((await failure(meter.read())).code, "AUTH");
      assert.deepEqual([rejected.line.sent, locked.line.sent], [[ANSWER], []]);
    });

    for (const left of [undefined, "FA 01 04 FA 01 04 FA 01 04"]) {
      it(`speaks plainly to a serial server that sends ${left ?? "nothing"} first`, async () => {
        const { meter, line } = connect(monitor(contents), left);
        for (let poll = 0; poll < 5; poll++) assert.equal(await readOne(meter, "batteryVoltage1Average"), 25.3);
        assert.deepEqual(await read(meter, "network"), { ethernet: false });
        assert.deepEqual(line.sent, Array(5).fill("81 03 02 79"));
      });
    }
  });
});
