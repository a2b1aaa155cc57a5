// Every way in which a change could reach a meter that the user did not mean to change.
import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { GuardedSession, Permission } from "../../../lib/meters/engine/session";
import { writesAmong } from "../../support/modbus-requests";
import { plainMeter, registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const ALLOWED = { allowWrite: true, addressed: true, eraseLog: false };
const CHANGE = { bytes: Buffer.from("change"), changes: true };
const READ = { bytes: Buffer.from("read") };

describe("the session that a driver gets", () => {
  function sessionWith(given) {
    const sent = [];
    const link = {
      exchange: async ({ bytes }) => (sent.push(String(bytes)), bytes),
      transaction: (work) => work(link),
      hold: async () => link,
    };
    return { sent, session: new GuardedSession(link, { permission: new Permission({ ...ALLOWED, ...given }) }) };
  }

  for (const [where, within] of [
    ["by itself", (session, work) => work(session)],
    ["in a transaction", (session, work) => session.transaction(work)],
    ["while it holds the line", async (session, work) => work(await session.hold())],
  ]) {
    it(`stops a change that the driver did not announce, ${where}, although changes are allowed`, async () => {
      const { session, sent } = sessionWith();
      await within(session, (inner) => inner.exchange(READ));
      await assert.rejects(
        within(session, (inner) => inner.exchange(CHANGE)),
        { code: "LOCKED", message: /would have changed the meter/ },
      );
      assert.deepEqual(sent, ["read"]);
    });

    it(`lets an announced change out, ${where}`, async () => {
      const { session, sent } = sessionWith();
      session.permitChange("It starts the stream.");
      await within(session, (inner) => inner.exchange(CHANGE));
      assert.deepEqual(sent, ["change"]);
    });
  }

  for (const [lacking, given, effects, refusal] of [
    ["Allow changes", { allowWrite: false }, {}, { code: "LOCKED", message: /^Why\. Tick "Allow changes"/ }],
    ["an address", { addressed: false }, {}, { code: "INVALID", message: /^Why\. That needs an address/ }],
    ["consent to erase the log", {}, { erasesLog: true }, { code: "LOCKED", message: /^Why\. It also erases/ }],
  ]) {
    it(`stays locked without ${lacking}, even if the driver ignores the refusal`, async () => {
      const { session, sent } = sessionWith(given);
      assert.throws(() => session.permitChange("Why.", effects), refusal);
      await assert.rejects(session.exchange(CHANGE), { code: "LOCKED" });
      assert.deepEqual(sent, []);
    });
  }

  it("erases a log once the user has accepted that", async () => {
    const { session, sent } = sessionWith({ eraseLog: true });
    session.permitChange("Why.", { erasesLog: true });
    await session.exchange(CHANGE);
    assert.deepEqual(sent, ["change"]);
  });
});

describe("a change", () => {
  const rig = useRig();
  useFakeTime();
  const eastron = (voltages, code) => registerSlave({ 0x00: voltages, 0x14: "3F800000" }, { single: { 0xfc02: code } });
  const sdm120 = () => eastron("43663334", "0020");
  const sdm630 = () => eastron("43663334 43663334 43663334", "0070");

  /** A meter that is read as an SDM120, and is then replaced by an SDM630 at the same address. */
  async function replacedAfterARead(model) {
    let present = sdm120();
    const device = { receive: (request) => present.receive(request) };
    const made = rig({ family: "eastron", model, address: 1, allowWrite: true }, device);
    await settle(made.meter.read());
    present = sdm630();
    return made;
  }

  it("checks the model again, however lately a read has checked it", async () => {
    const { meter, sent } = await replacedAfterARead("sdm120");
    assert.equal((await failure(meter.write({ pulseWidth: 60 }))).code, "MISMATCH");
    assert.deepEqual(writesAmong(sent), []);
  });

  it("detects the model again with auto", async () => {
    const { meter } = await replacedAfterARead("auto");
    assert.equal((await settle(meter.write({ pulseWidth: 60 }))).meter.model, "sdm630");
  });

  it("differs in that from a read, which trusts the check for an hour", async () => {
    const { meter } = await replacedAfterARead("sdm120");
    await pass(59 * 60_000);
    assert.equal((await settle(meter.read())).meter.model, "sdm120");
    await pass(2 * 60_000);
    assert.equal((await failure(meter.read())).code, "MISMATCH");
  });

  it("keeps the line from its check to its read-back, so that nothing comes between them", async () => {
    const { meter, bus, line, sent } = rig(
      { family: "eastron", model: "sdm120", address: 1, allowWrite: true },
      sdm120(),
    );
    line.add("neighbour", registerSlave({}, { unit: 2 }));
    const neighbour = new Meter({ bus, ...plainMeter, address: 2 });
    await settle(Promise.all([meter.write({ pulseWidth: 60 }), neighbour.read({ interactive: true })]));
    assert.match(sent.map((request) => request[1]).join(""), /^1{3,}2+$/);
  });

  it("makes the next read check the model again", async () => {
    let present = sdm120();
    const device = { receive: (request) => present.receive(request) };
    const { meter } = rig({ family: "eastron", model: "sdm120", address: 1, allowWrite: true }, device);
    await settle(meter.write({ pulseWidth: 60 }));
    present = sdm630();
    assert.equal((await failure(meter.read())).code, "MISMATCH");
  });

  it("is not broadcast to a model that takes no broadcast, nor to one that is yet to be detected", async () => {
    for (const [properties, message] of [
      [{ family: "wattsup" }, /takes no broadcast/],
      [{ family: "gavazzi", model: "auto" }, /needs a chosen model/],
    ]) {
      const { meter, sent } = rig({ ...properties, allowWrite: true }, registerSlave({}));
      assert.match((await failure(meter.write({ ctRatio: 10 }, { broadcast: true }))).message, message);
      assert.deepEqual(sent, []);
    }
  });

  for (const [situation, properties, call, code, message] of [
    ["without Allow changes", { allowWrite: false }, {}, "LOCKED", /Allow changes/],
    ["at the factory address, which the user never gave", { address: undefined }, {}, "INVALID", /needs an address/],
    ["at the broadcast address, unless that is asked for", { address: 0 }, {}, "LOCKED", /msg\.broadcast = true/],
    ["as a broadcast to one meter's address", {}, { broadcast: true }, "INVALID", /but the address is 1/],
  ]) {
    it(`sends nothing ${situation}`, async () => {
      const em21 = { family: "gavazzi", model: "em21", address: 1, allowWrite: true };
      const { meter, sent } = rig({ ...em21, ...properties }, registerSlave({}));
      const error = await failure(meter.write({ ctRatio: 10 }, call));
      assert.equal(error.code, code);
      assert.match(error.message, message);
      assert.deepEqual(sent, []);
    });
  }

  it("is broadcast only while no other model is set up on the line", async () => {
    const { meter, bus, sent } = rig({ family: "gavazzi", model: "em21", allowWrite: true }, registerSlave({}));
    const other = new Meter({ bus, ...plainMeter });
    assert.match((await failure(meter.write({ ctRatio: 10 }, { broadcast: true }))).message, /also reach the modbus/);
    assert.deepEqual(sent, []);
    await settle(other.close());
    await settle(meter.write({ ctRatio: 10 }, { broadcast: true }));
    assert.ok(sent.length > 0 && sent.every((request) => request.startsWith("00")));
  });
});
