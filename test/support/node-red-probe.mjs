// Runs Node-RED's own command, and tells the parent process what the nodes do.
import { createRequire } from "node:module";
import { join } from "node:path";

const require = createRequire(import.meta.url);
const [home] = process.argv.splice(2, 1);
const RED = require(home);

/** As JSON has it, less the sockets that `http in` attaches. */
const plain = (msg) => JSON.parse(JSON.stringify({ ...msg, req: undefined, res: undefined }));
const tell = (event) => process.connected && process.send(event);

RED.hooks.add("onSend", (events) => {
  // There is an event for each wire, and they share the message.
  for (const [msg, { id, node, port }] of new Map(events.map(({ msg, source }) => [msg, source])))
    tell({ sent: { id, type: node.type, port, msg: plain(msg) } });
});
RED.events.on("node-status", ({ id, status }) => tell({ status: { id, ...status } }));
RED.events.on("flows:started", () => tell({ started: true }));

process.on("message", ({ id, msg }) => {
  const node = RED.nodes.getNode(id);
  if (node) node.receive(msg);
  else tell({ missing: id });
});
process.on("disconnect", () => process.kill(process.pid, "SIGTERM"));

require(join(home, "red.js"));
