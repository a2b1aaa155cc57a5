// A card with the period's bars, stacked, and the same figures as a table.
import type { ChartConfiguration, ChartDataset } from "chart.js";
import type { Amounts, Bar, Figure, Layer, View } from "../../lib/readings/history/view";
import { type Content, element, fill } from "../editor/browser/dom";
import { barAddress } from "./address";
import { colourOf, fillsOf, toneOfLayer } from "./colours";
import type { Line } from "./cursor";
import { barName, figureText, periodName, tickName } from "./format";
import { icon } from "./icons";
import { say, words } from "./language";
import { card, legend, qualityTag, toggle } from "./parts";
import { plot, timeAxis, valueAxis } from "./plot";

export interface Stacked {
  label: string;
  tone: string;
  bars: Figure[];
  /** It is drawn below the zero line. */
  downwards?: boolean;
}

export interface Bars {
  name: string;
  title: string;
  symbol?: Content;
  unit: string;
  /** What the upward layers make together. */
  whole: Amounts;
  layers: Stacked[];
}

export function stackOf(layers: readonly Layer[], medium: string): Stacked[] {
  return layers.map((layer) => ({
    label:
      layer.is === "meter"
        ? layer.meter
        : layer.is === "others"
          ? say("others", layer as { count: number })
          : words.remainder,
    tone: toneOfLayer(layer, layers, medium),
    bars: layer.bars,
  }));
}

function datasetOf({ tone, bars, downwards }: Stacked, stack: string): ChartDataset<"bar"> {
  const colour = colourOf(tone);
  const fills = fillsOf(colour);
  return {
    stack,
    data: bars.map(({ value }) => value && (downwards ? -value : value)),
    backgroundColor: bars.map(({ quality }) => fills[quality]) as string[],
    borderColor: colour,
    borderWidth: bars.map(({ quality }) => (quality === "partial" ? 1 : 0)),
    borderRadius: 3,
    categoryPercentage: 0.76,
    barPercentage: 0.94,
    maxBarThickness: 56,
  };
}

function tableOf(titles: string[], linesAt: (index: number) => Line[], unit: string): HTMLElement {
  const cell = ({ figure }: Line): HTMLElement =>
    element("td", figure?.quality === "partial" && qualityTag(figure), " ", figureText(figure, unit));
  return element(
    "table",
    element(
      "thead",
      element("tr", element("th", words.period), ...linesAt(0).map(({ label }) => element("th", label))),
    ),
    element("tbody", ...titles.map((title, index) => element("tr", element("th", title), ...linesAt(index).map(cell)))),
  );
}

export function barsCard({ name, title, symbol, unit, whole, layers }: Bars, { period, zone }: View): HTMLElement {
  const before: Stacked[] = whole.barsBefore.some(({ value }) => value !== null)
    ? [{ label: periodName(period.kind, period.before), tone: "before", bars: whole.barsBefore }]
    : [];
  // The month before may have more days, and these must be seen too.
  const slots = Math.max(period.bars.length, before[0]?.bars.length ?? 0);
  const barAt = (index: number): Bar => (period.bars[index] ?? period.before.bars[index]) as Bar;
  const [upwards, downwards] = [layers.filter((one) => !one.downwards), layers.filter((one) => one.downwards)];
  const total = upwards.length > 1 ? [{ label: words.total, bars: whole.bars }] : [];
  const linesAt = (index: number): Line[] =>
    [...total, ...upwards.toReversed(), ...downwards, ...before].map((one) => ({ ...one, figure: one.bars[index] }));
  const count = Math.max(whole.bars.length, before[0]?.bars.length ?? 0);
  const titles = Array.from({ length: count }, (_, index) => barName(period, barAt(index), zone));

  const configuration = {
    type: "bar",
    data: {
      labels: Array.from({ length: slots }, (_, index) => tickName(period, barAt(index), zone)),
      datasets: [...before.map((one) => datasetOf(one, "before")), ...layers.map((one) => datasetOf(one, "now"))],
    },
    options: { scales: { x: { ...timeAxis(), stacked: true }, y: valueAxis(unit, true) } },
  } as ChartConfiguration;
  const chart = plot(
    configuration,
    { figures: whole.bars, slots },
    {
      key: `bars ${name}`,
      name: title,
      unit,
      count,
      describe: (index) => ({ title: titles[index] ?? "", lines: linesAt(index).filter(({ figure }) => figure) }),
      addressOf: (index) => barAddress(period, barAt(index)),
    },
  );
  const table = Object.assign(element("div.figures"), { tabIndex: 0, role: "region", ariaLabel: title });
  const asTable = toggle(`table ${name}`, "button quiet", (on, button) => {
    fill(button, icon("table"), element("span", words.table));
    table.hidden = !on;
    if (on) fill(table, tableOf(titles, linesAt, unit));
  });
  const drawn = [
    ...layers.flatMap(({ bars }) => bars.filter(({ value }) => value)),
    ...whole.bars.filter(({ value }) => value === null),
  ];
  const named = layers.length + before.length > 1 ? [...layers, ...before] : [];
  return card(name, [symbol, title], [asTable], chart, legend(named, drawn), table);
}
