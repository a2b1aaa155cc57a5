import assert from "node:assert/strict";
import { Meter, openBus, scanBus } from "../../../lib";
import { bytes, hex } from "../../support/bytes";
import { registerSlave, useRig } from "../../support/rig";
import { collect, failure, pass, settle, useFakeTime } from "../../support/time";

describe("a bus that only listens", () => {
  const plainRig = useRig();
  useFakeTime();
  const pqt90 = { family: "gavazzi", model: "pqt90", address: 1, allowWrite: true };
  const rig = (properties = pqt90) => plainRig(properties, registerSlave({}), { listenOnly: true });
  const target = { key: "modbus 1", timeout: 100 };

  it("refuses every operation, a scan and a driver's own exchange, and sends nothing", async () => {
    const { meter, bus, line } = rig();
    const em21 = new Meter({ bus, ...pqt90, model: "em21" });
    for (const operation of [
      () => meter.read(),
      () => em21.write({ password: 1 }),
      () => em21.reset("energy"),
      () => em21.command("echo"),
      () => collect(meter.archive("log")),
      () => scanBus(bus),
      () => bus.link(target, { priority: "read" }).exchange({ bytes: bytes("01"), cleanup: true }),
    ]) {
      const error = await operation().then(assert.fail, (thrown) => thrown);
      assert.deepEqual([error.code, /listenOnly/.test(error.message)], ["INVALID", true]);
    }
    assert.deepEqual(line.sent, []);
  });

  it("passes on what it hears", async () => {
    const { bus, line } = rig();
    const link = bus.link(target, { priority: "read" });
    const heard = [];
    link.listen((received) => heard.push(hex(received)));
    await settle(link.connection());
    line.inject(bytes("01 04"));
    await pass(10);
    assert.deepEqual(heard, ["01 04"]);
  });

  it("neither starts nor stops a device's stream", async () => {
    const { meter, line } = rig({ family: "wattsup" });
    const stop = meter.listen(assert.fail, () => undefined);
    await pass(60_000);
    await settle(stop());
    assert.deepEqual(line.sent, []);
  });

  it("cannot be a gateway, nor share its port with a bus that sends", async () => {
    const place = { host: "127.0.0.1", port: 9, listenOnly: true };
    assert.throws(() => openBus({ ...place, transport: "modbus-tcp" }), /listenOnly needs a serial/);
    const listening = openBus({ ...place, transport: "tcp" });
    const error = await failure((async () => openBus({ ...place, transport: "tcp", listenOnly: false }))());
    assert.deepEqual([error.details.problem, /listen only/.test(error.message)], ["portSettings", true]);
    await settle(listening.close());
  });
});
