// A Node-RED in which eight nodes each ask again as soon as they have a reading. It prints its CPU time for one, in µs.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import RED from "node-red";

const { type, folder, port, parallel, map, warmUp, readings: wanted } = JSON.parse(process.argv[2]);
const units = [1, 2, 3, 4, 5, 6, 7, 8];

/** The least that a node could do: one modbus-serial client for all, and the floats by name. */
function plainNode(RED, ModbusRTU, port) {
  const client = new ModbusRTU();
  const connected = client.connectTCP("127.0.0.1", { port });
  const names = Array.from({ length: 20 }, (_, index) => `value${index}`);
  RED.nodes.registerType("plain", function (config) {
    RED.nodes.createNode(this, config);
    this.on("input", async (msg, send, done) => {
      await connected;
      client.setID(config.address);
      const { buffer } = await client.readHoldingRegisters(0, 40);
      msg.payload = {};
      names.forEach((name, index) => (msg.payload[name] = buffer.readFloatBE(4 * index)));
      send(msg);
      done();
    });
  });
}

const userDir = mkdtempSync(join(tmpdir(), "metering-polling-"));
const library = JSON.stringify(createRequire(import.meta.url).resolve("modbus-serial"));
mkdirSync(join(userDir, "nodes"));
writeFileSync(join(userDir, "nodes/plain.html"), '<script type="text/html" data-template-name="plain"></script>');
writeFileSync(
  join(userDir, "nodes/plain.js"),
  `module.exports = (RED) => (${plainNode})(RED, require(${library}), ${port});`,
);
const place = { z: "tab", x: 0, y: 0 };
const flow = [
  { id: "tab", type: "tab" },
  { id: "bus", type: "meter-bus", transport: "modbus-tcp", host: "127.0.0.1", port, parallel },
  { id: "start", type: "inject", once: true, onceDelay: 0.1, wires: [units.map((unit) => `unit${unit}`)], ...place },
  ...units.map((address) => {
    const id = `unit${address}`;
    return { id, name: id, type, bus: "bus", address, map, wires: [[id]], ...place };
  }),
];
writeFileSync(join(userDir, "flows.json"), JSON.stringify(flow));
RED.init({
  userDir,
  flowFile: "flows.json",
  nodesDir: folder,
  httpAdminRoot: false,
  credentialSecret: false,
  telemetry: { enabled: false },
  externalModules: { palette: { denyList: ["@flowfuse/*"] } },
  logging: { console: { level: "error" } },
});
await RED.start();
while (!units.every((unit) => RED.nodes.getNode(`unit${unit}`))) await sleep(20);
let readings = 0;
for (const unit of units) RED.nodes.getNode(`unit${unit}`).on("input", (msg, send, done) => (readings++, done()));

while (readings < warmUp) await sleep(50);
const before = { readings, cpu: process.cpuUsage() };
while (readings - before.readings < wanted) await sleep(50);
const { user, system } = process.cpuUsage(before.cpu);
const counted = readings - before.readings;
console.log(JSON.stringify({ cpu: (user + system) / counted, user: user / counted }));
rmSync(userDir, { recursive: true });
process.exit();
