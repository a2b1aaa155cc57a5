import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { COMMIT_EVERY } from "../../lib/readings/consumption/store";
import { launchBrowser, openEditor } from "../support/browser";
import { fileProcessOf } from "../support/file-process";
import { onTab, startNodeRed } from "../support/node-red-process";
import { installedPackage, PACKAGE } from "../support/packed";
import { nodeBinary, run, scratchFolder, start } from "../support/processes";

/** Through the program that users have, rather than libsql. */
const sqlite = async (file, sql) => (await run("sqlite3", ["-cmd", ".timeout 10000", file, sql])).trim();

describe("recorded consumption @node-red-5", () => {
  describe("in a process of its own", () => {
    const newFile = () => join(scratchFolder("consumption"), "metering.db");
    const startWriter = async (file, options) =>
      start(
        nodeBinary,
        [
          join(__dirname, "../support/consumption-writer.mjs"),
          join(await installedPackage(), "node_modules", PACKAGE),
          file,
        ],
        options,
      );
    const hours = async (file) => Number(await sqlite(file, "SELECT count(*) / 40 FROM points"));

    async function assertWhole(file) {
      assert.equal(await sqlite(file, "PRAGMA integrity_check"), "ok");
      assert.equal(await sqlite(file, "SELECT DISTINCT consumption, quality FROM consumption"), "0.25|measured");
      const astray =
        "SELECT count(*) FROM counters WHERE state ->> '$.last.time' IS NOT (SELECT max(time) FROM points WHERE counter = id)";
      assert.equal(await sqlite(file, astray), "0");
    }

    it("opens whole after being killed at any moment", async () => {
      const file = newFile();
      for (const delay of [0, 3, 7, 13, 19, 29, 43, 71]) {
        const writer = await startWriter(file);
        await writer.printed(/hour.*\n.*hour/);
        await sleep(delay);
        // Both at once, as in a power cut.
        const fileProcess = fileProcessOf(writer.child.pid);
        writer.child.kill("SIGSTOP");
        process.kill(fileProcess, "SIGKILL");
        await writer.stop("SIGKILL");
        assert.doesNotMatch(writer.output(), /STORAGE/);
      }
      await assertWhole(file);
      assert.ok((await hours(file)) >= 8);
    });

    it("reports a disk that takes no more, keeps what it has, and catches up", async () => {
      const file = newFile();
      const writer = await startWriter(file);
      const limit = (bytes) => run("prlimit", ["--pid", `${fileProcessOf(writer.child.pid)}`, `--fsize=${bytes}:`]);
      await writer.printed(/hour 2/);
      await limit(statSync(`${file}-wal`).size + 5000);
      await writer.printed(/STORAGE The file .* disk (is|may be) full[^]*hour[^]*hour/);
      await assertWhole(file);
      const before = await hours(file);
      await limit("unlimited");
      await writer.waitFor(async () => (await hours(file)) > before + 3, "it went on");
      await writer.stop("SIGKILL");
      await assertWhole(file);
    });
  });

  describe("in Node-RED", () => {
    let red, browser;
    after(() => Promise.all([browser?.close(), red?.stop()]));

    it("is set up in the editor, backed up while running, and outlives a kill", async () => {
      [red, browser] = await Promise.all([startNodeRed(), launchBrowser()]);
      const flat = (address) => ({
        id: `flat${address}`,
        type: "meter-gavazzi",
        model: "em21",
        bus: "bus",
        name: `Flat ${address}`,
        address,
        interval: 1,
        wires: [["record"]],
      });
      await red.deploy(
        onTab([
          { id: "bus", type: "meter-bus", transport: "simulator" },
          flat(1),
          flat(2),
          { id: "record", type: "meter-consumption" },
        ]),
      );

      const editor = await openEditor(browser, red.url);
      await editor.add("meter-consumption", { x: 200, y: 500 });
      assert.equal(await editor.row("period").isVisible(), false);
      await editor.input("operation").selectOption("query");
      for (const [row, choice] of [
        ["meters", "Flat 2"],
        ["fields", "Active energy import (kWh)"],
      ]) {
        await editor.row(row).locator("summary").click();
        await editor.row(row).getByLabel(choice).first().check();
      }
      await editor.input("period").selectOption("last12Months");
      await editor.input("price").fill("0.32");
      await editor.done();
      const flows = await editor.flows();
      const query = flows.find(({ operation }) => operation === "query");
      assert.deepEqual([query.meters, query.fields, editor.faults], [["Flat 2"], ["activeEnergyImport"], []]);
      await browser.close();
      query.wires = [["tab-sink"]];
      await red.deploy(flows, "nodes");

      assert.ok(COMMIT_EVERY >= 10_000 && COMMIT_EVERY <= 50_000);
      const [file, backup] = ["metering.db", "backup.db"].map((name) => join(red.userDir, name));
      const lastValue = "SELECT state ->> '$.last.value' FROM counters WHERE meter = 'Flat 2' AND unit = 'kWh'";
      const committed = Number(await red.until(() => sleep(500).then(() => sqlite(file, lastValue)), "it committed"));
      await sqlite(file, `VACUUM INTO '${backup}'`);
      await red.stop("SIGKILL");

      red = await startNodeRed({ userDir: red.userDir });
      await red.deploy(
        onTab(
          [file, backup].map((path) => ({ ...query, z: "tab", id: path === file ? "file" : "backup", file: path })),
        ),
      );
      for (const id of ["file", "backup"]) {
        const [row, ...others] = (await red.ask(id)).payload;
        assert.deepEqual([row.meter, row.quality, others], ["Flat 2", "partial", []]);
        assert.ok(row.closing >= committed && row.cost >= 0, JSON.stringify(row));
      }
    });
  });
});
