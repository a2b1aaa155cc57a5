// Finding one's way in the editor: the palette's search, the first choices in a dialog, and the manual.
import assert from "node:assert/strict";
import { launchBrowser, openEditor } from "../support/browser";
import { onTab, startNodeRed } from "../support/node-red-process";
import { eventually } from "../support/processes";

describe("a newcomer in the editor @node-red-5", () => {
  let red, browser, editor, page;
  const bus = (id) => ({ id, type: "meter-bus", name: id, transport: "simulator" });

  before(async () => {
    // As users have it. The other tests spare themselves Monaco.
    const settings = { editorTheme: { codeEditor: { lib: "monaco" } } };
    [red, browser] = await Promise.all([startNodeRed({ settings }), launchBrowser()]);
    await red.deploy(onTab([bus("cellar")]));
    ({ page } = editor = await openEditor(browser, red.url));
  });
  afterEach(() => assert.deepEqual(editor.faults, []));
  after(() => Promise.all([browser?.close(), red?.stop()]));

  it("gets the inputs and outputs that the flow library is told of", async () => {
    const html = await (await red.request("/nodes", { headers: { accept: "text/html" } })).text();
    const told = [...html.matchAll(/registerType\("(meter-[\w-]+)", \{.*inputs: (\d), outputs: (\d)/g)];
    assert.ok(told.length >= 19);
    const real = await page.evaluate(
      (types) =>
        types.map(RED.nodes.getType).map(({ type, inputs, outputs, defaults }) => [type, inputs, outputs, !!defaults]),
      told.map(([, type]) => type),
    );
    assert.deepEqual(
      real,
      told.map(([, type, inputs, outputs]) => [type, Number(inputs), Number(outputs), true]),
    );
  });

  it("has the only bus chosen for a new meter, and must choose between two", async () => {
    await editor.add("meter-eastron");
    assert.equal(await editor.input("bus").inputValue(), "cellar");
    assert.doesNotMatch(await editor.dialog.innerText(), /msg\./);
    await editor.done();
    assert.equal((await editor.flows()).find(({ type }) => type === "meter-eastron").bus, "cellar");

    await page.evaluate((node) => void RED.nodes.import([node]), bus("roof"));
    await editor.add("meter-gavazzi", { x: 200, y: 400 });
    assert.match(await editor.row("bus").innerText(), /Choose a bus/);
    await editor.done();
  });

  it("opens the job's page from a node's help, follows its links, and imports its flow", async () => {
    await page.evaluate('RED.sidebar.help.show("meter-eastron")');
    await page.locator(".red-ui-help").getByRole("link", { name: "Get a first reading" }).click();
    const manual = page.locator(".metering-manual");
    await manual.getByRole("heading", { name: "Get a first reading" }).waitFor();
    await page.waitForFunction(() =>
      [...document.querySelectorAll(".metering-manual img")].every((img) => img.naturalWidth),
    );

    await manual.getByRole("link", { name: "Troubleshooting" }).click();
    await eventually(async () => {
      const heading = await manual.getByRole("heading", { name: "Error codes" }).boundingBox();
      const text = await manual.locator("article").boundingBox();
      assert.ok(heading.y >= text.y - 1 && heading.y < text.y + text.height);
    });
    await manual.getByRole("button", { name: "Back" }).click();
    await manual.getByRole("link", { name: "first-reading" }).click();
    await page.waitForFunction(() => RED.workspaces.count() === 2);
    await page.locator(".metering-manual-window").getByRole("button", { name: "Close" }).click();
    await manual.waitFor({ state: "hidden" });
  });

  it("finds a node by its meters' maker, model or kind, and still finds Node-RED's own alone", async () => {
    const shown = page.locator("#red-ui-palette-container .red-ui-palette-node:not([data-filter])");
    const search = async (word) => {
      await page.evaluate((text) => $("#red-ui-palette-search input").searchBox("value", text), word);
      await page.waitForFunction((text) => (localStorage.getItem("palette-state") ?? "").includes(`"${text}"`), word);
      return shown.evaluateAll((all) => all.map((entry) => entry.dataset.paletteType));
    };
    const wanted = { ABB: "modbus", schneider: "modbus", SDM: "eastron", heat: "mbus", alarm: "bus-status" };
    for (const [word, type] of Object.entries(wanted)) {
      const found = await search(word);
      assert.ok(found.includes(`meter-${type}`) && !found.includes("meter-wattsup"), `${word} finds ${found}`);
    }
    assert.deepEqual(await search("inject"), ["inject"]);
  });
});
