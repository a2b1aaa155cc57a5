// Runs the system tests on Node-RED 5 and a Node.js that it accepts, both installed in .cache/.
// Arguments name the test files to run, in place of all.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const side = join(root, ".cache/node-red-5");
const manifest = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

const DASHBOARD = "@flowfuse/node-red-dashboard";
const dependencies = { node: "22", "node-red": "5", [DASHBOARD]: manifest(root).devDependencies[DASHBOARD] };

mkdirSync(side, { recursive: true });
writeFileSync(join(side, "package.json"), JSON.stringify({ private: true, dependencies }, null, 2));
// The engine warnings would be about the Node.js that runs npm, not the one that is installed here.
execFileSync("npm", ["install", "--prefix", side, "--no-audit", "--no-fund", "--loglevel", "error"], {
  cwd: side,
  stdio: "inherit",
});

const METERING_NODE = join(side, "node_modules/node/bin/node");
const METERING_NODE_RED = join(side, "node_modules/node-red");
const nodeVersion = execFileSync(METERING_NODE, ["--version"], { encoding: "utf8" }).trim();
console.log(`Node-RED ${manifest(METERING_NODE_RED).version} on Node.js ${nodeVersion}`);

const files = process.argv.length > 2 ? process.argv.slice(2) : ["test/system/**/*.test.ts"];
const { status } = spawnSync(METERING_NODE, ["node_modules/mocha/bin/mocha.js", "--timeout", "300000", ...files], {
  cwd: root,
  stdio: "inherit",
  env: { ...process.env, METERING_NODE, METERING_NODE_RED },
});
process.exitCode = status ?? 1;
