// What the user says of the site's meters, and the roles and gauges that follow from it.
import { isRecord } from "../../../lib/base/parse";
import { type Gauge, MOST_GAUGES } from "../../../lib/readings/overview/gauges";

/** On a site with more meters that measure power, only the grid and the solar plant get a gauge. */
const ALL_GAUGED_UP_TO = 6;

export interface SiteMeter {
  /** As in `msg.meter.label`. */
  label: string;
  /** Its node's id, where that stands for no other meter. */
  node?: string;
  /** It is known to measure an electric or a thermal power. */
  hasPower?: boolean;
}

/** The labels of the meters. */
export interface Roles {
  grid?: string;
  solar?: string;
}

const entriesOf = (list: unknown): Record<string, unknown>[] => (Array.isArray(list) ? list.filter(isRecord) : []);

/** From the property `roles` of a history node. */
export function rolesIn(list: unknown): Roles {
  const first = (wanted: string): string | undefined =>
    entriesOf(list).find(({ role }) => role === wanted)?.meter as string | undefined;
  return { grid: first("grid"), solar: first("solar") };
}

/** It keeps what the user was not asked about, such as a battery or a second solar plant. */
export function withRoles(list: unknown, chosen: Roles): Record<string, unknown>[] {
  const before = rolesIn(list);
  const changed = (["grid", "solar"] as const).filter((role) => before[role] !== chosen[role]);
  const isReplaced = ({ meter, role }: Record<string, unknown>): boolean =>
    changed.some((each) => meter === chosen[each] || (role === each && meter === before[each]));
  return [
    ...entriesOf(list).filter((entry) => !isReplaced(entry)),
    ...changed.flatMap((role) => (chosen[role] ? { meter: chosen[role], role } : [])),
  ];
}

/** The site's meter that a gauge shows, also after that was renamed. */
export function meterOf(gauge: Partial<Gauge>, meters: readonly SiteMeter[]): SiteMeter | undefined {
  return meters.find(({ label }) => label === gauge.meter) ?? meters.find(({ node }) => node && node === gauge.node);
}

/** The grid and the solar plant come first. Gauges that there are stay, unless their meter is gone. */
export function gaugesFor(meters: readonly SiteMeter[], { grid, solar }: Roles, present: unknown): Gauge[] {
  const named = (meter?: string): SiteMeter | undefined => meterOf({ meter }, meters);
  const kept = entriesOf(present).map((gauge) => meterOf(gauge, meters));
  const powered = meters.filter(({ hasPower }) => hasPower);
  const wanted = [named(grid), named(solar), ...kept, ...(powered.length <= ALL_GAUGED_UP_TO ? powered : [])];
  return [...new Set(wanted)]
    .filter((meter) => meter !== undefined)
    .slice(0, MOST_GAUGES)
    .map(({ label, node }) => ({ meter: label, ...(node && { node }), ...(label === grid && { twoWay: true }) }));
}
