// How a node or an admin route gets at the records of a `file` property.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Node, NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { check, isBlank } from "../../lib/base/parse";
import { DEFAULT_FILE } from "../../lib/readings/consumption/file-name";
import { consumptionRules } from "../../lib/readings/consumption/options";
import { RecordsFile } from "../../lib/readings/consumption/records-file";

/** What a running `meter-consumption` says of itself. */
export interface RecordsUse {
  file: string;
  timeZone: string;
  recording: boolean;
  /** Called after the editor has changed these records. */
  corrected?(): void;
}

const uses = new Map<Node, RecordsUse>();

export function announceRecords(node: Node, use: RecordsUse): void {
  uses.set(node, use);
  node.on("close", () => void uses.delete(node));
}

/** Those that record come first. */
export function recordsInUse(): RecordsUse[] {
  return [...uses.values()].sort((a, b) => Number(b.recording) - Number(a.recording));
}

/** The full path. A name by itself is in Node-RED's user folder. */
export function recordsPath(RED: NodeAPI, file: unknown): string {
  const name = isBlank(file) ? DEFAULT_FILE : String(check("file", consumptionRules.file, file)).trim();
  if (name.includes("${")) throw invalid(`file is ${name}, but that environment variable is not set.`);
  return resolve(RED.settings.userDir ?? "", name);
}

/** For an admin route, which must not create a file by asking about it. */
export async function withRecords<T>(RED: NodeAPI, file: unknown, work: (file: RecordsFile) => Promise<T>): Promise<T> {
  const path = recordsPath(RED, file);
  if (!existsSync(path)) throw invalid(`Nothing has been recorded in ${path} yet.`);
  const records = new RecordsFile(path);
  return work(records).finally(() => records.close());
}
