// Every route of the editor, by the permission that it needs.
import type { NodeAPI } from "node-red";
import type { Archives } from "./archives";
import type { LendMeter } from "./dialog-meter";
import type { PreparedChanges } from "./prepared-changes";
import { addRoute, asProperties, type Handler, type Properties } from "./routes";
import type { Scans } from "./scans";

/** A route's code is loaded at its first request, since most of the time no editor is open. */
const load = {
  archives: (): typeof import("./archives") => require("./archives"),
  bills: (): typeof import("./bills") => require("./bills"),
  bus: (): typeof import("../types/bus") => require("../types/bus"),
  check: (): typeof import("./check") => require("./check"),
  dialogMeter: (): typeof import("./dialog-meter") => require("./dialog-meter"),
  figures: (): typeof import("./figures") => require("./figures"),
  importList: (): typeof import("./import-list") => require("./import-list"),
  inputs: (): typeof import("./inputs") => require("./inputs"),
  inspect: (): typeof import("./inspect") => require("./inspect"),
  manual: (): typeof import("./manual") => require("./manual"),
  overheard: (): typeof import("./overheard") => require("./overheard"),
  ports: (): typeof import("./ports") => require("./ports"),
  preparedChanges: (): typeof import("./prepared-changes") => require("./prepared-changes"),
  readNow: (): typeof import("./read-now") => require("./read-now"),
  records: (): typeof import("./records") => require("./records"),
  scans: (): typeof import("./scans") => require("./scans"),
  seenMeters: (): typeof import("../helpers/seen-meters") => require("../helpers/seen-meters"),
  trace: (): typeof import("./trace") => require("./trace"),
  views: (): typeof import("./views") => require("./views"),
};

type Routes = Record<string, Handler>;

function routesForReaders(RED: NodeAPI): Routes {
  return {
    manual: (body) => load.manual().manualFile(body),
    view: (body) => load.views().viewOf(body),
    ports: () => load.ports().listPorts(),
    "check-options": (body) => load.check().checkOptions(body),
    "check-simulator": (body) => load.check().checkSimulatedMeters(body),
    "check-scan": (body) => load.check().checkScan(body),
    import: (body, gone) => load.importList().importList(body, gone),
    figures: (body) => load.figures().reportOn(RED, body),
    seen: (body) => ({ seen: load.seenMeters().seenMeters(body.paths) }),
    "recorded-meters": (body, gone) => load.records().recordedMeters(RED, body, gone),
    "records-files": () => load.records().recordsFiles(RED),
  };
}

/** These send bytes to a meter, or show them. */
function routesToMeters(RED: NodeAPI): Routes {
  const started: { changes?: PreparedChanges; archives?: Archives; scans?: Scans } = {};
  const log = (sentence: string): void => RED.log.info(`[metering] ${sentence}`);
  const changes = (): PreparedChanges => (started.changes ??= new (load.preparedChanges().PreparedChanges)(log));
  const archives = (): Archives => (started.archives ??= new (load.archives().Archives)());
  const scans = (): Scans => (started.scans ??= new (load.scans().Scans)());
  const meterOf = (body: Properties): LendMeter => load.dialogMeter().meterOf(RED, body);
  return {
    trace: (body) => {
      const bus = load.bus().findBusNode(RED, body.bus)?.opened();
      return bus ? load.trace().traceOf(bus, body) : { lines: [], lost: 0 };
    },
    overheard: (body) => load.overheard().overheardOn(RED, body),
    "read-now": (body, gone) => meterOf(body)((dialog) => load.readNow().readNow(dialog, gone)),
    inspect: (body, gone) => meterOf(body)((dialog) => load.inspect().inspect(dialog, body.settings === true, gone)),
    "change-prepare": (body) => changes().prepare(meterOf(body), body.change),
    "change-apply": (body) => changes().apply(body.id),
    archive: (body) => archives().start(meterOf(body), asProperties(body.request)),
    "archive-progress": (body) => archives().follow(body),
    scan: (body) => scans().start(load.scans().scanOf(RED, body)),
    "scan-progress": (body) => scans().follow(body),
  };
}

/** These show or change what is private: records, bills and other nodes' messages. */
function routesToData(RED: NodeAPI): Routes {
  const routes: Routes = {
    "bill-outlooks": (body, gone) => load.bills().outlooks(RED, body, gone),
    "bill-preview": (body) => load.bills().preview(RED, body),
    "bill-issue": (body) => load.bills().issue(RED, body),
    "bills-issued": (body) => load.bills().listIssued(RED, body),
    "bill-again": (body) => load.bills().issuedAgain(RED, body),
    "bill-cancel": (body, _gone, user) => load.bills().cancel(RED, body, user),
    "bill-leave": (body, _gone, user) => load.bills().leaveUnbilled(RED, body, user),
    "bill-send": (body) => load.bills().askToSend(RED, body),
    "input-heard": (body) => load.inputs().heard(body),
    "input-device": (body) => load.inputs().decideOnDevice(body),
  };
  const reading = ["meters", "events", "log", "entered", "backup"] as const;
  for (const name of [...reading, "settle", "enter", "delete", "rename", "remove", "restore"] as const)
    routes[`records-${name}`] = (body, signal, user) => load.records().answer(RED, name, body, { signal, user });
  return routes;
}

export function registerAdminRoutes(RED: NodeAPI): void {
  for (const [name, handle] of Object.entries(routesForReaders(RED))) addRoute(RED, name, "flows.read", handle);
  for (const [name, handle] of Object.entries({ ...routesToMeters(RED), ...routesToData(RED) }))
    addRoute(RED, name, "flows.write", handle);
}
