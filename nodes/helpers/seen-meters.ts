// The meters and values that have passed through each running node, which its dialog and others then offer.
import type { Node } from "node-red";
import { setBounded } from "../../lib/base/bounded";
import { labelOf } from "../../lib/base/identity";
import { isRecord, own } from "../../lib/base/parse";
import type { Message } from "../../lib/base/reading";
import { pathOf } from "./deployed";

const MOST_METERS = 1000;
const MOST_VALUES = 2000;

export interface SeenMeter {
  label: string;
  values: { name: string; unit?: string }[];
}

/** By label, then by the value's name: its unit. */
type Seen = Map<string, Map<string, string | undefined>>;

const byNode = new Map<Node, Seen>();

/** Returns what is to be called with each reading that the node sends or takes. */
export function rememberMeters(node: Node): (msg: Message) => void {
  const seen: Seen = new Map();
  byNode.set(node, seen);
  node.on("close", () => void byNode.delete(node));
  return (msg) => {
    const label = labelOf(msg);
    const payload: unknown = Array.isArray(msg.payload) ? msg.payload.at(-1) : msg.payload;
    if (label === undefined || !isRecord(payload)) return;
    const values = seen.get(label) ?? setBounded(seen, label, new Map(), MOST_METERS);
    for (const name in payload) {
      if (values.has(name) || values.size >= MOST_VALUES) continue;
      if (typeof payload[name] !== "number" || name === "timestamp") continue;
      const unit = isRecord(msg.units) ? own(msg.units, name) : undefined;
      values.set(name, typeof unit === "string" ? unit : undefined);
    }
  };
}

/** By each node's path: `instance/node` for one in a subflow. */
export function seenMeters(paths: unknown): Record<string, SeenMeter[]> {
  const wanted = new Set(Array.isArray(paths) ? paths : []);
  const listed = (seen: Seen): SeenMeter[] =>
    [...seen].map(([label, values]) => ({ label, values: [...values].map(([name, unit]) => ({ name, unit })) }));
  const all = [...byNode].map(([node, seen]) => [pathOf(node).join("/"), seen] as const);
  return Object.fromEntries(all.filter(([path]) => wanted.has(path)).map(([path, seen]) => [path, listed(seen)]));
}
