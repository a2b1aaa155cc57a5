// From an empty flow to a dashboard and a statement, in a browser.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { DateTime } from "luxon";
import { Consumption } from "../../lib/readings/consumption";
import { simulatedLine } from "../../lib/meters/simulator";
import { serveModbusTcp } from "../../lib/meters/simulator/serve-gateway";
import { defaultLine } from "../../lib/meters/transports/transport";
import { dashboardNodes } from "../../nodes/editor/dashboard";
import { launchBrowser, openEditor } from "../support/browser";
import { openDashboard, press, scanNewBus, sees, snap } from "../support/dashboard";
import { startNodeRed } from "../support/node-red-process";

const EMPTY = [{ id: "tab", type: "tab", label: "Flow 1" }];
const thisMonth = DateTime.now().startOf("month");
const lastMonth = thisMonth.minus({ months: 1 });

/** Last month as it would have been recorded: each meter starts at 100 kWh, and uses so many a day. */
async function recordLastMonth({ userDir }, perDay) {
  const consumption = new Consumption({ file: join(userDir, "metering.db") });
  for (const [label, used] of Object.entries(perDay)) {
    for (let day = 0; day <= lastMonth.daysInMonth; day++) {
      const timestamp = lastMonth.plus({ days: day }).toMillis();
      const payload = { activeEnergyImport: 100 + used * day };
      await consumption.record({ payload, units: { activeEnergyImport: "kWh" }, meter: { label }, timestamp });
    }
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
    await editor?.page.close();
    await Promise.all([red?.stop(), ...opened.splice(0).map((each) => each.close())]);
    assert.deepEqual(editor?.faults ?? [], []);
    assert.doesNotMatch(red?.log() ?? "", /\[error\] (?!\[meter-(gavazzi|eastron))/);
    editor = undefined;
  });

  async function begin(flows = EMPTY, options = { dashboard: true }) {
    red = await startNodeRed(options);
    await red.deploy(flows);
    editor = await openEditor(browser, red.url);
  }

  async function visit(path, options?) {
    const dashboard = await openDashboard(browser, `${red.url}/dashboard/${path}`, options);
    opened.push(dashboard.context);
    return dashboard;
  }

  const all = async (wanted) => (await editor.flows()).filter(({ type }) => type === wanted);
  const notice = (text) => sees(editor.page.locator("#red-ui-notifications"), text);
  const addDashboard = (sidebar) => sidebar.getByRole("button", { name: "Add a dashboard" }).last().click();

  async function charted(dashboard, name, enough) {
    const { id } = (await all("ui-chart")).find((chart) => chart.name === name);
    await red.until(async () => enough((await dashboard.points(id)).filter(({ y }) => y > 0)), `${name} had data`);
  }

  it("takes tenants' meters from a scan to a statement, and shows when one dies", async () => {
    const line = simulatedLine({ meters: "em21@1, sdm230@2, sdm230@3" });
    const gateway = await serveModbusTcp(line, defaultLine, { host: "127.0.0.1", port: 0 }, { conditions: [] });
    opened.push(gateway);
    await begin();
    const names = ["Flat 1", "Flat 2, <b>left</b>", "Shop"];
    await recordLastMonth(red, { [names[0]]: 8, [names[1]]: 2.5, [names[2]]: 30 });

    const bus = { transport: "modbus-tcp", host: "127.0.0.1", port: gateway.place.split(":").at(-1) };
    const sidebar = await scanNewBus(editor, bus, { to: 3, found: 3 });
    await sidebar.getByLabel("Name at address 1").click();
    await editor.page.keyboard.type(`${names[0]}\n${names[1]}\n${names[0]}`);
    await sidebar.getByRole("button", { name: "Add to the flow" }).click();
    await sees(sidebar, 'Two meters would be called "Flat 1"');
    await sidebar.getByLabel("Name at address 3").fill(names[2]);
    assert.equal(await sidebar.getByLabel("Read every").inputValue(), "10");
    await sidebar.getByLabel("Read every").fill("2");
    await snap(editor.page, "scan");
    await sidebar.getByRole("button", { name: "Add to the flow" }).click();
    const [first] = await all("meter-gavazzi");
    assert.deepEqual([first.name, first.interval, first.allowWrite, first.fields], ["Flat 1", 2, false, []]);

    const without = await editor.flows();
    await addDashboard(sidebar);
    await notice("The dashboard was added");
    const whole = await editor.flows();
    await addDashboard(sidebar);
    await notice("have their dashboard already");
    assert.deepEqual(await editor.flows(), whole);
    await editor.page.evaluate('RED.actions.invoke("core:undo")');
    assert.deepEqual(await editor.flows(), without);
    await addDashboard(sidebar);
    await red.until(async () => (await editor.flows()).length === whole.length, "it was added again");
    await editor.deploy();
    await snap(editor.page, "flow");

    const dashboard = await visit("meters");
    const { page } = dashboard;
    await sees(page, "All 3 meters are online.");
    for (const name of names) await sees(dashboard.gauge(name), /^\d\.?\d*$/);
    await charted(
      dashboard,
      "Power over the last hour",
      (points) => new Set(points.map(({ category }) => category)).size === 3,
    );
    const days = lastMonth.daysInMonth;
    await charted(dashboard, "Electricity per month", (bars) =>
      bars.some(({ category, y }) => category === "Shop" && y === 30 * days),
    );
    const [, now, , , before] = await dashboard.cells("Flat 1");
    assert.match(`${now}, ${before}`, new RegExp(`^[\\d.]+ kW, ${8 * days}.0 kWh$`));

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

    const dead = line.seat("modbus 2");
    dead.silent = true;
    await sees(page, `Offline: ${names[1]}.`);
    await sees(dashboard.gauge(names[1]), /^offline$/);
    assert.deepEqual((await dashboard.cells(names[1])).slice(1, 3), ["offline", "–"]);
    await snap(page, "dead");
    await snap((await visit("meters", { viewport: { width: 390, height: 800 } })).page, "phone");

    // A meter that is dead from the start has sent nothing that could go stale.
    await red.deploy(await (await red.request("/flows")).json());
    await page.reload();
    await sees(dashboard.gauge(names[1]), /^(–|offline)$/);
    await sees(page, `Offline: ${names[1]}.`);
    dead.silent = false;
    await sees(page, "All 3 meters are online.");
    await sees(dashboard.gauge(names[1]), /^\d\.?\d*$/);
  });

  it("gives forty scanned meters an interval that their line can carry, names of their own, and a table", async () => {
    await begin([...EMPTY, { id: "older", type: "meter-bus", name: "An older bus", transport: "simulator" }]);
    const used = Array.from({ length: 40 }, (_, index) => [`EM21 ${index + 1}`, 4 + (index % 7)]);
    await recordLastMonth(red, Object.fromEntries(used));
    const meters = Array.from({ length: 40 }, (_, index) => `em21@${index + 1}`).join(",");
    const sidebar = await scanNewBus(editor, { transport: "simulator", meters, paced: true }, { to: 40, found: 40 });
    await sidebar.getByLabel("Name at address 1", { exact: true }).scrollIntoViewIfNeeded();
    const add = sidebar.getByRole("button", { name: "Add to the flow" });
    const { y, height } = await add.boundingBox();
    assert.ok(y > 0 && y + height < editor.page.viewportSize().height, `The button is at ${y}`);
    await snap(editor.page, "scan-forty");
    await add.click();
    await addDashboard(sidebar);
    await notice("The dashboard was added");
    await editor.deploy();
    await sees(sidebar.locator(".metering-figures b"), "EM21 40");

    const dashboard = await visit("meters");
    await dashboard.page.getByText("All 40 meters are online.").waitFor({ timeout: 150_000 });
    assert.deepEqual([await dashboard.rows().count(), await dashboard.gauge("EM21").count()], [40, 0]);
    assert.deepEqual([...new Set((await all("meter-gavazzi")).map(({ interval }) => interval))], [60]);
    assert.deepEqual(
      red.statuses.filter(({ text }) => /keep up|BUSY/.test(text)),
      [],
    );
    await charted(dashboard, "Electricity per month, meters stacked", (bars) => bars.length >= 40);
    assert.equal((await dashboard.download()).rows.length, 40);
    await snap(dashboard.page, "forty");
  });

  it("asks selected meters what they measure, and joins the dashboard that is there", async () => {
    const water = "name,address,type,scale,unit\nvolume,0,uint32,0.001,m³\nvolumeFlow,2,uint16,0.001,m³/h";
    const meter = (id, type, y, more) => ({
      id,
      name: id,
      type,
      z: "tab",
      x: 200,
      y,
      bus: "bus",
      interval: 2,
      ...more,
    });
    await begin([
      ...EMPTY,
      { id: "bus", type: "meter-bus", transport: "simulator" },
      { id: "base", type: "ui-base", name: "Mine", path: "/dashboard" },
      meter("Boiler", "meter-mbus", 80, { model: "generic", address: 1 }),
      meter("Garden", "meter-modbus", 140, { model: "generic", address: 2, map: water }),
      meter("Other", "meter-gavazzi", 200, { model: "em21", address: 3 }),
    ]);
    const sidebar = await editor.showSidebar();
    await editor.page.click("#Boiler");
    await editor.page.click("#Garden", { modifiers: ["Control"] });
    await addDashboard(sidebar);
    await notice("The dashboard was added");
    assert.deepEqual(
      (await all("ui-base")).map(({ id }) => id),
      ["base"],
    );
    const added = await editor.flows();
    for (const type of ["meter-value", "meter-overview", "meter-statement"]) {
      await editor.edit((await all(type))[0].id);
      await editor.done();
    }
    assert.deepEqual(await editor.flows(), added);
    await editor.deploy();

    const dashboard = await visit("meters");
    for (const text of ["All 2 meters are online.", "Heat power now", "Heat per day", "Water per month"])
      await sees(dashboard.page, text);
    await sees(dashboard.gauge("Boiler"), /^\d+\.?\d*$/);
    assert.match((await dashboard.cells("Boiler")).at(-1), /^Flow \d+\.\d °C, Return/);
    assert.match((await dashboard.cells("Garden"))[5], /^\d+\.\d{3} m³$/);
    await snap(dashboard.page, "heat-and-water");
  });

  it("takes the meters in subflows, once those that must be asked have been read", async () => {
    const inner = (id, more) => ({ id, z: "flat", x: 100, y: 50, bus: "bus", interval: 2, wires: [[]], ...more });
    const wires = ["light", "pump"].map((id) => ({ id, port: 0 }));
    const flat = (id, y, addresses) => ({
      ...{ id, name: id, type: "subflow:flat", z: "tab", x: 200, y, wires: [[]] },
      env: [
        ...["LIGHT", "PUMP"].map((name) => ({ name, type: "str", value: `${id} ${name}` })),
        ...["A", "B"].map((name, index) => ({ name, type: "str", value: addresses[index] })),
      ],
    });
    await begin();
    const flows = [
      { id: "bus", type: "meter-bus", transport: "simulator" },
      { id: "flat", type: "subflow", name: "Flat", in: [], out: [{ x: 400, y: 50, wires }] },
      inner("light", { type: "meter-eastron", model: "sdm230", name: "${LIGHT}", address: "${A}" }),
      inner("pump", { type: "meter-gavazzi", model: "auto", name: "${PUMP}", address: "${B}" }),
      flat("North", 80, ["1", "2"]),
      flat("South", 140, ["3", "4"]),
    ];
    await editor.page.evaluate(`RED.nodes.import(${JSON.stringify(flows)}); RED.nodes.dirty(true); RED.view.redraw()`);
    const sidebar = await editor.showSidebar();
    await addDashboard(sidebar);
    await notice('The meter in "North" has not been read yet');
    await editor.deploy();
    const read = (id) => red.statuses.some((status) => status.id === `${id}-pump` && / W$/.test(status.text));
    await red.until(() => read("North") && read("South"), "both were read");
    await addDashboard(sidebar);
    await notice("The dashboard was added");
    await addDashboard(sidebar);
    await notice("have their dashboard already");
    await editor.deploy();

    const dashboard = await visit("meters");
    await sees(dashboard.page, "All 4 meters are online.");
    for (const label of ["North LIGHT", "North PUMP", "South LIGHT", "South PUMP"]) {
      await sees(dashboard.gauge(label), /^\d+\.?\d*$/);
      const { id } = (await all("meter-value")).find(({ name }) => name === `${label} in kW`);
      assert.deepEqual([...new Set(red.outputs(id).flatMap(({ meter }) => meter?.label ?? []))], [label]);
    }
    // With no list of meters, a flat that is added later gets onto the statement too.
    assert.deepEqual(
      (await all("meter-consumption")).flatMap(({ meters }) => meters ?? []),
      [],
    );
  });

  it("says what to install where the dashboard is missing", async () => {
    await begin(EMPTY, { dashboard: false });
    await addDashboard(await editor.showSidebar());
    await notice("Install @flowfuse/node-red-dashboard first");
    assert.equal((await editor.flows()).length, 1);
    await editor.add("meter-statement");
    await sees(editor.dialog, "This needs @flowfuse/node-red-dashboard.");
    await editor.done();
  });

  it("gives the statement to nobody whom any guard of the dashboard keeps out", async () => {
    const httpNodeAuth = { user: "owner", pass: createHash("md5").update("secret").digest("hex") };
    const script = `module.exports.dashboard = {
      middleware: (request, response, next) => (/pages=yes/.test(request.headers.cookie) ? next() : response.sendStatus(403)),
      ioMiddleware: (socket, next) => next(/socket=yes/.test(socket.handshake.headers.cookie) ? undefined : new Error("No")),
    };`;
    red = await startNodeRed({ dashboard: true, settings: { httpNodeAuth }, script });
    await recordLastMonth(red, { Flat: 1 });
    let count = 0;
    const site = {
      z: "tab",
      x: 400,
      y: 40,
      newId: () => `n${count++}`,
      page: { name: "Meters", path: "/meters", order: 1 },
    };
    await red.deploy([
      ...EMPTY,
      ...dashboardNodes([{ id: "flat", label: "Flat", values: ["activeEnergyImport"] }], site).nodes,
    ]);

    const login = { httpCredentials: { username: "owner", password: "secret" }, cookies: ["pages", "socket"] };
    const [owner, onlooker] = [await visit("meters", login), await visit("meters", login)];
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
