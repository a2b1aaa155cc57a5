// A site on a fake clock, which can be deployed again and restarted, and readings made up for its nodes.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import catchNode from "@node-red/nodes/core/common/25-catch";
import { meaningOf } from "../../lib/base/quantities";
import metering from "../../nodes/metering";
import { helper } from "./flow";
import { finished, pass, useFakeTime } from "./time";

/** As a meter's node sends it. `meter` adds to `msg.meter`. */
export function reading(label, payload, meter = {}) {
  const units = Object.keys(payload).flatMap((name) => (meaningOf(name)?.unit ? [[name, meaningOf(name).unit]] : []));
  const about = { family: "gavazzi", model: "em21", address: 1, name: label, label, bus: `Bus of ${label}`, ...meter };
  return { payload, units: Object.fromEntries(units), meter: about, topic: label, timestamp: Date.now() };
}

/** Returns `start(nodes)`. The nodes are put on one tab and wired to a sink, beside a Catch node. */
export function useSite() {
  let userDir;
  beforeEach(() => helper.settings({ userDir: (userDir = mkdtempSync(join(tmpdir(), "metering-site-"))) }));
  afterEach(async () => {
    await finished(helper.unload());
    helper._events.removeAllListeners("node-status");
    helper.settings({});
    rmSync(userDir, { recursive: true });
  });
  useFakeTime();

  return async (nodes) => {
    const [outputs, errors, statuses] = [[], [], []];
    helper._events.on("node-status", ({ id, status }) => status?.text && statuses.push({ id, ...status }));
    const sinks = (RED) =>
      RED.nodes.registerType("sink", function (config) {
        RED.nodes.createNode(this, config);
        this.on("input", (msg) => (config.id === "sink" ? outputs : errors).push(msg));
      });
    const onTab = (node) => (node.type === "meter-bus" ? node : { z: "tab", x: 0, y: 0, wires: [["sink"]], ...node });
    const flow = (own) => [
      { id: "tab", type: "tab" },
      ...own.map(onTab),
      ...["sink", "caught"].map((id) => onTab({ id, type: "sink", wires: [] })),
      onTab({ id: "catcher", type: "catch", wires: [["caught"]] }),
    ];
    const load = () => finished(helper.load([metering, catchNode, sinks], flow(nodes)));
    await load();

    return {
      ...{ outputs, errors, statuses, userDir },
      node: (id) => helper.getNode(id),
      status: (id) => statuses.findLast((status) => status.id === id)?.text,
      payloads: () => outputs.map(({ payload }) => payload),
      warnings: () =>
        helper.log().args.flatMap(([{ level, msg }]) => (level === helper.log().WARN ? [String(msg)] : [])),

      async give(id, ...messages) {
        for (const msg of messages) helper.getNode(id).receive(msg);
        await pass(10);
      },

      async redeploy(changed = nodes, type = "full") {
        const started = new Promise((resolve) => helper._events.once("flows:started", resolve));
        await finished(Promise.all([helper._redNodes.setFlows(flow((nodes = changed)), {}, type), started]));
      },

      /** All that was in memory is lost, as is Node-RED's context. */
      async restart(meanwhile = () => undefined) {
        await finished(helper._redNodes.stopFlows());
        await finished(helper.unload());
        meanwhile();
        await load();
      },
    };
  };
}
