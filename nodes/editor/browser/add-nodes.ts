import type { Properties } from "../../admin/routes";

const LEFT = 240;
const ROW = 60;

/** Puts nodes below all others on the open flow, as one step that can be undone. Throws a sentence. */
export function addNodes(nodes: Properties[], onlyOn?: string): void {
  if (onlyOn) RED.workspaces.show(onlyOn);
  const z = RED.workspaces.active();
  if (!z) throw new Error("Open a flow first.");
  if (RED.nodes.workspace(z)?.locked) throw new Error("This flow is locked. Unlock it, or open another.");
  let bottom = 0;
  RED.nodes.eachNode((node) => {
    if (node.z === z) bottom = Math.max(bottom, Number(node.y));
  });
  const top = 20 * Math.ceil(bottom / 20) + ROW + 20;
  const placed = nodes.map((node, row) => ({
    ...node,
    id: RED.nodes.id(),
    z,
    x: LEFT,
    y: top + ROW * row,
    wires: [[]],
  }));
  const dirty = RED.nodes.dirty();
  const added = RED.nodes.import(placed).nodes;
  for (const node of added) Object.assign(node, { changed: true, dirty: true });
  RED.history.push({ t: "add", nodes: added.map(({ id }) => id), dirty });
  RED.nodes.dirty(true);
  RED.view.redraw(true);
  if (added[0]) RED.view.reveal(added[0].id);
}
