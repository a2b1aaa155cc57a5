// Registers the node types. A type's code is loaded when its first node is made, since a site uses only a few of them.
import type { NodeAPI } from "node-red";
import { families } from "../lib/meters/devices";
import { registerAdminRoutes } from "./admin";
import { declaredCredentials } from "./helpers/meter-properties";
import { registerNode, type Shell } from "./helpers/shell";

/** `types/<name>.ts` makes the nodes of `meter-<name>`. The title stands for a node without a name in its errors. */
const nodeTypes: { name: string; title?: string }[] = [
  { name: "bus" },
  { name: "input", title: "Input" },
  { name: "scan" },
  { name: "bus-status", title: "Bus status" },
  { name: "readings", title: "Readings" },
  { name: "alarm", title: "Alarm" },
  { name: "value", title: "Value" },
  { name: "sum", title: "Sum" },
  { name: "consumption", title: "Consumption" },
  { name: "billing", title: "Billing" },
  { name: "bill", title: "Bill" },
  { name: "history", title: "History" },
  { name: "overview", title: "Overview" },
  { name: "statement" },
  { name: "homeassistant", title: "Home Assistant" },
];

const codeOf = (name: string): { create(shell: Shell): void } => require(`./types/${name}`);
const device = (): typeof import("./types/device") => require("./types/device");

export = function (RED: NodeAPI): void {
  for (const { name, title } of nodeTypes)
    registerNode(RED, { type: `meter-${name}`, title }, (shell) => codeOf(name).create(shell));
  for (const family of families) {
    const credentials = declaredCredentials[family.id] ?? {};
    registerNode(RED, { type: `meter-${family.id}`, credentials }, (shell) => device().create(shell, family));
  }
  registerAdminRoutes(RED);
};
