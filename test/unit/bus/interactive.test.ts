import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { plainMeter, useRig } from "../../support/rig";
import { pass, settle, useFakeTime } from "../../support/time";

describe("an interactive read", () => {
  const rig = useRig();
  useFakeTime();
  const site = (count) => {
    const { bus, meter } = rig(plainMeter, undefined, { paced: true });
    const meters = Array.from({ length: count }, (_, at) => new Meter({ bus, ...plainMeter, address: at + 1 }));
    return { bus, meter, meters };
  };

  it("goes ahead of a full queue of polls, also of its own meter's", async () => {
    const { bus, meters } = site(50);
    let polled = 0;
    for (const meter of meters) {
      for (let poll = 0; poll < 21; poll++)
        meter.read().then(
          () => polled++,
          () => undefined,
        );
    }
    await pass(100);
    await settle(meters[40].read({ interactive: true }));
    assert.ok(bus.statistics().waiting > 950 && polled <= 1, `${polled} polls went first`);
  });

  it("does not starve the polls", async () => {
    const { meter, meters } = site(4);
    let going = true;
    let answered = 0;
    const people = meters.slice(1).map(async (other) => {
      for (; going; answered++) await other.read({ fields: ["voltage"], interactive: true });
    });
    await pass(1000);
    const before = answered;
    await settle(meter.read({ fields: ["voltage"] }), 10_000);
    assert.ok(answered - before <= 9);
    going = false;
    await settle(Promise.all(people));
  });
});
