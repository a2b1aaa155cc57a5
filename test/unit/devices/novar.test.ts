import assert from "node:assert/strict";
import fc from "fast-check";
import { findKmbReply } from "../../../lib/meters/protocols/kmb/frames";
import { novar } from "../../../lib/meters/devices/novar";
import { unpack } from "../../../lib/meters/model/structures/structure";
import { bytes, hex, rtu } from "../../support/bytes";
import { anyBytes, assertTotal, damaged, seeded } from "../../support/fuzz";
import { scripted, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const summed = (text) => hex([...bytes(text), bytes(text).reduce((sum, byte) => sum + byte, 0) & 0xff]);

// A Novar-214 behind a 500/5 A transformer.
const LIVE = "0017 04D2 0004 8064 00 2EE0 2E7C D8F0 F448 0000 A1 65 1F 64 65 C8 C9 FF 00 2005 0000 46 A3 4B";
const STATUS =
  "09 0102030405060708090A0B0C0D3F 0111 0005 0007 16 0010 0100 0002 0017 04D2 0004" +
  "0003 9C 00 C9 00 01 02 03 04 05 FE" +
  `0064 ${"0000".repeat(12)} FFFF  FFFE  0010 ${"0000".repeat(12)} FDE8`;
const CONFIG =
  "05 AA 62 87 04 01 01 A1 0A 00 01 01 8064 02 59 06 19 26 03" +
  `03E8 FC18 ${"0001".repeat(11)} 7FFF  FFFC FFFE B0 0E FEFE FFEF 28 64 11 22 01 77 ABCD`;

const changed = (text, changes) => {
  const copy = bytes(text);
  for (const [at, value] of Object.entries(changes)) bytes(value).copy(copy, Number(at));
  return hex(copy);
};

/** Each protocol's frames as the handbook prints them, around the same structures. */
const protocols = {
  kmb: {
    device({ live = LIVE, status = STATUS, config = CONFIG } = {}) {
      return scripted((request) => {
        if (request === "01 03 30 34") return summed(`01 26 00 ${live}`);
        if (request === "01 03 14 18") return summed(`01 6B 00 ${status}`);
        if (request === "01 03 16 1A") return summed(`01 45 00 ${config}`);
        if (request.startsWith("01 45 17")) config = request.slice(9, -3);
        return "01 03 00 04";
      });
    },
    configWrite: (config) => summed(`01 45 17 ${config}`),
    isWrite: (request) => ["17", "31"].includes(request.slice(6, 8)),
  },
  modbus: {
    device({ live = LIVE, status = STATUS, config = CONFIG } = {}) {
      return scripted((request) => {
        if (request === rtu("01 04 00 C8 00 12")) return rtu(`01 04 24 ${live} EE`);
        if (request === rtu("01 04 0064 0034")) return rtu(`01 04 68 ${status}`);
        if (request === rtu("01 03 0064 0021")) return rtu(`01 03 42 ${config}`);
        if (request.startsWith("01 10 00 64")) config = request.slice(21, -6);
        return rtu(request.slice(0, 17));
      });
    },
    configWrite: (config) => rtu(`01 10 0064 0021 42 ${config}`),
    isWrite: (request) => !["03", "04"].includes(request.slice(3, 5)),
  },
};

const LIVE_314RS = changed(LIVE, { 4: "0002" });
const LIVE_206 = changed(LIVE, { 4: "0003" });

const assertHas = (payload, expected) =>
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, payload[name]])), expected);

describe("Novar", () => {
  const rig = useRig();
  useFakeTime();
  const open = (model, device?) => rig({ family: "novar", model, address: 1, allowWrite: true }, device);
  const read = async (meter, target?) => (await settle(meter.read({ target }))).payload;

  for (const [model, { device, configWrite, isWrite }] of Object.entries(protocols)) {
    describe(`over ${model}`, () => {
      it("reads the live state on the primary side, in one request", async () => {
        const { meter, sent } = open(model, device());
        assertHas(await read(meter), {
          current: 300, fundamentalCurrent: 297.5, activeCurrent: -250, reactiveCurrent: -75, cosPhi: 0.95, loadType: "capacitive",
          currentThd: 52.5, currentHarmonic3: 3.1, currentHarmonic5: 10, currentHarmonic7: 10.5, currentHarmonic11: 60,
          currentHarmonic13: 62.5, currentHarmonic17: null, stepOn1: true, stepOn2: false, stepOn3: true, stepOn14: true,
          controllerState: "controlling", connectionUnknown: false, stepsUnknown: false, voltageLow: true, currentLow: false,
          inductiveLamp: "flashing", capacitiveLamp: "off", exporting: false, alarm: true, controllerError: true, controlCountdown: 75,
        }); // prettier-ignore
        assert.equal(sent.length, 1);
      });

      for (const [changes, expected] of [
        [{ 6: "0064" }, { current: 1500 }],
        [{ 6: "8000" }, { current: null, reactiveCurrent: null }],
        [{ 19: "00" }, { cosPhi: 0, loadType: "inductive" }],
        [{ 19: "64" }, { cosPhi: 1, loadType: "inductive" }],
        [{ 19: "9C" }, { cosPhi: 0, loadType: "capacitive" }],
        [{ 19: "7F" }, { cosPhi: null, loadType: null }],
        [{ 20: "C8" }, { currentThd: 300 }],
        [{ 20: "FA" }, { currentThd: 800 }],
        [{ 20: "FF" }, { currentThd: null }],
        [{ 4: "0005" }, { stepOn6: false, stepOn7: null, stepOn14: null }],
      ]) {
        it(`reads ${JSON.stringify(changes)} as ${JSON.stringify(expected)}`, async () => {
          assertHas(await read(open(model, device({ live: changed(LIVE, changes) })).meter), expected);
        });
      }

      it("reads alarms, steps, extremes and its identity", async () => {
        const { meter } = open(model, device());
        assertHas(await read(meter, "status"), {
          epromError: true, ramError: false, calibrationError: true, undercurrent: true, overcurrent: false, thdExceeded: true,
          stepError: true, thdExceededSignalled: true, stepErrorSignalled: false, stepErrorActedOn: true, connectionUnknown: true,
          stepOn2: false, stepScheduled2: true, stepFaulty1: false, stepFaulty2: true, stepRefined2: true, stepRefined3: false,
          stepManualOn1: true, stepManualOn2: false, stepSwitchings1: 6401, stepSwitchings2: 2, stepSwitchings14: 4194303,
          stepOnTime1: 32, stepOnTime14: 130000,
        }); // prettier-ignore
        assert.deepEqual(await read(meter, "extremes"), {
          cosPhiMin: 0, loadTypeAtCosPhiMin: "capacitive", currentThdMax: 310, currentHarmonic3Max: 0.1, currentHarmonic5Max: 0.2,
          currentHarmonic7Max: 0.3, currentHarmonic11Max: 0.4, currentHarmonic13Max: 0.5, currentHarmonic17Max: 195,
        }); // prettier-ignore
        assert.deepEqual(await read(meter, "info"), {
          variant: "Novar-214", identificationCode: 4, serialNumber: "1234", firmware: "23", specialVersion: 0, ctRatio: 100,
          address: 1, baudRate: 9600, protocol: "modbus", parity: "odd",
        }); // prettier-ignore
      });

      it("reads the configuration", async () => {
        assertHas(await read(open(model, device()).meter, "settings"), {
          controlMode: "automatic", tariffInput: true, stepRecognition: true, passwordRequired: false,
          targetCosPhiT1: 0.98, targetLoadTypeT1: "inductive", undercompensationTimeT1: 180, undercompensationCurveT1: "linear",
          overcompensationTimeT1: 30, overcompensationCurveT1: "square", targetCosPhiT2: 0.95, targetLoadTypeT2: "capacitive",
          undercompensationTimeT2: 1200, overcompensationTimeT2: 5, ctPrimary: 500, ctSecondary: 5, reconnectionDelay: 20,
          voltageConnection: "L1-N", stepRatio: "1:1:2:4:8", smallestStepCurrent: 0.25, capacitiveSteps: 6, inductiveSteps: 2, quickSteps: 3,
          stepCurrent1: 0.25, stepCurrent2: -0.25, stepCurrent3: 0.00025, stepCurrent14: null,
          stepMode1: "alwaysOn", stepMode2: "alwaysOff", stepMode3: "controlled", chokeCosPhiLimit: 0.8, chokeLoadType: "capacitive",
          quickControlRate: 3, quickReconnectionDelay: 0.3, undercurrentSignal: true, overcurrentSignal: false, stepErrorSignal: true,
          thdExceededAction: true, stepErrorAction: false, thdLimit: 20, switchingsLimit: 1000000,
        }); // prettier-ignore
      });

      for (const [values, changes] of [
        [{ targetCosPhiT1: 0.92, targetLoadTypeT1: "capacitive" }, { 2: "A4" }],
        [{ targetCosPhiT2: 1 }, { 7: "64" }],
        [{ controlMode: "manual", tariffInput: false }, { 0: "06" }],
        [{ undercompensationTimeT1: 60, overcompensationCurveT1: "linear" }, { 3: "85 84" }],
        [{ ctPrimary: 1000, ctSecondary: 1 }, { 12: "00C8" }],
        [{ voltageConnection: "L3-L1" }, { 15: "53" }],
        [{ voltageConnection: "automatic" }, { 15: "F0" }],
        [{ stepCurrent14: -1.5, stepMode1: "controlled", stepMode9: "alwaysOn" }, { 46: "E890 FEFD FEFE" }],
        [{ quickControlRate: 5, quickReconnectionDelay: 0.2 }, { 53: "1D" }],
        [
          { reversePowerSignal: true, thdLimit: 55, switchingsLimit: 20000 },
          { 54: "FE7E", 58: "66 02" },
        ],
      ]) {
        it(`writes ${JSON.stringify(values)}, and keeps every other byte`, async () => {
          const { meter, sent } = open(model, device({ live: LIVE_314RS }));
          assert.deepEqual((await settle(meter.write(values))).payload, values);
          assert.deepEqual(sent.filter(isWrite), [configWrite(changed(CONFIG, changes))]);
        });
      }

      it("leaves an unknown step value alone when it is written back as null", async () => {
        const { meter, sent } = open(model, device({ live: LIVE_314RS }));
        await settle(meter.write({ ...(await read(meter, "settings")), quickSteps: 4 }));
        assert.deepEqual(sent.filter(isWrite), [configWrite(changed(CONFIG, { 19: "04" }))]);
      });

      it("writes 1 to the bytes that must be 1", async () => {
        const { meter, sent } = open(model, device({ config: changed(CONFIG, { 5: "0000", 10: "0707" }) }));
        await settle(meter.write({ reconnectionDelay: 5 }));
        assert.deepEqual(sent.filter(isWrite), [configWrite(changed(CONFIG, { 14: "00" }))]);
      });

      for (const [values, live] of [
        [{ targetCosPhiT2: 0.85 }],
        [{ targetCosPhiT1: 0.79 }],
        [{ quickControlRate: 1 }, LIVE_314RS],
        [{ quickSteps: 4 }],
        [{ quickControlRate: 5, quickReconnectionDelay: 0.2 }],
        [{ stepCurrent7: 0.5 }, LIVE_206],
        [{ stepMode6: "alwaysOn", stepMode14: "alwaysOff" }, LIVE_206],
        [{ capacitiveSteps: 13 }],
        [{ capacitiveSteps: 5 }, LIVE_206],
        [{ overcompensationCurveT2: "linear" }, changed(LIVE, { 1: "14" })],
        [{ thdLimit: 51 }],
        [{ ctPrimary: 502 }],
        [{ address: 2 }],
      ]) {
        it(`writes nothing for ${JSON.stringify(values)}`, async () => {
          const { meter, sent } = open(model, device({ live }));
          assert.deepEqual([(await failure(meter.write(values))).code, sent.filter(isWrite)], ["INVALID", []]);
        });
      }

      it("changes the last step of a Novar-206, among settings that are written back as they were", async () => {
        const { meter, sent } = open(model, device({ live: LIVE_206 }));
        await settle(meter.write({ ...(await read(meter, "settings")), stepCurrent6: 0.25 }));
        assert.deepEqual(sent.filter(isWrite), [configWrite(changed(CONFIG, { 30: "03E8" }))]);
      });

      it("reads an unknown device type with a notice, and changes nothing of it", async () => {
        const unknown = { live: changed(LIVE, { 4: "0015" }), status: changed(STATUS, { 32: "0015" }) };
        const { meter, sent } = open(model, device(unknown));
        for (const target of Object.keys(novar.models[0].groups)) {
          assert.match((await settle(meter.read({ target }))).notice, /^Its device type is 21, which is no Novar/);
        }
        assertHas(await read(meter), { current: 300, stepOn14: true });
        for (const attempt of [() => meter.write({ thdLimit: 10 }), () => meter.reset("extremes")]) {
          assert.equal((await failure(attempt())).code, "MISMATCH");
        }
        assert.deepEqual(sent.filter(isWrite), []);
        assert.equal((await settle(open(model, device()).meter.read())).notice, undefined);
      });

      for (const changes of [{ 4: "43C8" }, { 4: "0015", 19: "70" }, { 4: "0015", 32: "0B" }]) {
        it(`neither reads nor changes a device with ${JSON.stringify(changes)}, which no Novar has`, async () => {
          const { meter, sent } = open(model, device({ live: changed(LIVE, changes) }));
          for (const attempt of [
            () => meter.read(),
            () => meter.read({ target: "settings" }),
            () => meter.reset("extremes"),
          ]) {
            assert.equal((await failure(attempt())).code, "MISMATCH");
          }
          assert.deepEqual(sent.filter(isWrite), []);
        });
      }

      it("sends no write in any read, and none for settings that are written back as they are", async () => {
        const { meter, sent } = open(model);
        for (const target of Object.keys(novar.models[0].groups)) await read(meter, target);
        const settings = await read(meter, "settings");
        assert.deepEqual((await settle(meter.write(settings))).payload, settings);
        assert.deepEqual(sent.filter(isWrite), []);
      });

      it("changes its simulated controller", async () => {
        const { meter } = open(model);
        await settle(meter.write({ controlMode: "manual" }));
        await settle(meter.reset("thdMax"));
        assertHas(await read(meter), { controllerState: "manual" });
        assertHas(await read(meter, "extremes"), { currentThdMax: null, cosPhiMin: 0.71 });
      });
    });
  }

  it("gives the same output in both protocols", async () => {
    const [kmb, modbus] = Object.entries(protocols).map(([model, { device }]) => open(model, device()).meter);
    for (const target of Object.keys(novar.models[0].groups)) {
      assert.deepEqual(await read(kmb, target), await read(modbus, target));
    }
  });

  it("decodes any bytes in any structure", () => {
    const members = Object.values(novar.models[0].groups).map(({ fields }) => fields);
    assertTotal(fc.uint8Array({ maxLength: 110, size: "max" }), (data) =>
      members.forEach((list) => unpack(list, Buffer.from(data))),
    );
  });

  describe("the KMB protocol", () => {
    const { device, isWrite } = protocols.kmb;

    it("clears the extremes with the set map's first byte alone", async () => {
      const { meter, sent } = open("kmb", device());
      await settle(meter.reset("extremes"));
      assert.deepEqual(sent.filter(isWrite), ["01 0B 31 07 00 00 00 00 00 00 00 44"]);
    });

    it("refuses the functions whose place is unknown, and says why", async () => {
      const { meter, sent } = open("kmb", device());
      const attempts = [
        ...["switchings", "onTime", "hardwareErrors"].map((name) => () => meter.reset(name, { args: 1 })),
        ...["lock", "resumeControl", "reinitialise"].map((name) => () => meter.command(name)),
      ];
      for (const attempt of attempts) assert.match((await failure(attempt())).message, /wrong guess.*Modbus/);
      assert.deepEqual(sent, []);
    });

    it("reports the controller's error code", async () => {
      const error = await failure(open("kmb", scripted({ "01 03 30 34": "01 03 05 09" })).meter.read());
      assert.deepEqual([error.code, error.details.exception], ["REFUSED", 5]);
    });

    it("takes an echo for neither a refusal nor a confirmation", async () => {
      const real = device({ config: changed(CONFIG, { 20: "01 03 00 04" }) });
      const deafToWrites = { receive: (request) => (request[2] === 0x17 ? undefined : real.receive(request)) };
      const { meter, line } = open("kmb", deafToWrites);
      line.conditions.add("echo");
      assertHas(await read(meter), { current: 300 });
      assert.equal((await failure(meter.write({ thdLimit: 10 }))).code, "UNCONFIRMED");
      assert.equal(findKmbReply(bytes("01 03 30 34"), bytes("01 03 30 34"), 35), undefined);
    });

    it("finds no refusal inside a reply that is cut or damaged", () => {
      const reply = summed(`01 26 00 ${changed(LIVE, { 9: "01 03 05 09" })}`);
      for (const received of [bytes(reply).subarray(0, 20), bytes(changed(reply, { 30: "55" }))]) {
        assert.equal(findKmbReply(received, bytes("01 03 30 34"), 35), undefined);
      }
    });

    for (const fault of ["noise", "split", "corrupt", "truncated", "late", "doubled"]) {
      it(`reads through the fault ${fault}`, async () => {
        const { meter, seat } = open("kmb", device());
        seat.once(fault);
        assertHas(await read(meter), { current: 300 });
        assertHas(await read(meter, "extremes"), { currentThdMax: 310 });
      });
    }

    it("finds only frames whose sum holds, in any bytes", () => {
      const sound = (received) => {
        const span = findKmbReply(received, bytes("01 03 30 34"), 35);
        const frame = span && received.subarray(span.start, span.end);
        return !frame || summed(hex(frame.subarray(0, -1))) === hex(frame);
      };
      fc.assert(fc.property(fc.oneof(anyBytes(), damaged(bytes(summed(`01 26 00 ${LIVE}`)))), sound), seeded(500));
    });
  });

  describe("the Modbus functions", () => {
    const { device, isWrite } = protocols.modbus;

    for (const [operation, target, args, setMap] of [
      ["reset", "extremes", undefined, "07 0000 00 0000"],
      ["reset", "cosPhiMin", undefined, "01 0000 00 0000"],
      ["reset", "thdMax", undefined, "02 0000 00 0000"],
      ["reset", "harmonicsMax", undefined, "04 0000 00 0000"],
      ["reset", "switchings", 10, "00 0200 00 0000"],
      ["reset", "onTime", { step: "all" }, "00 0000 00 3FFF"],
      ["reset", "hardwareErrors", undefined, "00 0000 08 0000"],
      ["command", "lock", undefined, "00 0000 01 0000"],
      ["command", "resumeControl", undefined, "00 0000 02 0000"],
      ["command", "reinitialise", undefined, "00 0000 04 0000"],
    ]) {
      it(`sends ${setMap} for ${target}`, async () => {
        const { meter, sent } = open("modbus", device());
        await settle(operation === "reset" ? meter.reset(target, { args }) : meter.command(target));
        assert.deepEqual(sent.filter(isWrite), [rtu(`01 10 00C8 0003 06 ${setMap}`)]);
      });
    }

    it("clears only the steps that a Novar-206 has", async () => {
      const { meter, sent } = open("modbus", device({ live: LIVE_206 }));
      assert.match((await failure(meter.reset("switchings", { args: 7 }))).message, /Novar-206 has no step 7/);
      await settle(meter.reset("onTime", { args: "all" }));
      assert.deepEqual(sent.filter(isWrite), [rtu("01 10 00C8 0003 06 00 0000 00 003F")]);
    });

    it("clears no step unless told which", async () => {
      const { meter, sent } = open("modbus", device());
      for (const args of [undefined, 15, Date.now()]) {
        assert.equal((await failure(meter.reset("switchings", { args }))).code, "INVALID");
      }
      assert.deepEqual(sent, []);
    });

    for (const echo of [false, true]) {
      it(`runs the diagnostics ${echo ? "with" : "without"} an echoing adapter`, async () => {
        const { meter, sent, line } = open("modbus");
        if (echo) line.conditions.add("echo");
        await settle(meter.reset("diagnostics"));
        assert.deepEqual((await settle(meter.command("diagnostics"))).payload, {
          diagnosticRegister: 0,
          busMessageCount: 2,
        });
        assert.deepEqual((await settle(meter.command("reportSlaveId"))).payload, { slaveId: "06 FF" });
        assert.equal((await settle(meter.command("echo"))).payload.echo, true);
        const frames = ["01 08 000A 0000", "01 08 0002 0000", "01 08 000B 0000", "01 11", "01 08 0000 AA55"];
        assert.deepEqual(sent.filter(isWrite), frames.map(rtu));
      });
    }

    it("silences the controller, and brings it back", async () => {
      const { meter } = open("modbus");
      await settle(meter.command("listenOnly"));
      assert.equal((await failure(meter.read())).code, "TIMEOUT");
      await settle(meter.command("restartCommunication"));
      assertHas(await read(meter), { controllerState: "controlling" });
    });
  });
});
