// The meter nodes that are running, and what becomes of their requests.
import type { LabelledMeter } from "../../lib/base/identity/labeller";
import type { Outcome, WatchedMeter } from "../../lib/readings/alarms/offline";

export interface MeterEvent {
  /** The id of its bus's node. */
  bus?: string;
  source: WatchedMeter;
  outcome: Outcome;
}

const running = new Map<string, () => LabelledMeter[]>();
const listeners = new Set<(event: MeterEvent) => void>();

/** Returns what takes the node off the list. */
export function enlist(id: string, meters: () => LabelledMeter[]): () => void {
  running.set(id, meters);
  return () => void (running.get(id) === meters && running.delete(id));
}

export function isRunning(id: string): boolean {
  return running.has(id);
}

/** The meters that a node has read, or else the one that it is set to. None if it is not running. */
export function metersOfNode(id: string): LabelledMeter[] {
  return running.get(id)?.() ?? [];
}

export function isLabelInUse(label: string): boolean {
  return [...running.values()].some((meters) => meters().some((meter) => meter.label === label));
}

/** Returns the end of the watch. */
export function watchMeters(listener: (event: MeterEvent) => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** The event is made only if somebody is watching. */
export function announce(make: () => MeterEvent): void {
  if (listeners.size === 0) return;
  const event = make();
  for (const listener of listeners) listener(event);
}
