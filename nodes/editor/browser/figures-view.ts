import type { DeviceFigures } from "../../helpers/bus-figures";
import { ago } from "../../../lib/readings/overview/words";
import type { BusReport } from "../../admin/figures";
import { type Content, element } from "./dom";

const portStates = { idle: "opens when needed", open: "open", down: "unavailable" };
const meterStates = { unknown: "not asked yet", online: "online", failing: "failing", offline: "offline" };

function badge(state: string, text: string): HTMLElement {
  return element(`span.metering-state.metering-${state}`, text);
}

function meterCard(device: DeviceFigures, now: number): HTMLElement {
  const { key, labels, state, lastReading, latency, attempts, retries, lateReplies, errors } = device;
  const counts = [`${attempts} requests`, `${retries} retries`, lateReplies > 0 && `${lateReplies} late replies`];
  const failures = Object.entries(errors).map(([code, count]) => `${count} ${code}`);
  const read = lastReading === null ? "No reading yet" : `Last reading ${ago(now - lastReading)}`;
  return element(
    "div.metering-meter",
    element("div.metering-heading", element("b", labels.join(", ") || key), badge(state, meterStates[state])),
    labels.length > 0 && element("div.metering-faint", key),
    element("div", read, latency !== null && `, latency ${latency} ms`),
    element("div", counts.filter(Boolean).join(", "), failures.length === 0 && ", no errors"),
    failures.length > 0 && element("div.metering-problem", `Errors: ${failures.join(", ")}`),
  );
}

export function meterCards({ figures, now }: BusReport): Content[] {
  return figures?.devices.map((device) => meterCard(device, now)) ?? [];
}

export function lineView({ deployed, figures }: BusReport): Content[] {
  if (!deployed) return [element("p.metering-faint", "This bus is not deployed. You can scan it all the same.")];
  if (!figures)
    return [element("p.metering-faint", "No running node has opened this bus. You can scan it all the same.")];
  const { port, state, error, load, waiting } = figures;
  const gauge = Object.assign(element("meter"), { value: load, low: 0.6, high: 0.85, optimum: 0, ariaLabel: "Load" });
  return [
    element("div.metering-heading", element("span", port), badge(state, portStates[state])),
    error && element("div.metering-problem", error),
    element("div.metering-actions", `Load ${Math.round(100 * load)} %`, gauge, `${waiting} waiting`),
  ];
}
