import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

/** The id of the process that has the file, which must be the only child of the one that records. */
export function fileProcessOf(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim();
  assert.match(children, /^[1-9]\d*$/);
  return Number(children);
}
