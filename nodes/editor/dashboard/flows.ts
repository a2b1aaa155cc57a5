// Flows as Node-RED stores them, to look things up in and to change.
import type { Properties } from "../../admin/routes";

export interface StoredNode extends Properties {
  id: string;
  type: string;
  z?: string;
  /** Its group in the editor. */
  g?: string;
  /** The targets of each output. */
  wires?: string[][];
}

export class Flows {
  private readonly byId: Map<unknown, StoredNode>;

  /** It works on a copy. */
  constructor(nodes: readonly StoredNode[]) {
    this.byId = new Map(structuredClone(nodes).map((node) => [node.id, node]));
  }

  get nodes(): StoredNode[] {
    return [...this.byId.values()];
  }

  node(id: unknown): StoredNode | undefined {
    return this.byId.get(id);
  }

  /** Those that are not disabled. */
  ofType(type: string): StoredNode[] {
    return this.nodes.filter((node) => node.type === type && !node.d && !this.node(node.z)?.disabled);
  }

  /** Whether it is on a flow, and not in a subflow. */
  isOnFlow({ z }: StoredNode): boolean {
    return this.node(z)?.type === "tab";
  }

  /**
   * The nodes that an output's messages reach, nearest first. The user may have put a junction, a link or a filter into
   * a wire, so the way leads on through any node but ours and the dashboard's.
   */
  reached(source: StoredNode, output: number): StoredNode[] {
    const found = new Set(source.wires?.[output]?.map((id) => this.node(id)));
    for (const node of found) {
      if (!node || /^(meter|ui)-/.test(node.type)) continue;
      const links = node.type === "link out" && Array.isArray(node.links) ? node.links : [];
      for (const id of [...(node.wires?.flat() ?? []), ...links]) found.add(this.node(id));
    }
    return [...found].filter((node) => node !== undefined);
  }

  /** The nodes of a type whose messages reach this one. */
  feeders(target: StoredNode | undefined, type: string): StoredNode[] {
    return target ? this.ofType(type).filter((source) => this.reached(source, 0).includes(target)) : [];
  }

  /** The nearest node of a type that an output's messages reach. */
  target(source: StoredNode, output: number, type: string): StoredNode | undefined {
    return this.reached(source, output).find((node) => node.type === type);
  }

  add(node: StoredNode): StoredNode {
    this.byId.set(node.id, node);
    (this.node(node.g)?.nodes as string[] | undefined)?.push(node.id);
    return node;
  }

  remove({ id, g }: StoredNode): void {
    for (const node of this.nodes) node.wires &&= node.wires.map((targets) => targets.filter((each) => each !== id));
    const group = this.node(g);
    if (group) group.nodes = (group.nodes as string[]).filter((member) => member !== id);
    this.byId.delete(id);
  }

  wire(source: StoredNode, target: StoredNode, output = 0): void {
    const wires = (source.wires ??= []);
    while (wires.length <= output) wires.push([]);
    if (!this.reached(source, output).includes(target)) wires[output]?.push(target.id);
  }
}
