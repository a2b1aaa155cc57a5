// The EM series' modes, variants and counters, and the older models' reads from a meter that takes less.
import assert from "node:assert/strict";
import { virtualMeters } from "../../../../lib/meters/simulator/meters";
import { bytes, rtu } from "../../../support/bytes";
import { gavazzi, nodeFor } from "../../../support/meter-marks";
import { except, writesAmong } from "../../../support/modbus-requests";
import { useRig } from "../../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../../support/time";
import { useMeters } from "./support";

describe("the EM series", () => {
  const open = useMeters();

  for (const [model, code, registers, notice] of [
    ["em100", 103, { 0x1103: "0000" }, /mode A/],
    ["em300", 341, { 0x1103: "0000" }, /mode A/],
    ["em500", 1760, { 0x1103: "0000" }, /mode A/],
    ["em500", 1761, {}, /PFA/],
    ["em500", 1745, {}, /PFA/],
    ["em500", 1763, { 0x1103: "0002" }, /^$/],
    ["em24", 71, { 0x1101: "0000" }, /application A/],
    ["em24", 71, {}, /^$/],
    ["em24-e1", 1648, { 0xa000: "0001" }, /application B/],
    ["em24-e1", 1652, {}, /PFA/],
    ["em300", 341, {}, /^$/],
  ]) {
    it(`${model} with code ${code} and ${JSON.stringify(registers)} has the notice ${notice}`, async () => {
      assert.match((await open(model, gavazzi(code, registers)).read("activePower")).notice ?? "", notice);
    });
  }

  it("gives null on overflow", async () => {
    const { values } = open("em300", gavazzi(341, { 0x28: "FFFF 7FFF 0000 7FFF F448 FFFF", 0x31: "7FFF" }));
    assert.deepEqual(await values("activePower", "apparentPower", "reactivePower", "powerFactor"), [
      null,
      null,
      -300,
      null,
    ]);
  });

  it("takes a negative power factor for capacitive only on the EM24", async () => {
    const em24 = open("em24", gavazzi(71, { 0x35: "FC7C" }));
    assert.deepEqual(await em24.values("powerFactor", "loadType"), [0.9, "capacitive"]);
    const { values } = await open("em300", gavazzi(341, { 0x31: "FC7C" })).all();
    assert.deepEqual([values.powerFactor, values.loadType], [0.9, undefined]);
  });

  it("gives an ET's further values only from an ET, and its THD only while that is on", async () => {
    const thd = { 0x82: "01F4 0000" };
    assert.equal((await open("em300", gavazzi(341, thd)).all()).values.currentThdL1, undefined);
    assert.deepEqual(await open("em300", gavazzi(345, thd)).values("currentThdL1"), [5]);
    assert.deepEqual(await open("em300", gavazzi(345, { ...thd, 0x1106: "0000" })).values("currentThdL1"), [null]);
  });

  it("reads a serial number with one character a register, or with two", async () => {
    for (const text of ["0031 0032 0033 0034 0035 0036 0057", "3132 3334 3536 5700 0000 0000 0000"])
      assert.deepEqual(await open("em300", gavazzi(345, { 0x5000: text })).values("serialNumber"), ["123456W"]);
  });

  it("refuses an engineering sample, whose words are the other way round", async () => {
    assert.equal((await failure(open("em300", gavazzi(340)).read("activePower"))).code, "MISMATCH");
  });

  for (const [model, code, at] of [
    ["em100", 103, 0x10],
    ["em500", 1760, 0x34],
  ]) {
    /** 123.4 kWh, and what is given in Wh. */
    const counting = (fine) => open(model, gavazzi(code, { [at]: "04D2 0000", 0x500: fine }));
    const FINE = "E240 0001 0000 0000";

    it(`${model} gives the counters in Wh only where they agree with the others`, async () => {
      assert.deepEqual(await counting(FINE).values("activeEnergyImport"), [123.456]);
      for (const wrong of ["0000 0000 0000 0000", "D680 0012 0000 0000"])
        assert.deepEqual(await counting(wrong).values("activeEnergyImport"), [123.4]);
    });

    it(`${model} stays with them, so that its counter never falls, and knows their overflow`, async () => {
      const { values, slave } = counting(FINE);
      await values("activeEnergyImport");
      await pass(2 * 3_600_000);
      slave.set(at, "FFFF 7FFF");
      assert.deepEqual(await values("activeEnergyImport"), [123.456]);
      slave.set(0x500, "FFFF FFFF FFFF 7FFF");
      assert.deepEqual(await values("activeEnergyImport"), [null]);
    });
  }

  it("never sends an EM100 its mode twice, which would toggle it", async () => {
    const loseReplyToWrite = (slave) => ({
      receive: (request) => [slave.receive(request)].find(() => request[1] !== 6),
    });
    const { meter, sent } = open("em100", gavazzi(103, { 0x1103: "0000" }), { wrap: loseReplyToWrite });
    assert.equal((await failure(meter.write({ directionMode: "B" }))).code, "UNCONFIRMED");
    assert.deepEqual((await settle(meter.write({ directionMode: "B" }))).payload, { directionMode: "B" });
    assert.deepEqual(writesAmong(sent), [rtu("01 06 1103 0001")]);
  });

  it("sends no change that the document does not give for the product at hand", async () => {
    for (const [model, code, change] of [
      ["em100", 103, (meter) => meter.write({ ctRatio: 20 })],
      ["em100", 103, (meter) => meter.reset("hours")],
      ["em300", 341, (meter) => meter.reset("hours")],
      ["em300", 341, (meter) => meter.write({ measuringSystem: "3P" })],
      ["em24", 348, (meter) => meter.reset("energy")],
    ]) {
      const { meter, sent } = open(model, gavazzi(code));
      await failure(change(meter));
      assert.deepEqual(writesAmong(sent), []);
    }
  });
});

describe("the WM14s and the analysers, where a meter takes less than its document says", () => {
  const rig = useRig();
  useFakeTime();
  const refusing = (model, isRefused) =>
    except(virtualMeters.gavazzi[model]({ model, address: 1 }), (request) => {
      const [code, start, count] = [bytes(request)[1], bytes(request).readUInt16BE(2), bytes(request).readUInt16BE(4)];
      return code === 4 && isRefused(start, count) ? rtu("01 84 02") : undefined;
    });

  for (const [model, target, name, address, stride] of [
    ["wm14-basic", "measurements", "frequency", 0x02b8, 2],
    ["wm14-advanced", "measurements", "frequency", 0x003a, 1],
    ["wm3", "harmonics", "voltageThdL2", 0x0222, 2],
    ["pqt90", "measurements", "waterVolume", 0x09d4, 2],
  ]) {
    it(`${model} gives null and a notice for a register that is refused`, async () => {
      const device = refusing(model, (start, count) => start <= address && address < start + stride * count);
      const whole = await settle(
        rig(
          nodeFor(model),
          refusing(model, () => false),
        ).meter.read({ target }),
      );
      const { payload, notice } = await settle(rig(nodeFor(model), device).meter.read({ target }));
      const lost = Object.keys(payload).filter((key) => payload[key] === null && whole.payload[key] !== null);
      assert.deepEqual([lost, notice.endsWith(`null: ${name}.`)], [[name], true]);
    });
  }

  for (const [model, target, limit] of [
    ["wm14-basic", "measurements", 6],
    ["wm14-advanced", "measurements", 6],
    ["wm3", "harmonics", 60],
  ]) {
    it(`${model} is read in smaller pieces, which are remembered`, async () => {
      const { meter, sent } = rig(
        nodeFor(model),
        refusing(model, (_start, count) => count > limit),
      );
      await settle(meter.read({ target }));
      sent.length = 0;
      assert.equal((await settle(meter.read({ target }))).notice, undefined);
      assert.ok(sent.every((request) => bytes(request).readUInt16BE(4) <= limit));
    });
  }
});
