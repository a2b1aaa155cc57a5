import type { NodeAPI } from "node-red";
import { families } from "../lib/devices";
import { registerAdminRoutes } from "./admin";
import { registerBusNode } from "./bus-node";
import { registerBusStatusNode } from "./bus-status-node";
import { registerConsumptionNode } from "./consumption-node";
import { registerDeviceNode } from "./device-node";
import { registerHomeAssistantNode } from "./homeassistant-node";
import { registerOverviewNode } from "./overview-node";
import { registerScanNode } from "./scan-node";
import { registerStatementNode } from "./statement-node";
import { registerSumNode } from "./sum-node";
import { registerValueNode } from "./value-node";

export = function (RED: NodeAPI): void {
  registerBusNode(RED);
  for (const family of families) registerDeviceNode(RED, family);
  registerScanNode(RED);
  registerBusStatusNode(RED);
  registerValueNode(RED);
  registerSumNode(RED);
  registerConsumptionNode(RED);
  registerOverviewNode(RED);
  registerStatementNode(RED);
  registerHomeAssistantNode(RED);
  registerAdminRoutes(RED);
};
