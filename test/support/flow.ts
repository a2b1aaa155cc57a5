// Runs flows in Node-RED's runtime, through its test helper.
import catchNode from "@node-red/nodes/core/common/25-catch";
import helper from "node-red-node-test-helper";
import metering from "../../nodes/metering";
import { finished, settleWithFiles, useFakeTime } from "./time";

helper.init(require.resolve("node-red"));

export { helper };

/**
 * Returns `deploy(nodes, credentials)`. The nodes are put on one tab and wired to a sink, beside a Catch node.
 * The result has `outputs`, `errors` (as caught), `statuses`, and `ask(id, msg)`, which resolves with what comes next.
 */
export function useFlows() {
  afterEach(() => helper.unload());
  return async (nodes, credentials = {}) => {
    const onTab = (node) => (node.type === "meter-bus" ? node : { z: "tab", x: 0, y: 0, wires: [["sink"]], ...node });
    const flow = [
      { id: "tab", type: "tab" },
      ...nodes.map(onTab),
      { id: "sink", z: "tab", x: 0, y: 0, type: "helper" },
      { id: "catcher", z: "tab", x: 0, y: 0, type: "catch", wires: [["caught"]] },
      { id: "caught", z: "tab", x: 0, y: 0, type: "helper" },
    ];
    await helper.load([metering, catchNode], flow, credentials);
    const running = { outputs: [], errors: [], statuses: [], node: (id) => helper.getNode(id) };
    const waiting = [];
    const record = (list) => (msg) => {
      list.push(msg);
      waiting.shift()?.(msg);
    };
    helper.getNode("sink").on("input", record(running.outputs));
    helper.getNode("caught").on("input", record(running.errors));
    for (const { id } of nodes) helper.getNode(id)?.on("call:status", (call) => running.statuses.push(call.args[0]));
    const next = () => new Promise((resolve) => waiting.push(resolve));
    const ask = (id, msg = {}) => {
      const answer = next();
      helper.getNode(id).receive(msg);
      return answer;
    };
    return { ...running, next, ask };
  };
}

/** As `useFlows`, on a fake clock that runs while `ask` or `next` waits. */
export function useFlowsOnFakeTime() {
  afterEach(() => finished(helper.unload()));
  useFakeTime();
  const deploy = useFlows();
  return async (nodes, credentials) => {
    const flow = await finished(deploy(nodes, credentials));
    return { ...flow, next: () => settleWithFiles(flow.next()), ask: (id, msg) => settleWithFiles(flow.ask(id, msg)) };
  };
}
