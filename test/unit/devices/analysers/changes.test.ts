import assert from "node:assert/strict";
import { findModel } from "../../../../lib/meters/engine/properties";
import { rtu } from "../../../support/bytes";
import { useRig } from "../../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../../support/time";
import { changing, fetchAll, literal, pick, pqt90, wm3, writable, writes } from "./support";

describe("WM3 and PQT-90 changes", () => {
  const rig = useRig();
  useFakeTime();

  const { on, writesOf, refusal } = changing(rig);
  const write = (values, options?) => (meter) => meter.write(values, options);

  it("programs the analogue output of the example", async () => {
    const { meter, sent } = on(pqt90, { 0xe8: "07040603" });
    const values = {
      analogueOutput2Variable: "voltageL3", analogueOutput2SignalLow: 15, analogueOutput2SignalHigh: 92.5,
      analogueOutput2ValueLow: 2000, analogueOutput2ValueHigh: 15000,
    }; // prettier-ignore
    const { payload, units } = await settle(meter.write(values));
    assert.deepEqual([payload, units.analogueOutput2ValueLow], [values, "V"]);
    assert.deepEqual(
      sent.filter((request) => request.startsWith("01 06")),
      ["01 06 3B 8A 00 02 24 C5", "01 06 3B 8C 00 96 C5 6B", "01 06 3B 8E 03 9D 25 9C", "01 06 3B 90 00 C8 85 55", "01 06 3B 92 05 DC 27 CA"],
    ); // prettier-ignore
  });

  it("refuses a negative hysteresis or off threshold", async () => {
    assert.match(
      await refusal(wm3, { 0x2048: "0018 0000 4384 4000" }, write({ alarm1Hysteresis: -0.05 })),
      /INVALID.*negative/,
    );
    assert.match(
      await refusal(pqt90, { 0x2048: "000F 5000" }, write({ alarm1OffThreshold: -500 })),
      /INVALID.*negative/,
    );
    assert.deepEqual(await writesOf(pqt90, { 0x2048: "000F 5000" }, write({ alarm1SetPoint: -500 })), ["204C E0C6"]);
  });

  it("leaves no event beyond the WM3's restarted counter", async () => {
    const event = "7BC1 6180 5B42 0036";
    const device = literal(
      wm3,
      { 0x2300: event + event, 0x080c: "0200" },
      {
        instead(request) {
          if (request.startsWith("01 06 23 08")) device.poke("2310", "7BE1");
          if (request.startsWith("01 06 08 0C")) device.poke("2300", "7C01");
        },
      },
    );
    const { meter, sent } = rig(writable(wm3), device);
    await settle(meter.reset("events"));
    assert.deepEqual(writes(sent), ["2300 0000", "2308 0000", "080C 0000", "2310 0000"]);
  });

  it("reports an exception to function 80h as a refusal, and goes on reading", async () => {
    const instead = (request) => (request.startsWith("01 80") ? rtu("01 80 01") : undefined);
    const { meter } = on(pqt90, { 0x0210: "02000000" }, { instead });
    for (const act of [() => meter.read({ target: "messages" }), () => meter.reset("log", { eraseLog: true })]) {
      const { code, message } = await failure(act());
      assert.match(`${code} ${message}`, /^REFUSED.*80h.*exception 1.*gateway/);
    }
    assert.equal((await settle(meter.read({ target: "status" }))).payload.logSamples, 2);
  });

  it("gives both ends of a range of power one exponent", async () => {
    const memory = { 0x2080: "000F 0000 0000 3E85 7CF5" };
    assert.deepEqual(await writesOf(wm3, memory, write({ analogueOutput1ValueHigh: 15000 })), [
      "2086 00A7",
      "2088 5DC7",
    ]);
    assert.match(await refusal(wm3, memory, write({ analogueOutput1ValueHigh: 15001 })), /INVALID.*too many digits/);
  });

  it("keeps the check bits and the neighbours' bits, and writes only what differs", async () => {
    const memory = { 0x2000: "5000 5002 000A", 0x200c: "4001", 0x203e: "E400 4001" };
    const values = {
      password: 500,
      ctRatio: 1,
      harmonicAnalysisL3: false,
      pulseOutput1Rate: 1000,
      output1Mode: "alarm",
    };
    assert.deepEqual(await writesOf(wm3, memory, write(values)), ["2000 51F4", "200C 4005", "2040 43E8", "203E E402"]);
    assert.deepEqual(await writesOf(pqt90, memory, write({ output1Mode: "alarm" })), ["203E E401"]);
  });

  it("sets an alarm in each model's form", async () => {
    const alarm = { alarm2Variable: "currentL1", alarm2Type: "upLatched", alarm2SetPoint: 8.76, alarm2Delay: 4 };
    const scales = { 0xe8: "050405" };
    assert.deepEqual(await writesOf(wm3, scales, write({ ...alarm, alarm2Hysteresis: 0.5 })), ["2050 0048", "2054 436C", "2056 4032", "2052 0004"]); // prettier-ignore
    assert.deepEqual(await writesOf(pqt90, scales, write({ ...alarm, alarm2OffThreshold: 8 })), ["2050 0048", "2054 036C", "2056 0320", "2052 5004"]); // prettier-ignore
    const demand = { alarm1Variable: "activePowerDemand", alarm1SetPoint: 41400 };
    assert.deepEqual(await writesOf(pqt90, scales, write(demand)), ["2048 0032", "204C 19E8"]);
    const raw = { alarm1Variable: "activePowerDemand", alarm1SetPointRaw: 414 };
    assert.deepEqual(await writesOf(wm3, scales, write(raw)), ["2048 0032", "204C 419E"]);
  });

  for (const [values, words] of [
    [{ password: 1, alarm1SetPoint: 230.05 }, /steps of 0.1/],
    [{ alarm1SetPoint: -1 }, /from 0 to/],
    [{ alarm1Variable: "activePower" }, /write alarm1SetPoint with it/],
    [{ vtRatio: 100, alarm1SetPoint: 200 }, /first, and then alarm1SetPoint/],
    [{ loggedVariables: "voltageL1, frequency" }, /cannot hold "frequency"/],
    [
      { loggedVariables: "voltageL1 voltageL2 voltageL3 voltage currentL1 currentL2 currentL3 current activePower" },
      /at most 8/,
    ],
    [{ baudRate: 9600 }, /no setting "baudRate"/],
    [{ winterStart: "02-30" }, /no 02-30/],
    [{ winterPeriod1End: "24:01" }, /00:00 to 24:00/],
    [{ ctRatio: 6000.1 }, /0.1 to 6000/],
  ]) {
    it(`writes nothing of ${JSON.stringify(values)}`, async () => {
      const said = await refusal(pqt90, { 0xe8: "050405", 0x204c: "09E2" }, write(values));
      assert.ok(said.startsWith("INVALID") && words.test(said), said);
    });
  }

  it("keeps a setting of two words valid between them, and says if it may be half written", async () => {
    const rate = write({ activeEnergyPulseRate: 10000 });
    assert.deepEqual(await writesOf(pqt90, { 0x2082: "0000 FFFF" }, rate), ["2084 4240", "2082 000F"]);
    const instead = (request) => request.startsWith("01 06 20 84") && "00";
    const error = await failure(rate(on(pqt90, { 0x2082: "0000 0001" }, { instead }).meter));
    assert.equal(error.code, "UNCONFIRMED");
    assert.match(error.message, /half written/);
  });

  it("changes what is logged only with leave to erase the log", async () => {
    const values = { loggedVariables: "activePower, voltageL1" };
    assert.match(await refusal(pqt90, {}, write({ ...values, password: 1 })), /^LOCKED.*eraseLog/);
    assert.deepEqual(await writesOf(pqt90, {}, write(values, { eraseLog: true })), ["2076 8001"]);
    const { meter, sent } = on(pqt90, { 0x2076: "8001" });
    assert.deepEqual([(await settle(meter.write(values))).notice, writes(sent)], [undefined, []]);
  });

  it("changes the address last, one line setting at a time, and says what to do next", async () => {
    const { meter, sent } = on(wm3, { 0x2014: "0001 0003" });
    const { notice } = await settle(meter.write({ address: 200, baudRate: 9600, filterCoefficient: 9 }));
    assert.deepEqual(writes(sent), ["2020 0009", "2014 00C8"]);
    assert.match(notice, /^The meter's address is now 200[^.]*\.$/);
    assert.match(await refusal(wm3, {}, write({ address: 2, parity: "odd" })), /separate writes/);
  });

  it("writes and reads the tariff calendar, low byte first", async () => {
    const values = { winterStart: "10-31", winterPeriod1End: "07:30", winterPeriod1Tariff: 2, summerPeriod5End: "24:00", holidayEnd: "01-06", holidayTariff: 4, holidayStart: null }; // prettier-ignore
    const { meter, sent } = on(pqt90, {});
    await settle(meter.write(values));
    assert.deepEqual(writes(sent), ["400A 5F55", "400E DE49", "4026 0046", "402A 2654", "402C 0058"]);
    assert.deepEqual(pick((await settle(meter.read({ target: "calendar" }))).payload, values), values);
  });

  it("sets the PQT-90's clock in its zone, and not across the full hour", async () => {
    const set = (time) => (meter) => meter.command("setClock", time);
    assert.deepEqual(await writesOf(pqt90, {}, set("2003-03-17T11:28:46Z")), ["4000 2E1C", "4002 0C01", "4006 0300", "4004 1103"]); // prettier-ignore
    assert.deepEqual(await writesOf(pqt90, {}, set("2026-12-31T23:59:58")), ["4000 0000", "4002 0005", "4006 1B00", "4004 0101"]); // prettier-ignore
  });

  for (const model of [wm3, pqt90]) {
    describe(model.model, () => {
      it("takes back the settings that it gave, without a write", async () => {
        const { meter, sent } = rig(writable(model));
        const { settings } = findModel("gavazzi", model.model).model.write;
        const { payload } = await settle(meter.read({ target: "settings" }));
        const values = Object.fromEntries(Object.entries(payload).filter(([key]) => settings.some(({ name }) => name === key))); // prettier-ignore
        const answer = await settle(meter.write(values));
        assert.deepEqual([answer.payload, answer.notice, writes(sent)], [values, undefined, []]);
      });

      it("changes each setting of its simulated meter and no other", async () => {
        const { meter } = rig(writable(model));
        const read = async () => (await settle(meter.read({ target: "settings" }))).payload;
        let expected = await read();
        for (const { name, rule, afterwards } of findModel("gavazzi", model.model).model.write.settings) {
          if (afterwards || !(name in expected) || /(alarm|Output)\dVariable|SetPoint|Hyster|Thresh|Value/.test(name))
            continue;
          const choices = {
            choice: rule.choices,
            boolean: [true, false],
            number: [rule.max, rule.min],
            text: ["none"],
          };
          const value = choices[rule.type].findLast((choice) => choice !== expected[name]);
          if (["loggedVariables", "logExtremes"].includes(name)) await settle(meter.reset("log", { eraseLog: true }));
          await settle(meter.write({ [name]: value }, { eraseLog: true }));
          assert.deepEqual(await read(), (expected = { ...expected, [name]: value }), name);
        }
      });

      for (const [target, frame] of Object.entries({
        energy: "00EC D4F0",
        energyImport: "0100 A5F0",
        energyExport: "0104 2344",
        tariffsImport: "0108 8735",
        tariffsExport: "01C0 5912",
      })) {
        // prettier-ignore
        it(`resets ${target} only with leave to erase the monthly archive`, async () => {
          assert.match(await refusal(model, {}, (meter) => meter.reset(target)), /^LOCKED/);
          assert.deepEqual(await writesOf(model, {}, (meter) => meter.reset(target, { eraseLog: true })), [frame]);
        });
      }

      it("says if the export tariffs' reset was only echoed", async () => {
        const { meter } = on(model, { 0x104: "9459FFFF" });
        assert.equal((await failure(meter.reset("tariffsExport", { eraseLog: true }))).code, "UNCONFIRMED");
      });

      it("resets a latched alarm, and keeps its neighbour's byte", async () => {
        const reset = (args?) => (meter) => meter.reset("alarms", { args });
        assert.deepEqual(await writesOf(model, { 0x1c4: "0002" }, reset({ alarm: 2 })), ["01C4 0001"]);
        assert.deepEqual(await writesOf(model, { 0x1c4: "0202" }, reset({ alarm: 2 })), ["01C4 0201"]);
        assert.deepEqual(await writesOf(model, { 0x1c4: "02020102 0000 0100 0100 0300" }, reset()), ["01C4 0201", "01C6 0101"]); // prettier-ignore
        assert.match(await refusal(model, {}, reset({ alarm: 1 })), /no alarm/);
      });

      it("empties its simulated event log", async () => {
        const { meter } = rig(writable(model));
        await settle(meter.reset("events"));
        assert.deepEqual(await fetchAll(meter, "events"), []);
      });

      it("broadcasts what needs no reading, and refuses the rest", async () => {
        const { meter, sent } = rig({ ...writable(model), address: 0 }, literal(model));
        const options = { broadcast: true, eraseLog: true };
        await settle(meter.write({ password: 0, demandInterval: 15 }, options));
        await settle(meter.reset("energy", options));
        for (const values of [{ output1Mode: "pulse" }, { address: 4 }, { alarm1SetPoint: 1 }]) {
          assert.equal((await failure(meter.write(values, options))).code, "INVALID");
        }
        assert.equal((await failure(meter.reset("events", options))).code, "INVALID");
        assert.deepEqual(sent, ["00 06 2000 5000", "00 06 200A 500F", "00 06 00EC D4F0"].map(rtu));
      });
    });
  }

  it("erases the WM3's events one by one, and then their counter", async () => {
    const events = { 0x2300: "7BC161805B420036 7BE161805B420036" };
    assert.deepEqual(await writesOf(wm3, events, (meter) => meter.reset("events")), ["2300 0000", "2308 0000", "080C 0000"]); // prettier-ignore
  });

  it("says if the PQT-90's event reset was only echoed", async () => {
    const { meter, sent } = on(pqt90, { 0x2300: "7BC161805B420036" });
    assert.equal((await failure(meter.reset("events"))).code, "UNCONFIRMED");
    assert.deepEqual(writes(sent), ["33E0 F4D5"]);
  });

  it("resets the day's gas as the example does", async () => {
    assert.deepEqual(await writesOf(pqt90, {}, (meter) => meter.reset("gasDay")), ["09CE 0000", "09CC 0000"]);
  });

  it("erases the flash only with leave, and sends that frame once", async () => {
    const erasures = (sent) => sent.filter((request) => request === rtu("01 80 000000 DF")).length;
    const { meter, sent } = rig(writable(pqt90));
    assert.deepEqual([(await failure(meter.reset("log"))).code, sent], ["LOCKED", []]);
    await settle(meter.reset("log", { eraseLog: true }));
    assert.deepEqual([erasures(sent), await fetchAll(meter, "log")], [1, []]);
    await pass(900_000);
    assert.equal((await fetchAll(meter, "log")).length, 1);

    const unanswered = on(pqt90, {}, { instead: (request) => request.startsWith("01 80") && "00" });
    assert.equal((await failure(unanswered.meter.reset("log", { eraseLog: true }))).code, "UNCONFIRMED");
    assert.equal(erasures(unanswered.sent), 1);
  });
});
