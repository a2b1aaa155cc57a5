import { conform, isBlank } from "../../../lib/base/parse";
import { defaultLine, describeLine, type LineSettings } from "../../../lib/meters/transports/transport";
import type { ModelEntry } from "../../admin/catalogue";
import type { Properties } from "../../admin/routes";
import { isGateway, transportOf } from "../problems";
import { type Content, element } from "./dom";

/** The line that these properties set, the later winning. Undefined if one of them cannot be read. */
export function lineOf(...layers: Properties[]): LineSettings | undefined {
  const line: Properties = { ...defaultLine };
  for (const { name, rule } of CATALOGUE.bus.rows.filter((row) => row.name in defaultLine)) {
    const given = layers.map((layer) => layer[name]).findLast((value) => !isBlank(value));
    if (rule && given !== undefined) line[name] = conform(rule, given);
  }
  return Object.values(line).includes(undefined) ? undefined : { ...defaultLine, ...line };
}

/** The model's factory settings, and a warning where its bus is not like them. */
export function lineHint({ line, lineIsUnconfirmed, fixedLine, protocol }: ModelEntry, meter: Properties): Content[] {
  const bus = RED.nodes.node(meter.bus);
  const transport = bus && transportOf(bus);
  if (bus && isGateway(bus) && protocol !== "modbus") {
    return [
      element("div.metering-warning", "This meter does not speak Modbus, so a Modbus TCP gateway cannot reach it."),
    ];
  }
  if (!line) return [];
  const factory = describeLine(line);
  const used = bus && (transport === "serial" || transport === "tcp") && lineOf(bus, meter, { ...fixedLine });
  const differs = used && describeLine(used) !== factory;
  if (lineIsUnconfirmed) {
    const own = differs ? ` This node will use ${describeLine(used)}.` : "";
    return [`It may come set to ${factory}, but that is only a hint: look in the meter's menu or manual.${own}`];
  }
  return [
    `From the factory: ${factory}.`,
    differs &&
      element(
        "div.metering-warning",
        `This node will use ${describeLine(used)}. Unless the meter was set to that, change the bus, or the line under More options.`,
      ),
  ];
}
