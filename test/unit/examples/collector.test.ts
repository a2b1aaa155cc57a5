import assert from "node:assert/strict";
import changeNode from "@node-red/nodes/core/function/15-change";
import switchNode from "@node-red/nodes/core/function/10-switch";
import { example } from "../../support/examples";
import { helper } from "../../support/flow";

describe("the collector of several sites", () => {
  afterEach(() => helper.unload());

  for (const [what, meter, topic] of [
    ["its label", { name: "Flats", label: "Flats 3" }, "north Flats 3"],
    ["its name, where an earlier release sends no label", { name: "Flats" }, "north Flats"],
  ]) {
    it(`calls a meter by ${what}`, async () => {
      const nodes = example("multi-site-collector.json").filter(({ type }) => /^(tab|switch|change)$/.test(type));
      const record = { id: "multi-site-collector-record", type: "helper", z: nodes[0].id };
      await helper.load([changeNode, switchNode], [...nodes, record]);
      const arrived = new Promise((resolve) => helper.getNode(record.id).on("input", resolve));
      const payload = { meter: { family: "gavazzi", ...meter }, values: { voltage: 230 } };
      helper.getNode("multi-site-collector-check").receive({ topic: "sites/north/readings", payload });
      assert.equal((await arrived).topic, topic);
    });
  }
});
