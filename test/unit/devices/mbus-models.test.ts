import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { mbus } from "../../../lib/meters/devices/mbus";
import { vmuB } from "../../../lib/meters/simulator/meters/mbus/gavazzi";
import { calor40 } from "../../../lib/meters/simulator/meters/mbus/heat";
import { MbusSlave } from "../../../lib/meters/simulator/meters/mbus/slave";
import { commandsIn, decode, decodeAll, except, frame, slave } from "../../support/mbus";
import { useRig } from "../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../support/time";

const declared = (model) =>
  mbus.models.find(({ id }) => id === model).groups.measurements.fields.map(({ name }) => name);

/** Each row is a record and the values that it must give. */
function assertRows(properties, rows) {
  for (const [record, values] of rows) assert.deepEqual(decode(record, properties).payload, values, record);
}

describe("the M-Bus models", () => {
  const rig = useRig();
  useFakeTime();

  describe("vmu-b", () => {
    const [em210, em26] = ["D2", "4E"].map((version) => ({ model: "vmu-b", kind: `36 1C ${version} 02` }));
    const N = "D2 04 00 00";

    it("names a record by quantity, multiplier and subunit", () => {
      // prettier-ignore
      assertRows(em210, [
        [`04 05 ${N}`, { activeEnergyImport: 123.4 }],
        [`04 FB 82 75 ${N}`, { reactiveEnergyImport: 123.4 }],
        [`84 C0 80 40 05 ${N}`, { activeEnergyExport: 123.4 }],
        ["84 40 2A 2E FB FF FF", { activePowerL1: -123.4 }],
        [`84 80 40 FB 97 72 ${N}`, { reactivePowerL2: 123.4 }],
        [`84 C0 40 FB B7 72 ${N}`, { apparentPowerL3: 123.4 }],
        ["82 40 FD BA 73 24 FC", { powerFactorL1: 0.988 }],
        [`84 80 80 40 FD 48 ${N}`, { voltageLL: 123.4 }],
        [`84 C0 C0 40 FD 48 ${N}`, { voltageL3L1: 123.4 }],
        [`84 80 80 40 FD 59 ${N}`, { currentN: 1.234 }],
        ["04 FB 2F 32 00 00 00", { frequency: 50 }],
        [`04 A6 74 ${N}`, { operatingTimeImport: 12.34 }],
        [`84 40 A6 74 ${N}`, { operatingTimeExport: 12.34 }],
        [`84 40 FD BA 74 ${N}`, { currentThdL1: 12.34 }],
        [`84 80 80 40 FD BA 74 ${N}`, { voltageThdL1: 12.34 }],
        [`84 C0 80 80 40 FD BA 74 ${N}`, { voltageThdL3L1: 12.34 }],
        ["02 FD 17 02 00 0C FD 0F 03 01 00 00", { errorFlags: 2, analyserNotManaged: true, firmware: "103" }],
      ]);
      // prettier-ignore
      assertRows(em26, [
        ["02 FD BA 73 24 FC", { powerFactor: 0.988, loadType: "capacitive" }],
        [`84 C0 80 40 FB 82 75 ${N}`, { reactiveEnergyExport: 123.4 }],
        [`84 80 80 40 05 ${N}`, { activeEnergyImportPartial: 123.4 }],
        [`84 80 40 05 ${N}`, { activeEnergyImportL2: 123.4 }],
        [`84 80 C0 40 05 ${N}`, { activeEnergyImportT1: 123.4, activeEnergyImport: 123.4 }],
        [`84 C0 80 80 40 FB 82 75 ${N}`, { reactiveEnergyImportT4: 123.4 }],
        [`84 80 80 40 2A ${N}`, { activePowerDemand: 123.4 }],
        [`84 C0 80 40 FB B7 72 ${N}`, { apparentPowerDemandMax: 123.4 }],
        [`84 80 80 40 FD 59 ${N}`, { currentDemandMax: 1.234 }],
        [`84 80 40 A6 74 ${N}`, { operatingTime: 12.34 }],
        ["82 C0 40 FD BA 75 7B 00", { currentThdL3: 12.3 }],
        [`04 FD E1 73 ${N} 84 80 40 FD E1 75 ${N}`, { inputCounter1: 1.234, inputCounter3: 123.4 }],
      ]);
    });

    it("gives null for an overflow, under every name", () => {
      for (const record of ["84 40 AA 16 00 00 00 00", "84 40 2A FF FF FF 7F", "84 40 2A 00 00 FF 7F"]) {
        const { payload, records } = decode(record, { ...em210, model: "auto" });
        assert.deepEqual([payload, records[0].value], [{ activePowerL1: null, activePowerSubunit1: null }, null]);
      }
      assertRows(em26, [["02 FD BA F3 16 FF 7F", { powerFactor: null, loadType: null }]]);
    });

    const layouts = {
      "em210-thd": [8, 45],
      "em210-thd-off": [7, 36],
      em210: [6, 33],
      "em26-tariffs": [11, 65],
      em26: [9, 54],
      unmanaged: [1, 2],
    };
    for (const [layout, counts] of Object.entries(layouts)) {
      it(`names every record of the layout ${layout}`, async () => {
        const { meter, sent } = rig({ family: "mbus", model: "vmu-b", address: 1 }, new MbusSlave(1, vmuB(1, layout)));
        const { records } = await settle(meter.read());
        // A lone telegram is asked for twice, in the first readout only.
        assert.deepEqual([sent.length - 1, records.length], [Math.max(2, counts[0]), counts[1]]);
        for (const { name } of records) assert.ok(declared("vmu-b").includes(name), name);
      });
    }
  });

  it("gm3d takes phases as subunits and as the maker's codes", () => {
    assertRows({ model: "gm3d", kind: "36 1C 40 02" }, [
      ["04 05 D2 04 00 00 04 2A D2 04 00 00", { activeEnergyImport: 123.4, activePower: 123.4 }],
      ["84 80 40 FD 48 FD 08 00 00 84 C0 40 FD 59 D2 04 00 00", { voltageL2: 230.1, currentL3: 1.234 }],
      ["04 FF 17 FD 08 00 00 04 FF 14 D2 04 00 00", { voltageL2: 230.1, currentL3: 1.234 }],
      ["04 FF 12 FF FF FF 7F 02 FF 06 FF FF", { currentL1: null, phaseSequence: "L1-L3-L2" }],
    ]);
  });

  it("kmb reads its document's telegram, with the missing bytes restored", () => {
    const row = (code, zeros, inputs) => inputs.map((input) => `${code} FF 0${input} ${"00 ".repeat(zeros)}`).join("");
    const four = [1, 2, 3, 4];
    const five = [...four, 0];
    const records = [
      row("02 FD C8", 2, four),
      row("02 FD DA", 2, four),
      row("02 AB", 2, five),
      row("82 40 AB", 2, five),
      row("07 83", 8, five),
      row("84 40 83", 4, five),
    ];
    const sent = `68 F1 F1 68 08 01 72 C6 02 00 00 A2 2D 00 02 00 00 00 00 ${records.join("")} 4B 16`;
    const [{ payload, meter }] = decodeAll(sent, { model: "kmb" });
    assert.deepEqual([Object.keys(payload), meter.id], [declared("kmb"), "000002C6"]);
    assertRows({ model: "kmb", kind: "A2 2D 00 02" }, [
      ["02 FD C8 FF 01 FD 08 02 FD DA FF 04 D2 04", { voltageL1: 230.1, currentCh4: 12.34 }],
      ["02 AB FF 00 2E FB 82 40 AB FF 02 D2 04", { activePower: -1234, reactivePowerL2: 1234 }],
      ["07 83 FF 00 D2 04 00 00 00 00 00 00", { activeEnergyImport: 1.234 }],
      ["84 40 83 FF 03 D2 04 00 00", { reactiveEnergyInductiveL3: 1.234 }],
    ]);
  });

  it("contrel-emm names its codes, and numbers the repeats", () => {
    const N = "D2 04 00 00";
    // prettier-ignore
    assertRows({ model: "contrel-emm", kind: "00 00 01 02" }, [
      [`04 FD C9 FF 00 ${N} 04 FD C9 FF 31 ${N}`, { voltage: 1234, voltageL3L1: 1234 }],
      [`04 FD D9 FF 02 ${N} 04 FD D9 FF 04 2E FB FF FF`, { currentL2: 1.234, currentN: -1.234 }],
      ["04 FD BA FF 01 38 FF FF FF 04 FD BA FF 01 E8 03 00 00", { powerFactorL1: 0.2, powerFactorL1No2: 1 }],
      [`04 FF 81 FF 00 ${N} 04 AB FF 03 ${N} 04 FF 82 FF 01 ${N}`, { apparentPower: 1234, activePowerL3: 1234, reactivePowerL1: 1234 }],
      ["04 FF 03 50 C3 00 00 04 FF 04 FB FF FF FF", { frequency: 50, temperature: -5 }],
      [`04 85 FF 00 00 00 00 80 04 85 FF 00 ${N}`, { activeEnergyImport: 214_748_364.8, activeEnergyNo2: 123.4 }],
      [`04 FF 88 FF 00 ${N} 04 FF 87 FF 01 ${N}`, { reactiveEnergyImport: 123.4, apparentEnergyL1: 123.4 }],
      [`84 10 85 FF 00 ${N} 84 20 FF 88 FF 02 ${N} 84 20 FF 87 FF 00 ${N}`, { activeEnergyImport: 123.4, activeEnergyImportT1: 123.4, reactiveEnergyImportL2T2: 123.4, apparentEnergyT2: 123.4 }],
      ["01 FD 17 12", { errorFlags: 18, calibrationError: false, voltagesMissing: true, currentsMissing: false, voltageConnectionError: false, currentConnectionError: true }],
    ]);
  });

  it("seneca-32a names its codes, and has a status of its own", () => {
    const seneca = { model: "seneca-32a", kind: "87 05 01 02" };
    // prettier-ignore
    assertRows(seneca, [
      ["03 FD C6 FF 00 D4 82 03 04 FD D9 FF 00 D2 04 00 00", { voltage: 230.1, current: 1.234 }],
      ["02 FF 84 FF 00 DC 03 02 FF 94 FF 50 F3 01", { powerFactor: 0.988, frequency: 49.9 }],
      ["06 A8 FF 00 40 E2 01 00 00 00", { activePower: 123.456 }],
      ["06 82 FF 80 FF 00 40 E2 01 00 00 00", { activeEnergyImport: 12.3456 }],
      ["06 82 FF 80 FF 82 FF 00 D2 04 00 00 00 00", { activeEnergyImportPartial: 0.1234 }],
      ["0D FF 55 0A 39 38 37 36 35 34 33 32 31 41", { serialNumber: "A123456789" }],
      ["02 FF 58 66 00 02 FF 59 64 00", { firmware: "1.02", hardwareVersion: "1.00" }],
      ["01 FF 62 05", { errorFlags: 5, eepromError: true, ramError: false, firmwareError: true }],
      ["02 FF 73 01 07 01 FF 56 0E 01 FF 57 01", { partialCounterState: 1, region: "Europe", variant: "MID" }],
      ["0D FF 65 04 04 03 02 01 01 FF 66 01", { oemCode: "01020304", pulseOutput: true }],
    ]);
    const status = (byte) => decode("01 FF 62 00", { ...seneca, tail: `00 ${byte} 00 00` }).meter.status;
    assert.deepEqual([status("01"), status("00")], ["ok", "error"]);
    const busy = frame("18 00 72 78 56 34 12 87 05 01 02 00 01 00 00 01 FF 66 00 1F");
    assert.deepEqual(decodeAll(busy, seneca)[0].payload, { pulseOutput: false });
  });

  describe("calor40", () => {
    const properties = { family: "mbus", model: "calor40", address: 1, timeZone: "Europe/Prague" };
    const recordsOf = (batches) => batches.flatMap(({ payload }) => payload);
    const download = async (meter, ...args) => recordsOf(await collect(meter.archive(...args)));

    it("reads the frame of its document", () => {
      const records =
        "04 FB 08 24 00 00 00 04 14 D2 04 00 00 04 2D 7B 00 00 00 04 3B D2 04 00 00 05 5B 00 00 8D 42 05 5F 00 00 35 42" +
        " 05 63 00 00 CA 41 04 6D 2D 0D 4F 37 02 27 0A 00 01 FD 0F 0C 0F 28";
      const { payload, meter } = decode(records, { model: "auto", kind: "43 4D 28 04" });
      const raised = Object.keys(payload).filter((name) => payload[name] === true);
      assert.deepEqual([meter.model, raised], ["calor40", ["flowOutOfRange", "hotSensorAlarm"]]);
      assert.deepEqual(Object.fromEntries(Object.entries(payload).filter(([, value]) => typeof value !== "boolean")), {
        heatEnergy: 1000,
        volume: 12.34,
        heatPower: 12_300,
        volumeFlow: 1.234,
        flowTemperature: 70.5,
        returnTemperature: 45.25,
        temperatureDifference: 25.25,
        localTime: "2026-07-15T13:45:00",
        time: Date.UTC(2026, 6, 15, 13, 45),
        operatingTime: 240,
        firmware: "12",
        softwareVersion: "12",
        alarmCode: 0x28,
      });
    });

    it("fetches the last 31 days, with no permission to change", async () => {
      const { meter, sent } = rig(properties);
      const records = await download(meter, "daily");
      assert.deepEqual([records.length, records[0].date], [31, "2026-02-13"]);
      assert.deepEqual(records.at(-1), {
        timestamp: Date.UTC(2026, 2, 14, 23),
        date: "2026-03-15",
        data: "13C0".padEnd(128, "0"),
      });
      assert.equal(commandsIn(sent).at(-1), frame("73 01 51 0F C0 13"));
    });

    it("fetches the last 12 months, with December in its odd place", async () => {
      const records = await download(rig(properties).meter, "monthly");
      const slots = Object.fromEntries(records.map(({ date, data }) => [date, parseInt(data.slice(0, 4), 16) / 64]));
      assert.deepEqual(
        [records.length, slots["2025-03-01"], slots["2025-12-01"], slots["2026-02-01"]],
        [12, 435, 432, 434],
      );
    });

    it("keeps to its bounds, resumes, and knows a stale cursor", async () => {
      const { meter } = rig(properties);
      const dates = async (options) => (await download(meter, "daily", options)).map(({ date }) => date);
      assert.deepEqual(await dates({ since: "2025-12-31", until: "2026-01-01" }), ["2025-12-31", "2026-01-01"]);
      assert.equal((await dates({ since: 0 })).length, 364);
      const { cursor } = (await collect(meter.archive("daily"))).at(-1);
      await pass(2 * 86_400_000);
      assert.deepEqual(await dates({ cursor }), ["2026-03-16", "2026-03-17"]);
      await assert.rejects(dates({ cursor: { ...cursor, position: "2024-01-01" } }), { code: "STALE_CURSOR" });
      await assert.rejects(dates({ cursor: { ...cursor, position: {} } }), { code: "INVALID" });
    });

    it("gives live values during a download, and lends the line while it waits for them", async () => {
      const { meter, bus } = rig(properties, undefined, { paced: true });
      const order = [];
      const note = (name) => (result) => order.push(name) && result;
      const reads = [];
      const onProgress = () => {
        if (reads.length > 0) return;
        reads.push(new Meter({ bus, ...properties, model: "auto" }).read().then(note("calor")));
        setTimeout(
          () => reads.push(new Meter({ bus, family: "mbus", model: "gm3d", address: 2 }).read().then(note("other"))),
          1000,
        );
      };
      assert.equal((await download(meter, "monthly", { onProgress })).length, 12);
      const [live] = await settle(Promise.all(reads));
      assert.deepEqual([live.payload.heatEnergy > 0, order], [true, ["other", "calor"]]);
    });

    it("takes no live frame for a record, and points at no other meter's archive", async () => {
      const deaf = except(new MbusSlave(1, calor40(1)), (request) => (request.startsWith("68") ? "E5" : undefined));
      await assert.rejects(download(rig(properties, deaf).meter, "daily"), { code: "REFUSED" });
      const { meter, sent } = rig(properties, slave(1, ["01 13 01"]));
      await assert.rejects(download(meter, "daily"), { code: "MISMATCH" });
      assert.deepEqual(commandsIn(sent), []);
    });
  });

  describe("auto", () => {
    const picks = {
      "vmu-b": "vmu-b",
      gm3d: "gm3d",
      kmb: "kmb",
      calor40: "calor40",
      generic: "generic",
      "seneca-32a": "generic",
      "contrel-emm": "generic",
    };
    for (const [model, picked] of Object.entries(picks)) {
      it(`reads a ${model} as ${picked}, with the generic names beside`, async () => {
        const { meter, bus } = rig({ family: "mbus", model, address: 1 });
        const as = async (model) => settle(new Meter({ bus, family: "mbus", model, address: 1 }).read());
        const own = await settle(meter.read());
        if (model !== "generic")
          for (const { name } of own.records) assert.ok(declared(model).includes(name.replace(/No2$/, "")), name);
        const [automatic, named, generic] = [await as("auto"), await as(picked), await as("generic")];
        assert.equal(automatic.meter.model, picked);
        assert.deepEqual(
          Object.keys(automatic.payload).sort(),
          Object.keys({ ...named.payload, ...generic.payload }).sort(),
        );
      });
    }

    it("reads an unknown version of a known maker as generic", () => {
      assert.equal(decode("01 2B 01", { model: "auto", kind: "36 1C 2F 02" }).meter.model, "generic");
    });

    it("is what a chosen model's reading is checked against", async () => {
      const { meter } = rig({ family: "mbus", model: "kmb", address: 1 }, slave(1, ["01 13 01"]));
      assert.match((await failure(meter.read())).message, /set to KMB analyser, but the meter is made by KAM/);
    });
  });
});
