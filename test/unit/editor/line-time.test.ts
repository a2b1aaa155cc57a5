import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { families } from "../../../lib/meters/devices";
import { virtualMeters } from "../../../lib/meters/simulator/meters";
import { defaultLine } from "../../../lib/meters/transports/transport";
import { familyEntry } from "../../../nodes/admin/catalogue";
import { repeatedName } from "../../../nodes/editor/found";
import { fittingInterval, readTime } from "../../../nodes/editor/line-time";
import { useRig } from "../../support/rig";
import { settle, useFakeTime } from "../../support/time";

const entries = families.map(familyEntry);

function poll(familyId, modelId, baudRate = 9600) {
  const family = entries.find(({ id }) => id === familyId);
  return { family, model: family.models.find(({ id }) => id === modelId), line: { ...defaultLine, baudRate } };
}

describe("the interval that a scan presets", () => {
  const rig = useRig();
  useFakeTime();
  const sdm230s = (count, baudRate?) => Array(count).fill(poll("eastron", "sdm230", baudRate));

  it("is 10 s for a few meters, and grows with their number and a slower line", () => {
    assert.equal(fittingInterval(sdm230s(3)), 10);
    assert.equal(fittingInterval(sdm230s(40)), 60);
    assert.equal(fittingInterval(sdm230s(40, 2400)), 300);
    assert.equal(fittingInterval(sdm230s(247, 300)), 7200);
  });

  it("leaves room for the nodes that the bus has", () => {
    assert.equal(fittingInterval(sdm230s(3), 0.35), 15);
    assert.equal(fittingInterval(sdm230s(3), 2), 30);
  });

  it("spares an M-Bus meter's battery", () => {
    assert.equal(fittingInterval([poll("mbus", "generic", 2400)]), 900);
  });

  it("leaves a line of forty meters free for half of the time", async () => {
    const { bus } = rig({ family: "gavazzi", model: "em21", address: 1 }, undefined, { paced: true });
    const meters = Array.from(
      { length: 40 },
      (_, index) => new Meter({ bus, family: "gavazzi", model: "em21", address: index + 1 }),
    );
    const round = () => Promise.all(meters.map((meter) => meter.read())).then(() => performance.now());
    const start = await settle(round());
    const took = (await settle(round())) - start;
    const interval = fittingInterval(Array(40).fill(poll("gavazzi", "em21")));
    assert.ok(took > 10_000 && took < 0.5 * 1000 * interval, `${took} ms of ${interval} s`);
  });

  it("overloads no line: no simulated Modbus model takes more than 1.7 times its estimate", async () => {
    const polls = entries
      .flatMap(({ id, models }) => models.map((model) => poll(id, model.id)))
      .filter(({ family, model }) => model.protocol === "modbus" && virtualMeters[family.id]?.[model.id])
      .filter(({ model }) => !model.options.some(({ required }) => required));
    assert.ok(polls.length > 10);
    const slow = [];
    for (const each of polls) {
      const { meter } = rig({ family: each.family.id, model: each.model.id, address: 1 }, undefined, { paced: true });
      // The first read also identifies the meter.
      await settle(meter.read());
      const start = performance.now();
      const took = await settle(meter.read().then(() => performance.now() - start));
      if (took > 1.7 * readTime(each)) slow.push(`${each.model.id}: ${took} ms, not ${readTime(each)}`);
    }
    assert.deepEqual(slow, []);
  });
});

describe("the names in a scan's results", () => {
  it("may be blank, but not the same", () => {
    assert.equal(repeatedName(["", "Flat 1", "", "Flat 2"]), undefined);
    assert.equal(repeatedName(["Flat 1", "Flat 2", "Flat 1"]), "Flat 1");
  });
});
