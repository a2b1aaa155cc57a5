// A year of one meter as days by hours. On a narrow screen the days run downwards.
import { DAY } from "../../lib/base/time";
import type { Figure, HeatMap } from "../../lib/readings/history/view";
import { element, fill } from "../editor/browser/dom";
import { dayAddress } from "./address";
import { colourOf, faded } from "./colours";
import { addCursor } from "./cursor";
import { amount, SHORT_DAY, time } from "./format";
import { say } from "./language";
import { legend } from "./parts";

const NARROW = 620;
/** The scale ends at this share of the hours, so that one odd hour does not wash out all the others. */
const SHARE_ON_SCALE = 0.99;
const STOPS = ["map0", "map1", "map2", "map3", "map4"];
const MARGIN = { left: 42, bottom: 22, top: 6 };

const clock = (hour: number): string => `${String(hour).padStart(2, "0")}:00`;

function scale(): (share: number) => string {
  const stops = STOPS.map((name) => [1, 3, 5].map((at) => parseInt(colourOf(name).slice(at, at + 2), 16)));
  return (share) => {
    const position = Math.min(1, Math.max(0, share)) * (stops.length - 1);
    const [low = [], high = low] = stops.slice(Math.floor(position));
    return `rgb(${low.map((part, index) => Math.round(part + (Number(high[index]) - part) * (position % 1))).join()})`;
  };
}

class Layout {
  readonly upright: boolean;
  private readonly width: number;
  private readonly height: number;

  constructor(
    plot: HTMLElement,
    private readonly days: number,
  ) {
    this.upright = plot.clientWidth < NARROW;
    plot.classList.toggle("upright", this.upright);
    this.width = plot.clientWidth - MARGIN.left;
    this.height = plot.clientHeight - MARGIN.bottom - MARGIN.top;
  }

  /** On whole pixels of the screen, or the cells would show seams. */
  at(day: number, hour: number): [x: number, y: number] {
    const [across, down] = this.upright ? [hour / 24, day / this.days] : [day / this.days, hour / 24];
    const snapped = (value: number): number => Math.round(value * devicePixelRatio) / devicePixelRatio;
    return [snapped(MARGIN.left + across * this.width), snapped(MARGIN.top + down * this.height)];
  }

  box(index: number): { left: number; top: number; width: number; height: number } {
    const [day, hour] = [Math.floor(index / 24), index % 24];
    const [[left, top], [right, bottom]] = [this.at(day, hour), this.at(day + 1, hour + 1)];
    return { left, top, width: right - left, height: bottom - top };
  }

  indexAt(x: number, y: number): number {
    const [across, down] = [(x - MARGIN.left) / this.width, (y - MARGIN.top) / this.height];
    if (Math.min(across, down) < 0 || Math.max(across, down) >= 1) return -1;
    const [day, hour] = this.upright ? [down, across] : [across, down];
    return Math.floor(day * this.days) * 24 + Math.floor(hour * 24);
  }
}

function drawLabels(pen: CanvasRenderingContext2D, layout: Layout, year: number, height: number): void {
  Object.assign(pen, {
    font: '13px "Source Sans 3", sans-serif',
    fillStyle: colourOf("muted"),
    textBaseline: "middle",
  });
  const label = (text: string, [x, y]: [number, number], below: boolean): void => {
    pen.textAlign = below ? "left" : "right";
    pen.fillText(text, below ? x : MARGIN.left - 7, below ? height - 8 : y + 6);
  };
  for (let month = 0; month < 12; month++) {
    const first = Date.UTC(year, month);
    label(time(first, "UTC", { month: "short" }), layout.at((first - Date.UTC(year, 0)) / DAY, 0), !layout.upright);
  }
  for (const hour of [0, 6, 12, 18]) label(clock(hour), layout.at(0, hour), layout.upright);
}

function drawCells(pen: CanvasRenderingContext2D, layout: Layout, cells: readonly Figure[], top: number): void {
  const [colourAt, gap, ground] = [scale(), colourOf("gap"), faded(colourOf("card"), 0.7)];
  cells.forEach(({ value, quality }, index) => {
    const { left, top: y, width, height } = layout.box(index);
    pen.fillStyle = value === null ? gap : colourAt(value / top);
    pen.fillRect(left, y, width, height);
    if (value === null || quality === "measured") return;
    // What was not measured is striped.
    pen.fillStyle = ground;
    pen.fillRect(left, y, layout.upright ? width / 2 : width, layout.upright ? height : height / 2);
  });
}

export function showHeatMap(holder: HTMLElement, { year, unit, days }: HeatMap, name: string): void {
  const cells = days.flat();
  const known = cells.flatMap(({ value }) => value ?? []).sort((a, b) => a - b);
  const top = known[Math.floor(known.length * SHARE_ON_SCALE)] || known.at(-1) || 1;
  const dayCount = (Date.UTC(year + 1, 0) - Date.UTC(year, 0)) / DAY;
  const dayAt = (index: number): number => Date.UTC(year, 0, 1 + Math.floor(index / 24));
  const canvas = Object.assign(element("canvas"), { ariaHidden: "true" });
  const plot = element("div.plot.map", canvas);
  const key = legend([], cells);
  key.prepend(element("li", "0", element("i.ramp"), `≥ ${amount(top, unit)}`));
  fill(holder, plot, key);

  let layout = new Layout(plot, dayCount);
  const watcher = new ResizeObserver(() => {
    if (!plot.isConnected) return watcher.disconnect();
    layout = new Layout(plot, dayCount);
    const { clientWidth: width, clientHeight: height } = plot;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    pen.scale(devicePixelRatio, devicePixelRatio);
    drawCells(pen, layout, cells, top);
    drawLabels(pen, layout, year, height);
  });
  watcher.observe(holder);
  addCursor(plot, {
    key: "heat map",
    name: say("heatMap", { year }),
    unit,
    count: cells.length,
    indexAt: (x, y) => layout.indexAt(x, y),
    boxOf: (index) => layout.box(index),
    describe: (index) => ({
      title: `${time(dayAt(index), "UTC", SHORT_DAY)}, ${clock(index % 24)}–${clock((index % 24) + 1)}`,
      lines: [{ label: name, figure: cells[index] }],
    }),
    addressOf: (index) => dayAddress(new Date(dayAt(index)).toISOString().slice(0, 10)),
    moves() {
      const [sideways, down] = layout.upright ? [1, 24] : [24, 1];
      return { ArrowLeft: -sideways, ArrowRight: sideways, ArrowUp: -down, ArrowDown: down };
    },
  });
}
