import type { NodeAPI } from "node-red";
import type { Bus } from "../../lib/meters/bus/bus";
import type { Family } from "../../lib/meters/model/definition";
import { Meter } from "../../lib/meters/engine/meter";
import { findModel } from "../../lib/meters/engine/properties";
import type { MeterInfo } from "../../lib/base/reading";
import { asMeterError, invalid } from "../../lib/base/errors";
import { isBlank, type Value } from "../../lib/base/parse";
import { credentialsOf, meterProperties } from "../helpers/meter-properties";
import { asProperties, type Properties } from "./routes";
import { STORED_PASSWORD } from "./stand-ins";
import { asUnsaved, isAsDeployed, resolved, type Unsaved, withBus } from "./unsaved";

export interface Sample {
  values: { name: string; value: Value; unit?: string }[];
  meter: MeterInfo;
  notice?: string;
}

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

/** Reads a meter as its dialog describes it. Whatever the dialog says, nothing is changed. */
export async function readNow(RED: NodeAPI, body: Properties, signal: AbortSignal): Promise<Sample> {
  const node = asUnsaved(body.node);
  const { family } = findModel(body.family, undefined);
  const credentials = credentialsFor(RED, family, node, body.bus);
  const given = resolved(RED, { ...node, properties: { ...node.properties, ...credentials } });
  const tlsNode = isBlank(given.tls) || RED.nodes.getNode(String(given.tls));
  if (!tlsNode) throw invalid("Its TLS configuration is not running yet. Deploy first.");
  const properties = { ...meterProperties(RED, family, given, given), allowWrite: false };

  const read = async (bus?: Bus): Promise<Sample> => {
    const meter = new Meter({ ...properties, bus });
    try {
      const wanted = { target: given.target as string, fields: given.fields as string[] };
      const {
        payload,
        units,
        meter: info,
        notice,
      } = await meter.read({ ...wanted, wake: true, interactive: true, signal });
      const unitOf = new Map(Object.entries(units));
      const values = Object.entries(payload).map(([name, value]) => ({ name, value, unit: unitOf.get(name) }));
      return { values, meter: info, notice };
    } catch (thrown) {
      const error = asMeterError(thrown);
      if (error.code !== "LOCKED") throw error;
      throw error.reworded(`${error.message} Read now never changes a meter, even where changes are allowed.`);
    } finally {
      await meter.close();
    }
  };
  return findModel(family.id, given.model).model.protocol === "http" ? read() : withBus(RED, body.bus, read);
}
