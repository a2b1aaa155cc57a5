// The meter that an open dialog describes, whether or not its node and its bus are deployed.
import type { NodeAPI } from "node-red";
import { invalid } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";
import type { Bus } from "../../lib/meters/bus/bus";
import { Meter } from "../../lib/meters/engine/meter";
import { findModel, type MeterProperties } from "../../lib/meters/engine/properties";
import type { Family } from "../../lib/meters/model/definition";
import { credentialsOf, meterProperties } from "../helpers/meter-properties";
import { asProperties, type Properties } from "./routes";
import { STORED_PASSWORD } from "./stand-ins";
import { asUnsaved, isAsDeployed, resolved, type Unsaved, withBus } from "./unsaved";

export interface DialogMeter {
  meter: Meter;
  /** Absent for a meter that is reached over HTTP. */
  bus?: Bus;
  properties: MeterProperties;
  /** The same node with some other properties, such as the address that the meter has moved to. */
  variant(changed: Properties): Meter;
}

/** Lends the dialog's meter to `work`, and closes it afterwards. */
export type LendMeter = <T>(work: (dialog: DialogMeter) => Promise<T>) => Promise<T>;

/** The properties that decide who receives a password. */
const DESTINATION = ["url", "tls", "bus", "address"];

function credentialsFor(RED: NodeAPI, family: Family, node: Unsaved, bus: unknown): Properties {
  const entries = Object.keys(credentialsOf(family)).map((name) => {
    if (node.properties[name] !== STORED_PASSWORD) return [name, node.properties[name]];
    if (!isAsDeployed(RED, node, DESTINATION) || (bus && !isAsDeployed(RED, asUnsaved(bus)))) {
      throw invalid(
        `The stored ${name} is sent only to the device that it was stored for. Type it again to try this one.`,
      );
    }
    return [name, asProperties(RED.nodes.getCredentials(node.id))[name]];
  });
  return Object.fromEntries(entries) as Properties;
}

export async function lendMeter<T>(
  properties: MeterProperties,
  bus: Bus | undefined,
  work: (dialog: DialogMeter) => Promise<T>,
): Promise<T> {
  const opened: Meter[] = [];
  const variant = (changed: Properties): Meter => {
    const meter = new Meter({ ...properties, ...changed, bus });
    opened.push(meter);
    return meter;
  };
  try {
    return await work({ meter: variant({}), bus, properties, variant });
  } finally {
    await Promise.all(opened.map((meter) => meter.close()));
  }
}

/** `body` has the `family`, the `node` and its `bus`, as the editor has them. */
export function meterOf(RED: NodeAPI, body: Properties): LendMeter {
  const node = asUnsaved(body.node);
  const { family } = findModel(body.family, undefined);
  const credentials = credentialsFor(RED, family, node, body.bus);
  const given = resolved(RED, { ...node, properties: { ...node.properties, ...credentials } });
  const tlsNode = isBlank(given.tls) || RED.nodes.getNode(String(given.tls));
  if (!tlsNode) throw invalid("Its TLS configuration is not running yet. Deploy first.");
  const properties = meterProperties(RED, family, given, given);
  if (findModel(family.id, given.model).model.protocol === "http")
    return (work) => lendMeter(properties, undefined, work);
  return (work) => withBus(RED, body.bus, (bus) => lendMeter(properties, bus, work));
}
