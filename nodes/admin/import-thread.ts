// Imports one long list, away from the thread that runs the flows.
import { parentPort, workerData } from "node:worker_threads";
import { previewImport } from "../../lib/meters/import";
import { failureOf } from "./routes";

const { list, choices } = workerData as { list: unknown; choices: unknown };
try {
  parentPort?.postMessage(previewImport(list, choices));
} catch (error) {
  parentPort?.postMessage({ failure: failureOf(error) });
}
