// The whole site: a tile for each medium, the solar balance, and each medium's bars beside its ranking.
import type { Amounts, MediumView, SiteView, View } from "../../lib/readings/history/view";
import { type Content, element } from "../editor/browser/dom";
import { balanceCards } from "./balance";
import { barsCard, stackOf } from "./bars";
import { money } from "./format";
import type { Icon } from "./icons";
import { say, words } from "./language";
import { badge, bigFigure, card, comparison, message, qualityTag, tile } from "./parts";
import { listOf, rankingCard } from "./ranking";

/** A site with nothing but a solar plant has no use to show. */
const isUsed = ({ ranking, use }: MediumView): boolean => ranking.length > 0 || use.total.value !== null;

function mediumTile({ medium, unit, use, added, cost }: MediumView, view: View): HTMLElement {
  const price = cost && element("span.cost", money(cost, view.currency), " ", qualityTag(cost));
  if (price) price.title = words.costNote;
  const figure = [bigFigure(use.total, unit), qualityTag(use.total), price];
  return tile(
    medium,
    badge(medium, medium),
    words[medium],
    figure,
    comparison(use, view),
    added > 1 && say("added", { count: added }),
  );
}

function mediumCards(one: MediumView, view: View): Content {
  const { medium, unit, use, layers, ranking } = one;
  const stack = layers.length > 0 ? stackOf(layers, medium) : [{ label: words.use, tone: medium, bars: use.bars }];
  const [name, symbol] = [`${medium} ${unit}`, badge(medium, medium)];
  const ranked = { name: `ranking ${name}`, title: words.meters, medium, whole: use.total.value };
  return element(
    "div.row",
    barsCard({ name, title: words[medium], symbol, unit, whole: use, layers: stack }, view),
    ranking.length > 0 && rankingCard(ranked, one, view),
  );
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
  // The balance's bars show all that there is of electricity, unless meters divide it up.
  const charted = used.filter(({ medium, ranking }) => !balance || medium !== "electricity" || ranking.length > 0);
  return [
    tiles.length > 0 && element("div.tiles", ...tiles),
    media.length === 0 && message(words.nothingThen),
    balance && balanceCards(balance, view),
    ...charted.map((medium) => mediumCards(medium, view)),
    apart.length > 0 && card("apart", [used.length > 0 ? words.other : words.meters], [], listOf(apart, view)),
  ];
}
