import assert from "node:assert/strict";
import { useRig } from "../../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../../support/time";
import { virtualPqt90 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/pqt90";
import { virtualWm3 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/wm3";
import { fetchAll, literal, pick, pqt90, recordsOf, stored, timesOf, wm3, writable } from "./support";

const at = Date.parse;
const DAY = 86_400_000;

describe("WM3 and PQT-90 archives", () => {
  const rig = useRig();
  useFakeTime();

  const from = (model, contents, options?) => rig(model, literal(model, contents, options)).meter;
  const staleness = async (meter, target, cursor) => (await failure(meter.archive(target, { cursor }).next())).code;

  describe("the log", () => {
    const example26 = "02 00017E 0F0965 0593 0D0100  02 00017F 0F0975 0593 0D0200";

    it("decodes the plain samples of the example, and keeps its cursor's form", async () => {
      const meter = from(pqt90, { 0xe8: "06", 0x210: "02" }, { flash: { 0: example26 } });
      const [batch] = await collect(meter.archive("log"));
      assert.deepEqual(batch.payload, [
        { timestamp: at("2002-12-19T13:01+01:00"), voltageL1: 382, activePower: 15 },
        { timestamp: at("2002-12-19T13:02+01:00"), voltageL1: 383, activePower: 15.1 },
      ]);
      assert.deepEqual(batch.units, { voltageL1: "V", activePower: "W" });
      const cursor =
        '{"version":1,"source":"gavazzi/pqt90/1/log","position":{"slot":1,"time":1040299320000,"check":196608159}}';
      assert.equal(JSON.stringify(batch.cursor), cursor);
      const grown = from(
        pqt90,
        { 0xe8: "06", 0x210: "03" },
        { flash: { 0: `${example26} 02 000180 0F0985 0593 0D0300` } },
      );
      assert.deepEqual(
        (await fetchAll(grown, "log", { cursor })).map(({ voltageL1 }) => voltageL1),
        [384],
      );
    });

    it("decodes the samples with extremes of the example, whatever the settings now say", async () => {
      const page = "02 0F321545552955 00017F018D015E 0670 071500  02 0F358546052AA5 00017C01860163 0593 0B1500";
      assert.deepEqual(await fetchAll(from(pqt90, { 0xe8: "06", 0x210: "02" }, { flash: { 0: page } }), "log"), [
        { timestamp: at("2003-03-16T07:21+01:00"), activePower: 80.1, activePowerMax: 110.9, activePowerMin: 66.1, voltageL1: 383, voltageL1Max: 397, voltageL1Min: 350 },
        { timestamp: at("2002-12-19T11:21+01:00"), activePower: 85.6, activePowerMax: 112, activePowerMin: 68.2, voltageL1: 380, voltageL1Max: 390, voltageL1Min: 355 },
      ]); // prettier-ignore
    });

    it("asks for three samples at 3Ch of page 6 with the example's frame", async () => {
      const sample = "02 323C68 330000 028D 0F2034";
      const flash = Object.fromEntries([0, 1, 2, 3, 4, 5, 6].map((page) => [page, sample.repeat(44)]));
      const { cursor } = (await collect(from(pqt90, { 0x210: "0D01" }, { flash }).archive("log"))).at(-1);
      const { meter, sent } = rig(pqt90, literal(pqt90, { 0x210: "1001" }, { flash }));
      const record = { timestamp: at("2001-04-13T15:32:52+02:00"), activePowerDemand: 96600, reactivePowerDemand: 0 };
      assert.deepEqual(await fetchAll(meter, "log", { cursor }), [record, record, record]);
      assert.equal(sent.at(-1), "01 80 00 18 3C 12 11 1E");
    });

    it("says how many samples it could not decode, and gives null for a date that does not exist", async () => {
      const page = `${example26} 02 FE017E 0F0965 0593 0D0300  02 00017E 0F0965 045F 0D0400`;
      const batches = await collect(from(pqt90, { 0x210: "04" }, { flash: { 0: page } }).archive("log"));
      assert.deepEqual(timesOf(batches).slice(1), [at("2002-12-19T13:02+01:00"), null]);
      assert.match(batches[0].notice, /^1 samples of the log could not be decoded/);
    });
  });

  it("dates the load profile by the meter's clock, across New Year and on 29 February", async () => {
    const page = "19E8 005D 0DC0  3215 1F9F 15ED  BB54 0021 0000";
    const meter = from(pqt90, { 0x9ec: "03", 0x4000: "00000003 01011900" }, { flash: { 3996: page } });
    assert.deepEqual(await fetchAll(meter, "loadProfile"), [
      { timestamp: at("2024-02-29T23:00+01:00"), activePowerDemand: 41400, tariff: 1 },
      { timestamp: at("2024-12-31T23:45:15+01:00"), activePowerDemand: 80.1, tariff: 2 },
      { timestamp: at("2025-01-01T00:00+01:00"), activePowerDemand: -10.99, tariff: 0 },
    ]);
  });

  describe("the events", () => {
    it("decodes the examples by their bits, and keeps its cursor's form", async () => {
      const [batch] = await collect(from(wm3, { 0xe8: "0604", 0x2300: "7BC1 6180 5B42 0036" }).archive("events"));
      assert.deepEqual(batch.payload, [
        { timestamp: at("2000-06-03T15:30:45+02:00"), event: "maximum", output: null, variable: "voltageL3", voltageL3: 54, variableCode: 2, rawValue: 54 },
      ]); // prettier-ignore
      assert.deepEqual(batch.cursor.position, { slot: 0, time: 960039045000, check: 1896798423 });

      const log =
        "B021 3083 58D9 BB54  B022 3083 58CE FC7C  B034 3083 5903 00E6  B02A 3083 5940 0000  B03B 3083 5981 70F4" +
        "B021 3083 59B4 BB54  B021 3083 59BF 0001";
      const timestamp = at("2003-03-01T22:01:35+01:00");
      assert.deepEqual(await fetchAll(from(pqt90, { 0xe8: "06", 0x2328: log }), "events"), [
        { timestamp, event: "maximum", output: null, variable: "reactivePower", reactivePower: -10.99, variableCode: 25, rawValue: 0xbb54 },
        { timestamp, event: "minimum", output: null, variable: "powerFactorL1", powerFactorL1: 0.9, loadTypeL1: "capacitive", variableCode: 14, rawValue: 0xfc7c },
        { timestamp: timestamp + 1000, event: "alarmOn", output: 2, variable: "voltageL2", voltageL2: 230, variableCode: 3, rawValue: 230 },
        { timestamp: timestamp + 2000, event: "diagnosticOff", output: 4, variable: null, variableCode: 0, rawValue: 0 },
        { timestamp: timestamp + 3000, event: "inputChange", output: null, variable: null, eventCode: 27, variableCode: 1, rawValue: 0x70f4 },
        { timestamp: timestamp + 3000, event: "maximum", output: null, variable: "reactivePowerDemand", reactivePowerDemand: -10.99, variableCode: 52, rawValue: 0xbb54 },
        { timestamp: timestamp + 3000, event: "maximum", output: null, variable: null, eventCode: 1, variableCode: 63, rawValue: 1 },
      ]); // prettier-ignore
    });

    for (const [model, make] of [
      [wm3, virtualWm3],
      [pqt90, virtualPqt90],
    ]) {
      // prettier-ignore
      for (const events of [25, 470, 480, 505, 950]) {
        it(`loses and doubles none of a ${model.model}'s while they come in, from ${events} on`, async () => {
          const eventInterval = 1000;
          const { meter } = rig(model, make(1, { ...model, events, eventInterval }), { paced: true });
          const times = [];
          for (let round = 0, cursor; round < 6; round++) {
            const batches = await collect(meter.archive("events", { cursor }));
            times.push(...timesOf(batches));
            cursor = stored(batches.at(-1).cursor);
          }
          assert.ok(times.length > Math.min(events, 480) + 25);
          assert.deepEqual(times, times.map((_, index) => times[0] + index * eventInterval));
        });
      }
    }

    it("orders a full ring by the counter where the clock was set back further than the ring spans", async () => {
      const event = (slot) => {
        const age = (slot + 380) % 480;
        return (((age >> 4) % 24 << 11) | ((age & 15) << 5) | 11).toString(16).padStart(4, "0") + (age < 200 ? "1099" : age < 384 ? "1094" : "1114") + "50000000";
      }; // prettier-ignore
      const log = Array.from({ length: 480 }, (_, slot) => event(slot)).join("");
      const records = await fetchAll(from(wm3, { 0x80c: "6400", 0x2300: log }), "events");
      assert.deepEqual([records.length, records[0].timestamp], [480, at("2025-01-01T00:00+01:00")]);
    });

    it("notices that they were erased or have wrapped", async () => {
      const { meter } = rig(writable(wm3), virtualWm3(1, { ...wm3, eventInterval: 60_000 }));
      const latest = async () => (await collect(meter.archive("events"))).at(-1).cursor;
      const cursor = await latest();
      await pass(479 * 60_000);
      assert.equal((await fetchAll(meter, "events", { cursor })).length, 479);
      await pass(60_000);
      assert.equal(await staleness(meter, "events", cursor), "STALE_CURSOR");
      const beforeReset = await latest();
      await settle(meter.reset("events"));
      assert.equal(await staleness(meter, "events", beforeReset), "STALE_CURSOR");
    });
  });

  describe("the monthly counters", () => {
    it("reads the three tables by the map, oldest first, and keeps its cursor's form", async () => {
      const batches = await collect(from(wm3, {
        0x3220: "01000000", 0x33ce: "1A01",
        0x33e0: "64000000 9459FFFF 94020000 BEFEFFFF", 0x3400: "0100000001 0200000000 FDFFFFFF00 FCFFFFFFFF",
        0x3560: "0500000000", 0x3580: "02000000", 0x358e: "190B",
        0x35a0: "02000000", 0x374e: "190C",
      }).archive("monthly")); // prettier-ignore
      assert.deepEqual(
        timesOf(batches),
        ["2025-11", "2025-12", "2026-01"].map((month) => at(`${month}-01T00:00+01:00`)),
      );
      const expected = {
        activeEnergyImport: 20000001, activeEnergyExport: 426.04, reactiveEnergyImport: 6.6, reactiveEnergyExport: 3.22,
        activeEnergyImportT1: 10000000.01, reactiveEnergyImportT1: 0.02, activeEnergyExportT1: 0.03,
        reactiveEnergyExportT1: 10000000.04, activeEnergyImportT12: 0.05,
      }; // prettier-ignore
      assert.deepEqual(pick(recordsOf(batches)[0], expected), expected);
      assert.deepEqual(batches[0].cursor.position, { slot: 312, time: 1767222000000, check: 890083012 });
    });

    it("goes on after three months, but notices a fourth, and a reset", async () => {
      const { meter } = rig(writable(pqt90));
      const latest = async () => (await collect(meter.archive("monthly"))).at(-1).cursor;
      const cursor = await latest();
      await pass(92 * DAY);
      const times = timesOf(await collect(meter.archive("monthly", { cursor })));
      assert.deepEqual(
        times,
        ["04", "05", "06"].map((month) => at(`2026-${month}-01T00:00+02:00`)),
      );
      await pass(30 * DAY);
      assert.equal(await staleness(meter, "monthly", cursor), "STALE_CURSOR");
      const beforeReset = await latest();
      await settle(meter.reset("energyExport", { eraseLog: true }));
      assert.equal(await staleness(meter, "monthly", beforeReset), "STALE_CURSOR");
    });
  });
});
