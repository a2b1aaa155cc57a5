// mbpoll is the other master. A tap passes its bytes and the meter's on to a serial port and to a serial server's clients.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { SerialPort } from "serialport";
import { launchBrowser, openEditor } from "../support/browser";
import { onTab, startNodeRed } from "../support/node-red-process";
import { start, until } from "../support/processes";
import { ptyPair } from "../support/pty";
import { registerSlave } from "../support/rig";

async function openPort(path) {
  const port = new SerialPort({ path, baudRate: 9600 });
  await once(port, "open");
  return port;
}

describe("listening to mbpoll", () => {
  const meter = registerSlave({ 0x0000: "43 66 33 34 43 67 00 00 43 65 00 00", 0x000c: "44 BB 80 00" }, { unit: 3 });
  const clients = new Set();
  const sentByUs = [];
  let red, browser, cables, ports, server, mbpoll;

  before(async () => {
    [red, browser, ...cables] = await Promise.all([startNodeRed(), launchBrowser(), ptyPair(), ptyPair()]);
    const [line, tap] = (ports = await Promise.all(cables.map(({ far }) => openPort(far))));
    const overhear = (bytes) => [tap, ...clients].forEach((ear) => ear.write(bytes));
    tap.on("data", (bytes) => sentByUs.push(bytes));
    line.on("data", (request) => {
      const reply = meter.receive(request) ?? Buffer.alloc(0);
      overhear(Buffer.concat([request, reply.subarray(0, 4)]));
      overhear(reply.subarray(4));
      line.write(reply);
    });
    server = createServer((client) => {
      clients.add(client.on("data", (bytes) => sentByUs.push(bytes)));
      client.on("error", () => undefined).on("close", () => clients.delete(client));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const request = ["-a", "3,4", "-t", "3:float", "-B", "-0", "-r", "0", "-c", "7", "-l", "300", "-o", "0.5"];
    mbpoll = start("mbpoll", ["-m", "rtu", "-b", "9600", "-P", "none", ...request, cables[0].near]);
  });

  after(async () => {
    await Promise.all([mbpoll?.stop(), browser?.close(), red?.stop()]);
    await Promise.all(ports.map((port) => new Promise((closed) => port.close(closed))));
    await Promise.all(cables.map((cable) => cable.stop()));
    server.close();
  });

  afterEach(() => assert.deepEqual(sentByUs, []));

  it("shows what is polled, and a new node gives those values from a serial port", async () => {
    await red.deploy(onTab([{ id: "bus", type: "meter-bus", path: cables[1].near, listenOnly: true }]));
    const editor = await openEditor(browser, red.url);
    const { page, input } = editor;
    const look = (name) =>
      process.env.METERING_SCREENSHOTS && page.screenshot({ path: join(process.env.METERING_SCREENSHOTS, name) });
    const panel = (await editor.showSidebar()).locator(".metering-overheard");
    await panel.getByText("Address 3").waitFor();
    await panel.getByText("none").waitFor();
    assert.match(await panel.innerText(), /input 0 0000h\s+14\s/);

    await editor.add("meter-eastron");
    await input("bus").selectOption("bus");
    await look("listen-dialog.png");
    await input("model").selectOption("sdm630");
    await input("address").fill("3");
    assert.equal(await input("stream").isChecked(), true);
    await editor.done();
    const { id, stream, interval } = (await editor.flows()).find(({ type }) => type === "meter-eastron");
    assert.deepEqual([stream, interval, await editor.isValid(id)], [true, "", true]);
    await editor.deploy();
    await red.until(() => red.statuses.some((status) => status.id === id && status.fill === "green"), "a reading");
    await page.getByText("Last reading").waitFor();
    await look("listen-sidebar.png");
    assert.deepEqual(editor.faults, []);
    await page.close();
  });

  it("offers the ratios and the pace beside an inverter, and keeps what was entered", async () => {
    await red.deploy(onTab([{ id: "bus", type: "meter-bus", path: cables[1].near, listenOnly: true }]));
    const editor = await openEditor(browser, red.url);
    const { page, input, row } = editor;
    const held = [];
    await page.route("**/metering/check-options", (route) => held.push(route));
    await editor.add("meter-modbus");
    await until(() => held.length > 0, "the runtime to be asked about the new node");
    await input("bus").selectOption("bus");
    await input("model").selectOption("chint-dtsu666");
    for (const [name, value] of Object.entries({ ctRatio: "40", vtRatio: "1", every: "10" }))
      await input(name).fill(value);
    if (process.env.METERING_SCREENSHOTS)
      await page.screenshot({ path: join(process.env.METERING_SCREENSHOTS, "listen-ratios.png") });
    await input("stream").uncheck();
    // A late verdict of the runtime draws the dialog anew, and must not bring the tick back.
    const hint = await row("stream").locator(".metering-warning").elementHandle();
    await held[0].continue();
    await page.waitForFunction((old) => !old.isConnected, hint);
    assert.deepEqual([await input("stream").isChecked(), await row("every").isVisible()], [false, false]);
    await input("stream").check();
    await editor.done();
    const { id, ctRatio, vtRatio, every } = (await editor.flows()).find(({ type }) => type === "meter-modbus");
    assert.deepEqual([[ctRatio, vtRatio, every].map(Number), await editor.isValid(id)], [[40, 1, 10], true]);
    assert.deepEqual(editor.faults, []);
    await page.close();
  });

  it("gives a register table's values through a serial server, refuses to read, and raises the alarm", async () => {
    const map =
      "name,address,type,table\nvoltage,0,float32,input\nactivePower,12,float32,input\nfrequency,70,float32,input";
    const { port } = server.address();
    await red.deploy(
      onTab([
        { id: "server", type: "meter-bus", transport: "tcp", host: "127.0.0.1", port, listenOnly: true },
        { id: "grid", type: "meter-modbus", bus: "server", address: 3, map, stream: true },
        { id: "alarm", type: "meter-bus-status", bus: "server", report: "changes" },
      ]),
    );
    await red.until(() => red.outputs("grid").length >= 3, "three readings");
    for (const { payload } of red.outputs("grid")) assert.deepEqual(payload, { voltage: 230.2, activePower: 1500 });
    assert.match((await red.ask("grid")).error.message, /Listen only/);

    await mbpoll.stop();
    await red.until(() => red.outputs("alarm").some(({ payload }) => payload === "offline"), "the alarm");
    await red.until(() => /TIMEOUT/.test(red.statuses.findLast(({ id }) => id === "grid").text), "it showed TIMEOUT");
  });
});
