// Other devices' messages through Mosquitto, from an empty flow to the history page. METERING_SCREENSHOTS names a folder for pictures.
import assert from "node:assert/strict";
import { join } from "node:path";
import { launchBrowser, openEditor } from "../support/browser";
import { startBroker } from "../support/mosquitto";
import { onTab, startNodeRed } from "../support/node-red-process";

const sees = (within, text) => within.getByText(text).filter({ visible: true }).first().waitFor();
const picture = (name, page) =>
  process.env.METERING_SCREENSHOTS && page.screenshot({ path: join(process.env.METERING_SCREENSHOTS, `${name}.png`) });

describe("other nodes' messages", () => {
  let red, browser, broker, timer;
  before(async () => ([red, browser, broker] = await Promise.all([startNodeRed(), launchBrowser(), startBroker()])));
  after(async () => {
    clearInterval(timer);
    await Promise.all([browser?.close(), red?.stop()]);
    await broker?.stop();
  });

  it("become meters on the history page, by their shape or by a click", async function () {
    this.timeout(300_000);
    const client = await broker.client();
    let [count, plug] = [0, "boiler"];
    timer = setInterval(() => {
      const Total = (plug === "boiler" ? 400 : 0) + ++count / 1000;
      client.publish(`tele/${plug}/SENSOR`, JSON.stringify({ ENERGY: { Total, Power: 1800, Voltage: 231 } }));
      client.publish(`tele/${plug}/LWT`, "Online");
      client.publish(
        "garage/charger",
        JSON.stringify({ state: "charging", load: { kw: 7.4, amps: [10.7, 10.8, 10.6] } }),
      );
    }, 500);

    await red.deploy([{ id: "tab", type: "tab", label: "Flow 1" }]);
    const editor = await openEditor(browser, red.url);
    const { page, dialog, input } = editor;
    const ids = async (wanted) => (await editor.flows()).filter(({ type }) => type === wanted).map(({ id }) => id);
    const wire = async (from, to) => {
      await page.locator(`[id="${from}"] .red-ui-flow-port-output`).hover();
      await page.mouse.down();
      await page.locator(`[id="${to}"] .red-ui-flow-port-input`).hover();
      await page.mouse.up();
    };

    for (const [row, topic] of ["tele/#", "garage/charger"].entries()) {
      const [chart, position] = [page.locator("#red-ui-workspace-chart"), { x: 120, y: 100 + 80 * row }];
      await page.locator('.red-ui-palette-node[data-palette-type="mqtt in"]').hover();
      const { x, y } = await chart.boundingBox();
      await page.mouse.down();
      await page.mouse.move(x + position.x, y + position.y, { steps: 5 });
      await page.mouse.up();
      await chart.dblclick({ position });
      await page.waitForFunction(() => document.activeElement.closest(".red-ui-tray"));
      if (row === 0) {
        await page.click("#node-input-btn-broker-add");
        await page.waitForFunction(() =>
          document.activeElement.closest(".red-ui-tray")?.querySelector("#node-config-input-port"),
        );
        await page.fill("#node-config-input-broker", "127.0.0.1");
        await page.fill("#node-config-input-port", String(broker.port));
        await page.click("#node-config-dialog-ok");
        await page.waitForSelector("#node-config-input-port", { state: "detached" });
        await page.waitForFunction(() => document.querySelector("#node-input-broker").value !== "_ADD_");
      } else await page.selectOption("#node-input-broker", (await ids("mqtt-broker"))[0]);
      await page.fill("#node-input-topic", topic);
      await editor.done();
      await editor.add("meter-input", { x: 360, y: position.y });
      await sees(dialog, /and deploy\. Its last message/);
      await input("name").fill(["Boiler", "Charger"][row]);
      await editor.done();
    }
    await editor.add("meter-consumption", { x: 640, y: 140 });
    await editor.done();
    await editor.add("meter-history", { x: 640, y: 240 });
    await editor.done();
    const [topics, [boiler, charger], [record]] = await Promise.all(
      ["mqtt in", "meter-input", "meter-consumption"].map(ids),
    );
    for (const [from, to] of [
      [topics[0], boiler],
      [topics[1], charger],
      [boiler, record],
      [charger, record],
    ])
      await wire(from, to);
    await editor.deploy();
    await sees(page, "1800 W");
    await sees(page, "unknown message: open the node, click a value");
    await picture("input-flow", page);

    await editor.edit(charger);
    await sees(dialog, /Click a number, and say what it is/);
    await picture("input-unknown", page);
    await dialog.getByRole("button", { name: /^load\.kw/ }).click();
    await dialog.getByLabel("What it is").selectOption({ label: "Power" });
    await dialog.getByLabel("Unit").selectOption("kW");
    await input("integrate").check();
    await sees(dialog, "7400 W");
    await sees(dialog, "0 kWh");
    await picture("input-chosen", page);
    await editor.done();
    await editor.deploy();
    await red.until(
      () => red.outputs(charger).at(-1)?.payload.activeEnergyImport > 0.005,
      "the charger's energy was counted",
    );

    // The plug is replaced by one with another name.
    plug = "tasmota_4F21";
    await editor.edit(boiler);
    await sees(dialog, "Recognised: Tasmota");
    await dialog.getByRole("button", { name: "Give it the node's name" }).click();
    await picture("input-replaced", page);
    await dialog.getByRole("button", { name: "Do it now" }).click();
    await red.until(
      () => red.outputs(boiler).some(({ meter }) => meter.label === "Boiler" && meter.serial === plug),
      "the new plug had the name",
    );
    await editor.done();

    const history = await browser.newPage({ viewport: { width: 1280, height: 900 } });
    history.setDefaultTimeout(60_000);
    await history.goto(`${red.url}/energy`);
    for (const name of [/^Boiler$/, /^Charger$/]) await sees(history, name);
    await picture("input-history", history);
    await history.close();

    await page.evaluate('RED.actions.invoke("metering:add-a-dashboard")');
    await page
      .locator(".metering-roles-question option", { hasText: "Charger" })
      .first()
      .waitFor({ state: "attached" });
    assert.deepEqual(editor.faults, []);

    const [first, ...later] = red.outputs(charger).map(({ timestamp }) => timestamp);
    const [since, until] = [first, later[3]];
    await red.deploy(onTab([{ id: "query", type: "meter-consumption", operation: "query" }]));
    const { payload: rows } = await red.ask("query", { meters: ["Charger"], billing: true, since, until });
    assert.deepEqual(
      rows.map(({ field, quality }) => [field, quality]),
      [["activeEnergyImport", "estimated"]],
    );
  });
});
