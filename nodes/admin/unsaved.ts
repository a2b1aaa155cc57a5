// What a dialog holds has not been deployed, so it is made fit for the library here as a deploy would.
import type { Node, NodeAPI } from "node-red";
import type { Bus } from "../../lib/meters/bus/bus";
import { asMeterError, invalid } from "../../lib/base/errors";
import { openBus } from "../../lib/meters/open-bus";
import { isBlank, isRecord } from "../../lib/base/parse";
import { findBusNode } from "../types/bus";
import { asProperties, type Properties } from "./routes";
import { variableIn } from "./stand-ins";

/** A node as the editor has it. */
export interface Unsaved {
  id: string;
  /** Its flow. */
  z?: string;
  properties: Properties;
}

export function asUnsaved(value: unknown): Unsaved {
  const { id, z, properties } = asProperties(value);
  // No form holds an object, and the library would take one for a transport or for TLS options.
  const plain = Object.entries(asProperties(properties)).filter(([, property]) => !isRecord(property));
  return { id: String(id), z: typeof z === "string" ? z : undefined, properties: Object.fromEntries(plain) };
}

function findDeployed(RED: NodeAPI, wanted: (config: Properties) => boolean): Properties | undefined {
  let found: Properties | undefined;
  RED.nodes.eachNode((config) => {
    if (!found && wanted({ ...config })) found = { ...config };
  });
  return found;
}

/** Whether the running flow has this node, with the same values for these properties. */
export function isAsDeployed(RED: NodeAPI, { id, properties }: Unsaved, names = Object.keys(properties)): boolean {
  const deployed = findDeployed(RED, (config) => config.id === id);
  const spelt = (value: unknown): string => (isBlank(value) ? "" : String(value));
  return deployed !== undefined && names.every((name) => spelt(deployed[name]) === spelt(properties[name]));
}

/** With environment variables replaced, as the node itself sees them or else another in its flow. */
export function resolved(RED: NodeAPI, { id, z, properties }: Unsaved): Properties {
  const running = (nodeId: unknown): Node | null => RED.nodes.getNode(String(nodeId));
  const scope = running(id) ?? running(findDeployed(RED, (config) => config.z === z && !!running(config.id))?.id);
  const entries = Object.entries(properties).map(([name, value]) => {
    const variable = variableIn(value);
    if (variable === undefined) return [name, value];
    const found: unknown = RED.util.evaluateNodeProperty(variable, "env", scope as Node, {});
    if (isBlank(found))
      throw invalid(`${name} names the variable ${variable}, which is not set. If it is new, deploy first.`);
    return [name, found];
  });
  return Object.fromEntries(entries) as Properties;
}

function openOwn(RED: NodeAPI, unsaved: Unsaved): Bus {
  try {
    return openBus(resolved(RED, unsaved));
  } catch (thrown) {
    const error = asMeterError(thrown);
    const held = error.details.problem === "portSettings" && findBusNode(RED, unsaved.id)?.opened();
    throw error.reworded(
      held
        ? "The bus was changed, but the running flow still has its port open with the old settings. Deploy first."
        : `The bus cannot be used. ${error.message}`,
    );
  }
}

/** Works on the running bus if it is as the editor has it, and otherwise on one that is opened for the purpose. */
export async function withBus<T>(RED: NodeAPI, given: unknown, work: (bus: Bus) => Promise<T>): Promise<T> {
  if (!isRecord(given)) throw invalid("No bus is set. Choose one, or add one.");
  const unsaved = asUnsaved(given);
  const running = isAsDeployed(RED, unsaved) ? findBusNode(RED, unsaved.id)?.opened() : undefined;
  if (running) return work(running);
  const own = openOwn(RED, unsaved);
  try {
    return await work(own);
  } finally {
    await own.close();
  }
}
