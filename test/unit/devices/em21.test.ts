import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { rtu } from "../../support/bytes";
import { registerSlave, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const em21 = { family: "gavazzi", model: "em21", address: 1 };
const writable = { ...em21, allowWrite: true };
const slave = (contents = {}, code = "0039") => registerSlave(contents, { single: { 0x000b: code }, maxRead: 11 });
const writes = (sent) => sent.filter((request) => request.slice(3, 5) === "06");

describe("EM21", () => {
  const rig = useRig();
  useFakeTime();

  it("reads every measurement, low word first, in six requests after identifying itself once", async () => {
    const { meter, sent } = rig(
      em21,
      slave({
        0x00: "08FD0000 08FE0000 08FF0000  0F910000 0F920000 0F930000  10740000 86A00001 00030000",
        0x12: "DA67FFFF 00650000 00660000  00C90000 00CA0000 00CB0000  012D0000 FED2FFFF 012F0000",
        0x24: "09000000 0F940000 E2400001 01920000 FE6DFFFF  03DE FC7C 03E8 FCE0  FFFF 0032  AA250001 00070000",
      }),
    );
    assert.deepEqual((await settle(meter.read())).payload, {
      voltageL1: 230.1, voltageL2: 230.2, voltageL3: 230.3, voltageL1L2: 398.5, voltageL2L3: 398.6, voltageL3L1: 398.7,
      currentL1: 4.212, currentL2: 100, currentL3: 0.003, activePowerL1: -962.5, activePowerL2: 10.1, activePowerL3: 10.2,
      apparentPowerL1: 20.1, apparentPowerL2: 20.2, apparentPowerL3: 20.3,
      reactivePowerL1: 30.1, reactivePowerL2: -30.2, reactivePowerL3: 30.3,
      voltage: 230.4, voltageLL: 398.8, activePower: 12345.6, apparentPower: 40.2, reactivePower: -40.3,
      powerFactorL1: 0.99, powerFactorL2: 0.9, powerFactorL3: 1, powerFactor: 0.8,
      loadTypeL1: "inductive", loadTypeL2: "capacitive", loadTypeL3: "inductive", loadType: "capacitive",
      phaseSequence: "L1-L3-L2", frequency: 50, activeEnergyImport: 10909.3, reactiveEnergyImport: 0.7,
    }); // prettier-ignore
    await settle(meter.read());
    assert.equal(sent[0], rtu("01 04 000B 0001"));
    assert.equal(sent.length, 1 + 6 + 6);
  });

  it("gives null for an overflow", async () => {
    const { meter } = rig(em21, slave({ 0x00: "FFFF7FFF 00007FFF 7FFF0000", 0x31: "7FFF" }));
    const fields = ["voltageL1", "voltageL2", "voltageL3", "powerFactor", "loadType"];
    assert.deepEqual(Object.values((await settle(meter.read({ fields }))).payload), [null, null, 3276.7, null, null]);
  });

  it("reads its identity, firmware and lock a word at a time", async () => {
    const { meter, sent } = rig(em21, slave({ 0x0302: "0001 0004 0001" }, "003A"));
    assert.deepEqual((await settle(meter.read({ target: "info" }))).payload, {
      identificationCode: 58, variant: "AV6", firmware: "B", firmwareRevision: 4, programmingLocked: true,
    }); // prettier-ignore
    assert.ok(sent.every((request) => request.slice(12, 17) === "00 01"));
  });

  it("reads every setting", async () => {
    const { meter } = rig(em21, slave({ 0x1000: "007B 0002 0004 27C00009 000F0000 03E7 0001" }));
    assert.deepEqual((await settle(meter.read({ target: "settings" }))).payload, {
      password: 123, application: "C", measuringSystem: "3P", ctRatio: 60000, vtRatio: 1.5, energyPerPulse: 9.99, address: 1,
    }); // prettier-ignore
  });

  it("writes a ratio as two words", async () => {
    const { meter, sent } = rig(writable, slave({ 0x1003: "000A0000" }));
    assert.deepEqual((await settle(meter.write({ ctRatio: 10000.5 }))).payload, { ctRatio: 10000.5 });
    assert.deepEqual(writes(sent), [rtu("01 06 1003 86A5"), rtu("01 06 1004 0001")]);
  });

  it("keeps a ratio within its range between the two words", async () => {
    const { meter, sent } = rig(writable, slave({ 0x1003: "27C00009" }));
    await settle(meter.write({ ctRatio: 6000 }));
    assert.deepEqual(writes(sent), [rtu("01 06 1004 0000"), rtu("01 06 1003 EA60")]);
  });

  it("takes a third step where neither order would do", async () => {
    const { meter, sent } = rig(writable, slave({ 0x1003: "00000009" }));
    await settle(meter.write({ ctRatio: 6000 }));
    assert.deepEqual(writes(sent), [rtu("01 06 1003 000A"), rtu("01 06 1004 0000"), rtu("01 06 1003 EA60")]);
  });

  it("says what was written, and that a ratio may be half written", async () => {
    const device = slave({ 0x1003: "000A0000" });
    const deafToHighWord = {
      receive: (request) => (request.readUInt32BE() === 0x01061004 ? undefined : device.receive(request)),
    };
    const error = await failure(rig(writable, deafToHighWord).meter.write({ password: 7, ctRatio: 10000 }));
    assert.equal(error.code, "UNCONFIRMED");
    assert.match(error.message, /ctRatio may be half written.*Written: password\. Not confirmed: ctRatio\./);
  });

  for (const values of [
    { ctRatio: 0.9 },
    { ctRatio: 60000.1 },
    { ctRatio: 1.25 },
    { vtRatio: 6000.1 },
    { password: 1000 },
    { address: 0 },
    { address: 248 },
    { energyPerPulse: 0 },
    { energyPerPulse: 10 },
    { application: "D" },
    { password: 1, voltage: 2 },
    { ctRatio: null },
    { ctRatio: true },
    { ctRatio: "" },
    { ctRatio: "1,5" },
    {},
  ]) {
    // prettier-ignore
    it(`sends nothing for ${JSON.stringify(values)}`, async () => {
      const { meter, sent } = rig(writable, slave());
      assert.deepEqual([(await failure(meter.write(values))).code, sent], ["INVALID", []]);
    });
  }

  it("resets its energy, after checking what it is", async () => {
    const { meter, sent } = rig(writable, slave());
    await settle(meter.reset("energy"));
    assert.deepEqual(sent, [rtu("01 04 000B 0001"), rtu("01 04 000A 0002"), rtu("01 06 3000 0001")]);
  });

  it("is found by auto", async () => {
    const { meter } = rig({ family: "gavazzi" }, slave({ 0x33: "0032" }));
    const reading = await settle(meter.read());
    assert.deepEqual(
      [reading.meter, reading.payload.frequency],
      [{ family: "gavazzi", model: "em21", address: 1 }, 50],
    );
  });

  it("broadcasts only when told to, and not past another model", async () => {
    const { meter, bus, sent } = rig({ ...writable, address: 0 }, slave());
    assert.equal((await failure(meter.reset("energy"))).code, "LOCKED");
    assert.equal((await failure(meter.read())).code, "INVALID");
    assert.equal((await failure(meter.write({ address: 5 }, { broadcast: true }))).code, "INVALID");
    await settle(meter.reset("energy", { broadcast: true }));
    new Meter({ bus, family: "eastron", address: 2 });
    assert.equal((await failure(meter.reset("energy", { broadcast: true }))).code, "LOCKED");
    assert.deepEqual(sent, [rtu("00 06 3000 0001")]);
  });
});
