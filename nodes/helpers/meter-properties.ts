import type { Node, NodeAPI } from "node-red";
import type { Family, Option } from "../../lib/meters/model/definition";
import type { MeterProperties } from "../../lib/meters/engine/properties";
import { invalid } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";

type TlsNode = Node & { valid?: boolean; addTLSOptions?(options: object): object };

/** The options of all a family's models, each once. */
export function optionsOf(family: Family): Option[] {
  return [
    ...new Map(family.models.flatMap(({ options = [] }) => options).map((option) => [option.name, option])).values(),
  ];
}

export function credentialsOf(family: Family): Record<string, { type: "text" | "password" }> {
  const secrets = optionsOf(family).filter(({ input }) => input === "username" || input === "password");
  return Object.fromEntries(
    secrets.map(({ name, input }) => [name, { type: input === "password" ? "password" : "text" }]),
  );
}

/** What `credentialsOf` gives, by family. Node-RED wants it at its start, when no family has been loaded yet. */
export const declaredCredentials: Readonly<Record<string, ReturnType<typeof credentialsOf>>> = {
  egauge: { username: { type: "text" }, password: { type: "password" } },
  utility: { key: { type: "password" }, authKey: { type: "password" } },
};

function tlsOptions(RED: NodeAPI, id: unknown): object | undefined {
  if (isBlank(id)) return undefined;
  const node = RED.nodes.getNode(String(id)) as TlsNode | undefined;
  if (!node?.addTLSOptions || node.valid === false)
    throw invalid("Its TLS configuration is missing or cannot be loaded.");
  return node.addTLSOptions({});
}

/** A node's configuration as the library takes it: with its credentials, and its TLS node resolved. */
export function meterProperties(
  RED: NodeAPI,
  family: Family,
  config: Record<string, unknown>,
  credentials: Record<string, unknown> = {},
): MeterProperties {
  const properties: MeterProperties = { ...config, family: family.id };
  for (const name of Object.keys(credentialsOf(family))) properties[name] = credentials[name];
  for (const { name, input } of optionsOf(family))
    if (input === "tls") properties[name] = tlsOptions(RED, config[name]);
  return properties;
}
