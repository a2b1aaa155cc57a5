// From an empty flow to a dashboard and a statement, in a browser.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { DateTime } from "luxon";
import { simulatedLine } from "../../lib/meters/simulator";
import { serveModbusTcp } from "../../lib/meters/simulator/serve-gateway";
import { defaultLine } from "../../lib/meters/transports/transport";
import { Consumption } from "../../lib/readings/consumption";
import { withDashboard } from "../../nodes/editor/dashboard";
import { launchBrowser, openEditor } from "../support/browser";
import { addDashboard, firstReleasePage, openDashboard, press, scanNewBus, sees, snap } from "../support/dashboard";
import { startNodeRed } from "../support/node-red-process";
import { zoneAtNoon } from "../support/noon";
import { eventually } from "../support/processes";

const EMPTY = [{ id: "tab", type: "tab", label: "Flow 1" }];
const PHONE = { viewport: { width: 390, height: 800 } };
const lastMonth = DateTime.now().startOf("month").minus({ months: 1 });
const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
const meter = (id, row, more) => ({
  ...{
    id,
    name: id,
    type: "meter-eastron",
    model: "sdm630",
    z: "tab",
    x: 120,
    y: 80 + 60 * row,
    bus: "bus",
    interval: 2,
  },
  ...{ wires: [[]], ...more },
});

/** Last month as it would have been recorded: each meter starts at 100 kWh, and uses so many a day. */
async function recordLastMonth(file, perDay) {
  const consumption = new Consumption({ file });
  for (const [label, used] of Object.entries(perDay)) {
    const payload = Array.from({ length: lastMonth.daysInMonth + 1 }, (_, day) => ({
      timestamp: lastMonth.plus({ days: day }).toMillis(),
      activeEnergyImport: 100 + used * day,
    }));
    await consumption.record({ payload, units: { activeEnergyImport: "kWh" }, meter: { label } });
  }
  await consumption.close();
}

const figures = ({ rows }) =>
  rows.map(({ meter, opening, consumption, quality }) => [meter, +opening, +consumption, quality]);

describe("Add a dashboard", () => {
  let browser, red, editor;
  const opened = [];
  before(async () => (browser = await launchBrowser()));
  after(() => browser?.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    await Promise.all([red?.stop(), ...opened.splice(0).map((each) => each.close())]);
    assert.deepEqual(editor?.faults ?? [], []);
    assert.doesNotMatch(red?.log() ?? "", /\[error\] (?!\[meter-(gavazzi|eastron))/);
    editor = undefined;
  });

  async function begin(flows = EMPTY, options = {}) {
    red = await startNodeRed({ dashboard: true, ...options });
    await red.deploy(flows);
    editor = await openEditor(browser, red.url);
  }

  const visit = (options?) => openDashboard(browser, `${red.url}/dashboard/meters`, options);
  const all = async (wanted) => (await editor.flows()).filter(({ type }) => type === wanted);
  const notice = (text) => sees(editor.page.locator("#red-ui-notifications"), text);
  const invoke = (action) => editor.page.evaluate(`RED.actions.invoke("core:${action}")`);
  const drop = (nodes) =>
    editor.page.evaluate(`RED.nodes.import(${JSON.stringify(nodes)}); RED.nodes.dirty(true); RED.view.redraw()`);
  const usualFile = () => join(red.userDir, "metering.db");

  /** The editor's flows in any order. The size of a group follows from its nodes. */
  const drawn = async () =>
    (await editor.flows())
      .map((node) => (node.type === "group" ? { id: node.id, nodes: node.nodes.toSorted() } : node))
      .sort((a, b) => a.id.localeCompare(b.id));

  async function rename(id, name) {
    await editor.edit(id);
    await editor.input("name").fill(name);
    await editor.done();
  }

  it("takes tenants' meters from a scan to a statement, follows one more and a new name, and shows when one dies @node-red-5", async () => {
    const line = simulatedLine({ meters: "em21@1, sdm230@2, sdm230@3, sdm230@4" });
    const gateway = await serveModbusTcp(line, defaultLine, { host: "127.0.0.1", port: 0 }, { conditions: [] });
    opened.push(gateway);
    await begin();
    const names = ["Flat 1", "Flat 2, <b>left</b>", "Shop"];
    await recordLastMonth(usualFile(), { [names[0]]: 8, [names[1]]: 2.5, [names[2]]: 30 });

    const gatewayBus = { transport: "modbus-tcp", host: "127.0.0.1", port: gateway.place.split(":").at(-1) };
    const sidebar = await scanNewBus(editor, gatewayBus, { to: 3, found: 3 });
    await sidebar.getByLabel("Name at address 1").click();
    await editor.page.keyboard.type(`${names[0]}\n${names[1]}\n${names[0]}`);
    await sidebar.getByRole("button", { name: "Add to the flow" }).click();
    await sees(sidebar, 'Two meters would be called "Flat 1"');
    await sidebar.getByLabel("Name at address 3").fill(names[2]);
    assert.equal(await sidebar.getByLabel("Read every").inputValue(), "10");
    await sidebar.getByLabel("Read every").fill("2");
    await sidebar.getByRole("button", { name: "Add to the flow" }).click();
    const [first] = await all("meter-gavazzi");
    assert.deepEqual([first.name, first.interval, first.allowWrite, first.fields], ["Flat 1", 2, false, []]);

    const without = await drawn();
    await addDashboard(editor);
    await notice("The dashboard was added");
    const whole = await drawn();
    await addDashboard(editor);
    await notice("The dashboard is up to date");
    assert.deepEqual(await drawn(), whole);
    await invoke("undo");
    assert.deepEqual(await drawn(), without);
    await addDashboard(editor);
    const added = await drawn();
    for (const type of ["meter-readings", "meter-overview", "meter-history", "meter-statement"]) {
      await editor.edit((await all(type))[0].id);
      await snap(editor.page, `dialog-${type}`);
      await editor.done();
    }
    assert.deepEqual(await drawn(), added);
    await editor.deploy();
    await snap(editor.page, "flow");

    const dashboard = await visit();
    const { page, gauge, cells } = dashboard;
    await sees(page, "All 3 meters are online.");
    for (const name of names) await sees(gauge(name), /^\d\.?\d*$/);
    const [chart] = await all("ui-chart");
    const lines = async () =>
      new Set((await dashboard.points(chart.id)).flatMap(({ category, y }) => (y > 0 ? category : [])));
    await red.until(async () => (await lines()).size === 3, "the chart had three lines");
    const days = lastMonth.daysInMonth;
    await eventually(async () => {
      const [, now, , , before] = await cells("Flat 1");
      assert.match(`${now}, ${before}`, new RegExp(`^[\\d.]+ kW, ${8 * days}.0 kWh$`));
    });

    const statement = await dashboard.download();
    assert.equal(statement.name, `consumption-${lastMonth.toFormat("yyyy-MM")}.csv`);
    assert.deepEqual(
      figures(statement),
      [8, 2.5, 30].map((used, index) => [names[index], 100, used * days, "measured"]),
    );
    await dashboard.choose("Period", "Between two dates");
    await press(page, "Download CSV");
    await sees(page, "Choose the first day.");
    await page.getByLabel("First day").fill(lastMonth.set({ day: 11 }).toISODate());
    await page.getByLabel("Last day").fill(lastMonth.set({ day: 20 }).toISODate());
    assert.deepEqual(figures(await dashboard.download())[0], ["Flat 1", 180, 80, "measured"]);

    await drop([meter("Garage", 6, { model: "sdm230", address: 4, bus: first.bus })]);
    await rename(first.id, "Attic");
    await editor.deploy();
    await sees(page, "All 4 meters are online.");
    await sees(gauge("Attic"), /^\d\.?\d*$/);
    await red.until(async () => (await lines()).has("Garage"), "the chart had its line");
    await page.reload();
    await sees(dashboard.history.locator("main"), "Garage");
    const grown = await drawn();
    await addDashboard(editor, { grid: "Garage" });
    await notice("The dashboard was updated");
    await invoke("undo");
    assert.deepEqual(await drawn(), grown);
    await invoke("redo");
    const [[overview], widgets] = await Promise.all(["meter-overview", "ui-gauge"].map(all));
    assert.deepEqual(
      overview.wires.slice(3).map((ids) => ids.map((id) => widgets.find((widget) => widget.id === id).title)),
      ["Garage", "Attic", ...names.slice(1)].map((title) => [title]),
    );
    const counts = await Promise.all(["ui-page", "meter-consumption", "group", "ui-gauge"].map(all));
    assert.deepEqual(
      counts.map(({ length }) => length),
      [1, 2, 1, 4],
    );
    await editor.deploy();
    await sees(gauge("Garage"), /^\d\.?\d*$/);

    const dead = line.seat("modbus 2");
    dead.silent = true;
    await sees(page, `Offline: ${names[1]}.`);
    await sees(gauge(names[1]), /^offline$/);
    await eventually(async () => assert.deepEqual((await cells(names[1])).slice(1, 3), ["offline", "–"]));
    await snap(page, "dead");

    // A meter that is dead from the start has sent nothing that could go stale.
    await red.deploy(await (await red.request("/flows")).json());
    await page.reload();
    await sees(gauge(names[1]), /^(–|offline)$/);
    await sees(page, `Offline: ${names[1]}.`);
    dead.silent = false;
    await sees(page, "All 4 meters are online.");
    await sees(gauge(names[1]), /^\d\.?\d*$/);
  });

  it("shows what a solar house exports, on a phone too, and gives grid, solar and their sum one row each", async () => {
    await begin(EMPTY, { env: { TZ: zoneAtNoon() } });
    const terms = [
      { meter: "Mains", factor: 1 },
      { meter: "Roof", factor: 1 },
    ];
    await drop([
      bus,
      ...["Mains", "Roof"].map((name, row) => meter(name, row, { address: 201 + row, wires: [["House"]] })),
      { id: "House", name: "House", type: "meter-sum", z: "tab", x: 300, y: 110, terms, wires: [[]] },
    ]);
    await addDashboard(editor, { grid: "Mains", solar: "Roof" });
    await notice("The dashboard was added");
    await rename("Mains", "Grid");
    assert.deepEqual((await all("meter-history"))[0].roles, [
      { meter: "Grid", role: "grid" },
      { meter: "Roof", role: "solar" },
    ]);
    await invoke("undo");
    assert.equal((await all("meter-history"))[0].roles[0].meter, "Mains");
    await editor.deploy();

    const dashboard = await visit(PHONE);
    const { page } = dashboard;
    await sees(page, "All 3 meters are online.");
    await sees(dashboard.gauge("Mains"), /^-\d/);
    await eventually(async () => {
      const limits = await page
        .locator(".nrdb-ui-gauge-dial", { hasText: "Mains" })
        .locator("#limits text")
        .allTextContents();
      assert.ok(Number(limits[1]) > 0 && Number(limits[0]) === -limits[1], String(limits));
      assert.match((await dashboard.cells("Mains"))[2], /^[\d.]+ kWh out$/);
      const month = await dashboard.rows().first().locator("td").nth(4).boundingBox();
      const table = await page.locator(".nrdb-table").boundingBox();
      assert.ok(month.x + month.width <= table.x + table.width + 1, "The month's use is out of sight");
    });
    await sees(dashboard.history, /self-sufficiency/i);
    await snap(page, "solar-phone");

    await dashboard.choose("Period", "This month so far");
    assert.deepEqual(
      (await dashboard.download()).rows.map(({ meter, field }) => `${meter} ${field}`),
      ["House activeEnergy", "Mains activeEnergyImport", "Roof activeEnergyImport"],
    );
    await dashboard.rows().filter({ hasText: "Roof" }).click();
    await sees(dashboard.history, /load curve/i);
    assert.match(page.frames()[1].url(), /theme=light.*meter=Roof|meter=Roof.*theme=light/);
  });

  it("gives forty scanned meters an interval that their line can carry, names of their own, and a table", async () => {
    await begin([...EMPTY, { id: "older", type: "meter-bus", name: "An older bus", transport: "simulator" }]);
    const used = Array.from({ length: 40 }, (_, index) => [`EM21 ${index + 1}`, 4 + (index % 7)]);
    await recordLastMonth(usualFile(), Object.fromEntries(used));
    const meters = Array.from({ length: 40 }, (_, index) => `em21@${index + 1}`).join(",");
    const sidebar = await scanNewBus(editor, { transport: "simulator", meters, paced: true }, { to: 40, found: 40 });
    await sidebar.getByLabel("Name at address 1", { exact: true }).scrollIntoViewIfNeeded();
    const add = sidebar.getByRole("button", { name: "Add to the flow" });
    const { y, height } = await add.boundingBox();
    assert.ok(y > 0 && y + height < editor.page.viewportSize().height, `The button is at ${y}`);
    await add.click();
    await addDashboard(editor);
    await notice("The dashboard was added");
    assert.equal((await all("group"))[0].nodes.length, 9);
    await editor.deploy();
    await sees(sidebar.locator(".metering-figures b"), "EM21 40");

    const dashboard = await visit();
    await dashboard.page.getByText("All 40 meters are online.").waitFor({ timeout: 150_000 });
    await dashboard.rows().nth(39).waitFor();
    assert.deepEqual([await dashboard.rows().count(), await dashboard.gauge("EM21").count()], [40, 0]);
    assert.deepEqual([...new Set((await all("meter-gavazzi")).map(({ interval }) => interval))], [60]);
    assert.deepEqual(
      red.statuses.filter(({ text }) => /keep up|BUSY/.test(text)),
      [],
    );
    assert.equal((await dashboard.download()).rows.length, 40);
    await snap(dashboard.page, "forty");
  });

  it("joins a dark dashboard, and takes heat, water and the meters in subflows @node-red-5", async () => {
    const water = "name,address,type,scale,unit\nvolume,0,uint32,0.001,m³\nvolumeFlow,2,uint16,0.001,m³/h";
    const colors = {
      surface: "#111111",
      primary: "#4da3ff",
      bgPage: "#111418",
      groupBg: "#1d232b",
      groupOutline: "#333a44",
    };
    const flat = (id, row, address) => ({
      ...{ id, name: id, type: "subflow:flat", z: "tab", x: 120, y: 80 + 60 * row, wires: [[]] },
      env: Object.entries({ NAME: id, ADDRESS: address }).map(([name, value]) => ({ name, type: "str", value })),
    });
    await begin([
      ...[...EMPTY, bus, { id: "base", type: "ui-base", name: "Mine", path: "/dashboard" }],
      { id: "dark", type: "ui-theme", name: "Dark", colors },
      { id: "home", type: "ui-page", name: "Home", path: "/home", ui: "base", theme: "dark", layout: "grid" },
    ]);
    await drop([
      {
        id: "flat",
        type: "subflow",
        name: "Flat",
        in: [],
        out: [{ x: 400, y: 50, wires: [{ id: "inner", port: 0 }] }],
      },
      meter("inner", 0, { z: "flat", name: "${NAME}", address: "${ADDRESS}" }),
      ...[flat("North", 0, "203"), flat("South", 1, "204")],
      meter("Boiler", 2, { type: "meter-mbus", model: "generic", address: 1 }),
      meter("Garden", 3, { type: "meter-modbus", model: "generic", address: 2, map: water }),
    ]);
    await addDashboard(editor);
    await notice(/What Boiler.* measures is not known yet/);
    await editor.deploy();
    const dashboard = await visit();
    await sees(dashboard.page, "All 4 meters are online.");
    await addDashboard(editor);
    await notice("The dashboard was updated");
    await editor.deploy();

    for (const label of ["North", "South", "Boiler"]) await sees(dashboard.gauge(label), /^\d+\.?\d*$/);
    assert.deepEqual([(await all("ui-base")).length, (await all("ui-gauge")).length], [1, 3]);
    await sees(dashboard.rows().filter({ hasText: "Boiler" }), /Flow\s\d+\.\d\s°C/);
    await sees(dashboard.rows().filter({ hasText: "Garden" }), /\d+\.\d{3}\sm³\s*$/);
    assert.match(await dashboard.page.locator("iframe").getAttribute("src"), /theme=dark/);

    // An exchanged meter is an event, which the owner has to settle.
    const { id: record } = (await all("meter-consumption")).find(({ operation }) => operation === "record");
    for (const [serial, volume] of Object.entries({ old: 500, new: 7 })) {
      const timestamp = Date.now();
      await red.ask(record, {
        payload: { volume },
        units: { volume: "m³" },
        meter: { label: "Well", serial },
        timestamp,
      });
    }
    await sees(dashboard.page, "A counter has jumped or started anew: Well.");
    await snap(dashboard.page, "dark");
  });

  it("keeps a page of the first release working, and adds to it without booking anything twice", async () => {
    await begin(firstReleasePage());
    const dashboard = await visit();
    const works = async () => {
      for (const text of ["All 2 meters are online.", "Electricity per day"]) await sees(dashboard.page, text);
      await sees(dashboard.gauge("Flat 2"), /^\d\.?\d*$/);
    };
    await works();
    await addDashboard(editor);
    await notice("The dashboard was updated");
    assert.deepEqual([(await all("ui-page")).length, (await all("meter-consumption")).length], [1, 4]);
    await editor.deploy();
    await dashboard.page.reload();
    await works();
    await sees(dashboard.history.locator("main"), "Flat 2");
    await dashboard.choose("Period", "This month so far");
    const { rows } = await dashboard.download();
    assert.equal(rows.length, 2);
    for (const { opening, closing, consumption } of rows) assert.ok(Math.abs(closing - opening - consumption) < 1e-6);
    await snap(dashboard.page, "first-release");
  });

  it("gives the history page alone without the dashboard, and records no copies beside corrected readings", async () => {
    await begin(EMPTY, { dashboard: false });
    await (await editor.showSidebar()).getByRole("button", { name: "Add a dashboard" }).click();
    await notice("There is no meter yet");
    await drop([bus, meter("Cellar", 0, { address: 1 })]);
    await (await editor.showSidebar()).getByRole("button", { name: "Add a dashboard" }).click();
    await notice("install @flowfuse/node-red-dashboard, version 1.30.2 or later");
    await press(editor.page.locator("#red-ui-notifications"), "Add");
    await notice("The history page was added");
    await editor.deploy();
    const { page } = await openDashboard(browser, `${red.url}/energy/`);
    await sees(page.locator("main"), "Cellar");

    await invoke("undo");
    const rules = [{ t: "set", p: "deviceId", pt: "msg", to: "Shop", tot: "str" }];
    await drop([
      meter("Raw", 2, { address: 2, wires: [["correct"]] }),
      { id: "correct", type: "change", z: "tab", x: 300, y: 200, rules, wires: [["own"]] },
      { id: "own", type: "meter-consumption", z: "tab", x: 500, y: 200, wires: [[]] },
    ]);
    await addDashboard(editor);
    await notice("the page shows what that node records");
    assert.deepEqual([(await all("meter-readings")).length, (await all("meter-history")).length], [0, 1]);
    await editor.add("meter-statement", { x: 200, y: 600 });
    await sees(editor.dialog, "This needs @flowfuse/node-red-dashboard.");
    await editor.done();
  });

  it("gives the statement to nobody whom any guard of the dashboard keeps out @node-red-5", async () => {
    const httpNodeAuth = { user: "owner", pass: createHash("md5").update("secret").digest("hex") };
    const script = `module.exports.dashboard = {
      middleware: (request, response, next) => (/pages=yes/.test(request.headers.cookie) ? next() : response.sendStatus(403)),
      ioMiddleware: (socket, next) => next(/socket=yes/.test(socket.handshake.headers.cookie) ? undefined : new Error("No")),
    };`;
    red = await startNodeRed({ dashboard: true, settings: { httpNodeAuth }, script });
    await recordLastMonth(usualFile(), { Flat: 1 });
    let count = 0;
    const site = { meters: [], roles: {}, place: { z: "tab", x: 400, y: 40 }, newId: () => `n${count++}` };
    await red.deploy(withDashboard(EMPTY, { ...site, widgets: true }).nodes);

    const login = { httpCredentials: { username: "owner", password: "secret" }, cookies: ["pages", "socket"] };
    const [owner, onlooker] = [await visit(login), await visit(login)];
    const overheard = [];
    onlooker.page.on("download", (file) => overheard.push(file));
    await sees(onlooker.page, "Download CSV");
    const asking = owner.page.waitForRequest("**/meter-statement");
    assert.deepEqual(figures(await owner.download()), [["Flat", 100, lastMonth.daysInMonth, "measured"]]);

    const request = await asking;
    const again = async (headers) =>
      (await fetch(request.url(), { method: "POST", headers: { ...request.headers(), ...headers } })).status;
    const authorization = `Basic ${btoa("owner:secret")}`;
    assert.equal(await again({ authorization: "", cookie: "pages=yes" }), 401);
    assert.equal(await again({ authorization, cookie: "" }), 403);
    // Past the pages' guards, but with no ticket from the socket: the one that was used is spent.
    assert.equal(await again({ authorization, cookie: "pages=yes" }), 404);

    // The socket stays open after the login has ended, and is not enough either.
    await owner.context.clearCookies({ name: "pages" });
    await press(owner.page, "Download CSV");
    await sees(owner.page, "you are no longer logged in");
    assert.equal(red.sent.filter(({ type }) => type === "meter-statement").length, 1);
    assert.deepEqual(overheard, []);
  });
});
