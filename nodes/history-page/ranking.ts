// Meters from the largest down, each with its parts beneath it.
import type { Breakdown, Rank, View } from "../../lib/readings/history/view";
import { element, fill } from "../editor/browser/dom";
import { meterAddress, parameter } from "./address";
import { toned, toneOfLayer } from "./colours";
import { figureText, money, percent } from "./format";
import { say, words } from "./language";
import { card, changeChip, link, qualityTag, toggle } from "./parts";

/** So many lines are as high as the chart beside them. */
const LINES_AT_FIRST = 6;

interface Scale {
  /** The amount of a full bar, and that of 100 %. */
  longest: number;
  whole: number;
  toneOf(rank: Rank): string;
}

function barOf(rank: Rank, { longest, toneOf }: Scale): HTMLElement {
  const pieces = rank.parts.length > 0 ? rank.parts : [rank];
  const piece = (one: Rank): HTMLElement | false => {
    const made = toned(element(`i.${one.total.quality}`), toneOf(one));
    made.style.width = `${(100 * Number(one.total.value)) / longest}%`;
    return Number(one.total.value) > 0 && made;
  };
  return element("span.track", ...pieces.map(piece));
}

/** The live values fill it in. */
export function statusOf(meter: string): HTMLElement {
  const made = element("span.status");
  made.dataset.meter = meter;
  return made;
}

function lineOf(rank: Rank, view: View, scale?: Scale): HTMLElement {
  const { meter, total, unit, tag, exported, cost } = rank;
  const back = tag === "battery" ? words.discharged : words.exported;
  const way =
    tag && tag !== "sum" && words[({ grid: "imported", solar: "produced", battery: "charged" } as const)[tag]];
  const facts = [
    scale && scale.whole > 0 && total.value !== null && percent(total.value / scale.whole),
    cost &&
      money(cost, view.currency) +
        (cost.quality === "partial" && total.quality !== "partial" ? ` (${words.partial})` : ""),
    exported && `${back} ${figureText(exported, unit)}`,
  ];
  const content = [
    element("span.name", element("span", meter ?? words.remainder), tag && element("span.tag", words[tag])),
    element(
      "span.value",
      parameter("compare") === "1" && changeChip(rank, tag === "solar" || tag === "battery"),
      " ",
      way && element("span.note", way),
      " ",
      qualityTag(total),
      " ",
      element("b", figureText(total, unit)),
    ),
    scale && barOf(rank, scale),
    meter === undefined ? element("span") : statusOf(meter),
    element("span.facts", facts.filter(Boolean).join(" · ")),
  ];
  return meter === undefined
    ? element("div.rank", ...content)
    : link(meterAddress(meter), `rank ${meter} ${unit}`, "rank", ...content);
}

function linesOf(ranks: readonly Rank[], view: View, scale?: Scale, depth = 0): HTMLElement[] {
  return ranks.flatMap((rank) => {
    const item = element("li", lineOf(rank, view, scale));
    item.style.setProperty("--depth", String(depth));
    return [item, ...linesOf(rank.parts, view, scale, depth + 1)];
  });
}

export function listOf(ranks: readonly Rank[], view: View): HTMLElement {
  return element("ul.ranking.plain", ...linesOf(ranks, view));
}

export function rankingCard(
  { name, title, medium, whole }: { name: string; title: string; medium: string; whole: number | null },
  { layers, ranking }: Breakdown,
  view: View,
): HTMLElement {
  const toneOf = ({ meter }: Rank): string => {
    const layer = layers.find((one) => one.is === "meter" && one.meter === meter);
    return meter === undefined ? "remainder" : layer ? toneOfLayer(layer, layers, medium) : medium;
  };
  const longestOf = (ranks: Rank[]): number => Math.max(...ranks.map(({ total }) => total.value ?? 0));
  const scale = { longest: longestOf(ranking), whole: whole ?? 0, toneOf };
  const [only, second] = ranking;
  // Beside the one main meter, forty flats would all have the same sliver.
  const lines =
    only && !second
      ? [
          element("li", lineOf(only, view, scale)),
          ...linesOf(only.parts, view, { ...scale, longest: longestOf(only.parts) }, 1),
        ]
      : linesOf(ranking, view, scale);
  const count = lines.filter((line) => line.querySelector("a")).length;
  const more =
    lines.length > LINES_AT_FIRST + 1 &&
    toggle(`all ${name}`, "button quiet", (all, button) => {
      lines.forEach((line, index) => (line.hidden = !all && index >= LINES_AT_FIRST));
      fill(button, all ? words.showFewer : say("showAll", { count }));
    });
  return card(name, [title], [more], element("ol.ranking", ...lines));
}
