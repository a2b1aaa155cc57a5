import type { Properties } from "../../admin/routes";

const LEFT = 240;
const ROW = 60;
const GRID = 20;

export function nodesWhere(wanted: (node: EditorNode) => boolean): EditorNode[] {
  const found: EditorNode[] = [];
  const visit = (node: EditorNode): void => void (wanted(node) && found.push(node));
  RED.nodes.eachNode(visit);
  RED.nodes.eachConfig(visit);
  return found;
}

/** Shows the flow, or else stays on the open one, and returns its id. Throws a sentence if it cannot be edited. */
export function editableFlow(id?: string): string {
  if (id) RED.workspaces.show(id);
  const z = RED.workspaces.active();
  if (!z) throw new Error("Open a flow first.");
  if (RED.nodes.workspace(z)?.locked) throw new Error("This flow is locked. Unlock it, or open another.");
  return z;
}

/** The y of a free row below all nodes of the flow. */
export function freeRow(z: string): number {
  const bottom = Math.max(0, ...nodesWhere((node) => node.z === z).map(({ y }) => Number(y) || 0));
  return GRID * Math.ceil(bottom / GRID) + ROW + GRID;
}

/** What a node of this type has when it is dragged from the palette. */
export function initialValues(type: unknown): Properties {
  const defaults = Object.entries(RED.nodes.getType(String(type))?.defaults ?? {});
  return Object.fromEntries(defaults.map(([name, { value }]) => [name, structuredClone(value)]));
}

/** Adds nodes that have their ids and places, as one step that can be undone. */
function importNodes(nodes: Properties[]): EditorNode[] {
  const dirty = RED.nodes.dirty();
  const added = RED.nodes.import(nodes.map((node) => ({ ...initialValues(node.type), ...node })));
  for (const node of added.nodes) {
    Object.assign(node, { changed: true, dirty: true });
    RED.editor.validateNode(node);
  }
  // Undoing removes them in this order, and a config node must outlast those that use it.
  const ids = added.nodes.map(({ id }) => id).reverse();
  RED.history.push({ t: "add", nodes: ids, links: added.links, dirty });
  RED.nodes.dirty(true);
  RED.view.redraw(true);
  return added.nodes;
}

/** Puts nodes in a column below all others, and selects them. Throws a sentence. */
export function addNodes(nodes: Properties[], onlyOn?: string): EditorNode[] {
  const z = editableFlow(onlyOn);
  const top = freeRow(z);
  const added = importNodes(
    nodes.map((node, row) => ({ ...node, id: RED.nodes.id(), z, x: LEFT, y: top + ROW * row, wires: [[]] })),
  );
  if (added[0]) RED.view.reveal(added[0].id);
  RED.view.select({ nodes: added });
  return added;
}
