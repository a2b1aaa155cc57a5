// When a meter's records have been renamed or joined, the accounts and roles that name it follow.
import { fileNameOf } from "../../../lib/readings/consumption/file-name";
import type { RecordsFileEntry } from "../../admin/records";
import { followingAccounts, followingRoles, type RenamedRecords } from "../renamed-records";
import { nodesWhere } from "./add-nodes";
import { editNode } from "./apply-flows";

const LISTS = [
  { type: "meter-billing", property: "accounts", title: "The accounts of the bills", follow: followingAccounts },
  { type: "meter-history", property: "roles", title: "The roles of the history page", follow: followingRoles },
];

/** The types of the nodes that follow by themselves, or say why they cannot. */
export const FOLLOWERS = LISTS.map(({ type }) => type);

/** Undefined if only the runtime can tell which file that is. */
function usesFile(node: EditorNode, { file, name }: RecordsFileEntry): boolean | undefined {
  const own = fileNameOf(node.file);
  if (own === name || own === file) return true;
  return /^\w[\w .-]*$/.test(own) ? false : undefined;
}

/** Returns what to tell the user. Like the renaming itself, it is no step that the editor can undo. */
export function followRecords(file: RecordsFileEntry, renamed: RenamedRecords): string[] {
  const { from, to } = renamed;
  const told = new Set<string>();
  for (const { type, property, title, follow } of LISTS) {
    for (const node of nodesWhere((one) => one.type === type && usesFile(one, file) !== false)) {
      const following = follow(node[property], renamed);
      if (!following) continue;
      if (following === "has both names") told.add(`${title} have both ${from} and ${to}. Keep only ${to} there.`);
      else if (following === "has no site" || !usesFile(node, file) || RED.nodes.workspace(node.z ?? "")?.locked)
        told.add(`${title} still have ${from}. If that is this meter, choose ${to} there.`);
      else {
        editNode(node, { [property]: following });
        RED.nodes.dirty(true);
        RED.view.redraw(true);
        told.add(`${title} have been given the new name. Deploy to use it.`);
      }
    }
  }
  return [...told];
}
