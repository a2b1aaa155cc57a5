// A leak, from an empty flow in a browser. Node-RED's clock is put forward, half an hour at a time.
import assert from "node:assert/strict";
import { MINUTE } from "../../lib/base/time";
import { launchBrowser, openEditor } from "../support/browser";
import { sees, snap } from "../support/dashboard";
import { startNodeRed } from "../support/node-red-process";

const STEP = 30 * MINUTE;
const CLOCK = `
  const realNow = Date.now;
  let ahead = Number(process.env.CLOCK_AHEAD);
  Date.now = () => realNow() + ahead;
  process.on("message", ({ id, msg }) => id === "clock" && (ahead = msg.ahead));`;

describe("an alarm with no code", () => {
  let browser, red, editor;
  after(() => Promise.all([browser?.close(), red?.stop()]));

  it("finds a leak once, keeps still over a restart, and says when the meter is idle again", async () => {
    let ahead = 0;
    const start = (more = {}) => startNodeRed({ script: CLOCK, env: { CLOCK_AHEAD: String(ahead) }, ...more });
    [browser, red] = await Promise.all([launchBrowser(), start()]);
    await red.deploy([{ id: "tab", type: "tab", label: "Flow 1" }]);
    editor = await openEditor(browser, red.url);
    const { page, input, row, dialog } = editor;
    const idOf = async (wanted) => (await editor.flows()).find(({ type }) => type === wanted).id;

    // The simulator's water never stops, at about 40 L an hour.
    await editor.add("meter-modbus", { x: 150, y: 100 });
    await input("name").fill("Water");
    await editor.addBus(() => input("transport").selectOption("simulator"));
    await input("model").selectOption("generic");
    await input("address").fill("1");
    await input("map").fill("name,address,type,scale,unit\nvolume,0,uint32,0.001,m³");
    await input("interval").fill("0.1");
    await editor.done();
    await editor.deploy();
    const meter = await idOf("meter-modbus");
    const statusOf = (id) => red.statuses.findLast((status) => status.id === id)?.text;
    await red.until(() => statusOf(meter)?.includes("m³"), "the meter was read");

    await editor.add("meter-alarm", { x: 150, y: 200 });
    assert.equal(await row("limit").isVisible(), false);
    await input("when").selectOption("above");
    await sees(row("limit"), "The alarm needs a limit.");
    await snap(page, "alarm-limit");
    await input("when").selectOption("neverIdle");
    await input("limit").fill("1");
    await row("unit").locator(".metering-suggest select").selectOption("L");
    await sees(dialog, "It watches Water.");
    await dialog.getByLabel("Duration", { exact: true }).fill("0.5");
    await sees(row("duration"), "at least an hour");
    await dialog.getByLabel("Duration", { exact: true }).fill("6");
    await snap(page, "alarm-leak");
    await editor.done();
    await page.evaluate(
      'RED.nodes.import([{ id: "tell", type: "debug", z: "tab", x: 400, y: 200 }]); RED.view.redraw(true)',
    );
    const [alarm, debug] = [await idOf("meter-alarm"), await idOf("debug")];
    await page.locator(`[id="${alarm}"] .red-ui-flow-port-output`).hover();
    await page.mouse.down();
    await page.locator(`[id="${debug}"] .red-ui-flow-port-input`).hover();
    await page.mouse.up();
    await editor.deploy();
    const flows = await editor.flows();
    assert.equal(flows.find(({ id }) => id === alarm).duration, 6 * 3600);

    async function passHours(hours) {
      await red.until(() => red.outputs("watcher")[0], "the meter was read");
      for (let steps = 0; steps < 2 * hours; steps++) {
        const asked = Date.now() + (ahead += STEP);
        red.send("clock", { ahead });
        await red.until(() => red.outputs("watcher").at(-1)?.timestamp >= asked, "it was read again");
      }
    }
    // Only what is wired can be seen from here.
    const watcher = { id: "watcher", type: "meter-readings", z: "tab", x: 150, y: 300, wires: [["nowhere"]] };
    const watched = [...flows, watcher, { id: "nowhere", type: "debug", z: "tab", x: 400, y: 300, active: false }];
    await red.deploy(watched);

    await passHours(5);
    assert.deepEqual([red.outputs(alarm), statusOf(alarm)], [[], "watching Water"]);
    await passHours(3);
    const [begun, ...more] = red.outputs(alarm);
    assert.match(
      begun.payload,
      /^Water has not been idle for 6 hours: every hour used 1 L or more, and the last one \d\d/,
    );
    assert.deepEqual([begun.topic, begun.alarm.active, more], ["Water", true, []]);
    assert.deepEqual(editor.faults, []);

    await red.stop("SIGINT");
    red = await start({ userDir: red.userDir });
    await passHours(2);
    await red.until(() => statusOf(alarm) === "alarm: Water", "it showed the alarm");
    assert.deepEqual(red.outputs(alarm), []);
    await red.deploy(watched.map((node) => (node.id === alarm ? { ...node, limit: 500 } : node)));
    const ended = await red.until(() => red.outputs(alarm)[0], "the alarm ended");
    assert.match(ended.payload, /^Water is idle again/);
  });
});
