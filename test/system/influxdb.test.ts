// The InfluxDB example, against Debian's server on loopback.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { example } from "../support/examples";
import { startNodeRed } from "../support/node-red-process";
import { freePort, scratchFolder, start } from "../support/processes";

async function startInfluxDb() {
  const folder = scratchFolder("influxdb");
  const [port, backupPort] = [await freePort(), await freePort()];
  const settings = [
    // Debian's build has the first, and the maker's the second.
    ...["reporting-enabled = false", "reporting-disabled = true", `bind-address = "127.0.0.1:${backupPort}"`],
    ...["[meta]", `dir = "${folder}/meta"`, "[data]", `dir = "${folder}/data"`, `wal-dir = "${folder}/wal"`],
    ...["[monitor]", "store-enabled = false", "[http]", `bind-address = "127.0.0.1:${port}"`, "log-enabled = false"],
  ];
  writeFileSync(join(folder, "influxdb.conf"), settings.join("\n"));
  const server = start("influxd", ["-config", join(folder, "influxdb.conf")]);
  const url = `http://127.0.0.1:${port}`;
  await server.waitFor(() => fetch(`${url}/ping`).catch(() => undefined), "it answered");
  /** The rows, each as an object. */
  async function query(q) {
    const response = await fetch(`${url}/query`, {
      method: "POST",
      body: new URLSearchParams({ db: "meters", epoch: "ms", q }),
    });
    const [{ series = [], error }] = (await response.json()).results;
    assert.equal(error, undefined);
    return series.flatMap(({ columns, values }) =>
      values.map((row) => Object.fromEntries(row.flatMap((cell, at) => (cell === null ? [] : [[columns[at], cell]])))),
    );
  }
  await query("CREATE DATABASE meters");
  return { url, query, stop: server.stop };
}

describe("the InfluxDB example", () => {
  let red, influx;

  before(async () => {
    [red, influx] = await Promise.all([startNodeRed(), startInfluxDb()]);
    const url = `${influx.url}/write?db=meters&precision=ms`;
    const nodes = example("influxdb.json", { changes: { "influxdb-write": { d: false, url } } });
    const plugs = {
      id: "plugs",
      type: "meter-wattsup",
      z: "influxdb-tab",
      x: 0,
      y: 0,
      name: "Plug",
      model: "pro",
      operation: "decode",
      wires: [["influxdb-lines"]],
    };
    await red.deploy([...nodes, plugs]);
  });
  after(() => Promise.all([red?.stop(), influx?.stop()]));
  afterEach(() => assert.deepEqual([red.errors(), red.outputs("influxdb-check")], [[], []]));

  const stored = (where, count) =>
    red.until(async () => {
      const rows = await influx.query(`SELECT * FROM meter WHERE ${where}`);
      return rows.length >= count && rows;
    }, `${count} points with ${where} were stored`);

  it("stores a reading as it was read", async () => {
    const { payload, timestamp } = await red.until(() => red.outputs("influxdb-main")[0], "it was read");
    const tags = {
      address: "1",
      bus: "Simulated line",
      family: "gavazzi",
      label: "Main panel",
      model: "em21",
      name: "Main panel",
    };
    assert.deepEqual(await stored(`label = 'Main panel' AND time = ${timestamp}ms`, 1), [
      { time: timestamp, ...payload, ...tags },
    ]);
  });

  it("keeps apart two Watts Ups behind one node, and two meters of one name", async () => {
    for (const id of [1, 2]) red.send("plugs", { payload: `id=${id}&w=${id}00` });
    const plugs = (await stored("family = 'wattsup'", 2)).map(({ label, activePower }) => `${label}: ${activePower}`);
    assert.deepEqual(plugs.sort(), ["Plug 1: 10", "Plug 2: 20"]);
    for (const bus of ["10.0.0.1:502", "10.0.0.2:502"])
      red.send("influxdb-lines", {
        meter: { label: "Twin", address: 1, bus },
        payload: { voltage: 230 },
        timestamp: 1000,
      });
    assert.equal((await stored("label = 'Twin'", 2)).length, 2);
  });

  it("overwrites no record of an equal time, adds none when they come again, and stores no password", async () => {
    const meter = { label: "Oven, a=b \\" };
    const batch = (...events) => ({
      ...{ meter, site: "events", cursor: { source: "gavazzi/pqt90/1/events" } },
      payload: events.map(([timestamp, event]) => ({ timestamp, event, smsPassword: "1234" })),
    });
    const download = [batch([1000, "a"], [2000, 'b "\\'], [2000, "c"]), batch([2000, "d"], [3000, "e"])];
    for (const msg of [...download, ...download, batch([4000, "end"])]) red.send("influxdb-lines", msg);
    await red.until(
      () => red.outputs("influxdb-lines").some(({ payload }) => payload.includes('"end"')),
      "all were sent",
    );
    await red.until(
      () => red.outputs("influxdb-write").length >= red.outputs("influxdb-lines").length,
      "all were written",
    );
    const rows = await stored("site = 'events'", 6);
    assert.deepEqual(rows.map(({ event }) => event).sort(), ["a", 'b "\\', "c", "d", "e", "end"]);
    assert.ok(rows.every((row) => row.label === "Oven, a=b /" && !("smsPassword" in row)));
  });
});
