// The history page in a browser, set up in the editor from an empty flow. METERING_SCREENSHOTS names a folder for pictures.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { DateTime } from "luxon";
import { launchBrowser, openEditor } from "../support/browser";
import { onTab, startNodeRed } from "../support/node-red-process";
import { zoneAtNoon } from "../support/noon";
import { archive, QUARTER, writeRecords } from "../support/recorded-site";
import { startSerialServer } from "../support/serial-server";

const [IMPORT, EXPORT] = ["activeEnergyImport", "activeEnergyExport"];
const zone = zoneAtNoon();
const yesterday = DateTime.now().setZone(zone).setLocale("en-GB").startOf("day").minus({ days: 1 });
const since = yesterday.minus({ days: 2 }).toMillis();
const lastQuarter = () => Math.floor(Date.now() / QUARTER) * QUARTER;
const hourOf = (time) => DateTime.fromMillis(time, { zone }).hour;

describe("the history page", () => {
  let red, browser, editor, page, faults;

  before(async () => {
    [red, browser] = await Promise.all([startNodeRed(), launchBrowser()]);
  });
  after(() => Promise.all([browser?.close(), red?.stop()]));
  beforeEach(() => ([faults, editor] = [[], undefined]));
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    await red.deploy([]);
    assert.deepEqual([...faults, ...(editor?.faults ?? [])], []);
  });

  /** Drags the node beside the recorder of a file, lets `fill` work in its dialog, deploys, and returns the dialog's link. */
  async function addHistory(file, fill) {
    await red.deploy(onTab([{ id: "record", type: "meter-consumption", file, x: 600, y: 200 }]));
    editor = await openEditor(browser, red.url);
    await editor.add("meter-history");
    await editor.input("timeZone").fill(zone);
    if (file) await editor.dialog.getByText("More options").click();
    if (file) await editor.input("file").fill(file);
    await fill();
    await picture(`history-dialog-${file ?? "block"}`, editor.page);
    const href = await editor.row("path").getByRole("link").getAttribute("href");
    await editor.done();
    red.forget();
    await editor.deploy();
    await red.until(() => red.statuses.some(({ text }) => text === href), "the page was served");
    return href;
  }

  async function visit(path, options = {}) {
    const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, locale: "en-GB", ...options });
    page = await context.newPage();
    page.setDefaultTimeout(60_000);
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()));
    page.on(
      "request",
      (request) => /^data:/.test(request.url()) || request.url().startsWith(red.url) || faults.push(request.url()),
    );
    await page.goto(red.url + path);
    await page.locator(".card").first().waitFor();
  }

  async function picture(name, of = page) {
    const folder = process.env.METERING_SCREENSHOTS;
    if (folder) await of.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
  }

  /** Waits until the element has this text, whatever its spaces. */
  const shows = (selector, text) =>
    page
      .locator(selector)
      .filter({ hasText: new RegExp(text.replace(/[.+()]/g, "\\$&").replaceAll(" ", "\\s*")) })
      .first()
      .waitFor();
  const press = (name) => page.getByRole("link", { name, exact: true }).click();
  const showsPeriod = (day) => shows(".named", day.toFormat("d LLL*yyyy").replace("*", "t? "));
  const roleOf = (meter) => editor.dialog.getByLabel(`Role of ${meter}`, { exact: true });

  it("shows yesterday's load curve and the month's peak for one of forty meters", async () => {
    const peak = yesterday.set({ hour: 18, minute: 15 }).toMillis();
    const flats = Array.from({ length: 40 }, (_, index) => (time) => {
      if (index === 16 && time === peak) return 7.2;
      return hourOf(time) < 6 ? 0.1 : 0.2 + index / 100;
    });
    const main = (time) => flats.reduce((sum, flat) => sum + flat(time), 1);
    await writeRecords(join(red.userDir, "metering.db"), [
      archive("Main", since, lastQuarter(), { [IMPORT]: main }),
      ...flats.map((flat, index) => archive(`Flat ${index + 1}`, since, lastQuarter(), { [IMPORT]: flat })),
    ]);
    await visit(
      await addHistory(undefined, () =>
        editor.dialog.getByLabel("Make the listed meters parts of").selectOption("Main"),
      ),
    );

    await press("Earlier");
    await showsPeriod(yesterday);
    // 6 h at 5 kW and 18 h at 16.8 kW, and 6.84 kW more for a quarter of an hour. The flats are not added again.
    await shows("[data-tile=electricity]", "334.1 kWh");
    await page.getByRole("button", { name: "Show all 41" }).click();
    await shows(".rank", "Remainder 24.0 kWh");
    await picture("history-block-1440");
    await page.getByRole("link", { name: /^Flat 17 / }).click();
    await shows("[data-tile=use]", "8.79 kWh");
    await shows("[data-tile=base]", "100 W");

    await page.getByRole("application", { name: /^Load curve/ }).focus();
    for (const key of ["End", ...Array(5).fill("PageUp"), "ArrowLeft", "ArrowLeft"]) await page.keyboard.press(key);
    await shows("[data-card=curve] .tip", "18:15–18:30 Use 7.20 kW");

    await page.getByText("Download CSV").click();
    const [file] = await Promise.all([page.waitForEvent("download"), press("Quarter hours")]);
    const rows = parse(readFileSync(await file.path()), { columns: true });
    assert.deepEqual(
      [file.suggestedFilename(), rows.length, rows[73].consumption],
      [`Flat 17 ${yesterday.toISODate()}.csv`, 96, "1.8"],
    );

    await press("Month");
    await shows(".named", yesterday.toFormat("LLLL yyyy"));
    await page.reload();
    await shows("[data-tile=peak]", "7.20 kW");
    await shows("[data-tile=peak]", "18:15–18:30");
    await page.locator("[data-card=year] canvas").waitFor();
    await picture("history-flat-1440");

    // The keyboard goes into yesterday's bar, and the browser's Back out of it again.
    await page.getByRole("application", { name: /^Use/ }).focus();
    for (const key of ["Home", ...Array(yesterday.day - 1).fill("ArrowRight"), "Enter"]) await page.keyboard.press(key);
    await showsPeriod(yesterday);
    await page.goBack();
    await shows(".named", yesterday.toFormat("LLLL yyyy"));
  });

  it("gives a solar house's self-sufficiency, on a phone and in the dark", async () => {
    const sunny = (day, night) => (time) => (hourOf(time) >= 8 && hourOf(time) < 16 ? day : night);
    await writeRecords(join(red.userDir, "solar.db"), [
      archive("Connection", since, lastQuarter(), { [IMPORT]: sunny(0, 0.75), [EXPORT]: sunny(3, 0) }),
      archive("Roof", since, lastQuarter(), { [IMPORT]: sunny(0, 0), [EXPORT]: sunny(4, 0) }),
    ]);
    const href = await addHistory("solar.db", async () => {
      await roleOf("Connection").selectOption("Grid");
      await roleOf("Roof").selectOption("Solar");
    });
    const phone = { viewport: { width: 390, height: 844 }, hasTouch: true, colorScheme: "dark" };
    await visit(`${href}?from=${yesterday.minus({ days: 2 }).toISODate()}&to=${yesterday.toISODate()}`, phone);

    // A first tap on yesterday's bar shows it, and a second goes into it.
    const bars = page.locator("[data-card=balance] .plot");
    const position = { x: (await bars.boundingBox()).width - 20, y: 100 };
    await bars.tap({ position });
    await shows(".tip", "Export 24.0 kWh Tap again");
    await bars.tap({ position });
    await showsPeriod(yesterday);

    // Of the yield of 8 h × 4 kW, 8 h × 3 kW are exported. The house uses the other 8 kWh, and buys 16 h × 0.75 kW.
    for (const [flow, amount] of Object.entries({
      produced: "32.0",
      exported: "24.0",
      ownUse: "8.00",
      imported: "12.0",
      use: "20.0",
    }))
      await shows(`[data-flow=${flow}]`, `${amount} kWh`);
    await shows("[data-share=selfSufficiency]", "^40%");
    await shows("[data-share=selfConsumption]", "^25%");
    assert.deepEqual(
      await page.evaluate("[document.documentElement.scrollWidth, document.documentElement.dataset.theme]"),
      [390, "dark"],
    );
    await picture("history-solar-390");

    await visit(`${href}?date=${yesterday.toISODate()}`, { ...phone, locale: "de-DE" });
    await shows("[data-share=selfSufficiency]", "40 % Autarkie");
    await shows("[data-flow=use]", "Verbrauch 20,0 kWh");
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 390);
  });

  it("follows the site while it is open: one more meter, a renamed one and a dead one", async () => {
    const server = await startSerialServer("sdm630@1");
    try {
      const meter = (id, name, bus, address) => ({
        id,
        name,
        bus,
        address,
        type: "meter-eastron",
        model: "sdm630",
        interval: 1,
      });
      const flow = (...meters) =>
        onTab([
          { id: "line", type: "meter-bus", transport: "tcp", host: "127.0.0.1", port: server.port },
          { id: "virtual", type: "meter-bus", transport: "simulator" },
          { id: "readings", type: "meter-readings", wires: [["record"]] },
          { id: "record", type: "meter-consumption", file: "live.db" },
          { id: "history", type: "meter-history", name: "<b>Our</b> house", file: "live.db", timeZone: zone },
          ...meters,
        ]);
      const shop = meter("shop", "Shop", "line", 1);
      const isIn = (state, name) => page.locator(".rank", { hasText: name }).locator(`[data-state=${state}]`).waitFor();
      await red.deploy(flow());
      await visit("/energy");
      await shows(".message", "Nothing has been recorded yet");
      await shows("h1", "<b>Our</b> house");

      await red.deploy(flow(shop), "nodes");
      await isIn("live", "Shop");
      const odd = '<img src=x onerror="throw 1"> & ?a=1';
      await red.deploy(flow(shop, meter("flat", odd, "virtual", 2)), "nodes");
      await isIn("live", odd);
      await red.deploy(flow(shop, meter("flat", "Flat 2", "virtual", 2)), "nodes");
      await Promise.all([isIn("live", "Flat 2"), isIn("silent", odd)]);
      assert.equal(await page.locator("img").count(), 0);
      await page.locator(".rank", { hasText: odd }).click();
      await shows(".heading h1", "<img src=x");

      await page.getByLabel("Meter", { exact: true }).selectOption("Shop");
      await shows("[data-card=now] tr", "Voltage 2\\d\\d.\\d V 2\\d\\d.\\d V 2\\d\\d.\\d V");
      await picture("history-live-1440");
      server.silent = true;
      await shows("[data-card=now]", "no live values");
      await press("All meters");
      await isIn("silent", "Shop");
      await shows(".notices", "No recent readings from \\S[^]* and Shop.");
      await picture("history-dead-1440");

      await red.deploy([]);
      await shows(".notices", "Node-RED cannot be reached");
      assert.equal(await page.locator("[data-state=live]").count(), 0);
    } finally {
      await server.close();
    }
  });
});
