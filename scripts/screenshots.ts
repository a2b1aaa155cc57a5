// `npm run screenshots`: takes the pictures of docs/jobs from the examples, in one Node-RED and one Chromium.
// Name pictures to take only those. It needs what the system tests need.
import { join } from "node:path";
import type { Locator, Page } from "playwright-core";
import { launchBrowser, openEditor } from "../test/support/browser";
import { openDashboard, scanNewBus, sees } from "../test/support/dashboard";
import { example } from "../test/support/examples";
import { startBroker } from "../test/support/mosquitto";
import { startNodeRed } from "../test/support/node-red-process";
import { zoneAtNoon } from "../test/support/noon";
import { checkout, freePort, scratchFolder, start } from "../test/support/processes";
import { picturedHouse } from "./pictured-house";

type Editor = Awaited<ReturnType<typeof openEditor>>;
type Box = { x: number; y: number; width: number; height: number };

const MARGIN = 16;
/** So long the nodes get to show a status, and the gauges and charts to fill, in ms. */
const SETTLE = { flow: 7000, dashboard: 90_000 };

async function save(name: string, page: Page, clip: Box): Promise<void> {
  const file = join(checkout, "docs/images", `${name}.png`);
  await page.mouse.move(0, 0);
  await page.screenshot({ path: file, clip, fullPage: true });
  console.log(file);
}

/** The smallest box around all these elements. */
async function around(elements: Locator, margin = MARGIN): Promise<Box> {
  const boxes = (await Promise.all((await elements.all()).map((each) => each.boundingBox()))).filter((box) => !!box);
  const x = Math.min(...boxes.map((box) => box.x)) - margin;
  const y = Math.min(...boxes.map((box) => box.y)) - margin;
  const right = Math.max(...boxes.map((box) => box.x + box.width)) + margin;
  const bottom = Math.max(...boxes.map((box) => box.y + box.height)) + margin;
  return { x, y, width: right - x, height: bottom - y };
}

async function main(wanted: string[]): Promise<void> {
  const [red, browser, broker] = await Promise.all([startNodeRed({ dashboard: true }), launchBrowser(), startBroker()]);

  /** Runs these examples, and opens the editor on the first. */
  async function open(...names: string[]): Promise<Editor> {
    const nodes = names.flatMap((name) => example(`${name}.json`, { brokerPort: broker.port }));
    await red.deploy(nodes.length > 0 ? nodes : [{ id: "tab", type: "tab", label: "Flow 1" }]);
    const editor = await openEditor(browser, red.url);
    await editor.page.setViewportSize({ width: 1700, height: 1100 });
    return editor;
  }

  async function flow(name: string, ...examples: string[]): Promise<Editor> {
    const editor = await open(...examples);
    await editor.page.waitForTimeout(SETTLE.flow);
    await save(name, editor.page, await around(editor.page.locator("#red-ui-workspace-chart .red-ui-flow-node-group")));
    return editor;
  }

  async function dialog(name: string, editor: Editor, id: string, ready: () => Promise<unknown>): Promise<void> {
    await editor.edit(id);
    await ready();
    await save(name, editor.page, await around(editor.dialog, 8));
  }

  const pictures: Record<string, () => Promise<unknown>> = {
    async "first-reading"() {
      const editor = await flow("first-reading", "first-reading");
      await dialog("read-now", editor, "first-reading-meter", async () => {
        await editor.dialog.getByRole("button", { name: "Read now" }).click();
        await sees(editor.dialog, /^2\d\d\.\d/);
      });
    },
    async settings() {
      const editor = await open("change-a-meter");
      await editor.edit("change-em21");
      await editor.dialog.getByRole("button", { name: "Settings" }).click();
      await editor.dialog.getByLabel("Current transformer ratio").fill("40");
      await editor.dialog.getByLabel("Modbus address").fill("7");
      await save("settings", editor.page, await around(editor.dialog.locator(".metering-panel"), 8));
    },
    async dashboard() {
      const [port, timezoneId] = [await freePort(), zoneAtNoon()];
      const env = { ...process.env, TZ: timezoneId, PORT: String(port), METERING_DEMO_DIR: scratchFolder("demo") };
      const demo = start(process.execPath, ["scripts/demo.mjs"], { cwd: checkout, env });
      try {
        await demo.printed(/Ctrl-C/);
        const options = { viewport: { width: 1280, height: 800 }, timezoneId };
        const { page, history } = await openDashboard(browser, `http://127.0.0.1:${port}/dashboard/overview`, options);
        await sees(page, "meters are online.");
        await page.waitForTimeout(SETTLE.dashboard);
        const parts = page.locator(".nrdb-ui-group", { hasText: /are online|Power|This month\s*Last/ });
        await save("dashboard-page", page, await around(parts, 10));
        const { y, height } = await around(history.locator(".card", { hasText: "Self-sufficiency" }), 10);
        await save("dashboard", page, { x: 0, y: 0, width: options.viewport.width, height: y + height });
      } finally {
        await demo.stop();
      }
    },
    async history() {
      await red.deploy(await picturedHouse(red.userDir));
      const viewport = { width: 1280, height: 800 };
      const year = new Date().getUTCFullYear() - 1;
      const { page } = await openDashboard(browser, `${red.url}/energy/?period=month&date=${year}-04-01`, { viewport });
      await page.locator("[data-state=live]").first().waitFor();
      await save("history-site", page, await around(page.locator(".masthead, .row"), 14));
      await page.emulateMedia({ colorScheme: "dark" });
      await page.goto(`${red.url}/energy/?period=week&date=${year}-04-15&meter=Workshop`);
      await page.locator(".map").waitFor();
      await page.locator(".values table").waitFor();
      await save("history-meter", page, await around(page.locator(".masthead, .card"), 14));
    },
    async "utility-meter"() {
      const editor = await flow("utility-meter", "utility");
      await editor.edit("utility-grid");
      await editor.dialog.getByRole("button", { name: "Read now" }).click();
      await sees(editor.dialog, /Sub-meter for gas/);
      await save("utility-read-now", editor.page, await around(editor.dialog.locator(".metering-panel"), 8));
    },
    consumption: () => flow("consumption", "consumption"),
    async correcting() {
      const editor = await open("consumption");
      for (let hour = 0; hour < 96; hour++) {
        const [timestamp, used] = [Date.UTC(2025, 10, 1, hour), Math.round(8 * hour + 12 * Math.sin(hour / 4)) / 10];
        const counters: [string, string, number][] = [
          ["Shop", hour < 50 ? "20417733" : "25190412", hour < 50 ? 940 + used : used - 39],
          ["Workshop", "19880214", 500 + 2 * used + (hour > 30 ? 2500 : 0)],
        ];
        for (const [label, serial, activeEnergyImport] of counters) {
          await red.ask("consumption-record", { meter: { label, serial }, timestamp, payload: { activeEnergyImport } });
        }
      }
      await editor.page.setViewportSize({ width: 1400, height: 900 });
      await (await editor.showSidebar()).getByRole("button", { name: "Records" }).click();
      await sees(editor.page, "It was used");
      await editor.page.waitForTimeout(1000);
      await save(
        "correcting",
        editor.page,
        await around(editor.page.locator(".metering-records :is(header > *, article)"), 8),
      );
    },
    async sum() {
      const editor = await flow("sum", "sum");
      await dialog("sum-dialog", editor, "sum-rest", () => editor.dialog.getByLabel("Factor").nth(1).waitFor());
    },
    async "other-devices"() {
      const editor = await flow("other-devices", "input");
      const payload = { state: "heating", power: { kw: 1.5, volts: 229.6 }, wh: 48_210, rssi: -61 };
      red.send("input-plug", { topic: "garage/heater", payload });
      await dialog("input-dialog", editor, "input-plug", async () => {
        await editor.dialog.getByLabel("Topic", { exact: true }).selectOption("garage/heater");
        for (const [path, name, unit] of [
          ["power.kw", "activePower", "kW"],
          ["wh", "activeEnergyImport", "Wh"],
        ] as const) {
          await editor.dialog.getByRole("button", { name: path }).click();
          await editor.dialog.getByLabel("What it is").last().selectOption(name);
          await editor.dialog.getByLabel("Unit").last().selectOption(unit);
        }
        await sees(editor.dialog, "48.21 kWh");
      });
    },
    alarms: () => flow("alarms", "alarms"),
    "home-assistant": () => flow("home-assistant", "homeassistant"),
    "many-meters": () => flow("many-meters", "many-meters"),
    async scan() {
      const editor = await open();
      const bus = { transport: "simulator", name: "Cellar", meters: "em21@1, sdm230@2, sdm230@3" };
      const sidebar = await scanNewBus(editor, bus, { to: 3, found: 3 });
      await sidebar.getByLabel("Name at address 1").click();
      await editor.page.keyboard.type("Main panel\nFlat 1\nFlat 2");
      await save("scan", editor.page, await around(sidebar.locator(":scope > *"), 6));
    },
    site: () => flow("site", "multi-site-publisher"),
    centre: () => flow("centre", "multi-site-collector", "multi-site-publisher"),
  };

  try {
    for (const name of wanted.length > 0 ? wanted : Object.keys(pictures)) {
      if (!pictures[name]) throw new Error(`There is no picture ${name}. Choose from ${Object.keys(pictures)}.`);
      await pictures[name]();
      await Promise.all(browser.contexts().map((context) => context.close()));
    }
  } finally {
    await Promise.all([browser.close(), red.stop(), broker.stop()]);
  }
}

void main(process.argv.slice(2));
