import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import catchNode from "@node-red/nodes/core/common/25-catch";
import commentNode from "@node-red/nodes/core/common/90-comment";
import changeNode from "@node-red/nodes/core/function/15-change";
import injectNode from "@node-red/nodes/core/common/20-inject";
import fileNode from "@node-red/nodes/core/storage/10-file";
import metering from "../../../../nodes/metering";
import { helper } from "../../../support/flow";
import { pass, settleWithFiles as settle, useFakeTime } from "../../../support/time";

/** Runs an example, with its debug nodes listened to. */
async function deploy(name, change = (node) => node) {
  const flow = JSON.parse(readFileSync(join(__dirname, "../../../../examples", `${name}.json`), "utf8"));
  const nodes = flow.map((node) => (node.type === "debug" ? { ...node, type: "helper" } : change(node)));
  await settle(helper.load([metering, catchNode, commentNode, changeNode, injectNode, fileNode], nodes));
  const node = (id) => helper.getNode(`${name}-${id}`);
  const errors = [];
  node("errors").on("input", ({ error }) => errors.push(error));
  const next = (id, fits = () => true) =>
    new Promise((resolve) => node(id).on("input", (msg) => fits(msg) && resolve(msg)));
  return { errors, next, node, press: (id) => node(id).receive({}) };
}

describe("the example of the WM3 and the PQT-90", () => {
  afterEach(() => settle(helper.unload()));
  useFakeTime();

  it("reads both by itself, and answers every button", async () => {
    const flow = await deploy("gavazzi-wm3-pqt90");
    const reads = (model, name) =>
      flow.next("readings", ({ meter, payload }) => meter.model === model && payload[name] > 0);
    await settle(
      Promise.all([reads("wm3", "activePower"), reads("wm3", "currentHarmonic5L1"), reads("pqt90", "gasVolume")]),
    );
    for (const button of "tariffs extremes status settings log loadProfile events monthly output clock modem".split(
      " ",
    )) {
      const answer = flow.next("answers", ({ cursor, complete }) => !cursor || complete);
      flow.press(button);
      const { payload } = await settle(Promise.race([answer, flow.next("errors")]));
      assert.ok(Object.keys(payload).length > 0, button);
      assert.deepEqual(flow.errors, []);
    }
  });
});

describe("the example that collects an archive into a CSV file", () => {
  let folder, csv;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), "archive-to-csv-"));
    csv = join(folder, "profile.csv");
  });
  afterEach(() => settle(helper.unload()).finally(() => rmSync(folder, { recursive: true })));
  useFakeTime();

  const start = () =>
    deploy("archive-to-csv", (node) => {
      if (node.name === "Name the file") return { ...node, rules: [{ ...node.rules[0], to: csv }] };
      return node.format ? { ...node, timeZone: "UTC", interval: 5 } : node;
    });
  const polled = (flow) => settle(flow.next("write", ({ complete }) => complete));

  /** Once two more polls have found nothing to add. */
  async function assertEachRecordOnce(flow) {
    for (let polls = 0; polls < 4; polls++) await polled(flow);
    const [header, ...rows] = readFileSync(csv, "utf8").trimEnd().split("\r\n");
    assert.equal(header, "timestamp,activePowerDemand,tariff");
    assert.match(rows[0], /^\d{4}-\d\d-\d\dT\d\d:\d\d:00Z,\d+(\.\d)?,[12]$/);
    const times = rows.map((row) => Date.parse(row.split(",")[0]));
    assert.ok(times.length >= 672 && times.every((time, index) => time === times[0] + index * 900_000));
  }

  it("writes each record once", async () => {
    const flow = await start();
    await assertEachRecordOnce(flow);
    assert.deepEqual(flow.errors, []);
  });

  it("reports rows that could not be written, and brings them next time", async () => {
    mkdirSync(csv);
    const flow = await start();
    await settle(flow.next("errors"));
    assert.equal(flow.errors[0].source.type, "file");
    rmdirSync(csv);
    await assertEachRecordOnce(flow);
  });

  it("reports a stale cursor, and goes on from the oldest record", async () => {
    const flow = await start();
    await polled(flow);
    const position = { slot: 5, time: 0, check: 0 };
    // Between two polls, since the end of one stores its own cursor.
    await pass(1000);
    flow.node("meter").context().set("cursor", { version: 1, source: "gavazzi/pqt90/1/loadProfile", position });
    assert.equal((await settle(flow.next("errors"))).error.code, "STALE_CURSOR");
    const { payload } = await settle(flow.next("write"));
    assert.ok(payload.startsWith("timestamp,") && flow.errors.length === 1);
  });
});
