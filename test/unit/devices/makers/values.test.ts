// What each maker does to its numbers, on literal bytes.
import assert from "node:assert/strict";
import { siemens } from "../../../support/meter-marks";
import { ascii } from "../../../support/sparse-slave";
import { failure, settle } from "../../../support/time";
import { useMeters } from "./support";

describe("Chint", () => {
  const open = useMeters();
  /** 2276, 35 and −151: a voltage, a current and the power at the terminals. */
  const LIVE = { 0x2006: "450E4000", 0x200c: "420C0000", 0x2012: "C3170000" };
  const ENERGY = ["activeEnergyImport", "activeEnergyExport"];

  it("applies the CT and the VT, each to its values, and follows a change of them", async () => {
    const { values, slave } = open("chint-dtsu666", { holding: { ...LIVE, 6: "00C8 000A", 0x101e: "3D0F5C29" } });
    const read = () => values("voltageL1", "currentL1", "activePower", "activeEnergyImport");
    assert.deepEqual(await read(), [227.6, 7, -3020, 7]);
    slave.set(6, "0064 0014");
    assert.deepEqual(await read(), [455.2, 3.5, -3020, 7]);
  });

  it("gives null rather than 0 where a ratio reads zero", async () => {
    const { values } = open("chint-dtsu666", { holding: { ...LIVE, 6: "0000 000A" } });
    assert.deepEqual(await values("voltageL1", "activePower"), [227.6, null]);
  });

  it("is REFUSED where it gives its ratios but none of the values", async () => {
    const { read } = open("chint-dtsu666", { gaps: undefined });
    assert.equal((await failure(read("activePower"))).code, "REFUSED");
  });

  for (const [unit, holding, gaps, expected] of [
    ["of the later edition", { 0x101e: "40000000", 0x1028: "40400000", 0x401e: "41200000" }, "0000", [2, 3]],
    ["of 2016 that refuses 101Eh", { 0x401e: "40000000", 0x4028: "40400000" }, undefined, [2, 3]],
    ["of 2016 that has zeros at 101Eh", { 0x401e: "40000000", 0x4028: "40400000" }, "0000", [2, 3]],
    ["of 2016 that has only ever exported", { 0x4028: "40400000" }, "0000", [0, 3]],
  ]) {
    it(`finds the counters of a unit ${unit}`, async () => {
      assert.deepEqual(await open("chint-dtsu666", { holding, gaps }).values(...ENERGY), expected);
    });
  }

  it("adds up the quadrants of a unit of 2016", async () => {
    const quadrants = { 0x4032: "3F800000", 0x403c: "40000000", 0x4046: "40800000", 0x4050: "41000000" };
    const { values } = open("chint-dtsu666", { holding: { ...quadrants, 6: "000A 000A", 0x401e: "3F800000" } });
    assert.deepEqual(await values("reactiveEnergyImport", "reactiveEnergyExport"), [30, 120]);
  });

  it("reads a DDSU666's voltage in volts or in tenths", async () => {
    for (const volts of ["43668000", "45101000"])
      assert.deepEqual(await open("chint-ddsu666", { holding: { 0x2000: volts } }).values("voltage"), [230.5]);
  });
});

describe("ABB", () => {
  const open = useMeters();

  it("gives null for the marker of each type, and a number for its neighbour", async () => {
    const names = ["activeEnergyExport", "activeEnergy", "voltageL1", "activePower", "frequency", "powerFactor"];
    const read = (...hex) => {
      const holding = Object.fromEntries([0x5004, 0x5008, 0x5b00, 0x5b14, 0x5b2c, 0x5b3a].map((at, n) => [at, hex[n]]));
      return open("abb", { holding }).values(...names);
    };
    const ones = "FFFFFFFFFFFFFFFF";
    assert.deepEqual(await read(ones, "7FFFFFFFFFFFFFFF", "FFFFFFFF", "7FFFFFFF", "FFFF", "7FFF"), Array(6).fill(null));
    assert.deepEqual(
      await read("00000000FFFFFFFF", ones, "0000FFFF", "FFFFFFFF", "1383", "FC34"),
      [42_949_672.95, -0.01, 6553.5, -0.01, 49.95, 0.972],
    );
  });

  it("takes either marker for an apparent power, whose type is not confirmed", async () => {
    const { values } = open("abb", { holding: { 0x5b24: "FFFFFFFF 7FFFFFFF 0000B6DF" } });
    assert.deepEqual(await values("apparentPower", "apparentPowerL1", "apparentPowerL2"), [null, null, 468.15]);
  });

  it("gives the kind of load by the quadrant, on import", async () => {
    const { values } = open("abb", { holding: { 0x5b3e: "0001 0004 0002 FFFF" } });
    const kinds = await values("loadType", "loadTypeL1", "loadTypeL2", "loadTypeL3");
    assert.deepEqual(kinds, ["inductive", "capacitive", null, null]);
  });

  it("reads a B21 as one phase", async () => {
    const holding = { 0x8960: ascii("B21 112-100", 6), 0x5b00: "000008FC", 0x5b0c: "00000065", 0x5b14: "00000036" };
    const { values } = await open("abb", { holding }).all();
    assert.deepEqual([values.voltage, values.current, values.activePower], [230, 1.01, 0.54]);
    assert.deepEqual(
      Object.keys(values).filter((name) => /L[23]|(Power|Energy).*L1/.test(name)),
      [],
    );
  });

  it("refuses an EV3, by its type or by its address at 8900h, but reads an A41 with a notice", async () => {
    for (const holding of [{ 0x8960: ascii("EV3 012", 6) }, { 0x8960: ascii("", 6), 0x8900: "0001" }])
      assert.match((await failure(open("abb", { holding }).read("activePower"))).message, /EV3/);
    const a41 = open("abb", { holding: { 0x8960: ascii("A41 112-100", 6), 0x8900: "0001" } });
    assert.match((await a41.read("activePower")).notice, /A41/);
  });
});

describe("Schneider", () => {
  const open = useMeters();

  it("gives null for what a meter lacks, in each of its patterns", async () => {
    for (const gaps of ["FFC0", "8000"]) {
      const holding = { 0x0bf3: gaps === "8000" ? "80008000" : "FFC00000" };
      const { values } = open("schneider-pm5000", { holding, gaps });
      assert.deepEqual(
        await values("activePower", "powerFactor", "loadType", "activeEnergyExport"),
        Array(4).fill(null),
      );
    }
  });

  for (const [raw, ...expected] of [
    ["3F000000", 0.5, "inductive"],
    ["3F800000", 1, "inductive"],
    ["3F9C3C3A", 0.779412, "capacitive"],
    ["BF03B774", 0.514518, null],
    ["BFA00000", 0.75, null],
    ["40400000", null, null],
  ]) {
    it(`unfolds the power factor ${raw}`, async () => {
      const { values } = open("schneider-iem3000", { holding: { 0x0c0b: raw } });
      assert.deepEqual(await values("powerFactor", "loadType"), expected);
    });
  }

  it("gives each series' firmware", async () => {
    assert.deepEqual(await open("schneider-iem3000", { holding: { 0x664: "32CF" } }).values("firmware"), ["1.3.007"]);
    const pm = open("schneider-pm5000", { holding: { 0x665: "0002 0001 8000 0004" } });
    assert.deepEqual(await pm.values("firmware"), ["2.1.4"]);
  });
});

describe("Siemens", () => {
  const open = useMeters();

  it("gives the sum of the two tariffs as the total, and none if one is no number", async () => {
    // 1,000,000 Wh and 500 Wh; then 2000 Wh and NaN.
    const holding = { 801: "412E848000000000 407F400000000000 409F400000000000 7FF8000000000000" };
    for (const model of ["siemens-pac2200", "siemens-pac3200"]) {
      const { values } = open(model, { holding });
      assert.deepEqual(await values("activeEnergyImport", "activeEnergyExport"), [1000.5, null]);
    }
  });

  it("reads its identity as one whole block", async () => {
    const block = `002A ${ascii("7KM2112-0BA00-3AA0", 10)} ${ascii("LQN123", 8)} 0001 56020104 ${"0000".repeat(5)}`;
    const { values, sent } = open("siemens-pac3200", { holding: { 64001: block } });
    assert.deepEqual(await values("product", "serialNumber", "firmware"), ["7KM2112-0BA00-3AA0", "LQN123", "V2.1.4"]);
    assert.deepEqual([...new Set(sent.map((request) => request.slice(3, 17)))], ["03 FA 01 00 1B"]);
  });

  it("does not add a PAC3100's reactive energy to its import", async () => {
    const { code, message } = await failure(open("siemens-pac3200", siemens("7KM3133-0BA00-3AA0")).read("activePower"));
    assert.deepEqual([code, /PAC3100/.test(message)], ["MISMATCH", true]);
  });

  it("gives the hours, and the PAC1600's counter", async () => {
    assert.deepEqual(await open("siemens-pac3200", { holding: { 213: "00001518" } }).values("operatingTime"), [1.5]);
    const pac1600 = open("siemens-pac1600", { input: { 0x1a1f: "0001E240" } });
    assert.deepEqual(await pac1600.values("activeEnergyImport"), [123.456]);
  });
});

describe("counters whose meaning the user must give", () => {
  const open = useMeters();
  /** n1 to n4: 1000, 2000, 3000 and 4000 Wh. */
  const finder = { input: { 2752: "447A0000 44FA0000 453B8000 457A0000" } };
  const names = ["activeEnergyImport", "activeEnergyExport", "reactiveEnergyImport", "reactiveEnergyExport"];

  for (const [exportCounter, expected] of [
    ["n2", [1, 2, 3, 4]],
    ["n3", [1, 3, 2, 4]],
    ["none", [1, undefined, undefined, 4]],
    [undefined, [1, undefined, undefined, 4]],
  ]) {
    it(`Finder's, with exportCounter ${exportCounter}`, async () => {
      for (const model of ["finder-7m24", "finder-7m38"]) {
        const { payload, notice } = await settle(open(model, finder, { exportCounter }).meter.read());
        assert.deepEqual([names.map((name) => payload[name]), Boolean(notice)], [expected, !exportCounter]);
      }
    });
  }

  it("Finder's says why an export that was asked for by name is null", async () => {
    const { payload, notice } = await open("finder-7m38", finder).read("activePower", "activeEnergyExport");
    assert.deepEqual([payload.activeEnergyExport, /Export counter/.test(notice)], [null, true]);
  });

  const sbc = { holding: { 0x1b: "000DEBDF 00000064 000000C8 0000012C" } };
  const energiesOf = (payload) => Object.entries(payload).filter(([name]) => name.includes("Energy"));

  for (const [counterMeaning, expected] of [
    ["tariffs", { activeEnergy: 9125.51, activeEnergyImport: 9125.51 }],
    ["directions", { activeEnergyImport: 9123.51, activeEnergyExport: 2 }],
    [undefined, {}],
  ]) {
    it(`Saia-Burgess's, with counterMeaning ${counterMeaning}`, async () => {
      const { payload, notice } = await settle(open("sbc-ale3", sbc, { counterMeaning }).meter.read());
      assert.deepEqual([energiesOf(payload), Boolean(notice)], [Object.entries(expected), !counterMeaning]);
    });
  }

  it("Saia-Burgess's ALD1 has one phase, its AWD3 is refused, and a serial number has 48 bits", async () => {
    const ald1 = open("sbc-ale3", { holding: { 6: ascii("ALD1D5FD00A3A00", 8), 15: "00000002 0001", 0x25: "FFF6" } });
    assert.deepEqual(await ald1.values("activePower"), [-100]);
    assert.deepEqual(await ald1.values("serialNumber"), ["4294967298"]);
    const awd3 = open("sbc-ale3", { holding: { 6: ascii("AWD3D5WD00C3A00", 8) } });
    assert.match((await failure(awd3.read("activePower"))).message, /AWD3/);
  });
});

describe("other makers' oddities", () => {
  const open = useMeters();

  it("Eltako's DSZ16 is refused while it sends floats, also with L1 dead or no voltage asked for", async () => {
    for (const volts of ["43660000", "00000000 43660000"]) {
      const { read, meter } = open("eltako-dsz16", { input: { 0: volts } });
      assert.equal((await failure(read("activePower"))).code, "MISMATCH");
      assert.equal((await failure(meter.read())).code, "MISMATCH");
    }
    assert.deepEqual(await open("eltako-dsz16", { input: { 0: "000059D8" } }).values("voltageL1"), [230]);
  });

  it("DZG's power is import less export", async () => {
    assert.deepEqual(await open("dzg-dvh4013", { holding: { 0: "00000001 00000BB9" } }).values("activePower"), [-300]);
  });

  it("a power factor that is listed without a sign may have one", async () => {
    assert.deepEqual(await open("dzg-dvh4013", { holding: { 0x10: "FFFFFC7C" } }).values("powerFactor"), [0.9]);
    assert.deepEqual(await open("bernecker-mpm3pm", { holding: { 0x2a: "FFFFFC7C" } }).values("powerFactor"), [0.9]);
  });

  it("Lovato's frequency comes in thousandths or in hundredths", async () => {
    for (const raw of ["0000C35A", "00001389"])
      assert.deepEqual(await open("lovato-dmg", { input: { 0x31: raw } }).values("frequency"), [50.01]);
  });

  it("Socomec's sign on the power factor means capacitive", async () => {
    const { values } = open("socomec-e23", { holding: { 0xc56e: "FFFFFC7C" } });
    assert.deepEqual(await values("powerFactor", "loadType"), [0.9, "capacitive"]);
  });

  it("values that the sheets give only in prose are where it says", async () => {
    assert.deepEqual(await open("sdm630", { input: { 0x52: "41200000" } }).values("ampereHours"), [10]);
    assert.deepEqual(await open("sdm72-v2", { input: { 0x18c: "C1200000" } }).values("activeEnergyNet"), [-10]);
    const orno = open("orno-525", { input: { 0x114: "00000064 000000C8" } });
    assert.deepEqual(await orno.values("activeEnergyImportT3", "activeEnergyImportT4"), [1, 2]);
    assert.deepEqual(await open("chint-dtsu666", { holding: { 0x2022: "43840000" } }).values("apparentPower"), [26.4]);
  });

  it("an SDM630 that counts in MWh says so", async () => {
    assert.match((await open("sdm630", { holding: { 0x1e: "3F800000" } }).read("activeEnergy")).notice, /MWh/);
  });
});
