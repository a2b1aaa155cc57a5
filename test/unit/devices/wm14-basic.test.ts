import assert from "node:assert/strict";
import { wm14Basic } from "../../../lib/meters/devices/gavazzi/wm14-basic";
import { bytes, hex, rtu } from "../../support/bytes";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const basic = { family: "gavazzi", model: "wm14-basic", address: 2, allowWrite: true };
const slave = (contents) => registerSlave(contents, { unit: 2, single: { 0x0b: "001D" }, stride: 2, maxRead: 12 });
const swapped = (text) => hex(bytes(text).swap16());

/** The data of the document's four replies, with `dat` at A. */
const example = {
  0x0280: "98 08 DF 05 C5 6F 97 08 DB 05 9C 6F 97 08 D9 05 4B 6F BF 00 BF 00 BF 00",
  0x0298: "BF 00 E4 05 00 00 80 21 EF 0C E3 0C E3 0C B4 26 7B 06 71 06 76 06 62 13",
  0x02b0: "5A 21 8A 26 82 21 00 00 F5 01 DB 05 57 57 57 57",
  0x02c0: "DF 05 D9 05 DA 05 FC 0B 00 00 B8 06 00 00 1D 0E 00 00",
};
const exampleInB = Object.fromEntries(Object.entries(example).map(([address, data]) => [address, swapped(data)]));
const orderA = { 0x1082: "0A00 0100" };
const orderB = { 0x1082: "000A 0001", 0x109a: "0001" };

// The powers follow the document's table of formats, with which its own readings of them disagree.
const exampleValues = {
  voltageL1: 220, voltageL2: 219.9, voltageL3: 219.9, currentL1: 1.503, currentL2: 1.499, currentL3: 1.497,
  activePowerL1: 2861.3, activePowerL2: 2857.2, activePowerL3: 2849.1, voltageL1L2: 191, voltageL2L3: 191, voltageL3L1: 191,
  voltageLL: 191, currentMax: 1.508, currentN: 0, activePower: 8576,
  apparentPowerL1: 331.1, apparentPowerL2: 329.9, apparentPowerL3: 329.9, apparentPower: 9908,
  reactivePowerL1: 165.9, reactivePowerL2: 164.9, reactivePowerL3: 165.4, reactivePower: 4962,
  activePowerDemand: 8538, apparentPowerDemand: 9866, activePowerDemandMax: 8578, frequency: 50.1, currentDemandMax: 1.499,
  powerFactorL1: 0.87, powerFactorL2: 0.87, powerFactorL3: 0.87, powerFactor: 0.87,
  loadTypeL1: "inductive", loadTypeL2: "inductive", loadTypeL3: "inductive", loadType: "inductive",
  currentL1Demand: 1.503, currentL2Demand: 1.497, currentL3Demand: 1.498,
  activeEnergyImport: 306.8, reactiveEnergyImport: 172, operatingTime: 36.13,
}; // prettier-ignore

describe("WM14 Basic", () => {
  const rig = useRig();
  useFakeTime();
  const read = async (device, options = {}) => (await settle(rig(basic, device).meter.read(options))).payload;

  it("reads the document's example in either byte order", async () => {
    assert.deepEqual(await read(slave({ ...example, ...orderA })), exampleValues);
    assert.deepEqual(await read(slave({ ...exampleInB, ...orderB })), exampleValues);
  });

  it("reads a real meter's reply, in order b with a CT ratio of 25", async () => {
    const setup = registerSlave({ 0x1082: "000A 0019", 0x109a: "0001" }, { single: { 0x0b: "001D" }, stride: 2 });
    const device = except(setup, (request) =>
      request === "010402800002719B" ? "01 04 04 04 E0 00 73 BA A7" : undefined,
    );
    const { payload } = await settle(
      rig({ ...basic, address: 1 }, device).meter.read({ fields: ["voltageL1", "currentL1"] }),
    );
    assert.deepEqual(payload, { voltageL1: 124.8, currentL1: 2.875 });
  });

  it("identifies itself with the document's frame, and then measures in four requests", async () => {
    const { meter, sent } = rig(basic, slave({ ...example, ...orderA }));
    await settle(meter.read());
    assert.equal(sent[0], "02 04 00 0B 00 01 40 3B");
    sent.length = 0;
    await settle(meter.read());
    assert.equal(sent.length, 4);
  });

  it("applies VT to voltages, CT to currents, both to powers and neither to the rest", async () => {
    const payload = await read(slave({ ...example, 0x1082: "0F00 0500", 0x029e: "9CFF" }));
    const expected = {
      voltageL2: 329.85, voltageLL: 286.5, currentL1: 7.515, currentDemandMax: 7.495, activePowerL1: 21459.75,
      activePower: -750, apparentPower: 74310, reactivePowerL1: 1244.25,
      frequency: 50.1, powerFactor: 0.87, activeEnergyImport: 306.8, operatingTime: 36.13,
    }; // prettier-ignore
    assert.deepEqual(payload, { ...payload, ...expected });
  });

  for (const [order, setup, factors, counter] of [["A", orderA, "50 DA 64 7F", "A0 86 01 00"], ["b", orderB, "DA 50 7F 64", "86 A0 00 01"]]) {
    it(`keeps the power factors and a counter's words apart in order ${order}`, async () => {
      const fields = ["powerFactorL1", "powerFactorL2", "powerFactorL3", "powerFactor", "loadTypeL1", "loadTypeL2", "activeEnergyImport"];
      const payload = await read(slave({ ...setup, 0x02bc: factors, 0x02c6: counter }), { fields });
      assert.deepEqual(Object.values(payload), [0.8, 0.9, 1, null, "inductive", "capacitive", 10000]);
    });
  } // prettier-ignore

  it("reads its ratios again after it was silent", async () => {
    let device = slave({ ...example, ...orderA });
    const { meter } = rig(basic, { receive: (request) => device?.receive(request) });
    await settle(meter.read());
    const start = performance.now();
    device = undefined;
    await failure(meter.read());
    device = slave({ ...example, 0x1082: "0A00 0A00" });
    assert.equal((await settle(meter.read({ wake: true }))).payload.currentL1, 15.03);
    assert.ok(performance.now() - start < 15_000);
  });

  it("follows a change of ratio and byte order made on the keypad", async () => {
    let device = slave({ ...example, ...orderA });
    const { meter } = rig(basic, { receive: (request) => device.receive(request) });
    await settle(meter.read());
    device = slave({ ...exampleInB, ...orderB, 0x1084: "000A" });
    await pass(15_000);
    assert.equal((await settle(meter.read())).payload.currentL1, 15.03);
  });

  for (const setup of [{ 0x1082: "0A00 0000" }, { 0x1082: "0000 0100" }, { ...orderA, 0x109a: "0100" }]) {
    it(`gives no values for the senseless set-up ${JSON.stringify(setup)}`, async () => {
      assert.equal((await failure(rig(basic, slave({ ...example, ...setup })).meter.read())).code, "CORRUPT");
    });
  }

  it("reads the document's settings, twelve words at most at a time", async () => {
    const device = slave({ 0x1080: "0300 0F00 0500 0F00 0300 0200 0100 6E00 6400 6400 0100 0100 0500 0000" });
    assert.deepEqual(await read(device, { target: "settings" }), {
      password: 3, vtRatio: 1.5, ctRatio: 5, demandInterval: 15, filterRange: 3, filterCoefficient: 2, address: 1,
      voltageAlarmHigh: 110, voltageAlarmLow: 100, currentAlarmHigh: 1, measuringSystem: "3Pn", currentDemandInterval: 5, byteOrder: "A",
    }); // prettier-ignore
  });

  it("reads the document's alarm example, and the alarms in order b", async () => {
    const answer = (request) => (request === "0204027E00015059" ? "02 04 02 01 00 FC A0" : undefined);
    const status = { target: "status" };
    assert.deepEqual(await read(except(slave(orderA), answer), status), { voltageAlarm: true, currentAlarm: false });
    assert.deepEqual(await read(slave({ ...orderB, 0x027e: "FD FE" }), status), {
      voltageAlarm: false,
      currentAlarm: true,
    });
  });

  it("says what it is", async () => {
    const expected = { identificationCode: 29, product: "WM14 Basic", variant: "AV5" };
    assert.deepEqual(await read(slave({}), { target: "info" }), expected);
  });

  it("is known by a swapped code, but only in order b", async () => {
    const swapping = (setup) => registerSlave(setup, { unit: 2, single: { 0x0b: "2C00" }, stride: 2 });
    const expected = { identificationCode: 44, product: "CPT-DIN Basic", variant: "AV6" };
    assert.deepEqual(await read(swapping(orderB), { target: "info" }), expected);
    assert.match((await settle(rig(basic, swapping(orderA)).meter.read())).notice, /code 11264, which is not known/);
    assert.equal((await failure(rig({ ...basic, model: "auto" }, swapping(orderA)).meter.read())).code, "MISMATCH");
  });

  it("keeps its 10 ms before every request, also when auto found it", async () => {
    const { meter, line } = rig({ ...basic, model: "auto" }, slave(orderA));
    await settle(meter.read().then(() => meter.reset("alarms")));
    assert.ok(line.log.length > 4 && line.log.slice(1).every(({ at }, index) => at - line.log[index].at >= 10));
  });

  for (const model of ["wm14-basic", "auto"]) {
    it(`can be sent no write but its four reset frames, as ${model}`, async () => {
      const { meter, sent } = rig({ ...basic, model }, slave(orderA));
      assert.deepEqual([wm14Basic.write, wm14Basic.commands, wm14Basic.archives], [undefined, undefined, undefined]);
      const refused = [
        ...wm14Basic.groups.settings.fields.map(
          ({ name }) =>
            () =>
              meter.write({ [name]: 1 }),
        ),
        ...["all", "demand", "counters"].map((target) => () => meter.reset(target)),
        ...["save", "restart", "endProgramming"].map((target) => () => meter.command(target)),
      ];
      for (const attempt of refused) assert.equal((await failure(attempt())).code, "INVALID");
      assert.deepEqual(Object.keys(wm14Basic.resets), ["extremes", "alarms", "currentExtremes", "energy"]);
      for (const target of Object.keys(wm14Basic.resets)) await settle(meter.reset(target, { args: { value: 7 } }));
      assert.deepEqual(
        writesAmong(sent),
        ["3300", "3301", "3302", "3303"].map((at) => rtu(`02 06 ${at} 0000`)),
      );
    });
  }

  for (const [model, change] of [
    ["em21", (meter) => meter.reset("energy")],
    ["cpa", (meter) => meter.write({ ctRatio: 5 })],
    ["wm14-advanced", (meter) => meter.write({ alarm1Enabled: true })],
  ] as const) {
    it(`gets no write from a node that takes it for ${model}`, async () => {
      const { meter, sent } = rig({ ...basic, model }, slave(orderA));
      assert.deepEqual([(await failure(change(meter))).code, writesAmong(sent)], ["MISMATCH", []]);
    });
  }

  it("agrees with its simulated meter on the primary values", async () => {
    const { payload } = await settle(rig(basic).meter.read());
    const { voltageL1, currentL1, apparentPowerL1, activePowerL1, activePowerL2, activePowerL3, activePower } = payload;
    assert.ok(Math.abs((voltageL1 * currentL1) / apparentPowerL1 - 1) < 0.01);
    assert.ok(Math.abs((activePowerL1 + activePowerL2 + activePowerL3) / activePower - 1) < 0.01);
  });
});
