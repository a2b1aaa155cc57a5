// Runs the system tests, several files at once, against one packed copy of the package.
// Arguments name the files to run, in place of all. `--node-red-5` runs them on Node-RED 5 and Node.js 22.
import { spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { register } from "tsx/cjs/api";
import { installNodeRed5 } from "./node-red-5.mjs";

/** These touch what differs between versions: Node-RED's loader, runtime, editor and routes, and Node.js's SQLite. */
const ON_NODE_RED_5 = [
  "bus-hazards",
  "consumption",
  "editor",
  "editor-manual",
  "editor-routes",
  "history-guards",
  "records",
  "dashboard",
];
/** These take longest, and start first so that no core is left waiting for them at the end. */
const LONGEST = ["package", "dashboard", "editor", "jobs", "demo", "examples", "bus"];
const TEST_TIMEOUT = "300000";

const root = fileURLToPath(new URL("..", import.meta.url));
const { values, positionals } = parseArgs({ options: { "node-red-5": { type: "boolean" } }, allowPositionals: true });
const pathOf = (name) => join("test/system", `${name}.test.ts`);
const nameOf = (path) => basename(path, ".test.ts");

function chosenFiles() {
  if (positionals.length > 0) return positionals;
  const names = values["node-red-5"] ? ON_NODE_RED_5 : readdirSync("test/system").map(nameOf);
  return [...new Set([...LONGEST.filter((name) => names.includes(name)), ...names])].map(pathOf);
}

/** A browser or a compiler keeps a core busy. The other tests mostly wait for a line, and need the CPU on time. */
const isBusy = (file) => /support\/(browser|packed)"/.test(readFileSync(file, "utf8"));

/** Resolves with whether the file passed, and prints its report in one piece. */
function runFile(file, env) {
  const startedAt = performance.now();
  const mocha = ["node_modules/mocha/bin/mocha.js", "--timeout", TEST_TIMEOUT, "--exit", file];
  const child = spawn(env.METERING_NODE || process.execPath, mocha, { env, stdio: ["ignore", "pipe", "pipe"] });
  let report = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (report += text));
  return new Promise((resolve) =>
    child.on("close", (code) => {
      const seconds = Math.round((performance.now() - startedAt) / 1000);
      console.log(code === 0 ? `${file}: ${/\d+ passing/.exec(report)} in ${seconds} s` : `${file} FAILED:${report}`);
      resolve(code === 0);
    }),
  );
}

/** Resolves with the files that failed. */
async function runFiles(files, atOnce, env) {
  const waiting = [...files];
  const failed = [];
  const work = async () => {
    for (let file; (file = waiting.shift());) if (!(await runFile(file, env))) failed.push(file);
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  return failed;
}

process.chdir(root);
register();
const { installedPackage } = createRequire(import.meta.url)("../test/support/packed.ts");
const env = { ...process.env, METERING_INSTALLED: await installedPackage() };
if (values["node-red-5"]) Object.assign(env, installNodeRed5(root));

const files = chosenFiles();
const cores = availableParallelism();
const failed = [
  ...(await runFiles(files.filter(isBusy), cores + 1, env)),
  ...(await runFiles(
    files.filter((file) => !isBusy(file)),
    2 * cores + 1,
    env,
  )),
];
console.log(`System test files: ${files.length - failed.length} passed, ${failed.length} failed`);
for (const file of failed) console.log(`  failed: ${file}`);
process.exitCode = failed.length > 0 ? 1 : 0;
