// `npm start`: Node-RED on this machine only, with a simulated solar house, its dashboard and its bills.
// PORT chooses the port, and METERING_DEMO_DIR where Node-RED keeps its files.
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { demoFlows } from "./demo/flows.mjs";
import { writeHistory } from "./demo/history.mjs";

const HOST = "127.0.0.1";
const USUAL_PORT = 1880;
const PORTS_TRIED = 100;

const require = createRequire(import.meta.url);
const root = fileURLToPath(new URL("..", import.meta.url));
const userDir = resolve(process.env.METERING_DEMO_DIR || join(root, ".demo"));

function fail(message) {
  console.error(message);
  process.exit(1);
}

function isFree(port) {
  return new Promise((answer) => {
    const server = createServer().on("error", () => answer(false));
    server.listen(port, HOST, () => server.close(() => answer(true)));
  });
}

async function choosePort(wanted) {
  if (wanted) {
    const port = /^\d+$/.test(wanted) ? Number(wanted) : 0;
    if (port < 1 || port > 65_535) fail(`PORT must be a number from 1 to 65535, but is "${wanted}".`);
    return (await isFree(port)) ? port : fail(`Port ${port} is taken or not allowed. Set another PORT, or none.`);
  }
  for (let port = USUAL_PORT; port < USUAL_PORT + PORTS_TRIED; port++) if (await isFree(port)) return port;
  return fail(`The ${PORTS_TRIED} ports from ${USUAL_PORT} on are all taken. Set PORT to a free one.`);
}

/** Brings a file up to date unless the user has changed it, and says whether it did. */
function refresh(name, text) {
  const [file, original] = [join(userDir, name), join(userDir, `.${name}.original`)];
  const read = (path) => (existsSync(path) ? readFileSync(path, "utf8") : undefined);
  if (existsSync(file) && read(file) !== read(original)) return false;
  for (const path of [file, original]) writeFileSync(path, text);
  return true;
}

const port = await choosePort(process.env.PORT?.trim());
const secretFile = join(userDir, ".credential-secret");
mkdirSync(userDir, { recursive: true, mode: 0o700 });
if (!existsSync(secretFile)) writeFileSync(secretFile, randomUUID());

const settings = {
  uiHost: HOST,
  flowFile: "flows.json",
  credentialSecret: readFileSync(secretFile, "utf8"),
  nodesDir: [root],
  telemetry: { enabled: false, updateNotification: false },
  editorTheme: { tours: false, palette: { catalogues: [] } },
  logging: { console: { level: "warn" } },
};

const kept = Object.entries({
  "settings.js": `module.exports = ${JSON.stringify(settings, null, 2)};\n`,
  "flows.json": JSON.stringify(demoFlows(), null, 2),
}).filter(([name, text]) => !refresh(name, text));

const historyFile = join(userDir, "metering.db");
if (!existsSync(historyFile)) {
  console.log("Making up a year of readings for the simulated house…");
  await writeHistory(historyFile).catch((error) => console.error(`The demo starts without history. ${error.message}`));
}

const home = process.env.METERING_NODE_RED || dirname(require.resolve("node-red/package.json"));
require(home).events.on("runtime-event", function announce({ id, payload }) {
  // Edited flows may fail to start, and then the editor is needed all the more.
  if (id !== "runtime-state" || !(payload?.state === "start" || payload?.error)) return;
  this.off("runtime-event", announce);
  for (const [name] of kept) console.log(`Your changes to ${join(userDir, name)} are kept. Delete it to start afresh.`);
  const pages = { Dashboard: "dashboard", History: "energy/", "A bill": "bill.pdf", Editor: "" };
  const lines = Object.entries(pages).map(([name, path]) => `  ${name.padEnd(11)}http://${HOST}:${port}/${path}`);
  console.log(`\n${lines.join("\n")}\n\nCtrl-C ends it.`);
});
// Node-RED's own command runs in this process, so that its handling of Ctrl-C is all there is.
process.argv.splice(2, Infinity, "--userDir", userDir, "--settings", join(userDir, "settings.js"), "--port", `${port}`);
require(join(home, "red.js"));
