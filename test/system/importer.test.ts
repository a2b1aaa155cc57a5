// From an empty flow to values, through the importer. The lists are other people's, and are read in place.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { VirtualLine } from "../../lib/meters/simulator/line";
import { serveModbusTcp } from "../../lib/meters/simulator/serve-gateway";
import { defaultLine } from "../../lib/meters/transports/transport";
import { launchBrowser, openEditor } from "../support/browser";
import { tablesFolder } from "../support/captures";
import { slaveWith } from "../support/imports";
import { onTab, startNodeRed } from "../support/node-red-process";

describe("the importer in the editor", () => {
  let red, browser, gateway, editor;

  before(async () => {
    const line = new VirtualLine({});
    line.add("meter", slaveWith({ holding: { 2616: "08FD FFCE", 2634: "0012 D687" }, input: { 0: "4366 199A" } }));
    gateway = await serveModbusTcp(line, defaultLine, { host: "127.0.0.1", port: 0 }, { conditions: [] });
    [red, browser] = await Promise.all([startNodeRed(), launchBrowser()]);
    await red.deploy(onTab([]));
    editor = await openEditor(browser, red.url);
  });
  after(() => Promise.all([browser?.close(), red?.stop(), gateway?.close()]));
  afterEach(() => assert.deepEqual(editor.faults, []));

  const press = (name) => editor.page.getByRole("button", { name }).click();
  /** Each answer draws the questions anew, and a click during that may miss. */
  const drawn = () => editor.page.locator(".metering-import[aria-busy=false]").waitFor();
  const answer = (label) => editor.page.getByLabel(label).click().then(drawn);
  const shows = (name, value) =>
    editor.page.locator(`[data-name="${name}"]`).getByText(value, { exact: true }).waitFor();
  const marks = () => editor.page.locator(".metering-import-implausible").allInnerTexts();
  const saved = async () => (await editor.flows()).find(({ type }) => type === "meter-modbus");

  it("shows which answer gives 230 V, and hands the node its table", async () => {
    const { page, input } = editor;
    await editor.add("meter-modbus");
    await editor.addBus(async () => {
      await input("transport").selectOption("modbus-tcp");
      await input("host").fill("127.0.0.1");
      await input("port").fill(gateway.place.split(":")[1]);
    });
    await input("model").selectOption("abb");
    await page.getByText("Import a list").waitFor({ state: "hidden" });
    await input("model").selectOption("generic");
    await input("addressStyle").selectOption("one-based");
    await press("Import a list");
    await page
      .getByLabel("Register list")
      .fill(readFileSync(join(tablesFolder(), "victron-grid-meter-sheet.tsv"), "utf8"));
    await answer("Multiply it");
    await press("Read the meter");
    await shows("voltageL1", "23010 V");
    assert.deepEqual(
      (await marks()).map((text) => text.replace(/\s+/g, " ")),
      ["23010 V Implausibly large", "123456700 kWh Implausibly large"],
    );
    await page.getByText("2 values are implausible").waitFor();
    const voltageRow = page.locator("tr", { has: page.locator('[data-name="voltageL1"]') });
    assert.match(
      await voltageRow.locator("+ tr").innerText(),
      /Row 13 of the list: .*Grid L1 – Voltage \| 2616 \| uint16 \| 10 \| 0 to 6553.5/,
    );
    assert.ok(await page.getByRole("button", { name: "Use this table" }).isDisabled());
    await answer("Divide it");
    await shows("voltageL1", "230.1 V");
    assert.deepEqual(await marks(), []);
    for (const label of ["the list counts from 0", "Holding registers", "The high word"]) await answer(label);
    // A name that is being typed outlives the redraw that an earlier answer brings.
    let release;
    const typed = new Promise((resolve) => (release = resolve));
    await page.route("**/metering/import", (route) => typed.then(() => route.continue()), { times: 1 });
    await page.getByLabel("Use Serial").click();
    await page.locator("#metering-name-14").fill("Mains current");
    release();
    await drawn();
    await page.locator("#metering-name-14").press("Enter");
    await shows("Mains current", "-5 A");
    await press("Use this table");
    await editor.row("map").waitFor();
    await editor.done();
    await editor.deploy();

    const { id } = await saved();
    await red.deploy(
      (await editor.flows()).map((node) => (node.id === id ? { ...node, wires: [["tab-sink"]] } : node)),
    );
    const { payload, units } = await red.ask(id);
    assert.deepEqual([payload.voltageL1, payload["Mains current"], payload.activeEnergyImport], [230.1, -5, 12345.67]);
    assert.deepEqual([units.activeEnergyImport, payload.Serial], ["kWh", undefined]);
  });

  it("marks what a wrong word order makes of a float, and a row whose remark was passed over", async () => {
    const { page } = editor;
    await editor.edit((await saved()).id);
    await press("Import a list");
    await page
      .getByLabel("Register list")
      .fill(
        "Address;Function;Name;Type;Unit;Remark\n0;4;Voltage L1;float;V;\n2;4;Cabinet;s16;°C;<b>50.5</b> is sent as 1505",
      );
    await page.locator("details").getByText("Cabinet | s16").waitFor();
    await answer("import these rows, each with a mark");
    await page
      .locator("tr .metering-warning")
      .getByText('"<b>50.5</b> is sent as 1505" may change its value.')
      .waitFor();
    await answer("The low word");
    await press("Read the meter");
    await page.getByText("Implausibly small").waitFor();
    await answer("The high word");
    await shows("voltageL1", "230.1 V");
    assert.deepEqual(await marks(), []);
    await press("Cancel");
    await editor.row("map").waitFor();
    await editor.done();
  });

  it("opens a long file in UTF-16, says what is wrong with another, and changes nothing when cancelled", async () => {
    const { page } = editor;
    const before = await saved();
    const open = (buffer) =>
      page.locator(".metering-import input[type=file]").setInputFiles({ name: "list", mimeType: "text/plain", buffer });
    await editor.edit(before.id);
    await press("Import a list");
    await open(Buffer.alloc(1_100_000, "x"));
    await page.getByText("The list is larger than 1 MB").waitFor();
    await open(
      Buffer.from(`\ufeff${readFileSync(join(tablesFolder(), "homeassistant-sdm630.yaml"), "utf8")}`, "utf16le"),
    );
    await press("Read the meter");
    await shows("voltageL1", "230.1 V");
    await press("Cancel");
    await editor.row("map").waitFor();
    await editor.done();
    assert.deepEqual(await saved(), before);
  });
});
