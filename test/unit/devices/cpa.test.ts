import assert from "node:assert/strict";
import { rtu } from "../../support/bytes";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const cpa = { family: "gavazzi", model: "cpa", address: 1, allowWrite: true };
const factory = { 0x01: "0004 0001 0001 0003 0000 000A 0002 00003F80 00003F80 0000 0032", 0x36: "005F" };
const slave = (contents = {}) => registerSlave({ ...factory, ...contents }, { maxRead: 120 });
const saveAndRestart = [rtu("01 06 00FB C1C0"), rtu("01 06 00FB C1A0")];

describe("CPA", () => {
  const rig = useRig();
  useFakeTime();
  const read = async (target, contents) => (await settle(rig(cpa, slave(contents)).meter.read({ target }))).payload;

  it("reads every measurement in one request, with currents from mA", async () => {
    const { meter, sent } = rig(cpa, slave({
      0x48: "33344366 A0004583 A000C470 000042C8 0000447A 0000BF00 00004248 00004060",
      0x58: "0000C120 000041A0 0000C1F0 800043A2 800045BB",
    })); // prettier-ignore
    assert.deepEqual((await settle(meter.read())).payload, {
      voltage: 230.2, current: 4.212, activePower: -962.5, reactivePower: 100, apparentPower: 1000, powerFactor: 0.5,
      frequency: 50, currentThd: 3.5, activeEnergy: -10, activeEnergyImport: 20, activeEnergyExport: 30,
      voltagePeak: 325, currentPeak: 6,
    }); // prettier-ignore
    assert.deepEqual(sent.slice(2), [rtu("01 03 0048 001A")]);
  });

  it("reads the extremes", async () => {
    const words = "4370 435C 457A 43FA 447A C2C8 4248 C1A0 44FA 4120 3F80 3F00 424C 4244 40A0 4000";
    assert.deepEqual(await read("extremes", { 0x62: words.replace(/\w{4}/g, "0000$&") }), {
      voltageMax: 240, voltageMin: 220, currentMax: 4, currentMin: 0.5, activePowerMax: 1000, activePowerMin: -100,
      reactivePowerMax: 50, reactivePowerMin: -20, apparentPowerMax: 2000, apparentPowerMin: 10,
      powerFactorMax: 1, powerFactorMin: 0.5, frequencyMax: 51, frequencyMin: 49, currentThdMax: 5, currentThdMin: 2,
    }); // prettier-ignore
  });

  it("keeps the extremes of a negative power factor in order", async () => {
    const { powerFactorMax, powerFactorMin } = await read("extremes", { 0x76: "0000BF00 0000BF60" });
    assert.deepEqual([powerFactorMax, powerFactorMin], [0.875, 0.5]);
  });

  for (const [word, name] of Object.entries({
    "0001": "settingsError", "0002": "calibrationError", "0004": "voltageOverRange", "0008": "voltageUnderRange",
    "0040": "zeroCrossingDetected", "0400": "energyStoringError", "0800": "energyInitialisationError",
    "2000": "currentOverRange", "4000": "currentUnderRange",
  })) {
    it(`reads the status ${word} as ${name}`, async () => {
      const flags = await read("status", { 0x47: word });
      assert.deepEqual(Object.keys(flags).filter((flag) => flags[flag]), [name]);
    });
  } // prettier-ignore

  it("reads its settings and what it is", async () => {
    assert.deepEqual(await read("settings", { 0x03: "0005 0007 0001 0019 0005 00004020 000042C8" }), {
      address: 1, responseDelayCharacters: 5, baudRate: 115200, parity: "odd", dcMeasuringTime: 2.5,
      measurementType: "dc", energyStoring: false, frequencySource: "current", vtRatio: 2.5, ctRatio: 100, acZeroCrossings: 50,
    }); // prettier-ignore
    assert.deepEqual(await read("info", { 0x36: "0060" }), {
      identificationCode: 96,
      variant: "CPA300",
      firmware: "4",
    });
  });

  it("writes, keeping the other flags, then saves and restarts", async () => {
    const { meter, sent } = rig(cpa, slave());
    const values = { measurementType: "dc", ctRatio: 100, baudRate: 19200 };
    const { payload, notice } = await settle(meter.write(values));
    assert.deepEqual(payload, values);
    assert.match(notice, /baud rate is 19200.*switched off and on/);
    const stored = ["01 06 0004 0004", "01 06 0007 0003", "01 10 000A 0002 04 000042C8"].map(rtu);
    assert.deepEqual(writesAmong(sent), [...stored, ...saveAndRestart]);
  });

  it("does not restart after a save that was not confirmed, and says what is left to do", async () => {
    const { meter, sent } = rig(
      cpa,
      except(slave(), (request) => (request.includes("00FBC1C0") ? null : undefined)),
    );
    const error = await failure(meter.write({ acZeroCrossings: 20 }));
    assert.equal(error.code, "UNCONFIRMED");
    assert.match(error.message, /may not be saved/);
    assert.deepEqual(writesAmong(sent), [rtu("01 06 000D 0014"), saveAndRestart[0]]);
  });

  for (const [what, frame, reply, advice] of [
    ["its first setting is refused", "010600060014", rtu("01 86 03"), undefined],
    ["its first setting is not confirmed", "010600060014", null, "may not be saved"],
    ["its second setting is refused", "0106000D0014", rtu("01 86 03"), "may not be saved"],
    ["the reading back fails", "0103000D0001", null, "may not be saved"],
    ["the restart is not confirmed", "010600FBC1A0", null, "are saved"],
  ]) {
    it(`says what became of a write when ${what}`, async () => {
      const device = except(slave(), (request) => (request.startsWith(frame) ? reply : undefined));
      const error = await failure(rig(cpa, device).meter.write({ dcMeasuringTime: 2, acZeroCrossings: 20 }));
      assert.equal(/may not be saved|are saved/.exec(error.message)?.[0], advice);
    });
  }

  it("saves and restarts on command", async () => {
    const { meter, sent } = rig(cpa, slave());
    for (const command of ["save", "restart"]) await settle(meter.command(command));
    assert.deepEqual(writesAmong(sent), saveAndRestart);
  });

  it("loads a counter by its argument and then its command, the export with the sign that it has", async () => {
    const { meter, sent } = rig(cpa, slave({ 0x5c: "0000C1F0" }));
    await settle(meter.command("loadEnergy", { activeEnergyImport: 1000, activeEnergyExport: 100 }));
    const frames = ["01 10 00FC 0002 04 0000447A", "01 06 00FB BABB", "01 10 00FC 0002 04 0000C2C8", "01 06 00FB BABC"];
    assert.deepEqual(writesAmong(sent), frames.map(rtu));
  });

  it("sends no load command after an argument that was not confirmed", async () => {
    const { meter, sent } = rig(
      cpa,
      except(slave(), (request) => (request.includes("0000447A") ? null : undefined)),
    );
    const error = await failure(meter.command("loadEnergy", { activeEnergy: 0, activeEnergyImport: 1000 }));
    assert.deepEqual([error.code, error.details.written], ["UNCONFIRMED", ["activeEnergy"]]);
    assert.deepEqual(writesAmong(sent).slice(1), ["01 06 00FB BABA", "01 10 00FC 0002 04 0000447A"].map(rtu));
  });

  for (const args of [{}, 5, { activeEnergyImport: -1 }, { activeEnergyExport: "lots" }, { energy: 1 }]) {
    it(`sends nothing to load ${JSON.stringify(args)}`, async () => {
      const { meter, sent } = rig(cpa, slave());
      assert.deepEqual([(await failure(meter.command("loadEnergy", args))).code, sent], ["INVALID", []]);
    });
  }

  it("resets, loads and moves its simulated meter", async () => {
    const { meter } = rig({ ...cpa, address: undefined });
    const at = (address) => ({ address });
    assert.ok((await settle(meter.reset("energy", at(1)))).payload.activeEnergyImport < 0.01);
    const loaded = await settle(meter.command("loadEnergy", { activeEnergyExport: 12.5 }, at(1)));
    assert.equal(loaded.payload.activeEnergyExport, 12.5);
    await settle(meter.write({ address: 9 }, at(1)));
    assert.equal((await failure(meter.read(at(1)))).code, "TIMEOUT");
  });
});
