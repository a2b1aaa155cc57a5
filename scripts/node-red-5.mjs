// Installs Node-RED 5, and a Node.js that it accepts, in .cache/.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const DASHBOARD = "@flowfuse/node-red-dashboard";
const manifest = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** Returns the environment variables that make the system tests use them. */
export function installNodeRed5(root) {
  const folder = join(root, ".cache/node-red-5");
  const dependencies = { node: "22", "node-red": "5", [DASHBOARD]: manifest(root).devDependencies[DASHBOARD] };
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }, null, 2));
  // The engine warnings would be about the Node.js that runs npm, not the one that is installed here.
  execFileSync("npm", ["install", "--prefix", folder, "--no-audit", "--no-fund", "--loglevel", "error"], {
    cwd: folder,
    stdio: "inherit",
  });

  const METERING_NODE = join(folder, "node_modules/node/bin/node");
  const METERING_NODE_RED = join(folder, "node_modules/node-red");
  const nodeVersion = execFileSync(METERING_NODE, ["--version"], { encoding: "utf8" }).trim();
  console.log(`Node-RED ${manifest(METERING_NODE_RED).version} on Node.js ${nodeVersion}`);
  return { METERING_NODE, METERING_NODE_RED };
}
