// The routes of the Records view. Only the names of files and meters can be had without the right to deploy.
import { existsSync } from "node:fs";
import type { NodeAPI } from "node-red";
import { queryOperations } from "../../lib/readings/consumption/queries";
import { recordsInUse, recordsPath, withRecords } from "../helpers/records";
import { addRoute } from "./routes";

export function registerRecordsRoutes(RED: NodeAPI): void {
  addRoute(RED, "recorded-meters", "flows.read", async (body, signal) => {
    const path = recordsPath(RED, body.file);
    // Opening a file may migrate it, so one who may only read cannot name just any.
    const known = path === recordsPath(RED, "") || recordsInUse().some(({ file }) => file === path);
    if (!known || !existsSync(path)) return { meters: [] };
    return { meters: await withRecords(RED, path, (file) => file.run(queryOperations, "meters", {}, { signal })) };
  });
}
