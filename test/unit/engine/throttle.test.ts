import assert from "node:assert/strict";
import { MeterError } from "../../../lib/base/errors";
import { Throttle } from "../../../lib/meters/engine/throttle";
import { ownActivity } from "../../../nodes/helpers/operations";
import { helper, useFlows } from "../../support/flow";
import { pass, settle, useFakeTime } from "../../support/time";

describe("a stream that is thinned out by every", () => {
  useFakeTime();
  const UNITS = { activePower: "W", activeEnergyImport: "kWh", volume: "m³" };

  function throttled(length = 10_000) {
    const sent = [];
    const throttle = new Throttle(length, (reading) => sent.push(reading));
    const take = (payload, { serial = "1", ...more } = {}) => {
      const units = Object.fromEntries(Object.keys(payload).map((name) => [name, UNITS[name]]));
      throttle.take({ payload, units, meter: { family: "f", model: "m", serial }, timestamp: Date.now(), ...more });
    };
    return { sent, throttle, take, payloads: () => sent.map(({ payload }) => payload) };
  }

  it("sends the first reading at once, and then the newest value of each name", async () => {
    const { sent, take, payloads } = throttled();
    for (let tenth = 0; tenth < 100; tenth++) {
      take({ activePower: tenth, ...(tenth === 40 && { activeEnergyImport: 7 }) });
      await pass(100);
    }
    assert.deepEqual(payloads(), [{ activePower: 0 }, { activePower: 99, activeEnergyImport: 7 }]);
    assert.deepEqual(sent[1].units, { activePower: "W", activeEnergyImport: "kWh" });
    assert.equal(sent[1].timestamp - sent[0].timestamp, 9900);
  });

  it("keeps the time of a counter that was last heard long before the other values", async () => {
    const { sent, take } = throttled(900_000);
    for (let second = 0; second < 1800; second += 5) {
      take({ activePower: second, ...(second === 60 && { activeEnergyImport: 7 }) });
      if (second === 890) take({ volume: 3 });
      await pass(5000);
    }
    assert.deepEqual(
      sent.map(({ timestamp, payload }) => [(timestamp - sent[0].timestamp) / 1000, payload]),
      [
        [0, { activePower: 0 }],
        [60, { activeEnergyImport: 7 }],
        [895, { volume: 3, activePower: 895 }],
        [1795, { activePower: 1795 }],
      ],
    );
  });

  it("repeats no value, and does not delay a stream that is slower", async () => {
    const { take, payloads } = throttled();
    take({ activePower: 1 });
    await pass(60_000);
    take({ activePower: 2 });
    assert.deepEqual(payloads(), [{ activePower: 1 }, { activePower: 2 }]);
  });

  it("keeps the meters of one stream apart", async () => {
    const { sent, take } = throttled();
    for (const volume of [1, 2, 3]) for (const serial of ["gas", "water"]) take({ volume }, { serial });
    await pass(10_000);
    const shown = sent.map(({ meter, payload }) => `${meter.serial} ${payload.volume}`);
    assert.deepEqual(shown, ["gas 1", "water 1", "gas 3", "water 3"]);
  });

  it("keeps a notice for as long as it keeps a value that came with it", async () => {
    const { sent, take } = throttled();
    take({ activePower: 1 });
    take({ activePower: 2 }, { notice: "About the power." });
    take({ activeEnergyImport: 7 }, { notice: "About the energy." });
    take({ activePower: 3 });
    await pass(10_000);
    assert.equal(sent[1].notice, "About the energy.");
  });

  it("keeps what each reading says of its counters", async () => {
    const { sent, take } = throttled();
    take({ activePower: 1 });
    take({ activeEnergy: 7 }, { counters: { activeEnergy: "rising" } });
    take({ volume: 3 }, { counters: { volume: false } });
    await pass(10_000);
    assert.deepEqual(sent[1].counters, { activeEnergy: "rising", volume: false });
  });

  for (const [code, count] of [
    ["TIMEOUT", 1],
    ["PORT", 1],
    ["CORRUPT", 2],
  ]) {
    it(`${count === 1 ? "drops" : "still sends"} what waits after ${code}`, async () => {
      const { sent, take, throttle } = throttled();
      [1, 2].forEach((activePower) => take({ activePower }));
      throttle.failed(new MeterError(code, ""));
      await pass(10_000);
      assert.equal(sent.length, count);
    });
  }

  it("is checked only on a node that streams, so that an eGauge keeps its option of that name", () => {
    assert.equal(ownActivity({ every: 15 }).every, 0);
    assert.equal(ownActivity({ stream: true, every: "2.5" }).every, 2500);
    assert.throws(() => ownActivity({ stream: true, every: "often" }), { code: "INVALID" });
  });
});

describe("a node that streams, with every", () => {
  afterEach(() => settle(helper.unload()));
  useFakeTime();
  const deploy = useFlows();

  it("sends at that pace", async () => {
    const flow = await settle(
      deploy([
        { id: "bus", type: "meter-bus", transport: "simulator" },
        { id: "meter", type: "meter-brultech", bus: "bus", stream: true, every: 30 },
      ]),
    );
    await pass(115_000);
    assert.deepEqual([flow.outputs.length, flow.errors], [4, []]);
    assert.equal(typeof flow.outputs[3].payload.activePowerCh1, "number");
  });
});
