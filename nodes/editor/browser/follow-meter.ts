// After a new address or baud rate, the node is set to where its meter now is.
import type { Outcome } from "../../admin/change";
import type { Place } from "../../admin/moves";
import type { Properties } from "../../admin/routes";
import { isVariable } from "../problems";
import { button, type Content, element } from "./dom";
import { lineOf } from "./line-hint";
import { revalidate } from "./register";
import { actions, type ToolView, warning } from "./tool-view";

const reachesSame = (node: Properties, was: Properties): boolean =>
  node.bus === was.bus && String(node.address ?? "").trim() === String(was.address ?? "").trim();

/** The rows to change. A line setting that is the bus's own is left blank, so that it goes on following the bus. */
function rowsFor(moved: Place, was: Properties): Record<string, string> {
  const ofBus: Properties = { ...lineOf(RED.nodes.node(was.bus) ?? {}) };
  const entries = Object.entries(moved).filter(([name]) => !isVariable(was[name]));
  return Object.fromEntries(entries.map(([name, value]) => [name, String(ofBus[name]) === value ? "" : value]));
}

/** Changes the node itself, as a step that can be undone, whether the dialog ends with Done or with Cancel. */
export function changeNode(node: EditorNode, rows: Record<string, string>): void {
  const changes = Object.fromEntries(Object.keys(rows).map((name) => [name, node[name]]));
  RED.history.push({ t: "edit", node, changes, changed: node.changed, dirty: RED.nodes.dirty() });
  Object.assign(node, rows, { changed: true, dirty: true, resize: true });
  RED.nodes.dirty(true);
  revalidate(node);
}

/** `was` is what the dialog held when the change was sent. Returns what to tell the user. */
export function followMeter(view: ToolView, was: Properties, outcome: Outcome): Content[] {
  const { moved, notMovedYet, lineIsElsewhere } = outcome;
  const { node, spec } = view.form;
  const elsewhere = lineIsElsewhere && warning("Set the gateway or the serial server to the meter's new line too.");
  if (Object.keys(moved).length === 0) return [elsewhere];
  const rows = rowsFor(moved, was);
  let others = 0;
  RED.nodes.eachNode(
    (other) => void (other !== node && other.type === node.type && reachesSame(other, was) && others++),
  );
  // The dialog may have been pointed at another meter than the node's own, which the node must then keep.
  const isNodesMeter = reachesSame(node, was);
  const setRows = (values: Record<string, string>): void => {
    if (!view.closed.aborted) view.setRows(values);
    if (isNodesMeter && Object.keys(values).length > 0) changeNode(node, values);
  };
  setRows(rows);
  const listed = (names: string[]): string =>
    names
      .map((name) => `${spec.rows.find((row) => row.name === name)?.label} ${moved[name as keyof Place]}`)
      .join(", ");
  const byVariable = Object.keys(moved).filter((name) => !(name in rows));
  const updated = Object.keys(rows).length > 0 && (isNodesMeter || !view.closed.aborted);
  const told = element("div");
  const undo = button("Leave the node as it was", "undo", () => {
    setRows(Object.fromEntries(Object.keys(rows).map((name) => [name, String(was[name] ?? "")])));
    told.replaceChildren(element("p", "The node is as it was."));
  });
  if (updated)
    told.append(element("p", element("b", `This node now has ${listed(Object.keys(rows))}.`), " Deploy to use it."));
  if (updated && notMovedYet) {
    told.append(warning("So far the meter answers only as before. Switch it off and on."));
    // The line may be that of a port to which this node is not connected.
    if (moved.address === undefined) told.append(actions(undo));
  }
  return [
    told,
    byVariable.length > 0 &&
      warning(`An environment variable sets this on the node. Change it to ${listed(byVariable)}.`),
    others > 0 &&
      warning(
        `${others === 1 ? "Another node has" : `${others} other nodes have`} the same bus and address as this one had. Change those that are for this meter.`,
      ),
    elsewhere,
  ];
}

/** New meters all have the same address. This leads back there, with the next number. */
export function offerNextMeter(
  view: ToolView,
  was: Properties,
  { moved }: Outcome,
  start: (address: string) => void,
): Content {
  const factory = view.choice().model?.addressing?.factory;
  if (!/^\d{1,3}$/.test(moved.address ?? "") || String(was.address).trim() !== String(factory)) return undefined;
  const next = button("Number the next meter", "arrow-right", () => {
    view.setRows({ address: String(factory) });
    start(String(Number(moved.address) + 1));
  });
  return actions(next, element("span.metering-faint", "Connect it first."));
}
