import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { checkout } from "./processes";

const folder = join(checkout, "examples");

export const exampleFiles = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".json"));

/** An example's nodes, with its broker moved to `brokerPort` on loopback, and `changes` merged in by id. */
export function example(file, { brokerPort, changes = {} } = {}) {
  return JSON.parse(readFileSync(join(folder, file), "utf8")).map((node) => ({
    ...node,
    ...(node.type === "mqtt-broker" && { broker: "127.0.0.1", port: brokerPort }),
    ...changes[node.id],
  }));
}
