// Settings, Resets and commands, and Archive in a meter's dialog, against slaves that are not our simulator.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { launchBrowser, openEditor } from "../support/browser";
import { figures, useEgaugeServers } from "../support/egauge-server";
import { useModbusServer, withChecksum } from "../support/modbus-server";
import { onTab, startNodeRed } from "../support/node-red-process";
import { start, until } from "../support/processes";
import { ptyPair } from "../support/pty";
import { registerSlave } from "../support/rig";
import { literal, pqt90 } from "../unit/devices/analysers/support";

const isWrite = (body) => [6, 16].includes(body[1]);

/** An EM21 that answers at the address in its register 1008h. */
function em21() {
  const memory = registerSlave(
    { 0x1000: "0000 0000 0000 000A 0000 000A 0000 000A 0001" },
    { single: { 0x000b: "0039" } },
  );
  const address = () => parseInt(memory.peek(0x1008).slice(-2), 16);
  const answer = (body) =>
    Buffer.of(body[0], ...memory.receive(withChecksum([1, ...body.subarray(1)])).subarray(1, -2));
  return { address, answer };
}

describe("changing a meter from its dialog", () => {
  let red, browser, editor, page, tool, pty, slave;
  const site = useModbusServer();
  const serveEgauge = useEgaugeServers();

  before(async () => {
    [red, browser, pty] = await Promise.all([startNodeRed(), launchBrowser(), ptyPair()]);
    // Debian's packages are for Debian's own Python.
    slave = start("/usr/bin/python3", [join(__dirname, "../support/pymodbus-slave.py"), "serial", pty.far]);
    await Promise.all([slave.printed(/^ready/m), red.deploy(onTab([]))]);
    ({ page } = editor = await openEditor(browser, red.url));
    tool = editor.dialog.locator(".metering-tool");
  });
  afterEach(async () => {
    if (await editor.dialog.count()) await cancelDialog();
    assert.deepEqual(editor.faults, []);
  });
  after(async () => {
    await Promise.all([browser?.close(), red?.stop(), slave?.stop()]);
    await pty?.stop();
  });

  const press = (name) => editor.dialog.getByRole("button", { name: new RegExp(`^\\W*${name}$`) }).click();
  const sees = (text) => tool.getByText(text).first().waitFor();
  const field = (label) => tool.getByLabel(label, { exact: true });
  const lines = async () =>
    (await tool.locator("tbody tr").allInnerTexts()).map((line) => line.trim().split(/\s*\t\s*/));
  const stored = async (id) => (await editor.flows()).find((node) => node.id === id);
  const cancelDialog = () => page.click("#node-dialog-cancel").then(editor.closed);

  /** Neither the node nor its bus is ever deployed. */
  let opened = 0;
  async function open(type, properties, bus?) {
    const id = `meter-${++opened}`;
    const nodes = [
      ...(bus ? [{ id: `bus-${opened}`, type: "meter-bus", ...bus }] : []),
      { id, type, z: "tab", x: 300, y: 40 * opened, wires: [[]], bus: bus && `bus-${opened}`, ...properties },
    ];
    await page.evaluate((all) => void RED.nodes.import(all), nodes);
    await editor.edit(id);
    return id;
  }
  const onPty = () => ({ transport: "serial", path: pty.near, timeout: 1500, retries: 0 });
  const behind = ({ place }, timeout = 1000) => ({ transport: "modbus-tcp", ...place, timeout, retries: 0 });

  let seen = 0;
  async function newWrites(count) {
    const printed = () => slave.output().match(/(?<=^write ).*(?=\n)/gm) ?? [];
    await slave.waitFor(() => printed().length >= seen + count, `${count} writes`);
    return printed().slice(seen, (seen = printed().length));
  }

  it("fills the form from the meter that auto finds, asks once, writes what was changed and reads it back", async () => {
    await open("meter-gavazzi", { model: "auto" }, onPty());
    await press("Settings");
    await sees("First type the meter's address");
    await editor.input("address").fill("2");
    await press("Settings");
    await sees("Settings of the EM21 at address 2");
    const ratio = tool.locator("[data-item=ctRatio] input");
    assert.equal(await ratio.inputValue(), "1");
    await ratio.fill("0,5");
    await sees("This must be a number from 1 to 60000");
    assert.ok(await tool.getByRole("button", { name: "Write…" }).isDisabled());
    await ratio.fill("40");
    await field("Measuring system").selectOption("1P");

    await press("Write…");
    await sees(/LOCKED.*Tick "Allow changes" above/);
    await editor.input("allowWrite").check();
    await press("Write…");
    await sees("Write this to the EM21 at address 2?");
    assert.deepEqual(
      (await lines()).map((line) => line.slice(1)),
      [
        ["3Pn", "1P"],
        ["1", "40"],
      ],
    );
    assert.deepEqual(await newWrites(0), []);
    await press("Write to the meter");
    await sees("The meter holds the new settings.");
    assert.deepEqual(
      (await lines()).map((line) => line.at(-1)),
      ["1P", "40"],
    );
    assert.deepEqual(await newWrites(3), ["1002: 0003", "1003: 0190", "1004: 0000"]);
  });

  it("gives the node a new baud rate and address, which it keeps after Cancel, and warns of an address in use", async () => {
    const id = await open("meter-eastron", { model: "sdm230", address: "1", allowWrite: true }, onPty());
    await press("Settings");
    await sees("serial number 21000000");
    await field("Baud rate").selectOption("4800");
    await press("Write…");
    await press("Write to the meter");
    await sees("This node now has Baud rate 4800.");
    assert.equal(await editor.input("baudRate").inputValue(), "4800");

    await press("Back to the settings");
    await field("Modbus address").fill("2");
    await press("Write…");
    await sees("Another device already answers at the new address");
    await press("Back");
    await field("Modbus address").fill("7");
    await press("Write…");
    await press("Write to the meter");
    // Like most real ones, this slave stores its address but does not take it up.
    await sees("So far the meter answers only as before");
    await press("Number the next meter");
    await sees("The meter that was just numbered still answers here");
    await cancelDialog();
    const { address, baudRate } = await stored(id);
    assert.deepEqual([address, baudRate], ["7", "4800"]);
    assert.deepEqual(await newWrites(2), ["001C: 3F80 0000", "0014: 40E0 0000"]);
  });

  it("says what a reset loses and sends it once, though the browser loses the answer; and takes a command's arguments", async () => {
    await open("meter-gavazzi", { model: "em21", address: "2", allowWrite: true }, onPty());
    await press("Resets and commands");
    await field("Reset or command").selectOption({ label: "Reset: energy" });
    await press("Reset…");
    await sees("is lost for good");
    await sees("Sets both energy counters to zero.");
    await page.route("**/metering/change-apply", (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await press("Yes, reset");
    await sees("It is not known how the change ended");
    await press("Ask again");
    await sees('"Reset: energy" is done.');

    await press("Back to the list");
    await field("Reset or command").selectOption({ label: "Echo" });
    await tool.locator("[data-item=data] input").fill("4660");
    await press("Send");
    await sees('"Echo" is done.');
    assert.deepEqual(await newWrites(1), ["3000: 0001"]);
  });

  it("numbers new meters one after another, and writes once to one whose answer is lost", async () => {
    const connected = [em21()];
    const gateway = await site("modbus-tcp", ({ body, reply }) => {
      const meter = connected.find(({ address }) => address() === body[0]);
      const answer = meter?.answer(body);
      if (answer && !(isWrite(body) && meter === connected[1])) reply(answer);
    });
    const id = await open("meter-gavazzi", { model: "em21", address: "1", allowWrite: true }, behind(gateway));
    await press("Settings");
    await field("Modbus address").fill("11");
    for (const address of [11, 12, 13]) {
      await press("Write…");
      await press("Write to the meter");
      await sees(`This node now has Address ${address}.`);
      assert.equal(await tool.getByText("did not confirm the write").count(), address === 12 ? 1 : 0);
      if (address === 13) break;
      connected.push(em21());
      await press("Number the next meter");
    }
    await editor.done();
    assert.deepEqual(
      connected.map(({ address }) => address()),
      [11, 12, 13],
    );
    assert.equal(gateway.requests.filter((request) => /^.. (06|10)/.test(request)).length, 3);
    assert.equal((await stored(id)).address, "13");
  });

  it("has the node follow its meter although the dialog was closed before the answer came", async () => {
    const meter = em21();
    let release;
    const gateway = await site("modbus-tcp", ({ body, reply }) => {
      // "No path": after a slow "no answer", the bus would wait four of its long time-outs for a late reply.
      if (meter.address() !== body[0]) return reply(Buffer.of(body[0], body[1] | 0x80, 0x0a));
      if (isWrite(body)) release = () => reply(meter.answer(body));
      else reply(meter.answer(body));
    });
    const id = await open("meter-gavazzi", { model: "em21", address: "1", allowWrite: true }, behind(gateway, 30_000));
    await press("Settings");
    await field("Modbus address").fill("9");
    await press("Write…");
    await sees("Write this to the EM21");
    assert.equal(await tool.getByText("already answers").count(), 0);
    await press("Write to the meter");
    await until(() => release, "the write arrived");
    await editor.done();
    release();
    await page.locator("#red-ui-notifications").getByText("This node now has Address 9.").waitFor();
    assert.equal((await stored(id)).address, "9");
  });

  describe("a PQT-90", () => {
    const samples = "02 00017E 0F0965 0593 0D0100  02 00017F 0F0975 0594 0D0200  02 000180 0F0985 0595 0D0300";
    async function openAnalyser(holdsBack?) {
      const device = literal(pqt90, { 0xe8: "06", 0x210: "03" }, { flash: { 0: samples } });
      const gateway = await site("modbus-tcp", ({ body, reply }) => {
        const frame = device.receive(withChecksum(body));
        const answer = () => frame && reply(frame.subarray(0, -2));
        if (!holdsBack?.(body, answer)) answer();
      });
      const properties = {
        name: "Main panel",
        model: "pqt90",
        address: "1",
        timeZone: "Europe/Rome",
        allowWrite: true,
      };
      await open("meter-gavazzi", properties, behind(gateway, 20_000));
      return gateway;
    }

    it("has its many settings searched, and warns of a reset that erases an archive", async () => {
      await openAnalyser();
      await press("Settings");
      await tool.getByLabel(/^Search these \d{3} settings/).waitFor();
      await tool.getByLabel(/^Search these \d{3} settings/).fill("baud");
      assert.equal(await tool.locator(".metering-item:visible").count(), 1);
      await press("Resets and commands");
      await field("Reset or command").selectOption({ label: "Reset: energy import" });
      await press("Reset…");
      await sees("This also erases the records that the meter has stored");
    });

    it("has a day of its log saved as CSV", async () => {
      await openAnalyser();
      await press("Archive");
      await field("Archive").selectOption("log");
      await field("First day").fill("2002-12-20");
      await field("Last day").fill("2002-12-20");
      await field("Numbers").selectOption("csv-semicolon");
      const [file] = await Promise.all([page.waitForEvent("download"), press("Download")]);
      assert.equal(file.suggestedFilename(), "Main panel log 2002-12-20 2002-12-20.csv");
      assert.equal(
        readFileSync(await file.path(), "utf8"),
        "\uFEFFtimestamp;voltageL1 (V);activePower (W)\r\n2002-12-20T13:02:00+01:00;383;15,1\r\n",
      );
    });

    it("shows the progress of a download, and stops asking on Cancel", async () => {
      const held = [];
      const gateway = await openAnalyser((body, answer) => body[2] === 0x29 && held.push(answer));
      await press("Archive");
      await field("Archive").selectOption("events");
      await press("Download");
      await sees(/^[1-9]\d? %/);
      await until(() => held.length > 0, "the download was held up");
      const cancelled = page.waitForResponse((response) => response.request().postData()?.includes('"cancel":true'));
      await press("Cancel");
      await cancelled;
      const asked = gateway.requests.length;
      held[0]();
      await sees("It was cancelled.");
      assert.equal(gateway.requests.length, asked);
    });
  });

  it("saves the log of an eGauge, which has no bus and nothing to change", async () => {
    const { host } = await serveEgauge((_query, request, response) => {
      if (request.url.startsWith("/api")) return void response.writeHead(404).end();
      return request.url.includes("egauge-show") ? figures.stored : figures.live;
    });
    await open("meter-egauge", { url: host, timeZone: "UTC" });
    assert.deepEqual(
      (await editor.dialog.locator(".metering-buttons button:visible").allInnerTexts()).map((text) => text.trim()),
      ["Read now", "Archive"],
    );
    await press("Archive");
    await field("First day").fill("2010-09-16");
    await field("Last day").fill("2010-09-16");
    const [file] = await Promise.all([page.waitForEvent("download"), press("Download")]);
    assert.match(readFileSync(await file.path(), "utf8"), /^\uFEFFtimestamp,.*\(kWh\)[^]*\n2010-09-16T04:07:00/);
  });
});
