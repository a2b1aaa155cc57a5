// A user's steps from a scan to a dashboard, and what the dashboard's page then shows.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";

export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();
export const sees = (within, text) => within.getByText(text).first().waitFor();

/** A site of two meters, with the page that Add a dashboard made for it in release 0.1.0. */
export const firstReleasePage = () => JSON.parse(readFileSync(join(__dirname, "first-release-page.json"), "utf8"));

/** Presses Add a dashboard, and answers its question. */
export async function addDashboard(editor, { grid, solar } = {}) {
  const { page } = editor;
  await (await editor.showSidebar()).getByRole("button", { name: "Add a dashboard" }).first().click();
  if (grid) await page.getByLabel("Which meter is the grid?").selectOption(grid);
  if (solar) await page.getByLabel("Which meter is solar?").selectOption(solar);
  await page.getByLabel("Which meter is solar?").waitFor();
  await snap(page, "question");
  await page.locator(".red-ui-notification:has(.metering-roles-question) button.primary").click();
  await page.locator(".metering-roles-question").waitFor({ state: "detached" });
}

/** Keeps a picture in the folder that METERING_SCREENSHOTS names, if any. */
export async function snap(page, name) {
  const folder = process.env.METERING_SCREENSHOTS;
  if (!folder) return;
  // Gauges and charts take a second to settle.
  await page.waitForTimeout(1500);
  await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

/** Adds a bus in the sidebar and scans it. `bus` has the values for its dialog, and `scan` those for the scan. */
export async function scanNewBus(editor, { transport, paced, ...bus }, { to, found }) {
  const sidebar = await editor.showSidebar();
  await press(sidebar, "Add a bus");
  await editor.page.waitForFunction(() => document.activeElement.closest(".red-ui-tray"));
  await editor.input("transport").selectOption(transport);
  for (const [name, value] of Object.entries(bus)) await editor.input(name).fill(String(value));
  if (paced) {
    await editor.dialog.getByText("More options").click();
    await editor.input("paced").check();
  }
  await editor.done();
  await sidebar.getByLabel("To", { exact: true }).fill(String(to));
  await sidebar.getByRole("button", { name: "Scan" }).click();
  await sidebar.getByText(`Finished: ${found} found.`).waitFor({ timeout: 200_000 });
  return sidebar;
}

/** Gauges and charts move after each reading. At sixty frames a second, that keeps a core busy. */
const FEW_FRAMES = `
  window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 200 - (Date.now() % 200));
  window.cancelAnimationFrame = (id) => clearTimeout(id);`;

export async function openDashboard(browser, url, { cookies = [], ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 1000 }, locale: "en-GB", ...options });
  await context.addCookies(cookies.map((name) => ({ name, value: "yes", url: new URL(url).origin })));
  await context.addInitScript(FEW_FRAMES);
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  await page.goto(url);
  const plain = (text) => text.replace(/\s+/g, " ").trim();

  return {
    page,
    context,
    gauge: (title) => page.locator(".nrdb-ui-gauge-dial", { hasText: title }).locator(".nrdb-ui-gauge-value"),
    history: page.frameLocator("iframe[title=History]"),
    rows: () => page.locator(".nrdb-table tbody tr"),
    cells: async (meter) =>
      (await page.locator(".nrdb-table tbody tr", { hasText: meter }).locator("td").allTextContents())
        .slice(1)
        .map(plain),

    /** The points that the chart with this id has been given, as the dashboard keeps them. */
    async points(id) {
      const stored = await (
        await context.request.get(new URL(`_debug/datastore/${id}`, url).href)
      )
        .json()
        .catch(() => []);
      return stored.map(({ _datapoint }) => _datapoint);
    },

    async choose(label, option) {
      await page.locator(".v-select", { hasText: label }).click();
      await page.getByRole("option", { name: option }).click();
    },

    async download() {
      const [file] = await Promise.all([page.waitForEvent("download"), press(page, "Download CSV")]);
      return {
        name: file.suggestedFilename(),
        rows: parse(readFileSync(await file.path()), { columns: true, bom: true }),
      };
    },
  };
}
