// The properties of meter-bill, for the node and for its form.
import { oneOf } from "../../lib/base/parse";
import { periods } from "../../lib/readings/consumption/periods";
import { nodeRules } from "./operations";

export const billRules = {
  operation: oneOf("preview", "issue", "prices"),
  period: oneOf(...periods),
  format: oneOf("data", "pdf", "csv", "csv-semicolon"),
  interval: nodeRules.interval,
} as const;
