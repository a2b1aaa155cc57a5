import { LineBehind } from "./connection/line-behind";
import { LineMemory } from "./line/line-memory";

/** What the traffic on a port has shown. A deploy hands it on, so that no reply that is still to come is forgotten. */
export class PortMemory {
  readonly line = new LineMemory();
  readonly behindGateway = new LineBehind();

  get worthKeeping(): boolean {
    return this.line.worthKeeping || this.behindGateway.worthKeeping;
  }
}
