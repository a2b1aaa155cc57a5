// Whatever is wrong with the file or with SQLite, one Node-RED lives through all of these tests.
import assert from "node:assert/strict";
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { randomSource } from "../support/chaos";
import { at, Books, DAY, HOUR, MINUTE, reading } from "../support/consumption";
import { fileProcessOf } from "../support/file-process";
import { onTab, startNodeRed } from "../support/node-red-process";
import { nodeBinary, run, scratchFolder, start } from "../support/processes";

const T = at("2025-11-01");
const END = T + 10 * DAY;
const PAGE = 4096;
const ROUNDS = Number(process.env.METERING_DAMAGE_ROUNDS ?? 3);

describe("a file of records in a running Node-RED @node-red-5", () => {
  const folder = scratchFolder("damage");
  const sqliteState = join(folder, "sqlite-state");
  const sound = join(folder, "sound.db");
  let red;
  let files = 0;

  const pair = (id, file, query = {}) => [
    { id: `record-${id}`, type: "meter-consumption", file, timeZone: "UTC" },
    { id: `query-${id}`, type: "meter-consumption", operation: "query", file, timeZone: "UTC", ...query },
  ];
  function copyOfSound(spoil = (bytes) => bytes) {
    const file = join(folder, `${++files}.db`);
    writeFileSync(file, spoil(readFileSync(sound)));
    return file;
  }
  const next = (hours = 1) => reading(END + hours * HOUR, 340 + hours, { label: "Kuche" });
  const used = (id) => red.ask(`query-${id}`, { since: T, until: END + HOUR });

  before(async () => {
    const books = new Books(join(folder, "first.db"));
    for (const label of ["Kuche", "Flat 2"]) {
      books.poll(T, END, 15 * MINUTE, (time) => 100 + (time - T) / HOUR, { label });
    }
    books.ledger.close();
    copyFileSync(books.path, sound);
    writeFileSync(sqliteState, "");
    const preload = `--require "${join(__dirname, "../support/without-sqlite.cjs")}"`;
    red = await startNodeRed({ env: { NODE_OPTIONS: preload, METERING_SQLITE: sqliteState } });
  });
  afterEach(() => writeFileSync(sqliteState, ""));
  after(() => red?.stop());

  it("gives rows or STORAGE after seeded damage, and a sound file beside it records on", async () => {
    const { below } = randomSource(17);
    const flip = (bytes, offset) => ((bytes[offset] ^= 1 << below(8)), bytes);
    const damages = [
      (bytes) => flip(bytes, bytes.indexOf('"last"') + below(60)),
      (bytes) => flip(bytes, bytes.indexOf("CREATE TABLE") + below(300)),
      (bytes) =>
        bytes.fill(0x80 + below(128), ...((offset) => [offset, offset + 1])(bytes.indexOf("Kuche") + below(30))),
      (bytes) => Array.from({ length: 20 }, () => below(bytes.length)).reduce(flip, bytes),
      (bytes) => bytes.fill(below(256), ...((page) => [page * PAGE, (page + 1) * PAGE])(below(bytes.length / PAGE))),
      (bytes) => bytes.subarray(0, 100 + below(bytes.length - 100)),
    ];
    const [healthy, outcomes] = [copyOfSound(), []];
    for (let round = 1; round <= ROUNDS; round++) {
      const damaged = damages.flatMap((damage, id) => pair(id, copyOfSound(damage)));
      await red.deploy(onTab([...pair("sound", healthy), ...damaged]));
      for (const id of damages.keys()) {
        await red.ask(`record-${id}`, next());
        const { error, payload } = await used(id);
        assert.ok(error ? error.code === "STORAGE" : Array.isArray(payload), JSON.stringify(error));
        outcomes.push(error?.code);
      }
      assert.equal((await red.ask("record-sound", next(round))).consumption.activeEnergyImport.today, round);
    }
    assert.ok(outcomes.filter(Boolean).length >= 2 * ROUNDS, String(outcomes));
  });

  it("goes on with a name that was typed in Windows-1252, so that it can be renamed", async () => {
    const file = copyOfSound();
    await run("sqlite3", [file, "UPDATE counters SET meter = CAST(x'4BFC636865' AS TEXT) WHERE meter = 'Kuche'"]);
    await red.deploy(onTab(pair("a", file)));
    const { payload, error } = await used("a");
    assert.deepEqual([error, payload?.map(({ meter }) => meter)], [undefined, ["Flat 2", "K\ufffdche"]]);
    const body = { file, from: "K\ufffdche", to: "Küche" };
    assert.equal((await (await red.request("/metering/records-rename", { body })).json()).failure, undefined);
    assert.equal((await used("a")).payload[1].meter, "Küche");
  });

  for (const [state, words] of [
    ["unsuitable", /libsql does not suit this processor.*Node\.js 22/],
    ["none", /libsql could not be loaded.*optional dependencies/],
  ]) {
    it(`passes readings on and names the cure when its SQLite is ${state}`, async () => {
      writeFileSync(sqliteState, state);
      await red.deploy(onTab(pair("a", copyOfSound())));
      red.forget();
      for (const hours of [1, 2, 3]) await red.ask("record-a", next(hours));
      assert.match((await used("a")).error.message, words);
      assert.equal(red.outputs("record-a").length, 3);
    });
  }

  it("needs no libsql where Node.js has SQLite", async () => {
    const builtIn = "try { console.log(!!require('node:sqlite').StatementSync.prototype.setReturnArrays) } catch {}";
    const hasSqlite = /^true/m.test(await run(nodeBinary, ["-e", builtIn]));
    writeFileSync(sqliteState, "no-libsql");
    await red.deploy(onTab(pair("a", copyOfSound())));
    await red.ask("record-a", next());
    const { payload, error } = await used("a");
    assert.deepEqual([payload?.[1].consumption, error?.code], hasSqlite ? [241, undefined] : [undefined, "STORAGE"]);
  });

  it("says so when its process is killed, and starts another", async () => {
    await red.deploy(onTab(pair("a", copyOfSound())));
    await red.ask("record-a", next());
    red.forget();
    process.kill(fileProcessOf(red.pid), "SIGKILL");
    await red.until(() => red.errors().some(({ error }) => /was killed/.test(error.message)), "it said so");
    assert.equal((await red.ask("record-a", next(2))).consumption.activeEnergyImport.today, 2);
  });

  it("records beside long queries, and is deployed in the middle of them with nothing lost", async () => {
    const file = copyOfSound();
    const flows = onTab(pair("a", file, { step: "15min", peak: true, format: "csv" }));
    await red.deploy(flows);
    red.forget();
    const logged = red.log().length;
    for (let count = 0; count < 500; count++) red.send("query-a", { since: END - 500 * DAY, until: END });
    await red.ask("record-a", next());
    await red.deploy(onTab(pair("a", file)));
    assert.ok(red.outputs("query-a").length < 500);
    assert.equal((await used("a")).payload[1].consumption, 241);
    assert.doesNotMatch(red.log().slice(logged), /Close timed out|were not saved/);
  });

  it("is backed up by itself once, and again for a message", async () => {
    const backups = join(folder, "backups");
    const backup = { id: "backup", type: "meter-consumption", operation: "backup", interval: 86_400, folder: backups };
    const file = copyOfSound();
    const flows = onTab([...pair("a", file), { ...backup, file }]);
    red.forget();
    await red.deploy(flows);
    const { filename } = await red.until(() => red.outputs("backup")[0], "it made a backup");
    assert.match(filename, /backups.\d+-\d{4}-\d\d-\d\d\.db$/);
    await red.deploy(flows);
    await red.ask("record-a", next());
    const { payload } = await red.ask("backup");
    assert.equal(red.outputs("backup").length, 2);
    assert.ok(readdirSync(backups).every((name) => name.endsWith(".db")));
    await red.deploy(onTab(pair("b", payload.path)));
    assert.equal((await used("b")).payload[1].consumption, 241);
  });

  it("keeps the last readings when Node-RED is killed, or stops while another program reads, also with readOnly", async () => {
    const file = copyOfSound();
    await red.deploy(onTab(pair("a", file)));
    await red.ask("record-a", next(0.25));
    await red.stop("SIGKILL");
    red = await startNodeRed({ userDir: red.userDir, settings: { readOnly: true } });
    assert.equal((await used("a")).payload[1].consumption, 240.25);

    const reader = start("sqlite3", [file], { stdio: "pipe" });
    reader.child.stdin.write("BEGIN; SELECT 'reading', count(*) FROM points;\n");
    await reader.printed(/reading/);
    await red.ask("record-a", next());
    await red.stop("SIGINT");
    assert.doesNotMatch(red.log(), /Close timed out|were not saved/);
    assert.ok(existsSync(`${file}-wal`));
    await reader.stop("SIGKILL");
    red = await startNodeRed({ userDir: red.userDir });
    assert.equal((await used("a")).payload[1].consumption, 241);
  });
});
