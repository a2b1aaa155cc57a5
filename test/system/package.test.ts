// The three ways to install the package, and its use from a plain script.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { onTab, startNodeRed } from "../support/node-red-process";
import { install, installedPackage, PACKAGE } from "../support/packed";
import { checkout, nodeBinary, run, scratchFolder } from "../support/processes";

const SCRIPT = `
import { Meter, openBus, type Reading } from "${PACKAGE}";

const bus = openBus({ transport: "simulator" });
const meter = new Meter({ bus, family: "gavazzi", model: "em21", address: 3 });
const reading: Reading = await meter.read({ fields: ["frequency"] });
console.log(reading.payload.frequency, reading.units.frequency);
await bus.close();

// @ts-expect-error The types are real ones.
export const wrong = () => openBus({ transport: "pigeon" });
`;

/** A fresh clone of the checkout as it stands, committed or not. */
async function freshClone() {
  const repository = scratchFolder("repository");
  const listed = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: checkout });
  for (const file of listed.split("\0").filter((file) => file && existsSync(join(checkout, file))))
    cpSync(join(checkout, file), join(repository, file));
  return repository;
}

async function installedFromGit() {
  const repository = await freshClone();
  const author = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "-m", "Snapshot"]])
    await run("git", args, { cwd: repository });
  return install(`git+${pathToFileURL(repository)}`, scratchFolder("from-git"));
}

for (const [source, prepare, linked] of [
  ["npm pack", installedPackage],
  ["a git URL", installedFromGit],
  ["a fresh clone's folder", async () => install(await freshClone(), scratchFolder("from-folder")), "linked"],
]) {
  describe(`the package, installed from ${source}`, () => {
    let installed, red;
    before(async function () {
      this.timeout(900_000);
      installed = await prepare();
    });
    after(() => red?.stop());

    it("holds what users need, and brings no development tool", () => {
      const files = readdirSync(join(installed, "node_modules", PACKAGE));
      const needed = ["CONTRIBUTING.md", "LICENSE", "README.md", "dist", "docs", "examples", "package.json"];
      assert.deepEqual(files.filter((file) => !linked || needed.includes(file)).sort(), needed);
      assert.ok(!existsSync(join(installed, "node_modules/typescript")));
    });

    it("loads in Node-RED, with its editor's part, and reads a meter", async () => {
      red = await startNodeRed({ installed });
      const { nodes } = await (
        await red.request(`/nodes/${PACKAGE}`, { headers: { accept: "application/json" } })
      ).json();
      assert.deepEqual(nodes.map(({ err }) => err).filter(Boolean), []);
      const html = await (await red.request("/nodes", { headers: { accept: "text/html" } })).text();
      assert.ok(html.includes("meter-eastron"));
      await red.deploy(
        onTab([
          { id: "bus", type: "meter-bus", transport: "simulator" },
          { id: "meter", type: "meter-eastron", bus: "bus" },
        ]),
      );
      assert.ok(Math.abs((await red.ask("meter")).payload.voltage - 230) < 4);
      assert.equal(await red.stop("SIGINT"), 0);
    });

    it("serves a typed script, which reads a meter and ends by itself", async () => {
      writeFileSync(join(installed, "read.mts"), SCRIPT);
      const types = ["--types", "node", "--typeRoots", join(checkout, "node_modules/@types")];
      const compiler = [require.resolve("typescript/bin/tsc"), "--strict", "--module", "node20", ...types];
      await run(process.execPath, [...compiler, "read.mts"], { cwd: installed });
      assert.equal(await run(nodeBinary, ["read.mjs"], { cwd: installed, timeout: 60_000 }), "50 Hz\n");
    });
  });
}
