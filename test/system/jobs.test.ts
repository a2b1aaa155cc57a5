// Everyday jobs, done in the editor from an empty flow, with no code. METERING_SCREENSHOTS names a folder for pictures.
import assert from "node:assert/strict";
import { join } from "node:path";
import { launchBrowser, openEditor } from "../support/browser";
import { openDashboard } from "../support/dashboard";
import { onTab, startNodeRed } from "../support/node-red-process";
import { eventually } from "../support/processes";
import { startSerialServer } from "../support/serial-server";

describe("a job with no code", () => {
  let red, browser, editor, servers;

  before(async () => {
    [red, browser] = await Promise.all([startNodeRed({ dashboard: true }), launchBrowser()]);
  });
  after(() => Promise.all([browser?.close(), red?.stop()]));

  async function open(flows = [{ id: "tab", type: "tab", label: "Flow 1" }]) {
    await red.deploy(flows);
    red.forget();
    editor = await openEditor(browser, red.url);
  }

  beforeEach(() => (servers = []));
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    await red.deploy([]);
    await Promise.all(servers.map((server) => server.close()));
    assert.deepEqual(editor.faults, []);
  });

  const sees = (within, text) => within.getByText(text).first().waitFor();
  const statusOf = (id) => red.statuses.findLast((status) => status.id === id)?.text;
  const suggest = (name, value) => editor.row(name).locator(".metering-suggest select").selectOption(value);

  async function picture(name, page = editor.page) {
    const folder = process.env.METERING_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
  }

  /** Drags a node from the palette, and wires others to it. Returns its id. */
  async function drop(type, [column, row], ...sources) {
    const { page } = editor;
    const known = (await editor.flows()).map(({ id }) => id);
    await page.locator(`.red-ui-palette-node[data-palette-type=${type}]`).hover();
    const { x, y } = await page.locator("#red-ui-workspace-chart").boundingBox();
    await page.mouse.down();
    await page.mouse.move(x + 110 + 215 * column, y + 80 + 80 * row, { steps: 5 });
    await page.mouse.up();
    const { id } = (await editor.flows()).find((node) => node.type === type && !known.includes(node.id));
    for (const source of sources) {
      await page.locator(`[id="${source}"] .red-ui-flow-port-output`).hover();
      await page.mouse.down();
      await page.locator(`[id="${id}"] .red-ui-flow-port-input`).hover();
      await page.mouse.up();
    }
    return id;
  }

  async function configure(id, fill) {
    await editor.edit(id);
    await fill();
    await editor.done();
    assert.ok(await editor.isValid(id));
  }

  /** An SDM230 behind a serial server of its own, read every second. */
  async function addMeter(name, row = 0) {
    const { input } = editor;
    const server = await startSerialServer("sdm230@1");
    servers.push(server);
    const id = await drop("meter-eastron", [0, row]);
    await configure(id, async () => {
      await input("name").fill(name);
      await editor.addBus(async () => {
        await input("transport").selectOption("tcp");
        await input("host").fill("127.0.0.1");
        await input("port").fill(String(server.port));
      });
      await input("interval").fill("1");
    });
    return { id, server };
  }

  /** The dashboard makes a page and a group for its first widget. */
  async function addWidget(type, place, source) {
    const id = await drop(type, place, source);
    await editor.page.waitForFunction((wanted) => RED.nodes.node(wanted).group, id);
    return id;
  }

  const visit = async () =>
    (await openDashboard(browser, `${red.url}/dashboard`, { viewport: { width: 900, height: 500 } })).page;

  it("shows a meter's power on a gauge, and no number once it has died", async () => {
    await open();
    const meter = await addMeter("");
    const value = await drop("meter-value", [1, 0], meter.id);
    await configure(value, async () => {
      await suggest("field", "activePower");
      await suggest("unit", "kW");
      await editor.input("decimals").fill("1");
      await editor.input("widget").selectOption("auto-gauge");
      await picture("value-dialog");
    });
    await addWidget("ui-gauge", [2, 0], value);
    await editor.deploy();
    const dashboard = await visit();
    const { payload, unit, topic } = await red.until(() => red.outputs(value).find((msg) => msg.meter), "a value came");
    assert.deepEqual([payload > 0, unit, topic], [true, "kW", "SDM230 1"]);
    const shown = () => dashboard.locator(".nrdb-ui-gauge-value").innerText();
    await red.until(async () => parseFloat(await shown()) === red.outputs(value).at(-1).payload, "the gauge showed it");
    await picture("gauge", dashboard);
    meter.server.silent = true;
    await sees(dashboard, "offline");
    await picture("gauge-offline", dashboard);
  });

  it("shows the energy used today, also after a restart", async () => {
    await open();
    const meter = await addMeter("Heat pump");
    const value = await drop("meter-value", [2, 0], await drop("meter-consumption", [1, 0], meter.id));
    await configure(value, async () => {
      await editor.input("period").selectOption("today");
      await sees(editor.row("period"), "Choose a counter");
      await suggest("field", "activeEnergyImport");
      assert.ok(!(await editor.choices("field")).includes("voltage"));
      await suggest("unit", "Wh");
    });
    await addWidget("ui-text", [3, 1], value);
    await editor.deploy();
    await red.until(() => red.outputs(value).at(-1)?.payload > 0, "some energy was used");
    await picture("today-flow");

    await red.stop("SIGINT");
    // While a busy machine keeps a reading back, the node rightly sends null with a notice.
    const values = () => red.outputs(value).filter(({ notice }) => !notice);
    const before = values().at(-1);
    red = await startNodeRed({ dashboard: true, userDir: red.userDir });
    const after = await red.until(() => values()[0], "it was read again");
    const sameDay = new Date(before.timestamp).getDate() === new Date(after.timestamp).getDate();
    assert.ok(after.payload >= (sameDay ? before.payload : 0), `${after.payload} after ${before.payload}`);
    const dashboard = await visit();
    await sees(dashboard.locator(".nrdb-ui-widget.nrdb-ui-text"), /^\d+(\.\d+)?$/);
  });

  it("adds grid and PV, and gives no number once one of them has died", async () => {
    await open();
    const [grid, pv] = [await addMeter("Grid"), await addMeter("PV", 1)];
    const sum = await drop("meter-sum", [1, 0.5], grid.id, pv.id);
    await configure(sum, async () => {
      await editor.input("name").fill("House");
      await editor.dialog.getByLabel("Meter", { exact: true }).nth(1).waitFor();
      await picture("sum-dialog");
    });
    const value = await drop("meter-value", [2, 0.5], sum);
    await configure(value, async () => {
      await suggest("meter", "House");
      await eventually(async () => {
        const offered = await editor.choices("field");
        assert.ok(offered.includes("activeEnergy") && !offered.includes("voltage"));
      });
    });
    await addWidget("ui-text", [3, 1.5], value);
    await editor.deploy();
    const dashboard = await visit();
    const text = dashboard.locator(".nrdb-ui-widget.nrdb-ui-text");
    await sees(text, /^\d+(\.\d+)?$/);
    const [first] = red.outputs(value).filter(({ payload }) => payload !== null);
    const powerOf = ({ id }) =>
      red.outputs(id).findLast(({ timestamp }) => timestamp <= first.timestamp).payload.activePower;
    assert.ok(Math.abs(first.payload - powerOf(grid) - powerOf(pv)) < 1e-6);

    pv.server.silent = true;
    await red.until(() => statusOf(sum) === "PV is offline.", "the sum missed it");
    await red.until(async () => !/\d/.test(await text.innerText()), "the number was gone");
    await picture("sum-flow");
    pv.server.silent = false;
    await sees(text, /^\d+(\.\d+)?$/);
  });

  it("raises one alarm for a silent meter, whose server reconnects and whose flow is deployed again", async () => {
    await open();
    const { id, server } = await addMeter("Cellar");
    const alarm = await drop("meter-bus-status", [0, 1]);
    await configure(alarm, async () => {
      await editor.input("report").selectOption("changes");
      await picture("alarm-dialog");
    });
    await addWidget("ui-text", [1, 1], alarm);
    await editor.deploy();
    const dashboard = await visit();
    await red.until(() => statusOf(alarm) === "1 online", "it was read");

    server.silent = true;
    await sees(dashboard, "offline");
    const since = red.statuses.length;
    for (const renew of [
      server.dropConnections,
      async () => red.deploy(await editor.flows()),
      server.dropConnections,
    ]) {
      const { connections } = server;
      await renew();
      await red.until(() => server.connections > connections, "the connection was renewed");
      await red.until(() => /^(TIMEOUT|OFFLINE)/.test(statusOf(id)), "it failed again");
    }
    const shown = red.statuses.slice(since).filter((status) => status.id === id);
    assert.ok(shown.every(({ fill, text }) => fill !== "green" && text !== "connected"));
    await picture("alarm-flow");

    server.silent = false;
    await sees(dashboard, "online");
    assert.deepEqual(
      red.outputs(alarm).map(({ topic, payload }) => `${topic} ${payload}`),
      ["Cellar offline", "Cellar online"],
    );
  });

  it("starts a new node polling, unless it is set to do something else", async () => {
    await open();
    const { input } = editor;
    const interval = () => input("interval").inputValue();
    await editor.edit(await drop("meter-mbus", [0, 0]));
    assert.equal(await interval(), "900");
    await editor.done();

    const id = await drop("meter-gavazzi", [0, 1]);
    await editor.edit(id);
    for (const [name, choice, expected] of [
      ...["write", "reset", "command", "archive"].flatMap((operation) => [
        ["operation", operation, ""],
        ["operation", "", "10"],
      ]),
      ["target", "energy", ""],
    ]) {
      await input(name).selectOption(choice);
      assert.equal(await interval(), expected, `${name} ${choice}`);
    }
    await editor.done();
    assert.equal((await editor.flows()).find((node) => node.id === id).interval, "");
  });

  it("is offered the meters behind links, junctions, subflows and other nodes", async () => {
    const meter = (id, more) => ({ id, type: "meter-eastron", bus: "bus", name: id, ...more });
    const flat = (id) => ({
      id,
      type: "subflow:flat",
      env: [{ name: "FLAT", type: "str", value: id }],
      wires: [["sum"]],
    });
    await open([
      {
        id: "flat",
        type: "subflow",
        name: "Flat",
        in: [],
        out: [{ x: 400, y: 50, wires: [{ id: "inner", port: 0 }] }],
      },
      meter("inner", { name: "${FLAT}", z: "flat", x: 100, y: 50, wires: [[]] }),
      ...onTab([
        { id: "bus", type: "meter-bus", transport: "simulator" },
        ...[flat("Flat 2"), flat("Flat 10"), meter("Unwired"), meter("Disabled", { d: true, wires: [["sum"]] })],
        meter("Linked", { address: 2, wires: [["out"]] }),
        { id: "out", type: "link out", mode: "link", links: ["in"], wires: [] },
        { id: "in", type: "link in", links: ["out"], wires: [["joint"]] },
        { id: "joint", type: "junction", wires: [["sum"]] },
        meter("Renamed", { address: 3, wires: [["rename"]] }),
        {
          id: "rename",
          type: "change",
          rules: [{ t: "set", p: "deviceId", pt: "msg", to: "Shop", tot: "str" }],
          wires: [["sum", "rename2"]],
        },
        { id: "rename2", type: "switch", property: "never", rules: [{ t: "true" }], outputs: 1, wires: [["rename"]] },
        meter("detected", { type: "meter-gavazzi", name: "", address: 4, interval: 60, wires: [["sum"]] }),
        { id: "sum", type: "meter-sum" },
      ]),
    ]);
    await red.until(() => red.outputs("detected")[0], "its model was known");
    await configure("sum", () => editor.dialog.getByLabel("Add or subtract").first().selectOption("-1"));
    const { terms } = (await editor.flows()).find(({ id }) => id === "sum");
    assert.deepEqual(
      terms.map(({ meter, factor }) => `${factor} ${meter}`),
      ["-1 EM21 4", "1 Flat 2", "1 Flat 10", "1 Linked", "1 Shop"],
    );
  });
});
