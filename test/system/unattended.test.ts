// What must hold in a real Node-RED over a restart, and with a real network.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { serve } from "../../lib/meters/simulator/serve";
import { figures } from "../support/egauge-server";
import { onTab, startNodeRed } from "../support/node-red-process";

describe("an unattended site", () => {
  const settings = { contextStorage: { default: { module: "localfilesystem", config: { cache: false } } } };
  const cleanUps = [];
  let red;
  before(async () => (red = await startNodeRed({ settings })));
  after(() => Promise.all([red?.stop(), ...cleanUps.map((cleanUp) => cleanUp())]));

  it("resumes an archive with a context store that is asynchronous only, also after it was killed", async () => {
    const line = await serve(["pqt90@1", "--tcp", "0"], () => undefined);
    cleanUps.push(() => line.close());
    const [host, port] = line.place.split(":");
    const log = { model: "pqt90", address: 1, operation: "archive", target: "events", interval: 0.5 };
    await red.deploy(
      onTab([
        { id: "bus", type: "meter-bus", transport: "tcp", host, port },
        { id: "log", type: "meter-gavazzi", bus: "bus", ...log },
      ]),
    );
    const polled = (times) =>
      red.until(
        () => red.outputs("log").filter(({ complete }) => complete).length >= times || red.errors()[0],
        "it polled",
      );
    const records = () => red.outputs("log").flatMap(({ payload }) => payload.map((record) => JSON.stringify(record)));
    await polled(6);
    const first = records();
    assert.deepEqual([first.length > 0, new Set(first).size, red.errors()], [true, first.length, []]);
    await red.until(() => existsSync(join(red.userDir, "metering-state/meter-gavazzi.log.json")), "it saved");

    await red.stop("SIGKILL");
    red = await startNodeRed({ settings, userDir: red.userDir });
    await polled(2);
    assert.deepEqual([records().filter((record) => first.includes(record)), red.errors()], [[], []]);
  });

  it("books for a sum only what was used, through a term's exchange, a deploy and a restart", async () => {
    const flows = onTab([
      {
        id: "sum",
        type: "meter-sum",
        name: "Common",
        terms: [{ meter: "Main" }, { meter: "Flat", factor: -1 }],
        wires: [["record"]],
      },
      { id: "record", type: "meter-consumption" },
      { id: "query", type: "meter-consumption", operation: "query", fields: ["activeEnergyImport"] },
    ]);
    let timestamp = Date.now() - 600_000;
    async function read(main, flat, serial) {
      const before = red.outputs("record").length;
      timestamp += 60_000;
      for (const [label, activeEnergyImport] of Object.entries({ Main: main, Flat: flat }))
        red.send("sum", {
          meter: { label, serial: label === "Flat" ? serial : "0" },
          payload: { activeEnergyImport },
          units: {},
          timestamp: ++timestamp,
        });
      await red.until(() => red.outputs("record").length >= before + 2 || red.errors()[0], "both were recorded");
    }
    await red.deploy(flows);
    red.forget();
    await read(9000, 4000, "1");
    await read(9001, 4000.4, "1");
    await red.deploy(flows);
    await read(9002, 120, "2");
    await red.stop("SIGINT");
    red = await startNodeRed({ settings, userDir: red.userDir });
    await read(9003, 120.5, "2");
    const { payload } = await red.ask("query", { since: timestamp - 3_600_000, until: Date.now() });
    assert.deepEqual(
      [payload.map(({ meter, consumption }) => [meter, consumption]), red.errors()],
      [[["Common", 2.1]], []],
    );
  });

  it("raises the alarm for an eGauge, which has no bus", async () => {
    let alive = true;
    const logger = createServer((request, response) => (alive ? response.end(figures.live) : request.socket.destroy()));
    await once(logger.listen(0, "127.0.0.1"), "listening");
    cleanUps.push(() => logger.close().closeAllConnections());
    const url = `127.0.0.1:${logger.address().port}`;
    await red.deploy(
      onTab([
        { id: "logger", type: "meter-egauge", name: "Logger", url, interval: 0.5 },
        { id: "alarm", type: "meter-bus-status", report: "changes" },
      ]),
    );
    await red.until(() => red.outputs("logger")[0], "it was read");
    alive = false;
    await red.until(() => red.outputs("alarm").length > 0 && red.errors().length > 3, "it was missed");
    alive = true;
    await red.until(() => red.outputs("alarm").length > 1, "it was back");
    assert.deepEqual(
      red.outputs("alarm").map(({ topic, payload }) => `${topic} ${payload}`),
      ["Logger offline", "Logger online"],
    );
  });
});
