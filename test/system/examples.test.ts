// Every example, deployed in a real Node-RED.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { example, exampleFiles } from "../support/examples";
import { startBroker } from "../support/mosquitto";
import { startNodeRed } from "../support/node-red-process";
import { PACKAGE } from "../support/packed";
import { scratchFolder } from "../support/processes";

/** These have no meter of their own, and run beside the example that feeds them. */
const FED_BY = { "multi-site-collector.json": "multi-site-publisher.json" };
/** How long an example is watched for errors once it works, in ms. */
const WATCH = 1500;

/** Config nodes have no `wires`. */
const isMeter = ({ type, wires }) => type.startsWith("meter-") && wires !== undefined;
/** A bill node has nothing to send until a month has been recorded, which bills.test.ts does. */
const runsByItself = (node) =>
  !node.d && node.type !== "meter-bill" && (Number(node.interval) > 0 || node.stream === true);

describe("the examples", () => {
  let red, broker;
  before(async () => {
    broker = await startBroker();
    red = await startNodeRed({ dashboard: true, email: true });
  });
  after(async () => {
    await red?.stop();
    await broker?.stop();
  });

  it("are all in the editor's import dialog", async () => {
    const listed = await (await red.request(`/library/examples/flows/${PACKAGE}`)).json();
    assert.deepEqual(listed.map(({ fn }) => `${fn}.json`).sort(), [...exampleFiles].sort());
  });

  it("can be imported side by side, and refer only to their own nodes", () => {
    const ids = exampleFiles.flatMap((file) => example(file).map(({ id }) => id));
    assert.deepEqual(
      ids.filter((id, at) => ids.indexOf(id) !== at),
      [],
    );
    for (const file of exampleFiles) {
      const nodes = example(file);
      const targets = nodes.flatMap(({ z, bus, wires = [] }) => [z, bus, ...wires.flat()]).filter(Boolean);
      for (const target of targets)
        assert.ok(
          nodes.some(({ id }) => id === target),
          `${file} lacks ${target}`,
        );
    }
  });

  it("have a function node only where no other node can do the job", () => {
    const programmed = exampleFiles.filter((file) => example(file).some(({ type }) => type === "function"));
    assert.deepEqual(programmed.sort(), ["influxdb.json", "wattsup-post.json"]);
  });

  it("poll no M-Bus meter more often than its battery may allow", () => {
    const polled = exampleFiles
      .flatMap((file) => example(file))
      .filter(({ type, interval }) => type === "meter-mbus" && interval);
    assert.deepEqual([...new Set(polled.map(({ interval }) => interval >= 900))], [true]);
  });

  for (const file of exampleFiles) {
    it(`${file} gives readings and no error`, async () => {
      const folder = scratchFolder("example");
      const load = (name) =>
        example(name, { brokerPort: broker.port }).map((node) =>
          node.rules?.[0].p === "filename"
            ? { ...node, rules: [{ ...node.rules[0], to: join(folder, "rows.csv") }] }
            : node,
        );
      const own = load(file);
      const feeder = FED_BY[file] ? load(FED_BY[file]) : [];
      await red.deploy([]);
      red.forget();
      const logStart = red.log().length;
      await red.deploy([...own, ...feeder]);

      const sources = own.filter((node) => (FED_BY[file] ? node.operation === "record" : isMeter(node)));
      // A node in a subflow runs once for each instance, whose id leads its own.
      const idsOf = ({ id, z }) => {
        const instances = own.filter(({ type }) => type === `subflow:${z}`);
        return instances.length > 0 ? instances.map((instance) => `${instance.id}-${id}`) : [id];
      };
      const sentValues = (id) => red.outputs(id).some(({ payload }) => Object.keys(payload ?? {}).length > 0);
      const showedAValue = (id) =>
        red.statuses.some((one) => one.id === id && one.fill === "green" && /^-?\d/.test(one.text));
      // A meter with no wire sends nothing. The nodes that need no wire get its readings all the same.
      const gave = (node) => idsOf(node).every(node.wires.flat().length > 0 ? sentValues : showedAValue);
      const complaints = () => [
        ...red.errors().map(({ error }) => error.message),
        ...(
          red
            .log()
            .slice(logStart)
            .match(/\[(error|warn)\].*/g) ?? []
        )
          // On the first day there are no readings of last month, as the examples of bills say.
          .filter((line) => !/The bill of .* waits/.test(line)),
      ];
      const works = () => sources.some(gave) && sources.filter(runsByItself).every(gave);
      await red.until(() => works() || complaints().length > 0, "its meters gave readings");
      await sleep(WATCH);
      assert.deepEqual(complaints(), []);
      if (file !== "egauge.json") return;
      const days = await red.until(() => red.outputs("egauge-per-day")[0]?.payload, "the days were counted");
      assert.ok(
        days.filter(({ consumption, quality }) => consumption > 0 && quality === "measured").length >= 56,
        JSON.stringify(days.slice(0, 3)),
      );
    });
  }
});
