import assert from "node:assert/strict";
import fc from "fast-check";
import { esmart } from "../../../lib/meters/devices/esmart";
import { unpack } from "../../../lib/meters/model/structures/structure";
import { EsmartClient } from "../../../lib/meters/protocols/esmart/client";
import { findEsmartReply } from "../../../lib/meters/protocols/esmart/frames";
import { bytes, hex } from "../../support/bytes";
import { anyBytes, assertTotal, damaged, seeded } from "../../support/fuzz";
import { scripted, useRig } from "../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../support/time";

const DAY = 86_400_000;
const [model] = esmart.models;
const sum = (buffer) => buffer.reduce((total, byte) => total + byte, 0) & 0xff;
const summed = (text) => hex([...bytes(text), -sum(bytes(text)) & 0xff]);
const writes = (sent) => sent.filter((request) => request.slice(9, 11) !== "01");

const VENDOR_REPLY =
  "AA 01 00 03 00 1C 00 00 00 00 2F 00 0C 00 C8 00 0B 00 0C 00 F6 01 18 00 00 00 05 00 78 00 00 00 00 00 90";

const ITEMS = {
  0: "0200 6B01 8A00 7B00 0000 8900 0F00 AA00 1500 FBFF FFFF 5500 0000 1F00 8102",
  1: "5B00 0000 0200 9000 8800 2C01 C800 9400 3C00 3200",
  2: "5B00 0100 1E00 0700 4000 0300 0000 E803 0300 1000 0000 1027 0300 0100 0200 0100 0000 0500 0000 3200 0000 F401 1E00 0100",
  4: "5B00 F013 5214 3200 3C00 0A00 0500 1200 1E00 1600 0000 FFFF FFFF 0600 0500 0100 0000",
  7: "5B00 A000 6900 9F00 9600 6400 7300",
  8: "5B00 3132333435363738 3230313930343132 01020304 65536D6172743320 FFFFFFFFFFFFFFFF",
  9: "5B00 0000 0000 0000 0100 0000 0000",
};

/** A unit at address 1 whose items are literal hex. It sends at most `longest` bytes in a reply. */
function unit(contents = {}, longest = 102) {
  const items = Object.fromEntries(Object.entries({ ...ITEMS, ...contents }).map(([id, text]) => [id, bytes(text)]));
  items[10] = Buffer.alloc(2 * 0xad);
  const put = (word, wh) =>
    bytes(wh.toString(16).padStart(8, "0"))
      .swap16()
      .copy(items[10], 2 * word);
  return {
    date: (month, day) => Buffer.of(month, 0, day, 0).copy(items[2], 16),
    day: (day, charged, used = 0) => [put(0x31 + 2 * (day - 1), charged), put(0x6f + 2 * (day - 1), used)],
    month: (month, charged, used = 0) => [put(0x01 + 2 * (month - 1), charged), put(0x19 + 2 * (month - 1), used)],
    erase: () => items[10].fill(0),
    receive(request) {
      const [item, at] = [request[4], 2 * request.readUInt16LE(6)];
      if (request[3] === 2) {
        if (items[item]) request.copy(items[item], at, 8, request.length - 1);
        return bytes(summed(hex([0xaa, 1, 1, 0, item, 0])));
      }
      assert.ok(request[8] <= 102);
      const data = items[item].subarray(at, at + Math.min(longest, request[8]));
      return bytes(summed(hex([0xaa, 1, 1, 3, item, data.length + 2, request[6], request[7], ...data])));
    },
  };
}

describe("eSmart3", () => {
  const rig = useRig();
  useFakeTime();
  const open = (device?, more = {}) =>
    rig({ family: "esmart", address: 1, allowWrite: true, timeZone: "Europe/Rome", ...more }, device);
  const read = async (meter, target?, fields?) => (await settle(meter.read({ target, fields }))).payload;

  describe("the vendor's examples", () => {
    const script = {
      "AA 01 00 01 00 03 00 00 1A 37": VENDOR_REPLY,
      "AA 01 00 01 00 03 00 00 1E 33": VENDOR_REPLY,
      "AA 01 00 02 01 04 01 00 01 00 4C": "AA 01 00 00 01 00 54",
      "AA 01 00 02 06 10 01 00 04 00 01 00 01 00 01 00 02 00 02 00 01 00 30": "AA 01 00 00 06 00 4F",
    };

    it("decodes what came of a reply that is shorter than asked", async () => {
      const { meter } = open(scripted(script), { address: 0 });
      const fields = ["chargeState", "pvVoltage", "chargeCurrent", "loadCurrent", "co2Saved", "pvUndervoltage"];
      assert.deepEqual(Object.values(await read(meter, "measurements", fields)), [
        "waiting",
        4.7,
        20,
        50.2,
        null,
        null,
      ]);
    });

    it("reads 26 bytes, and sets the battery type", async () => {
      const { bus } = open(scripted(script));
      const client = new EsmartClient(bus.link({ key: "unit", timeout: 500 }, { priority: "read" }), 0);
      assert.equal((await settle(client.read(0, 0, 26))).length, 26);
      await settle(client.write(1, 1, bytes("01 00")));
    });

    it("sets the clock", async () => {
      const { meter, sent } = open(scripted(script), { address: 0 });
      await settle(meter.command("setClock", "2001-01-01T02:02:01"));
      assert.deepEqual(writes(sent), [Object.keys(script)[3]]);
    });
  });

  it("reads 32-bit values high word first, and temperatures below zero", async () => {
    assert.deepEqual(await read(open(unit()).meter), {
      chargeState: "bulk", pvVoltage: 36.3, batteryVoltage: 13.8, chargeCurrent: 12.3, loadVoltage: 13.7, loadCurrent: 1.5,
      chargePower: 170, loadPower: 21, batteryTemperature: -5, internalTemperature: -1, stateOfCharge: 85, co2Saved: 0.031,
      batteryOvervoltage: true, pvOvervoltage: false, chargeOvercurrent: false, loadOvercurrent: false, batteryTemperatureAlarm: false,
      internalTemperatureAlarm: false, pvUndervoltage: false, batteryUndervoltage: true, tripZeroProtection: false, manualSwitch: true,
      chargeEnergy: 131.073, chargeEnergyToday: 1, chargeEnergyThisMonth: 10, loadEnergy: 0.5, loadEnergyToday: 0.005, loadEnergyThisMonth: 0.05,
    }); // prettier-ignore
  });

  it("reads the run log and its identity", async () => {
    const { meter } = open(unit(), { address: 0 });
    const fields = [
      "operatingTime",
      "startCount",
      "lastFaultCode",
      "faultCount",
      "dayCounted",
      "monthCounted",
      "loadOn",
    ];
    assert.deepEqual(Object.values(await read(meter, "status", fields)), [1092.767, 7, 64, 3, "03-16", "03-01", true]);
    assert.deepEqual(await read(meter, "info"), {
      serialNumber: "12345678",
      serialDate: "20190412",
      firmware: "01 02 03 04",
      variant: "eSmart3",
      address: 1,
    });
  });

  it("reads every setting, and takes them back as they are without a write", async () => {
    const { meter, sent } = open(unit());
    const settings = await read(meter, "settings");
    assert.deepEqual(settings, {
      batteryType: "user", systemVoltage: 24, bulkVoltagePer12V: 14.4, floatVoltagePer12V: 13.6, chargeCurrentLimit: 30,
      loadCurrentLimit: 20, equalizeVoltagePer12V: 14.8, equalizeTime: 60, loadUtilisation: 50,
      loadMode: "afterDusk4h", loadHoursBeforeDawn: 2, duskPvVoltage: 5, dawnPvVoltage: 6, duskDelay: 10, dawnDelay: 5,
      eveningOnTime: "18:30", eveningOffTime: "22:00", morningOnTime: null, morningOffTime: "06:05", morningTimer: false,
      loadOvervoltageLimit: 16, loadUndervoltageLimit: 10.5, batteryOvervoltageLimit: 15.9, batteryOvervoltageRecovery: 15,
      batteryUndervoltageLimit: 10, batteryUndervoltageRecovery: 11.5, backlightDuration: 30, loadKeyEnabled: true, temperatureDisplay: "fahrenheit",
    }); // prettier-ignore
    assert.deepEqual([(await settle(meter.write(settings))).payload, writes(sent)], [settings, []]);
  });

  for (const [values, ...frames] of [
    [{ batteryType: "flooded" }, "01 04 0100 0100"],
    [{ batteryType: "gel", equalizeTime: 5 }, "01 04 0100 0300", "01 04 0800 0500"],
    [{ floatVoltagePer12V: 0 }, "01 04 0400 0000"],
    [
      { batteryType: "gel", floatVoltagePer12V: 13.5, equalizeVoltagePer12V: 14.6 },
      "01 04 0100 0300",
      "01 0A 0400 8700 2C01 C800 9200",
    ],
    [
      { floatVoltagePer12V: 14.9, bulkVoltagePer12V: 15, equalizeVoltagePer12V: 15.1 },
      "01 0C 0300 9600 9500 2C01 C800 9700",
    ],
    [
      { loadMode: "timer", morningOnTime: "04:45", morningTimer: true },
      "04 04 0100 FC13",
      "04 06 0B00 0400 2D00",
      "04 04 1000 0100",
    ],
    [{ loadMode: "afterDusk15h", loadHoursBeforeDawn: 1 }, "04 06 0100 FB13 5114"],
    [{ batteryUndervoltageLimit: 11.6, batteryUndervoltageRecovery: 12.5 }, "07 06 0500 7400 7D00"],
    [{ backlightDuration: 999, temperatureDisplay: "celsius" }, "02 04 1600 E703", "09 04 0400 0000"],
  ]) {
    it(`writes ${JSON.stringify(values)}`, async () => {
      const { meter, sent } = open(unit());
      assert.deepEqual((await settle(meter.write(values))).payload, values);
      assert.deepEqual(
        writes(sent),
        frames.map((frame) => summed(`AA 01 01 02 ${frame}`)),
      );
    });
  }

  for (const values of [
    { floatVoltagePer12V: 14.4 },
    { floatVoltagePer12V: 8.9 },
    { floatVoltagePer12V: 0.1 },
    { bulkVoltagePer12V: 0 },
    { bulkVoltagePer12V: 14.8 },
    { equalizeVoltagePer12V: 17.1 },
    { bulkVoltagePer12V: 28.8 },
    { batteryType: "gel", batteryUndervoltageLimit: 11.5 },
    { batteryOvervoltageLimit: 32 },
    { loadMode: "on", loadHoursBeforeDawn: 3 },
    { eveningOnTime: "24:00" },
    { pvVoltageRatio: 1 },
    { equalizeTime: 5, eveningOnTime: null },
  ]) {
    it(`writes nothing for ${JSON.stringify(values)}`, async () => {
      const { meter, sent } = open(unit());
      assert.deepEqual([(await failure(meter.write(values))).code, writes(sent)], ["INVALID", []]);
    });
  }

  it("writes no setting that the unit does not report", async () => {
    const { meter, sent } = open(unit({}, 18));
    assert.match((await failure(meter.write({ loadUtilisation: 5 }))).message, /does not report loadUtilisation/);
    assert.deepEqual(writes(sent), []);
  });

  it("says what was written before a refusal", async () => {
    const device = unit();
    const refusing = scripted((request) =>
      request.startsWith("AA 01 01 02 04 04 10") ? summed("AA 01 01 04 04 00") : device.receive(bytes(request)),
    );
    const error = await failure(open(refusing).meter.write({ equalizeTime: 5, duskDelay: 1, morningTimer: true }));
    assert.deepEqual([error.code, error.details.written], ["REFUSED", ["equalizeTime", "duskDelay"]]);
  });

  it("sends its commands, and the factory reset only with eraseLog", async () => {
    const { meter, sent } = open(unit());
    for (const command of ["loadOn", "loadOff", "startCharging", "stopCharging", "selfTest"])
      await settle(meter.command(command));
    assert.equal((await failure(meter.reset("factorySettings"))).code, "LOCKED");
    await settle(meter.reset("factorySettings", { eraseLog: true }));
    const frames = [
      "04 04 0100 FD13",
      "04 04 0100 FE13",
      ...["01", "02", "05", "06"].map((code) => `06 04 0100 ${code}00`),
    ];
    assert.deepEqual(
      sent,
      frames.map((frame) => summed(`AA 01 01 02 ${frame}`)),
    );
  });

  it("changes nothing through address 0, which every unit obeys", async () => {
    const { meter, sent } = open(unit(), { address: 0 });
    assert.match((await failure(meter.command("loadOff"))).message, /set the address to 1/);
    assert.deepEqual(writes(sent), []);
  });

  it("takes neither an echo nor another unit's reply for its own", async () => {
    const { meter, line } = open(scripted(() => summed("AA 01 02 00 04 00")));
    line.conditions.add("echo");
    assert.equal((await failure(meter.command("loadOff"))).code, "UNCONFIRMED");
  });

  for (const fault of ["noise", "split", "corrupt", "truncated", "late", "doubled"]) {
    it(`reads through the fault ${fault}`, async () => {
      const { meter, seat } = open(unit());
      seat.once(fault);
      assert.deepEqual(await read(meter, undefined, ["pvVoltage", "loadEnergy"]), { pvVoltage: 36.3, loadEnergy: 0.5 });
    });
  }

  it("sends no write in any read or download", async () => {
    const { meter, sent } = open();
    for (const target of Object.keys(model.groups)) await read(meter, target);
    for (const target of Object.keys(model.archives)) await collect(meter.archive(target));
    assert.deepEqual([sent.length > 0, writes(sent)], [true, []]);
  });

  it("changes its simulated unit", async () => {
    const { meter } = open();
    await settle(meter.command("loadOff"));
    await settle(meter.command("stopCharging"));
    assert.deepEqual(await read(meter, undefined, ["chargePower", "loadPower"]), { chargePower: 0, loadPower: 0 });
    assert.deepEqual((await settle(meter.write({ backlightDuration: 5 }))).payload, { backlightDuration: 5 });
  });

  it("finds only frames whose sum holds, and decodes any data", () => {
    const sound = (received) => {
      const span = findEsmartReply(received, bytes("AA 01 00 01 00 03 00 00 1A 37"));
      return !span || (span.end <= received.length && sum(received.subarray(span.start, span.end)) === 0);
    };
    fc.assert(fc.property(fc.oneof(anyBytes(), damaged(bytes(VENDOR_REPLY))), sound), seeded(500));
    assertTotal(fc.uint8Array({ maxLength: 60, size: "max" }), (data) =>
      Object.values(model.groups).forEach(({ fields }) => unpack(fields, Buffer.from(data))),
    );
  });

  describe("the energy history", () => {
    function filled(longest?) {
      const device = unit({}, longest);
      for (let day = 1; day <= 31; day++) device.day(day, 1000 + day, day);
      for (let month = 1; month <= 12; month++) device.month(month, 70_000 + month, month);
      return device;
    }

    async function download(meter, target, cursor?) {
      const batches = await collect(meter.archive(target, { cursor }));
      const records = batches.flatMap(({ payload }) => payload);
      return { ...batches.at(-1), records, periods: records.map(({ period }) => period) };
    }

    it("gives the finished days, from the oldest slot on", async () => {
      const { records, cursor, notice } = await download(open(filled(26)).meter, "daily");
      assert.deepEqual([records.length, notice], [27, undefined]);
      assert.deepEqual([records[0], records.at(-1)], [
        { timestamp: Date.UTC(2026, 1, 16, 23), period: "2026-02-17", chargeEnergy: 1.017, loadEnergy: 0.017 },
        { timestamp: Date.UTC(2026, 2, 14, 23), period: "2026-03-15", chargeEnergy: 1.015, loadEnergy: 0.015 },
      ]); // prettier-ignore
      assert.deepEqual(cursor, {
        version: 1,
        source: "esmart/esmart3/1/daily",
        position: { period: "2026-03-15", wh: 1030 },
      });
    });

    it("gives the finished months, across the year and the clock change", async () => {
      const { records, cursor } = await download(open(filled()).meter, "monthly");
      assert.deepEqual(records[0], {
        timestamp: Date.UTC(2025, 2, 31, 22),
        period: "2025-04",
        chargeEnergy: 70.004,
        loadEnergy: 0.004,
      });
      assert.deepEqual([records.length, cursor.position], [11, { period: "2026-02", wh: 70004 }]);
    });

    it("gives a day once, when the controller has finished it", async () => {
      const device = filled();
      const { meter } = open(device);
      const { cursor } = await download(meter, "daily");
      await pass(DAY);
      assert.deepEqual((await download(meter, "daily", cursor)).records, []);
      device.day(16, 2500);
      device.date(3, 17);
      const { records } = await download(meter, "daily", cursor);
      assert.deepEqual(
        records.map(({ period, chargeEnergy }) => [period, chargeEnergy]),
        [["2026-03-16", 2.5]],
      );
    });

    it("resumes from every record with none lost or doubled", async () => {
      const { meter } = open(filled());
      const { records } = await download(meter, "daily");
      for (const [index, { timestamp }] of records.entries()) {
        const { cursor } = (await collect(meter.archive("daily", { until: timestamp }))).at(-1);
        assert.deepEqual((await download(meter, "daily", cursor)).records, records.slice(index + 1));
      }
    });

    it("reads again when midnight passes meanwhile", async () => {
      const device = filled();
      let requests = 0;
      const ticking = scripted((request) => {
        if (++requests === 3) void [device.day(16, 2500), device.date(3, 17)];
        return device.receive(bytes(request));
      });
      const { records } = await download(open(ticking).meter, "daily");
      assert.deepEqual([records[0].period, records.at(-1).chargeEnergy], ["2026-02-18", 2.5]);
    });

    it("leaves out the slots from before it was installed, but not a dark day", async () => {
      const device = unit();
      device.day(1, 0xffffffff, 0xffffffff);
      device.day(13, 5, 0xffffffff);
      const { records } = await download(open(device).meter, "daily");
      assert.deepEqual(
        records.map(({ chargeEnergy, loadEnergy }) => [chargeEnergy, loadEnergy]),
        [
          [0.005, null],
          [0, 0],
          [0, 0],
        ],
      );
    });

    it("says when the controller's date is missing or wrong", async () => {
      const device = filled();
      const { meter } = open(device);
      device.date(0, 0);
      const undated = await download(meter, "daily");
      assert.deepEqual([undated.periods.at(-1), /reports no date/.test(undated.notice)], ["2026-03-15", true]);
      device.date(12, 31);
      const wrong = await download(meter, "daily");
      assert.deepEqual([wrong.periods.at(-1), /date is 2025-12-31/.test(wrong.notice)], ["2025-12-30", true]);
    });

    it("notices a history that has wrapped or was erased, and a clock that was set back", async () => {
      const device = filled();
      const { meter } = open(device);
      const { cursor } = await download(meter, "daily");
      const code = async (position?) =>
        (await failure(download(meter, "daily", { ...cursor, position: position ?? cursor.position }))).code;
      device.date(4, 15);
      assert.equal((await download(meter, "daily", cursor)).periods[0], "2026-03-16");
      device.date(4, 16);
      assert.equal(await code(), "STALE_CURSOR");
      device.date(3, 10);
      assert.equal(await code(), "STALE_CURSOR");
      device.date(3, 16);
      device.erase();
      assert.equal(await code(), "STALE_CURSOR");
      assert.equal(await code({ period: "yesterday", wh: 0 }), "INVALID");
    });

    it("fails rather than invent what the unit does not send", async () => {
      const device = filled();
      const lacking = scripted((request) =>
        request.slice(12, 14) === "0A" ? summed("AA 01 01 03 0A 02 3100") : device.receive(bytes(request)),
      );
      assert.equal((await failure(download(open(lacking).meter, "daily"))).code, "REFUSED");
    });
  });
});
