// Replies that are late for reasons other than the meter.
import assert from "node:assert/strict";
import sinon from "sinon";
import { Meter, openBus } from "../../../lib";
import { bytes, rtu } from "../../support/bytes";
import { plainMeter, useRig } from "../../support/rig";
import { pass, settle, useFakeTime } from "../../support/time";

const read = async (meter, name) => (await meter.read({ fields: [name] })).payload[name];

describe("a process that was kept busy", () => {
  useFakeTime();

  it("still expects a retry's reply when the first attempt's lay unread until it was given up on", async () => {
    let events;
    const sent = [];
    const transport = {
      name: "port",
      reach: "none",
      open: async (line, given) => void (events = given),
      write: (request) => sent.push(request),
      close: async () => undefined,
    };
    const bus = openBus({ transport, timeout: 200 });
    const meter = new Meter({ bus, ...plainMeter });
    const readings = Promise.all([read(meter, "voltage"), read(meter, "current")]);
    await pass(250);
    assert.equal(sent.length, 2);

    const now = performance.now.bind(performance);
    const stalled = sinon.stub(performance, "now").callsFake(() => now() + 650);
    events.data(bytes("01 04 04 43 66 33 34 1B 38"));
    await pass(50);
    events.data(bytes(rtu("01 04 04 43 67 00 00")));
    await pass(50);
    events.data(bytes(rtu("01 04 04 40 A0 00 00")));
    assert.deepEqual(await settle(readings), [230.2, 5]);
    stalled.restore();
    await settle(bus.close());
  });
});

describe("the simulator's late replies", () => {
  const rig = useRig();
  useFakeTime();

  for (const timeout of [50, 200, 4000]) {
    it(`miss a time-out of ${timeout} ms, but are never taken for another value`, async () => {
      const faults = { faults: "late", faultRate: 100, timeout, retries: 0 };
      const { meter, bus } = rig(plainMeter, undefined, faults);
      for (let round = 0; round < 20; round++) {
        for (const name of ["voltage", "current"]) {
          bus.endBackOff("modbus 1");
          assert.equal(await settle(read(meter, name).catch((error) => error.code)), "TIMEOUT");
        }
      }
    });
  }
});
