// What the bars and the load curve have in common: Chart.js, its axes, and the shading of gaps.
import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartConfiguration,
  Filler,
  LinearScale,
  LineController,
  LineElement,
  type Plugin,
  PointElement,
} from "chart.js";
import type { Figure } from "../../lib/readings/history/view";
import { element } from "../editor/browser/dom";
import { colourOf } from "./colours";
import { addCursor, type Chart as Explored } from "./cursor";
import { number } from "./format";

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Filler,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
);
Object.assign(Chart.defaults, { animation: false, maintainAspectRatio: false, events: [] });
Object.assign(Chart.defaults.font, { family: '"Source Sans 3", system-ui, sans-serif', size: 13 });

/** Called before the page is drawn anew. */
export function releaseCharts(): void {
  for (const chart of Object.values(Chart.instances)) chart.destroy();
}

export function valueAxis(unit: string, stacked: boolean): object {
  return {
    stacked,
    beginAtZero: true,
    border: { display: false },
    grid: {
      drawTicks: false,
      color: ({ tick }: { tick?: { value: number } }) => colourOf(tick?.value === 0 ? "axis" : "line"),
    },
    ticks: {
      color: colourOf("muted"),
      padding: 8,
      maxTicksLimit: 8,
      callback: (value: number, index: number, ticks: unknown[]) =>
        number(value, { maximumFractionDigits: 4 }) + (index === ticks.length - 1 ? ` ${unit}` : ""),
    },
  };
}

export function timeAxis(ticks: object = {}): object {
  return {
    grid: { display: false },
    border: { display: false },
    ticks: { color: colourOf("muted"), maxRotation: 0, autoSkipPadding: 14, ...ticks },
  };
}

/** The plot is divided evenly into `slots`. Those whose figure is missing get a grey ground. */
function gapShading(figures: readonly Figure[], slots: number): Plugin {
  return {
    id: "gaps",
    beforeDraw({ ctx, chartArea: { left, top, width, height } }) {
      const gaps = new Path2D();
      figures.forEach(
        ({ value }, index) => value === null && gaps.rect(left + (index * width) / slots, top, width / slots, height),
      );
      ctx.fillStyle = colourOf("gap");
      ctx.fill(gaps);
    },
  };
}

/** `figures` has one for each of the `slots` that has begun. */
export function plot(
  configuration: ChartConfiguration,
  { figures, slots }: { figures: readonly Figure[]; slots: number },
  explored: Omit<Explored, "indexAt" | "boxOf">,
): HTMLElement {
  const canvas = Object.assign(element("canvas"), { ariaHidden: "true" });
  const made = element("div.plot", canvas);
  const plugins = [gapShading(figures, slots), ...(configuration.plugins ?? [])];
  const chart = new Chart(canvas, { ...configuration, plugins });
  addCursor(made, {
    ...explored,
    indexAt: (x) => Math.floor(((x - chart.chartArea.left) / chart.chartArea.width) * slots),
    boxOf(index) {
      const { left, top, width, height } = chart.chartArea;
      return { left: left + (index * width) / slots, top, width: Math.max(1.5, width / slots), height };
    },
  });
  return made;
}
