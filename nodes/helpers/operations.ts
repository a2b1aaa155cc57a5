// Which operation a message asks for: a property set on the node wins, and the message fills only what is blank.
import type { NodeMessage } from "node-red";
import type { CsvFormat } from "../../lib/base/csv";
import { invalid } from "../../lib/base/errors";
import { check, checkGiven, isBlank, oneOf, yesOrNo } from "../../lib/base/parse";

export const operations = ["read", "write", "reset", "archive", "command", "decode"] as const;
export type OperationName = (typeof operations)[number];

export const nodeRules = {
  operation: oneOf(...operations),
  // A timer cannot run longer than 24 days.
  interval: { type: "number", min: 0, max: 2_000_000 },
  stream: yesOrNo,
  format: oneOf("records", "csv", "csv-semicolon"),
} as const;

/** Checked only on a node that streams, since the eGauge, which does not, has an option of that name. */
export const everyRule = nodeRules.interval;

export type FlowMessage = NodeMessage & Record<string, unknown>;

/** They are taken off the message, so that they cannot steer the next node. */
const INSTRUCTION_FIELDS = ["operation", "target", "address", "fields", "broadcast", "eraseLog", "complete", "notice"];

export interface Instructions {
  operation: OperationName;
  target: unknown;
  fields: unknown;
}

function isUnset(value: unknown): boolean {
  return isBlank(value) || (Array.isArray(value) && value.length === 0);
}

export function instructionsOf(config: Record<string, unknown>, msg: FlowMessage): Instructions {
  const pick = (name: string): unknown => (isUnset(config[name]) ? msg[name] : config[name]);
  const operation = pick("operation");
  return {
    operation: isBlank(operation) ? "read" : (check("operation", nodeRules.operation, operation) as OperationName),
    target: pick("target"),
    fields: pick("fields"),
  };
}

export function withoutInstructions(msg: FlowMessage): FlowMessage {
  for (const name of INSTRUCTION_FIELDS) if (name in msg) delete msg[name];
  // What an earlier meter said of its counters must not pass for the next one's.
  if ("meter" in msg && "counters" in msg) delete msg.counters;
  return msg;
}

export type ArchiveFormat = "records" | CsvFormat;

/** What the node does by itself, and in which form it sends an archive. */
export interface Activity {
  /** In ms; 0 if it does not poll. */
  interval: number;
  /** Its polls fetch an archive. */
  archives: boolean;
  stream: boolean;
  /** The least ms between two readings of its stream; 0 sends them all. */
  every: number;
  format: ArchiveFormat;
}

export function ownActivity(config: Record<string, unknown>): Activity {
  const { operation = "read", interval = 0, stream, format = "records" } = checkGiven(nodeRules, config);
  if (interval !== 0 && operation !== "read" && operation !== "archive") {
    throw invalid(`interval is for read and archive only, but the operation is ${operation}.`);
  }
  return {
    interval: 1000 * Number(interval),
    archives: operation === "archive",
    stream: stream === true,
    every: stream === true && !isBlank(config.every) ? 1000 * Number(check("every", everyRule, config.every)) : 0,
    format: format as ArchiveFormat,
  };
}
