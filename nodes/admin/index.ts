import type { NodeAPI } from "node-red";
import { findBusNode } from "../types/bus";
import { seenMeters } from "../helpers/seen-meters";
import { checkOptions, checkScan, checkSimulatedMeters } from "./check";
import { reportOn } from "./figures";
import { importList } from "./import-list";
import { manualFile } from "./manual";
import { overheardOn } from "./overheard";
import { listPorts } from "./ports";
import { readNow } from "./read-now";
import { registerRecordsRoutes } from "./records";
import { addRoute } from "./routes";
import { scanOf, Scans } from "./scans";
import { traceOf } from "./trace";

export function registerAdminRoutes(RED: NodeAPI): void {
  addRoute(RED, "manual", "flows.read", manualFile);
  addRoute(RED, "ports", "flows.read", listPorts);
  addRoute(RED, "check-options", "flows.read", checkOptions);
  addRoute(RED, "check-simulator", "flows.read", checkSimulatedMeters);
  addRoute(RED, "check-scan", "flows.read", checkScan);
  addRoute(RED, "import", "flows.read", importList);
  addRoute(RED, "figures", "flows.read", (body) => reportOn(RED, body));
  addRoute(RED, "seen", "flows.read", (body) => ({ seen: seenMeters(body.paths) }));
  addRoute(RED, "trace", "flows.write", (body) => {
    const bus = findBusNode(RED, body.bus)?.opened();
    return bus ? traceOf(bus, body) : { lines: [], lost: 0 };
  });
  addRoute(RED, "overheard", "flows.write", (body) => overheardOn(RED, body));
  addRoute(RED, "read-now", "flows.write", (body, gone) => readNow(RED, body, gone));
  registerRecordsRoutes(RED);
  const scans = new Scans();
  addRoute(RED, "scan", "flows.write", (body) => scans.start(scanOf(RED, body)));
  addRoute(RED, "scan-progress", "flows.write", (body) => scans.follow(body));
}
