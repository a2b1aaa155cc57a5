// Shapes the numbers of a meter-value node for the dashboard's stock widgets. Left to itself, a gauge shows a null
// as 0 and keeps its last value through a deploy, and a chart draws its line straight across an outage.
import { labelOf, nameIn } from "../../lib/base/identity";
import { byLabel, NOTHING } from "../../lib/readings/overview/words";
import { oneOf } from "../../lib/base/parse";
import type { Collector } from "./collector";
import type { FlowMessage } from "./operations";

export const widgetRule = oneOf("gauge", "auto-gauge", "chart");

/** The dashboard copies all of a chart's points at each message, so they come in rounds. */
const POINTS_EVERY = 10_000;
const MOST_LINES = 100;
const HEADROOM = 1.2;

/** The next of 1, 2, 5, 10, 20 and so on. */
function roundUp(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}

function forGauge(values: Collector, ranging: boolean): Collector {
  const range = { min: 0, max: 1 };
  let started = false;
  const blank = (words: string): FlowMessage =>
    ({ payload: "", ui_update: { prefix: words, units: "" } }) as FlowMessage;
  const shaped = (msg: FlowMessage): FlowMessage => {
    const { payload, unit = "" } = msg;
    started = true;
    if (typeof payload !== "number") return Object.assign(msg, blank(msg.notice ? "offline" : NOTHING));
    if (payload > range.max) range.max = roundUp(HEADROOM * payload);
    if (payload < range.min) range.min = -roundUp(-HEADROOM * payload);
    return Object.assign(msg, { ui_update: { prefix: "", units: unit, ...(ranging && range) } });
  };
  return {
    take(msg, now) {
      const output = values.take(msg, now);
      return output && shaped(output);
    },
    due(now) {
      const first = started ? [] : [blank(NOTHING)];
      started = true;
      return [...first, ...values.due(now).map(shaped)];
    },
  };
}

/** Every round has every meter, in the same order, so that each keeps its colour. */
function forChart(values: Collector, wired: () => string[]): Collector {
  const latest = new Map<string, unknown>();
  let changed = false;
  let sentAt = -Infinity;
  const note = (msg?: FlowMessage): undefined => {
    const label = msg && [nameIn(msg.site), labelOf(msg)].join(" ").trim();
    if (!label || (latest.size >= MOST_LINES && !latest.has(label))) return;
    latest.set(label, msg.payload);
    changed = true;
  };
  return {
    take: (msg, now) => note(values.take(msg, now)),
    due(now) {
      values.due(now).forEach(note);
      if (!changed || now - sentAt < POINTS_EVERY) return [];
      const timestamp = Date.now();
      const labels = [...new Set([...wired(), ...latest.keys()])].sort(byLabel).slice(0, MOST_LINES);
      [changed, sentAt] = [false, now];
      return [
        { payload: labels.map((meter) => ({ meter, timestamp, value: latest.get(meter) ?? null })) } as FlowMessage,
      ];
    },
  };
}

/** `wired` gives the labels of the meters that are wired to the node. */
export function forWidget(kind: unknown, values: Collector, wired: () => string[]): Collector {
  if (!kind) return values;
  return kind === "chart" ? forChart(values, wired) : forGauge(values, kind === "auto-gauge");
}
