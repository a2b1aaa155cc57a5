// A bus's statistics, with the names of the meters that its nodes read.
import type { Node } from "node-red";
import { meterLabel } from "../../lib/base/identity/labels";
import type { BusStatistics } from "../../lib/meters/bus/bus";
import { type DeviceStatistics, Health } from "../../lib/meters/bus/health";
import { deviceKey } from "../../lib/meters/engine/addressee";
import type { Meter } from "../../lib/meters/engine/meter";

export interface DeviceFigures extends DeviceStatistics {
  /** Of the nodes that address it. */
  names: string[];
  /** What a person calls it, which for a node without a name is the model and the address. */
  labels: string[];
}

export interface BusFigures extends BusStatistics {
  devices: DeviceFigures[];
}

/** A meter that has a node is listed even before it was first asked. */
export function withNames(statistics: BusStatistics, { meters }: { meters: Map<Node, Meter> }): BusFigures {
  const devices = new Map<string, DeviceFigures>(
    statistics.devices.map((each) => [each.key, { ...each, names: [], labels: [] }]),
  );
  const unaddressed: [key: string, name: string, label: string][] = [];
  for (const { settings } of meters.values()) {
    const { family, model, address, name = family.label } = settings;
    const at = address ?? model.addressing?.factory;
    const key = deviceKey(model, at);
    const label = meterLabel({ name: settings.name, family, model: model.id, address: at });
    if (address === undefined && model.addressing) unaddressed.push([key, name, label]);
    else if (address === undefined || address !== model.addressing?.broadcast) {
      const device = devices.get(key) ?? { ...new Health().statistics(key), names: [], labels: [] };
      devices.set(key, device);
      if (!device.names.includes(name)) device.names.push(name);
      if (!device.labels.includes(label)) device.labels.push(label);
    }
  }
  // Messages decide where these go, so they name only a meter at the factory's address that no other node names.
  for (const [key, name, label] of unaddressed) {
    const device = devices.get(key);
    if (device?.names.length === 0) Object.assign(device, { names: [name], labels: [label] });
  }
  const sorted = [...devices.values()].sort((a, b) => a.key.localeCompare(b.key, "en", { numeric: true }));
  return { ...statistics, devices: sorted };
}
