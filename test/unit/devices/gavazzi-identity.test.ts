import assert from "node:assert/strict";
import { virtualMeters } from "../../../lib/meters/simulator/meters";
import { rtu } from "../../support/bytes";
import { except, functionOf, writesAmong } from "../../support/modbus-requests";
import { registerSlave, scripted, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const as = (model) => ({ family: "gavazzi", model, address: 1, allowWrite: true });
const withCode = (code) =>
  registerSlave({ 0x1082: "0A00 0100" }, { single: { 0x0b: code.toString(16).padStart(4, "0") }, stride: 2 });
const cpaRegisters = { 0x02: "0001 0001 0003 0000 000A 0002 00003F80 00003F80", 0x36: "005F" };
const simulated = (model) => virtualMeters.gavazzi[model]({ address: 1 });

/** It has no function 03, and `word` is a measurement that any read at 000Bh sees. */
const wm3 = (word) =>
  except(registerSlave({ 0x00: "000008FD 00001074", 0x0b: word }, { stride: 2 }), (request) =>
    request.startsWith("0103") ? rtu("01 88 0000 AA55") : undefined,
  );

describe("identifying a Carlo Gavazzi meter", () => {
  const rig = useRig();
  useFakeTime();
  const found = async (device, model = "auto") => (await settle(rig(as(model), device).meter.read())).meter.model;
  async function mismatch(device, model = "auto") {
    const { meter, sent } = rig(as(model), device);
    const error = await failure(meter.read());
    assert.deepEqual([error.code, writesAmong(sent)], ["MISMATCH", []]);
    return error.message;
  }

  for (const [model, codes] of Object.entries({
    em21: [57, 58],
    "wm14-basic": [0x1d, 0x1e, 0x2b, 0x2c],
    "wm14-advanced": [33, 34, 35, 36, 39, 40],
  })) {
    it(`finds ${model} by each of its codes`, async () => {
      for (const code of codes) assert.equal(await found(withCode(code)), model);
    });
  }

  it("knows the PQT-90's code, and sends it no function that it lacks", async () => {
    const { meter, sent } = rig(as("em21"), withCode(0x17));
    assert.match((await failure(meter.read())).message, /a PQT-90 \(pqt90\)/);
    assert.ok(sent.every((request) => functionOf(request) === 4));
  });

  it("checks a chosen EM21 by one read", async () => {
    const { meter, sent } = rig(as("em21"), simulated("em21"));
    await settle(meter.read({ fields: ["voltageL1"] }));
    assert.deepEqual(sent, [rtu("01 04 000B 0001"), rtu("01 04 0000 0002")]);
  });

  it("reads a chosen model with a notice where the code is unknown, and changes nothing", async () => {
    for (const model of ["em21", "em24", "em100", "em300", "em500", "wm14-advanced"]) {
      const { meter, sent } = rig(as(model), withCode(77));
      assert.match((await settle(meter.read())).notice, new RegExp(`set to ${model}, .* code 77, which is not known`));
      if (model !== "em500") assert.equal((await failure(meter.reset("energy"))).code, "MISMATCH");
      assert.deepEqual(writesAmong(sent), []);
    }
  });

  it("refuses the engineering samples, which have their high word first", async () => {
    for (const code of [330, 340]) assert.match(await mismatch(withCode(code), "em300"), /engineering sample/);
  });

  it("accepts a WM14 that refuses or ignores the further read", async () => {
    for (const reply of [rtu("01 83 02"), null]) {
      const device = except(withCode(39), (request) => (request.startsWith("0103") ? reply : undefined));
      assert.equal(await found(device), "wm14-advanced");
    }
  });

  it("finds a CPA whether it answers the word at 000Bh, refuses that, or refuses function 04", async () => {
    for (const reply of [undefined, rtu("01 84 02"), rtu("01 84 01")]) {
      const device = except(registerSlave(cpaRegisters), (request) => (request.startsWith("0104") ? reply : undefined));
      assert.equal(await found(device), "cpa");
    }
  });

  it("does not take live data at 0036h for a CPA's code", async () => {
    const threePhase = { 0x00: "08FD0000 08FE0000 08FF0000", 0x36: "005F" };
    await mismatch(registerSlave(threePhase));
    await mismatch(registerSlave(threePhase), "cpa");
    assert.match(await mismatch(registerSlave({ 0x36: "005F" }, { single: { 0x0b: "0039" } }), "cpa"), /EM21/);
  });

  it("reads a CPA that only its code speaks for if it was chosen, but does not name it", async () => {
    await mismatch(registerSlave({ 0x36: "0060" }));
    assert.equal(await found(registerSlave({ 0x36: "0060" }), "cpa"), "cpa");
  });

  const identifiable = ["em21", "cpa", "wm14-basic", "wm14-advanced"];
  for (const there of identifiable) {
    it(`names both models when ${there} is there and another was chosen`, async () => {
      assert.equal(await found(simulated(there)), there);
      for (const chosen of identifiable.filter((model) => model !== there)) {
        assert.match(await mismatch(simulated(there), chosen), new RegExp(`set to ${chosen}, .*\\(${there}\\)`));
      }
    });
  }

  it("does not take a meter that answers 168 for a Gavazzi, and says that a WM3 is chosen by hand", async () => {
    assert.match(await mismatch(withCode(168)), /code 168.*WM3.*by hand/);
    await mismatch(scripted((request) => rtu(`${request.slice(0, 5)} 02 00A8`)));
    for (const model of identifiable) await mismatch(withCode(168), model);
  });

  for (const word of ["8D00", "1D00", "0017", "001D", "0027", "0039"]) {
    it(`gives no numbers from a WM3 that holds ${word} at 000Bh`, async () => {
      assert.match(await mismatch(wm3(word)), /answers as a WM3 does.*by hand/);
    });
  }

  it("sends no write to a WM3 that looks like the chosen WM14", async () => {
    const { meter, sent } = rig(as("wm14-basic"), wm3("001D"));
    assert.deepEqual([(await failure(meter.reset("energy"))).code, writesAmong(sent)], ["MISMATCH", []]);
  });

  it("finds the simulated PQT-90, and asks for the simulated WM3 to be chosen", async () => {
    assert.equal(await found(simulated("pqt90")), "pqt90");
    assert.match(await mismatch(simulated("wm3")), /WM3.*by hand/);
  });

  it("does not take a busy CPA for another device", async () => {
    const busy = scripted((request) => rtu(functionOf(request) === 4 ? "01 84 01" : "01 83 06"));
    assert.equal((await failure(rig(as("auto"), busy).meter.read())).details.exception, 6);
  });

  it("reports a silent or busy meter as that, not as another model", async () => {
    for (const model of ["auto", "cpa"]) {
      assert.equal((await failure(rig(as(model), scripted({})).meter.read())).code, "TIMEOUT");
      const busy = scripted((request) => rtu(`01 8${request[4]} 06`));
      assert.equal((await failure(rig(as(model), busy).meter.read())).code, "REFUSED");
    }
  });
});
