// A meter's load curve, with its peak and its base load marked.
import type {
  ChartConfiguration,
  ChartDataset,
  Plugin,
  ScriptableContext,
  ScriptableLineSegmentContext,
} from "chart.js";
import { DAY, QUARTER } from "../../lib/base/time";
import type { Figure, Load, View } from "../../lib/readings/history/view";
import { element } from "../editor/browser/dom";
import { dayAddress } from "./address";
import type { Stacked } from "./bars";
import { colourOf, faded } from "./colours";
import { amount, clockRange, periodName, SHORT_DAY, tickName, time } from "./format";
import { words } from "./language";
import { card, legend } from "./parts";
import { plot, timeAxis, valueAxis } from "./plot";

const LENGTHS = { quarter: QUARTER, day: DAY };
/** Up to so many points, each is drawn as a step of its own. */
const MOST_STEPS = 200;

function datasetOf({ tone, bars: points, downwards }: Stacked): ChartDataset<"line"> {
  const [colour, isBefore] = [colourOf(tone === "before" ? "muted" : tone), tone === "before"];
  const isDoubtful = ({ p0DataIndex, p1DataIndex }: ScriptableLineSegmentContext): boolean =>
    [points[p0DataIndex], points[p1DataIndex]].some((point) => point?.quality !== "measured");
  const isAlone = (index: number): boolean =>
    [points[index - 1], points[index + 1]].every((point) => (point?.value ?? null) === null);
  const wash = ({ chart: { ctx, chartArea } }: ScriptableContext<"line">): CanvasGradient | string => {
    if (!chartArea || downwards) return faded(colour, 0.2);
    const gradient = ctx.createLinearGradient(0, chartArea.top, 0, chartArea.bottom);
    gradient.addColorStop(0, faded(colour, 0.5));
    gradient.addColorStop(1, faded(colour, 0.14));
    return gradient;
  };
  return {
    data: points.map(({ value }, index) => ({ x: index + 0.5, y: value === null ? NaN : downwards ? -value : value })),
    borderColor: isBefore ? faded(colour, 0.6) : colour,
    borderWidth: points.length > 1000 || isBefore ? 1 : 1.75,
    borderJoinStyle: "round",
    backgroundColor: wash,
    fill: isBefore ? false : "origin",
    stepped: points.length <= MOST_STEPS && "middle",
    pointRadius: points.map((_, index) => (isAlone(index) ? 2 : 0)),
    segment: {
      borderDash: (segment) => (isDoubtful(segment) ? [3, 4] : undefined),
      backgroundColor: (segment) => (isDoubtful(segment) ? "transparent" : undefined),
    },
  };
}

function marks({ peak, base, unit }: Load, peakSlot: number, tone: string): Plugin {
  return {
    id: "marks",
    afterDatasetsDraw({ ctx, chartArea: { left, right }, scales: { x, y } }) {
      if (!x || !y) return;
      ctx.save();
      if (base) {
        ctx.setLineDash([1, 3]);
        ctx.strokeStyle = colourOf("text");
        ctx.stroke(new Path2D(`M${left} ${y.getPixelForValue(base)}H${right}`));
        ctx.setLineDash([]);
      }
      if (peak?.value) {
        const [across, down] = [x.getPixelForValue(peakSlot + 0.5), y.getPixelForValue(peak.value)];
        const dot = new Path2D();
        dot.arc(across, down, 4, 0, 2 * Math.PI);
        Object.assign(ctx, {
          strokeStyle: colourOf("card"),
          lineWidth: 4,
          fillStyle: colourOf(tone),
          lineJoin: "round",
        });
        ctx.stroke(dot);
        ctx.fill(dot);
        Object.assign(ctx, {
          font: '600 13px "Source Sans 3", sans-serif',
          textAlign: "center",
          fillStyle: colourOf("text"),
        });
        const label = [amount(peak.value, unit), Math.max(left + 28, Math.min(right - 28, across)), down - 10] as const;
        ctx.strokeText(...label);
        ctx.fillText(...label);
      }
      ctx.restore();
    },
  };
}

export function curveCard(load: Load, [main, back]: Omit<Stacked, "bars">[], { period, zone }: View): HTMLElement {
  const length = LENGTHS[load.step];
  const slotOf = (at: number): number => Math.round((at - period.start) / length);
  const slots = slotOf(period.end);
  const isKnown = ({ value }: Figure): boolean => value !== null;
  const before = { label: periodName(period.kind, period.before), tone: "before", bars: load.before.slice(0, slots) };
  const lines = [
    { ...main, bars: load.points },
    ...(load.exported ? [{ ...back, bars: load.exported }] : []),
    ...(load.before.some(isKnown) ? [before] : []),
  ] as Stacked[];
  const ticks = new Map(period.bars.map((bar) => [slotOf(bar.start), tickName(period, bar, zone)]));
  const x = {
    ...timeAxis({ callback: (slot: number) => ticks.get(slot) }),
    grid: { drawOnChartArea: false, tickLength: 5, tickColor: colourOf("axis") },
    ...{ type: "linear", min: 0, max: slots },
    afterBuildTicks: (axis: { ticks: object[] }) => (axis.ticks = [...ticks.keys()].map((value) => ({ value }))),
  };
  const peakSlot =
    load.step === "day"
      ? load.points.findIndex(({ value }) => value === load.peak?.value)
      : slotOf(load.peak?.time ?? 0);
  const configuration = {
    type: "line",
    data: { datasets: lines.map(datasetOf) },
    options: { layout: { padding: { top: 22 } }, scales: { x, y: valueAxis(load.unit, false) } },
    plugins: [marks(load, peakSlot, main?.tone ?? "")],
  } as ChartConfiguration;

  // Days differ in length, so a slot's middle is what lies surely within its day.
  const middleOf = (index: number): number => period.start + (index + 0.5) * length;
  const dateOf = (index: number): string => new Date(middleOf(index)).toLocaleDateString("sv", { timeZone: zone });
  const chart = plot(
    configuration,
    { figures: load.points, slots },
    {
      key: "curve",
      name: words.loadCurve,
      unit: load.unit,
      count: Math.max(...lines.map(({ bars }) => bars.length)),
      describe: (index) => ({
        title:
          load.step === "day"
            ? time(middleOf(index), zone, SHORT_DAY)
            : clockRange(period.start + index * length, period.start + (index + 1) * length, zone),
        lines: lines.map((line) => ({ ...line, figure: line.bars[index] })).filter(({ figure }) => figure),
      }),
      addressOf: (index) => (period.kind === "day" ? undefined : dayAddress(dateOf(index))),
      moves: () => ({ PageUp: -4, PageDown: 4 }),
    },
  );
  const key = legend(lines.length > 1 ? lines : [], load.points);
  if (load.base) key.append(element("li.quality", element("i.swatch.base"), words.baseLoad));
  const note = element("span.note", load.step === "day" ? words.byDay : words.byQuarter);
  return card("curve", [words.loadCurve], [note], chart, key);
}
