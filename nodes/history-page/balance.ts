// The solar balance: a drawing of what flowed where, the two shares, and its bars.
import type { Amounts, Balance, Compared, View } from "../../lib/readings/history/view";
import { type Content, element } from "../editor/browser/dom";
import { barsCard, type Stacked } from "./bars";
import { toned } from "./colours";
import { figureText, markOf, NOTHING, percent } from "./format";
import { type Icon, icon, shape } from "./icons";
import { words } from "./language";
import { badge, card, qualityTag } from "./parts";

const UNIT = "kWh";
type Named = "imported" | "exported" | "produced" | "ownUse" | "use" | "charged" | "discharged";

/** An arrow's ends on a grid of 400 by 300. Its line is thicker the more has flowed along it. */
function arrow(
  [x1, y1, x2, y2]: [number, number, number, number],
  { total }: Amounts,
  tone: string,
  most: number,
): SVGElement {
  const share = most > 0 ? Number(total.value) / most : 0;
  const [length, width] = [Math.hypot(x2 - x1, y2 - y1), 2 + 6 * share];
  const head = 5 + width / 2;
  const transform = `translate(${x1} ${y1}) rotate(${(Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI})`;
  const line = shape("path", { d: `M0 0H${length - head}`, "stroke-width": width });
  const tip = shape("path", { d: `M${length} 0l${-head - 2} ${-head}v${2 * head}z`, class: "head" });
  return toned(shape("g", { transform, class: "arrow" }, line, tip), share > 0 ? tone : "line");
}

function figure(name: Named, { total }: Amounts): HTMLElement {
  const made = element("div.flow", element("span", words[name]), " ", element("b", figureText(total, UNIT)));
  made.dataset.flow = name;
  made.classList.add(total.quality);
  return made;
}

function place(name: Icon, tone: string, title: string, ...figures: Content[]): HTMLElement {
  const disc = Object.assign(element("span.disc", icon(name)), { title });
  return toned(element(`div.place.at-${name}`, disc, element("div.flows", ...figures)), tone);
}

function drawing({ imported, exported, produced, ownUse, use, battery }: Balance): HTMLElement {
  const most = Math.max(...[imported, exported, produced, use].map(({ total }) => total.value ?? 0));
  const arrows = shape(
    "svg",
    { viewBox: `0 0 400 ${battery ? 300 : 258}`, "aria-hidden": "true" },
    arrow([200, 72, 200, 134], produced, "solar", most),
    arrow([98, 141, 182, 141], imported, "electricity", most),
    arrow([182, 159, 98, 159], exported, "export", most),
    arrow([218, 150, 302, 150], use, "home", most),
    ...(battery
      ? [
          arrow([191, 168, 191, 228], battery.charged, "charge", most),
          arrow([209, 228, 209, 168], battery.discharged, "battery", most),
        ]
      : []),
    shape("circle", { cx: 200, cy: 150, r: 6, class: "junction" }),
  );
  return element(
    battery ? "div.drawing.with-battery" : "div.drawing",
    arrows,
    place("solar", "solar", words.solar, figure("produced", produced), figure("ownUse", ownUse)),
    place("grid", "electricity", words.grid, figure("imported", imported), figure("exported", exported)),
    place("home", "home", words.use, figure("use", use)),
    battery &&
      place(
        "battery",
        "battery",
        words.battery,
        figure("charged", battery.charged),
        figure("discharged", battery.discharged),
      ),
  );
}

function ring(name: "selfSufficiency" | "selfConsumption", { total }: Compared, tone: string): HTMLElement {
  const circle = { cx: 32, cy: 32, r: 28, pathLength: 100 };
  const arc = total.value
    ? [shape("circle", { ...circle, class: "arc", "stroke-dasharray": `${100 * total.value} 100` })]
    : [];
  const text = total.value === null ? NOTHING : markOf(total) + percent(total.value);
  const made = element(
    `div.share.${total.quality}`,
    element(
      "span.ring",
      shape("svg", { viewBox: "0 0 64 64", "aria-hidden": "true" }, shape("circle", circle), ...arc),
      element("b", text),
    ),
    element("div", element("h3", words[name]), element("p.note", words[`${name}Note`])),
  );
  made.dataset.share = name;
  return toned(made, tone);
}

export function balanceCards(balance: Balance, view: View): HTMLElement {
  const { direct, imported, exported, use, battery, selfSufficiency, selfConsumption } = balance;
  const layers: Stacked[] = [
    { label: words.direct, tone: "solar", bars: direct.bars },
    ...(battery ? [{ label: words.discharged, tone: "battery", bars: battery.discharged.bars }] : []),
    { label: words.imported, tone: "electricity", bars: imported.bars },
    ...(battery ? [{ label: words.charged, tone: "charge", bars: battery.charged.bars, downwards: true }] : []),
    { label: words.exported, tone: "export", bars: exported.bars, downwards: true },
  ];
  const shares = element(
    "div.shares",
    ring("selfSufficiency", selfSufficiency, "battery"),
    ring("selfConsumption", selfConsumption, "solar"),
  );
  const symbol = badge("solar", "solar");
  return element(
    "div.row",
    barsCard({ name: "balance", title: words.balance, symbol, unit: UNIT, whole: use, layers }, view),
    card("flows", [words.flows], [qualityTag(use.total)], drawing(balance), shares),
  );
}
