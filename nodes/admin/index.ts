import type { NodeAPI } from "node-red";
import { findBusNode } from "../types/bus";
import { seenMeters } from "../helpers/seen-meters";
import { registerBillRoutes } from "./bills";
import { Archives } from "./archives";
import { checkOptions, checkScan, checkSimulatedMeters } from "./check";
import { meterOf } from "./dialog-meter";
import { reportOn } from "./figures";
import { importList } from "./import-list";
import { registerInputRoutes } from "./inputs";
import { inspect } from "./inspect";
import { manualFile } from "./manual";
import { overheardOn } from "./overheard";
import { listPorts } from "./ports";
import { PreparedChanges } from "./prepared-changes";
import { readNow } from "./read-now";
import { registerRecordsRoutes } from "./records";
import { addRoute, asProperties } from "./routes";
import { scanOf, Scans } from "./scans";
import { traceOf } from "./trace";
import { viewOf } from "./views";

export function registerAdminRoutes(RED: NodeAPI): void {
  addRoute(RED, "manual", "flows.read", manualFile);
  addRoute(RED, "view", "flows.read", viewOf);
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
  addRoute(RED, "read-now", "flows.write", (body, gone) => meterOf(RED, body)((dialog) => readNow(dialog, gone)));
  addRoute(RED, "inspect", "flows.write", (body, gone) =>
    meterOf(RED, body)((dialog) => inspect(dialog, body.settings === true, gone)),
  );
  const changes = new PreparedChanges((sentence) => RED.log.info(`[metering] ${sentence}`));
  addRoute(RED, "change-prepare", "flows.write", (body) => changes.prepare(meterOf(RED, body), body.change));
  addRoute(RED, "change-apply", "flows.write", (body) => changes.apply(body.id));
  const archives = new Archives();
  addRoute(RED, "archive", "flows.write", (body) => archives.start(meterOf(RED, body), asProperties(body.request)));
  addRoute(RED, "archive-progress", "flows.write", (body) => archives.follow(body));
  registerRecordsRoutes(RED);
  registerBillRoutes(RED);
  registerInputRoutes(RED);
  const scans = new Scans();
  addRoute(RED, "scan", "flows.write", (body) => scans.start(scanOf(RED, body)));
  addRoute(RED, "scan-progress", "flows.write", (body) => scans.follow(body));
}
