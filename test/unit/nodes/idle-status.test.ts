import assert from "node:assert/strict";
import { useSite } from "../../support/readings";
import { pass } from "../../support/time";

const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
const meter = (more = {}) => ({ id: "meter", type: "meter-eastron", bus: "bus", ...more });
const trigger = (more = {}) => ({ id: "trigger", type: "sink", wires: [["meter"]], ...more });
const NEVER = "never reads: set an interval or wire its input";

describe("a meter node that has done nothing yet", () => {
  const start = useSite();

  for (const [nodes, text] of [
    [[meter()], NEVER],
    [[meter({ type: "meter-egauge", bus: "", url: "simulator" })], NEVER],
    [[meter(), trigger({ d: true })], NEVER],
    [[meter({ operation: "reset", target: "demand" })], "never runs: wire its input"],
    [[meter(), trigger()], "waiting for a message"],
    [[meter({ interval: 10 })], "waiting for a reading"],
    [[meter({ type: "meter-wattsup", model: "pro", stream: true })], "waiting for a reading"],
  ]) {
    it(`says "${text}" for ${JSON.stringify(nodes.map(({ id, type, ...rest }) => [id, type, rest]))}`, async () => {
      const site = await start([bus, ...nodes]);
      await pass(20);
      assert.deepEqual(site.statuses[0].text, text);
      assert.ok(site.statuses.every((status) => status.text !== "connected"));
    });
  }

  it("follows a wire that a partial deploy adds or takes away", async () => {
    const site = await start([bus, meter(), trigger({ wires: [[]] })]);
    const before = site.node("meter");
    await site.redeploy([bus, meter(), trigger()], "nodes");
    assert.equal(site.status("meter"), "waiting for a message");
    await site.redeploy([bus, meter(), trigger({ wires: [[]] })], "nodes");
    assert.deepEqual([site.status("meter"), site.node("meter") === before], [NEVER, true]);
  });

  it("counts the input of its subflow as a wire", async () => {
    const subflow = { id: "flat", type: "subflow", z: undefined, in: [{ wires: [{ id: "meter" }] }], out: [] };
    const site = await start([bus, subflow, meter({ z: "flat", wires: [] }), { id: "one", type: "subflow:flat" }]);
    assert.equal(site.status("one-meter"), "waiting for a message");
  });
});
