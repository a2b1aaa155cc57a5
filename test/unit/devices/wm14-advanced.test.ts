import assert from "node:assert/strict";
import { hex, rtu } from "../../support/bytes";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const advanced = { family: "gavazzi", model: "wm14-advanced", address: 1, allowWrite: true };
const [WM14, CPT, SINGLE_PHASE_CPT] = ["0027", "0021", "0023"];
const slave = (contents = {}, code = WM14, unit = 1, maxRead = 12) =>
  registerSlave({ 0xd3: code, ...contents }, { unit, single: { 0x0b: code }, maxRead });
const [lock, unlock] = [rtu("01 06 00F7 C0C0"), rtu("01 06 00F7 0000")];
const frames = (...words) => words.map((word) => rtu(`01 06 ${word}`));

/** Each variable holds its own index. */
function indexed() {
  const image = Buffer.alloc(4 * 76);
  for (let index = 0; index < 76; index++)
    image[index >= 43 && index <= 47 ? "writeUInt32BE" : "writeFloatBE"](index, 4 * index);
  return { 0: hex(image) };
}

describe("WM14 Advanced and CPT-DIN", () => {
  const rig = useRig();
  useFakeTime();
  const read = async (device, options = {}) => (await settle(rig(advanced, device).meter.read(options))).payload;

  it("finds every measurement at its index", async () => {
    const inductive = {
      loadTypeL1: "inductive",
      loadTypeL2: "inductive",
      loadTypeL3: "inductive",
      loadType: "inductive",
    };
    assert.deepEqual(await read(slave(indexed())), {
      voltageL1: 0, voltageL2: 1, voltageL3: 2, voltageL1L2: 3, voltageL2L3: 4, voltageL3L1: 5,
      currentL1: 6, currentL2: 7, currentL3: 8, currentN: 9, activePowerL1: 10, activePowerL2: 11, activePowerL3: 12,
      apparentPowerL1: 13, apparentPowerL2: 14, apparentPowerL3: 15, reactivePowerL1: 16, reactivePowerL2: 17, reactivePowerL3: 18,
      phaseSequence: null, powerFactorL1: 20, powerFactorL2: 21, powerFactorL3: 22, voltage: 23, voltageLL: 24,
      activePower: 25, apparentPower: 26, reactivePower: 27, powerFactor: 28, frequency: 29, voltageAsymmetryLN: 30, voltageAsymmetryLL: 31,
      currentL1Demand: 32, currentL2Demand: 33, currentL3Demand: 34, activePowerL1Demand: 35, activePowerL2Demand: 36, activePowerL3Demand: 37,
      apparentPowerL1Demand: 38, apparentPowerL2Demand: 39, apparentPowerL3Demand: 40, activePowerDemand: 41, apparentPowerDemand: 42,
      activeEnergyImport: 4.3, reactiveEnergyImport: 4.4, activeEnergyImportPartial: 4.5, reactiveEnergyImportPartial: 4.6, operatingTime: 0.47,
      voltageThdL1: 70, voltageThdL2: 71, voltageThdL3: 72, currentThdL1: 73, currentThdL2: 74, currentThdL3: 75, ...inductive,
    }); // prettier-ignore
  });

  it("finds every extreme at its index", async () => {
    assert.deepEqual(await read(slave(indexed()), { target: "extremes" }), {
      currentMax: 48, currentDemandMax: 49, currentL1Max: 50, currentL2Max: 51, currentL3Max: 52,
      activePowerL1Max: 53, activePowerL2Max: 54, activePowerL3Max: 55, activePowerDemandMax: 56, apparentPowerDemandMax: 57,
      powerFactorL1Min: 58, powerFactorL2Min: 59, powerFactorL3Min: 60, currentL1Min: 61, currentL2Min: 62, currentL3Min: 63,
      voltageL1Min: 64, voltageL2Min: 65, voltageL3Min: 66, voltageL1Max: 67, voltageL2Max: 68, voltageL3Max: 69,
      loadTypeL1Min: "inductive", loadTypeL2Min: "inductive", loadTypeL3Min: "inductive",
    }); // prettier-ignore
  });

  it("reads the signs of the power factor and the phase sequence", async () => {
    const fields = ["phaseSequence", "powerFactorL1", "loadTypeL1"];
    assert.deepEqual(Object.values(await read(slave({ 0x26: "BF800000 BF000000" }), { fields })), [
      "L1-L2-L3",
      0.5,
      "capacitive",
    ]);
    assert.equal((await read(slave({ 0x26: "3F800000" }), { fields })).phaseSequence, "L1-L3-L2");
  });

  it("asks a CPT-DIN for nothing that only the WM14 has", async () => {
    const { meter, sent } = rig(advanced, slave(indexed(), CPT));
    const { payload } = await settle(meter.read());
    const { payload: extremes } = await settle(meter.read({ target: "extremes" }));
    assert.deepEqual(
      [payload.voltageThdL1, extremes.voltageL1Max, extremes.powerFactorL3Min],
      [undefined, undefined, 60],
    );
    assert.match((await failure(meter.read({ target: "harmonics" }))).message, /Only a WM14 Advanced has/);
    assert.ok(
      sent.every((request) => parseInt(request.slice(9, 11), 16) + parseInt(request.slice(15, 17), 16) <= 0x7a),
    );
  });

  it("reads its status and what it is", async () => {
    const device = slave({ 0xde: "AB07 0005", 0xf4: "0002 8001", 0x0103: "0000 0001 AAAA" });
    const status = await read(device, { target: "status" });
    assert.deepEqual(
      Object.keys(status).filter((name) => status[name] === true),
      ["alarm1", "alarm16", "alarm2Latched", "output2Alarm"],
    );
    assert.deepEqual(await read(device, { target: "info" }), {
      identificationCode: 39, product: "WM14 Advanced", variant: "AV5", phases: 3, firmwareRevision: 7, module: "serial and 2 digital outputs",
    }); // prettier-ignore
  });

  it("reads its settings, with the floats' low word first", async () => {
    const contents = {
      0x0199: "270F EA60 000F 0064 0020 001E 0005 0005 00FF 0003 0010 0000 0000 CCBB 0100 0001",
      0x01b9: "002A 0002 0014 0064 0000C2C8 0000447A",
      0x0239: "FF1D 004B 00004244 0000424C",
      0x0241: "012B C350",
      0x0249: "062C 0001",
    };
    const payload = await read(slave(contents, CPT), { target: "settings" });
    assert.deepEqual(payload, {
      ...payload,
      password: 9999, ctRatio: 60000, vtRatio: 1.5, filterRange: 100, filterCoefficient: 32, demandInterval: 30, currentDemandInterval: 5,
      measuringSystem: "3PA", address: 255, baudRate: 38400, output1NormallyEnergised: false, output2NormallyEnergised: true,
      output1Mode: "pulse", output2Mode: "remote", output1RemoteState: false, output2RemoteState: true, thdEnabled: true,
      analogueOutput3Variable: "apparentPowerDemand", analogueOutput3SignalLow: 20, analogueOutput3SignalHigh: 100,
      analogueOutput3ValueLow: -100, analogueOutput3ValueHigh: 1000,
      alarm16Variable: "frequency", alarm16Delay: 255, alarm16Type: "outside", alarm16Enabled: true, alarm16Output: 1,
      alarm16Logic: "and", alarm16WaitsForNormal: true, alarm16ThresholdLow: 49, alarm16ThresholdHigh: 51,
      pulseOutput1Source: "activeEnergyImport", pulseOutput1Enabled: true, pulseOutput1Rate: 500,
      pulseOutput2Source: "reactiveEnergyImport", pulseOutput2Enabled: true, pulseOutput2Rate: 0.01,
    }); // prettier-ignore
  });

  describe("the document's examples", () => {
    const at255 = { ...advanced, address: 255 };

    it("identification, a reading and the echo test", async () => {
      const replies = { FF04000B000155D6: "FF 04 02 00 23 D1 3D", FF0400600002640B: "FF 04 04 42 49 97 49 8E 23" };
      const { meter, sent } = rig(
        at255,
        except(slave({}, "0000", 255), (request) => replies[request]),
      );
      const { payload } = await settle(meter.read({ target: "extremes", fields: ["currentMax"] }));
      assert.deepEqual(payload, { currentMax: 50.39774 });
      await settle(meter.command("echo"));
      assert.equal(sent.at(-1), "FF 08 00 00 AA BB CB 06");
    });

    it("the CT ratio", async () => {
      const { meter, sent } = rig({ ...advanced, address: 237 }, slave({}, WM14, 237));
      assert.deepEqual((await settle(meter.write({ ctRatio: 18 }))).payload, { ctRatio: 18 });
      assert.deepEqual(writesAmong(sent), ["ED 06 01 9A 00 12 3E B8"]);
    });

    it("an exception", async () => {
      const device = except(slave({}, WM14, 200), (request) =>
        request.startsWith("C8040000") ? "C8 84 03 D3 3F" : undefined,
      );
      const error = await failure(rig({ ...advanced, address: 200 }, device).meter.read({ fields: ["voltageL1"] }));
      assert.deepEqual([error.code, error.details.exception], ["REFUSED", 3]);
    });

    it("an analogue output", async () => {
      const { meter, sent } = rig(advanced, slave({}, CPT));
      await settle(meter.write({
        analogueOutput1Variable: "activePowerL3", analogueOutput1SignalLow: 0, analogueOutput1SignalHigh: 100,
        analogueOutput1ValueLow: 0, analogueOutput1ValueHigh: 1000,
      })); // prettier-ignore
      assert.deepEqual(writesAmong(sent), [
        rtu("01 06 01 A9 00 0C"), "01 06 01 AA 00 00 A8 16", "01 06 01 AB 00 00 F9 D6", "01 06 01 AC 00 64 49 FC",
        "01 06 01 AD 00 00 19 D7", "01 06 01 AE 00 00 E9 D7", "01 06 01 AF 00 00 B8 17", "01 06 01 B0 44 7A 3B 32",
      ]); // prettier-ignore
    });

    it("an alarm", async () => {
      const { meter, sent } = rig(at255, slave({}, WM14, 255));
      const values = {
        alarm1Variable: "activePowerL1", alarm1Delay: 0, alarm1Type: "up", alarm1Enabled: true, alarm1Output: 2, alarm1Logic: "or",
        alarm1WaitsForNormal: true, alarm1ThresholdLow: 0, alarm1ThresholdHigh: 1000, output1NormallyEnergised: true, output2NormallyEnergised: true,
      }; // prettier-ignore
      assert.deepEqual((await settle(meter.write(values))).payload, values);
      assert.deepEqual(writesAmong(sent), [
        "FF 06 00 F7 C0 C0 7D B6", "FF 06 01 C1 00 0A 4C 13", "FF 06 01 C2 00 78 3C 36",
        "FF 06 01 C3 00 00 6D D4", "FF 06 01 C4 00 00 DC 15", "FF 06 01 C5 00 00 8D D5", "FF 06 01 C6 44 7A CF 36",
        "FF 06 01 A3 00 11 AD C6", "FF 06 00 F7 00 00 2D E6",
      ]); // prettier-ignore
    });
  });

  it("ends the programming of an alarm with the normal states that the outputs have", async () => {
    const { meter, sent } = rig(advanced, slave({ 0x01a3: "0010" }));
    assert.deepEqual((await settle(meter.write({ alarm1ThresholdHigh: 1000 }))).payload, { alarm1ThresholdHigh: 1000 });
    assert.deepEqual(writesAmong(sent), [lock, ...frames("01C5 0000", "01C6 447A", "01A3 0010"), unlock]);
  });

  for (const blank of ["0000", "FFFF"]) {
    it(`takes its settings back with blocks that hold only ${blank}, and leaves those as they are`, async () => {
      const general = "0000 0001 000A 0002 0002 000F 000F 0000 0001 0001 0000 0000 0000 0000 0000 0000";
      const device = slave({ 0x0199: general, 0x01a9: blank.repeat(0x0251 - 0x01a9) }, CPT);
      const { meter } = rig(advanced, device);
      const { payload } = await settle(meter.read({ target: "settings" }));
      assert.deepEqual([payload.output1Mode, payload.pulseOutput1Source, payload.pulseOutput1Rate], [null, null, null]);
      const { payload: readBack, notice } = await settle(meter.write(payload));
      assert.deepEqual([readBack, notice], [payload, undefined]);
      assert.deepEqual(
        [0x01ab, 0x01c3, 0x0242].map((at) => device.peek(at).replace(" ", "")),
        [blank, blank, blank],
      );
    });
  }

  it("writes nothing for a null, and reads that setting back", async () => {
    const { meter, sent } = rig(advanced, slave({ 0x01c5: "0000447A" }));
    assert.deepEqual((await settle(meter.write({ alarm1ThresholdHigh: null }))).payload, { alarm1ThresholdHigh: 1000 });
    assert.equal((await failure(meter.write({ ctRatio: null }))).code, "INVALID");
    assert.deepEqual(writesAmong(sent), []);
  });

  it("programs a pulse output, naming its output and keeping the other's mode", async () => {
    const { meter, sent } = rig(advanced, slave({ 0x01a6: "AACC" }));
    await settle(
      meter.write({
        pulseOutput2Rate: 2.5,
        pulseOutput2Enabled: true,
        pulseOutput2Source: "activeEnergyImport",
        output2Mode: "pulse",
      }),
    );
    assert.deepEqual(writesAmong(sent), [lock, ...frames("01A6 BBCC", "0249 062B", "024A 00FA"), unlock]);
  });

  for (const [step, reply, code] of [
    ["00F7C0C0", null, "UNCONFIRMED"],
    ["01C20008", null, "UNCONFIRMED"],
    ["01C20008", rtu("01 86 04"), "REFUSED"],
    ["01C6447A", null, "UNCONFIRMED"],
  ]) {
    it(`leaves programming mode after ${step} gets ${reply ?? "no reply"}`, async () => {
      const { meter, sent } = rig(
        advanced,
        except(slave(), (request) => (request.startsWith(`0106${step}`) ? reply : undefined)),
      );
      const error = await failure(meter.write({ alarm1Enabled: true, alarm1ThresholdHigh: 1000 }));
      assert.deepEqual([error.code, sent.at(-1)], [code, unlock]);
      assert.equal(/alarm1ThresholdHigh may be half written/.test(error.message), step === "01C6447A");
    });
  }

  it("leaves programming mode when it is closed in the middle", async () => {
    const { meter, sent } = rig(
      advanced,
      except(slave(), (request) => void (request.startsWith("010600F7C0C0") && meter.close())),
    );
    await settle(meter.write({ alarm1ThresholdHigh: 1000 }));
    assert.equal(writesAmong(sent).at(-1), unlock);
  });

  it("says so if it could not leave programming mode, and has a command for that", async () => {
    let deaf = true;
    const { meter, sent } = rig(
      advanced,
      except(slave(), (request) => (deaf && request.startsWith("010600F70000") ? null : undefined)),
    );
    assert.match(
      (await failure(meter.write({ alarm1Delay: 5 }))).message,
      /still be in programming mode.*Written: alarm1Delay/,
    );
    deaf = false;
    await settle(meter.command("endProgramming"));
    assert.equal(sent.at(-1), unlock);
  });

  it("changes its address last, and never together with its baud rate", async () => {
    const { meter, sent } = rig(advanced, slave({ 0x01a1: "0001 0001" }));
    assert.equal((await failure(meter.write({ address: 7, baudRate: 4800, password: 1 }))).code, "INVALID");
    const { notice } = await settle(meter.write({ address: 7, baudRate: 9600, alarm2Delay: 1 }));
    assert.match(notice, /^The meter's address is now 7[^.]*\.$/);
    assert.deepEqual(writesAmong(sent), [lock, ...frames("01C9 0100", "01A3 0000"), unlock, ...frames("01A1 0007")]);
  });

  it("refuses what the product at hand lacks", async () => {
    for (const [code, values] of [
      [WM14, { analogueOutput1SignalLow: 4 }],
      [SINGLE_PHASE_CPT, { measuringSystem: "3PA" }],
    ] as const) {
      const { meter, sent } = rig(advanced, slave({}, code));
      assert.deepEqual(
        [(await failure(meter.write({ password: 1, ...values }))).code, writesAmong(sent)],
        ["INVALID", []],
      );
    }
    const system = { target: "settings", fields: ["measuringSystem"] };
    assert.deepEqual(await read(slave({}, SINGLE_PHASE_CPT), system), { measuringSystem: "1P" });
  });

  it("switches a remote output and keeps the other, but not one that is in another mode", async () => {
    const { meter, sent } = rig(advanced, slave({ 0x01a6: "CCAA 0001" }));
    assert.match((await failure(meter.command("setOutputs", { output1: false }))).message, /output1Mode/);
    assert.equal((await failure(meter.command("setOutputs", {}))).code, "INVALID");
    assert.equal((await settle(meter.command("setOutputs", { output2: true }))).payload.output2, true);
    assert.deepEqual(writesAmong(sent), frames("01A7 0101"));
  });

  it("sends the seven resets, and clears the alarms", async () => {
    const { meter, sent } = rig(advanced, slave());
    const targets = ["all", "demand", "counters", "energy", "energyPartial", "operatingTime", "extremes"];
    for (const target of [...targets, "alarms"]) await settle(meter.reset(target));
    assert.deepEqual(
      writesAmong(sent),
      frames(...targets.map((_, code) => `20EE 000${code}`), "00F4 0000", "00F5 0000"),
    );
  });

  it("broadcasts what needs no reading", async () => {
    const { meter, sent } = rig({ ...advanced, address: 0 }, slave());
    const broadcast = { broadcast: true };
    for (const values of [
      { address: 3 },
      { password: 1, alarm1Enabled: true },
      { analogueOutput1SignalLow: 0 },
      { alarm1ThresholdHigh: 1 },
      { pulseOutput1Rate: 1 },
    ]) {
      assert.equal((await failure(meter.write(values, broadcast))).code, "INVALID");
    }
    assert.equal((await failure(meter.command("setOutputs", { output1: true }, broadcast))).code, "INVALID");
    await settle(meter.write({ demandInterval: 15 }, broadcast));
    await settle(meter.reset("demand", broadcast));
    await settle(meter.command("setOutputs", { output1: true, output2: false }, broadcast));
    assert.deepEqual(sent, ["00 06 019E 000F", "00 06 20EE 0001", "00 06 01A7 0001"].map(rtu));
  });

  it("reaches the auxiliary port at its fixed line and address, 28 words at a time", async () => {
    const auxiliary = { ...advanced, address: undefined, auxiliaryPort: true };
    const { meter, line, sent } = rig(auxiliary, slave(indexed(), CPT, 255, 28), { baudRate: 19200, parity: "even" });
    assert.equal((await settle(meter.read())).payload.frequency, 29);
    assert.equal(sent.length, 4 + 4);
    assert.deepEqual(line.log[0].line, {
      baudRate: 4800,
      dataBits: 8,
      parity: "none",
      stopBits: 1,
      rts: false,
      dtr: true,
    });
    const { payload, notice } = await settle(meter.write({ address: 7, baudRate: 19200 }, { address: 255 }));
    assert.deepEqual([payload, notice], [{ address: 7, baudRate: 19200 }, undefined]);
    assert.throws(() => rig({ ...auxiliary, address: 1 }), /address must be 255/);
  });

  it("raises an alarm that was programmed on its simulated meter", async () => {
    const { meter } = rig(advanced);
    await settle(
      meter.write({
        alarm3Variable: "voltageL1",
        alarm3ThresholdLow: 190,
        alarm3ThresholdHigh: 200,
        alarm3Enabled: true,
        alarm3Output: 2,
      }),
    );
    await pass(1000);
    const { alarm3, alarm4, output1Alarm, output2Alarm, programmingMode } = (
      await settle(meter.read({ target: "status" }))
    ).payload;
    assert.deepEqual([alarm3, alarm4, output1Alarm, output2Alarm, programmingMode], [true, false, false, true, false]);
  });
});
