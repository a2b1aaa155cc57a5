// Every live reading of this Node-RED, for the nodes that need no wire. Meters, sums and inputs publish here.
import { isRecord } from "../../lib/base/parse";
import type { Message, Reading } from "../../lib/base/reading";
import type { LabelledMeter } from "../../lib/base/identity/labeller";
import type { Shell } from "./shell";

/** On a message that descends from a `meter-readings` node: the ids of the nodes that it has come through. */
export const VIA = "_meterVia";
const LONGEST_VIA = 32;

/** The reading's own fields, and nothing else of the message that asked for it. */
export type PublishedReading = Reading<unknown> & { meter: LabelledMeter; topic?: unknown; site?: unknown };

/** All listeners get the same object. They may keep it, but must not change it. */
export interface LiveReading {
  /** The id of the node that made it. */
  node: string;
  /** The id of its bus's node. */
  bus?: string;
  /** The nodes that led to it, if a `meter-readings` node began that. */
  via: readonly string[];
  reading: Readonly<PublishedReading>;
}

export interface Source {
  /** The meters whose readings are to be expected from the node, also before they have answered. */
  meters(): LabelledMeter[];
  /** The id of its bus's node. */
  bus?(): string | undefined;
}

/** `cause` is the message that led to the reading. Call it before the message is sent, since flows change messages. */
export type Publish = (reading: Reading<unknown>, meter: LabelledMeter, cause?: Message) => void;

const sources = new Map<string, Source>();
const listeners = new Set<(live: LiveReading) => void>();

export function viaOf(msg?: Message): string[] {
  const via = msg?.[VIA];
  return Array.isArray(via) ? via.slice(0, LONGEST_VIA).map(String) : [];
}

function copyOf(reading: Reading<unknown>, meter: LabelledMeter, cause?: Message): PublishedReading {
  const { payload, units } = reading;
  const copy: PublishedReading = Object.assign({}, reading, {
    payload: isRecord(payload) ? { ...payload } : structuredClone(payload),
    units: { ...units },
    meter: { ...meter },
    topic: meter.label,
  });
  if (cause?.site !== undefined && meter.family !== "sum") copy.site = cause.site;
  return copy;
}

/** Makes a node a source of live readings until it closes. Publishing costs nothing while nobody listens. */
export function publishReadings(shell: Shell, source: Source): Publish {
  const { id } = shell.node;
  sources.set(id, source);
  shell.onClose(() => sources.get(id) === source && sources.delete(id));
  return (reading, meter, cause) => {
    if (listeners.size === 0) return;
    const via = viaOf(cause);
    // It has come round in a circle.
    if (via.includes(id) || via.length >= LONGEST_VIA) return;
    const live = { node: id, bus: source.bus?.(), via, reading: copyOf(reading, meter, cause) };
    for (const listener of listeners) listener(live);
  };
}

/** Listens until the node closes. What the listener throws becomes that node's error. */
export function watchReadings(shell: Shell, listener: (live: LiveReading) => void): void {
  const guarded = (live: LiveReading): void => shell.guard(() => listener(live));
  listeners.add(guarded);
  shell.onClose(() => listeners.delete(guarded));
}

/** The meters, sums and inputs of the running flows. */
export function expectedMeters(): { node: string; bus?: string; meter: LabelledMeter }[] {
  return [...sources].flatMap(([node, source]) =>
    source.meters().map((meter) => ({ node, bus: source.bus?.(), meter })),
  );
}
