import assert from "node:assert/strict";
import fc from "fast-check";
import { hex } from "../../support/bytes";
import { assertOurs, seeded } from "../../support/fuzz";
import { monitor } from "../../support/pentametric";
import { useRig } from "../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../support/time";

const HOUR = 3_600_000;
const NOW = Date.UTC(2026, 2, 16, 12);
/** Period 100h, minute 30. */
const CLOCK = { 0xf9: "00 01", 0x24: "1E" };
const ago = (minutes) => NOW - 60_000 * minutes;

async function download(meter, target, options = {}) {
  const batches = await collect(meter.archive(target, options));
  return { ...batches.at(-1), records: batches.flatMap(({ payload }) => payload) };
}

describe("PentaMetric's logs", () => {
  const rig = useRig();
  useFakeTime();
  const open = (device?) => rig({ family: "pentametric", allowWrite: true, timeZone: "Europe/Rome" }, device);
  const logged = (locations, memory) => open(monitor({ ...CLOCK, ...locations }, memory)).meter;
  const codeOf = async (...args) => (await failure(download(...args))).code;

  describe("the periodic log", () => {
    const firstLap = {
      0x300: "00 FF03  FE00 00 7B90 E733 0170 F441 64D0 FBEB FAF9 D2AC FC00 E432",
      0x340: "03 4000  FF00 B3 F401  0001 1E F501  0001 1F F601",
    };

    it("decodes every item, and sections with different items", async () => {
      const { records, cursor } = await download(logged({ 0xd2: "40 00 48 C3" }, firstLap), "log");
      assert.deepEqual(records, [
        {
          timestamp: ago(390), ampHoursCh1: -1.23, ampHoursCh2: 999, ampHoursCh3: 10000, activeEnergyCh1: 5, activeEnergyCh2: -10,
          batteryTemperatureMin: -5, batteryTemperatureMax: null, batteryVoltage1Average: 25.3, currentCh1Average: -21,
          batteryVoltage2Average: 12.6, stateOfCharge1: 100, batteryCharged1: true, stateOfCharge2: 50, batteryCharged2: false,
        },
        { timestamp: ago(31), batteryVoltage1Average: 25 },
        { timestamp: NOW, batteryVoltage1Average: 25.05 },
      ]); // prettier-ignore
      assert.deepEqual(cursor, {
        version: 1,
        source: "pentametric/pentametric/-/log",
        position: { at: 0x348, mark: "00011e" },
      });
    });

    it("gives no time to a record from before the clock was set back", async () => {
      const { records } = await download(logged({ 0xd2: "40 00 4D 03" }, firstLap), "log");
      assert.deepEqual(records.at(-1), { timestamp: null, batteryVoltage1Average: 25.1 });
    });

    for (const pointer of ["C0 1F", "FF 02", "00 20"]) {
      it(`is empty with the pointer ${pointer}`, async () => {
        assert.deepEqual((await download(logged({ 0xd2: `00 00 ${pointer}` }, firstLap), "log")).records, []);
      });
    }

    /** One record in each section, whose voltage is the section's number. */
    const fullRing = Object.fromEntries(
      Array.from({ length: 116 }, (_, section) => [
        0x300 + 64 * section,
        `03 4000 1000 00 ${hex([(20 * section) & 0xff, (20 * section) >> 8])}`,
      ]),
    );
    const sections = (records) => records.map(({ batteryVoltage1Average }) => batteryVoltage1Average);
    const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
    // Only 11 bits of a voltage count.
    const asRead = (numbers) => numbers.map((number) => ((20 * number) % 2048) / 20);

    it("starts after the newest section once the ring has filled", async () => {
      const wrapped = await download(logged({ 0xd2: "00 00 83 03" }, fullRing), "log");
      assert.deepEqual(sections(wrapped.records), asRead([...range(3, 115), 0, 1, 2]));
      const atTheEnd = await download(logged({ 0xd2: "00 00 C3 1F" }, fullRing), "log");
      assert.deepEqual(sections(atTheEnd.records), asRead(range(0, 115)));
    });

    it("does not take a record that is logged meanwhile for the oldest", async () => {
      const device = monitor({ ...CLOCK, 0xd2: "00 00 83 03" }, fullRing);
      const logging = {
        receive(request) {
          if (request[0] === 0xc1) device.poke({ 0x3c0: "03 4000 0001 1E 0100" });
          if (request[0] === 0xc1) device.locations[0xd2] = "00 00 C3 03";
          return device.receive(request);
        },
      };
      const { records } = await download(open(logging).meter, "log");
      assert.deepEqual(sections(records), [...asRead([...range(4, 115), 0, 1, 2]), 0.05]);
    });

    it("leaves out a record that would cross its section's end, and says so", async () => {
      const { records, notice } = await download(
        logged({ 0xd2: "00 00 43 03" }, { ...firstLap, 0x340: "31 0000" }),
        "log",
      );
      assert.deepEqual([records.length, /left out/.test(notice)], [3, true]);
    });
  });

  describe("the discharge profile", () => {
    const memory = { 0x2000: "0A 0000 0000  13 FAF9 7B90  94 FC08 0130", 0x2fb7: "01 F401 6410" };

    it("leaves out the first slot on the first lap", async () => {
      const { records, cursor } = await download(
        logged({ 0xd1: "FF 0A 20", 0xf9: "FC 01" }, memory),
        "dischargeProfile",
      );
      assert.deepEqual(records, [
        { timestamp: Date.UTC(2026, 1, 11, 23), battery: 1, profileDay: 31, stateOfCharge1: 95, batteryVoltage1Average: 25.3, currentCh1Average: -1.23 },
        { timestamp: Date.UTC(2026, 1, 13, 23), battery: 2, profileDay: 1, stateOfCharge2: 100, batteryVoltage2Average: 12.6, currentCh2Average: 1 },
      ]); // prettier-ignore
      assert.deepEqual(cursor.position, { at: 0x200a, mark: "94fc080130" });
    });

    describe("with points on the days 30, 5, 31, 31 and 2", () => {
      const points = { 0x2005: "13 F4F1 0000  12 F429 0000  11 F4F9 0000  10 F4F9 0000  0F F411 0000" };
      const at = (periods) => logged({ 0xd1: "00 19 20", 0xf9: periods }, points);
      const dates = async (meter, options?) =>
        (await download(meter, "dischargeProfile", options)).records.map(
          ({ timestamp }) => timestamp && new Date(timestamp).toLocaleString("sv", { timeZone: "Europe/Rome" }),
        );
      const midnights = (...days) => days.map((day) => day && `2026-${day} 00:00:00`);

      it("counts their dates back from the clock's day, here 66, whatever its time of day", async () => {
        for (const periods of ["11 02", "14 02", "17 02"]) {
          assert.deepEqual(await dates(at(periods)), midnights("02-08", "02-15", "03-13", "03-13", "03-16"));
        }
      });

      it("gives no date to those from before the clock's first day", async () => {
        assert.deepEqual(await dates(at("14 01")), midnights(null, "02-15", "03-13", "03-13", "03-16"));
      });

      it("is bounded by since and until, and resumes with the same dates", async () => {
        const meter = at("14 02");
        const bounds = { since: "2026-02-15", until: "2026-03-01" };
        assert.deepEqual(await dates(meter, bounds), midnights("02-15"));
        const { cursor } = await download(meter, "dischargeProfile", bounds);
        assert.deepEqual(await dates(meter, { cursor }), midnights("03-13", "03-13", "03-16"));
      });
    });

    it("walks all the slots of a ring that has filled", async () => {
      const { records } = await download(logged({ 0xd1: "00 05 A0" }, memory), "dischargeProfile");
      const charges = records.map((record) => record.stateOfCharge1 ?? record.stateOfCharge2);
      assert.deepEqual([charges.length, charges[0], ...charges.slice(-3)], [756, 100, 5, 50, 95]);
    });

    it("is empty at its start or without a pointer, and refuses one that is at no slot", async () => {
      for (const pointer of ["00 20", "C0 2F", "00 80"]) {
        assert.deepEqual((await download(logged({ 0xd1: `00 ${pointer}` }, memory), "dischargeProfile")).records, []);
      }
      assert.equal(await codeOf(logged({ 0xd1: "00 3C 20" }, memory), "dischargeProfile"), "CORRUPT");
    });
  });

  describe("the efficiency log", () => {
    const memory = {
      0x2ffc: "0400 0200",
      0x3009: "00 E000 102700 F0FFFF  00 E880 F0D8FF 404600  00 F000 000000 000000  00 F080 000000 640000",
      0x3809: "00 E080 000000 000000  1E EC80 18FCFF E80300",
    };

    it("measures each cycle from the slot before, and merges the batteries by time", async () => {
      const { records, cursor } = await download(logged({}, memory), "efficiency");
      assert.deepEqual(records.map(Object.values), [
        [ago(24 * 180 + 30), 1, true, 24, 200, 180, 20, 90, 0.8333],
        [ago(20 * 180), 2, true, 36.5, 10, 10, 0, 100, 0],
        [ago(16 * 180 + 30), 1, false, null, null, null, null, null, null],
        [ago(16 * 180 + 30), 1, true, 0, 0, 1, -1, null, null],
      ]);
      assert.deepEqual(Object.keys(records[0]), Object.keys(records[2]));
      assert.deepEqual(cursor.position, {
        battery1: { at: 0x3024, mark: "00f080000000640000" },
        battery2: { at: 0x3812, mark: "1eec8018fcffe80300" },
      });
    });

    it("dates a cycle after the clock has outgrown the record's 15 bits", async () => {
      const { records } = await download(logged({ 0xf9: "00 81" }, memory), "efficiency");
      assert.equal(records[0].timestamp, ago(24 * 180 + 30));
    });

    it("is empty without a pointer, and has 223 cycles when full", async () => {
      assert.deepEqual((await download(logged({}, { ...memory, 0x2ffc: "E000 0000" }), "efficiency")).records, []);
      assert.equal((await download(logged({}, { ...memory, 0x2ffc: "0480 0000" }), "efficiency")).records.length, 223);
    });
  });

  for (const [target, erase, daysToWrap] of [
    ["log", "log", 25],
    ["dischargeProfile", "dischargeProfile", 230],
    ["efficiency", "efficiency1", 230],
  ]) {
    describe(`the simulated ${target}`, () => {
      it("brings only what is new, in a few requests", async () => {
        const { meter, sent } = open();
        const { cursor, records: before } = await download(meter, target);
        await pass(48 * HOUR);
        sent.length = 0;
        const { records } = await download(meter, target, { cursor: JSON.stringify(cursor) });
        assert.ok(records.length > 0 && sent.length < 20, `${records.length} records in ${sent.length} requests`);
        const { records: all } = await download(meter, target);
        assert.deepEqual(all.slice(-records.length - 3), [...before.slice(-3), ...records]);
      });

      it("notices that it was erased, or has wrapped", async () => {
        const { meter } = open();
        const old = await download(meter, target);
        await pass(daysToWrap * 24 * HOUR);
        assert.equal(await codeOf(meter, target, { cursor: old.cursor }), "STALE_CURSOR");
        const { cursor } = await download(meter, target);
        await settle(meter.reset(erase));
        assert.equal(await codeOf(meter, target, { cursor }), "STALE_CURSOR");
        await pass(72 * HOUR);
        assert.equal(await codeOf(meter, target, { cursor }), "STALE_CURSOR");
        assert.ok((await download(meter, target)).records.length > 0);
      });

      it("refuses a position that was altered", async () => {
        const { meter } = open();
        const { cursor } = await download(meter, target);
        for (const position of [5, { at: "x" }]) {
          assert.equal(await codeOf(meter, target, { cursor: { ...cursor, position } }), "INVALID");
        }
      });
    });
  }

  for (const target of ["log", "dischargeProfile", "efficiency"]) {
    it(`resumes ${target} from the middle with no record lost or doubled`, async () => {
      const { meter } = open();
      const { records } = await download(meter, target);
      const untimed = (list) => list.map((record) => ({ ...record, timestamp: 0 }));
      for (const index of [0, 1, 3, 4, 30, 101, records.length - 2]) {
        const head = await download(meter, target, { until: records[index].timestamp });
        const tail = await download(meter, target, { cursor: head.cursor });
        assert.deepEqual(untimed([...head.records, ...tail.records]), untimed(records));
      }
    });
  }

  it("gives records or one of our errors for any memory and any pointers", async () => {
    const block = fc.uint8Array({ minLength: 67, maxLength: 67 });
    const survives = async (pattern, pointer, target) => {
      const word = hex([pointer & 0xff, pointer >> 8]);
      const meter = logged(
        { 0xd2: `00 00 ${word}`, 0xd1: `00 ${word}` },
        { 0: hex(Buffer.alloc(0x4000, pattern)), 0x2ffc: hex([pointer & 0xff, 0x80]) },
      );
      await download(meter, target).then(({ records }) => assert.ok(records.length <= 116 * 20), assertOurs);
    };
    const targets = fc.constantFrom("log", "dischargeProfile", "efficiency");
    await fc.assert(fc.asyncProperty(block, fc.nat(0xffff), targets, survives), seeded(30));
  });
});
