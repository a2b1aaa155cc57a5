// What `npm start` runs, seen through a browser.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { families } from "../../lib/meters/devices";
import { launchBrowser } from "../support/browser";
import { openDashboard, sees } from "../support/dashboard";
import { checkout, freePort, nodeBinary, scratchFolder, start } from "../support/processes";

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

  async function started(port) {
    const demo = launch(port);
    const [, dashboard, editor] = await demo.printed(/Dashboard +(\S+)\s+Editor +(\S+)\s+Ctrl-C/);
    return { ...demo, dashboard, editor };
  }

  it("shows live values of every family, filled charts and a statement, and ends on Ctrl-C", async () => {
    const demo = await started(String(await freePort()));
    const flows = await (await fetch(`${demo.editor}flows`)).json();
    for (const { id } of families)
      assert.ok(
        flows.some(({ type }) => type === `meter-${id}`),
        id,
      );

    browser = await launchBrowser();
    const { page, gauge, rows, cells, points, download } = await openDashboard(browser, `${demo.dashboard}/overview`);
    await sees(page, "All 12 meters are online.");
    assert.equal(await rows().count(), 12);
    assert.doesNotMatch(JSON.stringify(flows), /"(function|ui-template|jsonata)"/);
    const power = async () => parseFloat(await gauge("Main panel").textContent());
    const first = await demo.waitFor(power, "the gauge showed a value");
    assert.ok(first > 1 && first < 12, String(first));
    await demo.waitFor(async () => (await power()) !== first, "the gauge moved");

    assert.match((await cells("Heat pump")).slice(2, 5).join(), /^[\d.]+ kWh,[\d.]+ kWh,\d{3,}\.\d kWh$/);
    const charts = { "Power over the last hour": 6, "Electricity per day": 87, "Heat per month": 11 };
    for (const [name, least] of Object.entries(charts)) {
      const { id } = flows.find((node) => node.type === "ui-chart" && node.name === name);
      await demo.waitFor(async () => (await points(id)).filter(({ y }) => y > 0).length >= least, name);
    }
    const statement = (await download()).rows.map(({ meter, quality }) => `${meter}: ${quality}`);
    assert.deepEqual(
      statement,
      ["District heating", "Heat pump", "Main panel", "Workshop"].map((name) => `${name}: measured`),
    );

    await page.goto(demo.editor);
    await page.waitForFunction(() => globalThis.RED?.nodes?.node("main"));
    const flagged = await page.evaluate(
      (ids) => ids.filter((id) => globalThis.RED.nodes.node(id)?.valid === false),
      flows.map(({ id }) => id),
    );
    assert.deepEqual(flagged, []);

    assert.equal(await demo.stop("SIGINT"), 0);
    assert.doesNotMatch(demo.output(), /\[error\]|\[meter-/);
  });

  it("keeps flows that the user has changed, and says so", async () => {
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
