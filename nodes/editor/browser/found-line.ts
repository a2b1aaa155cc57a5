// Read now has found how a utility meter is to be read. One button sets the node or its bus to that.
import type { FoundLine } from "../../../lib/meters/model/definition";
import { describeLine, type LineSettings } from "../../../lib/meters/transports/transport";
import { isVariable } from "../problems";
import { button, type Content, element, fill } from "./dom";
import { changeNode } from "./follow-meter";
import type { Form } from "./form";

/** In seconds. A readout at 300 baud can take minutes. */
const READOUT_INTERVAL = "300";

function offer(finding: string, label: string, apply: () => void): HTMLElement {
  const done = (): void => {
    apply();
    fill(box, element("p", `${finding} `, element("b", "This is now set."), " Press Done, and deploy."));
  };
  const box = element("div", element("p.metering-warning", finding), element("p", button(label, "check", done)));
  return box;
}

function offerLine(form: Form, line: LineSettings): HTMLElement {
  const bus = RED.nodes.node(form.values().bus);
  const shown = describeLine(line);
  const finding = `The meter is heard at ${shown}.`;
  const rows = Object.fromEntries(Object.entries(line).map(([name, value]) => [name, String(value)]));
  if (!bus || Object.keys(rows).some((name) => isVariable(bus[name])))
    return element("div.metering-warning", `${finding} Set its bus to that.`);
  return offer(finding, `Set the bus to ${shown}`, () => {
    for (const name of ["baudRate", "parity", "stopBits"]) if (form.values()[name]) form.set(name, "");
    changeNode(bus, rows);
    form.refresh();
  });
}

export function offerFoundLine(form: Form, { line, asked }: FoundLine): Content {
  if (line) return offerLine(form, line);
  const { model, stream } = form.values();
  if (!asked || (model === "iec62056" && stream !== true)) return undefined;
  return offer("This meter sends only when it is asked.", "Ask it every 5 minutes", () => {
    form.set("model", "iec62056");
    form.set("stream", false);
    form.set("interval", READOUT_INTERVAL);
    form.refresh();
  });
}
