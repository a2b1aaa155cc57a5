// A Node-RED that polls simulated EM21s once a second, twenty to a bus, and prints its own costs as JSON.
// With a third argument, the readings pass through a meter-consumption.
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import RED from "node-red";
import { watchHolds } from "./holds.mjs";

const [meters, seconds] = process.argv.slice(2).map(Number);
const recording = process.argv.length > 4;
const PER_BUS = 20;
const WARM_UP = 15_000;

const place = { z: "tab", x: 0, y: 0 };
const flow = [
  { id: "tab", type: "tab" },
  { id: "sink", type: "debug", active: false, wires: [], ...place },
  ...(recording ? [{ id: "record", type: "meter-consumption", wires: [["sink"]], ...place }] : []),
];
for (let index = 0; index < meters; index++) {
  const bus = `bus${Math.floor(index / PER_BUS)}`;
  const address = 1 + (index % PER_BUS);
  if (address === 1) flow.push({ id: bus, type: "meter-bus", transport: "simulator" });
  flow.push({
    id: `meter${index}`,
    type: "meter-gavazzi",
    model: "em21",
    bus,
    address,
    name: `Meter ${index}`,
    interval: 1,
    wires: [[recording ? "record" : "sink"]],
    ...place,
  });
}

const userDir = mkdtempSync(join(tmpdir(), "metering-site-"));
writeFileSync(join(userDir, "flows.json"), JSON.stringify(flow));
RED.init({
  userDir,
  flowFile: "flows.json",
  nodesDir: fileURLToPath(new URL("..", import.meta.url)),
  httpAdminRoot: false,
  credentialSecret: false,
  telemetry: { enabled: false },
  externalModules: { palette: { denyList: ["@flowfuse/*"] } },
  logging: { console: { level: "error" } },
});
let readings = 0;
RED.hooks.add(
  "onReceive",
  ({ destination, msg }) => void (destination.id === "sink" && (!recording || msg.consumption) && readings++),
);
await RED.start();
await sleep(WARM_UP);

const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);
/** In ms. The file has a process of its own, whose time counts too. Linux gives it in hundredths of a second. */
function cpuOfChildren() {
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, "utf8").split(" ").filter(Boolean);
  const ticks = children.flatMap((pid) =>
    readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13),
  );
  return 10 * ticks.reduce((sum, count) => sum + Number(count), 0);
}
const before = { heap: heap(), readings, cpu: process.cpuUsage(), children: cpuOfChildren(), time: performance.now() };
const endWatch = watchHolds(10);
const writes = new Set();
const noteWrite = () => writes.add(statSync(join(userDir, "metering.db-wal"), { throwIfNoEntry: false })?.mtimeMs);
noteWrite();
const watch = setInterval(noteWrite, 1000);
await sleep(1000 * seconds);
clearInterval(watch);
const [longestHold, commits] = [endWatch(), writes.size - 1];
const { user, system } = process.cpuUsage(before.cpu);
const cores = ((user + system) / 1000 + cpuOfChildren() - before.children) / (performance.now() - before.time);
console.log(
  JSON.stringify({
    cores,
    longestHold,
    commits,
    readings: readings - before.readings,
    heapBefore: before.heap,
    heapAfter: heap(),
  }),
);
await RED.stop();
rmSync(userDir, { recursive: true });
process.exit();
