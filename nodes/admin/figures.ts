import type { NodeAPI } from "node-red";
import { type BusFigures, withNames } from "../helpers/bus-figures";
import { findBusNode } from "../types/bus";
import type { Properties } from "./routes";

export interface BusReport {
  deployed: boolean;
  /** Absent while nothing uses the bus; looking at it must not open its port. */
  figures?: BusFigures;
  /** The host's clock, since the browser's may differ. */
  now: number;
}

export function reportOn(RED: NodeAPI, { bus: id }: Properties): BusReport {
  const node = findBusNode(RED, id);
  const statistics = node?.opened()?.statistics();
  return { deployed: node !== undefined, figures: node && statistics && withNames(statistics, node), now: Date.now() };
}
