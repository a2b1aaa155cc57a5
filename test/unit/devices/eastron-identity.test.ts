import assert from "node:assert/strict";
import { virtualMeters } from "../../../lib/meters/simulator/meters";
import { rtu } from "../../support/bytes";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const as = (model) => ({ family: "eastron", model, address: 1, allowWrite: true });
const ADDRESS = { 0x14: "3F800000" };
/** 230.2 V on each phase, −300 W on L1, and 3500 W in all. */
const THREE_PHASES = { 0x00: "43663334 43663334 43663334", 0x0c: "C3960000", 0x34: "455AC000" };
const ONE_PHASE = { 0x00: "43663334", 0x0c: "C3960000" };
const eastron = (inputs, code = "0000", options = {}) =>
  registerSlave({ ...inputs, ...ADDRESS }, { single: { 0xfc02: code }, ...options });

describe("identifying an Eastron meter", () => {
  const rig = useRig();
  useFakeTime();
  const read = (model, device) => settle(rig(as(model), device).meter.read());
  const refusal = async (model, device) => {
    const { code, message } = await failure(rig(as(model), device).meter.read());
    assert.equal(code, "MISMATCH");
    return message;
  };

  it("does not read an SDM630 as a single-phase meter, with its code or without", async () => {
    for (const code of ["0070", "0079", "0000", "0055"]) {
      for (const model of [undefined, "sdm230", "sdm120", "sdm220"]) {
        assert.match(await refusal(model, eastron(THREE_PHASES, code)), /\(sdm630\)/);
      }
      assert.equal((await read("auto", eastron(THREE_PHASES, code))).payload.activePower, 3500);
    }
    assert.match(await refusal("sdm230", registerSlave(THREE_PHASES)), /more than one phase/);
  });

  it("does not read a single-phase meter as an SDM630, which would give no power", async () => {
    assert.match(await refusal("sdm630", eastron(ONE_PHASE, "002B")), /an SDM230 \(sdm230\)/);
    assert.match(await refusal("sdm630", eastron(ONE_PHASE)), /only one phase.*\(sdm230\)/);
  });

  it("reads an SDM630 that has only L1 connected, by its code", async () => {
    const { payload, notice } = await read("sdm630", eastron({ ...ONE_PHASE, 0x34: "C3960000" }, "0070"));
    assert.deepEqual([payload.activePower, notice], [-300, undefined]);
  });

  it("reads and changes an SDM230 that has no code, or gives its type's constant for it", async () => {
    for (const code of ["0000", "00A8"]) {
      assert.equal((await read("sdm230", eastron(ONE_PHASE, code))).notice, undefined);
      const { payload } = await settle(rig(as("sdm230"), eastron(ONE_PHASE, code)).meter.write({ pulseWidth: 60 }));
      assert.deepEqual(payload, { pulseWidth: 60 });
    }
  });

  it("reads with a notice, and changes nothing, where the code is unknown or the marks are missing", async () => {
    const deafToSettings = except(registerSlave(ONE_PHASE), (request) =>
      request.startsWith("0104") ? undefined : null,
    );
    for (const device of [eastron(ONE_PHASE, "0055"), registerSlave(ONE_PHASE), deafToSettings]) {
      const { meter, sent } = rig(as("sdm230"), device);
      const { payload, notice } = await settle(meter.read());
      assert.equal(payload.activePower, -300);
      assert.match(notice, /set to sdm230, but the meter/);
      assert.deepEqual([(await failure(meter.write({ pulseWidth: 60 }))).code, writesAmong(sent)], ["MISMATCH", []]);
    }
  });

  it("writes nothing to a CPA that has the address", async () => {
    const { meter, sent } = rig(as("sdm230"), virtualMeters.gavazzi.cpa({ address: 1 }));
    const { code, message } = await failure(meter.write({ pulseWidth: 60 }));
    assert.deepEqual([code, writesAmong(sent)], ["MISMATCH", []]);
    assert.match(message, /\(cpa\), which the Carlo Gavazzi node reads/);
  });

  it("reads an SDM230-2T, which takes 60 registers, and SDM72s that take 10 or ignore more", async () => {
    const ignoring = except(eastron(THREE_PHASES, "0089"), (request) =>
      parseInt(request.slice(8, 12), 16) > 10 ? null : undefined,
    );
    for (const [model, device, power] of [
      ["sdm230", eastron(ONE_PHASE, "002B", { maxRead: 60 }), -300],
      ["sdm72-v2", eastron(THREE_PHASES, "0089", { maxRead: 10 }), 3500],
      ["sdm72-v2", ignoring, 3500],
    ]) {
      const { meter, sent } = rig({ ...as(model), baudRate: 38_400 }, device);
      for (let poll = 0; poll < 3; poll++) {
        sent.length = 0;
        const { payload, notice } = await settle(meter.read());
        assert.deepEqual(
          [payload.activePower, notice, Object.values(payload).includes(null)],
          [power, undefined, false],
        );
      }
      const longest = Math.max(...sent.map((request) => parseInt(request.slice(15, 17), 16)));
      assert.ok(longest <= (model === "sdm230" ? 60 : 10), `${longest} registers`);
    }
  });

  it("asks a meter that is gone only one question", async () => {
    const { meter, sent } = rig(as("sdm630"), { receive: () => undefined });
    assert.equal((await failure(meter.read())).code, "TIMEOUT");
    assert.deepEqual([...new Set(sent)], [rtu("01 04 0048 0002")]);
  });
});
