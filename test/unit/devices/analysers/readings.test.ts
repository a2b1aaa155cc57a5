import assert from "node:assert/strict";
import { virtualEm21 } from "../../../../lib/meters/simulator/meters/gavazzi/em21";
import { virtualPqt90 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/pqt90";
import { virtualWm3 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/wm3";
import { rtu } from "../../../support/bytes";
import { registerSlave, useRig } from "../../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../../support/time";
import { literal, pick, pqt90, wm3, writable, writes } from "./support";

describe("WM3 and PQT-90 readings", () => {
  const rig = useRig();
  useFakeTime();

  async function expectRead(model, target, contents, expected, options?) {
    const { meter, sent } = rig(model, literal(model, contents, options));
    const reading = await settle(meter.read({ target }));
    assert.deepEqual(pick(reading.payload, expected), expected);
    return { ...reading, sent };
  }

  /** Each variable of the live table holds its own number there, from 1. */
  const numbered = Array.from({ length: 54 }, (_, index) => (index + 1).toString(16).padStart(8, "0")).join("");
  // prettier-ignore
  const common = {
    voltageL1: 1, currentL1: 0.02, activePowerL1: 30, voltageL2: 4, currentL2: 0.05, activePowerL2: 60, voltageL3: 7,
    currentL3: 0.08, activePowerL3: 90, voltageL1L2: 10, voltageL2L3: 11, voltageL3L1: 12,
    apparentPowerL1: 130, reactivePowerL1: 140, powerFactorL1: 0.015, apparentPowerL2: 160, reactivePowerL2: 170,
    powerFactorL2: 0.018, apparentPowerL3: 190, reactivePowerL3: 200, powerFactorL3: 0.021, voltageLL: 22,
    activePower: 240, apparentPower: 250, reactivePower: 260, powerFactor: 0.027,
    voltageThdL1: 2.8, voltageThdEvenL1: 2.9, voltageThdOddL1: 3, voltageThdL2: 3.1, voltageThdOddL3: 3.6,
    currentThdL1: 3.7, currentThdEvenL2: 4.1, currentThdOddL3: 4.5, currentDemand: 0.46, apparentPowerDemand: 470,
    powerFactorDemand: 0.048, activePowerDemand: 490, frequency: 5, voltageAsymmetry: 5.1, voltage: 52,
  };

  it("reads the WM3's live table", async () => {
    const expected = { ...common, currentN: 0.23, voltageUn: 53, loadType: "inductive", current: undefined };
    await expectRead(wm3, "measurements", { 0: numbered, 0xe8: "06 04 07" }, expected);
  });

  it("reads the PQT-90's live table with its scales in one request, and its gas and water", async () => {
    const { sent } = await expectRead(
      pqt90,
      "measurements",
      { 0: numbered, 0xe8: "06 04 07", 0x9c8: "FFC99A3B 02000000 03000000 39300000" },
      { ...common, current: 0.23, reactivePowerDemand: 530, voltageUn: 54, loadType: undefined, currentN: undefined,
        gasVolume: 99999999.9, gasVolumeDay: 0.2, gasVolumeNight: 0.3, waterVolume: 1234.5 },
    ); // prettier-ignore
    assert.ok(sent.includes("01 04 00 00 00 76 71 EC"));
  });

  it("scales as the examples do", async () => {
    await expectRead(wm3, "measurements", { 8: "0000638D", 0xe8: "07070600" }, { activePowerL1: 25485 });
    await expectRead(wm3, "measurements", { 0: "00000137", 0xe8: "07070A03" }, { voltageL1: 3110 });
    await expectRead(pqt90, "measurements", { 8: "00009264", 0xe8: "08030703" }, { activePowerL1: 374760 });
    const { meter, sent } = rig(pqt90, literal(pqt90, { 0: "0000090B", 0xe8: "0707" }));
    assert.deepEqual((await settle(meter.read({ fields: ["voltageL1"] }))).payload, { voltageL1: 23150 });
    assert.equal(sent.at(-1), "01 04 00 00 00 76 71 EC");
  });

  it("keeps the sign of a power, turns that of a power factor into a word, and gives null for a bad scale", () =>
    expectRead(
      wm3,
      "measurements",
      { 0: "00000001", 8: "FFFFDA67", 0x38: "FFFFFC7C", 0x44: "00001388", 0xe8: "0F 04 05" },
      { voltageL1: null, activePowerL1: -962.5, powerFactorL1: 0.9, loadTypeL1: "capacitive", powerFactorL2: null },
    ));

  for (const model of [wm3, pqt90]) {
    describe(model.model, () => {
      const isWm3 = model === wm3;

      it("reads the total counters of the example, and their top bytes", async () => {
        await expectRead(
          model,
          "measurements",
          { 0xec: "00000000 9459FFFF 94020000 BEFEFFFF 00000000" },
          { activeEnergyImport: 0, activeEnergyExport: 426.04, reactiveEnergyImport: 6.6, reactiveEnergyExport: 3.22 },
        );
        await expectRead(
          model,
          "measurements",
          { 0xec: "01000000 FFFFFFFF 00000000 00000000 02FD0000" },
          { activeEnergyImport: 20000000.01, activeEnergyExport: 30000000.01 },
        );
      });

      it("reads the tariffs, with the top bytes from its own table", () =>
        expectRead(
          model,
          "tariffs",
          { 0x100: "64000000 38FFFFFF", 0x1b8: "2C010000 70FEFFFF", [isWm3 ? 0x8ec : 0x8e8]: "01", [isWm3 ? 0x91b : 0x917]: "FF" },
          { activeEnergyImportT1: 10000001, activeEnergyExportT1: 2, activeEnergyImportT2: 0, reactiveEnergyImportT12: 3, reactiveEnergyExportT12: 10000004 },
        )); // prettier-ignore

      it("does not tear a tariff counter that carries between two requests", async () => {
        const top = isWm3 ? "08EC" : "08E8";
        const carry = (request) => {
          if (!request.startsWith("01 04 08")) return;
          ["0100 0100", "0102 0000", `${top} 0100`].forEach((write) => device.poke(...write.split(" ")));
        };
        const device = literal(model, { 0x100: "FFC99A3B" }, { instead: carry });
        const { payload } = await settle(rig(model, device).meter.read({ target: "tariffs" }));
        assert.equal(payload.activeEnergyImportT1, 10000000.01);
      });

      it("reads the harmonics of the examples from its own map, and none of a phase that is off", async () => {
        const shift = isWm3 ? 0 : 4;
        const cells = { 0x220: "1900", 0x25c: "130D 0100", 0x268: "EF06", 0x612: "0700", 0x618: "0A00", 0x61c: "1400", 0x63a: "1E00" }; // prettier-ignore
        const { payload, sent } = await expectRead(
          model,
          "harmonics",
          { ...Object.fromEntries(Object.entries(cells).map(([at, data]) => [Number(at) + shift, data])), 0x200c: "4002" },
          { voltageThdL1: 2.5, voltageHarmonic3L1: 33.47, voltageHarmonic3L2: null, harmonicAngle3L1: 177.5,
            currentHarmonic50L3: 0.07, harmonicAngle50L3: 1, voltageThdOddL1: 2, currentThdEvenL3: 3 },
        ); // prettier-ignore
        assert.equal(Object.keys(payload).length, 468);
        assert.equal(new Set(sent.filter((request) => /^01 04 0[2-6]/.test(request))).size, 5);
      });

      it("gives no THD, live or extreme, of a phase whose analysis is off", async () => {
        const live = { voltageThdL1: 2.8, voltageThdL2: null, voltageThdOddL2: null, currentThdEvenL2: null, currentThdOddL3: 4.5, frequency: 5 }; // prettier-ignore
        await expectRead(model, "measurements", { 0: numbered, 0x200c: "4002" }, live);
        const extremes = { 0x200c: "4002", 0x20c0: "501D 5020", 0x2100: "0019 0019" };
        await expectRead(model, "extremes", extremes, { voltageThdL1Max: 2.5, voltageThdL2Max: null });
      });

      it("asks whether the analysis is off only for THD, and at most every 15 s", async () => {
        const device = literal(model, { 0: numbered });
        const { meter, sent } = rig(model, device);
        const asked = () => sent.filter((request) => request.startsWith("01 04 20 0C")).length;
        await settle(meter.read({ fields: ["frequency"] }));
        assert.equal(asked(), 0);
        for (let poll = 0; poll < 3; poll++) await settle(meter.read());
        assert.equal(asked(), 1);
        device.poke("200C", "4001");
        await pass(15_000);
        assert.equal((await settle(meter.read())).payload.voltageThdL1, null);
      });

      it("reads the outputs and the alarm of the examples", async () => {
        const zeros = "0000 0000";
        const rows = ["0000", "0100", "2600", "6400", "3200", "0400"].map((word) => `0000 ${word} ${zeros}`);
        const { units } = await expectRead(
          model,
          "status",
          { 0x1c0: `00000100 00010000 ${rows.join("")}`, 0x8d8: "00000002" },
          { output1Mode: "pulse", output1: null, alarm1: null, alarm1Type: null, output2Mode: "alarm", alarm2: false,
            alarm2Type: "up", output2NormallyEnergised: true, alarm2Variable: "currentThdL1", alarm2SetPoint: 10,
            alarm2OffThreshold: 5, alarm2Delay: 4, output3Mode: "diagnostic", diagnostic3: false, output4Mode: "remote", output4: true },
        ); // prettier-ignore
        assert.equal(units.alarm2SetPoint, "%");
      });

      it("reads the extremes of the examples under their variables' names", async () => {
        const { payload } = await expectRead(
          model,
          "extremes",
          { 0xe8: "0604", 0x20d4: "500C 500A 5018 5033", 0x2114: "19E8 036C", 0x2120: "FC7C BB54" },
          { currentL3Max: 8.76, activePowerL1Max: 41400, powerFactorL1Min: 0.9, loadTypeL1Min: "capacitive",
            ...(isWm3 ? { voltageAsymmetryMin: 4795.6 } : { reactivePowerDemandMin: -10.99 }) },
        ); // prettier-ignore
        assert.equal(Object.keys(payload).length, 5);
      });
    });
  }

  it("reads the modules and inputs of each model's example", async () => {
    const word = { 0x800: "5B61" };
    await expectRead(wm3, "status", word, { input1: true, input2: false, input3: false });
    await expectRead(wm3, "info", word, {
      hasInputModule: true, hasAnalogueOutputs12: true, hasAnalogueOutputs34: false, hasRs485: true, hasClock: true,
      hasRs232: false, digitalOutputs: "3,4",
    }); // prettier-ignore
    await expectRead(pqt90, "status", { 0x800: "70F4", 0x210: "A0860100", 0x9ec: "6022" }, {
      inputGas: true, inputWater: true, inputActiveEnergy: false, inputReactiveEnergy: false, inputTariff1: false,
      inputTariff2: false, logSamples: 100000, loadProfileSamples: 8800,
    }); // prettier-ignore
  });

  it("reads the PQT-90's code, serial number and firmware", async () => {
    const instead = (request) => request === rtu("01 04 FFEE DDCC") && rtu("01 04 0A 50515420413032202020");
    const { meter } = await expectRead(pqt90, "info", { 0x800: "70F4", 0x218: "3930" }, {
      identificationCode: 23, serialNumber: "12345", firmware: "PQT A02", hasRs232: true, hasClock: true,
      hasRs485: false, hasInputModule: false, digitalOutputs: "1,2",
    }, { instead }); // prettier-ignore
    assert.equal(meter.serial, "12345");
  });

  it("reads the clocks of the examples", async () => {
    const instead = (request) => request === "01 04 40 00 00 04 E4 09" && "01 04 08 12 08 11 01 08 0A 01 00 30 6B";
    const time = Date.parse("2001-10-08T17:08:18+02:00");
    await expectRead(wm3, "clock", {}, { time, localTime: "2001-10-08T17:08:18" }, { instead });
    await expectRead(pqt90, "clock", { 0x4000: "2E1C0C01 11030300" }, { localTime: "2003-03-17T12:28:46" });
    await expectRead(pqt90, "clock", {}, { time: null });
  });

  it("reads the PQT-90's texts and numbers", () => {
    const padded = (text, length) => Buffer.from(text.padEnd(length, "\xff"), "latin1").toString("hex");
    const page = (texts, numbers) =>
      [...texts.map((t) => padded(t, 100)), ...numbers.map((n) => padded(n, 16))].join("");
    const flash = {
      3994: page(["Too high\rrest", "", "", "x".repeat(100)], ["447700900123\r"]),
      3995: page(["", "Back\r", "", ""], ["", "", "", "", "4416329601230000"]),
    };
    return expectRead(pqt90, "messages", {}, {
      alarm1OnText: "Too high", alarm2OnText: null, alarm4OnText: "x".repeat(100), smsNumber1: "447700900123",
      alarm2OffText: "Back", phoneNumber1: null, phoneNumber5: "4416329601230000",
    }, { flash }); // prettier-ignore
  });

  it("reads each model's settings by its own document", async () => {
    const memory = {
      0xe8: "050405",
      0x2000: "51F4 5004 0014 01F4 5001 501E 4005 5001 5048 5CCF 0001 0003 0001 0001 0000 03E8 00FF 9000 1001",
      0x2028: "5001 5002 0811 5001",
      0x2036: "0121 000A 0064 5020 E4E4 43E8",
      0x2048: "04C0 000A 49E2 4032",
      0x2068: "5001 3E87",
      0x2074: "0300 8001 0002 0008 0005 007B 0002 000F 4240 0000 0001 0001 5001 8002 0064",
    };
    const shared = {
      password: 500, measuringSystem: "3P", ctRatio: 2, vtRatio: 50, demandMode: "sliding", demandInterval: 30,
      harmonicAnalysisL1: false, harmonicAnalysisL2: true, harmonicAnalysisL3: false, displayDigits: 3.5,
      displayField1: "currentL1", displayField2: "voltageL2", displayField3: "activePower", address: 1, baudRate: 9600,
      filterRange: 100, filterCoefficient: 255, loggedEvents: "max1,min1,alarm1,alarm4", clockFormat: "european",
      language: "German", pulseOutput1Tariff: 1, pulseOutput2Tariff: 2, pulseOutput3Tariff: "total", pulseOutput4Tariff: 4,
      output1Mode: "pulse", output4Mode: "remote", pulseOutput2Source: "activeEnergyExport",
      pulseOutput3Source: "reactiveEnergyImport", pulseOutput1Rate: 1000, alarm1Variable: "voltageL1",
      alarm1Type: "downLatched", output1NormallyEnergised: true, alarm1Delay: 10,
    }; // prettier-ignore
    await expectRead(wm3, "settings", { ...memory, 0x2080: "000F 0096 039D F387 3E87" }, {
      ...shared, parity: "even", displayField4: "voltageAsymmetry", output2Mode: "diagnostic", output3Mode: "alarm",
      alarm1SetPoint: 253, alarm1Hysteresis: 5, alarm1SetPointRaw: undefined, analogueOutput1Variable: "activePower",
      analogueOutput1SignalLow: 15, analogueOutput1SignalHigh: 92.5, analogueOutput1ValueLow: -2000,
      analogueOutput1ValueHigh: 10000, modem: undefined,
    }); // prettier-ignore
    await expectRead(pqt90, "settings", { ...memory, 0x204c: "09E2 09B0" }, {
      ...shared, rs232BaudRate: 9600, displayField4: "reactivePowerDemand", output2Mode: "alarm", output3Mode: "diagnostic",
      alarm1SetPoint: 253, alarm1OffThreshold: 248, inputType: "pulses", inputA1Enabled: true, inputA2Enabled: false,
      inputC3Enabled: true, inputA2Use: "gasTariff", inputsCountExport: false, gasPulseRate: 10, waterPulseRate: 100,
      alarm2Tariff: 4, daylightSaving: true, installedPower1: 10000,
      loggedVariables: "voltageL1,activePower,powerFactor,voltageThdL1", alarm2SendsSms: true, alarm4CallsIn: true,
      phoneNumberCount: 5, smsPassword: 123, modem: "gsm", activeEnergyPulseRate: 10000, reactiveEnergyPulseRate: 0.01,
      tariffMode: "dual", logExtremes: true, inputA1Logged: true, inputA2Logged: true, inputC1Logged: false, modemTimeout: 100,
    }); // prettier-ignore
  });

  describe("telling a WM3 from others", () => {
    for (const [name, device, words] of [
      ["a PQT-90", () => virtualPqt90(1), /PQT-90/],
      ["an EM21", () => virtualEm21(1), /EM21/],
      ["another maker's meter", () => registerSlave({}), /does not answer as a WM3/],
    ]) {
      it(`changes nothing on ${name}`, async () => {
        const { meter, sent } = rig(writable(wm3), device());
        const error = await failure(meter.write({ ctRatio: 5 }));
        assert.deepEqual([error.code, writes(sent)], ["MISMATCH", []]);
        assert.match(error.message, words);
      });
    }

    for (const code of ["0017", "001D", "0027", "0039"]) {
      it(`accepts a WM3 whose measurements read as the code ${code}h`, async () => {
        const { meter } = rig(wm3, literal(wm3, { 0x0b: code }));
        assert.equal((await settle(meter.read())).meter.model, "wm3");
      });
    }

    it("accepts a WM3 that ignores other functions, by its check bits", async () => {
      const device = virtualWm3(1);
      const { meter } = rig(wm3, { receive: (request) => (request[1] === 3 ? undefined : device.receive(request)) });
      assert.equal((await settle(meter.read({ target: "info" }))).payload.hasClock, true);
    });

    it("does not take a WM3 for a PQT-90", async () => {
      assert.equal((await failure(rig(pqt90, virtualWm3(1)).meter.read())).code, "MISMATCH");
    });
  });

  it("tests the WM3's line, and takes its exception reply for a refusal", async () => {
    const { meter, sent } = rig(wm3, literal(wm3));
    assert.equal((await settle(meter.command("echo"))).payload.echo, true);
    assert.equal(sent.at(-1), rtu("01 08 0000 AA55"));
    const instead = (request) => request.startsWith("01 04 40") && rtu("01 88 0000 AA55");
    const refusing = rig(wm3, literal(wm3, {}, { instead })).meter;
    assert.equal((await failure(refusing.read({ target: "clock" }))).code, "REFUSED");
  });
});
