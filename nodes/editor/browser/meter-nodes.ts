// The meter nodes that the editor has.
import { isBlank } from "../../../lib/base/parse";
import type { FamilyEntry } from "../../admin/catalogue";
import { nodesWhere } from "./add-nodes";

export function familyOf({ type }: EditorNode): FamilyEntry | undefined {
  return CATALOGUE.meters.find(({ form }) => form.type === type)?.family;
}

/** Those that are not disabled. */
export function meterNodes(): EditorNode[] {
  return nodesWhere((node) => !!familyOf(node) && !node.d && !RED.nodes.workspace(node.z ?? "")?.disabled);
}

export function readsMeasurements({ operation, target }: EditorNode): boolean {
  return (isBlank(operation) || operation === "read") && (isBlank(target) || target === "measurements");
}
