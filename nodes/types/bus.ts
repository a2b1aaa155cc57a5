import type { Node, NodeAPI } from "node-red";
import type { Bus } from "../../lib/meters/bus/bus";
import type { Meter } from "../../lib/meters/engine/meter";
import { asMeterError, cancelled, invalid } from "../../lib/base/errors";
import { type BusProperties, openBus } from "../../lib/meters/open-bus";
import { conform, isBlank, yesOrNo } from "../../lib/base/parse";
import { MINUTE } from "../../lib/base/time";
import type { Config, Shell } from "../helpers/shell";

/** A port that has stayed open for this many ms has recovered. */
const STEADY_AFTER = MINUTE;

export interface BusNode extends Node {
  /** The bus, made at first use so that a bus that nothing uses leaves its port alone. Throws `INVALID`. */
  bus(): Bus;
  /** The bus, if something has used it. */
  opened(): Bus | undefined;
  listenOnly: boolean;
  /** The device nodes that use it. */
  meters: Map<Node, Meter>;
}

export function findBusNode(RED: NodeAPI, id: unknown): BusNode | undefined {
  const node = typeof id === "string" ? RED.nodes.getNode(id) : undefined;
  return node?.type === "meter-bus" ? (node as BusNode) : undefined;
}

/** The bus that a node's `bus` property names, or undefined if it names none. */
export function busOf(RED: NodeAPI, id: unknown): Bus | undefined {
  if (isBlank(id)) return undefined;
  const node = findBusNode(RED, id);
  if (!node) throw invalid("Its bus is missing or disabled. Choose one in the node.");
  return node.bus();
}

/** Logs the loss of the port and its return, but not each round of one that comes and goes. Returns its end. */
function logPort(node: Node, bus: Bus): () => void {
  /** Since it was last steady. */
  let losses = 0;
  let down = false;
  let timer: NodeJS.Timeout | undefined;
  const sayOpen = (): void => node.log(`${bus.transport.name} is open again.`);
  const unwatch = bus.watch((state) => {
    if (down === (state.is === "down")) return;
    down = !down;
    clearTimeout(timer);
    if (state.is === "down") {
      if (++losses === 1) node.warn(state.error.message);
      else if (losses === 2) node.warn(`${state.error.message} This repeats, and is not logged until it stays open.`);
      return;
    }
    if (losses === 1) sayOpen();
    timer = setTimeout(() => {
      if (losses > 1) sayOpen();
      losses = 0;
    }, STEADY_AFTER);
  });
  return () => {
    clearTimeout(timer);
    unwatch();
  };
}

export function create(shell: Shell): void {
  const node = shell.node as BusNode;
  const config = shell.config as Config & BusProperties;
  let bus: Bus | undefined;
  let closed = false;
  let unwatch: (() => void) | undefined;

  const open = (): Bus => {
    const opened = openBus(config);
    unwatch = logPort(node, opened);
    opened.open();
    return opened;
  };

  node.meters = new Map();
  node.listenOnly = conform(yesOrNo, config.listenOnly) === true;
  node.opened = () => bus;
  node.bus = () => {
    if (closed) throw cancelled();
    try {
      return (bus ??= open());
    } catch (thrown) {
      const error = asMeterError(thrown);
      throw error.reworded(`Its bus${config.name ? ` "${config.name}"` : ""} cannot be used. ${error.message}`);
    }
  };

  shell.onClose(() => {
    closed = true;
    unwatch?.();
    return bus?.close().catch(() => undefined);
  });
}
