// Lets one of our nodes show a Vue component on the dashboard, in the form that its ui-template takes.
import type { Node } from "node-red";
import { invalid } from "../../lib/base/errors";
import type { Shell } from "./shell";

/** The part of the dashboard's interface for widgets that is used here. */
interface DashboardGroup extends Node {
  register(node: Node, config: object, hooks: object): void;
  getBase(): Node;
}

export interface WidgetPlace {
  /** The dashboard's, below `httpNodeRoot`. */
  path: string;
  show(template: string, hooks?: object): void;
}

/** In the dashboard's group that the node's property `group` names. Throws `INVALID` if there is none. */
export function widgetPlace({ RED, node, config }: Shell): WidgetPlace {
  const group = RED.nodes.getNode(String(config.group)) as DashboardGroup | null;
  if (group?.type !== "ui-group") throw invalid("Choose a group of the dashboard in the node.");
  let path = "";
  RED.nodes.eachNode((each) => {
    if (each.id === group.getBase().id) path = String((each as object & { path?: string }).path);
  });
  const { id, z, name } = config;
  const widget = { id, z, name, group: group.id, type: "ui-template", templateScope: "local", width: 0, height: 0 };
  return { path, show: (format, hooks = {}) => group.register(node, { ...widget, format }, hooks) };
}
