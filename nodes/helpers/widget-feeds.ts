// Shapes the numbers of a value node or an overview for the dashboard's stock widgets. Left to itself, a gauge shows a
// null as 0 and keeps its last value through a deploy, and a chart draws its line straight across an outage.
import { identityOf, labelOf, nameIn } from "../../lib/base/identity";
import { byLabel, NOTHING } from "../../lib/readings/overview/words";
import { oneOf } from "../../lib/base/parse";
import { converter } from "../../lib/base/units";
import type { Gauge } from "../../lib/readings/overview/gauges";
import type { Row } from "../../lib/readings/overview/row";
import type { Collector } from "./collector";
import type { FlowMessage } from "./operations";

export const widgetRule = oneOf("gauge", "auto-gauge", "chart");

/** The dashboard copies all of a chart's points at each message, so they come in rounds. */
const POINTS_EVERY = 10_000;
const MOST_LINES = 100;
const LEGIBLE_LINES = 8;
const HEADROOM = 1.2;
/** An inverter draws a little at night. Up to this share of the range, that is no flow the other way. */
const STANDBY_SHARE = 0.03;

/** The next of 1, 2, 5, 10, 20 and so on. */
function roundUp(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}

/** A range that widens to fit. Once power has flowed the other way, zero is in its middle. */
class GaugeRange {
  private max = 1;

  constructor(private twoWay = false) {}

  fit(value = 0): { min: number; max: number } {
    if (Math.abs(value) > this.max) this.max = roundUp(HEADROOM * Math.abs(value));
    this.twoWay ||= value < -STANDBY_SHARE * this.max;
    return { min: this.twoWay ? -this.max : 0, max: this.max };
  }
}

/** What a gauge takes: a number, or else words in its place. */
function gaugeMessage(value: number | string, units: unknown, more?: object): FlowMessage {
  return typeof value === "number"
    ? { payload: value, ui_update: { prefix: "", units, ...more } }
    : { payload: "", ui_update: { prefix: value, units: "", ...more } };
}

function forGauge(values: Collector, ranging: boolean): Collector {
  const range = ranging ? new GaugeRange() : undefined;
  let started = false;
  const shaped = (msg: FlowMessage): FlowMessage => {
    const { payload, unit = "" } = msg;
    started = true;
    if (typeof payload !== "number") return Object.assign(msg, gaugeMessage(msg.notice ? "offline" : NOTHING, ""));
    return Object.assign(msg, gaugeMessage(payload, unit, range?.fit(payload)));
  };
  return {
    take(msg, now) {
      const output = values.take(msg, now);
      return output && shaped(output);
    },
    due(now) {
      const first = started ? [] : [gaugeMessage(NOTHING, "")];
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
    const label = msg && identityOf(nameIn(msg.site), labelOf(msg) ?? "").trim();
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

const inKilowatts = ({ now, nowUnit }: Row): number | undefined =>
  now === null ? undefined : converter(nowUnit, "kW")?.(now);

/** Returns what makes a gauge's message from its meter's row. */
export function gaugeOfRows({ meter, twoWay }: Gauge): (row?: Row) => FlowMessage {
  const range = new GaugeRange(twoWay);
  return (row) => {
    const label = row?.meter ?? meter;
    if (!row || row.now === null)
      return gaugeMessage(row?.state === "offline" ? "offline" : NOTHING, "", { label, ...range.fit() });
    const power = inKilowatts(row);
    const value = power === undefined ? row.now : Number(power.toFixed(2)) + 0;
    return gaugeMessage(value, power === undefined ? row.nowUnit : "kW", { label, ...range.fit(value) });
  };
}

/** Returns what makes a round of a line chart's points, when one is due. Among many meters only the `preferred` get a line. */
export function chartOfRows(): (rows: Row[], preferred: (Row | undefined)[], now: number) => FlowMessage | null {
  let lines = new Set<string>();
  let sentAt = -Infinity;
  return (rows, preferred, now) => {
    const powered = rows.filter((row) => lines.has(row.meter) || inKilowatts(row) !== undefined);
    lines = new Set(powered.map(({ meter }) => meter));
    const shown = powered.length > LEGIBLE_LINES ? powered.filter((row) => preferred.includes(row)) : powered;
    if (shown.length === 0 || now - sentAt < POINTS_EVERY) return null;
    sentAt = now;
    const timestamp = Date.now();
    return { payload: shown.map((row) => ({ meter: row.meter, timestamp, value: inKilowatts(row) ?? null })) };
  };
}
