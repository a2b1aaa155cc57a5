// The running meter-bill nodes whose period has ended, for the editor's routes.
import type { Node } from "node-red";
import type { EndedPeriod } from "../../lib/readings/bills/settings";

export interface BillNodeUse {
  id: string;
  /** Of the file of records. */
  path: string;
  period: EndedPeriod;
  /** It issues and sends bills at an interval. */
  byItself: boolean;
  accounts: ReadonlySet<string>;
}

const uses = new Map<Node, BillNodeUse>();

export function announceBillNode(node: Node, use: Omit<BillNodeUse, "id">): void {
  uses.set(node, { ...use, id: node.id });
  node.on("close", () => void uses.delete(node));
}

const nodesFor = (path: string, account: string): BillNodeUse[] =>
  [...uses.values()].filter((use) => use.path === path && use.accounts.has(account));

/** The ids of the nodes that send this account's bills by themselves. */
export const sendersOf = (path: string, account: string): string[] =>
  nodesFor(path, account).flatMap(({ id, byItself }) => (byItself ? id : []));

/** An account that is billed once a year has no bill due for the months of this one. */
export function periodOf(path: string, account: string): EndedPeriod {
  const nodes = nodesFor(path, account);
  return (nodes.find(({ byItself }) => byItself) ?? nodes[0])?.period ?? "lastMonth";
}
