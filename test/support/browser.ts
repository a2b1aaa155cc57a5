// Node-RED's editor in Chromium, which is found on PATH or named by METERING_CHROMIUM.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** The first has no browser's interface around its pages, and so needs much less CPU. */
const CHROMIUMS = ["chromium-headless-shell", "chromium", "chromium-browser"];
/** Without a graphics card, each frame of a sliding tray or a blinking cursor is painted by the CPU. */
const STILL = "* { transition: none !important; caret-color: transparent !important }";

function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = CHROMIUMS.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env.METERING_CHROMIUM || candidates.find((path) => existsSync(path));
  assert.ok(found, "Chromium is not on PATH. .ci/run lists the system packages that the tests need.");
  return found;
}

export function launchBrowser() {
  const args = ["--disable-gpu", "--disable-quic", "--disable-smooth-scrolling"];
  return chromium.launch({ executablePath: findChromium(), args });
}

/** Opens the editor. `faults` collects the exceptions in its scripts, also those that Node-RED catches and logs. */
export async function openEditor(browser, url, login?) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on(
    "console",
    (line) => /^(onedit|Validation error|\[node-red-contrib)/.test(line.text()) && faults.push(line.text()),
  );
  await page.goto(url);
  if (login) {
    await page.fill("#node-dialog-login-username", login.username);
    await page.fill("#node-dialog-login-password", login.password);
    await page.click("#node-dialog-login-submit");
  }
  await page.waitForSelector(".red-ui-palette-node[data-palette-type=meter-eastron]", { state: "attached" });
  await page.waitForSelector("#red-ui-loading-progress", { state: "hidden" });
  await page.addStyleTag({ content: STILL });

  const closed = async () => {
    await page.waitForFunction(() => !document.querySelector(".red-ui-tray"));
    await page.waitForSelector("#red-ui-editor-shade", { state: "hidden" });
  };
  const dialog = page.locator(".metering-form").last();
  const opened = async () => {
    await dialog.waitFor();
    // Node-RED moves the focus once the tray has slid in.
    await page.waitForFunction(() => document.activeElement.closest(".red-ui-tray"));
  };

  return {
    page,
    faults,
    dialog,
    closed,
    row: (name) => dialog.locator(`[data-row=${name}]`),
    input: (name) => dialog.locator(`#node-input-${name}, #node-config-input-${name}`),
    choices: (name) => dialog.locator(`[data-row=${name}] option`).evaluateAll((all) => all.map(({ value }) => value)),
    /** The nodes as they would be deployed. */
    flows: () => page.evaluate("RED.nodes.createCompleteNodeSet()"),
    isValid: (id) => page.evaluate((wanted) => RED.nodes.node(wanted).valid, id),

    async edit(id) {
      await page.evaluate((wanted) => {
        const node = RED.nodes.node(wanted);
        if (node._def.category === "config") RED.editor.editConfig("", node.type, node.id);
        else RED.editor.edit(node);
      }, id);
      await opened();
    },

    /** Drags a node from the palette and opens it. */
    async add(type, position = { x: 200, y: 300 }) {
      const chart = page.locator("#red-ui-workspace-chart");
      const inPalette = page.locator(`.red-ui-palette-node[data-palette-type=${type}]`);
      await inPalette.hover();
      const { x, y } = await chart.boundingBox();
      await page.mouse.down();
      await page.mouse.move(x + position.x, y + position.y, { steps: 5 });
      await page.mouse.up();
      await chart.dblclick({ position });
      await opened();
    },

    /** From a node's dialog; `fill` works in the bus's. */
    async addBus(fill) {
      await page.click("#node-input-btn-bus-add");
      await page.waitForSelector("#node-config-input-transport");
      await opened();
      await fill();
      await page.click("#node-config-dialog-ok");
      await page.waitForSelector("#node-config-input-transport", { state: "detached" });
      await page.waitForFunction(() => document.querySelector("#node-input-bus")?.value !== "_ADD_");
    },

    async done() {
      await page.locator("#node-dialog-ok, #node-config-dialog-ok").last().click();
      await closed();
    },

    async deploy() {
      // The button ignores a click until the editor has noticed a change.
      const button = page.locator("#red-ui-header-button-deploy:not(.disabled)");
      await button.waitFor();
      const deployed = page.waitForResponse(
        (response) => /\/flows$/.test(response.url()) && response.request().method() === "POST",
      );
      await button.click();
      assert.ok((await deployed).ok());
      // A change that is made before the editor has taken the answer in would count as deployed.
      await page.waitForSelector(".red-ui-deploy-button-spinner", { state: "hidden" });
    },

    async showSidebar() {
      await page.evaluate('RED.actions.invoke("metering:show-meters-tab")');
      return page.locator(".metering-sidebar");
    },
  };
}
