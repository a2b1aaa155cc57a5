// One meter: its figures, its live values, its load curve, its bars and its year.
import { meaningOf } from "../../lib/base/quantities";
import { DAY, MINUTE, QUARTER } from "../../lib/base/time";
import type { HeatMap, Load, MeterView, View } from "../../lib/readings/history/view";
import { type Content, element, fill } from "../editor/browser/dom";
import { address, go, meterAddress } from "./address";
import { barsCard, type Stacked, stackOf } from "./bars";
import { curveCard } from "./curve";
import { CLOCK, clockRange, money, names, number, time } from "./format";
import { showHeatMap } from "./heat-map";
import { icon } from "./icons";
import { language, locale, say, words } from "./language";
import { badge, bigFigure, card, comparison, keyed, link, qualityTag, tile } from "./parts";
import { rankingCard, statusOf } from "./ranking";
import { ask } from "./server";

/** For a longer period, only days and months can be downloaded. */
const LONGEST_BY_QUARTER = 400 * DAY;
const YEAR_KEPT_FOR = 10 * MINUTE;

type Side = Omit<Stacked, "bars">;

/** What its two directions are called. */
function sidesOf({ tag, medium = "other", exported }: MeterView): [Side, Side] {
  const back = { label: words.exported, tone: "export", downwards: true };
  if (tag === "solar") return [{ label: words.produced, tone: "solar" }, back];
  if (tag === "battery")
    return [
      { label: words.charged, tone: "charge" },
      { ...back, label: words.discharged, tone: "battery" },
    ];
  const label = tag === "grid" || exported ? words.imported : medium === "other" ? words.total : words.use;
  return [{ label, tone: medium }, back];
}

function counterChoice({ fields, field: shown }: MeterView): Content {
  const options = fields.map(({ field, medium }) => {
    const direction =
      /^activeEnergy(Im|Ex)port$/.test(field) && words[field.includes("Import") ? "imported" : "exported"];
    const name = direction || (language === "en" && meaningOf(field)?.label) || field;
    return new Option(
      medium && medium !== "other" ? `${words[medium]} (${name})` : name,
      field,
      false,
      field === shown,
    );
  });
  const select = keyed(Object.assign(element("select", ...options), { ariaLabel: words.counter }), "counter");
  select.addEventListener("change", () => go(address({ field: select.value })));
  return fields.length > 1 && select;
}

function downloads({ name, field, fields, exported, tag }: MeterView, { period, site }: View): HTMLElement {
  const steps = (["15min", "hour", "day", "month"] as const).slice(
    period.end - period.start > LONGEST_BY_QUARTER ? 2 : 0,
  );
  // Where the comma is the decimal mark, a spreadsheet expects semicolons.
  const format = (1.5).toLocaleString(locale).includes(",") ? "csv-semicolon" : "csv";
  const opposite = field.replace(/Import|Export/, (direction) => (direction === "Import" ? "Export" : "Import"));
  const both = (exported || tag === "grid") && opposite !== field && fields.some((one) => one.field === opposite);
  const links = steps.map((step) => {
    const href = `csv${address({ meter: name, site, field, step, format })}${both ? `&field=${encodeURIComponent(opposite)}` : ""}`;
    return Object.assign(element("a", words[`by${step}`]), { href, download: "" });
  });
  const summary = keyed(element("summary.button", icon("download"), element("span", words.csv)), "csv");
  const menu = element("details.menu", summary, element("div", ...links));
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && ((menu.open = false), summary.focus()));
  return menu;
}

function heading(meter: MeterView, view: View): HTMLElement {
  const { name, tag, partOf, medium = "other" } = meter;
  const symbol = tag && tag !== "sum" ? tag : medium;
  const title = keyed(Object.assign(element("h1", name), { tabIndex: -1 }), "heading");
  const whole = partOf !== undefined && link(meterAddress(partOf), "whole", "", say("partOf", { meter: partOf }));
  return element(
    "div.heading",
    badge(symbol, sidesOf(meter)[0].tone),
    element("div", title, element("p.note", statusOf(name), tag && element("span.tag", words[tag]), whole)),
    counterChoice(meter),
    downloads(meter, view),
  );
}

function loadTiles(
  { peak, base, unit, points }: Load,
  { tag, exported }: MeterView,
  tone: string,
  zone: string,
): Content[] {
  const figure = (value?: number): Content[] => [bigFigure({ value: value ?? null, quality: "measured" }, unit)];
  const whyNone = points.some(({ quality }) => quality === "estimated") ? words.tooSeldom : words.missing;
  return [
    tile(
      "peak",
      badge("peak", tone),
      words.peak,
      figure(peak?.value),
      peak ? clockRange(peak.time, peak.time + QUARTER, zone) : whyNone,
    ),
    // What a plant or a battery covers is missing from the base load.
    tag !== "solar" &&
      tag !== "battery" &&
      !exported &&
      tile(
        "base",
        badge("base", tone),
        words.baseLoad,
        figure(base),
        base === undefined ? whyNone : words.baseLoadNote,
      ),
  ];
}

function tiles(meter: MeterView, view: View): HTMLElement {
  const { use, exported, unit, load, cost, reading, tag } = meter;
  const [main, back] = sidesOf(meter);
  const shown = element(
    "span.big",
    number(reading.value, { maximumFractionDigits: 3 }),
    " ",
    element("small", reading.unit),
  );
  const readAt = time(reading.time, view.zone, { day: "numeric", month: "short", year: "numeric", ...CLOCK });
  return element(
    "div.tiles",
    tile(
      "use",
      badge("compare", main.tone),
      main.label,
      [bigFigure(use.total, unit), qualityTag(use.total)],
      comparison(use, view, tag === "solar"),
    ),
    exported &&
      tile(
        "exported",
        badge("up", back.tone),
        back.label,
        [bigFigure(exported.total, unit), qualityTag(exported.total)],
        comparison(exported, view, true),
      ),
    cost &&
      tile(
        "cost",
        badge("cost", main.tone),
        words.cost,
        [element("span.big", money(cost, view.currency)), qualityTag(cost)],
        words.costNote,
      ),
    ...(load ? loadTiles(load, meter, main.tone, view.zone) : []),
    tile("reading", badge("other", main.tone), words.reading, [shown], readAt),
  );
}

/** A year is many figures, so the last one is kept while the visitor moves about in it. */
let kept: { query: string; at: number; map: HeatMap } | undefined;

function yearCard({ name, field }: MeterView, { period, today, site }: View, label: string): HTMLElement {
  const year = (period.last < today ? period.last : today).slice(0, 4);
  const holder = element("div.holder");
  const query = `?${new URLSearchParams({ meter: name, site, field, date: `${year}-01-01` })}`;
  if (kept?.query === query && performance.now() - kept.at < YEAR_KEPT_FOR) showHeatMap(holder, kept.map, label);
  else {
    ask<HeatMap | null>("year", query).then(
      (map) => map && showHeatMap(holder, (kept = { query, at: performance.now(), map }).map, label),
      (error: Error) => fill(holder, element("p.note", error.message)),
    );
  }
  return card("year", [say("heatMap", { year })], [], holder);
}

export function meterPage(meter: MeterView, view: View): Content[] {
  const { name, unit, use, exported, load, layers, ranking, medium = "other" } = meter;
  const [main, back] = sidesOf(meter);
  const stack = [
    ...(layers.length > 0 ? stackOf(layers, medium) : [{ ...main, bars: use.bars }]),
    ...(exported ? [{ ...back, bars: exported.bars }] : []),
  ];
  const now = card("now", [words.now], [], element("div.values"));
  now.dataset.values = name;
  const bars = barsCard(
    { name: "use", title: exported ? names([main.label, back.label]) : main.label, unit, whole: use, layers: stack },
    view,
  );
  const parts =
    ranking.length > 0 &&
    rankingCard({ name: "parts", title: words.parts, medium, whole: use.total.value }, meter, view);
  return [
    heading(meter, view),
    tiles(meter, view),
    element("div.row", load ? curveCard(load, [main, back], view) : bars, now),
    (load || parts) && element("div.row", load && bars, parts),
    yearCard(meter, view, main.label),
  ];
}
