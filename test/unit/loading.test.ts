// The built package, in a process of its own.
import assert from "node:assert/strict";
import { families } from "../../lib/meters/devices";
import { credentialsOf, declaredCredentials } from "../../nodes/helpers/meter-properties";
import { checkout, run } from "../support/processes";

const start = `
  const library = require("./dist/lib");
  const anything = () => new Proxy(function () {}, { get: anything, apply: anything });
  require("./dist/nodes/metering.js")(anything());`;

/** The files that are loaded after the script. */
async function loadedBy(script) {
  const report = "console.log(JSON.stringify(Object.keys(require.cache)))";
  const output = await run(process.execPath, ["-e", `(async () => { ${start} ${script}; ${report} })()`], {
    cwd: checkout,
  });
  return JSON.parse(output).map((file) => file.replaceAll("\\", "/"));
}

describe("loading the package", () => {
  it("takes no dependency but luxon, no family, and neither the simulator nor the importer", async () => {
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

  it("knows beforehand which families have credentials", () => {
    for (const family of families) assert.deepEqual(declaredCredentials[family.id] ?? {}, credentialsOf(family));
  });
});
