// When a meter's node gets another name, the nodes that know it by name and not by a wire follow.
import { nameIn } from "../../../lib/base/identity";
import { isRecord } from "../../../lib/base/parse";
import { nodesWhere } from "./add-nodes";
import { editNode } from "./apply-flows";
import { makesReadings } from "./wired";

/** By type: the property that lists labels, or entries with labels in `meter` and `of`. */
const LISTS: Readonly<Record<string, string>> = {
  "meter-readings": "meters",
  "meter-alarm": "meters",
  "meter-overview": "gauges",
  "meter-history": "roles",
};

function renamed(entry: unknown, from: string, to: string): unknown {
  if (!isRecord(entry)) return entry === from ? to : entry;
  if (entry.site) return entry;
  return { ...entry, ...(entry.meter === from && { meter: to }), ...(entry.of === from && { of: to }) };
}

/** A gauge knows what a node without a name was called. */
function gaugedLabel({ id }: EditorNode): string | undefined {
  const gauges = nodesWhere(({ type }) => type === "meter-overview").flatMap(({ gauges }) => gauges ?? []);
  return nameIn(gauges.filter(isRecord).find(({ node }) => node === id)?.meter);
}

function rename(from: string, to: string): void {
  if (nodesWhere((node) => makesReadings(node) && nameIn(node.name) === from).length > 0) return;
  for (const node of nodesWhere(({ type, z }) => type in LISTS && !RED.nodes.workspace(z ?? "")?.locked)) {
    const property = LISTS[node.type] as string;
    const list = node[property];
    if (!Array.isArray(list)) continue;
    const changed = list.map((entry) => renamed(entry, from, to));
    // Undoing the new name is a change of name too, so this needs no step of its own.
    if (JSON.stringify(changed) !== JSON.stringify(list)) editNode(node, { [property]: changed });
  }
}

export function followRenames(): void {
  const names = new Map<string, string | undefined>();
  RED.events.on("nodes:add", (node) => makesReadings(node) && names.set(node.id, nameIn(node.name)));
  RED.events.on("nodes:change", (node) => {
    const name = makesReadings(node) ? nameIn(node.name) : undefined;
    if (!name || name === names.get(node.id)) return;
    const before = names.get(node.id) ?? gaugedLabel(node);
    names.set(node.id, name);
    if (before) rename(before, name);
  });
}
