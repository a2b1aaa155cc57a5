// Like a Catch node, it needs no wire: it sends a copy of every live reading of the chosen meters.
import { invalid } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";
import type { LabelledMeter } from "../../lib/base/identity/labeller";
import { checkChosenMeters } from "../../lib/readings/chosen-meters";
import { reportOffline } from "../helpers/alarm-reports";
import { expectedMeters, type LiveReading, VIA, watchReadings } from "../helpers/live-readings";
import type { FlowMessage } from "../helpers/operations";
import { rememberMeters } from "../helpers/seen-meters";
import type { Shell } from "../helpers/shell";
import { passesOn } from "../helpers/wired-meters";
import { findBusNode } from "./bus";

/**
 * A meter that this node triggers would be read again for each of its own readings, so those are not copied. A sum
 * answers only to its terms, and is never published twice in one chain, so it may be fed by this node and copied too.
 */
function isOwnEcho({ via, reading }: LiveReading, id: string): boolean {
  return via.includes(id) && reading.meter.family !== "sum";
}

export function create(shell: Shell): void {
  const { RED, node, config } = shell;
  if (!isBlank(config.bus) && !findBusNode(RED, config.bus))
    throw invalid("Its bus is missing or disabled. Choose one in the node, or none for all meters.");
  const chosen = checkChosenMeters(config.meters);
  const wants = (label: string, bus?: string): boolean =>
    (isBlank(config.bus) || bus === config.bus) && chosen.has(label);
  const remember = rememberMeters(node);

  watchReadings(shell, (live) => {
    if (!wants(live.reading.meter.label, live.bus) || isOwnEcho(live, node.id)) return;
    const msg = RED.util.cloneMessage({ ...live.reading } as FlowMessage);
    msg[VIA] = [...live.via, live.node, node.id];
    remember(msg);
    node.send(msg);
  });

  const meters = (): LabelledMeter[] =>
    expectedMeters().flatMap(({ meter, bus }) => (wants(meter.label, bus) ? meter : []));
  const missing = (): string[] => chosen.missingFrom(meters().map(({ label }) => label));
  reportOffline(shell, { wants, keeps: chosen.has, missing }, (change) => node.send({ ...change, [VIA]: [node.id] }));
  passesOn(shell, meters);
}
