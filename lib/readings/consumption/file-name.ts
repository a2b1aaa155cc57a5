import { isBlank } from "../../base/parse";

export const DEFAULT_FILE = "metering.db";

/** The file of records that a node's `file` property names. */
export function fileNameOf(given: unknown): string {
  return isBlank(given) ? DEFAULT_FILE : String(given).trim();
}
