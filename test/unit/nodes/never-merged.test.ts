import assert from "node:assert/strict";
import { useSite } from "../../support/readings";
import { pass } from "../../support/time";

/** A subflow with a bus of its own and a node "Meter" at address 1, and two instances of it. */
const twoInstances = (name, target) => [
  { id: "flat", type: "subflow", z: undefined, name: "Flat", in: [], out: [{ wires: [{ id: "meter", port: 0 }] }] },
  { id: "bus", type: "meter-bus", z: "flat", name: "Gateway", transport: "simulator" },
  { id: "meter", type: "meter-eastron", z: "flat", name, bus: "bus", address: 1, interval: 10, wires: [[]] },
  ...["one", "two"].map((id) => ({
    id,
    type: "subflow:flat",
    env: [{ name: "FLAT", type: "str", value: id }],
    wires: [[target]],
  })),
];

describe("two instances of a subflow", () => {
  const start = useSite();

  for (const collector of [
    { id: "collector", type: "meter-value", field: "activePower" },
    { id: "collector", type: "meter-sum", terms: [{ meter: "Meter" }] },
  ]) {
    it(`are never one meter to ${collector.type}`, async () => {
      const site = await start([...twoInstances("Meter", "collector"), collector]);
      await pass(15_000);
      site.outputs.length = 0;
      await pass(120_000);
      assert.deepEqual(
        site.payloads().map((payload) => (payload === null ? null : payload.activePower)),
        [null],
      );
      assert.equal(site.errors.at(-1).error.code, "INVALID");
      assert.match(site.errors.at(-1).error.message, /"Gateway \(one-bus\)".*"Gateway \(two-bus\)".*name of its own/);
    });
  }

  it("are two once a variable names them", async () => {
    const site = await start([
      ...twoInstances("${FLAT}", "value"),
      { id: "value", type: "meter-value", field: "voltage" },
    ]);
    await pass(35_000);
    assert.deepEqual(
      [site.outputs.map(({ topic }) => topic).join(" "), site.errors],
      ["one two ".repeat(4).trim(), []],
    );
  });
});
