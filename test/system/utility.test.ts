// A utility meter on a serial port, from an empty flow to the history page. METERING_SCREENSHOTS names a folder for pictures.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { Meter, openBus } from "../../lib";
import { serve } from "../../lib/meters/simulator/serve";
import { launchBrowser, openEditor } from "../support/browser";
import { startNodeRed } from "../support/node-red-process";
import { ptyPair } from "../support/pty";
import { encrypted, KEY, p1 } from "../support/utility";

const clock = (time) => `${new Date(time + 3_600_000).toISOString().slice(2, 19).replace(/\D/g, "")}W`;

/** An encrypting P1 meter with a gas meter. A pty carries bytes at any speed, so this sends noise while the port has a wrong one. */
function startMeter({ near, far }) {
  const port = openSync(far, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY);
  const meter = { gas: { channel: 1, id: "4731", start: 500 } };
  let count = 0;
  const timer = setInterval(() => {
    const { channel, id, start } = meter.gas;
    const telegram = p1([
      ...["0-0:96.1.1(453030343430)", `1-0:1.8.1(${(1000 + ++count / 100).toFixed(3)}*kWh)`, "1-0:1.8.2(2000.000*kWh)"],
      ...["1-0:1.7.0(01.250*kW)", "1-0:32.7.0(231.4*V)", `0-${channel}:24.1.0(003)`, `0-${channel}:96.1.0(${id})`],
      `0-${channel}:24.2.1(${clock(Date.now())})(${(start + Math.floor(count / 2) / 1000).toFixed(3)}*m3)`,
    ]);
    const speed = execFileSync("stty", ["-F", near, "speed"], { encoding: "utf8" });
    writeSync(port, Number(speed) === 115_200 ? encrypted(telegram) : Buffer.alloc(8, 0xf8));
  }, 500);
  return Object.assign(meter, {
    assertWasSentNothing: () => assert.throws(() => readSync(port, Buffer.alloc(1)), { code: "EAGAIN" }),
    stop: () => (clearInterval(timer), closeSync(port)),
  });
}

describe("a utility meter", () => {
  const running = [];
  afterEach(async () => {
    for (const stop of running.splice(0).reverse()) await stop();
  });

  const sees = (within, text) => within.getByText(text).filter({ visible: true }).first().waitFor();
  const picture = (name, page) =>
    process.env.METERING_SCREENSHOTS &&
    page.screenshot({ path: join(process.env.METERING_SCREENSHOTS, `${name}.png`) });

  it("is set up from an empty flow, and shows on the history page with its gas meter", async function () {
    this.timeout(240_000);
    const [red, browser, pty] = await Promise.all([startNodeRed(), launchBrowser(), ptyPair()]);
    const meter = startMeter(pty);
    running.push(pty.stop, meter.stop, red.stop, () => browser.close());
    await red.deploy([{ id: "tab", type: "tab", label: "Flow 1" }]);
    const editor = await openEditor(browser, red.url);
    const { page, dialog, input } = editor;
    const press = (name) => dialog.getByRole("button", { name }).click();

    await editor.add("meter-utility", { x: 150, y: 100 });
    await input("name").fill("Grid");
    await editor.addBus(() => input("path").fill(pty.near));
    await picture("utility-dialog", page);
    await press("Read now");
    await sees(dialog, /Ask the grid operator for its key.*115200 8N1/);
    await picture("utility-no-key", page);
    await input("key").fill(KEY);
    await press("Read now");
    await sees(dialog, "1250 W");
    await sees(dialog, /for gas: 500\.\d+ m³/);
    await picture("utility-read-now", page);
    await press("Set the bus to 115200 8N1");
    await editor.done();

    await editor.add("meter-consumption", { x: 400, y: 100 });
    await editor.done();
    await editor.add("meter-history", { x: 400, y: 200 });
    await editor.done();
    const flows = await editor.flows();
    const [grid, record] = ["meter-utility", "meter-consumption"].map(
      (wanted) => flows.find(({ type }) => type === wanted).id,
    );
    await page.locator(`[id="${grid}"] .red-ui-flow-port-output`).hover();
    await page.mouse.down();
    await page.locator(`[id="${record}"] .red-ui-flow-port-input`).hover();
    await page.mouse.up();
    await editor.deploy();
    const gasReadings = (serial) => red.outputs(grid).filter((msg) => msg.meter.serial === serial);
    await red.until(() => gasReadings("G1").length >= 5, "the gas meter was read");

    // The operator fits a new gas meter, which comes on another channel.
    meter.gas = { channel: 2, id: "4732", start: 0 };
    await red.until(() => gasReadings("G2").length >= 3, "the new gas meter was read");
    assert.deepEqual([...new Set(red.outputs(grid).map((msg) => msg.meter.label))], ["Grid", "Grid gas"]);

    const history = await browser.newPage({ viewport: { width: 1280, height: 900 } });
    history.setDefaultTimeout(60_000);
    await history.goto(`${red.url}/energy`);
    await sees(history, /^Grid$/);
    await picture("utility-history", history);
    await history.goto(`${red.url}/energy/?meter=Grid gas`);
    await sees(history, /m³/);
    await picture("utility-history-gas", history);

    // A second meter has to be asked.
    await editor.add("meter-utility", { x: 150, y: 300 });
    await editor.addBus(() => input("transport").selectOption("simulator"));
    await input("model").selectOption("iec62056", { force: true });
    await press("Read now");
    await press("Ask it every 5 minutes");
    await picture("utility-asked", page);
    await editor.done();
    const { stream, interval } = (await editor.flows()).find(({ model }) => model === "iec62056");
    assert.deepEqual([stream, interval], [false, "300"]);

    meter.assertWasSentNothing();
    assert.deepEqual([editor.faults, red.log().match(/\[error\].*/g)], [[], null]);
    assert.doesNotMatch(
      red.log() + JSON.stringify(red.sent) + (await (await red.request("/flows")).text()),
      new RegExp(KEY, "i"),
    );
  });

  it("is asked for its readout over a serial port", async () => {
    const pty = await ptyPair();
    const service = await serve(["utility/iec62056", "--serial", pty.far], () => undefined);
    const bus = openBus({ path: pty.near });
    running.push(
      pty.stop,
      () => service.close(),
      () => bus.close(),
    );
    const meter = new Meter({ bus, family: "utility", model: "iec62056" });
    for (let count = 0; count < 2; count++) assert.equal((await meter.read()).payload.serialNumber, "12345678");
  });
});
