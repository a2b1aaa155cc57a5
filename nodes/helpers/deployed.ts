// What the deployed flows say about a running node.
import type { Node, NodeAPI } from "node-red";

type Running = Node & { _path?: string; _alias?: string };

interface Stored {
  id: string;
  d?: boolean;
  wires?: string[][];
  /** A subflow's input. */
  in?: { wires?: { id: string }[] }[];
}

interface Survey {
  ids: Set<string>;
  wiredTo: Set<string>;
}

let survey: Survey | undefined;
const watchers = new Set<() => void>();
const tellWatchers = (): void => watchers.forEach((watcher) => watcher());

/** A deploy makes many nodes in one go, which all get the same answer. */
function surveyOf(RED: NodeAPI): Survey {
  if (survey) return survey;
  const { ids, wiredTo } = (survey = { ids: new Set<string>(), wiredTo: new Set<string>() });
  queueMicrotask(() => (survey = undefined));
  RED.nodes.eachNode((node) => {
    const { id, d: disabled, wires = [], in: inputs } = node as Stored;
    ids.add(id);
    if (!disabled && Array.isArray(wires)) for (const target of wires.flat()) wiredTo.add(target);
    if (node.type === "subflow") for (const { id } of inputs?.flatMap(({ wires = [] }) => wires) ?? []) wiredTo.add(id);
  });
  return survey;
}

/** A node's id as the editor knows it, after those of the subflow instances that it is in. */
export function pathOf(node: Running): string[] {
  const path = node._path?.split("/").slice(1) ?? [];
  return path.length > 0 ? path : [node.id];
}

/** Node-RED also calls a node removed when it is only disabled. */
export function isDeleted(RED: NodeAPI, node: Node): boolean {
  const [outermost = node.id] = pathOf(node);
  return !surveyOf(RED).ids.has(outermost);
}

export function hasInputWire(RED: NodeAPI, node: Running): boolean {
  const { ids, wiredTo } = surveyOf(RED);
  const id = node._alias ?? node.id;
  // The parts of a subflow that came as a package are not in the flows.
  return wiredTo.has(id) || !ids.has(id);
}

/** A partial deploy changes the wires to a node without starting it anew. Returns the end of the watch. */
export function afterEachDeploy(RED: NodeAPI, watcher: () => void): () => void {
  if (watchers.size === 0) RED.events.on("flows:started", tellWatchers);
  watchers.add(watcher);
  return () => {
    if (watchers.delete(watcher) && watchers.size === 0) RED.events.removeListener("flows:started", tellWatchers);
  };
}
