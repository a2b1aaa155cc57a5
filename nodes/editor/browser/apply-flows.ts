// Makes the editor's flows equal to a changed copy of them, as one step that can be undone.
import type { Properties } from "../../admin/routes";
import type { StoredNode } from "../dashboard/flows";
import { initialValues } from "./add-nodes";

export const storedFlows = (): StoredNode[] => RED.nodes.createCompleteNodeSet({ credentials: false });

const differ = (a: unknown, b: unknown): boolean => JSON.stringify(a) !== JSON.stringify(b);

/** Sets a node's properties, and returns the step that undoes it. */
export function editNode(node: EditorNode, properties: Properties): object {
  const changes = Object.fromEntries(Object.keys(properties).map((name) => [name, node[name]]));
  const step = { t: "edit", node, changes, changed: node.changed, dirty: RED.nodes.dirty() };
  Object.assign(node, properties, { changed: true, dirty: true, resize: true });
  RED.editor.validateNode(node);
  RED.events.emit("nodes:change", node);
  return step;
}

function linksOf({ id, wires = [] }: StoredNode, before?: StoredNode): object[] {
  return wires.flatMap((targets, sourcePort) =>
    targets
      .filter((target) => !before?.wires?.[sourcePort]?.includes(target))
      .map((target) => ({ source: RED.nodes.node(id), sourcePort, target: RED.nodes.node(target) })),
  );
}

/** The nodes that are gone, and the wires that are gone or leave another output now. */
function remove(old: Map<string, StoredNode>, after: Map<string, StoredNode>): { nodes: EditorNode[]; links: Wire[] } {
  const nodes = [...old.keys()].flatMap((id) => (after.has(id) ? [] : (RED.nodes.node(id) ?? [])));
  const links: Wire[] = [];
  const has = (flows: Map<string, StoredNode>, { source, sourcePort, target }: Wire): boolean =>
    flows.get(source.id)?.wires?.[sourcePort]?.includes(target.id) === true;
  RED.nodes.eachLink((link) => {
    const isCut = has(old, link) && !has(after, link);
    if (isCut || nodes.includes(link.source) || nodes.includes(link.target)) links.push(link);
  });
  for (const link of links) RED.nodes.removeLink(link);
  for (const node of nodes) {
    const group = RED.nodes.group(node.g);
    group?.nodes.splice(group.nodes.indexOf(node), 1);
    if (group) RED.group.markDirty(group);
    RED.nodes.remove(node.id);
  }
  return { nodes, links };
}

/** Returns whether anything had to be changed. Throws a sentence if a flow that it would change is locked. */
export function applyFlows(before: readonly StoredNode[], after: readonly StoredNode[]): boolean {
  const [old, now] = [before, after].map((nodes) => new Map(nodes.map((node) => [node.id, node]))) as [
    Map<string, StoredNode>,
    Map<string, StoredNode>,
  ];
  const touched = after.filter((node) => differ(node, old.get(node.id)));
  if (touched.length === 0) return false;
  if (touched.some(({ z }) => z && RED.nodes.workspace(z)?.locked))
    throw new Error("The dashboard's flow is locked. Unlock it, and try again.");

  const dirty = RED.nodes.dirty();
  const steps: object[] = [{ t: "delete", ...remove(old, now), dirty }];
  for (const { id, ...properties } of touched) {
    const [was, node] = [old.get(id), RED.nodes.node(id)];
    const changes = Object.entries(properties).filter(
      ([name, value]) => name !== "wires" && differ(value, was?.[name]),
    );
    if (was && node && changes.length > 0) steps.push(editNode(node, Object.fromEntries(changes)));
  }

  // An import keeps neither wires to the nodes that are there, nor a place in one of their groups.
  const fresh = touched.filter(({ id }) => !old.has(id));
  const { nodes, groups } = RED.nodes.import(
    fresh.map((node) => ({
      ...initialValues(node.type),
      ...node,
      ...(node.wires && { wires: node.wires.map(() => []) }),
      ...(node.g && old.has(node.g) && { g: undefined }),
    })),
  );
  const links = touched.flatMap((node) => linksOf(node, old.get(node.id)));
  for (const link of links) RED.nodes.addLink(link);
  for (const node of nodes) {
    Object.assign(node, { changed: true, dirty: true });
    RED.editor.validateNode(node);
    const group = !node.g && RED.nodes.group(now.get(node.id)?.g);
    if (!group) continue;
    node.g = group.id;
    group.nodes.push(node);
    RED.group.markDirty(group);
  }
  // Undoing removes them in this order, and a config node must outlast those that use it.
  steps.push({ t: "add", nodes: nodes.map(({ id }) => id).reverse(), groups, links, dirty });
  RED.history.push({ t: "multi", events: steps, dirty });
  RED.nodes.dirty(true);
  RED.view.redraw(true);
  return true;
}
