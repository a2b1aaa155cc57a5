import type { NodeAPI } from "node-red";
import { families } from "../lib/meters/devices";
import { registerAdminRoutes } from "./admin";
import { registerBusNode } from "./types/bus";
import { registerBusStatusNode } from "./types/bus-status";
import { registerConsumptionNode } from "./types/consumption";
import { registerDeviceNode } from "./types/device";
import { registerHomeAssistantNode } from "./types/homeassistant";
import { registerOverviewNode } from "./types/overview";
import { registerReadingsNode } from "./types/readings";
import { registerScanNode } from "./types/scan";
import { registerStatementNode } from "./types/statement";
import { registerSumNode } from "./types/sum";
import { registerValueNode } from "./types/value";

export = function (RED: NodeAPI): void {
  registerBusNode(RED);
  for (const family of families) registerDeviceNode(RED, family);
  registerScanNode(RED);
  registerBusStatusNode(RED);
  registerReadingsNode(RED);
  registerValueNode(RED);
  registerSumNode(RED);
  registerConsumptionNode(RED);
  registerOverviewNode(RED);
  registerStatementNode(RED);
  registerHomeAssistantNode(RED);
  registerAdminRoutes(RED);
};
