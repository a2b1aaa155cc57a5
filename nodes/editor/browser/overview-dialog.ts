import { FIRST_GAUGE_OUTPUT, type Gauge, MOST_GAUGES } from "../../../lib/readings/overview/gauges";
import { distinctMeters, type KnownMeter, siteMeters } from "./dashboard-meters";
import { element, fill } from "./dom";
import { followRenames } from "./follow-renames";
import type { Form } from "./form";
import { registerNode } from "./register";

const OUTPUTS = ["rows for a table", "who is offline", "power for a line chart"];

const gaugesIn = (given: unknown): Gauge[] => (Array.isArray(given) ? (given as Gauge[]) : []);

/** A list for each gauge, and one more to add another. */
function drawGauges(form: Form, meters: readonly KnownMeter[]): void {
  const gauges = gaugesIn(form.values().gauges);
  const choose = (index: number, label: string): void => {
    const node = meters.find((meter) => meter.label === label)?.node;
    const changed = gauges.toSpliced(index, 1, ...(label ? [{ meter: label, ...(node && { node }) }] : []));
    form.set("outputs", FIRST_GAUGE_OUTPUT + changed.length);
    form.edit("gauges", changed);
    drawGauges(form, meters);
  };
  const lists = [...gauges, undefined].slice(0, MOST_GAUGES).map((gauge, index) => {
    const labels = new Set([gauge?.meter ?? [], meters.map(({ label }) => label)].flat());
    const none = new Option(gauge ? "Remove this gauge" : "Add a gauge…", "");
    const list = element("select", none, ...[...labels].map((label) => new Option(label, label)));
    Object.assign(list, { value: gauge?.meter ?? "", ariaLabel: `Gauge ${index + 1}` }).style.width = "100%";
    list.addEventListener("change", () => choose(index, list.value));
    return list;
  });
  fill(form.part("gauges", "control"), element("div.metering-picker", ...lists));
}

export function registerOverview(): void {
  followRenames();
  registerNode(CATALOGUE.overview, {
    open(form) {
      form.show("outputs", false);
      drawGauges(form, []);
      void siteMeters().then((meters) => form.closed.aborted || drawGauges(form, distinctMeters(meters)));
      return () => undefined;
    },
    definition: {
      outputLabels(this: EditorNode, index: number): string {
        return OUTPUTS[index] ?? `gauge of ${gaugesIn(this.gauges)[index - FIRST_GAUGE_OUTPUT]?.meter}`;
      },
    },
  });
}
