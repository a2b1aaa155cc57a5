// Follows wires backwards, through junctions, link nodes and subflows, to the nodes that make readings.
import { variableIn } from "../../admin/stand-ins";
import { nodesWhere } from "./add-nodes";
import { fieldNames } from "./field-picker";

const SUBFLOW = "subflow:";
const MOST_STEPS = 50_000;
const DEEPEST = 16;
/** They send something other than the readings that they get. */
const DEAD_ENDS = [
  "meter-value",
  "meter-overview",
  "meter-statement",
  "meter-bus-status",
  "meter-scan",
  "meter-alarm",
  "meter-homeassistant",
];

const UNCHANGING = ["junction", "catch", "meter-consumption"];

/** A node as it runs: one inside a subflow runs once for each instance. */
export interface Placed {
  node: EditorNode;
  /** The subflow instances that it is in, outermost first. */
  within: EditorNode[];
  /** What a change node on the way sets `msg.deviceId` to. */
  deviceId?: string;
  /** A `meter-readings` node on the way passes on only the meters of these names. */
  only?: string[];
}

/** What the runtime calls it. */
export function pathOf({ node, within }: Placed): string {
  return [...within, node].map(({ id }) => id).join("/");
}

/** Every place in which it runs. */
export function placesOf(node: EditorNode, depth = 0): Placed[] {
  if (!RED.nodes.subflow(node.z) || depth > DEEPEST) return [{ node, within: [] }];
  return nodesWhere(({ type }) => type === SUBFLOW + node.z)
    .flatMap((instance) => placesOf(instance, depth + 1))
    .map((outer) => ({ node, within: [...outer.within, outer.node] }));
}

/** A property with a subflow's `${VARIABLE}` filled in; undefined where only the runtime knows it. */
export function resolved(value: unknown, within: EditorNode[]): unknown {
  const name = variableIn(value);
  const instance = within.at(-1);
  if (name === undefined) return value;
  if (!instance) return undefined;
  const outer = within.slice(0, -1);
  if (name === "NR_SUBFLOW_NAME") return resolved(instance.name, outer) || undefined;
  const template = RED.nodes.subflow(instance.type.slice(SUBFLOW.length));
  const given = [...((instance.env ?? []) as Variable[]), ...(template?.env ?? [])].find((each) => each.name === name);
  if (!given) return resolved(value, outer);
  return resolved(given.type === "env" && !variableIn(given.value) ? `\${${given.value}}` : given.value, outer);
}

function deviceIdSetBy({ node, within }: Placed): string | undefined {
  if (node.type !== "change" || !Array.isArray(node.rules)) return undefined;
  const rule = (node.rules as Record<string, unknown>[]).find(
    ({ t, p, pt, tot }) => t === "set" && p === "deviceId" && pt === "msg" && tot === "str",
  );
  return String(resolved(rule?.to, within) ?? "").trim() || undefined;
}

export function isOff(node: EditorNode): boolean {
  return node.d === true || RED.nodes.workspace(node.z ?? "")?.disabled === true;
}

/** The sources of a `meter-readings` node, which has no wires from them. */
function copiedBy({ node, within, deviceId }: Placed, makesReadings: (node: EditorNode) => boolean): Placed[] {
  const names = fieldNames(resolved(node.meters, within));
  return nodesWhere((each) => makesReadings(each) && !isOff(each) && (!node.bus || each.bus === node.bus))
    .flatMap((each) => placesOf(each))
    .map((place) => ({ ...place, deviceId, ...(names.length > 0 && { only: names }) }));
}

/** Whether a node gets readings that another node may have changed, or that no meter of this Node-RED has made. */
export function getsOtherReadings(node: EditorNode | undefined, makesReadings: (node: EditorNode) => boolean): boolean {
  let found = false;
  const passed = ({ type }: EditorNode): void => void (found ||= !UNCHANGING.includes(type));
  for (const place of node ? placesOf(node) : []) sourcesOf(place, makesReadings, passed);
  return found;
}

/**
 * The nodes that make readings, such as meters and sums, whose messages can reach the input of `start`.
 * `passed` is called with each other node on their way.
 */
export function sourcesOf(
  start: Placed,
  makesReadings: (node: EditorNode) => boolean,
  passed?: (node: EditorNode) => void,
): Placed[] {
  const wiresInto = new Map<object, Wire[]>();
  RED.nodes.eachLink((wire) => wiresInto.set(wire.target, [...(wiresInto.get(wire.target) ?? []), wire]));
  const links = nodesWhere(({ type }) => type.startsWith("link "));
  const leadsTo = (from: EditorNode, to: EditorNode): boolean =>
    Array.isArray(from.links) && from.links.includes(to.id);
  const sources: Placed[] = [];
  const visited = new Set<string>();
  const queue: (Placed & { port?: number })[] = [];

  const followInto = (target: object, { within, deviceId }: Omit<Placed, "node">): void => {
    for (const { source, sourcePort } of wiresInto.get(target) ?? [])
      queue.push({ node: source, port: sourcePort, within, deviceId });
  };

  followInto(start.node, { within: start.within });
  for (const step of queue) {
    const { node, port = 0, within, deviceId } = step;
    const key = `${pathOf(step)} ${port} ${deviceId}`;
    if (visited.has(key) || isOff(node) || visited.size > MOST_STEPS) continue;
    visited.add(key);
    if (makesReadings(node)) {
      sources.push({ node, within, deviceId });
    } else if (node.type === "meter-readings") {
      sources.push(...copiedBy(step, makesReadings));
    } else if (node.type === "subflow") {
      const instance = within.at(-1);
      if (instance) followInto(instance, { within: within.slice(0, -1), deviceId });
    } else if (node.type.startsWith(SUBFLOW)) {
      const output = RED.nodes.subflow(node.type.slice(SUBFLOW.length))?.out[port];
      if (output && within.length < DEEPEST) followInto(output, { within: [...within, node], deviceId });
    } else if (node.type === "link in") {
      for (const from of links.filter((link) => link.type !== "link in" && leadsTo(link, node) && !isOff(link)))
        followInto(from, { within: from.z === node.z ? within : [], deviceId });
    } else if (!DEAD_ENDS.includes(node.type) && !(node.type === "meter-consumption" && node.operation === "query")) {
      passed?.(node);
      followInto(node, { within, deviceId: deviceId ?? deviceIdSetBy(step) });
    }
  }
  return sources;
}
