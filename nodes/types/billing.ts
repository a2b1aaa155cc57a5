// The config node that holds tariffs, accounts and the letter's head.
import type { Node, NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { settingsOf } from "../../lib/readings/bills/biller";
import { type Pricing, pricingOf } from "../../lib/readings/bills/pricing";
import type { Settings } from "../../lib/readings/bills/settings";
import { recordsPath } from "../helpers/records";
import type { Shell } from "../helpers/shell";

export interface BillingSetup {
  settings: Settings;
  /** Of the file of records. */
  path: string;
}

const setups = new WeakMap<Node, () => BillingSetup>();

function setupOf(RED: NodeAPI, id: unknown): BillingSetup | undefined {
  const node = typeof id === "string" && RED.nodes.getNode(id);
  return node ? setups.get(node)?.() : undefined;
}

/** Throws `INVALID` if there is no such node, or if its settings are wrong. */
export function findBilling(RED: NodeAPI, id: unknown): BillingSetup {
  const setup = setupOf(RED, id);
  if (!setup) throw invalid("It has no billing settings. Choose or add them in the node.");
  return setup;
}

/** Undefined if there is no such node. Throws `INVALID` if its settings are wrong. */
export function findPricing(RED: NodeAPI, id: unknown): Pricing | undefined {
  const setup = setupOf(RED, id);
  return setup && pricingOf(setup.settings);
}

export function create(shell: Shell): void {
  const { RED, node, config } = shell;
  setups.set(
    node,
    shell.setUp(() => ({ settings: settingsOf(config), path: recordsPath(RED, config.file) })),
  );
}
