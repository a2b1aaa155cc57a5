// What `npm start` runs, seen through a browser.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { families } from "../../lib/meters/devices";
import { launchBrowser } from "../support/browser";
import { openDashboard, sees } from "../support/dashboard";
import { checkout, eventually, freePort, nodeBinary, run, scratchFolder, start } from "../support/processes";

describe("the demo", () => {
  let folder, browser;
  const running = [];
  beforeEach(() => (folder = scratchFolder("demo")));
  afterEach(() => Promise.all(running.splice(0).map((demo) => demo.stop())));
  after(() => browser?.close());

  function launch(PORT = "") {
    const env = { ...process.env, METERING_DEMO_DIR: folder, PORT };
    running.push(start(nodeBinary, ["scripts/demo.mjs"], { cwd: checkout, env }));
    return running.at(-1);
  }

  /** The demo makes up a year of readings unless it finds a file of records. */
  const spareHistory = () => writeFileSync(join(folder, "metering.db"), "");

  async function started(port) {
    const demo = launch(port);
    const [, dashboard, bill, editor] = await demo.printed(
      /Dashboard +(\S+)\s+History +\S+\s+A bill +(\S+)\s+Editor +(\S+)\s+Ctrl-C/,
    );
    return { ...demo, dashboard, bill, editor };
  }

  it("shows a solar house with its past, a statement and a bill, takes in every family, and ends on Ctrl-C", async () => {
    const demo = await started(String(await freePort()));
    const flows = await (await fetch(`${demo.editor}flows`)).json();
    for (const { id } of families)
      assert.ok(
        flows.some(({ type }) => type === `meter-${id}`),
        id,
      );

    browser = await launchBrowser();
    const { page, gauge, history, cells, points, download } = await openDashboard(
      browser,
      `${demo.dashboard}/overview`,
    );
    await sees(page, /All 7 meters are online\.$/);
    assert.doesNotMatch(JSON.stringify(flows), /"(function|ui-template|jsonata)"/);
    const power = async () => parseFloat(await gauge("Heat pump").textContent());
    const kilowatts = await demo.waitFor(power, "the gauge showed a value");
    assert.ok(kilowatts > 0 && kilowatts < 3, String(kilowatts));
    await eventually(async () => assert.match((await cells("Grid"))[4], /^[\d.]+ kWh in, [\d.]+ kWh out$/));
    const { id } = flows.find(({ type }) => type === "ui-chart");
    await demo.waitFor(async () => new Set((await points(id)).map(({ category }) => category)).size === 6, "six lines");
    await sees(history, "Self-sufficiency");
    assert.deepEqual(
      (await download()).rows.map(({ meter, quality }) => `${meter}: ${quality}`),
      ["Flat 1", "Flat 2", "Flat 3", "Grid", "Heat pump", "Solar", "Water"].map((name) => `${name}: measured`),
    );

    const bill = await fetch(demo.bill);
    assert.equal(bill.headers.get("content-type"), "application/pdf");
    writeFileSync(join(folder, "bill.pdf"), Buffer.from(await bill.arrayBuffer()));
    assert.match(await run("pdftotext", [join(folder, "bill.pdf"), "-"]), /Flat 1[^]*Heat pump[^]*Total/);

    const enabled = flows.map((node) => (node.type === "tab" ? { ...node, disabled: false } : node));
    const headers = { "content-type": "application/json" };
    assert.ok((await fetch(`${demo.editor}flows`, { method: "POST", headers, body: JSON.stringify(enabled) })).ok);
    const meters = flows.filter(({ type }) => families.some(({ id }) => type === `meter-${id}`));
    // The utility meter brings its gas meter.
    await sees(page, `All ${meters.length + 1} meters are online.`);

    await page.goto(demo.editor);
    await page.waitForFunction(() => globalThis.RED?.nodes?.node("grid"));
    const flagged = await page.evaluate(
      (ids) => ids.filter((id) => globalThis.RED.nodes.node(id)?.valid === false),
      flows.map(({ id }) => id),
    );
    assert.deepEqual(flagged, []);

    assert.equal(await demo.stop("SIGINT"), 0);
    // The recorder says once of each device that counts nothing, such as the insulation monitor, that it is left out.
    const complaints = demo.output().replace(/.*\[warn\].* has no counter, .*/g, "");
    assert.doesNotMatch(complaints, /\[error\]|\[meter-/);
  });

  it("keeps flows that the user has changed, and says so", async () => {
    spareHistory();
    const port = String(await freePort());
    await (await started(port)).stop();
    const untouched = await started(port);
    assert.doesNotMatch(untouched.output(), /are kept/);
    await untouched.stop();

    const [file, mine] = [join(folder, "flows.json"), '[{"id":"mine","type":"tab"}]'];
    writeFileSync(file, mine);
    assert.match((await started(port)).output(), /Your changes to .*flows.json are kept/);
    assert.equal(readFileSync(file, "utf8"), mine);
  });

  it("moves on from port 1880 if it is taken, but not from a PORT that was asked for", async () => {
    spareHistory();
    const squatter = createServer().listen(1880, "127.0.0.1");
    // If this fails, something else has the port, which serves as well.
    await once(squatter, "listening").catch(() => undefined);
    running.push({ stop: () => squatter.close() });

    assert.match((await started()).editor, /^http:\/\/127\.0\.0\.1:(?!1880)1[89]\d\d\/$/);
    for (const [port, message] of [
      ["1880", /Port 1880 is taken/],
      ["http", /PORT must be a number/],
    ]) {
      const refused = launch(port);
      assert.equal(await refused.ended, 1);
      assert.match(refused.output(), message);
    }
  });
});
