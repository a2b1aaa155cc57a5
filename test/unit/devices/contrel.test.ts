import assert from "node:assert/strict";
import { scanBus } from "../../../lib";
import { rtu } from "../../support/bytes";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, scripted, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const as = (model) => ({ family: "contrel", model, address: 1, allowWrite: true });
const reporting = (report, contents = {}) =>
  except(registerSlave(contents, { maxRead: 64 }), (request) =>
    request === "0111C02C" ? rtu(`01 ${report}`) : undefined,
  );
const slave = (id, contents = {}) => reporting(`11 02 ${id} FF`, contents);
const block = "000004D2 000001F4 00000064 00000078 00000005";
const frames = (...writes) => writes.map(([address, value]) => rtu(`01 10 ${address} 0002 04 ${value}`));

describe("Contrel RI", () => {
  const rig = useRig();
  useFakeTime();
  const read = async (model, device, target = undefined) =>
    (await settle(rig(as(model), device).meter.read({ target }))).payload;

  for (const [model, id, address, step] of [["ri-sm", "60", "1200", 1000], ["ri-r44", "64", "1200", 100], ["ri-r44-v", "64", "1250", 1000]] as const) {
    it(`reads ${model} in ohms, in one request`, async () => {
      const { meter, sent } = rig(as(model), slave(id, { [parseInt(address, 16)]: block }));
      const { payload, units } = await settle(meter.read());
      assert.deepEqual(payload, {
        insulationResistance: 1234 * step, insulationResistanceMin: 500 * step, tripThreshold: 100 * step, alarmThreshold: 120 * step,
        overRange: false, trip: true, alarm: false, linkFail: true, statusCode: 5,
      });
      assert.deepEqual([units.insulationResistance, sent.at(-1)], ["Ω", rtu(`01 03 ${address} 000A`)]);
    });
  } // prettier-ignore

  it("gives null and a flag for over range", async () => {
    const device = slave("60", { 0x1200: "FFFFFFFF FFFFFFFF 00000064 00000078 00000002" });
    const { insulationResistance, insulationResistanceMin } = await read("ri-sm", device);
    assert.deepEqual([insulationResistance, insulationResistanceMin], [null, null]);
    assert.deepEqual(await read("ri-sm", device, "status"), {
      overRange: true,
      trip: false,
      alarm: true,
      linkFail: false,
      statusCode: 2,
    });
  });

  for (const [model, id, state] of [["ri-sm", "60", 0x1208], ["ri-r44", "64", 0x1208], ["ri-r44-v", "64", 0x1258]] as const) {
    it(`gives the state bits of ${model} that the document does not explain`, async () => {
      const { statusCode, trip, alarm } = await read(model, slave(id, { [state - 4]: "00000064 00000078 0000008A" }), "status");
      assert.deepEqual([statusCode, trip, alarm], [0x8a, false, true]);
    });
  } // prettier-ignore

  it("reads the same set-up registers as each model means them", async () => {
    const line = { 0x1400: "00000001 00000003 00000001 00000002 0000000A" };
    const lineValues = { address: 1, baudRate: 38400, stopBits: 2, parity: "even", responseDelay: 10 };
    const plain = { ...line, 0x1350: "0000000A 00000014 00000001 00000001 00002710" };
    const plainValues = {
      tripRecoveryMargin: 10,
      alarmMargin: 20,
      signalsEnabled: false,
      overLimitEnabled: true,
      ...lineValues,
    };
    assert.deepEqual(await read("ri-sm", slave("60", plain), "settings"), {
      ...plainValues,
      overLimitThreshold: 10_000_000,
    });
    assert.deepEqual(await read("ri-r44", slave("64", plain), "settings"), {
      ...plainValues,
      overLimitThreshold: 1_000_000,
    });
    const v = { ...line, 0x1350: "00000064 0000006E 000000C8 000000DC 00002710 00000001 00000001 00000000" };
    assert.deepEqual(await read("ri-r44-v", slave("64", v), "settings"), {
      tripThreshold: 100_000, tripRecoveryThreshold: 110_000, alarmThreshold: 200_000, alarmRecoveryThreshold: 220_000,
      debounceTime: 10_000, recoveryMode: "automatic", failSafeRelay: true, linkFailDisplayed: false, ...lineValues,
    }); // prettier-ignore
  });

  it("writes whole values with function 16, and a line setting last", async () => {
    const { meter, sent } = rig(as("ri-r44"), slave("64"));
    const values = { parity: "odd", signalsEnabled: false, overLimitThreshold: 123_400, responseDelay: 50 };
    const { payload, notice } = await settle(meter.write(values));
    assert.deepEqual(payload, values);
    assert.match(notice, /parity is now odd/);
    assert.deepEqual(
      writesAmong(sent),
      frames(["1354", "00000001"], ["1358", "000004D2"], ["1408", "00000032"], ["1406", "00000001"]),
    );
  });

  for (const [model, values] of [
    ["ri-sm", { tripThreshold: 100_000 }],
    ["ri-sm", { overLimitThreshold: 30_001_000 }],
    ["ri-r44", { overLimitThreshold: 1_000_100 }],
    ["ri-r44", { tripRecoveryMargin: 0 }],
    ["ri-r44-v", { tripThreshold: 100 }],
    ["ri-r44-v", { tripThreshold: 100_500 }],
    ["ri-r44-v", { responseDelay: 4 }],
  ] as const) {
    it(`sends ${model} nothing for ${JSON.stringify(values)}`, async () => {
      const { meter, sent } = rig(as(model), slave("64"));
      assert.deepEqual([(await failure(meter.write(values))).code, sent], ["INVALID", []]);
    });
  }

  it("tests and resets, but only with permission", async () => {
    const { meter, sent } = rig(as("ri-sm"), slave("60"));
    for (const target of ["testLed", "testRelay"]) await settle(meter.command(target));
    for (const target of ["alarms", "extremes"]) await settle(meter.reset(target));
    assert.deepEqual(
      writesAmong(sent),
      frames(["1300", "00005555"], ["1300", "0000AAAA"], ["1302", "00005A5A"], ["1302", "0000E0E0"]),
    );
    const locked = rig({ ...as("ri-sm"), allowWrite: false }, slave("60"));
    assert.deepEqual([(await failure(locked.meter.command("testLed"))).code, locked.sent], ["LOCKED", []]);
  });

  it("broadcasts a write and a reset", async () => {
    const { meter, sent } = rig({ ...as("ri-sm"), address: 0 }, slave("60"));
    await settle(meter.write({ alarmMargin: 30 }, { broadcast: true }));
    await settle(meter.reset("extremes", { broadcast: true }));
    assert.deepEqual(sent, [rtu("00 10 1352 0002 04 0000001E"), rtu("00 10 1302 0002 04 0000E0E0")]);
  });

  it("reports its slave id, also through an adapter that echoes", async () => {
    const { meter, line } = rig(as("ri-sm"), slave("60"));
    line.conditions.add("echo");
    assert.deepEqual((await settle(meter.read({ target: "info" }))).payload, {
      identificationCode: 0x60,
      running: true,
    });
  });

  it("passes on the document's refusal", async () => {
    const device = except(slave("60"), (request) => (request.startsWith("0103") ? rtu("01 83 02") : undefined));
    assert.equal((await failure(rig(as("ri-sm"), device).meter.read())).details.exception, 2);
  });

  it("leaves 200 ms between requests", async () => {
    const { meter, line } = rig(as("ri-sm"), slave("60"), { paced: true });
    for (let poll = 0; poll < 3; poll++) await settle(meter.read());
    assert.ok(line.log.length === 4 && line.log.slice(1).every(({ at }, index) => at - line.log[index].at >= 200));
  });

  const devices = {
    "ri-sm": slave("60", { 0x1200: block }),
    "ri-r44": slave("64", { 0x1200: block }),
    "ri-r44-v": slave("64", { 0x1250: block }),
  };
  for (const [there, device] of Object.entries(devices)) {
    it(`names both models, and writes nothing, when ${there} is there and another was chosen`, async () => {
      for (const chosen of Object.keys(devices).filter((model) => model !== there)) {
        const { meter, sent } = rig(as(chosen), device);
        const error = await failure(meter.write({ responseDelay: 20 }));
        assert.deepEqual([error.code, writesAmong(sent)], ["MISMATCH", []]);
        assert.match(error.message, new RegExp(`set to ${chosen}, .*\\(${there}\\)`));
      }
    });
  }

  it("accepts a -V model with an id of its own, or none", async () => {
    for (const report of ["11 02 66 FF", "91 01"]) {
      assert.equal((await read("ri-r44-v", reporting(report, { 0x1250: block }))).insulationResistance, 1_234_000);
    }
    assert.equal((await failure(rig(as("ri-r44-v"), reporting("91 01")).meter.read())).code, "MISMATCH");
  });

  it("is recognised only where it is sure, by reads alone", async () => {
    const strangers = [
      slave("66", { 0x1250: block }),
      slave("64", { 0x1200: block, 0x1250: block }),
      reporting("91 01"),
      reporting("11 03 60 FF 01"),
      reporting("11 00"),
      scripted({}),
    ];
    const answers = [];
    for (const device of [...Object.values(devices), ...strangers]) {
      const { bus, sent } = rig(as("ri-sm"), device);
      const [found] = (await settle(scanBus(bus, { to: 1 }))).found;
      answers.push(found?.family === "contrel" ? found.model : undefined);
      assert.deepEqual(writesAmong(sent), []);
    }
    assert.deepEqual(answers, [...Object.keys(devices), ...strangers.map(() => undefined)]);
  });

  it("trips its simulated meter until it is reset", async () => {
    const { meter } = rig(as("ri-r44-v"));
    const tripped = async () => (await settle(meter.read({ target: "status" }))).payload.trip;
    await settle(meter.command("testRelay"));
    await pass(6000);
    assert.equal(await tripped(), true);
    await settle(meter.reset("alarms"));
    assert.equal(await tripped(), false);
  });
});
