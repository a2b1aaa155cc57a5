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

  /** The nodes of a type that are wired to this one. */
  feeders(target: StoredNode | undefined, type: string): StoredNode[] {
    return target ? this.ofType(type).filter(({ wires }) => wires?.flat().includes(target.id)) : [];
  }

  /** The first node of a type that an output is wired to. */
  target(source: StoredNode, output: number, type: string): StoredNode | undefined {
    return source.wires?.[output]?.map((id) => this.node(id)).find((node) => node?.type === type);
  }

  add(node: StoredNode): StoredNode {
    this.byId.set(node.id, node);
    (this.node(node.g)?.nodes as string[] | undefined)?.push(node.id);
    return node;
  }

  /** The caller takes away the wires that lead to it. */
  remove({ id, g }: StoredNode): void {
    const group = this.node(g);
    if (group) group.nodes = (group.nodes as string[]).filter((member) => member !== id);
    this.byId.delete(id);
  }

  wire(source: StoredNode, target: StoredNode, output = 0): void {
    const wires = (source.wires ??= []);
    while (wires.length <= output) wires.push([]);
    if (!wires[output]?.includes(target.id)) wires[output]?.push(target.id);
  }
}
