// The Records view, as the owner of a small site uses it. METERING_SCREENSHOTS names a folder for pictures of each step.
import assert from "node:assert/strict";
import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { launchBrowser, openEditor } from "../support/browser";
import { at, Books, DAY, FIELD, HOUR, MINUTE, reading } from "../support/consumption";
import { onTab, startNodeRed } from "../support/node-red-process";
import { run, scratchFolder } from "../support/processes";

const T = at("2025-11-01");
const END = T + 4 * DAY;
const MARKUP = "<img src=x onerror=alert(1)>";
const login = { username: "anna", password: "only for this test" };
const hash = "$2b$04$dGLvkj4LiehawY4Ck1FB6e8js/N8Bbk8GJcakzZm1h.ESszBB9VIW";
const adminAuth = {
  type: "credentials",
  users: [
    { username: "anna", password: hash, permissions: "*" },
    { username: "guest", password: hash, permissions: "read" },
  ],
};

/** As the first release left a heat meter that counts in tens: each of its 30 steps was taken for a leap, and left out. */
function lostSteps() {
  const points = Array.from({ length: 31 }, (_, step) => {
    const [time, value] = [T + 3 * step * HOUR, 50_000 + 10 * step];
    return `(1, ${time}, ${value}, ${step > 0 ? 0 : "NULL"}), (1, ${time + 179 * MINUTE}, ${value}, NULL)`;
  });
  const last = { time: T + 90 * HOUR + 179 * MINUTE, value: 50_300, offset: -300 };
  return `PRAGMA application_id = 1296389202; PRAGMA user_version = 1;
    CREATE TABLE counters (id INTEGER PRIMARY KEY, site TEXT NOT NULL, meter TEXT NOT NULL, field TEXT NOT NULL,
      unit TEXT NOT NULL, net INTEGER NOT NULL, state TEXT, UNIQUE (site, meter, field, unit));
    CREATE TABLE points (counter INTEGER NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL, seam REAL,
      PRIMARY KEY (counter, time)) WITHOUT ROWID;
    INSERT INTO counters VALUES (1, '', 'Heating', 'heatEnergy', 'kWh', 0, '${JSON.stringify({ trail: [], last, held: [], heldCount: 0 })}');
    INSERT INTO points VALUES ${points.join(", ")};`;
}

describe("the Records view @node-red-5", () => {
  let red, browser, editor, page, view;
  const folder = scratchFolder("records");
  const file = join(folder, "metering.db");

  const picture = (name) =>
    process.env.METERING_SCREENSHOTS &&
    page.screenshot({ path: join(process.env.METERING_SCREENSHOTS, `${name}.png`) });
  const press = (name, within = view) => within.getByRole("button", { name }).click();
  const said = (words) => view.getByRole("status").getByText(words).waitFor();
  const showTab = async (name) => {
    await view.getByRole("tab", { name }).click();
    await view.getByRole("tab", { name, selected: true }).waitFor();
  };
  const rowOf = (meter) => view.locator("tr", { has: page.getByText(meter, { exact: true }) });
  const used = async (meters, since = T, until = END) =>
    (await red.ask("query", { meters, since, until })).payload.map((row) => `${row.consumption} ${row.quality}`).join();
  const status = (text) =>
    red.until(() => red.statuses.findLast(({ id }) => id === "record")?.text === text, `it showed ${text}`);

  /** The meters that the account and the role have, in the editor. */
  const followers = () =>
    page.evaluate(() => {
      const [{ accounts }, { roles }] = ["billing", "history"].map((id) => RED.nodes.node(id));
      return [...accounts[0].items.map(({ meter }) => meter), roles[0].meter, roles[0].of];
    });

  before(async () => {
    const first = join(scratchFolder("records"), "first.db");
    await run("sqlite3", [first, lostSteps()]);
    const books = new Books(first);
    const hours = (time) => (time - T) / HOUR;
    const poll = (since, until, valueAt, meter) => books.poll(since, until, 15 * MINUTE, valueAt, meter);
    poll(T, T + 2 * DAY, (time) => 9000 + hours(time), { serial: "4711" });
    poll(T + 2 * DAY + HOUR, END, (time) => hours(time) - 48, { serial: "4712" });
    poll(T, END, (time) => 500 + hours(time) + (time > T + DAY ? 3000 : 0), { label: "Workshop" });
    poll(T - 2 * DAY, T - DAY, (time) => 400 + hours(time), { label: "SDM630 3" });
    poll(T, END, (time) => 400 + hours(time), { label: "Shop" });
    poll(T, END, hours, { label: MARKUP });
    books.ledger.close();
    copyFileSync(first, file);

    [red, browser] = await Promise.all([startNodeRed({ settings: { adminAuth }, login }), launchBrowser()]);
    const common = { type: "meter-consumption", file, timeZone: "UTC" };
    await red.deploy(
      onTab([
        { id: "bus", type: "meter-bus", transport: "simulator" },
        { id: "meter", type: "meter-gavazzi", model: "em21", bus: "bus", address: 1, interval: 1, wires: [["record"]] },
        { ...common, id: "record" },
        { ...common, id: "query", operation: "query", billing: true },
        { ...common, id: "events", operation: "events" },
        {
          id: "billing",
          type: "meter-billing",
          z: undefined,
          file,
          tariffs: [{ name: "Power", unit: "kWh", versions: [{ from: "2025-01-01", price: 0.3 }] }],
          accounts: [{ name: "Tenant", items: ["Workshop", "EM21 1"].map((meter) => ({ meter, tariff: "Power" })) }],
        },
        { id: "history", type: "meter-history", file, roles: [{ meter: "Workshop", role: "part", of: "EM21 1" }] },
      ]),
    );
    editor = await openEditor(browser, red.url, login);
    page = editor.page;
    view = page.locator(".metering-records");
    page.on("dialog", (dialog) => editor.faults.push(dialog.message()));
  });
  afterEach(() => assert.deepEqual(editor.faults, []));
  after(() => Promise.all([browser?.close(), red?.stop()]));

  it("is opened from the sidebar, which counts the open events as the node does", async () => {
    await status("recording, 32 open events");
    assert.equal((await red.ask("events", { meters: "Workshop" })).payload[0].after, 3524.25);
    const sidebar = await editor.showSidebar();
    await sidebar.getByText("32 open events").waitFor();
    await picture("sidebar");
    await press("Records", sidebar);
    await view.getByText("1 to 20 of 32").waitFor();
    await picture("events");
  });

  it("gives a coarse counter all its lost steps back at once", async () => {
    assert.equal(await used("Heating", T, T + 90 * HOUR), "0 partial");
    await view.getByLabel("Meter", { exact: true }).selectOption({ label: "Heating (30)" });
    await view.getByLabel("Choose all 30").check();
    await press("They were used");
    await view.getByText(/Book 30 steps as use\? That is 300\skWh, of which the largest step is 10\skWh/).waitFor();
    await picture("many");
    await press("Book them");
    await said("30 events settled");
    assert.equal(await used("Heating", T, T + 90 * HOUR), "300 measured");
    await status("recording, 2 open events");
  });

  it("settles an exchange with the two meters' readings", async () => {
    await view.getByLabel("Meter", { exact: true }).selectOption({ label: "All meters" });
    const card = view.locator("article", { hasText: "Flat 1" });
    await card
      .getByText(/serial number changed from 4711 to 4712, and the counter went from 9\s048 to 1\skWh/)
      .waitFor();
    assert.equal(await card.getByRole("button", { name: "It was used" }).count(), 0);
    assert.ok((await card.locator("polyline").first().getAttribute("points")).split(" ").length > 10);
    await press("The meter was exchanged", card);
    await card.getByLabel("Last reading of the old meter").fill("9040");
    await card.getByLabel("First reading of the new meter").fill("0,5");
    await press("Settle", card);
    await card.getByText(/was 9048 already/).waitFor();
    await card.getByLabel("Last reading of the old meter").fill("9048,5");
    await card.getByText(/This books 1\skWh/).waitFor();
    await picture("exchange");
    await press("Settle", card);
    await said("1 event settled");
    assert.equal(await used("Flat 1"), "96 measured");
  });

  it("settles a leap as use, and then again as an exchange", async () => {
    const card = view.locator("article", { hasText: "Workshop" });
    await press("It was used", card);
    await view.getByText("No event is open.").waitFor();
    assert.equal(await used("Workshop"), "3096 measured");
    await status("recording");
    await view.getByLabel("Meter", { exact: true }).selectOption({ label: "Workshop" });
    await view.getByLabel("Show settled events too").check();
    await card.getByText(/Settled as use on .* by anna/).waitFor();
    await press("The meter was exchanged", card);
    await press("Settle", card);
    await card.getByText(/Settled as an exchange/).waitFor();
    assert.equal(await used("Workshop"), "95.75 partial");
  });

  it("takes typed readings of a meter that has no node", async () => {
    await showTab("Type a reading");
    await view.getByLabel("Meter", { exact: true }).fill("Garden");
    await view.getByLabel("Counter", { exact: true }).selectOption({ label: "Water (m³)" });
    for (const [time, value, preview] of [
      ["2025-11-01T00:00", "512,25", /first reading/],
      ["2025-11-03T00:00", "513", /0\.75\sm³ used since the reading before/],
      ["2025-11-05T00:00", "519.5", /6\.5\sm³ used since the reading before/],
    ]) {
      await view.getByLabel("Date and time", { exact: true }).fill(time);
      await view.getByLabel("Reading", { exact: true }).fill(value);
      await view.getByText(preview).waitFor();
      await picture("typed");
      await press("Enter 1 reading");
      await red.until(
        async () => (await view.getByLabel("Reading", { exact: true }).inputValue()) === "",
        "it was entered",
      );
      await said("1 reading entered");
    }
    assert.equal(await used("Garden"), "7.25 measured");
  });

  it("deletes a typed reading after asking", async () => {
    await rowOf("2025-11-05 00:00").getByRole("button", { name: "Delete" }).waitFor();
    await press("Delete", rowOf("2025-11-03 00:00"));
    await picture("delete");
    assert.equal(await used("Garden", T, T + 2 * DAY), "0.75 measured");
    await press("Delete it");
    await said(/The reading 513\sm³ of 2025-11-03 00:00 was deleted/);
    assert.equal(await used("Garden", T, T + 2 * DAY), "3.625 estimated");
  });

  it("takes a pasted spreadsheet, after asking what it cannot tell and showing what it will do", async () => {
    await showTab("Paste readings");
    const lines = [
      "Date\tgarden (L)\tBoiler (m³)",
      "01/09/2025\t500000\t1200,5",
      "01/10/2025\t505500\t1310",
      "02/10/2025\tn/a\t",
    ];
    await view.getByLabel("The table").fill(lines.join("\n"));
    await view.getByText("Choose how 01/09/2025 is meant.").waitFor();
    await view.getByLabel("Order of 01/09/2025", { exact: true }).selectOption("dmy");
    await view.getByText("Choose the counter for Boiler (m³).").waitFor();
    await view.locator("tr", { hasText: "Boiler" }).getByLabel("Counter").selectOption({ label: "Gas (m³)" });
    await view.getByText('"n/a" is not a number.').waitFor();
    await view.getByText(/109\.5\sm³ used/).waitFor();
    await picture("pasted");
    assert.equal(await used("Boiler", "2025-09-01", "2025-10-01"), "null missing");
    await press("Enter 4 readings");
    await said("4 readings entered");
    assert.equal(await used(["Boiler", "Garden"], "2025-09-01", "2025-10-01"), "109.5 measured,5.5 measured");
  });

  it("renames a meter, and joins two that do not overlap", async () => {
    await showTab("Meters");
    await picture("meters");
    await press("Rename", rowOf("Workshop"));
    await view.getByLabel("New name", { exact: true }).fill("Shop");
    await page.keyboard.press("Enter");
    await view.getByText(/There is a meter called Shop already/).waitFor();
    await view.getByLabel("New name", { exact: true }).fill("Studio");
    await page.keyboard.press("Enter");
    await said(/Workshop is now called Studio\. The accounts .* new name\. Deploy to use it\./);
    assert.deepEqual(await followers(), ["Studio", "EM21 1", "Studio", "EM21 1"]);
    assert.equal(await used("Studio"), "95.75 partial");

    const join = async (from, to) => {
      await press("Join", rowOf(from));
      await view.getByLabel("Join its history to", { exact: true }).selectOption(to);
      await press("Join", view.locator(".metering-records-confirm"));
    };
    await join("Studio", "Shop");
    await view.locator(".metering-problem", { hasText: /overlap/ }).waitFor();
    await view.getByText("A join cannot be undone.").waitFor();
    await picture("join");
    await Promise.all([page.waitForEvent("download"), press("Download a backup first")]);
    await press("Cancel");
    await join("SDM630 3", "Shop");
    await said("is now part of Shop");
    assert.equal(await used("Shop", T - 2 * DAY), "144 measured");
  });

  it("removes a meter after asking, and undoes that", async () => {
    await press("Remove", rowOf(MARKUP));
    assert.equal(await used([MARKUP]), "96 measured");
    await press("Remove", view.locator(".metering-records-confirm"));
    await said(`${MARKUP} was removed.`);
    assert.equal(await used([MARKUP]), "null missing");
    await view.getByRole("button", { name: "Bring back" }).waitFor();
    await picture("removed");
    await press("Undo");
    await said("is back");
    assert.equal(await used([MARKUP]), "96 measured");
  });

  it("has kept every correction with its time and user", async () => {
    await showTab("Log");
    const rows = await view.locator("tbody tr").allInnerTexts();
    await picture("log");
    assert.equal(rows.length, 30 + 3 + 4 + 4 + 2 + 2);
    assert.ok(
      rows.every((row) => /^\d{4}-\d\d-\d\d \d\d:\d\d\tanna\t/.test(row) && !/undefined|NaN/.test(row)),
      rows.join("\n"),
    );
    assert.match(rows[3], /Workshop was renamed to Studio/);
  });

  it("downloads a backup that holds the corrections", async () => {
    const [download] = await Promise.all([page.waitForEvent("download"), press("Download a backup")]);
    assert.match(download.suggestedFilename(), /^metering-\d{4}-\d\d-\d\d\.db$/);
    const path = join(scratchFolder("records"), "backup.db");
    await download.saveAs(path);
    const books = new Books(path);
    assert.equal((await books.rows(T, END, { meters: "Flat 1", fields: FIELD }))[0].consumption, 96);
    books.ledger.close();
    await red.until(() => !readdirSync(folder).some((name) => name.includes("download")), "its copy was removed");
    await page.click("#metering-records-close");
    await editor.closed();
  });

  it("offers to take the history along when a recorded meter's node gets a name, or another", async () => {
    const opening = async (meter) => (await red.ask("query", { meters: [meter], since: T })).payload[0].opening;
    const first = await opening("EM21 1");
    for (const [from, to] of [
      ["EM21 1", "Attic"],
      ["Attic", "Loft"],
    ]) {
      await editor.edit("meter");
      await editor.input("name").fill(to);
      await editor.done();
      await editor.deploy();
      await page.getByText(`${from} is now called ${to}.`).waitFor();
      assert.equal(await page.getByText("joining the two cannot be undone").count(), 0);
      await red.until(async () => (await opening(to)) !== null, "it recorded under the new name");
      await picture("offer");
      await press("Take it along", page);
      await page.locator(".metering-offer").waitFor({ state: "detached" });
      assert.deepEqual([await opening(from), await opening(to)], [null, first]);
      assert.deepEqual(await followers(), ["Studio", to, "Studio", to]);
    }
  });

  it("warns in that offer if the new name has a history already", async () => {
    await editor.edit("meter");
    await editor.input("name").fill("Garden");
    await editor.done();
    await editor.deploy();
    await page.getByText("Garden has a history already, and joining the two cannot be undone.").waitFor();
    await press("Start a new history", page);
  });

  it("makes a daily backup once a node's operation is set to that", async () => {
    await editor.edit("events");
    await editor.input("operation").selectOption("backup");
    await editor.input("keep").fill("3");
    await picture("backup");
    await editor.done();
    await editor.deploy();
    const { filename } = await red.until(() => red.outputs("events").find((msg) => msg.filename), "it made one");
    assert.match(filename, /metering-backups.metering-\d{4}-\d\d-\d\d\.db$/);
  });

  it("shows a new event in the node's status and beside the meter's readings", async () => {
    await red.ask("record", reading(END + HOUR, 7, { serial: "4713" }));
    const { openEvents } = await red.ask("record", reading(END + 2 * HOUR, 8, { serial: "4713" }));
    assert.equal(openEvents, 1);
    await status("recording, 1 open event");
    assert.match(red.log(), /Flat 1: A step of a counter was left out or doubted/);
  });

  it("is closed to a user who may not deploy, and opens no file that no node has", async () => {
    const body = {
      client_id: "node-red-admin",
      grant_type: "password",
      scope: "read",
      username: "guest",
      password: "only for this test",
    };
    const { access_token } = await (await red.request("/auth/token", { body })).json();
    const headers = { authorization: `Bearer ${access_token}` };
    for (const name of [
      "meters",
      "events",
      "log",
      "settle",
      "enter",
      "entered",
      "delete",
      "rename",
      "remove",
      "restore",
      "backup",
    ]) {
      assert.equal(
        (await red.request(`/metering/records-${name}`, { body: { file, meter: "Shop" }, headers })).status,
        401,
        name,
      );
    }
    const other = await red.request("/metering/records-enter", {
      body: { file: join(folder, "other.db"), readings: [] },
    });
    assert.match((await other.json()).failure.message, /No deployed consumption node has this file/);
  });
});
