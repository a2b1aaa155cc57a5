import type { NodeAPI } from "node-red";
import { checkOptions, checkSimulatedMeters } from "./check";
import { listPorts } from "./ports";
import { addRoute } from "./routes";

export function registerAdminRoutes(RED: NodeAPI): void {
  addRoute(RED, "ports", "flows.read", listPorts);
  addRoute(RED, "check-options", "flows.read", checkOptions);
  addRoute(RED, "check-simulator", "flows.read", checkSimulatedMeters);
}
