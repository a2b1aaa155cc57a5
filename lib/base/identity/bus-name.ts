// What a bus is called in `msg.meter.bus`, which tells apart two meters with one address.
import { nameIn } from ".";

export interface BusOfMeter {
  /** The bus's own node. */
  node: { id: string; name?: string };
  port: string;
}

/** The buses in use by what they are called, each with its port and its number of meter nodes. */
const namesakes = new Map<string, Map<BusOfMeter["node"], { port: string; users: number }>>();

/** A meter's node has one for as long as it uses the bus. */
export class BusName {
  private readonly called: string;

  constructor(private readonly bus: BusOfMeter) {
    const { node, port } = bus;
    this.called = nameIn(node.name) ?? port;
    const buses = namesakes.get(this.called) ?? new Map();
    namesakes.set(this.called, buses.set(node, { port, users: (buses.get(node)?.users ?? 0) + 1 }));
  }

  /** Instances of a subflow each have a bus of the same name, which their ports then tell apart. */
  get text(): string {
    const { called } = this;
    const { node, port } = this.bus;
    const buses = namesakes.get(called);
    if (!buses || buses.size === 1) return called;
    if (port === "simulator") return `${called} (${node.id})`;
    for (const other of buses.values()) if (other.port !== port) return `${called} (${port})`;
    return called;
  }

  release(): void {
    const buses = namesakes.get(this.called);
    const use = buses?.get(this.bus.node);
    if (use && --use.users === 0) buses?.delete(this.bus.node);
    if (buses?.size === 0) namesakes.delete(this.called);
  }
}
