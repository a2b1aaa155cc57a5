import type { NodeAPI } from "node-red";
import { Tap, type Traffic } from "../../lib/meters/listening/tap";
import { findBusNode } from "../types/bus";
import type { Properties } from "./routes";

export interface OverheardReport {
  /** Absent unless the bus is deployed as one that only listens. */
  traffic?: Traffic;
  /** The host's clock, since the browser's may differ. */
  now: number;
}

/** It opens the port, so that the addresses can be found before there is any meter's node. Nothing is sent. */
export function overheardOn(RED: NodeAPI, { bus: id }: Properties): OverheardReport {
  const node = findBusNode(RED, id);
  return { traffic: node?.listenOnly ? Tap.of(node.bus()).traffic : undefined, now: Date.now() };
}
