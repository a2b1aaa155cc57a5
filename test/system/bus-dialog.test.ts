// The bus's dialog in Chromium.
import assert from "node:assert/strict";
import { launchBrowser, openEditor } from "../support/browser";
import { onTab, startNodeRed } from "../support/node-red-process";

describe("the bus's dialog", () => {
  let red, browser;
  before(async () => ([red, browser] = await Promise.all([startNodeRed(), launchBrowser()])));
  after(() => Promise.all([browser?.close(), red?.stop()]));

  it("takes a telephone number with its leading zero, refuses a modem command, and offers to hang up", async () => {
    await red.deploy(onTab([{ id: "bus", type: "meter-bus", path: "/dev/no-such-modem" }]));
    const { page, dialog, edit, row, input, flows, closed, faults } = await openEditor(browser, red.url);
    await edit("bus");
    await dialog.getByText("More options").click();
    assert.equal(await row("idleClose").isVisible(), false);
    await input("dial").fill("0437;H");
    await input("dial").blur();
    await row("dial").getByText("This must be a telephone number").waitFor();
    await input("dial").fill("0437355811");
    await row("idleClose").getByText("Hang up after").waitFor();
    await page.click("#node-config-dialog-ok");
    await closed();
    assert.deepEqual([(await flows()).find(({ id }) => id === "bus").dial, faults], ["0437355811", []]);
  });
});
