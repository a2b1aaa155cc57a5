// Collects the nodes of a dashboard: their places in the flow, their wires, and their order on the page.
import type { Properties } from "../../admin/routes";
import * as widgets from "./widgets";

const COLUMN = 260;
const ROW = 50;

export interface Canvas {
  /** The flow, and the place of the first node in it. */
  z: string;
  x: number;
  y: number;
  newId(): string;
}

export interface Drawn {
  nodes: Properties[];
  /** From the meters' nodes, which are there already. */
  wires: { from: string; to: string }[];
}

export class Sheet {
  readonly drawn: Drawn = { nodes: [], wires: [] };
  private row = 0;

  constructor(private readonly canvas: Canvas) {}

  config(node: Properties): string {
    const id = this.canvas.newId();
    this.drawn.nodes.push({ id, ...node });
    return id;
  }

  /** Groups show in the order in which they are made. */
  group(page: string, name: string, width: number, more: Properties = {}): string {
    return this.config({ ...widgets.group(name, width), page, order: this.count("page", page) + 1, ...more });
  }

  /** Puts a node in a column of the present row. `wires` has the targets of each output. */
  place(column: number, node: Properties, ...wires: string[][]): string {
    const { z, x, y } = this.canvas;
    return this.config({ z, x: x + COLUMN * column, y: y + ROW * this.row, wires, ...node });
  }

  widget(column: number, group: string, node: Properties): string {
    return this.place(column, { ...node, group, order: this.count("group", group) + 1 }, []);
  }

  /** From the first output of a node of this sheet, or of a meter's. */
  wire(from: string, to: string): void {
    const own = this.drawn.nodes.find(({ id }) => id === from);
    if (own) (own.wires as string[][])[0]?.push(to);
    else this.drawn.wires.push({ from, to });
  }

  nextRow(rows = 1): void {
    this.row += rows;
  }

  private count(property: string, id: string): number {
    return this.drawn.nodes.filter((node) => node[property] === id).length;
  }
}
