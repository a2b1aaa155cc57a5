// From what a scan found to the nodes that read it.
import type { Found } from "../../lib/scan";
import type { LineSettings } from "../../lib/transports/transport";
import type { FamilyEntry, ModelEntry } from "../admin/catalogue";
import type { Properties } from "../admin/routes";

export interface Candidate {
  family: FamilyEntry;
  model: ModelEntry;
}

/** Seconds between polls. An M-Bus meter may run on a battery that frequent reads would drain. */
const INTERVALS = { modbus: 10, mbus: 900 };

export type Protocol = keyof typeof INTERVALS;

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

/** Only where the meter's line differs from the bus's does the node get its own. */
export function nodeFor(found: Found, { family, model }: Candidate, bus: string, line?: LineSettings): Properties {
  const own = (["baudRate", "parity", "stopBits"] as const).filter((name) => found[name] !== line?.[name]);
  return {
    type: `meter-${family.id}`,
    name: "",
    bus,
    model: model.id,
    address: found.address,
    operation: "read",
    interval: INTERVALS[protocolOf(model.protocol)],
    ...Object.fromEntries(own.map((name) => [name, found[name]])),
  };
}
