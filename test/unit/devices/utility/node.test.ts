import assert from "node:assert/strict";
import { helper, useFlowsOnFakeTime } from "../../../support/flow";
import { encrypted, KEY, p1 } from "../../../support/utility";

const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
const meter = (properties) => ({ id: "meter", type: "meter-utility", bus: "bus", ...properties });
const TELEGRAM = p1([
  ...["0-0:96.1.1(4531)", "1-0:1.8.0(12*kWh)"],
  ...["0-1:24.1.0(3)", "0-1:96.1.0(4731)", "0-1:24.2.1(200316120000W)(5*m3)"],
]);

describe("the node of a utility meter", () => {
  const deploy = useFlowsOnFakeTime();

  async function firstTwo(flow, msg?) {
    const sent = Promise.all([flow.next(), flow.next()]);
    if (msg) flow.node("meter").receive(msg);
    return sent;
  }

  for (const [properties, msg, labels, topics] of [
    [{ name: "Grid", stream: true }, undefined, ["Grid", "Grid gas"]],
    [{ stream: true, every: 60 }, undefined, ["Utility", "Utility gas"]],
    [{ name: "Grid" }, {}, ["Grid", "Grid gas"]],
    [{ name: "Grid" }, { deviceId: "Shop" }, ["Shop", "Shop gas"], ["Grid", "Shop gas"]],
    [{ name: "Grid", operation: "decode" }, { payload: TELEGRAM }, ["Grid E1", "Grid gas G1"], ["Grid", "Grid gas"]],
  ]) {
    it(`sends ${labels.join(", then ")} for ${Object.keys({ ...properties, ...msg })}`, async () => {
      const flow = await deploy([bus, meter(properties)]);
      const sent = await firstTwo(flow, msg);
      assert.deepEqual(
        sent.map((each) => each.meter.label),
        labels,
      );
      assert.deepEqual(
        sent.map((each) => each.topic),
        topics ?? labels,
      );
      assert.deepEqual(
        sent.map((each) => each.deviceId ?? each.meter.label),
        labels,
      );
      assert.deepEqual(
        sent.map(({ meter }) => meter.serial[0]),
        ["E", "G"],
      );
      assert.deepEqual([Object.keys(sent[1].payload), sent[0].subMeters], [["gasVolume"], undefined]);
      assert.match(flow.statuses.at(-1).text, / k?Wh?$/);
    });
  }

  it("names the main meter in a failure that follows a sub-meter's reading", async () => {
    const flow = await deploy([bus, meter({ name: "Grid" })]);
    await firstTwo(flow, {});
    assert.equal((await flow.ask("meter", { fields: ["nothing"] })).meter.label, "Grid");
  });

  it("takes its keys from its credentials, and shows them in no message, status or log", async () => {
    const wrong = KEY.replace("00", "77");
    const nodes = ["meter", "wrong", "short"].map((id) => meter({ id, operation: "decode" }));
    const flow = await deploy(nodes, { meter: { key: KEY }, wrong: { key: wrong }, short: { key: KEY.slice(0, -1) } });
    const payload = encrypted(p1(["1.8.0(12*kWh)"]));
    const outcomes = [];
    for (const { id } of nodes) outcomes.push(await flow.ask(id, { payload }));
    assert.deepEqual(
      outcomes.map(({ error, payload }) => error?.code ?? payload),
      [{ activeEnergyImport: 12 }, "AUTH", "INVALID"],
    );
    const logged = helper.log().args.map(([{ msg }]) => String(msg?.stack ?? msg));
    assert.doesNotMatch(JSON.stringify([outcomes, flow.statuses, logged]), /0102030405|1,2,3,4,5/);
  });
});
