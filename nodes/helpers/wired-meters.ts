// The meters that are wired to a running node, so that it can miss one that has never answered.
import type { NodeAPI } from "node-red";
import type { LabelledMeter } from "../../lib/base/identity/labeller";
import { metersOfNode } from "./running-meters";
import type { Shell } from "./shell";

interface Wiring {
  id: string;
  type: string;
  d?: boolean;
  wires?: string[][];
  links?: string[];
}

/** Only these are sure to pass on every reading as it is. */
const PASSING = ["meter-consumption", "junction", "link in", "link out"];

const copiers = new Map<string, () => LabelledMeter[]>();

/** For a node that sends other nodes' readings without a wire from them: these count as wired to what it feeds. */
export function passesOn(shell: Shell, meters: () => LabelledMeter[]): void {
  const { id } = shell.node;
  copiers.set(id, meters);
  shell.onClose(() => copiers.get(id) === meters && copiers.delete(id));
}

/** Their labels. It does not see into subflows, whose meters are known by their readings only. */
export function wiredMeters(RED: NodeAPI, target: string): string[] {
  const feeding = new Map<string, Wiring[]>();
  RED.nodes.eachNode((config) => {
    const node = config as Wiring;
    if (node.d) return;
    for (const to of (node.type === "link out" ? node.links : node.wires?.flat()) ?? []) {
      if (!feeding.get(to)?.push(node)) feeding.set(to, [node]);
    }
  });
  const passed = new Set([target]);
  const sources = new Set<string>();
  for (const id of passed) {
    for (const node of feeding.get(id) ?? []) (PASSING.includes(node.type) ? passed : sources).add(node.id);
  }
  return [...sources].flatMap((id) => copiers.get(id)?.() ?? metersOfNode(id)).map(({ label }) => label);
}
