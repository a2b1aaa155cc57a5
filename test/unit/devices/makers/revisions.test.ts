// Ratios, editions and siblings, on literal registers.
import assert from "node:assert/strict";
import { hex, rtu } from "../../../support/bytes";
import { gavazzi, siemens } from "../../../support/meter-marks";
import { except, writesAmong } from "../../../support/modbus-requests";
import { floats } from "../../../support/overheard";
import { failure } from "../../../support/time";
import { useMeters } from "./support";

describe("a maker's meter", () => {
  const open = useMeters();
  const refusing =
    (...starts) =>
    (slave) =>
      except(slave, (request) => {
        const [start, count] = [4, 8].map((at) => parseInt(request.slice(at, at + 4), 16));
        return starts.some((at) => at >= start && at < start + count) ? rtu("01 83 02") : undefined;
      });

  describe("Acrel ADW300", () => {
    const registers = (ratios) => ({ holding: { 0x0e: ratios, 0x14: "08FC", 0x24: "00000294", 0x3b: "1388" } });

    it("gives primary values with 200/5 A transformers, and a notice until the ratio is confirmed", async () => {
      const { payload, notice } = await open("acrel-adw300", registers("0001 0028")).read("voltageL1", "activePower");
      assert.deepEqual(payload, { voltageL1: 230, activePower: 26_400 });
      assert.match(notice, /CT ratio 40\. Compare the power/i);
      const confirmed = await open("acrel-adw300", registers("0001 0028"), { ctRatio: 40 }).read("activePower");
      assert.deepEqual([confirmed.payload, confirmed.notice], [{ activePower: 26_400 }, undefined]);
    });

    it("takes the option where its own ratio reads 0, and without one gives null and says so", async () => {
      assert.deepEqual(
        await open("acrel-adw300", registers("0001 0000"), { ctRatio: 40 }).values("activePower"),
        [26_400],
      );
      const { payload, notice } = await open("acrel-adw300", registers("0001 0000")).read("activePower");
      assert.deepEqual(payload, { activePower: null });
      assert.match(notice, /enter the CT ratio/);
    });
  });

  it("Chint DTSU666 takes the options where it refuses its ratios", async () => {
    const options = { wrap: refusing(6, 7), ctRatio: 40, vtRatio: 1 };
    assert.deepEqual(
      await open("chint-dtsu666", { holding: { 0x2012: floats(-151) } }, options).values("activePower"),
      [-604],
    );
  });

  describe("Chint DDSU666", () => {
    const registers = (exported) => ({
      holding: {
        0: "0000 01F8 0000 0000",
        0x2000: floats(230, 2, 0.45),
        0x4000: floats(12.5),
        0x400a: floats(exported),
      },
    });

    it("says that its import may hold export, until its export counter has counted", async () => {
      for (const [exported, wrap] of [[0], [3, refusing(0x400a)]]) {
        const { notice } = await open("chint-ddsu666", registers(exported), { wrap }).read("activeEnergyImport");
        assert.match(notice, /count export as import/);
      }
      assert.equal((await open("chint-ddsu666", registers(3)).read("activeEnergyImport")).notice, undefined);
    });

    it("applies the CT ratio that it is given, and has no apparent power in the edition of 2019", async () => {
      const names = ["voltage", "current", "activePower", "apparentPower", "activeEnergyImport"];
      assert.deepEqual(await open("chint-ddsu666", registers(3), { ctRatio: 20 }).values(...names), [
        230,
        40,
        9000,
        null,
        250,
      ]);
    });
  });

  it("Fronius TS 65A-3 joins the kWh and the Wh of a counter", async () => {
    const counters = { holding: { 0x400: "03DB0000 01540000 01320000 008F0000 04B30000 007E0000" } };
    const values = await open("fronius-ts65a", counters).values("activeEnergyImport", "activeEnergyExport");
    assert.deepEqual(values, [987.34, 1203.126]);
  });

  it("Saia-Burgess ALE3 gives the sum of its tariffs as the import", async () => {
    const meter = open("sbc-ale3", { holding: { 0x1b: "00000125", 0x1f: "00000006" } }, { counterMeaning: "tariffs" });
    assert.deepEqual(await meter.values("activeEnergyImport", "activeEnergy"), [2.99, 2.99]);
  });

  it("Socomec Countis gives its counters in 10 Wh where they agree with those in kWh", async () => {
    const energyWith = (fine) =>
      open("socomec-e23", { holding: { 0xc652: "000004D2", 0xc702: fine } }).values("activeEnergyImport");
    assert.deepEqual([await energyWith("0001E240"), await energyWith("00000000")], [[1234.56], [1234]]);
  });

  it("Siemens PAC4200 does not give the THD between its phases as that of a phase", async () => {
    const { holding } = siemens("7KM4212-0BA00-3AA0");
    const meter = open("siemens-pac3200", { holding: { ...holding, 43: floats(1.5), 261: floats(2.5) } });
    assert.deepEqual(await meter.values("voltageThdL1", "voltageThdL1L2"), [2.5, 1.5]);
  });

  it("Janitza UMG of an unknown type gets no serial number from its harmonics", async () => {
    let reads = 0;
    const wrap = (slave) =>
      except(slave, (request) =>
        request.startsWith("010302F2") ? rtu(`01 03 04 ${hex([++reads])} 00 3F 80`) : undefined,
      );
    const { payload, notice } = await open("janitza-umg", { holding: { 750: "00CB" } }, { wrap }).read("serialNumber");
    assert.deepEqual(payload, { serialNumber: null });
    assert.match(notice, /set Type of UMG/);
  });

  it("Siemens PAC1600 is not taken for one if it answers as a Lovato DMG", async () => {
    const wrap = (slave) =>
      except(slave, (request) => (request.startsWith("0111") ? rtu("01 11 04 51 01 00 03") : undefined));
    const error = await failure(
      open("siemens-pac1600", { both: { 1: "000059D8", 0x31: "00001388" } }, { wrap }).meter.read(),
    );
    assert.match(`${error.code} ${error.message}`, /^MISMATCH .*lovato-dmg/);
  });

  for (const [model, code, setting] of [
    ["em100", 114, { ctRatio: 200 }],
    ["em100", 114, { ctRatio: 60.1 }],
    ["em300", 332, { ctRatio: 1001 }],
    ["em300", 335, { vtRatio: 2000 }],
    ["em300", 341, { ctRatio: 20 }],
  ]) {
    it(`Gavazzi of code ${code} is not sent ${JSON.stringify(setting)}, at which it would fall back on its default`, async () => {
      const { meter, sent } = open(model, gavazzi(code));
      assert.deepEqual([(await failure(meter.write(setting))).code, writesAmong(sent)], ["INVALID", []]);
    });
  }
});
