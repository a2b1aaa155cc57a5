// Runs the system tests, several files at once, against one packed copy of the package.
// Arguments name the files to run, in place of all.
//   --node-red-5  Runs on Node-RED 5 and Node.js 22: the named files, or else the tests that have @node-red-5 in their title.
//   --both        Runs on both versions.
//   --built       Packs dist/ as it is.
import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { register } from "tsx/cjs/api";
import { installNodeRed5 } from "./node-red-5.mjs";

/** Marks the tests of what differs between versions: Node-RED's loader, runtime, editor and routes, and Node.js's SQLite. */
const TAG = "@node-red-5";
/** These take longest, and start first so that no core is left waiting for them at the end. */
const LONGEST = ["dashboard", "editor", "jobs", "consumption", "demo", "history", "bus", "examples", "simulator-ports"];
const TEST_TIMEOUT = "300000";
/** What Playwright, Mocha and our `until` say when a wait runs out. */
const TIMED_OUT = /Timeout (of )?\d+ms exceeded|Gave up waiting/;
/** More files than this do not time out by chance. */
const MOST_RUN_AGAIN = 2;

const root = fileURLToPath(new URL("..", import.meta.url));
const flag = { type: "boolean" };
const options = { "node-red-5": flag, both: flag, built: flag };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const require = createRequire(import.meta.url);
const nameOf = (file) => basename(file, ".test.ts");
const mentions = (file, text) => readFileSync(file, "utf8").includes(text);

function allFiles() {
  const files = readdirSync("test/system").map((name) => join("test/system", name));
  if (existsSync(process.env.METERING_CAPTURES ?? "")) return files;
  const lacking = files.filter((file) => mentions(file, 'support/captures"'));
  for (const file of lacking) console.error(`NOT RUN: ${file}. It needs the folder that METERING_CAPTURES names.`);
  return files.filter((file) => !lacking.includes(file));
}

/** Each is a file on one version of Node-RED. */
function chosenJobs() {
  const named = positionals.length > 0;
  const files = named ? positionals : allFiles();
  const jobs = values["node-red-5"] ? [] : files.map((file) => ({ file, title: file, args: [], env: {} }));
  if (values["node-red-5"] || values.both) {
    const env = installNodeRed5(root);
    for (const file of files.filter((file) => named || mentions(file, TAG)))
      jobs.push({ file, title: `${file} on Node-RED 5`, args: named ? [] : ["--fgrep", TAG], env });
  }
  const rank = ({ file }) => [...LONGEST, nameOf(file)].indexOf(nameOf(file));
  return jobs.sort((a, b) => rank(a) - rank(b));
}

/** Prints the job's report in one piece, and notes whether it passed. */
function runJob(job) {
  const startedAt = performance.now();
  const env = { ...process.env, ...job.env };
  const mocha = ["node_modules/mocha/bin/mocha.js", "--timeout", TEST_TIMEOUT, "--exit", "--fail-zero", ...job.args];
  const child = spawn(env.METERING_NODE || process.execPath, [...mocha, job.file], {
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  let report = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (report += text));
  return new Promise((resolve) =>
    child.on("close", (code) => {
      const seconds = Math.round((performance.now() - startedAt) / 1000);
      job.passed = code === 0;
      job.onlyTimedOut = !job.passed && TIMED_OUT.test(report) && !report.includes("AssertionError");
      console.log(
        job.passed ? `${job.title}: ${/\d+ passing/.exec(report)} in ${seconds} s` : `${job.title} FAILED:${report}`,
      );
      resolve();
    }),
  );
}

async function runJobs(jobs, atOnce) {
  const waiting = [...jobs];
  const work = async () => {
    while (waiting.length > 0) await runJob(waiting.shift());
  };
  await Promise.all(Array.from({ length: atOnce }, work));
}

function kindOf({ file }) {
  if (nameOf(file) === "package") return "installs";
  return mentions(file, 'support/browser"') ? "browses" : "waits";
}

process.chdir(root);
register();
// No day or month ends during the run, and the simulator's sun is the same whenever it begins.
process.env.TZ = require("../test/support/noon.ts").zoneAtNoon();
process.env.METERING_INSTALLED = await require("../test/support/packed.ts").installedPackage({ built: values.built });

const jobs = chosenJobs();
const those = (kind) => jobs.filter((job) => kindOf(job) === kind);
const cores = availableParallelism();
// Tests that wait for a line need the CPU on time, so no browser runs beside them. Installing uses the CPU that they leave.
await Promise.all([
  runJobs(those("installs"), 1),
  runJobs(those("waits"), 2 * cores + 1).then(() => runJobs(those("browses"), cores + 1)),
]);

// A wait can run out because the tests share the CPU, so such a file gets one more run, alone. A wrong value never does.
const timedOut = jobs.filter(({ onlyTimedOut }) => onlyTimedOut);
const runAgain = timedOut.length <= MOST_RUN_AGAIN ? timedOut : [];
await runJobs(runAgain, 1);
for (const { title } of runAgain.filter(({ passed }) => passed))
  console.log(`UNSTEADY: ${title} timed out beside the others, as shown above, and passed alone. Find out why.`);

const failed = jobs.filter(({ passed }) => !passed);
console.log(`System test files: ${jobs.length - failed.length} passed, ${failed.length} failed`);
for (const { title } of failed) console.log(`  failed: ${title}`);
process.exitCode = failed.length > 0 ? 1 : 0;
