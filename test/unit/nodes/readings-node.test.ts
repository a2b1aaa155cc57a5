import assert from "node:assert/strict";
import { useSite } from "../../support/readings";
import { pass } from "../../support/time";

const bus = (id = "bus") => ({ id, type: "meter-bus", name: `The ${id}`, transport: "simulator" });
const readings = (more = {}) => ({ id: "readings", type: "meter-readings", ...more });
const meter = (id, address, more = {}) => ({
  ...{ id, name: id, type: "meter-eastron", model: "sdm230", bus: "bus", address, interval: 10, wires: [] },
  ...more,
});
const sum = (id, terms, more = {}) => ({
  ...{ id, name: id, type: "meter-sum", terms: terms.map((meter) => ({ meter, factor: 1 })), wires: [] },
  ...more,
});
const topics = (site) => [...new Set(site.outputs.map(({ topic }) => topic))].sort();
const count = (site, label) => site.outputs.filter(({ topic }) => topic === label).length;

describe("meter-readings", () => {
  const start = useSite();

  it("sends a copy of each reading of every meter and sum, with no wire from them", async () => {
    const wired = { wires: [["Both", "sink"]] };
    const site = await start([
      bus(),
      readings(),
      meter("A", 1, wired),
      meter("B", 2, { wires: [["Both"]] }),
      sum("Both", ["A", "B"]),
    ]);
    await pass(9000);
    assert.deepEqual(topics(site), ["A", "B", "Both"]);
    const [copy, original] = site.outputs.filter(({ topic }) => topic === "A");
    for (const field of ["payload", "units", "meter", "timestamp"]) assert.deepEqual(copy[field], original[field]);
    assert.notEqual(copy.payload, original.payload);
    assert.equal(site.status("readings"), "2 online");
  });

  it("takes only the chosen bus or meters, and says which name no meter has", async () => {
    const meters = [bus(), bus("other"), meter("A", 1), meter("B, north", 2), meter("C", 1, { bus: "other" })];
    const site = await start([...meters, readings({ bus: "other" })]);
    await pass(10_000);
    assert.deepEqual(topics(site), ["C"]);
    for (const [chosen, expected] of [
      ["A, C", ["A", "C"]],
      ["B, north", ["B, north"]],
      [["A", "Gone"], ["A"]],
    ]) {
      await site.redeploy([...meters, readings({ meters: chosen })]);
      site.outputs.length = 0;
      await pass(10_000);
      assert.deepEqual(topics(site), expected);
    }
    assert.equal(site.status("readings"), "no meter is called Gone");
  });

  it("copies neither settings nor what else is on the message that asked", async () => {
    const site = await start([bus(), readings(), meter("A", 1, { interval: "" })]);
    await site.give("A", { target: "settings" }, { target: "info" }, { site: "Mill", secret: 1, topic: "mine" });
    await pass(5000);
    assert.deepEqual(
      site.outputs.map(({ site, secret, topic, payload }) => [site, secret, topic, "voltage" in payload]),
      [["Mill", undefined, "A", true]],
    );
  });

  it("says once that a meter is offline and once that it is back, also across a restart", async () => {
    const site = await start([bus(), readings(), meter("A", 1)]);
    const silence = () => (site.node("bus").bus().transport.seat("modbus 1").silent = true);
    silence();
    await pass(60_000);
    await site.restart();
    silence();
    await pass(60_000);
    await site.restart();
    await pass(20_000);
    assert.deepEqual(
      site.payloads().filter((payload) => typeof payload === "string"),
      ["offline", "online"],
    );
  });

  it("makes no loop with the meters that it is wired to", async () => {
    const site = await start([bus(), readings({ wires: [["A", "B", "sink"]] }), meter("A", 1), meter("B", 2)]);
    await pass(60_000);
    assert.ok(count(site, "A") >= 5 && count(site, "A") <= 7, `${count(site, "A")} readings in a minute`);
  });

  it("copies a sum that it feeds, and makes no loop of sums that name each other", async () => {
    const sums = [sum("One", ["A"]), sum("Two", ["One", "Three"]), sum("Three", ["Two", "A"])];
    const site = await start([bus(), readings({ wires: [["One", "Two", "Three", "sink"]] }), meter("A", 1), ...sums]);
    await pass(60_000);
    assert.equal(count(site, "One"), count(site, "A"));
    assert.ok(site.outputs.length < 100, `${site.outputs.length} messages in a minute`);
    assert.deepEqual(site.errors, []);
  });

  it("gives an overview a row for a meter that has never answered, and follows a new name", async () => {
    const flow = (name) => [
      ...[bus(), readings({ wires: [["overview"]] }), meter("A", 1, { name }), meter("B", 2)],
      meter("Resetter", 1, { operation: "reset", interval: "" }),
      { id: "overview", type: "meter-overview", wires: [["sink"], []] },
    ];
    const site = await start(flow("A"));
    const rows = () => site.outputs.at(-1).payload.map(({ meter, state }) => `${meter} ${state}`);
    site.node("bus").bus().transport.seat("modbus 2").silent = true;
    await pass(60_000);
    assert.deepEqual(rows(), ["A online", "B offline"]);
    await site.redeploy(flow("Attic"), "nodes");
    await pass(20_000);
    assert.deepEqual(rows(), ["Attic online", "B offline"]);
  });
});
