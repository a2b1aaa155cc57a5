// What a dashboard must know of the site's meters. It asks none of them: the page finds out the rest as it runs.
import { converter } from "../../../lib/base/units";
import { highlightsOf } from "../../../lib/readings/overview/highlights";
import { byLabel } from "../../../lib/readings/overview/words";
import type { SiteMeter } from "../dashboard/choices";
import { chosenModel } from "../offer";
import { isVariable } from "../problems";
import { nodesWhere } from "./add-nodes";
import { familyOf, readsMeasurements } from "./meter-nodes";
import { isOff, type Placed, placesOf, resolved } from "./upstream";
import { makesReadings, sentByEach, type WiredMeter } from "./wired";

export interface KnownMeter extends SiteMeter {
  /** It is known to measure something other than electricity. */
  notElectric: boolean;
  /** Only its first reading will tell what it measures. */
  unknown: boolean;
  /** Its bus and address. Nodes that have these in common read one meter. */
  place: string;
  /** Its node neither repeats by itself nor has a wire that could trigger it. */
  unread: boolean;
}

/** The general M-Bus models list whatever any meter may have. */
function listsAnything({ node, within }: Placed): boolean {
  const family = familyOf(node);
  const model = family && chosenModel(family, resolved(node.model, within));
  return family?.id === "mbus" && (!model || model.detects || model.id === "generic");
}

function measures({ values }: WiredMeter): Pick<KnownMeter, "hasPower" | "notElectric"> {
  const unitOf = (wanted?: string): string | undefined => values.find(({ name }) => name === wanted)?.unit;
  const { medium, now } = highlightsOf(
    values.map(({ name }) => name),
    { unitOf },
  );
  return { hasPower: !!medium && !!converter(unitOf(now) ?? "", "kW"), notElectric: medium !== "electricity" };
}

/** Those of all flows, in the order of their labels. A meter whose label only its first reading will tell has none. */
export async function siteMeters(): Promise<KnownMeter[]> {
  const sources = nodesWhere((node) => makesReadings(node) && (readsMeasurements(node) || node.operation === "decode"))
    .flatMap((node) => placesOf(node))
    .filter(({ node, within }) => ![node, ...within].some(isOff));
  const triggered = new Set<EditorNode>();
  RED.nodes.eachLink(({ target }) => triggered.add(target));
  const all = (await sentByEach(sources)).flatMap(({ source, meters, wasRead }) => {
    const { node, within } = source;
    return meters.map((meter) => {
      const unknown = !wasRead && (meter.values.length === 0 || listsAnything(source));
      return {
        label: meter.label,
        node: meters.length === 1 && within.length === 0 ? node.id : undefined,
        ...(unknown ? { hasPower: false, notElectric: false } : measures(meter)),
        unknown,
        place: JSON.stringify([node.bus, node.address, node.url].map((value) => String(resolved(value, within) ?? ""))),
        unread:
          !!familyOf(node) &&
          !Number(node.interval ?? 0) &&
          !isVariable(node.interval) &&
          !node.stream &&
          !triggered.has(node),
      };
    });
  });
  return all.sort((a, b) => byLabel(a.label, b.label));
}

/** Each label once. Several nodes may read one meter, each for some of its values. */
export function distinctMeters(meters: readonly KnownMeter[]): KnownMeter[] {
  const byName = new Map<string, KnownMeter>();
  for (const meter of meters) if (meter.label && !byName.get(meter.label)?.hasPower) byName.set(meter.label, meter);
  return [...byName.values()];
}
