// The small pieces that all the cards are made of.
import type { Compared, Figure, View } from "../../lib/readings/history/view";
import { type Content, element } from "../editor/browser/dom";
import { toned } from "./colours";
import { digits, markOf, money, NOTHING, percent, comparedName, scaledFor } from "./format";
import { type Icon, icon } from "./icons";
import { say, words } from "./language";

/** The page is drawn anew for each view. A control that has a key gets the focus back. */
export function keyed<T extends HTMLElement>(made: T, key: string): T {
  made.dataset.key = key;
  return made;
}

export function link(href: string, key: string, className: string, ...content: Content[]): HTMLAnchorElement {
  return keyed(Object.assign(element("a", ...content), { href, className }), key);
}

/** Which lists and tables the visitor has unfolded. */
const unfolded = new Set<string>();

/** A button that stays pressed from one view to the next. `show` is called at once, and at each press. */
export function toggle(key: string, className: string, show: (on: boolean, button: HTMLElement) => void): HTMLElement {
  const button = keyed(Object.assign(element("button"), { className }), key);
  const apply = (): void => {
    button.ariaExpanded = String(unfolded.has(key));
    show(unfolded.has(key), button);
  };
  button.addEventListener("click", () => {
    if (!unfolded.delete(key)) unfolded.add(key);
    apply();
  });
  apply();
  return button;
}

export const badge = (symbol: Icon, tone: string): HTMLElement => toned(element("span.badge", icon(symbol)), tone);

export function card(name: string, title: Content[], tools: Content[], ...content: Content[]): HTMLElement {
  const made = element("section.card", element("header", element("h2", ...title), ...tools), ...content);
  made.dataset.card = name;
  return made;
}

export function qualityTag({ quality }: Figure): Content {
  return (quality === "estimated" || quality === "partial") && element(`span.tag.${quality}`, words[quality]);
}

/** A tile says once that its figures are incomplete. */
export function costBeside(use: Figure, cost: Figure | undefined, { currency }: View): Content {
  if (!cost) return false;
  const tag = cost.quality === "partial" && use.quality !== "partial" && qualityTag(cost);
  return Object.assign(element("span.cost", money(cost, currency), " ", tag), { title: words.costNote });
}

export function bigFigure(figure: Figure, givenUnit: string): HTMLElement {
  if (figure.value === null) return element("span.big.none", NOTHING);
  const [value, unit] = scaledFor(figure.value, givenUnit);
  return element("span.big", markOf(figure) + digits(value, unit), " ", element("small", unit));
}

/** Only figures that cover their whole periods can be compared. */
function changeOf({ total, before }: Compared): number | undefined {
  const whole = [total, before].every(({ quality }) => quality === "measured" || quality === "estimated");
  return whole && Number(before.value) > 0 ? Number(total.value) / Number(before.value) - 1 : undefined;
}

export function changeChip(compared: Compared, moreIsBetter = false): Content {
  const change = changeOf(compared);
  if (change === undefined) return false;
  if (Math.abs(change) < 0.005) return element("span.change", `±${percent(0)}`);
  const better = change > 0 === moreIsBetter;
  return element(`span.change.${better ? "better" : "worse"}`, `${change > 0 ? "+" : ""}${percent(change)}`);
}

export function comparison(compared: Compared, { period, zone }: View, moreIsBetter = false): Content {
  const chip = changeChip(compared, moreIsBetter);
  return chip && element("p.note", chip, " ", say("against", { period: comparedName(period, zone) }));
}

export function tile(
  name: string,
  symbol: HTMLElement,
  title: string,
  figure: Content[],
  ...notes: Content[]
): HTMLElement {
  const lines = notes.map((note) => (typeof note === "string" ? note && element("p.note", note) : note));
  const made = element("div.card.tile", element("h2", symbol, title), element("p.figure", ...figure), ...lines);
  made.dataset.tile = name;
  return made;
}

export function message(title: string, ...content: Content[]): HTMLElement {
  return element("section.card.message", badge("other", "electricity"), element("h2", title), element("p", ...content));
}

export function legend(entries: { label: string; tone: string }[], figures: readonly Figure[]): HTMLElement {
  const qualities = (["estimated", "partial", "missing"] as const).filter((one) =>
    figures.some(({ quality }) => quality === one),
  );
  return element(
    "ul.legend",
    ...entries.map(({ label, tone }) => element("li", toned(element("i.swatch"), tone), label)),
    ...qualities.map((quality) => element("li.quality", element(`i.swatch.${quality}`), words[quality])),
  );
}
