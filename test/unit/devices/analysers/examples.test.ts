import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import catchNode from "@node-red/nodes/core/common/25-catch";
import commentNode from "@node-red/nodes/core/common/90-comment";
import functionNode from "@node-red/nodes/core/function/10-function";
import delayNode from "@node-red/nodes/core/function/89-delay";
import injectNode from "@node-red/nodes/core/common/20-inject";
import fileNode from "@node-red/nodes/core/storage/10-file";
import metering from "../../../../nodes/metering";
import { helper } from "../../../support/flow";

/** Runs an example, with its debug nodes listened to. */
async function deploy(name, change = (node) => node) {
  const flow = JSON.parse(readFileSync(join(__dirname, "../../../../examples", `${name}.json`), "utf8"));
  const nodes = flow.map((node) => (node.type === "debug" ? { ...node, type: "helper" } : change(node)));
  await helper.load([metering, catchNode, commentNode, functionNode, delayNode, injectNode, fileNode], nodes);
  const node = (id) => helper.getNode(`${name}-${id}`);
  const errors = [];
  node("errors").on("input", ({ error }) => errors.push(error));
  const next = (id, fits = () => true) =>
    new Promise((resolve) => node(id).on("input", (msg) => fits(msg) && resolve(msg)));
  return { errors, next, node, press: (id) => node(id).receive({}) };
}

describe("the example of the WM3 and the PQT-90", () => {
  afterEach(() => helper.unload());

  it("reads both by itself, and answers every button", async () => {
    const flow = await deploy("gavazzi-wm3-pqt90");
    const reads = (model, name) =>
      flow.next("readings", ({ meter, payload }) => meter.model === model && payload[name] > 0);
    await Promise.all([reads("wm3", "activePower"), reads("wm3", "currentHarmonic5L1"), reads("pqt90", "gasVolume")]);
    for (const button of "tariffs extremes status settings log loadProfile events monthly output clock modem".split(
      " ",
    )) {
      const answer = flow.next("answers", ({ cursor, complete }) => !cursor || complete);
      flow.press(button);
      assert.ok(Object.keys((await Promise.race([answer, flow.next("errors")])).payload).length > 0, button);
      assert.deepEqual(flow.errors, []);
    }
  });
});

describe("the example that collects an archive into a CSV file", () => {
  let folder, csv, cursors;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), "archive-to-csv-"));
    csv = join(folder, "profile.csv");
    cursors = `${csv}.cursors`;
  });
  afterEach(() => helper.unload().finally(() => rmSync(folder, { recursive: true })));

  const start = () =>
    deploy("archive-to-csv", (node) => {
      if (node.func) return { ...node, func: node.func.replace('"load-profile.csv"', JSON.stringify(csv)) };
      return node.type === "meter-gavazzi" ? { ...node, timeZone: "UTC" } : node;
    });
  async function collected(flow) {
    const done = flow.next("saved", ({ payload }) => payload.complete);
    flow.press("now");
    await done;
    return readFileSync(csv, "utf8").trimEnd().split("\n");
  }
  const assertQuarterHours = (rows) => {
    const times = rows.map((row) => Date.parse(row.split(",")[0]));
    assert.ok(times.length >= 672 && times.every((time, index) => time === times[0] + index * 900_000));
  };

  it("writes each record once, also with an empty context and a cursor that a power cut broke off", async () => {
    const flow = await start();
    const [header, ...rows] = await collected(flow);
    assert.equal(header, "timestamp,activePowerDemand,tariff");
    assert.match(rows[0], /^\d{4}-\d\d-\d\dT\d\d:\d\d:00\.000Z,\d+(\.\d)?,[12]$/);
    assertQuarterHours(rows);

    // A new flow context, as after a restart, with the same meter.
    appendFileSync(cursors, '{"version":1,"sou');
    const context = flow.node("files").context().flow;
    context.keys().forEach((key) => context.set(key, undefined));
    assertQuarterHours((await collected(flow)).slice(1));
    assert.deepEqual(flow.errors, []);
  });

  it("saves no cursor for rows that could not be written, and brings them next time", async () => {
    mkdirSync(csv);
    const flow = await start();
    const stopped = new Promise((resolve) => flow.node("again").on("input", resolve));
    flow.press("now");
    await stopped;
    assert.deepEqual([flow.errors[0].source.type, readFileSync(cursors, "utf8").trim()], ["file", ""]);
    rmdirSync(csv);
    await new Promise((resolve) => setImmediate(resolve));
    assertQuarterHours((await collected(flow)).slice(1));
  });

  it("reports a stale cursor, and goes on from the oldest record", async () => {
    const position = { slot: 5, time: 0, check: 0 };
    writeFileSync(cursors, JSON.stringify({ version: 1, source: "gavazzi/pqt90/1/loadProfile", position }));
    const flow = await start();
    assertQuarterHours(await collected(flow));
    assert.deepEqual(
      flow.errors.map(({ code }) => code),
      ["STALE_CURSOR"],
    );
  });
});
