// The whole site: a tile for each medium, the solar balance, and each medium's bars beside its ranking.
import type { Amounts, MediumView, SiteView, View } from "../../lib/readings/history/view";
import { type Content, element } from "../editor/browser/dom";
import { balanceCards } from "./balance";
import { barsCard, stackOf } from "./bars";
import { barName } from "./format";
import type { Icon } from "./icons";
import { say, words } from "./language";
import { badge, bigFigure, card, comparison, costBeside, message, qualityTag, tile } from "./parts";
import { listOf, rankingCard } from "./ranking";

/** A site with nothing but a solar plant has no use to show. */
const isUsed = ({ ranking, use }: MediumView): boolean => ranking.length > 0 || use.total.value !== null;

function mediumTile({ medium, unit, use, added, cost }: MediumView, view: View): HTMLElement {
  const figure = [bigFigure(use.total, unit), qualityTag(use.total), costBeside(use.total, cost, view)];
  return tile(
    medium,
    badge(medium, medium),
    words[medium],
    figure,
    comparison(use, view),
    added > 1 && say("added", { count: added }),
  );
}

/** The mean and the highest of the bars that have ended and are whole. */
function barTiles({ medium, unit, use }: MediumView, { period, now, zone }: View): Content[] {
  const whole = period.bars.flatMap((bar, index) => {
    const { value = null, quality = "missing" } = use.bars[index] ?? {};
    return bar.end <= now && value !== null && quality !== "partial" ? [{ bar, value, quality }] : [];
  });
  const [highest] = whole.toSorted((a, b) => b.value - a.value);
  if (!highest || whole.length < 2) return [];
  const quality = whole.some((one) => one.quality === "estimated") ? "estimated" : "measured";
  const value = whole.reduce((sum, one) => sum + one.value, 0) / whole.length;
  return [
    tile("mean", badge("compare", medium), words[`per${period.step}`], [bigFigure({ value, quality }, unit)]),
    tile(
      "highest",
      badge("peak", medium),
      words.highest,
      [bigFigure(highest, unit)],
      barName(period, highest.bar, zone),
    ),
  ];
}

/** A list of one meter would say nothing, so that meter is named beneath the bars. */
const isRanked = ({ ranking }: MediumView): boolean => ranking.length > 1 || Boolean(ranking[0]?.parts.length);

function mediumCards(one: MediumView, view: View): HTMLElement {
  const { medium, unit, use, layers, ranking } = one;
  const stack = layers.length > 0 ? stackOf(layers, medium) : [{ label: words.use, tone: medium, bars: use.bars }];
  const [name, symbol] = [`${medium} ${unit}`, badge(medium, medium)];
  const bars = barsCard({ name, title: words[medium], symbol, unit, whole: use, layers: stack }, view);
  const ranked = { name: `ranking ${name}`, title: words.meters, medium, whole: use.total.value };
  if (isRanked(one)) return element("div.row", bars, rankingCard(ranked, one, view));
  if (ranking.length > 0) bars.append(listOf(ranking, view));
  return bars;
}

export function sitePage({ media, balance, others }: SiteView, view: View): Content[] {
  const used = media.filter(isUsed);
  const apart = [...media.flatMap((medium) => medium.apart), ...others];
  const flowTile = (name: "produced" | "imported" | "exported", symbol: Icon, tone: string): Content => {
    const amounts = balance?.[name] as Amounts;
    const figure = [bigFigure(amounts.total, "kWh"), qualityTag(amounts.total)];
    return tile(name, badge(symbol, tone), words[name], figure, comparison(amounts, view, name !== "imported"));
  };
  const tiles = used.map((medium): Content => mediumTile(medium, view));
  if (balance) tiles.splice(1, 0, flowTile("produced", "solar", "solar"), flowTile("imported", "grid", "electricity"));
  if (balance && tiles.length < 4) tiles.push(flowTile("exported", "up", "export"));
  if (used[0] && tiles.length === 1) tiles.push(...barTiles(used[0], view));
  // The balance's bars show all that there is of electricity, unless meters divide it up.
  const charted = used.filter(({ medium, ranking }) => !balance || medium !== "electricity" || ranking.length > 0);
  const plain = charted.filter((medium) => !isRanked(medium));
  return [
    tiles.length > 0 && element("div.tiles", ...tiles),
    media.length === 0 && message(words.nothingThen),
    balance && balanceCards(balance, view),
    ...charted.filter(isRanked).map((medium) => mediumCards(medium, view)),
    plain.length > 0 && element("div.pairs", ...plain.map((medium) => mediumCards(medium, view))),
    apart.length > 0 && card("apart", [used.length > 0 ? words.other : words.meters], [], listOf(apart, view)),
  ];
}
