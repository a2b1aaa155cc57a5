// The built package, in a process of its own.
import assert from "node:assert/strict";
import { families } from "../../lib/meters/devices";
import { credentialsOf, declaredCredentials } from "../../nodes/helpers/meter-properties";
import { checkout, run } from "../support/processes";

const nodeFile = `
  const anything = (own = {}) => new Proxy(function () {}, { get: (_, name) => own[name] ?? anything(), apply: () => anything() });
  const types = {};
  const nodes = anything({ registerType: (type, construct) => (types[type] = construct) });
  require("./dist/nodes/metering.js")(anything({ nodes, settings: {} }));`;
const library = 'const library = require("./dist/lib");';

/** The files that are loaded after the script. */
async function loadedBy(script, start = library) {
  const report = "process.stdout.write(JSON.stringify(Object.keys(require.cache)), () => process.exit())";
  const output = await run(process.execPath, ["-e", `(async () => { ${start} ${script}; ${report} })()`], {
    cwd: checkout,
  });
  return JSON.parse(output).map((file) => file.replaceAll("\\", "/"));
}

describe("loading the package", () => {
  it("takes only the base and the nodes' shell, and no dependency", async () => {
    const loaded = await loadedBy("", nodeFile);
    const needed =
      /dist\/(lib\/base|nodes\/helpers)\/|dist\/(nodes\/metering|nodes\/admin\/(index|routes)|lib\/meters\/devices\/index)\.js$/;
    assert.deepEqual(
      loaded.filter((file) => !needed.test(file)),
      [],
    );
    assert.ok(loaded.length <= 25, loaded.join("\n"));
  });

  it("takes a node type's code when its first node is made", async () => {
    const loaded = await loadedBy('types["meter-value"].call(anything(), { field: "voltage" })', nodeFile);
    assert.deepEqual(
      loaded.flatMap((file) => /(?<=dist\/nodes\/types\/).*|node_modules\/.*/.exec(file) ?? []),
      ["value.js"],
    );
  });

  it("takes nothing for a meter's node that only listening, scans, records or the editor need", async () => {
    const loaded = await loadedBy(
      'for (const type of ["meter-bus", "meter-eastron"]) types[type].call(anything({ id: type, _path: type }), {})',
      nodeFile,
    );
    assert.ok(loaded.some((file) => file.includes("/devices/eastron/")));
    assert.deepEqual(
      loaded.filter((file) => /meters\/(listening|scan)\/|lib\/readings\/|admin\/(?!index|routes)/.test(file)),
      [],
    );
  });

  it("takes no dependency but luxon for the library, no family, and neither the simulator nor the importer", async () => {
    const heavy = /node_modules\/(?!luxon)|dist\/lib\/meters\/(simulator|import|devices\/\w+)\//;
    assert.deepEqual(
      (await loadedBy("")).filter((file) => heavy.test(file)),
      [],
    );
  });

  it("takes only its own family for a Modbus meter", async () => {
    const loaded = await loadedBy('new library.Meter({ family: "eastron" })');
    const parts = loaded.flatMap((file) => /node_modules\/(?!luxon)[\w-]+|devices\/\w+(?=\/)/.exec(file) ?? []);
    assert.deepEqual([...new Set(parts)], ["devices/eastron"]);
  });

  it("loads the rest when it is used, with one class of error throughout", async () => {
    const loaded = await loadedBy(`
      const assert = require("node:assert");
      assert.throws(() => library.openBus({ transport: "simulator", meters: "nonsense" }), library.MeterError);
      const bus = library.openBus({ transport: "simulator" });
      assert.ok((await new library.Meter({ bus, family: "eastron", address: 1 }).read()).payload.voltage > 200);
      await bus.close();
      assert.ok(library.importTable("name,address,type\\nvoltage,0,float32").questions.length > 0)`);
    for (const part of ["/simulator/", "/import/"]) assert.ok(loaded.some((file) => file.includes(part)));
  });

  it("reads a simulated eGauge where nothing else has loaded the simulator", async () => {
    const loaded = await loadedBy(`
      const { payload } = await new library.Meter({ family: "egauge", url: "simulator" }).read();
      require("node:assert").ok(Object.values(payload).some((value) => value > 0))`);
    assert.ok(!loaded.some((file) => file.endsWith("/simulator/index.js")));
  });

  it("knows beforehand which families have credentials", () => {
    for (const family of families) assert.deepEqual(declaredCredentials[family.id] ?? {}, credentialsOf(family));
  });
});
