import assert from "node:assert/strict";
import { families } from "../../lib/meters/devices";
import { launchBrowser, openEditor } from "../support/browser";
import { onTab, startNodeRed } from "../support/node-red-process";
import { eventually } from "../support/processes";

const simulator = (properties = {}) => ({ id: "bus", type: "meter-bus", transport: "simulator", ...properties });
const meter = (family, properties = {}) => ({ id: "meter", type: `meter-${family}`, bus: "bus", ...properties });

// prettier-ignore
const dashboard = [
  { id: "base", type: "ui-base", z: undefined, name: "Dashboard", path: "/dashboard" },
  { id: "theme", type: "ui-theme", z: undefined, name: "Theme", colors: { surface: "#ffffff", primary: "#0094ce", bgPage: "#eeeeee", groupBg: "#ffffff", groupOutline: "#cccccc" }, sizes: {} },
  { id: "page", type: "ui-page", z: undefined, name: "Meters", ui: "base", path: "/meters", layout: "grid", theme: "theme", order: 1 },
  { id: "group", type: "ui-group", z: undefined, name: "Panel", page: "page", width: 6, height: 1, order: 1 },
  { id: "text", type: "ui-template", group: "group", width: 0, height: 0, order: 1, templateScope: "local", storeOutMessages: true, resendOnRefresh: true, x: 500, y: 300, format: '<template><p id="voltage">{{ msg?.payload?.voltageL1 }} {{ msg?.units?.voltageL1 }}</p></template>' },
];

describe("the editor", () => {
  let red, browser, editor;

  before(async () => {
    [red, browser] = await Promise.all([startNodeRed({ dashboard: true, env: { UNIT: "9" } }), launchBrowser()]);
  });
  after(() => Promise.all([browser?.close(), red?.stop()]));

  afterEach(async () => {
    await editor.page.close();
    assert.deepEqual(editor.faults, []);
  });

  async function open(nodes) {
    await red.deploy(onTab(nodes));
    red.forget();
    return (editor = await openEditor(browser, red.url));
  }

  const saved = async (id) => (await editor.flows()).find((node) => node.id === id);
  const press = (name, within = editor.dialog) => within.getByRole("button", { name }).click();
  const sees = (within, text) => within.getByText(text).first().waitFor();

  it("adds a bus and a meter, deploys, and shows the values on the dashboard @node-red-5", async () => {
    const { page, input } = await open(dashboard);
    await editor.add("meter-eastron");
    await editor.addBus(() => input("transport").selectOption("simulator"));
    await input("interval").fill("1");
    await editor.done();
    const { id } = (await editor.flows()).find(({ type }) => type === "meter-eastron");
    await page.locator(`[id="${id}"] .red-ui-flow-port-output`).hover();
    await page.mouse.down();
    await page.locator("#text .red-ui-flow-port-input").hover();
    await page.mouse.up();
    await editor.deploy();

    await page.goto(`${red.url}/dashboard/meters`);
    await sees(page.locator("#voltage"), /^2\d\d(\.\d+)? V$/);
  });

  describe("a dialog", () => {
    it("leaves a flow with missing properties and variables as it was @node-red-5", async () => {
      const odd = { model: "${MODEL}", allowWrite: "${MAY}", stream: "false", fields: "${FIELDS}", parity: "EVEN" };
      const nodes = [
        simulator(),
        ...[...families.map(({ id }) => id), "scan", "bus-status", "homeassistant"].map((id) => meter(id, { id })),
        meter("gavazzi", { id: "odd", ...odd }),
      ];
      await open(nodes);
      const before = await editor.flows();
      for (const { id } of nodes) {
        await editor.edit(id);
        if (id === "odd") assert.equal(await editor.input("allowWrite").inputValue(), "${MAY}");
        await editor.done();
      }
      const essence = (flows) =>
        JSON.parse(JSON.stringify(flows, (key, value) => (key === "credentials" ? undefined : value)));
      assert.deepEqual(essence(await editor.flows()), essence(before));
    });

    it("gives a new Brultech node the better polarity, and leaves a stored one its own @node-red-5", async () => {
      const { input } = await open([simulator(), meter("brultech")]);
      await editor.edit("meter");
      assert.equal(await input("modeCh1").inputValue(), "polarizedImport");
      await input("interval").fill("60");
      await editor.done();
      await editor.add("meter-brultech");
      assert.equal(await input("modeCh1").inputValue(), "polarizedExport");
      await editor.done();
      const modes = (await editor.flows())
        .filter(({ type }) => type === "meter-brultech")
        .map(({ modeCh2 }) => modeCh2);
      assert.deepEqual(modes, [undefined, "polarizedExport"]);
    });

    it('does not take "false" for a tick @node-red-5', async () => {
      await open([simulator(), meter("eastron", { allowWrite: "false" })]);
      await editor.edit("meter");
      assert.equal(await editor.dialog.getByLabel("Allow changes").isChecked(), false);
    });

    it("narrows operations, targets and values to the model, and saves what is picked", async () => {
      const { input, row, choices } = await open([simulator(), meter("gavazzi")]);
      await editor.edit("meter");
      assert.ok((await choices("target")).includes("harmonics"));
      await input("model").selectOption("em21");
      assert.deepEqual(await choices("operation"), ["", "read", "write", "reset", "command"]);
      await input("operation").selectOption("reset");
      assert.deepEqual(await choices("target"), ["", "energy"]);
      await input("target").selectOption("energy");
      await sees(row("target"), "Sets both energy counters to zero.");
      await sees(row("allowWrite"), "fails until this is ticked");
      await input("operation").selectOption("write");
      await sees(row("operation"), "a whole number from 0 to 999");
      await input("operation").selectOption("read");
      await row("fields").locator("summary").click();
      await row("fields").getByLabel("Search").fill("current l");
      await press("Choose these 3");
      await press("Remove currentL2");
      await editor.done();
      const { model, operation, target, fields } = await saved("meter");
      assert.deepEqual([model, operation, target, fields], ["em21", "read", "", ["currentL1", "currentL3"]]);
      await editor.deploy();
      assert.deepEqual(Object.keys((await red.ask("meter")).payload), fields);
    });

    it("flags a wrong value before deploy, and shows where the bus is not like the factory's line @node-red-5", async () => {
      const serial = { id: "bus", type: "meter-bus", path: `${red.userDir}/no-such-port` };
      const { input, row } = await open([serial, meter("eastron")]);
      await editor.edit("meter");
      await sees(row("model"), /From the factory: 2400 8N1.*will use 9600 8N1/);
      await input("address").fill("248");
      await sees(row("address"), "a whole number from 1 to 247");
      await editor.done();
      assert.equal(await editor.isValid("meter"), false);
      await editor.edit("meter");
      await input("address").fill("${UNIT}");
      await editor.done();
      assert.equal(await editor.isValid("meter"), true);
    });

    it("offers the serial ports, and has the runtime check the simulator's meters @node-red-5", async () => {
      const { page, input, row } = await open([simulator(), meter("eastron")]);
      await page.route("**/metering/ports", (route) => route.fulfill({ json: { ports: [{ path: "COM7" }] } }));
      await editor.edit("bus");
      await input("transport").selectOption("serial");
      await row("path").getByLabel("Choose from a list").selectOption("COM7");
      assert.equal(await input("path").inputValue(), "COM7");
      await input("transport").selectOption("simulator");
      await input("meters").fill("toaster@1");
      await sees(row("meters"), "is not a meter that can be simulated");
      await editor.done();
      assert.deepEqual([await editor.isValid("bus"), await editor.isValid("meter")], [false, false]);
      await editor.edit("bus");
      await input("meters").fill("em21@1");
      await editor.done();
      await editor.deploy();
      const deployed = await (await red.request("/flows")).json();
      assert.equal(deployed.find(({ id }) => id === "bus").meters, "em21@1");
    });
  });

  describe("the list of models", () => {
    const searchBox = () => editor.row("model").getByRole("combobox", { name: /Search/ });
    const shown = async (...names) =>
      (await Promise.all(names.map((name) => editor.row(name).isVisible()))).map(Number);

    it("is grouped by maker, is searched by keyboard, and shows only the chosen model's options", async () => {
      const { page, input, row } = await open([simulator(), meter("modbus")]);
      await editor.edit("meter");
      assert.equal(await input("model").locator(":checked").textContent(), "Your own register table");
      assert.equal(await row("model").locator('optgroup[label="Siemens"] option').count(), 3);
      assert.deepEqual(await shown("map", "index", "exportCounter"), [1, 0, 0]);

      await input("model").press("Tab");
      await page.keyboard.type("finder 7m");
      await page.keyboard.press("ArrowDown");
      await page.keyboard.press("Enter");
      assert.equal(await input("model").inputValue(), "finder-7m38");
      assert.deepEqual(await shown("map", "index", "exportCounter"), [0, 0, 1]);
      await sees(row("model"), "only a hint");

      await searchBox().fill("Kostal");
      await sees(row("model"), "Use the Eastron node");
      await searchBox().press("Escape");
      assert.deepEqual([await searchBox().inputValue(), await input("model").inputValue()], ["", "finder-7m38"]);
      await searchBox().fill("SDM630");
      await searchBox().press("Enter");
      assert.equal(await input("model").inputValue(), "finder-7m38");

      await searchBox().fill("DRT428M");
      await row("model").getByRole("listbox").getByRole("option").click();
      await editor.done();
      assert.deepEqual([(await saved("meter")).model, await editor.isValid("meter")], ["orno-516", true]);
      await editor.deploy();
      assert.equal((await red.ask("meter")).meter.model, "orno-516");
    });

    it("starts a new Eastron node with auto, and leaves a stored one an SDM230", async () => {
      const { page, input } = await open([simulator(), meter("eastron")]);
      await editor.edit("meter");
      assert.equal(await input("model").inputValue(), "sdm230");
      await searchBox().fill("630");
      await editor.done();
      await editor.add("meter-eastron");
      await editor.done();
      const models = (await editor.flows()).filter(({ type }) => type === "meter-eastron").map(({ model }) => model);
      assert.deepEqual(models, [undefined, "auto"]);

      const label = (type) => page.locator(`[data-palette-type=meter-${type}] .red-ui-palette-label`).innerHTML();
      assert.deepEqual([await label("consumption"), await label("mbus")], ["consumption", "M-Bus"]);
    });
  });

  describe("a register table", () => {
    it("is judged by the runtime, and its rows can then be picked", async () => {
      const { page, input, row, choices } = await open([
        simulator(),
        meter("modbus", { map: "name,address,type\nlevel,0,uint17" }),
      ]);
      await page.waitForFunction('RED.nodes.node("meter").valid === false');
      await editor.edit("meter");
      await sees(row("map").getByRole("alert"), /row 2.*uint17/i);
      await input("map").fill("name;address;type;access\nlevel;0;uint16\nlimit;1;uint16;rw");
      await row("fields").locator("summary").click();
      await row("fields").getByLabel("limit").check();
      assert.deepEqual(await choices("target"), ["", "measurements", "settings", "echo"]);
      await editor.done();
      assert.deepEqual([await editor.isValid("meter"), (await saved("meter")).fields], [true, ["limit"]]);
    });
  });

  describe("a meter on the network", () => {
    it("needs no bus, takes any name for a value, and keeps its password out of the flow @node-red-5", async () => {
      const { input, row, dialog } = await open([]);
      await editor.add("meter-egauge");
      assert.equal(await row("bus").count(), 0);
      await input("url").fill("simulator");
      await input("username").fill("owner");
      await input("password").fill("secret");
      await row("fields").locator("summary").click();
      await row("fields").getByLabel("Search").fill("Grid activePower");
      await row("fields").getByLabel("Search").press("Enter");
      await press("Read now");
      await sees(dialog.locator("tr", { hasText: "Grid activePower" }), /\d W$/);
      await editor.done();
      const node = (await editor.flows()).find(({ type }) => type === "meter-egauge");
      assert.deepEqual([node.password, node.credentials], [undefined, { username: "owner", password: "secret" }]);
      assert.equal(await editor.isValid(node.id), true);
    });
  });

  describe("Read now", () => {
    it("shows live values of a node and a bus that were never deployed @node-red-5", async () => {
      const { input, dialog } = await open([]);
      await editor.add("meter-gavazzi");
      await editor.addBus(() => input("transport").selectOption("simulator"));
      await input("address").fill("${UNIT}");
      await press("Read now");
      await sees(dialog, "EM21, address 9");
      await sees(dialog.locator("tr", { hasText: "Frequency" }), "50 Hz");
    });

    it("shows the error with what to check", async () => {
      await open([simulator({ faults: "silent", faultRate: 100, timeout: 20 }), meter("eastron", { address: 4 })]);
      await editor.edit("meter");
      await press("Read now");
      await sees(editor.dialog, /TIMEOUT: .*address 4.*Check/);
    });
  });

  describe("the sidebar", () => {
    it("shows the meters and their bytes as text, and asks for nothing while hidden @node-red-5", async () => {
      const name = "<b>Main</b> & panel";
      const { page } = await open([simulator(), meter("gavazzi", { name, address: 3, interval: 0.5 })]);
      const sidebar = await editor.showSidebar();
      await sees(sidebar, "online");
      assert.equal(await sidebar.locator(".metering-meter b").textContent(), name);
      await sees(sidebar, /Last reading \d+ s ago, latency/);
      await sidebar.getByLabel("Trace the bytes").check();
      await sees(sidebar, /> 03 04 00 00 [^]*< 03 04/);

      await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
      await press("Copy", sidebar);
      const copied = () => page.evaluate("navigator.clipboard.readText()");
      await eventually(async () => assert.match(await copied(), /"transport":"simulator"[^]*> 03 04 /));

      await page.evaluate('RED.sidebar.show("info")');
      const polls = async (count) => {
        const wanted = red.outputs("meter").length + count;
        await red.until(() => red.outputs("meter").length >= wanted, "the meter was polled");
      };
      await polls(4);
      const asked = [];
      page.on("request", (request) => request.url().includes("/metering/") && asked.push(request.url()));
      await polls(6);
      assert.deepEqual(asked, []);
    });
  });

  describe("Scan", () => {
    it("turns what it finds into nodes that read when deployed @node-red-5", async () => {
      const { input, dialog } = await open([]);
      await editor.add("meter-scan");
      await editor.addBus(async () => {
        await input("transport").selectOption("simulator");
        await input("meters").fill("em21@3, wm3@17");
      });
      await input("to").fill("20");
      await press("Scan");
      await sees(dialog, "Finished: 2 found.");
      await sees(dialog.locator(".metering-meter", { hasText: "Address 17" }), "check this guess");
      await press("Add to the flow");
      await editor.closed();
      const added = (await editor.flows()).filter(({ address }) => address);
      assert.deepEqual(
        added.map(({ type, model, address }) => [type, model, address]),
        [
          ["meter-gavazzi", "em21", 3],
          ["meter-gavazzi", "wm3", 17],
        ],
      );
      await editor.deploy();
      for (const node of added) {
        await red.until(() => red.statuses.some(({ id, text }) => id === node.id && / W$/.test(text)), "it was read");
      }
    });

    it("finds M-Bus meters by their secondary addresses", async () => {
      await open([simulator({ meters: "gm3d@1, vmu-b@2" })]);
      const sidebar = await editor.showSidebar();
      await sidebar.getByText("Find meters").click();
      await sidebar.getByLabel("Look for").selectOption("mbus-secondary");
      await press("Scan", sidebar);
      await sees(sidebar, "Finished: 2 found.");
      await press("Add to the flow", sidebar);
      const added = (await editor.flows()).filter(({ type }) => type === "meter-mbus");
      assert.deepEqual(added.map(({ model }) => model).sort(), ["gm3d", "vmu-b"]);
      await editor.deploy();
      for (const node of added) {
        assert.match(node.address, /^[0-9A-F]{16}$/);
        await red.until(() => red.statuses.some(({ id, fill }) => id === node.id && fill === "green"), "it was read");
      }
    });

    it("can be cancelled in the sidebar, keeps what it found, and leaves out a meter that has a node @node-red-5", async () => {
      const bus = simulator({ meters: "em21@1, em21@2", paced: true });
      const { page } = await open([bus, meter("gavazzi", { address: 1, interval: 1 })]);
      const sidebar = await editor.showSidebar();
      await sidebar.getByText("Find meters").click();
      await press("Scan", sidebar);
      await sees(sidebar, "Address 2");
      await sees(sidebar, /\d+ %, .* left/);
      await press("Cancel", sidebar);
      await sees(sidebar, "Stopped: 2 found.");
      await press("Add to the flow", sidebar);
      const addresses = async () => (await editor.flows()).flatMap(({ address }) => address ?? []);
      assert.deepEqual(await addresses(), [1, 2]);
      await page.evaluate('RED.actions.invoke("core:undo")');
      assert.deepEqual(await addresses(), [1]);
    });
  });
});
