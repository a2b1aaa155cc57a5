// From what a scan found to the nodes that read it.
import type { Found } from "../../lib/meters/scan";
import type { LineSettings } from "../../lib/meters/transports/transport";
import type { FamilyEntry, ModelEntry } from "../admin/catalogue";
import type { Properties } from "../admin/routes";

export interface Candidate {
  family: FamilyEntry;
  model: ModelEntry;
}

export type Protocol = "modbus" | "mbus";

export function protocolOf(scanned: unknown): Protocol {
  return /^\s*mbus/i.test(String(scanned)) ? "mbus" : "modbus";
}

export function candidatesFor(families: readonly FamilyEntry[], protocol: Protocol): Candidate[] {
  return families.flatMap((family) =>
    family.models.filter((model) => model.protocol === protocol).map((model) => ({ family, model })),
  );
}

/** The model that it is, or else the one that it looks like. */
export function likeliest(candidates: readonly Candidate[], found: Found): Candidate | undefined {
  const lookUp = (named?: { family: string; model: string }): Candidate | undefined =>
    candidates.find(({ family, model }) => family.id === named?.family && model.id === named.model);
  return found.collision ? undefined : (lookUp(found) ?? lookUp(found.guess));
}

/** A meter that was found, as the user wants it added. */
export interface Chosen extends Candidate {
  found: Found;
  name: string;
}

/** The first name that two of these share. Dashboards and statements tell meters apart by their names. */
export function repeatedName(names: readonly string[]): string | undefined {
  return names.find((name, index) => name !== "" && names.indexOf(name) < index);
}

/** Only where the meter's line differs from the bus's does the node get its own. */
export function nodeFor(
  { found, family, model, name }: Chosen,
  interval: number,
  bus: string,
  line?: LineSettings,
): Properties {
  const own = (["baudRate", "parity", "stopBits"] as const).filter((part) => found[part] !== line?.[part]);
  return {
    type: `meter-${family.id}`,
    name,
    bus,
    model: model.id,
    address: found.address,
    operation: "read",
    interval,
    ...Object.fromEntries(own.map((part) => [part, found[part]])),
  };
}
