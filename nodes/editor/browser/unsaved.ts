import type { Unsaved } from "../../admin/unsaved";

/** The bus as the editor has it, which may not be what is running. */
export function unsavedBus(id: unknown): Unsaved | undefined {
  const bus = RED.nodes.node(id);
  if (bus?.type !== CATALOGUE.bus.type) return undefined;
  const names = CATALOGUE.bus.rows.map(({ name }) => name).filter((name) => name !== "name");
  return { id: bus.id, z: bus.z, properties: Object.fromEntries(names.map((name) => [name, bus[name] ?? ""])) };
}
